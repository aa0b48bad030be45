"""Rows of RR intervals that are shuffled, repeated or missing give the true figure, a gap or a refusal."""

from datetime import datetime, timedelta

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from vitalflow.beats.intervals import find_intervals
from vitalflow.errors import InputError
from vitalflow.recordings import open_recording
from vitalflow.recordings.select import Choice
from vitalflow.recordings.workout_logs import _FitLog, _with_lost_beats

BEATS = 200
NIGHT = datetime(2024, 10, 27, 2, 58)
TIME_COLUMNS = {
    "seconds": ("time", lambda time_s: f"{time_s:.3f}"),
    "milliseconds": ("time", lambda time_s: f"{1000 * time_s:.0f}"),
    "with a unit": ("time_s", lambda time_s: f"{time_s:.3f}"),
    "dates": ("time", lambda time_s: (NIGHT + timedelta(seconds=time_s)).isoformat(timespec="milliseconds")),
    "whole seconds": ("time", lambda time_s: (NIGHT + timedelta(seconds=int(time_s))).isoformat()),
}
each_time_column = pytest.mark.parametrize("column", TIME_COLUMNS)


def breathing_rr_ms(rng):
    return np.rint(800 + 60 * np.sin(np.arange(BEATS)) + rng.normal(0, 8, BEATS))


def beats_of(folder, column, times_s, rr_ms):
    name, spelt = TIME_COLUMNS[column]
    lines = [f"{spelt(time_s)},{ms:.0f}" for time_s, ms in zip(times_s, rr_ms, strict=True)]
    (folder / "a.csv").write_text("\n".join([f"{name},RR", *lines]))
    return find_intervals(open_recording(folder / "a.csv"), Choice()).beats


def runs_ms(beats):
    """The stretches of intervals between gaps."""
    text = " ".join("|" if np.isnan(interval_s) else f"{1000 * interval_s:.0f}" for interval_s in beats.intervals_s)
    return [[int(word) for word in run.split()] for run in text.split("|")]


@each_time_column
@given(seed=st.integers(0, 999), change=st.sampled_from(["shuffle", "sort", "reverse", "overlap", "shuffled repeats"]))
def test_rows_in_any_order_give_the_true_intervals_or_a_refusal(tmp_path, column, seed, change):
    rng = np.random.default_rng(seed)
    rr_ms = breathing_rr_ms(rng)
    cut = rng.integers(60, 150)
    rows = {
        "shuffle": rng.permutation(BEATS),
        "sort": np.argsort(rr_ms),
        "reverse": np.arange(BEATS)[::-1],
        "overlap": np.r_[:cut, cut - rng.integers(5, 50) : BEATS],
        "shuffled repeats": rng.permutation(np.r_[:BEATS, :cut]),
    }[change]
    times_s = np.cumsum(rr_ms) / 1000
    if column == "whole seconds" and change not in ("reverse", "overlap"):
        with pytest.raises(InputError, match="runs backwards"):
            beats_of(tmp_path, column, times_s[rows], rr_ms[rows])
    else:
        assert runs_ms(beats_of(tmp_path, column, times_s[rows], rr_ms[rows])) == [rr_ms.tolist()]


@each_time_column
@given(seed=st.integers(0, 999))
def test_rows_that_are_missing_are_a_gap(tmp_path, column, seed):
    rng = np.random.default_rng(seed)
    rr_ms = breathing_rr_ms(rng)
    start = rng.integers(30, 100)
    stop = start + rng.integers(3, 60)
    rows = np.r_[:start, stop:BEATS]
    beats = beats_of(tmp_path, column, np.cumsum(rr_ms)[rows] / 1000, rr_ms[rows])
    runs = runs_ms(beats)
    assert np.concatenate(runs).tolist() == rr_ms[rows].tolist()
    assert start in np.cumsum([len(run) for run in runs])
    assert beats.r_peaks_s[-1] == pytest.approx(rr_ms.sum() / 1000, abs=1.5)


