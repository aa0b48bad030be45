"""Estimate stress in each minute of an ECG, with measured respiration if there is any.

People differ more than rest and stress do, so a baseline of the same person at rest makes it much more reliable.

examples:
  vitalflow stress task.edf --baseline rest.edf
  vitalflow stress lab.csv --fs 256 --resp left --resp right --resp-reference ambient --plot stress.png
"""

import argparse
import logging
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from vitalflow.beats.command import add_mains_option
from vitalflow.errors import InputError
from vitalflow.recordings import Recording, open_recording
from vitalflow.recordings.select import select_ecg
from vitalflow.studies.stress.analyse import (
    WINDOW_S,
    StressWindow,
    baseline_of,
    check_respiration,
    minutes,
    score_minute,
)
from vitalflow.studies.stress.channels import select_respiration
from vitalflow.studies.stress.model import load_model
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
    parser.add_argument("--baseline", metavar="FILE", help="at least a minute of the same person at rest")
    parser.add_argument(
        "--resp",
        action="append",
        default=[],
        metavar="NAME",
        help="respiration channel: twice for two nostrils, 'none' to derive it",
    )
    parser.add_argument("--resp-reference", metavar="NAME", help="a channel to subtract from the respiration")


def _minutes(recording: Recording, args: argparse.Namespace) -> tuple[Iterator[Series | None], str | None]:
    ecg = select_ecg(recording, choice_of(args))
    flow = select_respiration(recording, ecg, args.resp, args.resp_reference)
    return minutes(ecg, flow, args.mains), flow.name if flow else None


def sheet_options(row: "SheetRow", folder: Path) -> list[str]:
    reference = [f"--resp-reference={row.reference}"] if row.reference else []
    return [f"--resp={name}" for name in row.respiration_names] + reference


def analyse(recording: Recording, args: argparse.Namespace) -> Outcome:
    model, ecg = load_model(args.model), select_ecg(recording, choice_of(args))
    try:
        baseline = baseline_of(_minutes(open_recording(args.baseline), args)[0]) if args.baseline else None
    except InputError as error:
        raise InputError(f"baseline {args.baseline}: {error}") from error
    all_series, measured = _minutes(recording, args)
    check_respiration(model, bool(measured), "name it with --resp")
    windows = [score_minute(float(n * WINDOW_S), series, model, baseline) for n, series in enumerate(all_series)]
    readable = [window.stress_probability for window in windows if window.stress_probability is not None]
    if len(readable) < len(windows):
        log.warning(
            "%d of %d minutes have a gap, a flat channel or too few ordinary beats",
            len(windows) - len(readable),
            len(windows),
        )
    if ecg.duration_s % WINDOW_S >= 5:
        log.warning("the last %.0f s do not fill a minute and are not analysed", ecg.duration_s % WINDOW_S)

    def draw() -> "Figure":
        from vitalflow.studies.stress.plots import plot_stress

        return plot_stress(ecg, windows)

    source = f"from {measured}" if measured else "derived from the ECG"
    lines = [
        f"{sum(p > 0.5 for p in readable)} of {len(readable)} minutes look like stress; respiration {source}; "
        f"{'with' if baseline else 'no'} baseline"
    ]
    lines += map(_line, windows[:LISTED_WINDOWS])
    result = {
        "respiration": "measured" if measured else "derived",
        "baseline": args.baseline,
        "windows": list(map(vars, windows)),
    }
    return Outcome(result, "\n".join(lines + ["  ..."] * (len(windows) > LISTED_WINDOWS)), draw)


def _line(w: StressWindow) -> str:
    if w.stress_probability is None:
        return f"  {w.start_s:5.0f} s  unreadable"
    return (
        f"  {w.start_s:5.0f} s  stress {w.stress_probability:.2f}  {w.heart_rate_bpm:3.0f} "
        f"bpm  {w.breaths_per_min:2.0f} breaths/min"
    )
