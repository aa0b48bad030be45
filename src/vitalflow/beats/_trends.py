"""Draw how the rate and the extra beats go through a recording. Each time axis is in seconds from its start."""

from datetime import datetime
from typing import Any, NamedTuple

import numpy as np

from vitalflow.beats._label_styles import LABEL_COLOURS
from vitalflow.beats._tally import HOUR_S, Tally, rates_between, seconds_past_the_hour, usable_between
from vitalflow.beats.found import Beats
from vitalflow.drawing.plots import GREY, legend_above
from vitalflow.recordings._origin import in_recording
from vitalflow.terminal._times import length_text, minute_text

_DAY_S = 24 * HOUR_S
_ROUND_STEPS_S = (10, 30, 60, 120, 300, 600, 1800, HOUR_S, 2 * HOUR_S, 3 * HOUR_S, 6 * HOUR_S, 12 * HOUR_S, _DAY_S)
_MOST_BARS = 150
_MOST_RATES = 1500  # which gives a day one for each minute
_MOST_TICKS = 12
_CLOCK_FROM_S = 300  # a shorter recording is timed in seconds
_LEAST_USABLE_SHARE = 0.5  # of a step; with less, it has no rate and is shaded
_MARK_HEIGHT = 0.95  # as a share of the axes'
_HEADROOM = 1.25  # times the highest bar, which leaves room for the marks


class _Steps(NamedTuple):
    """Equal steps through a recording, of which the last may be short."""

    step_s: int
    edges_s: np.ndarray
    is_usable: np.ndarray


def draw_rate(axes: Any, beats: Beats, duration_s: float) -> None:
    steps = _steps(beats, duration_s, _MOST_RATES)
    rates_bpm = np.array(rates_between(beats, steps.edges_s), float)
    rates_bpm[~steps.is_usable] = np.nan
    axes.stairs(rates_bpm, steps.edges_s, baseline=None, color=LABEL_COLOURS["N"])
    axes.set(xlim=(0, duration_s), ylabel="heart rate (bpm)")


def draw_extra_beats(axes: Any, beats: Beats, tally: Tally, label: str) -> None:
    """Draw the count of S or V beats in each step, with the runs, and shade the steps in which little was counted."""
    steps = _steps(beats, tally.duration_s, _MOST_BARS)
    counts, _ = np.histogram(beats.r_peaks_s[beats.labels == label], steps.edges_s)
    axes.stairs(counts, steps.edges_s, fill=True, color=LABEL_COLOURS[label])
    along_time = {"transform": axes.get_xaxis_transform()}  # with heights as shares of the axes'
    if not steps.is_usable.all():
        shading = {"fill": True, "color": GREY, "alpha": 0.3, "linewidth": 0, "zorder": 0, "label": "mostly not usable"}
        axes.stairs(~steps.is_usable, steps.edges_s, **shading, **along_time)

    extra = tally.ventricular if label == "V" else tally.supraventricular
    marks = [("run", "v", [run.start_s for run in extra.runs])]
    if label == "V":
        marks.append(("flutter or fibrillation", "X", [found.start_s for found in tally.ventricular_flutter]))
    for name, marker, times_s in marks:
        if times_s:
            heights = [_MARK_HEIGHT] * len(times_s)
            colour = LABEL_COLOURS[label] if name == "run" else "black"
            axes.plot(times_s, heights, marker, color=colour, markersize=5, label=name, clip_on=False, **along_time)

    axes.set(xlim=(0, tally.duration_s), ylim=(0, _HEADROOM * max(counts.max(), 1)))
    axes.set(ylabel=f"{label} beats\nin {length_text(steps.step_s).removesuffix(' 0 min')}")
    axes.locator_params(axis="y", integer=True, nbins=4)
    if axes.get_legend_handles_labels()[0]:
        legend_above(axes)


def share_time_axis(panels: list[Any], duration_s: float, start: datetime | None) -> None:
    """Give panels, which each show the whole recording in any unit, the same round times. The lowest names them."""
    step_s = _round_step_s(duration_s / _MOST_TICKS)
    if duration_s < _CLOCK_FROM_S:
        times_s = np.arange(0, duration_s, step_s)
        names = [f"{in_recording(time_s):.0f}" for time_s in times_s]
        title = "seconds since the start"
    else:
        past_midnight_s = start.hour * HOUR_S + seconds_past_the_hour(start) if start else 0
        times_s = np.arange(-past_midnight_s % step_s, duration_s, step_s)
        names = [minute_text(start, time_s) for time_s in times_s]
        title = f"time of day, from {start:%Y-%m-%d}" if start else "hours and minutes since the start"
        if step_s >= _DAY_S:
            names = [f"{in_recording(time_s) / _DAY_S:.1f}" for time_s in times_s]
            title = "days since the start"
    for axes in panels:
        _, end = axes.get_xlim()
        axes.set_xticks(times_s * end / duration_s, names)
        axes.set(xlabel="")
    panels[-1].set(xlabel=title)


def _steps(beats: Beats, duration_s: float, most: int) -> _Steps:
    step_s = _round_step_s(duration_s / most)
    edges_s = np.append(np.arange(0, duration_s, step_s), duration_s)
    is_usable = usable_between(beats, edges_s) >= _LEAST_USABLE_SHARE * np.diff(edges_s)
    return _Steps(step_s, edges_s, is_usable)


def _round_step_s(least_s: float) -> int:
    whole_days_s = _DAY_S * int(np.ceil(least_s / _DAY_S))
    return next((step_s for step_s in _ROUND_STEPS_S if step_s >= least_s), whole_days_s)
