"""A recording with its stress per minute."""

from matplotlib.figure import Figure

from vitalflow.drawing.plots import GREY, draw_channel, legend_above, new_figure
from vitalflow.recordings import Channel
from vitalflow.studies.stress.analyse import WINDOW_S, StressWindow

LABELS = {
    "heart_rate_bpm": "heartbeats",
    "breaths_per_min": "breaths",
    "stress_probability": "probability of stress",
    "svm": "the paper's SVM",
    "fuzzy_knn": "the paper's fuzzy kNN",
}


def plot_stress(channel: Channel | None, windows: list[StressWindow]) -> Figure:
    """Without a channel, as for RR intervals, only what those give is drawn."""
    figure, (*above, rates, levels) = new_figure(3 if channel else 2, height=6 if channel else 4.5, sharex=True)
    if channel:
        draw_channel(above[0], channel)
        above[0].set_xlabel("")
    middles = [window.start_s + WINDOW_S / 2 for window in windows]
    levels.axhline(0.5, color=GREY, linestyle="--", linewidth=1, label="even odds")
    for axes, keys in (
        (rates, ("heart_rate_bpm", "breaths_per_min")),
        (levels, ("stress_probability", "svm", "fuzzy_knn")),
    ):
        for key in keys if channel else keys[:1]:
            faint = key in ("svm", "fuzzy_knn")
            axes.plot(
                middles,
                [None if window.is_baseline and axes is levels else getattr(window, key) for window in windows],
                ".-",
                alpha=0.4 if faint else 1,
                label=LABELS[key],
            )
        legend_above(axes)
    unread = [window.start_s for window in windows if window.stress_probability is None and not window.is_baseline]
    if unread:
        spans = [(start_s, WINDOW_S) for start_s in unread]
        levels.broken_barh(spans, (0, 1), facecolor="none", edgecolor=GREY, hatch="//", linewidth=0, label="unreadable")
        legend_above(levels)
    if resting := [window.start_s for window in windows if window.is_baseline]:
        levels.axvspan(0, resting[-1] + WINDOW_S, color=GREY, alpha=0.2, linewidth=0)
        levels.annotate("baseline", (0, 1), (3, -10), textcoords="offset points")
    low, high = rates.get_ylim()
    rates.set(ylabel="per minute", ylim=(low - 3, high + 3))  # so that a steady rate looks steady
    levels.set(ylim=(-0.05, 1.05), xlabel="time (s)", ylabel="stress")
    return figure
