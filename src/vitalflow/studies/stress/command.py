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
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from vitalflow.beats.best_lead import clearest_ecg
from vitalflow.beats.command import add_mains_option
from vitalflow.beats.intervals import Intervals, find_intervals
from vitalflow.errors import InputError
from vitalflow.recordings import Channel, Recording, open_recording
from vitalflow.recordings._origin import in_recording
from vitalflow.studies.stress._unreadable import with_reasons
from vitalflow.studies.stress.analyse import (
    WINDOW_S,
    StressWindow,
    _minutes_or_reasons,
    baseline_of,
    check_respiration,
    score_minutes,
)
from vitalflow.studies.stress.baseline import Features, mean_features, minutes_in
from vitalflow.studies.stress.channels import select_respiration
from vitalflow.studies.stress.from_intervals import LEFT_OUT, _features_or_reasons, score_interval_minutes
from vitalflow.studies.stress.model import StressModel, load_model
from vitalflow.terminal._figures import mean_of, share_of
from vitalflow.terminal.analysis import Outcome, add_analysis_options, add_model_option, choice_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from vitalflow.studies.sheet import SheetRow

log = logging.getLogger(__name__)
LISTED_WINDOWS = 15  # in the summary; the JSON and CSV have them all
_EVEN_ODDS = 0.5  # a minute with a higher probability looks like stress
_NOTABLE_REMAINDER_S = 5  # less than this after the last whole minute brings no warning


class _Baseline(NamedTuple):
    features: Features | None  # where they are known beforehand
    minutes: int  # or else so many of the first are gathered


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


def sheet_options(row: "SheetRow", folder: Path) -> list[str]:
    """Turn the respiration columns of a sample sheet's row into this command's options."""
    options = [f"--resp={name}" for name in row.respiration_names]
    if row.reference:
        options.append(f"--resp-reference={row.reference}")
    return options


def analyse(recording: Recording, args: argparse.Namespace) -> Outcome:
    """Score each minute of one recording, which is an ECG or a list of RR intervals."""
    model = load_model(args.model)
    interval_list = find_intervals(recording, choice_of(args))
    if interval_list:
        return _analyse_intervals(recording, interval_list, model, args)
    return _analyse_ecg(recording, model, args)


def _analyse_intervals(
    recording: Recording, interval_list: Intervals, model: StressModel, args: argparse.Namespace
) -> Outcome:
    windows = score_interval_minutes(interval_list.beats, model, *_baseline(recording, args, needs_ecg=False))
    log.warning("RR intervals give only heart rate, RMSSD and SDNN, and leave out: %s", ", ".join(LEFT_OUT))
    about_input = {"input": "intervals", "left_out": LEFT_OUT, "respiration": None}
    outcome = _outcome(None, _marked(windows, args), "from RR intervals", about_input, args.baseline)
    return _with_means(outcome, interval_list.duration_s)


def _analyse_ecg(recording: Recording, model: StressModel, args: argparse.Namespace) -> Outcome:
    ecg = clearest_ecg(recording, choice_of(args))
    baseline = _baseline(recording, args, needs_ecg=True)
    respiration = select_respiration(recording, ecg, args.resp, args.resp_reference)
    check_respiration(model, respiration is not None, "name it with --resp")
    all_series = _minutes_or_reasons(ecg, respiration, args.mains)
    windows = score_minutes(all_series, model, *baseline)
    remainder_s = ecg.duration_s % WINDOW_S
    if remainder_s >= _NOTABLE_REMAINDER_S:
        log.warning("the last %.0f s do not fill a minute and are not analysed", remainder_s)
    source = f"respiration from {respiration.name}" if respiration else "respiration derived from the ECG"
    about_input = {"input": "ecg", "channel": ecg.name, "respiration": "measured" if respiration else "derived"}
    return _with_means(_outcome(ecg, _marked(windows, args), source, about_input, args.baseline), ecg.duration_s)


def _baseline(recording: Recording, args: argparse.Namespace, needs_ecg: bool) -> _Baseline:
    """Return what --baseline names. For a part, the first minutes are still those of the whole recording."""
    minutes = minutes_in(args.baseline)
    if not args.baseline or (minutes and not recording.whole):
        return _Baseline(None, minutes)
    if "baseline" not in args.shared:
        try:
            args.shared["baseline"] = _features_at_rest(_recording_at_rest(recording, args), args, needs_ecg)
        except InputError as error:
            is_named = minutes or Path(args.baseline).exists()
            hint = "" if is_named else ". For this recording's first minutes, write as in 2min"
            raise InputError(f"baseline {args.baseline}: {error}{hint}") from error
    return _Baseline(args.shared["baseline"], 0)


