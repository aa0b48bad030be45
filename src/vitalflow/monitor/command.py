"""Check a log of time, heart rate and activity against fixed limits and the person's own learned ranges.

Activity is a level column (rest, moderate, intense), a steps column, or raw x, y and z. A list of RR intervals
will do in place of the heart rate.

examples:
  vitalflow monitor day.csv --age 45 --plot day.png
  vitalflow monitor monday.csv tuesday.csv --age 45 --profile me.json
"""

import argparse
import logging
from dataclasses import fields, replace
from datetime import timedelta
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from vitalflow.dsp.order import median
from vitalflow.errors import InputError
from vitalflow.monitor.analyse import GAP_S, Alert
from vitalflow.monitor.logs import read_log
from vitalflow.monitor.profile import LEARNING_SAMPLES, Profile
from vitalflow.monitor.replay import monitor_log
from vitalflow.recordings import Recording
from vitalflow.recordings.tables.stamps import EPOCH, moment_of
from vitalflow.studies.activity.analyse import load_tree
from vitalflow.studies.activity.command import add_activity_options
from vitalflow.terminal.analysis import Outcome, add_analysis_options, choice_of, not_an_input, positive

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from vitalflow.studies.sheet import SheetRow

log = logging.getLogger(__name__)
LISTED_ALERTS = 30


def configure(parser: argparse.ArgumentParser) -> None:
    add_analysis_options(parser, analyse)
    add_activity_options(parser)
    parser.add_argument(
        "--age", type=positive, required=True, metavar="N", help="in years; the maximum rate is 220 - N"
    )
    parser.add_argument(
        "--profile", metavar="FILE", help="keeps what was learned between runs; made if it does not exist"
    )
    parser.add_argument("--start", metavar="TIME", help="of the first row, as 2024-02-01 23:10, where the log lacks it")
    parser.add_argument(
        "--resting-rate", type=positive, metavar="BPM", help="default: the lowest of the first five minutes at rest"
    )


def sheet_options(row: "SheetRow", folder: Path) -> list[str]:
    if row.age is None:
        raise InputError("monitor needs the sheet's age column")
    return [f"--age={row.age}"]


def analyse(recording: Recording, args: argparse.Namespace) -> Outcome:
    rows, bpm, levels = read_log(recording, choice_of(args), load_tree(args.model), args.steps)
    if args.start:
        if not (start := moment_of(args.start, args.dates)):
            raise InputError(f"--start {args.start!r} is not a time like 2024-02-01 23:10")
        rows = replace(rows, clock_s=(start - EPOCH).total_seconds())
    if not (bpm > 0).any():
        raise InputError("the log holds no heart rate: every value is 0 or empty")
    if len(bpm) > 1 and median(np.diff(rows.times_s)) > GAP_S:
        log.warning("the rows are over two minutes apart, so only the limits of 40 and 220 - age are checked")
    if np.diff(rows.times_s).max(initial=0) > 365 * 86400:
        log.warning("over a year passes between two rows: a device's clock may have been unset")
    profile = Profile.load(not_an_input(Path(args.profile), args)) if args.profile else Profile()
    profile.resting_bpm = args.resting_rate or profile.resting_bpm
    replay = monitor_log(rows.times_s, bpm, levels, args.age, profile, rows.clock_s)
    if args.profile:
        profile.save(args.profile)

    def draw() -> "Figure":
        from vitalflow.monitor.plots import plot_monitor

        return plot_monitor(rows.times_s, bpm, replay, rows.clock_s)

    def when(seconds: float) -> str:
        if rows.clock_s is None:
            return f"{seconds:,.0f} s"
        moment = EPOCH + timedelta(seconds=rows.clock_s + seconds)
        return moment.strftime("%Y-%m-%d %H:%M" if rows.clock_s >= 86400 else "%H:%M")

    median_bpm, duration_s = median(bpm[bpm > 0]), float(rows.times_s[-1] - rows.times_s[0])
    length = timedelta(seconds=round(duration_s))
    lines = [f"{len(replay.alerts)} alerts in {len(bpm):,} samples over {length}, median {median_bpm:.0f} bpm"]
    if without_rate := int((~(bpm > 0)).sum()):
        lines.append(f"  samples without a rate, which cannot raise an alert: {without_rate:,}")
    lines += [
        f"  {when(a.start_s)}  {a.kind.replace('_', ' ')}: {a.heart_rate_bpm:.0f} bpm"
        for a in replay.alerts[:LISTED_ALERTS]
    ]
    lines += ["  ..."] * (len(replay.alerts) > LISTED_ALERTS)
    for state, tally in profile.tallies.items():
        known = (
            "{:.0f} to {:.0f} bpm".format(*tally.range)
            if tally.range
            else f"learning, {tally.count} of {LEARNING_SAMPLES}"
        )
        lines.append(f"  usual rate, {state}: {known}")
    ranges = {state: {"samples": tally.count, "range_bpm": tally.range} for state, tally in profile.tallies.items()}
    alerts = list(map(vars, replay.alerts))
    read = {"samples": len(bpm), "median_bpm": round(median_bpm, 1), "duration_s": round(duration_s, 3)}
    result = {"alerts": alerts, **read, "resting_bpm": profile.resting_bpm, "levels": ranges}
    return Outcome(result, "\n".join(lines), draw, alerts, [field.name for field in fields(Alert)])
