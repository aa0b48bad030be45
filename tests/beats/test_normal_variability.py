"""Variability between normal beats: what is left out, what is kept, and what is said of it."""

import csv
from dataclasses import replace

import numpy as np
import pytest
import wfdb
from hypothesis import given
from hypothesis import strategies as st

from vitalflow import find_beats
from vitalflow.beats.found import Beats
from vitalflow.beats.plots import plot_beats
from vitalflow.cli.main import main
from vitalflow.datasets.simulate.heartbeats import ecg_from_beats
from vitalflow.errors import InputError
from vitalflow.recordings import Channel


def labelled(intervals_s, labels=None, **flags):
    peaks_s = np.cumsum([0.5, *intervals_s])
    beats = Beats.of(peaks_s, np.ones(len(peaks_s), bool), peaks_s[-1] + 0.5)
    return replace(beats, labels=np.array(list(labels or "N" * len(peaks_s))), **flags)


def breathing(count, swing=0.04, beats_per_breath=4.7, mean_s=0.85):
    return mean_s * (1 + swing * np.sin(2 * np.pi * np.arange(count) / beats_per_breath))


def rmssd_ms(intervals_s):
    return 1000 * np.sqrt(np.nanmean(np.diff(intervals_s) ** 2))


def rr_file(folder, intervals_s):
    np.savetxt(folder / "rr.csv", 1000 * np.asarray(intervals_s), "%.1f", header="RR", comments="")
    return folder / "rr.csv"


def with_early_beats(intervals_s, places):
    """Bring the beat that ends each of these intervals forward, and leave the next at its time."""
    changed_s = intervals_s.copy()
    changed_s[places] -= 0.3
    changed_s[places + 1] += 0.3
    return changed_s


@given(st.text("NNNNNNNSVQ", min_size=60, max_size=120), st.integers(0, 99))
def test_the_figures_equal_a_loop_over_the_normal_beats(labels, seed):
    intervals_ms = np.random.default_rng(seed).uniform(700, 900, len(labels) - 1)
    kept = [intervals_ms[i] for i in range(len(labels) - 1) if labels[i : i + 2] == "NN"]
    changes = [intervals_ms[i + 1] - intervals_ms[i] for i in range(len(labels) - 2) if labels[i : i + 3] == "NNN"]
    beats = labelled(intervals_ms / 1000, labels)
    if len(changes) < 0.1 * len(intervals_ms):
        assert beats.hrv is None and "too few normal beats" in beats.hrv_note
        return
    assert beats.hrv.rmssd_ms == pytest.approx(np.sqrt(np.mean(np.square(changes))))
    assert (beats.hrv.mean_rr_ms, beats.hrv.sdnn_ms) == pytest.approx((np.mean(kept), np.std(kept, ddof=1)))
    assert beats.hrv.normal_intervals == len(kept)
    assert beats.hrv.left_out_share == pytest.approx(1 - len(kept) / len(intervals_ms))
    assert beats.hrv_note is None


@pytest.mark.parametrize(
    "places",
    [[0], [50], [99], [50, 51], range(2, 100, 3), range(1, 100, 2), range(30, 70)],
    ids=["first", "one", "last", "two in a row", "every third", "every second", "a long row"],
)
def test_an_interval_that_hides_a_beat_is_left_out_and_no_other(places):
    intervals_s = breathing(100)
    intervals_s[list(places)] *= 2
    assert np.flatnonzero(np.isnan(labelled(intervals_s).normal_intervals_s)).tolist() == list(places)


@given(st.floats(0.15, 0.33), st.floats(3.5, 14))
def test_deep_sinus_arrhythmia_is_kept_whole(swing, beats_per_breath):
    assert labelled(breathing(200, swing, beats_per_breath)).hrv.left_out_share == 0


def test_so_is_one_that_slows_at_once_with_each_breath_out():
    assert labelled([0.75, 0.66, 0.62, 0.61, 1.15, 1.1, 0.95] * 20).hrv.left_out_share == 0


def test_rest_between_two_efforts_is_no_row_of_blocked_beats():
    intervals_s = np.r_[[0.45] * 50, 20, [0.95] * 50, 20, [0.45] * 50]
    assert labelled(intervals_s).hrv.normal_intervals == 150


