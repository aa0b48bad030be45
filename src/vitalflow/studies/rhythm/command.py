"""Call each 30 s of one ECG lead sinus, af (atrial fibrillation), other or noisy, and say whether it must be sent.

Any lead, polarity and unit will do, as from a watch, a handheld or a Holter. A recording of 9 to 61 s is one window.
A window also lists its findings: ventricular flutter, a ventricular run, a pause, bigeminy, or pacing. The report of a
recording of five minutes or more is a Holter report.

examples:
  vitalflow rhythm watch.csv --report watch.pdf --patient "Name"
  vitalflow rhythm holter.edf --channel "ECG I" --plot day.png --report holter.pdf
  vitalflow rhythm A00001.hea --miss-rate 0.02 --json
"""

import argparse
import logging
from dataclasses import asdict
from datetime import timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Any

from vitalflow.beats._tally_words import count_text, tally_lines
from vitalflow.beats.best_lead import clearest_ecg
from vitalflow.beats.intervals import refuse_intervals
from vitalflow.errors import InputError
from vitalflow.files import write_bytes
from vitalflow.recordings import Channel, Recording
from vitalflow.recordings._origin import counting_from, in_recording
from vitalflow.studies.rhythm._findings import FINDINGS
from vitalflow.studies.rhythm.analyse import Rhythm, RhythmWindow, _part_of, channel_rhythm
from vitalflow.studies.rhythm.model import RhythmModel
from vitalflow.studies.rhythm.summary import Summary, summarize
from vitalflow.terminal._figures import mean_of, moved, share_of
from vitalflow.terminal._times import Clock, clock_of, known_start, length_text
from vitalflow.terminal.analysis import (
    Outcome,
    add_analysis_options,
    add_model_option,
    choice_of,
    output_for,
    printable,
)

if TYPE_CHECKING:
    from matplotlib.figure import Figure

log = logging.getLogger(__name__)
LISTED_WINDOWS = 10  # a recording with more gets only its totals


def configure(parser: argparse.ArgumentParser) -> None:
    add_analysis_options(parser, analyse)
    add_model_option(parser, "rhythm")
    parser.add_argument(
        "--miss-rate",
        type=float,
        metavar="SHARE",
        help="of other rhythms that may go unsent, 0 to 0.5; a fifth for fibrillation (default: the model's, 0.05)",
    )
    parser.add_argument("--report", metavar="FILE.pdf", help="write a summary with strips on ECG paper, for a doctor")
    parser.add_argument("--patient", metavar="TEXT", help="a name for the report")


def analyse(recording: Recording, args: argparse.Namespace) -> Outcome:
    """Classify the rhythm in a recording's clearest ECG lead, and write the report if one is asked for."""
    if args.report and Path(args.report).suffix.lower() != ".pdf":
        raise InputError(f"--report {args.report} must end in .pdf")
    refuse_intervals(recording, choice_of(args))
    model = RhythmModel.load(args.model)
    channel = clearest_ecg(recording, choice_of(args))
    if args.miss_rate is not None:
        model = model.with_miss_rate(args.miss_rate)
    rhythm = channel_rhythm(channel, model)
    start = known_start(recording.start)
    summary = summarize(rhythm, start, channel.duration_s)
    if summary.af_burden is None:
        log.warning(
            "no window can be read: in each, some of channel %r is flat or noise, or it is no ECG at this rate",
            channel.name,
        )
    if args.report:
        _write_report(recording, channel, rhythm, args)

    def draw() -> "Figure":
        from vitalflow.studies.rhythm.plots import plot_rhythm

        return plot_rhythm(channel, rhythm)

    def between(start_s: float, end_s: float) -> dict[str, Any]:
        with counting_from(in_recording(start_s)):
            own = _part_of(rhythm, channel, model, start_s, end_s)
            own_summary = summarize(own, start and start + timedelta(seconds=start_s), end_s - start_s)
        return moved(_figures(own, own_summary, end_s - start_s), start_s)

    figures = _figures(rhythm, summary, channel.duration_s)
    result = {"channel": channel.name, "model_data": model.data, **figures, "miss_rate": model.miss_rate}
    table = [vars(window) | {"findings": " ".join(window.findings)} for window in rhythm.windows]
    text = _summary_text(channel, model, rhythm.windows, summary, clock_of(start))
    return Outcome(result, text, draw, table, (), channel.duration_s, between, ("heart_rate_bpm", "af_burden"))


