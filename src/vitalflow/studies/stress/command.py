"""Estimate stress in each minute of an ECG, with measured respiration if there is any.

People differ more than rest and stress do, so a baseline of the same person at rest makes it much more reliable.
A list of RR intervals will do in place of the ECG, with fewer features.

examples:
  vitalflow stress task.edf --baseline rest.edf
  vitalflow stress session.edf --baseline 2min
  vitalflow stress lab.csv --fs 256 --resp left --resp right --resp-reference ambient --plot stress.png
"""

import argparse
import logging
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

from vitalflow.beats.best_lead import clearest_ecg
from vitalflow.beats.command import add_mains_option
from vitalflow.beats.intervals import Intervals, find_intervals
from vitalflow.errors import InputError
from vitalflow.recordings import Channel, Recording, open_recording
from vitalflow.studies.stress.analyse import (
    WINDOW_S,
    StressWindow,
    baseline_of,
    check_respiration,
    minutes,
    score_minutes,
)
from vitalflow.studies.stress.baseline import Features, mean_features, minutes_in
from vitalflow.studies.stress.channels import select_respiration
from vitalflow.studies.stress.from_intervals import LEFT_OUT, interval_minutes, score_interval_minutes
from vitalflow.studies.stress.model import StressModel, load_model
from vitalflow.studies.stress.series import Series
from vitalflow.terminal.analysis import Outcome, add_analysis_options, add_model_option, choice_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from vitalflow.studies.sheet import SheetRow

log = logging.getLogger(__name__)
LISTED_WINDOWS = 15


def configure(parser: argparse.ArgumentParser) -> None:
    add_analysis_options(parser, analyse)
    add_model_option(parser, "stress")
    add_mains_option(parser)
    parser.add_argument(
        "--baseline",
        metavar="FILE|MINUTES",
        help="the same person at rest: a file of a minute or more, or this recording's first minutes, as in 2min",
    )
    parser.add_argument(
        "--resp",
        action="append",
        default=[],
        metavar="NAME",
        help="respiration channel: twice for two nostrils, 'none' to derive it",
    )
    parser.add_argument("--resp-reference", metavar="NAME", help="a channel to subtract from the respiration")


def _minutes(recording: Recording, args: argparse.Namespace) -> Iterator[Series | None]:
    ecg = clearest_ecg(recording, choice_of(args))
    flow = select_respiration(recording, ecg, args.resp, args.resp_reference)
    return minutes(ecg, flow, args.mains)


def sheet_options(row: "SheetRow", folder: Path) -> list[str]:
    reference = [f"--resp-reference={row.reference}"] if row.reference else []
    return [f"--resp={name}" for name in row.respiration_names] + reference


def _baseline(args: argparse.Namespace, needs_ecg: bool) -> Features | None:
    if not args.baseline or minutes_in(args.baseline):
        return None
    try:
        recording = open_recording(args.baseline, args.dates)
        listed = find_intervals(recording, choice_of(args))
        if not listed:
            return baseline_of(_minutes(recording, args))
        rows = [own for own in interval_minutes(listed.beats) if own]
        if needs_ecg or not rows:
            raise InputError(
                "an ECG needs an ECG as its baseline" if needs_ecg else "no minute of it has ordinary beats"
            )
        return mean_features(rows)
    except InputError as error:
        hint = "" if Path(args.baseline).exists() else ". For this recording's first minutes, write as in 2min"
        raise InputError(f"baseline {args.baseline}: {error}{hint}") from error


def _analyse_intervals(listed: Intervals, model: StressModel, args: argparse.Namespace) -> Outcome:
    baseline = _baseline(args, needs_ecg=False)
    windows = score_interval_minutes(listed.beats, model, baseline, minutes_in(args.baseline))
    log.warning("RR intervals give only heart rate, RMSSD and SDNN, and leave out: %s", ", ".join(LEFT_OUT))
    about = {"input": "intervals", "left_out": LEFT_OUT, "respiration": None}
    return _outcome(None, windows, "from RR intervals", about, args)


def analyse(recording: Recording, args: argparse.Namespace) -> Outcome:
    model = load_model(args.model)
    if listed := find_intervals(recording, choice_of(args)):
        return _analyse_intervals(listed, model, args)
    ecg, baseline = clearest_ecg(recording, choice_of(args)), _baseline(args, needs_ecg=True)
    flow = select_respiration(recording, ecg, args.resp, args.resp_reference)
    check_respiration(model, bool(flow), "name it with --resp")
    windows = score_minutes(minutes(ecg, flow, args.mains), model, baseline, minutes_in(args.baseline))
    if ecg.duration_s % WINDOW_S >= 5:
        log.warning("the last %.0f s do not fill a minute and are not analysed", ecg.duration_s % WINDOW_S)
    about = {"input": "ecg", "channel": ecg.name, "respiration": "measured" if flow else "derived"}
    return _outcome(ecg, windows, f"respiration {f'from {flow.name}' if flow else 'derived from the ECG'}", about, args)


def _outcome(
    ecg: Channel | None, windows: list[StressWindow], source: str, about: dict[str, Any], args: argparse.Namespace
) -> Outcome:
    readable = [window.stress_probability for window in windows if window.stress_probability is not None]
    if len(readable) < len(windows):
        log.warning(
            "%d of %d minutes have a gap, a flat channel or too few ordinary beats",
            len(windows) - len(readable),
            len(windows),
        )

    def draw() -> "Figure":
        from vitalflow.studies.stress.plots import plot_stress

        return plot_stress(ecg, windows)

    scored = [w.stress_probability for w in windows if w.stress_probability is not None and not w.is_baseline]
    stressed = f"{sum(p > 0.5 for p in scored)} of {len(scored)} minutes look like stress"
    lines = [f"{stressed}; {source}; {'with' if args.baseline else 'no'} baseline"]
    lines += [*map(_line, windows[:LISTED_WINDOWS]), *["  ..."] * (len(windows) > LISTED_WINDOWS)]
    lines += ["  people differ more than rest and stress do: --baseline makes this far surer"] * (not args.baseline)
    rows = list(map(vars, windows))
    return Outcome({**about, "baseline": args.baseline, "windows": rows}, "\n".join(lines), draw, rows)


def _line(w: StressWindow) -> str:
    if w.stress_probability is None:
        return f"  {w.start_s:5.0f} s  unreadable"
    breathing = f"  {w.breaths_per_min:2.0f} breaths/min" if w.breaths_per_min else ""
    level = "baseline" if w.is_baseline else f"stress probability {w.stress_probability:.2f}"
    return f"  {w.start_s:5.0f} s  {level:23}  {w.heart_rate_bpm:3.0f} bpm{breathing}"
