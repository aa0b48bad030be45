"""Efforts, recovery and zones, on logs that are built to have them."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from vitalflow import analyse, find_efforts


def workout(times_s, start_s=300, end_s=900, top_bpm=170, recovery_s=70):
    """Rise quickly from 70 bpm, and fall back exponentially."""
    risen = 70 + (top_bpm - 70) * (1 - np.exp(-(np.clip(times_s, start_s, end_s) - start_s) / 20))
    return 70 + (risen - 70) * np.exp(-(times_s - end_s).clip(min=0) / recovery_s)


def levels_of(times_s, *stretches):
    levels = np.full(len(times_s), "rest", object)
    for start_s, end_s, level in stretches:
        levels[(times_s >= start_s) & (times_s <= end_s)] = level
    return list(levels)


@given(st.sampled_from([1, 5, 15, 60]), st.floats(40, 200), st.booleans())
def test_recovery_is_that_of_the_exponential(step_s, recovery_s, has_levels):
    times_s = np.arange(0, 1800, step_s)
    levels = levels_of(times_s, (300, 900, "intense")) if has_levels else None
    [effort] = find_efforts(times_s, workout(times_s, recovery_s=recovery_s), 30, levels).efforts
    assert (effort.end_s, effort.peak_bpm) == pytest.approx((900, 170), abs=0.01)
    falls = 100 * (1 - np.exp(-np.array([60, 120]) / recovery_s))
    assert (effort.recovery_1min_bpm, effort.recovery_2min_bpm) == pytest.approx(falls, abs=0.1)


@given(st.integers(0, 99))
def test_noise_an_early_peak_and_a_glitch_do_not_move_the_end(seed):
    times_s = np.arange(1500)
    sprint = 15 * np.exp(-0.5 * ((times_s - 500) / 30) ** 2)
    bpm = workout(times_s, top_bpm=160) + sprint + np.random.default_rng(seed).normal(0, 1, 1500)
    bpm[700] = 240
    [effort] = find_efforts(times_s, bpm, 30).efforts
    assert (effort.end_s, effort.peak_bpm, effort.recovery_1min_bpm) == pytest.approx((900, 177, 52), abs=6)


def test_a_cool_down_is_recovery_and_the_next_effort_ends_it():
    times_s = np.arange(2000)
    bpm = np.maximum(workout(times_s, 300, 600), workout(times_s, 690, 1000, 180))
    levels = levels_of(times_s, (100, 1400, "moderate"), (300, 600, "intense"), (690, 1000, "intense"))
    first, second = find_efforts(times_s, bpm, 30, levels).efforts
    assert (first.end_s, round(first.recovery_1min_bpm), first.recovery_2min_bpm) == (600, 58, None)
    assert (second.start_s, round(second.peak_bpm), round(second.recovery_2min_bpm)) == (690, 180, 90)


@pytest.mark.parametrize("has_levels", [True, False])
@pytest.mark.parametrize(("last_s", "known"), [(800, 0), (990, 1)])
def test_a_log_that_ends_too_soon_has_no_recovery(has_levels, last_s, known):
    times_s = np.arange(last_s)
    levels = levels_of(times_s, (300, 900, "intense")) if has_levels else None
    [effort] = find_efforts(times_s, workout(times_s), 30, levels).efforts
    assert [effort.recovery_1min_bpm, effort.recovery_2min_bpm].count(None) == 2 - known


def test_a_fall_that_the_log_cuts_short_still_ends_the_effort_where_it_begins():
    times_s = np.arange(930)
    [effort] = find_efforts(times_s, workout(times_s), 30).efforts
    assert (effort.end_s, effort.recovery_1min_bpm) == (pytest.approx(900, abs=2), None)


def test_rest_and_a_few_steps_are_no_effort():
    times_s = np.arange(1500)
    assert not find_efforts(times_s, workout(times_s, 300, 360, recovery_s=20), 30).efforts
    assert not find_efforts(times_s, np.full(1500, 80), 30, levels_of(times_s, (0, 1000, "moderate"))).efforts


def test_time_in_zones_counts_neither_gaps_nor_dropouts_in_the_command_or_its_epochs(tmp_path):
    bpm = np.repeat([89, 90, 108, 126, 144, 162, 0, 162], [10, 20, 30, 40, 50, 60, 100, 10])
    times_s = 10 * np.arange(len(bpm))
    np.savetxt(tmp_path / "log.csv", np.c_[times_s, bpm], "%d", ",", header="time_s,hr", comments="")
    result = analyse(tmp_path / "log.csv", "monitor", age=40, epoch=1600)
    assert list(result["zones"].values()) == [100, 200, 300, 400, 500, 700]
    assert list(find_efforts(times_s, bpm, 40).zones_s.values()) == list(result["zones"].values())
    assert [(epoch["zones_from_90_s"], epoch["usable_share"]) for epoch in result["epochs"]] == [(100, 1), (600, 0.375)]
