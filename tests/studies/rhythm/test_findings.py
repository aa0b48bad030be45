"""A window's findings: from labels that are given, from built signals, and against MIT-BIH's marks."""

from dataclasses import replace

import numpy as np
import pytest
import wfdb
from hypothesis import given, settings
from hypothesis import strategies as st

from vitalflow import classify_rhythm, find_beats
from vitalflow.beats._flutter import Flutter
from vitalflow.beats.found import Beats
from vitalflow.datasets.archive import simulated_archive
from vitalflow.datasets.simulate.heartbeats import ecg_from_beats, simulate_ecg
from vitalflow.recordings import Channel, open_recording
from vitalflow.studies.rhythm._answers import answered_windows, score_records
from vitalflow.studies.rhythm._findings import FINDINGS, with_findings
from vitalflow.studies.rhythm.analyse import RhythmWindow, judge_pieces
from vitalflow.studies.rhythm.data import read_mitdb
from vitalflow.studies.rhythm.model import RhythmModel
from vitalflow.studies.rhythm.pauses import Pause
from vitalflow.studies.rhythm.strips import RHYTHMS

pytestmark = pytest.mark.xdist_group("rhythm")
FS = 250
PEAKS_S = np.arange(60) + 0.5
CLEAN = Channel.from_array(ecg_from_beats(PEAKS_S, 60 * FS, FS), FS)
UNEVEN_S = PEAKS_S + np.random.default_rng(0).uniform(-0.2, 0.2, 60)
WIDE_WAVES = np.array([[0, 0.04, 1.3], [0.15, 0.05, -0.7]])


def found_with(
    labels="",
    rhythm="sinus",
    at=10,
    channel=CLEAN,
    flutter=(),
    pauses=(),
    in_fibrillation=False,
    peaks_s=PEAKS_S,
    af=0.5,
):
    """Judge two windows with a beat each second, which is N but for `labels` from second `at` on. P is paced."""
    given_labels = np.array(list(("N" * at + labels).ljust(60, "N")))
    beats = replace(
        Beats.of(peaks_s, np.ones(60, bool), 60),
        labels=np.where(given_labels == "P", "Q", given_labels),
        is_paced=given_labels == "P",
        in_fibrillation=np.full(60, in_fibrillation),
    )
    windows = [RhythmWindow(start_s, 30.0, rhythm, af, 60.0, rhythm != "sinus") for start_s in (0.0, 30.0)]
    return with_findings(windows, channel, beats, list(flutter), list(pauses))


@pytest.mark.parametrize(
    ("labels", "at", "findings"),
    [
        ("VVNVV", 10, [[], []]),
        ("VVV", 10, [["ventricular_run"], []]),
        ("VVV", 29, [["ventricular_run"], ["ventricular_run"]]),
        ("SSS", 10, [[], []]),
        ("VNVNV", 40, [[], ["bigeminy"]]),
        ("PP", 10, [[], []]),
        ("PPPNVNVNVVV", 10, [["ventricular_run", "bigeminy", "paced"], []]),
    ],
)
def test_labels_give_findings_in_the_windows_that_they_reach(labels, at, findings):
    assert [window.findings for window in found_with(labels, at=at).windows] == findings


@settings(max_examples=40)
@given(labels=st.text("NVVSQP", max_size=50), rhythm=st.sampled_from(RHYTHMS), in_fibrillation=st.booleans())
def test_a_finding_is_sent_and_never_sinus_and_a_ventricular_one_never_af(labels, rhythm, in_fibrillation):
    for window in found_with(labels, rhythm, pauses=[Pause(50, 4, False)], in_fibrillation=in_fibrillation).windows:
        assert window.findings == [name for name in FINDINGS if name in window.findings]
        if window.findings:
            assert window.send
            assert window.rhythm != "sinus"
        if "ventricular_run" in window.findings:
            assert window.rhythm == "other"


@pytest.mark.parametrize(
    ("labels", "in_fibrillation", "rhythm"),
    [
        ("", False, "af"),
        ("VNNVNNVNNVNN", False, "other"),
        ("VNNVNNVNNVNN", True, "af"),
        ("VNVNV", True, "af"),
        ("VVV", True, "other"),
        ("P" * 30, False, "other"),
        ("PPP", True, "af"),
    ],
)
def test_fibrillation_stands_unless_something_explains_it_or_is_graver(labels, in_fibrillation, rhythm):
    channel = Channel.from_array(ecg_from_beats(UNEVEN_S, 60 * FS, FS), FS)
    first, _ = found_with(labels, "af", 0, channel, in_fibrillation=in_fibrillation, peaks_s=UNEVEN_S).windows
    assert (first.rhythm, first.af_probability) == (rhythm, 0.5)


@pytest.mark.parametrize(("af", "rhythm"), [(0.7, "other"), (0.95, "af")])
def test_even_normal_beats_between_extra_ones_are_no_fibrillation_unless_the_network_is_sure(af, rhythm):
    first, _ = found_with("VNNNNVNNNN", "af", in_fibrillation=True, af=af).windows
    assert first.rhythm == rhythm


@pytest.mark.parametrize("record", ["119", "208"])
def test_real_extra_beats_are_seldom_called_fibrillation(real_files, record):
    [header] = real_files("mitdb", record)[:1]
    ecg = wfdb.rdrecord(str(header.with_suffix("")), channels=[0]).p_signal[:, 0]
    assert np.mean([window.rhythm == "af" for window in classify_rhythm(ecg, 360).windows]) < 0.05


