"""Classify each 8 s of wrist acceleration as rest, moderate or intense.

The file needs x, y and z, with gravity in them or beside them. --unit takes m/s², g, mg, cm/s², ft/s², or for counts
such as g/512. A band's log of steps gets a level per row instead.

examples:
  vitalflow activity wrist.csv --plot levels.png
  vitalflow activity export.csv --channel AccX,AccY,AccZ --fs 50 --unit g --json
"""

import argparse
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from vitalflow.recordings import Channel, Recording
from vitalflow.recordings._origin import counting_from
from vitalflow.studies.activity._timed_rows import timed_rows
from vitalflow.studies.activity.analyse import BURST_S, Burst, classify_channels, load_tree
from vitalflow.studies.activity.channels import find_axes, select_axes
from vitalflow.studies.activity.steps import _warn_if_no_steps, has_steps, levels_from_steps
from vitalflow.terminal._figures import share_of
from vitalflow.terminal.analysis import Outcome, add_analysis_options, add_model_option, choice_of, tally

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def add_activity_options(parser: argparse.ArgumentParser) -> None:
    """Add --model and --steps, which `vitalflow monitor` takes too."""
    add_model_option(parser, "activity")
    parser.add_argument(
        "--steps",
        choices=("total", "interval", "rate", "strides"),
        help="a steps column is a running total, the steps since the row before, or steps or strides per minute",
    )


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the command's options, and have it call `analyse` for each file."""
    add_analysis_options(parser, analyse)
    add_activity_options(parser)


def analyse(recording: Recording, args: argparse.Namespace) -> Outcome:
    """Classify one recording by its acceleration, or by its steps if it has nothing better."""
    has_only_steps = has_steps(recording) and not args.channel and not find_axes(recording)
    if has_only_steps:
        return _analyse_steps(recording, args)
    return _analyse_acceleration(recording, args)


def _analyse_acceleration(recording: Recording, args: argparse.Namespace) -> Outcome:
    axes = select_axes(recording, choice_of(args))
    bursts = classify_channels(axes, load_tree(args.model))
    return _outcome(bursts, "bursts of 8 s", BURST_S, axes[0].duration_s, _magnitude(axes))


def _analyse_steps(recording: Recording, args: argparse.Namespace) -> Outcome:
    """Treat each row of a log that has a count of steps as one burst."""
    if "steps" not in args.shared:
        with counting_from(0):
            rows = timed_rows(recording, args.fs)
            args.shared["steps"] = rows.times_s, levels_from_steps(recording, rows, args.steps) or []
    times_s, levels = args.shared["steps"]
    start_s, end_s = recording.span_s
    if recording.whole:
        from vitalflow.recordings._parts import rows_within

        rows_within(recording, times_s)
    timed_levels = zip(times_s.tolist(), levels, strict=False)
    bursts = [Burst(time_s - start_s, level) for time_s, level in timed_levels if level and start_s <= time_s < end_s]
    _warn_if_no_steps([burst.level for burst in bursts])
    usual_row_s = float(np.median(np.diff(times_s)))
    duration_s = min(times_s[-1] + usual_row_s, end_s) - start_s
    return _outcome(bursts, "rows of steps", usual_row_s, duration_s, magnitude=None)


def _magnitude(axes: list[Channel]) -> Channel:
    """Return the length of the acceleration's vector, as a channel that is computed only when it is read."""

    def read(start: int, stop: int) -> np.ndarray:
        return np.linalg.norm([axis.read(start, stop) for axis in axes], axis=0)

    return replace(axes[0], name="magnitude", source=read)


def _outcome(
    bursts: list[Burst], description: str, width_s: float, duration_s: float, magnitude: Channel | None
) -> Outcome:
    """Put the bursts in each form that the user can ask for: JSON, a summary, a plot and CSV."""

    def draw() -> "Figure":
        # Matplotlib is slow to import, and only --plot needs it.
        from vitalflow.studies.activity.plots import plot_activity

        return plot_activity(magnitude, bursts, width_s)

    windows = [vars(burst) for burst in bursts]
    counts = tally(burst.level for burst in bursts)
    result = {"windows": windows, "usable_share": share_of(width_s * len(bursts), duration_s)}
    main_figures = ("windows_rest", "windows_moderate", "windows_intense")
    return Outcome(result, f"{description}: {counts}", draw, windows, duration_s=duration_s, main_figures=main_figures)
