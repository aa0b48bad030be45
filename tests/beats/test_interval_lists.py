"""Lists of RR intervals that are numbered in place of timed, or that count in another unit than ms or s."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from vitalflow.beats.intervals import find_intervals
from vitalflow.errors import InputError
from vitalflow.recordings import open_recording
from vitalflow.recordings.select import Choice

RR_MS = np.rint(850 + 50 * np.sin(1.2 * np.arange(120)) + np.random.default_rng(0).normal(0, 8, 120))


def read_ms(folder, table, fs=None):
    pd.DataFrame(table).to_csv(folder / "list.csv", index=False)
    return 1000 * find_intervals(open_recording(folder / "list.csv"), Choice(fs=fs)).beats.intervals_s


@given(st.integers(0, 1000), st.sampled_from(["beat", "Beat No.", "index", "beat #", ""]))
def test_numbered_rows_may_be_shuffled_and_repeated(tmp_path_factory, seed, name):
    rows = np.random.default_rng(seed).permutation(np.r_[0:120, 30:40])
    assert read_ms(tmp_path_factory.mktemp("rr"), {name: rows + 1, "RR": RR_MS[rows]}) == pytest.approx(RR_MS)


def test_skipped_numbers_are_a_gap(tmp_path):
    rows = np.r_[0:50, 70:120]
    expected = np.r_[RR_MS[:50], np.nan, RR_MS[70:]]
    assert read_ms(tmp_path, {"beat": rows, "RR": RR_MS[rows]}) == pytest.approx(expected, nan_ok=True)


def test_a_counter_that_wraps_leaves_the_order(tmp_path):
    assert read_ms(tmp_path, {"beat": np.arange(120) % 64, "RR": RR_MS}) == pytest.approx(RR_MS)


@pytest.mark.parametrize("direction", [1, -1])
def test_a_list_that_is_sorted_by_size_is_refused(tmp_path, direction):
    with pytest.raises(InputError, match="sorted by size"):
        read_ms(tmp_path, {"RR": np.sort(RR_MS)[::direction]})


def test_microseconds(tmp_path):
    assert read_ms(tmp_path, {"RR (us)": 1000 * RR_MS}) == pytest.approx(RR_MS)


@pytest.mark.parametrize("name", ["RR (samples)", "rr_samples"])
@pytest.mark.parametrize("fs", [125, 500])
def test_samples_need_their_rate(tmp_path, name, fs):
    table = {name: RR_MS * fs / 1000}
    with pytest.raises(InputError, match="--fs"):
        read_ms(tmp_path, table)
    assert read_ms(tmp_path, table, fs) == pytest.approx(RR_MS)


@pytest.mark.parametrize("ticks_per_s", [360, 500, 1000, 1024, 2000])
def test_the_beats_own_times_tell_the_unit(tmp_path, caplog, ticks_per_s):
    table = {"time_s": np.cumsum(RR_MS) / 1000, "RR": np.rint(RR_MS * ticks_per_s / 1000)}
    assert read_ms(tmp_path, table) == pytest.approx(RR_MS, abs=2)
    assert ("by their times" in caplog.text) == (ticks_per_s != 1000)
