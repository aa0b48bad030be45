"""Classify each 8 s of wrist acceleration as rest, moderate or intense.

The file needs x, y and z with gravity, in m/s² or g. A band's log of steps gets a level per row instead.

examples:
  vitalflow activity wrist.csv --plot levels.png
  vitalflow activity export.csv --channel AccX,AccY,AccZ --fs 50 --unit g --json
"""

import argparse
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from vitalflow.recordings import Channel, Recording
from vitalflow.studies.activity.analyse import BURST_S, Burst, classify_channels, load_tree
from vitalflow.studies.activity.channels import find_axes, select_axes
from vitalflow.studies.activity.steps import has_steps, levels_from_steps, timed_rows
from vitalflow.terminal.analysis import Outcome, add_analysis_options, add_model_option, choice_of, tally

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def add_activity_options(parser: argparse.ArgumentParser) -> None:
    add_model_option(parser, "activity")
    parser.add_argument(
        "--steps",
        choices=("total", "interval", "rate", "strides"),
        help="a steps column is a running total, the steps since the row before, or steps or strides per minute",
    )


def configure(parser: argparse.ArgumentParser) -> None:
    add_analysis_options(parser, analyse)
    add_activity_options(parser)


def analyse(recording: Recording, args: argparse.Namespace) -> Outcome:
    shown: Channel | None = None
    if has_steps(recording) and not args.channel and not find_axes(recording):
        rows = timed_rows(recording, args.fs)
        levels = levels_from_steps(recording, rows, args.steps) or []
        bursts = [Burst(time, level) for time, level in zip(rows.times_s.tolist(), levels, strict=False) if level]
        width_s, what = float(np.median(np.diff(rows.times_s))), "rows of steps"
    else:
        axes = select_axes(recording, choice_of(args))
        bursts, width_s, what = classify_channels(axes, load_tree(args.model)), BURST_S, "bursts of 8 s"
        shown = replace(
            axes[0], name="magnitude", source=lambda a, b: np.linalg.norm([axis.read(a, b) for axis in axes], axis=0)
        )

    def draw() -> "Figure":
        from vitalflow.studies.activity.plots import plot_activity

        return plot_activity(shown, bursts, width_s)

    windows = list(map(vars, bursts))
    return Outcome({"windows": windows}, f"{what}: {tally(burst.level for burst in bursts)}", draw, windows)
