"""Draw a recording with its stress in each minute."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from vitalflow.drawing.plots import GREY, draw_channel, legend_above, new_figure
from vitalflow.recordings import Channel
from vitalflow.studies.stress.analyse import WINDOW_S, StressWindow

# The legend's words for each field of a StressWindow.
LABELS = {
    "heart_rate_bpm": "heartbeats",
    "breaths_per_min": "breaths",
    "stress_probability": "probability of stress",
    "svm": "the paper's SVM",
    "fuzzy_knn": "the paper's fuzzy kNN",
}
_PAPERS_SCORES = ("svm", "fuzzy_knn")  # these are drawn faintly
_RATE_MARGIN_PER_MIN = 3  # above and below the rates, so that a steady one looks steady


def plot_stress(channel: Channel | None, windows: list[StressWindow]) -> Figure:
    """Draw the ECG, the rates of heart and breathing, and the scores of stress, one above the other.

    Without a channel, as for RR intervals, only the heart rate and the default's score are drawn.
    """
    if channel:
        figure, (ecg_axes, rate_axes, score_axes) = new_figure(3, height=6, sharex=True)
        draw_channel(ecg_axes, channel)
        ecg_axes.set_xlabel("")
        rate_fields = ["heart_rate_bpm", "breaths_per_min"]
        score_fields = ["stress_probability", *_PAPERS_SCORES]
    else:
        figure, (rate_axes, score_axes) = new_figure(2, height=4.5, sharex=True)
        rate_fields = ["heart_rate_bpm"]
        score_fields = ["stress_probability"]
    _draw_rates(rate_axes, windows, rate_fields)
    _draw_scores(score_axes, windows, score_fields)
    return figure


def _draw_rates(axes: Axes, windows: list[StressWindow], fields: list[str]) -> None:
    for field in fields:
        _draw_line(axes, windows, field, [getattr(window, field) for window in windows])
    legend_above(axes)
    low, high = axes.get_ylim()
    axes.set(ylabel="per minute", ylim=(low - _RATE_MARGIN_PER_MIN, high + _RATE_MARGIN_PER_MIN))


def _draw_scores(axes: Axes, windows: list[StressWindow], fields: list[str]) -> None:
    """Draw the scores of the minutes after the baseline, and mark those that have none."""
    axes.axhline(0.5, color=GREY, linestyle="--", linewidth=1, label="even odds")
    for field in fields:
        scores = [None if window.is_baseline else getattr(window, field) for window in windows]
        _draw_line(axes, windows, field, scores)
    _hatch_unreadable(axes, windows)
    legend_above(axes)
    _shade_baseline(axes, windows)
    axes.set(ylim=(-0.05, 1.05), xlabel="time (s)", ylabel="stress")


def _draw_line(axes: Axes, windows: list[StressWindow], field: str, values: list[Any]) -> None:
    middles_s = [window.start_s + WINDOW_S / 2 for window in windows]
    axes.plot(middles_s, values, ".-", alpha=0.4 if field in _PAPERS_SCORES else 1, label=LABELS[field])


def _hatch_unreadable(axes: Axes, windows: list[StressWindow]) -> None:
    unreadable = [window for window in windows if window.stress_probability is None and not window.is_baseline]
    if unreadable:
        spans = [(window.start_s, WINDOW_S) for window in unreadable]
        axes.broken_barh(spans, (0, 1), facecolor="none", edgecolor=GREY, hatch="//", linewidth=0, label="unreadable")


def _shade_baseline(axes: Axes, windows: list[StressWindow]) -> None:
    at_rest = [window for window in windows if window.is_baseline]
    if at_rest:
        axes.axvspan(0, at_rest[-1].start_s + WINDOW_S, color=GREY, alpha=0.2, linewidth=0)
        axes.annotate("baseline", (0, 1), (3, -10), textcoords="offset points")