@pytest.mark.parametrize("column", ["dates", "whole seconds"])
def test_a_clock_that_is_set_back_leaves_the_rows_in_their_order(tmp_path, rng, column, caplog):
    rr_ms = breathing_rr_ms(rng)
    times_s = np.cumsum(rr_ms) / 1000
    times_s[120:] -= 3600
    assert runs_ms(beats_of(tmp_path, column, times_s, rr_ms)) == [rr_ms[:120].tolist(), rr_ms[120:].tolist()]
    assert "the time goes back by 359" in caplog.text


def test_packets_that_are_dated_back_from_their_arrival_keep_their_order(tmp_path, rng, caplog):
    rr_ms = breathing_rr_ms(rng)
    lateness_s = np.repeat(rng.uniform(0, 4, BEATS // 10), 10)
    beats = beats_of(tmp_path, "dates", np.cumsum(rr_ms) / 1000 + lateness_s, rr_ms)
    assert np.concatenate(runs_ms(beats)).tolist() == rr_ms.tolist()
    assert not caplog.text


@pytest.mark.parametrize("mean_ms", [500, 800, 990])
def test_a_column_that_only_numbers_the_rows_makes_no_gap(tmp_path, rng, mean_ms):
    rr_ms = breathing_rr_ms(rng) - 800 + mean_ms
    assert runs_ms(beats_of(tmp_path, "seconds", np.arange(BEATS), rr_ms)) == [rr_ms.tolist()]


@pytest.mark.parametrize("stamp_every_s", [1, 7, 9999])
def test_a_fit_files_clock_shows_a_dropout_and_invents_none(rng, stamp_every_s):
    intervals_s = breathing_rr_ms(rng) / 1000
    arrivals_s = np.cumsum(intervals_s) // stamp_every_s * stamp_every_s
    assert _with_lost_beats(_FitLog([], intervals_s, arrivals_s, 0)).tolist() == intervals_s.tolist()
    rows = np.r_[:70, 120:BEATS]
    lost = np.flatnonzero(np.isnan(_with_lost_beats(_FitLog([], intervals_s[rows], arrivals_s[rows], 0))))
    if stamp_every_s == 9999:
        assert not lost.size
    else:
        assert (lost[0], len(lost)) == (70, pytest.approx(50, abs=3))


@pytest.mark.parametrize(
    ("file", "rmssd_ms", "usable"),
    [
        ("rr_gap_unitless_time.csv", 14.0, 0.81),
        ("fit_rr_dropout.fit", 11.6, 0.65),
        ("rr_sorted_by_value.csv", 26.3, 1),
        ("rr_overlap.csv", 26.3, 1),
    ],
)
def test_the_shared_cases(cli, shared, file, rmssd_ms, usable):
    _, [result], _ = cli("beats", shared / "cases" / file)
    assert result["hrv"]["rmssd_ms"] == pytest.approx(rmssd_ms, abs=0.1)
    assert result["usable_share"] == pytest.approx(usable, abs=0.01)
    assert file != "rr_overlap.csv" or len(result["r_peaks_s"]) == 140
    assert file != "fit_rr_dropout.fit" or result["r_peaks_s"][-1] == pytest.approx(1200, abs=5)


@pytest.mark.parametrize("header", ["time,RR", "RR_Time,RR"])
def test_an_empty_column_of_intervals_is_named(cli, tmp_path, rng, header):
    times_s = np.cumsum(breathing_rr_ms(rng)) / 1000
    (tmp_path / "a.csv").write_text("\n".join([header, *(f"{time_s:.3f}," for time_s in times_s)]))
    assert "'RR' is empty" in cli("beats", tmp_path / "a.csv")[1][0]["error"]


def test_a_whole_night_across_the_end_of_summer_time(tmp_path, rng):
    rr_ms = np.concatenate([breathing_rr_ms(rng) for _ in range(60)])
    times_s = np.cumsum(rr_ms) / 1000
    times_s[6000:] -= 3600
    for column in ("dates", "whole seconds"):
        assert runs_ms(beats_of(tmp_path, column, times_s, rr_ms)) == [rr_ms[:6000].tolist(), rr_ms[6000:].tolist()]
