"""Activity levels, the monitor's day, and a decision tree."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from vitalflow.learn.tree import LEAF, Tree
from vitalflow.recordings import Channel
from vitalflow.report.plots import BLUE, GREEN, GREY, ORANGE, PURPLE, RED, draw_channel, legend_above, new_figure, shade
from vitalflow.studies.activity.classify import Burst
from vitalflow.studies.activity.monitor import GAP_S
from vitalflow.studies.activity.replay import Replay

COLOURS = {"sleep": PURPLE, "rest": GREEN, "moderate": ORANGE, "intense": RED}
LABELLED_ALERTS = 12


def plot_activity(magnitude: Channel | None, bursts: list[Burst], width_s: float) -> Figure:
    figure, axes = new_figure()
    if magnitude:
        draw_channel(axes, magnitude)
    else:
        axes.set(xlabel="time (s)", yticks=[])
    shade(axes, [burst.start_s for burst in bursts], width_s, [burst.level for burst in bursts], COLOURS)
    return figure


def plot_monitor(
    times_s: np.ndarray, bpm: np.ndarray, replay: Replay, clock_s: float | None, from_s: float = 0
) -> Figure:
    figure, (rate, level) = new_figure(2, height=4.6, sharex=True, height_ratios=[4, 1])
    offset_s = ((clock_s or 0) + from_s) % 86400 - from_s
    shown = times_s >= from_s
    hours, broken = (times_s[shown] + offset_s) / 3600, np.where(np.diff(times_s, prepend=0) > GAP_S, np.nan, 1)[shown]
    rate.fill_between(
        hours,
        *(replay.ranges[shown].T * broken),
        color=BLUE,
        alpha=0.25,
        linewidth=0,
        step="post",
        label="personal range",
    )
    rate.plot(hours, np.where(bpm > 0, bpm, np.nan)[shown] * broken, color="#1c2430", linewidth=0.7, label="heart rate")
    alerts = [alert for alert in replay.alerts if alert.raised_s >= from_s]
    points = [((alert.raised_s + offset_s) / 3600, alert.heart_rate_bpm) for alert in alerts]
    rate.plot(*np.reshape(points, (-1, 2)).T, "o", color=RED, label="alert")
    for alert, point in zip(alerts if len(alerts) <= LABELLED_ALERTS else [], points, strict=False):
        rate.annotate(alert.kind.replace("_", " "), point, (0, 18), textcoords="offset points", color=RED, ha="center")
    rate.margins(y=0.2)  # room for an alert's label
    rate.set(ylabel="bpm")
    legend_above(rate)
    for row, (state, colour) in enumerate(COLOURS.items()):
        chosen = hours[np.array(replay.states)[shown] == state]
        level.plot(chosen, np.full(len(chosen), row), "|", color=colour, rasterized=True)
    level.set_yticks(range(len(COLOURS)), list(COLOURS))
    level.set(ylim=(-0.7, 3.7), xlabel="hours since the start" if clock_s is None else "hours since midnight")
    return figure


def plot_tree(tree: Tree, features: Sequence[str], classes: Sequence[str]) -> Figure:
    """The root is on the left, so that a deep tree grows down the page."""
    figure, axes = new_figure(height=0.8 + 0.3 * (tree.feature == LEAF).sum())
    rows = iter(range(len(tree.feature)))

    def draw(node: int, depth: int, condition: str) -> float:
        if tree.feature[node] == LEAF:
            name, y = classes[tree.counts[node].argmax()], float(next(rows))
            text, colour = (
                f"{condition}: {name} ({tree.counts[node].max():.0f}/{tree.counts[node].sum():.0f})",
                COLOURS[name],
            )
        else:
            test = f"{features[tree.feature[node]]} {{}} {tree.threshold[node]:.3g}"
            ends = [
                draw(child[node], depth + 1, test.format(sign)) for child, sign in ((tree.left, "≤"), (tree.right, ">"))
            ]
            y, text, colour = float(np.mean(ends)), condition, GREY
            axes.plot([depth + 1, depth + 0.9, depth + 0.9, depth + 1], np.repeat(ends, 2), color=GREY, linewidth=0.8)
            axes.plot([depth, depth + 0.9], [y, y], color=GREY, linewidth=0.8)
        axes.text(
            depth,
            y,
            text,
            va="center",
            fontsize=7,
            bbox={"boxstyle": "round", "facecolor": "white", "edgecolor": colour},
        )
        return y

    draw(0, 0, "all")
    axes.set(xlim=(-0.1, axes.get_xlim()[1] + 1.5), ylim=(next(rows, 1), -1))
    axes.axis("off")
    return figure
