"""Plot what the heart-rate monitor made of a log."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from vitalflow.drawing.plots import BLUE, GREY, ORANGE, RED, legend_above, new_figure
from vitalflow.monitor.analyse import GAP_S, Alert
from vitalflow.monitor.efforts import Effort
from vitalflow.monitor.replay import Replay
from vitalflow.studies.activity.plots import COLOURS

LABELLED_ALERTS = 12  # with more, none is labelled
_HOUR_S = 3600
_DAY_S = 86400
_INK = "#1c2430"
_LEAST_CLOCK_CHANGE_S = 600  # less is a correction, too small to see


def plot_monitor(
    times_s: np.ndarray,
    bpm: np.ndarray,
    replay: Replay,
    clock_s: float | None,
    from_s: float = 0,
    leads_s: np.ndarray | None = None,
    efforts: Sequence[Effort] = (),
) -> Figure:
    """Draw the heart rate with its personal range and alerts, above the activity, from `from_s` on.

    `clock_s` is the wall clock at time 0, in seconds since any midnight.
    `leads_s` says by how much that clock has been put forward at each sample.
    """
    figure, (rate_axes, state_axes) = new_figure(2, height=4.6, sharex=True, height_ratios=[4, 1])
    offset_s = ((clock_s or 0) + from_s) % _DAY_S - from_s  # so that hours count from the midnight before `from_s`
    shown = times_s >= from_s
    hours = (times_s[shown] + offset_s) / _HOUR_S

    # A NaN breaks a line.
    follows_gap = np.diff(times_s, prepend=0) > GAP_S
    ranges = np.where(follows_gap[:, None], np.nan, replay.ranges)
    is_glitch = np.isin(np.arange(len(bpm)), replay.glitches)
    rates = np.where((bpm > 0) & ~is_glitch, bpm, np.nan)
    low_bpm, high_bpm = ranges[shown].T
    rate_axes.fill_between(
        hours, low_bpm, high_bpm, color=BLUE, alpha=0.25, linewidth=0, step="post", label="personal range"
    )
    _draw_rates(rate_axes, hours, rates[shown], follows_gap[shown])
    if is_glitch[shown].any():
        rate_axes.plot(hours[is_glitch[shown]], bpm[shown & is_glitch], "x", color=GREY, label="glitch, left out")
    if leads_s is not None:
        _draw_clock_changes(rate_axes, hours, leads_s[shown])
    _draw_alerts(rate_axes, [alert for alert in replay.alerts if alert.raised_s >= from_s], offset_s)
    for number, effort in enumerate(efforts):
        edges_h = (np.array([effort.start_s, effort.end_s]) + offset_s) / _HOUR_S
        rate_axes.axvspan(*edges_h, color=ORANGE, alpha=0.25, linewidth=0, label="effort" if number == 0 else None)
    rate_axes.margins(y=0.2)  # room for an alert's label
    rate_axes.set(ylabel="bpm")
    legend_above(rate_axes)

    _draw_states(state_axes, hours, np.array(replay.states)[shown])
    state_axes.set(xlabel="hours since the start" if clock_s is None else "hours since midnight")
    return figure


def _draw_rates(axes: Axes, hours: np.ndarray, rates: np.ndarray, follows_gap: np.ndarray) -> None:
    """Draw a line that breaks at gaps, and a dot for each rate that has no neighbour, as in a watch's sparse log."""
    breaks = np.flatnonzero(follows_gap)
    hours = np.insert(hours, breaks, np.nan)
    rates = np.insert(rates, breaks, np.nan)
    axes.plot(hours, rates, color=_INK, linewidth=0.7, label="heart rate")
    is_missing = np.isnan(np.pad(rates, 1, constant_values=np.nan))
    is_alone = is_missing[:-2] & ~is_missing[1:-1] & is_missing[2:]
    axes.plot(hours[is_alone], rates[is_alone], ".", color=_INK, markersize=3)


def _draw_clock_changes(axes: Axes, hours: np.ndarray, leads_s: np.ndarray) -> None:
    """Mark where the log's clock was changed, since the axis goes on counting the hours that really passed."""
    changes_s = np.diff(leads_s)
    rows = np.flatnonzero(np.abs(changes_s) >= _LEAST_CLOCK_CHANGE_S)
    if len(rows) > LABELLED_ALERTS:
        return
    for row in rows:
        axes.axvline(hours[row + 1], color=GREY, linewidth=0.8, linestyle=":")
        label = f" clock {changes_s[row] / _HOUR_S:+.3g} h"
        axes.text(hours[row + 1], 0.98, label, color=GREY, va="top", transform=axes.get_xaxis_transform())


def _draw_alerts(axes: Axes, alerts: list[Alert], offset_s: float) -> None:
    hours = [(alert.raised_s + offset_s) / _HOUR_S for alert in alerts]
    axes.plot(hours, [alert.heart_rate_bpm for alert in alerts], "o", color=RED, label="alert")
    if len(alerts) > LABELLED_ALERTS:
        return
    for alert, hour in zip(alerts, hours, strict=True):
        label = alert.kind.replace("_", " ")
        rise = -16 if alert.kind in ("bradycardia", "below_range") else 18  # away from the usual rates
        axes.annotate(
            label, (hour, alert.heart_rate_bpm), (0, rise), textcoords="offset points", color=RED, ha="center"
        )


def _draw_states(axes: Axes, hours: np.ndarray, states: np.ndarray) -> None:
    """Draw a row for each state, with a stroke for each sample in it."""
    for row, (state, colour) in enumerate(COLOURS.items()):
        in_state = hours[states == state]
        axes.plot(in_state, np.full(len(in_state), row), "|", color=colour, rasterized=True)
    axes.set_yticks(range(len(COLOURS)), list(COLOURS))
    axes.set(ylim=(-0.7, 3.7))