@pytest.mark.parametrize(
    ("labels", "is_paced", "cause"),
    [
        ("NV" * 50, False, "too few normal beats"),
        ("NV" * 47 + "NNNNNV", False, "too few normal beats"),
        ("NNV" * 33, False, "too few normal beats"),
        ("Q" * 100, True, "paced"),
        ("NN", False, "three beats in a row"),
    ],
    ids=["bigeminy", "nearly all bigeminy", "trigeminy", "paced", "two beats"],
)
def test_too_little_gives_no_figure_but_a_reason(labels, is_paced, cause):
    beats = labelled(breathing(len(labels) - 1), labels, is_paced=np.full(len(labels), is_paced))
    assert beats.hrv is None
    assert cause in beats.hrv_note


@pytest.mark.parametrize(("is_uneven", "has_note"), [(True, True), (False, False)])
def test_a_little_fibrillation_is_named_if_it_raises_the_figure(rng, is_uneven, has_note):
    intervals_s = breathing(1000, swing=0.01)
    if is_uneven:
        intervals_s[-30:] = rng.uniform(0.4, 1.1, 30)
    beats = labelled(intervals_s, in_fibrillation=np.arange(1001) > 970)
    assert beats.hrv.fibrillation_share == pytest.approx(0.03)
    assert (beats.hrv_note is not None) == has_note


def test_a_part_has_its_own_figures_and_the_recordings_times():
    beats = labelled([1.0] * 20 + [0.5] * 20, "N" * 30 + "V" + "N" * 10)
    part = beats.between(21, 30)
    assert (part.r_peaks_s[0], part.heart_rate_bpm, part.hrv.mean_rr_ms) == (21, 120, 500)
    assert "".join(part.labels) == "N" * 9 + "V" + "N" * 8
    assert beats.between(40, 50).hrv is None


def test_beats_without_labels_do_not_pass_for_normal():
    with pytest.raises(ValueError, match="no labels"):
        _ = replace(labelled(breathing(20)), labels=np.empty(0, "U1")).hrv


def test_a_list_is_cleaned_by_timing_alone(cli, tmp_path):
    true_s = breathing(300)
    places = np.arange(20, 280, 25)
    intervals_s = with_early_beats(true_s, places)
    intervals_s[285] *= 2
    _, [result], _ = cli("beats", rr_file(tmp_path, intervals_s), "--csv", tmp_path / "out.csv")
    assert np.flatnonzero(np.array(result["labels"]) != "N").tolist() == (places + 1).tolist()
    assert result["label_counts"] == {"N": 290, "S": 0, "V": 0, "Q": 11}
    assert result["hrv"]["rmssd_ms"] == pytest.approx(rmssd_ms(true_s), rel=0.03)
    assert result["hrv"]["left_out_share"] == pytest.approx(23 / 300, abs=1e-3)
    rows = list(csv.DictReader((tmp_path / "out.csv").read_text().splitlines()))
    assert [row["label"] for row in rows] == result["labels"]
    assert np.mean([float(row["nn_ms"]) for row in rows if row["nn_ms"]]) == pytest.approx(
        result["hrv"]["mean_rr_ms"], abs=0.01
    )


@pytest.mark.parametrize("beats_per_breath", [4.7, 9.3])
@pytest.mark.parametrize("has_ecg", [False, True])
def test_deep_breathing_is_neither_early_beats_nor_fibrillation(cli, tmp_path, rng, has_ecg, beats_per_breath):
    intervals_s = breathing(150, 0.2, beats_per_breath, mean_s=0.95) + rng.normal(0, 0.01, 150)
    if has_ecg:
        beats = find_beats(ecg_from_beats(np.cumsum([0.5, *intervals_s]), 145 * 250, 250), 250)
        hrv, note = vars(beats.hrv), beats.hrv_note
    else:
        _, [result], _ = cli("beats", rr_file(tmp_path, intervals_s))
        hrv, note = result["hrv"], result["hrv_note"]
    assert (hrv["left_out_share"], note) == (0, None)
    assert hrv["rmssd_ms"] == pytest.approx(rmssd_ms(intervals_s), rel=0.01)


def test_fibrillation_is_named_in_the_json_the_summary_and_a_warning(cli, tmp_path, rng, capsys):
    path = rr_file(tmp_path, 0.35 + rng.gamma(4, 0.09, 400))
    _, [result], _ = cli("beats", path)
    assert "does not mean what it usually does" in result["hrv_note"]
    assert result["hrv_note"] in result["warnings"]
    main(["beats", str(path)])
    assert result["hrv_note"] in capsys.readouterr().out


