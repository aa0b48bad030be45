"""Detect snoring in each five minutes of a night, and its bouts, from audio or a sleep recorder's snore channel.

Several nights in one command make one report, with their trend.

examples:
  vitalflow snore night.wav --start "2024-02-01 23:10" --report night.pdf --patient "Name"
  vitalflow snore psg.edf --annotations snores.edf --email-draft night.eml
  vitalflow snore monday.edf tuesday.edf wednesday.edf --report week.html
"""

import argparse
import logging
from datetime import datetime, timedelta
from pathlib import Path
from typing import TYPE_CHECKING

from vitalflow.errors import InputError
from vitalflow.files import write_bytes
from vitalflow.recordings import Recording
from vitalflow.recordings._origin import counting_from, in_recording
from vitalflow.recordings.edf_file import read_edf
from vitalflow.recordings.edf_header import _whole_records
from vitalflow.recordings.edf_writer import write_edf
from vitalflow.recordings.recording import Annotation
from vitalflow.recordings.select import select
from vitalflow.studies.snore._wording import bouts_in_words, unheard_in_words, why_unknown
from vitalflow.studies.snore.addresses import recipients
from vitalflow.studies.snore.analyse import SNORE_SIGNAL, Night, analyse_night
from vitalflow.terminal._figures import share_of
from vitalflow.terminal.analysis import (
    Outcome,
    _free_for_output,
    add_analysis_options,
    choice_of,
    output_for,
    printable,
    run_analysis,
)

if TYPE_CHECKING:
    from matplotlib.figure import Figure

log = logging.getLogger(__name__)
_SNORE = "Snore"  # the text of each annotation
# Each option about the patient, with its label in the report.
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
    # `analyse` fills the lists, one file after another, for the reports that are written at the end.
    parser.set_defaults(run=run, before=_check_options, after=_finish, nights=[], night_origins_s=[], night_warnings=[])


def run(args: argparse.Namespace) -> int:
    """Analyse each night, then write the reports that cover them all. Return the exit status."""
    _check_options(args)
    status = run_analysis(args)
    if len(args.nights) > 1 and not args.json:
        print(_shares_by_night(args.nights))
    _finish(args)
    return status


def _finish(args: argparse.Namespace) -> None:
    if args.nights and (args.report or args.email_draft):
        origins_s = set(args.night_origins_s)  # a report of parts that start at different times has each from 0:00
        with counting_from(origins_s.pop() if len(origins_s) == 1 else 0):
            _write_reports(args)


def _check_options(args: argparse.Namespace) -> None:
    """Refuse a bad option now, so that it does not cost a whole analysis."""
    if args.report and Path(args.report).suffix.lower() not in (".pdf", ".html", ".htm"):
        raise InputError(f"--report {args.report} must end in .pdf or .html")
    if args.start and len(args.files) > 1:
        raise InputError("--start is one recording's start: give one file with it")
    if args.email_to:
        recipients(args.email_to)
    for output in filter(None, (args.report, args.email_draft)):
        _free_for_output(Path(output), args)


def _shares_by_night(nights: list[tuple[str, Night]]) -> str:
    shares = []
    for name, night in nights:
        share = night.summary()["snoring_share"]
        shown = f"not known ({why_unknown(night)})" if share is None else f"{share:.0%}"
        shares.append(f"{printable(name)} {shown}")
    return "snoring by night: " + ", ".join(shares)


def _write_reports(args: argparse.Namespace) -> None:
    from vitalflow.studies.snore import night_report

    given = {label: getattr(args, option) for option, label in PATIENT_DETAILS.items()}
    patient = {label: printable(text) for label, text in given.items() if text}
    if args.report:
        render = night_report.pdf_report if args.report.lower().endswith(".pdf") else night_report.html_report
        write_bytes(args.report, render(args.nights, patient, args.night_warnings))
        log.info("report: %s", printable(args.report))
    if args.email_draft:
        draft = night_report.email_draft(args.nights, patient, args.email_to, args.night_warnings)
        write_bytes(args.email_draft, draft)
        log.info("draft, for you to open and send: %s", printable(args.email_draft))