def test_a_run_of_labels_in_noise_is_a_doubt_and_no_finding(rng):
    found = found_with("VVVV", channel=Channel.from_array(rng.normal(size=60 * FS), FS))
    assert [(window.findings, window.send) for window in found.windows] == [([], True), ([], False)]
    assert found.doubts == [(10.5, 13.5)]


def test_unsure_flutter_is_sent_unnamed_and_its_peaks_are_no_run():
    found = found_with("VVVV", flutter=[Flutter(9, 15, is_sure=False)])
    assert [(window.rhythm, window.findings) for window in found.windows] == [("other", []), ("sinus", [])]
    assert found.windows[0].send
    assert found.doubts == [(9, 15)]


def with_flutter(rng, seconds, start_s, end_s):
    ecg = simulate_ecg(rng, seconds, FS)
    ecg[start_s * FS : end_s * FS] = 0.6 * np.sin(2 * np.pi * 4.3 * np.arange((end_s - start_s) * FS) / FS)
    return ecg


def test_flutter_is_named_without_a_rate_and_is_no_pause_or_asystole(rng, caplog):
    rhythm = classify_rhythm(with_flutter(rng, 120, 40, 80), FS)
    assert [window.findings for window in rhythm.windows] == [[], ["ventricular_flutter"], ["ventricular_flutter"], []]
    assert rhythm.windows[1] == RhythmWindow(30, 30, "other", None, None, True, ["ventricular_flutter"])
    assert "asystole" not in caplog.text


def test_flutter_after_the_last_window_brings_a_warning(rng, caplog):
    classify_rhythm(with_flutter(rng, 98, 91, 98), FS)
    assert "may be a ventricular rhythm" in caplog.text


def test_a_live_window_has_its_findings_too(rng):
    paused = ecg_from_beats(np.delete(PEAKS_S, [10, 11, 12]), 30 * FS, FS) + rng.normal(0, 0.01, 30 * FS)
    judged = judge_pieces([with_flutter(rng, 30, 10, 25), paused], FS, RhythmModel.load(), first=2)
    assert [(window.start_s, window.findings) for window, _ in judged] == [
        (60, ["ventricular_flutter"]),
        (90, ["pause"]),
    ]


@pytest.mark.parametrize("bpm", [150, 180, 210, 250])
def test_a_fast_wide_tachycardia_is_named(rng, bpm):
    ecg = ecg_from_beats(np.r_[np.arange(0.5, 70, 0.8), np.arange(81, 120, 0.8)], 120 * FS, FS)
    ecg += ecg_from_beats(np.arange(69.8, 80, 60 / bpm), 120 * FS, FS, WIDE_WAVES) + rng.normal(0, 0.01, 120 * FS)
    window = classify_rhythm(ecg, FS).windows[2]
    assert window.rhythm == "other"
    assert window.findings[0].startswith("ventricular")


def test_real_bigeminy_is_named_where_it_is_marked_and_the_beats_are_those_of_find_beats(real_files):
    [header] = [path for path in real_files("mitdb", "119") if path.suffix == ".hea"]
    ecg = open_recording(header).channels[0].read(0, 360 * 600)
    marks = wfdb.rdann(str(header.with_suffix("")), "atr", sampto=len(ecg))
    starts = [sample for sample, note in zip(marks.sample, marks.aux_note, strict=True) if note.startswith("(B")]
    rhythm = classify_rhythm(ecg, 360)
    named = {number for number, window in enumerate(rhythm.windows) if "bigeminy" in window.findings}
    assert {(sample + 360) // (30 * 360) for sample in starts} <= named < set(range(20))
    assert "af" not in {window.rhythm for window in rhythm.windows}
    assert rhythm.beats.labels.tolist() == find_beats(ecg, 360).labels.tolist()


def test_real_electrode_motion_is_never_named_ventricular(real_files, rng):
    [header] = [path for path in real_files("nstdb", "em") if path.suffix == ".hea"]
    noise = open_recording(header).channels[0].read()[-360 * 300 :]
    ecg = simulate_ecg(rng, 300, 360)
    for gain in (0.3, 1):
        findings = [name for window in classify_rhythm(ecg + gain * noise, 360).windows for name in window.findings]
        assert not [name for name in findings if name.startswith("ventricular")]


def test_a_holters_strips_are_scored_as_the_command_answers_for_the_whole_record(tmp_path, rng):
    ecg = with_flutter(rng, 90, 35, 55)
    with simulated_archive(tmp_path / "mitdb.zip", "mitdb", seed=0) as root:
        wfdb.wrsamp("200", FS, ["mV"], ["MLII"], ecg[:, None], fmt=["16"], write_dir=str(root))
        wfdb.wrann("200", "atr", FS * np.arange(90), ["N"] * 90, write_dir=str(root))
        strips = list(read_mitdb(root, []))
    windows = answered_windows(RhythmModel.load(), strips, [tmp_path / "mitdb.zip"])
    assert [window.start_s for window in windows] == [0, 30, 60]
    findings = dict.fromkeys(FINDINGS, 0) | {"ventricular_flutter": 1}
    assert score_records(strips, windows) == {
        "200": {"windows": 3, "af_windows": 0, "called_af": 0, "findings": findings}
    }