def test_a_peak_that_jumps_between_two_tops_adds_no_variability(rng):
    times_s = np.cumsum([0.5, *breathing(60, swing=0.015)])
    ecg = np.zeros(52 * 250)
    for time_s in times_s:
        tops = [[0, 0.01, 1], [0.035, 0.01, rng.uniform(0.9, 1.1)], [0.26, 0.05, 0.2]]
        ecg += ecg_from_beats([time_s], len(ecg), 250, np.array(tops))
    beats = find_beats(ecg, 250)
    assert rmssd_ms(beats.intervals_s) > 2 * rmssd_ms(np.diff(times_s))
    assert beats.hrv.rmssd_ms == pytest.approx(rmssd_ms(np.diff(times_s)), rel=0.05)


def test_a_folder_without_a_model_is_named(cli, tmp_path):
    _, [result], _ = cli("beats", rr_file(tmp_path, breathing(20)), "--model", tmp_path / "nowhere")
    assert "nowhere" in result["error"]
    with pytest.raises(InputError, match="nowhere"):
        find_beats(np.zeros(1000), 250, model=tmp_path / "nowhere")


def test_a_real_record_with_extra_beats_has_the_variability_of_its_marked_normal_ones(real_files):
    record = str(real_files("mitdb", "119")[0].with_suffix(""))
    ecg = wfdb.rdrecord(record, sampto=360 * 600, channels=[0]).p_signal[:, 0]
    marks = wfdb.rdann(record, "atr", sampto=360 * 600)
    is_beat = np.isin(marks.symbol, ["N", "V"])
    is_normal = np.array(marks.symbol)[is_beat] == "N"
    intervals_s = np.diff(marks.sample[is_beat]) / 360
    true_ms = rmssd_ms(np.where(is_normal[1:] & is_normal[:-1], intervals_s, np.nan))
    assert rmssd_ms(intervals_s) > 5 * true_ms
    assert find_beats(ecg, 360).hrv.rmssd_ms == pytest.approx(true_ms, rel=0.05)


@pytest.mark.parametrize(("odd", "shown"), [({}, "N"), ({10: "Q", 60: "V", 63: "S", 120: "V"}, "NSV")])
def test_the_plot_shows_the_stretch_with_most_kinds_of_beat(odd, shown):
    beats = labelled(breathing(140), "".join(odd.get(index, "N") for index in range(141)))
    ecg = Channel.from_array(ecg_from_beats(beats.r_peaks_s, 12_000, 100), 100)
    ecg_axes, rate_axes = plot_beats(
        ecg, beats.r_peaks_s, beats.intervals_s, beats.labels, beats.normal_intervals_s
    ).axes
    assert {text.get_text() for text in ecg_axes.texts} == set(shown)
    assert {line.get_label()[0] for line in rate_axes.lines} == {"N", *odd.values()}


def test_a_few_jumps_that_make_most_of_rmssd_are_named_with_the_figure_without_them():
    steady_s = breathing(120, swing=0.01, mean_s=0.5)
    jumping_s = steady_s.copy()
    jumping_s[60:62] += [0.1, -0.13]  # one peak is an artefact's
    beats = labelled(jumping_s)
    without_s = np.where(jumping_s == steady_s, steady_s, np.nan)
    assert beats.hrv.rmssd_ms == pytest.approx(rmssd_ms(jumping_s))
    assert f"3 of 119 successive differences raise RMSSD from {rmssd_ms(without_s):.1f} to" in beats.hrv_note


@pytest.mark.parametrize("seed", range(20))
def test_ordinary_unevenness_has_no_jumps(seed):
    rng = np.random.default_rng(seed)
    intervals_s = breathing(70, swing=rng.uniform(0, 0.1)) + rng.normal(0, rng.uniform(0.001, 0.03), 70)
    assert labelled(intervals_s).hrv_note is None


def test_a_real_minute_with_movement_is_not_given_its_rmssd_without_a_word(real_files, capsys):
    [path] = [file for file in real_files("eegmat", ".edf") if file.name == "Subject01_2.edf"]
    assert main(["beats", str(path), "--to", "1min"]) == 0
    assert "sudden jumps" in capsys.readouterr().err


def test_the_variability_of_a_handful_of_beats_is_called_chance():
    assert "only 4 intervals" in labelled(breathing(4)).hrv_note
    assert labelled(breathing(6)).hrv_note is None