def analyse(recording: Recording, args: argparse.Namespace) -> Outcome:
    """Analyse one night, write its annotations if asked to, and keep it in `args` for the reports."""
    start = _parse_start(args.start) + timedelta(seconds=in_recording(0)) if args.start else recording.start
    channel = select(recording, SNORE_SIGNAL, choice_of(args))
    annotations_path = output_for(args.annotations, args, _holds_only_snores) if args.annotations else None
    night = analyse_night(channel, start)
    if annotations_path:
        annotations = [Annotation(in_recording(onset_s), duration_s, _SNORE) for onset_s, duration_s in night.snores]
        write_edf(annotations_path, [], start and start - timedelta(seconds=in_recording(0)), annotations)
        log.info("annotations: %s", printable(str(annotations_path)))
    if not args.is_epoch:
        args.nights.append((printable(recording.path.name), night))
        args.night_origins_s.append(in_recording(0))
        args.night_warnings += [printable(f"{recording.path.name}: {warning}") for warning in args.warnings]

    def draw() -> "Figure":
        from vitalflow.studies.snore.plots import plot_timeline

        return plot_timeline(night)

    rows = []
    for segment in night.segments:
        clock = night.clock(segment.start_s) if start else None
        row = {**vars(segment), "clock": clock}
        row["lost_s"] = row.pop("lost_s")  # moved to the end, so that the released columns keep their places
        rows.append(row)
    return Outcome(
        result={
            "night": night.summary(),
            "segments": rows,
            "bouts": [vars(bout) for bout in night.bouts],
            "unheard": [vars(stretch) for stretch in night.unheard],
            "usable_share": share_of(night.summary()["analysed_s"], channel.duration_s),
        },
        summary=_in_words(night),
        draw=draw,
        rows=rows,
        duration_s=channel.duration_s,
        main_figures=("night_snoring_share", "night_snores_per_hour"),
    )


def _holds_only_snores(path: Path) -> bool:
    """Tell whether a file is what --annotations writes, and not a recording or its sleep stages."""
    if _whole_records(path) == 0:  # a night without snores
        return True
    try:
        earlier = read_edf(path)
    except InputError:
        return False
    return not earlier.channels and all(note.text == _SNORE for note in earlier.read_annotations())


def _parse_start(text: str) -> datetime:
    try:
        return datetime.fromisoformat(text).replace(tzinfo=None)
    except ValueError as error:
        raise InputError(f"--start {text!r} is not a time like 2024-02-01 23:10") from error


def _in_words(night: Night) -> str:
    summary = night.summary()
    unit = "" if night.start else " (hours:minutes)"
    recorded = f"recorded from {summary['start']} to {summary['end']}{unit}"
    if not summary["analysed_s"]:
        return f"{why_unknown(night)}, so snoring is not known; {recorded}"
    heard_segments = sum(segment.snoring is not None for segment in night.segments)
    counted = f"{summary['snoring_segments']} of {heard_segments} segments"
    lines = [f"snoring in {counted} ({summary['loud_segments']} loud), {recorded}"]
    if night.snores:
        rate = f"{summary['snores_per_hour']} snores per hour over {round(summary['analysed_s'] / 3600, 2)} h"
        has_worst_hour = summary["worst_hour"] and summary["duration_h"] >= 1
        lines.append(f"worst hour {summary['worst_hour']}; {rate}" if has_worst_hour else rate)
    if night.bouts:
        lines.append(f"bouts of snoring: {bouts_in_words(night)}")
    if night.unheard:
        lines.append(f"nothing was heard {unheard_in_words(night)}; that time is not counted")
    return "\n  ".join(lines)