def _recording_at_rest(recording: Recording, args: argparse.Namespace) -> Recording:
    minutes = minutes_in(args.baseline)
    if not (minutes and recording.whole):
        return open_recording(args.baseline, args.dates)
    from vitalflow.recordings._moments import Span
    from vitalflow.recordings._parts import cut

    return cut(recording.whole, Span(0, minutes * WINDOW_S), args.fs)


def _marked(windows: list[StressWindow], args: argparse.Namespace) -> list[StressWindow]:
    """Mark those minutes of a part that start within the recording's first minutes, if those are the baseline."""
    baseline_s = minutes_in(args.baseline) * WINDOW_S
    return [
        replace(window, is_baseline=True) if in_recording(window.start_s) < baseline_s and not window.reason else window
        for window in windows
    ]


def _with_means(outcome: Outcome, duration_s: float) -> Outcome:
    """Add the means over the readable minutes. That of the probability leaves out the baseline's."""
    readable = [row for row in outcome.rows if row["stress_probability"] is not None]
    means = {
        "stress_probability": mean_of((row["stress_probability"] for row in readable if not row["is_baseline"]), 4),
        "heart_rate_bpm": mean_of((row["heart_rate_bpm"] for row in readable), 1),
        "breaths_per_min": mean_of((row["breaths_per_min"] for row in readable), 1),
    }
    result = outcome.result | means | {"usable_share": share_of(WINDOW_S * len(readable), duration_s)}
    return replace(outcome, result=result, duration_s=duration_s, main_figures=tuple(means))


def _features_at_rest(recording: Recording, args: argparse.Namespace, needs_ecg: bool) -> Features:
    """Average a baseline's readable minutes. With `needs_ecg` a list of intervals is refused, as it lacks features."""
    interval_list = find_intervals(recording, choice_of(args))
    if not interval_list:
        ecg = clearest_ecg(recording, choice_of(args))
        respiration = select_respiration(recording, ecg, args.resp, args.resp_reference)
        return baseline_of(_minutes_or_reasons(ecg, respiration, args.mains))
    at_rest = list(_features_or_reasons(interval_list.beats))
    readable = [features for features in at_rest if isinstance(features, dict)]
    if needs_ecg:
        raise InputError("an ECG needs an ECG as its baseline")
    if not readable:
        raise InputError(with_reasons("no minute of it has ordinary beats", at_rest))
    return mean_features(readable)


def _outcome(
    ecg: Channel | None, windows: list[StressWindow], source: str, about_input: dict[str, Any], baseline: str | None
) -> Outcome:
    """Put the minutes in each form that the user can ask for.

    `source` describes the input in the summary, and `about_input` in the JSON. `baseline` is that option's text.
    """
    reasons = [window.reason for window in windows if window.reason]
    if reasons:
        log.warning(
            "%d of %d minutes have no probability: %s", len(reasons), len(windows), "; ".join(dict.fromkeys(reasons))
        )

    def draw() -> "Figure":
        from vitalflow.studies.stress.plots import plot_stress

        return plot_stress(ecg, windows)

    rows = [vars(window) for window in windows]
    result = {**about_input, "baseline": baseline, "windows": rows}
    return Outcome(result, _summary(windows, source, has_baseline=bool(baseline)), draw, rows)


def _summary(windows: list[StressWindow], source: str, has_baseline: bool) -> str:
    after_baseline = [window for window in windows if not window.is_baseline]
    probabilities = [window.stress_probability for window in after_baseline if window.stress_probability is not None]
    stressed = sum(probability > _EVEN_ODDS for probability in probabilities)
    baseline_words = "with baseline" if has_baseline else "no baseline"
    lines = [f"{stressed} of {len(probabilities)} minutes look like stress; {source}; {baseline_words}"]
    lines += [_minute_line(window) for window in windows[:LISTED_WINDOWS]]
    if len(windows) > LISTED_WINDOWS:
        lines.append("  ...")
    if not has_baseline:
        lines.append("  people differ more than rest and stress do: --baseline makes this far surer")
    return "\n".join(lines)


def _minute_line(window: StressWindow) -> str:
    if window.stress_probability is None:
        return f"  {in_recording(window.start_s):5.0f} s  unreadable: {window.reason}"
    level = "baseline" if window.is_baseline else f"stress probability {window.stress_probability:.2f}"
    breathing = f"  {window.breaths_per_min:2.0f} breaths/min" if window.breaths_per_min else ""
    return f"  {in_recording(window.start_s):5.0f} s  {level:23}  {window.heart_rate_bpm:3.0f} bpm{breathing}"
