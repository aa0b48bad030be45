"""Detect snoring in each five minutes of a night, from audio or a sleep recorder's snore channel.

Several nights in one command make one report, with their trend.

examples:
  vitalflow snore night.wav --start "2024-02-01 23:10" --report night.pdf --patient "Name"
  vitalflow snore psg.edf --annotations snores.edf --email-draft night.eml
  vitalflow snore monday.edf tuesday.edf wednesday.edf --report week.html
"""

import argparse
import logging
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING

from vitalflow.errors import InputError
from vitalflow.files import write_bytes
from vitalflow.recordings import Recording
from vitalflow.recordings.edf_writer import write_edf
from vitalflow.recordings.recording import Annotation
from vitalflow.recordings.select import select
from vitalflow.studies.snore.addresses import recipients
from vitalflow.studies.snore.analyse import SNORE_SIGNAL, analyse_night
from vitalflow.terminal.analysis import (
    Outcome,
    add_analysis_options,
    choice_of,
    not_an_input,
    output_for,
    printable,
    run_analysis,
)

if TYPE_CHECKING:
    from matplotlib.figure import Figure

log = logging.getLogger(__name__)
PATIENT_DETAILS = {"patient": "Name", "patient_age": "Age", "patient_sex": "Sex", "notes": "Notes"}


def configure(parser: argparse.ArgumentParser) -> None:
    add_analysis_options(parser, analyse)
    parser.add_argument(
        "--start", metavar="TIME", help="when the recording began, as 2024-02-01 23:10, if the file does not say"
    )
    parser.add_argument("--report", metavar="FILE", help="write a report for the doctor (.pdf or .html)")
    parser.add_argument(
        "--email-draft", metavar="FILE", help="write a message (.eml) with the PDF attached; nothing is sent"
    )
    parser.add_argument("--email-to", default="", metavar="ADDRESS", help="the draft's recipient")
    parser.add_argument(
        "--annotations", metavar="FILE", help="write each snore as an EDF+ annotation, for a sleep viewer"
    )
    for key, label in PATIENT_DETAILS.items():
        parser.add_argument(f"--{key.replace('_', '-')}", metavar="TEXT", help=f"{label.lower()}, for the report")
    parser.set_defaults(run=run, nights=[], night_warnings=[])


def run(args: argparse.Namespace) -> int:
    if args.report and Path(args.report).suffix.lower() not in (".pdf", ".html", ".htm"):
        raise InputError(f"--report {args.report} must end in .pdf or .html")
    if args.start and len(args.files) > 1:
        raise InputError("--start is one recording's start: give one file with it")
    if args.email_to:
        recipients(args.email_to)  # a bad address should not cost a whole analysis
    status = run_analysis(args)
    if len(args.nights) > 1 and not args.json:
        print(
            "snoring by night: "
            + ", ".join(f"{printable(name)} {night.summary()['snoring_share'] or 0:.0%}" for name, night in args.nights)
        )
    if args.nights and (args.report or args.email_draft):
        _write_reports(args)
    return status


def _write_reports(args: argparse.Namespace) -> None:
    from vitalflow.studies.snore import night_report

    patient = {label: printable(getattr(args, key)) for key, label in PATIENT_DETAILS.items() if getattr(args, key)}
    if args.report:
        render = night_report.pdf_report if args.report.lower().endswith(".pdf") else night_report.html_report
        write_bytes(not_an_input(Path(args.report), args), render(args.nights, patient, args.night_warnings))
        log.info("report: %s", args.report)
    if args.email_draft:
        draft = night_report.email_draft(args.nights, patient, args.email_to, args.night_warnings)
        write_bytes(not_an_input(Path(args.email_draft), args), draft)
        log.info("draft, for you to open and send: %s", args.email_draft)


def analyse(recording: Recording, args: argparse.Namespace) -> Outcome:
    try:
        start = datetime.fromisoformat(args.start).replace(tzinfo=None) if args.start else recording.start
    except ValueError as error:
        raise InputError(f"--start {args.start!r} is not a time like 2024-02-01 23:10") from error
    night = analyse_night(select(recording, SNORE_SIGNAL, choice_of(args)), start)
    if args.annotations:
        path = output_for(args.annotations, args)
        write_edf(path, [], start, [Annotation(*snore, "Snore") for snore in night.snores])
        log.info("annotations: %s", path)
    args.nights.append((printable(recording.path.name), night))
    args.night_warnings += [printable(f"{recording.path.name}: {warning}") for warning in args.warnings]

    def draw() -> "Figure":
        from vitalflow.studies.snore.plots import plot_timeline

        return plot_timeline(night)

    s = night.summary()
    lines = [
        f"snoring in {s['snoring_segments']} of {s['segments']} segments ({s['loud_segments']} loud), "
        f"recorded from {s['start']} to {s['end']}" + ("" if start else " (hours:minutes)")
    ]
    if s["worst_hour"] and s["duration_h"] < 1:
        lines.append(f"  {s['snores_per_hour']} snores per hour over {s['duration_h']} h")
    elif s["worst_hour"]:
        lines.append(f"  worst hour {s['worst_hour']}; {s['snores_per_hour']} snores per hour over {s['duration_h']} h")
    segments = [
        {**vars(segment), "clock": night.clock(segment.start_s) if start else None} for segment in night.segments
    ]
    return Outcome({"night": s, "segments": segments}, "\n".join(lines), draw, segments)
