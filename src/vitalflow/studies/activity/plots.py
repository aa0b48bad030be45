"""Activity levels, and a decision tree."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from vitalflow.drawing.plots import (
    GREEN,
    GREY,
    ORANGE,
    PURPLE,
    RED,
    draw_channel,
    new_figure,
    shade,
)
from vitalflow.learn.tree import LEAF, Tree
from vitalflow.recordings import Channel
from vitalflow.studies.activity.analyse import Burst

COLOURS = {"sleep": PURPLE, "rest": GREEN, "moderate": ORANGE, "intense": RED}


def plot_activity(magnitude: Channel | None, bursts: list[Burst], width_s: float) -> Figure:
    figure, axes = new_figure()
    if magnitude:
        draw_channel(axes, magnitude)
    else:
        axes.set(xlabel="time (s)", yticks=[])
    shade(axes, [burst.start_s for burst in bursts], width_s, [burst.level for burst in bursts], COLOURS)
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
