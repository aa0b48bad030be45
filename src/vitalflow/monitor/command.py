"""Check a log of time, heart rate and activity against fixed limits and the person's own learned ranges.

It also gives each effort's peak and recovery, and the time in each zone.

Activity is a level column (rest, moderate, intense), a steps column, or raw x, y and z. A list of RR intervals
will do in place of the heart rate.

examples:
  vitalflow monitor day.csv --age 45 --plot day.png
  vitalflow monitor monday.csv tuesday.csv --age 45 --profile me.json
"""

import argparse
import logging
from contextlib import AbstractContextManager, nullcontext
from dataclasses import fields, replace
from datetime import timedelta
from itertools import compress
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from vitalflow.dsp.order import median
from vitalflow.errors import InputError
from vitalflow.monitor._exertion_figures import exertion_lines, figures_between
from vitalflow.monitor.analyse import GAP_S, MAX_BPM_AT_BIRTH, Alert
from vitalflow.monitor.efforts import _exertion, _good_rates
from vitalflow.monitor.logs import _Log, _read_named_log
from vitalflow.monitor.profile import LEARNING_SAMPLES, Profile, Tally
from vitalflow.monitor.replay import Replay, monitor_log
from vitalflow.recordings import Recording
from vitalflow.recordings._origin import counting_from, in_recording
from vitalflow.recordings.tables.stamps import DAY_S, EPOCH, moment_of
from vitalflow.studies.activity._timed_rows import Rows
from vitalflow.studies.activity.analyse import load_tree
from vitalflow.studies.activity.command import add_activity_options
from vitalflow.terminal.analysis import Outcome, add_analysis_options, choice_of, not_an_input, positive

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from vitalflow.studies.sheet import SheetRow

log = logging.getLogger(__name__)
LISTED_ALERTS = 30
_YEAR_S = 365 * DAY_S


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
    """Return the options that a row of a sample sheet, the user's table of recordings, sets for its recording."""
    if row.age is None:
        raise InputError("monitor needs the sheet's age column")
    return [f"--age={row.age}"]


def analyse(recording: Recording, args: argparse.Namespace) -> Outcome:
    """Run the monitor over a log, and bring the profile's file up to date if there is one."""
    with counting_from(0):  # a log's rows may be in any order, so all are read
        whole = _read_named_log(recording.whole or recording, choice_of(args), load_tree(args.model), args.steps)
    _, channel, is_of_beats = whole
    rows, bpm, levels = _part_of(whole.log, recording)
    times_s = rows.times_s
    clock_s = _clock_at_start(args) + in_recording(0) if args.start else rows.clock_s
    _check_log(times_s, bpm)

    with _profile_of(args) as profile:
        profile.resting_bpm = args.resting_rate or profile.resting_bpm
        replay = monitor_log(times_s, bpm, levels, args.age, profile, clock_s, rows.leads_s, not is_of_beats)
    max_bpm = MAX_BPM_AT_BIRTH - args.age
    rates = _good_rates(times_s, bpm, levels, replay.glitches)
    exertion = _exertion(rates, max_bpm)
    # The last sample stands for as long as most do.
    end_s = min(times_s[-1] + (median(np.diff(times_s)) if len(times_s) > 1 else 0), np.ptp(recording.span_s))

    def draw() -> "Figure":
        from vitalflow.monitor.plots import plot_monitor

        return plot_monitor(times_s, bpm, replay, clock_s, leads_s=rows.leads_s, efforts=exertion.efforts)

    def between(start_s: float, end_s: float) -> dict[str, Any]:
        within = slice(*np.searchsorted(rates.times_s, [start_s, end_s]))
        own_bpm = rates.bpm[within]
        return {
            "alerts": [row for row in alert_rows if start_s <= row["start_s"] < end_s],
            "median_bpm": round(median(own_bpm), 1) if len(own_bpm) else None,
            **figures_between(rates, exertion.efforts, max_bpm, start_s, end_s),
        }

    median_bpm = median(bpm[bpm > 0])
    duration_s = float(times_s[-1] - times_s[0])
    lines = [
        *_opening_lines(len(replay.alerts), bpm, rows.repeats, median_bpm, duration_s),
        *_reading_lines(replay, channel if len(recording.channels) > 1 else None),
        *_alert_lines(replay.alerts, rows, clock_s),
        *exertion_lines(exertion, lambda time_s: _when(time_s, rows, clock_s)),
        *(_usual_rate_line(state, tally) for state, tally in profile.tallies.items()),
    ]
    alert_rows = [vars(alert) for alert in replay.alerts]
    learned = {state: {"samples": tally.count, "range_bpm": tally.range} for state, tally in profile.tallies.items()}
    result = {
        "alerts": alert_rows,
        "samples": len(bpm) + rows.repeats,
        "median_bpm": round(median_bpm, 1),
        "duration_s": round(duration_s, 3),
        "resting_bpm": profile.resting_bpm,
        "levels": learned,
        "channel": channel,
        "repeated_samples": rows.repeats,
        "glitches_s": times_s[list(replay.glitches)].tolist(),
        **figures_between(rates, exertion.efforts, max_bpm, 0, end_s or np.inf),
    }
    columns = [field.name for field in fields(Alert)]
    return Outcome(result, "\n".join(lines), draw, alert_rows, columns, end_s, between, ("heart_rate_bpm", "peak_bpm"))


