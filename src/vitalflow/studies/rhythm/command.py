"""Call each 30 s of one ECG lead sinus, af (atrial fibrillation), other or noisy, and say whether it must be sent.

Any lead, polarity and unit will do, as from a watch, a handheld or a Holter. A recording of 9 to 61 s is one window.

examples:
  vitalflow rhythm watch.csv --report watch.pdf --patient "Name"
  vitalflow rhythm holter.edf --channel "ECG I" --plot day.png
  vitalflow rhythm A00001.hea --miss-rate 0.02 --json
"""

import argparse
import logging
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING

from vitalflow.beats.best_lead import clearest_ecg
from vitalflow.beats.intervals import refuse_intervals
from vitalflow.errors import InputError
from vitalflow.files import write_bytes
from vitalflow.recordings import Recording
from vitalflow.studies.rhythm.analyse import RhythmWindow, channel_rhythm
from vitalflow.studies.rhythm.model import RhythmModel
from vitalflow.studies.rhythm.summary import Summary, length_text, summarize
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
LISTED_WINDOWS = 10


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
    if args.report and Path(args.report).suffix.lower() != ".pdf":
        raise InputError(f"--report {args.report} must end in .pdf")
    refuse_intervals(recording, choice_of(args))
    model, channel = RhythmModel.load(args.model), clearest_ecg(recording, choice_of(args))
    model = model if args.miss_rate is None else model.with_miss_rate(args.miss_rate)
    rhythm = channel_rhythm(channel, model)
    summary = summarize(rhythm)
    if summary.af_burden is None:
        log.warning(
            "no window can be read: in each, some of channel %r is flat or noise, or it is no ECG at this rate",
            channel.name,
        )
    if args.report:
        from vitalflow.studies.rhythm.doctor_report import pdf_report

        path, patient = output_for(args.report, args), args.patient and printable(args.patient)
        name, warnings = printable(recording.path.name), list(map(printable, args.warnings))
        write_bytes(path, pdf_report(name, channel, rhythm, recording.start, patient, warnings))
        log.info("report: %s", path)

    def draw() -> "Figure":
        from vitalflow.studies.rhythm.plots import plot_rhythm

        return plot_rhythm(channel, rhythm)

    times = ", ".join(f"{name} {length_text(seconds)}" for name, seconds in summary.time_s.items() if seconds)
    lines = [f"channel {channel.name}: {times}"]
    lines += map(_line, rhythm.windows) if len(rhythm.windows) <= LISTED_WINDOWS else _totals(summary)
    if summary.pauses:
        longest = max(summary.pauses, key=lambda pause: pause.duration_s)
        worst = f"the longest {longest.duration_s:.1f} s at {longest.start_s:.0f} s"
        lines.append(f"  pauses over 3 s: {len(summary.pauses)}, {worst}")
    if model.data != "real":
        lines.append(f"  this model was trained on {model.data} data")
    result = {"channel": channel.name, "model_data": model.data, "windows": list(map(vars, rhythm.windows))}
    overview = {"overview": asdict(summary), "af_burden": summary.af_burden, "miss_rate": model.miss_rate}
    return Outcome(result | overview, "\n".join(lines), draw, map(vars, rhythm.windows))


def _line(window: RhythmWindow) -> str:
    rate = f"{window.heart_rate_bpm:3.0f} bpm" if window.heart_rate_bpm else " " * 7
    chance = "" if window.af_probability is None else f"  probability of AF {window.af_probability:.2f}"
    sent = "send: not sure enough" if window.rhythm == "sinus" else "send"
    decision = sent if window.send else "need not be sent"
    return f"  {window.start_s:5.0f} s  {window.rhythm:<5}  {rate}  {decision}{chance}"


def _totals(summary: Summary) -> list[str]:
    lines = [f"  {summary.sent_share:.0%} of it is to be sent"]
    if summary.af_burden is not None:
        lines.append(f"  AF episodes: {len(summary.af_episodes)}; burden {summary.af_burden:.1%} of the readable time")
    if summary.slowest and summary.fastest:
        lines.append(f"  rate from {summary.slowest.heart_rate_bpm:.0f} to {summary.fastest.heart_rate_bpm:.0f} bpm")
    return lines
