"""What the monitor's plot shows of glitches, lone readings and a change of the clock."""

import numpy as np
import pytest

from vitalflow.monitor.plots import plot_monitor
from vitalflow.monitor.replay import monitor_log


def rate_axes(times_s, bpm, leads_s=None):
    replay = monitor_log(times_s, bpm, [None] * len(bpm), age=40)
    return plot_monitor(times_s, bpm, replay, clock_s=0, leads_s=leads_s).axes[0]


def marked(axes, marker):
    return [bpm for line in axes.lines if line.get_marker() == marker for bpm in line.get_ydata()]


def test_a_glitch_is_a_cross_and_no_part_of_the_line():
    axes = rate_axes(np.arange(7.0), np.array([60, 61, 60, 230, 61, 60, 61.0]))
    assert marked(axes, "x") == [230]
    assert np.nanmax(marked(axes, "None")) == 61


def test_a_sparse_log_is_drawn_as_dots():
    assert marked(rate_axes(600 * np.arange(3.0), np.array([60, 70, 65.0])), ".") == [60, 70, 65]


def test_a_change_of_the_clock_is_marked():
    axes = rate_axes(60 * np.arange(4.0), np.full(4, 60.0), np.array([0, 0, -3600, -3600.0]))
    assert [text.get_text().strip() for text in axes.texts] == ["clock -1 h"]


@pytest.mark.parametrize("place", range(20))
def test_only_the_glitch_is_left_out_wherever_it_lies(place):
    bpm = np.full(20, 60.0)
    bpm[place] = 230
    assert marked(rate_axes(np.arange(20.0), bpm), "x") == [230]