def _part_of(whole: _Log, recording: Recording) -> _Log:
    """Return the rows that lie in a part, timed from its start."""
    if not recording.whole:
        return whole
    from vitalflow.recordings._parts import rows_within

    start_s, _ = recording.span_s
    is_within = rows_within(recording, whole.rows.times_s)
    rows = whole.rows.where(is_within)
    clock_s = None if rows.clock_s is None else rows.clock_s + start_s
    rows = replace(rows, times_s=rows.times_s - start_s, clock_s=clock_s, repeats=0)
    return _Log(rows, whole.bpm[is_within], list(compress(whole.levels, is_within)))


def _profile_of(args: argparse.Namespace) -> AbstractContextManager[Profile]:
    """Open the profile that --profile names, which is saved when the block ends; or else one for this log alone."""
    if not args.profile:
        return nullcontext(Profile())
    from vitalflow.monitor._shared_profile import updating

    return updating(not_an_input(Path(args.profile), args))


def _clock_at_start(args: argparse.Namespace) -> float:
    """Read --start as seconds since 1970."""
    start = moment_of(args.start, args.dates)
    if not start:
        raise InputError(f"--start {args.start!r} is not a time like 2024-02-01 23:10")
    return (start - EPOCH).total_seconds()


def _check_log(times_s: np.ndarray, bpm: np.ndarray) -> None:
    """Refuse a log without a rate, and warn of one whose rows lie far apart."""
    if not (bpm > 0).any():
        raise InputError("the log holds no heart rate: every value is 0, empty or a code for no reading")
    waits_s = np.diff(times_s)
    if len(bpm) > 1 and median(waits_s) > GAP_S:
        log.warning("the rows are over two minutes apart, so only the limits of 40 and 220 - age are checked")
    if waits_s.max(initial=0) > _YEAR_S:
        log.warning("over a year passes between two rows: a device's clock may have been unset")


def _opening_lines(alert_count: int, bpm: np.ndarray, repeats: int, median_bpm: float, duration_s: float) -> list[str]:
    """Say what was read, so that the user can see whether the log was understood."""
    duration = timedelta(seconds=round(duration_s))
    alerts = "alert" if alert_count == 1 else "alerts"
    lines = [f"{alert_count} {alerts} in {len(bpm) + repeats:,} samples over {duration}, median {median_bpm:.0f} bpm"]
    if repeats:
        lines.append(f"  samples that repeat another's time, and are left out: {repeats:,}")
    without_rate = len(bpm) - np.count_nonzero(bpm > 0)
    if without_rate:
        lines.append(f"  samples without a rate, which cannot raise an alert: {without_rate:,}")
    return lines


def _reading_lines(replay: Replay, chosen_channel: str | None) -> list[str]:
    lines = []
    if replay.glitches:
        lines.append(f"  samples left out as glitches: {len(replay.glitches):,}")
    if chosen_channel:
        lines.append(f"  heart rate from {chosen_channel!r}")
    return lines


def _alert_lines(alerts: list[Alert], rows: Rows, clock_s: float | None) -> list[str]:
    lines = []
    for alert in alerts[:LISTED_ALERTS]:
        what = alert.kind.replace("_", " ")
        lines.append(f"  {_when(alert.start_s, rows, clock_s)}  {what}: {alert.heart_rate_bpm:.0f} bpm")
    if len(alerts) > LISTED_ALERTS:
        lines.append("  ...")
    return lines


def _when(time_s: float, rows: Rows, clock_s: float | None) -> str:
    """Write a time of the log with the date and the time of day that its row shows, as far as those are known.

    `clock_s` is the wall clock at time 0: seconds since 1970, or since midnight if the date is unknown.
    """
    if clock_s is None:
        return f"{in_recording(time_s):,.0f} s"
    lead_s = 0 if rows.leads_s is None else rows.leads_s[np.searchsorted(rows.times_s, time_s)]
    moment = EPOCH + timedelta(seconds=clock_s + time_s + lead_s)
    is_dated = clock_s >= DAY_S
    return moment.strftime("%Y-%m-%d %H:%M" if is_dated else "%H:%M")


def _usual_rate_line(state: str, tally: Tally) -> str:
    if tally.range is None:
        return f"  usual rate, {state}: learning, {tally.count} of {LEARNING_SAMPLES}"
    low_bpm, high_bpm = tally.range
    return f"  usual rate, {state}: {low_bpm:.0f} to {high_bpm:.0f} bpm"
