"""Draw a recording's activity levels, and a decision tree."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from vitalflow.drawing.plots import GREEN, GREY, ORANGE, PURPLE, RED, draw_channel, new_figure, shade
from vitalflow.learn.tree import LEAF, Tree
from vitalflow.recordings import Channel
from vitalflow.studies.activity.analyse import Burst

COLOURS = {"sleep": PURPLE, "rest": GREEN, "moderate": ORANGE, "intense": RED}  # only the monitor knows of sleep
_FORK_AT = 0.9  # of the way from a node to its children
_ROOM_FOR_LABELS = 1.5  # to the right of the deepest leaves, in levels of the tree


def plot_activity(magnitude: Channel | None, bursts: list[Burst], width_s: float) -> Figure:
    """Shade `width_s` from each burst's start by its level, behind the acceleration's magnitude if there is one."""
    figure, axes = new_figure()
    if magnitude:
        draw_channel(axes, magnitude)
    else:
        axes.set(xlabel="time (s)", yticks=[])
    starts_s = [burst.start_s for burst in bursts]
    levels = [burst.level for burst in bursts]
    shade(axes, starts_s, width_s, levels, COLOURS)
    return figure


def plot_tree(tree: Tree, features: Sequence[str], classes: Sequence[str]) -> Figure:
    """Draw a tree with its root on the left and a row for each leaf, so that a deep tree grows down the page."""
    leaves = (tree.feature == LEAF).sum()
    figure, axes = new_figure(height=0.8 + 0.3 * leaves)
    free_rows = iter(range(len(tree.feature)))

    def draw(node: int, depth: int, condition: str) -> float:
        """Draw a node with all below it, and return its row. `condition` is the test that leads to it."""
        if tree.feature[node] == LEAF:
            row = float(next(free_rows))
            counts = tree.counts[node]
            level = classes[counts.argmax()]
            right_of_all = f"{counts.max():.0f}/{counts.sum():.0f}"
            _draw_label(axes, depth, row, f"{condition}: {level} ({right_of_all})", COLOURS[level])
            return row
        feature = features[tree.feature[node]]
        threshold = tree.threshold[node]
        left_row = draw(tree.left[node], depth + 1, f"{feature} ≤ {threshold:.3g}")
        right_row = draw(tree.right[node], depth + 1, f"{feature} > {threshold:.3g}")
        row = (left_row + right_row) / 2
        _draw_fork(axes, depth, row, [left_row, right_row])
        _draw_label(axes, depth, row, condition, GREY)
        return row

    draw(node=0, depth=0, condition="all")
    _, right_edge = axes.get_xlim()
    row_below_the_last = next(free_rows, 1)
    axes.set(xlim=(-0.1, right_edge + _ROOM_FOR_LABELS), ylim=(row_below_the_last, -1))
    axes.axis("off")
    return figure


def _draw_fork(axes: Axes, depth: int, row: float, child_rows: list[float]) -> None:
    """Join a node to its two children, with a bracket around them and a stem that leads to it."""
    fork = depth + _FORK_AT
    axes.plot([depth + 1, fork, fork, depth + 1], np.repeat(child_rows, 2), color=GREY, linewidth=0.8)
    axes.plot([depth, fork], [row, row], color=GREY, linewidth=0.8)


def _draw_label(axes: Axes, depth: int, row: float, text: str, colour: str) -> None:
    box = {"boxstyle": "round", "facecolor": "white", "edgecolor": colour}
    axes.text(depth, row, text, va="center", fontsize=7, bbox=box)