def _figures(rhythm: Rhythm, summary: Summary, duration_s: float) -> dict[str, Any]:
    return {
        "windows": [vars(window) for window in rhythm.windows],
        "overview": asdict(summary),
        "af_burden": summary.af_burden,
        "heart_rate_bpm": mean_of((window.heart_rate_bpm for window in rhythm.windows), 1),
        "usable_share": share_of(summary.duration_s - summary.time_s["noisy"], duration_s),
    }


def _write_report(recording: Recording, channel: Channel, rhythm: Rhythm, args: argparse.Namespace) -> None:
    from vitalflow.studies.rhythm.doctor_report import pdf_report

    path = output_for(args.report, args)
    file_name = printable(recording.path.name)
    patient = printable(args.patient) if args.patient else None
    warnings = [printable(warning) for warning in args.warnings]
    write_bytes(path, pdf_report(file_name, channel, rhythm, recording.start, patient, warnings))
    log.info("report: %s", printable(str(path)))


def _summary_text(
    channel: Channel, model: RhythmModel, windows: list[RhythmWindow], summary: Summary, clock: Clock
) -> str:
    times = ", ".join(f"{name} {length_text(seconds)}" for name, seconds in summary.time_s.items() if seconds)
    lines = [f"channel {channel.name}: {times}"]
    if len(windows) <= LISTED_WINDOWS:
        lines += [_window_line(window) for window in windows]
    else:
        lines += _total_lines(summary)
    if summary.pauses:
        longest = max(summary.pauses, key=lambda pause: pause.duration_s)
        longest_text = f"the longest {longest.duration_s:.1f} s at {in_recording(longest.start_s):.0f} s"
        lines.append(f"  pauses over 3 s: {len(summary.pauses)}, {longest_text}")
    lines += _beat_lines(summary, clock)
    if model.data != "real":
        lines.append(f"  this model was trained on {model.data} data")
    return "\n".join(lines)


def _window_line(window: RhythmWindow) -> str:
    rate = f"{window.heart_rate_bpm:3.0f} bpm" if window.heart_rate_bpm else ""
    probability = "" if window.af_probability is None else f"  probability of AF {window.af_probability:.2f}"
    if not window.send:
        decision = "need not be sent"
    elif window.rhythm == "sinus" and not window.findings:
        decision = "send: not sure enough"
    else:
        decision = "send"
    findings = "".join(f"; {FINDINGS[name]}" for name in window.findings)
    return f"  {in_recording(window.start_s):5.0f} s  {window.rhythm:<5}  {rate:<7}  {decision}{probability}{findings}"


def _beat_lines(summary: Summary, clock: Clock) -> list[str]:
    """Count the beats unless all are normal, and say what limits the counts."""
    tally = summary.tally
    lines = []
    if tally and tally.counts["N"] < tally.beats:
        lines.append(f"  {count_text(tally.beats, 'model-labelled beat')}:")
        lines += [f"    {line}" for line in tally_lines(tally, clock)]
    return lines + [f"  {limit}" for limit in summary.limits]


def _total_lines(summary: Summary) -> list[str]:
    lines = [f"  {summary.sent_share:.0%} of it is to be sent"]
    lines += [
        f"  {FINDINGS[name]}: in {count_text(count, 'window')}" for name, count in summary.findings.items() if count
    ]
    if summary.af_burden is not None:
        lines.append(f"  AF episodes: {len(summary.af_episodes)}; burden {summary.af_burden:.1%} of the readable time")
    if summary.slowest and summary.fastest:
        lines.append(f"  rate from {summary.slowest.heart_rate_bpm:.0f} to {summary.fastest.heart_rate_bpm:.0f} bpm")
    return lines
