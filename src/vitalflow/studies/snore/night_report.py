"""The report of one or several nights for a doctor, as PDF or HTML, and an e-mail draft that carries it."""

import math
from collections.abc import Sequence
from datetime import datetime
from email.message import EmailMessage

from vitalflow import __version__
from vitalflow.drawing.page import Section, page, picked
from vitalflow.drawing.pdf import PdfDocument
from vitalflow.studies.snore._wording import bouts_in_words, exact_clock, length_in_words, unheard_in_words, why_unknown
from vitalflow.studies.snore.addresses import recipients
from vitalflow.studies.snore.analyse import Night
from vitalflow.studies.snore.plots import plot_proportions, plot_timeline, plot_trend, state_of

TITLE = "Snoring report"
METHOD = (
    f"Made by vitalflow {__version__}. A five-minute segment counts as snoring when bursts of sound recur in it at a "
    "breathing rhythm, and as loud when they stand 20 dB above the sound between them. Levels are relative, not "
    "sound pressure. A bout runs from its first snore to its last, and may lie in a segment that does not count as "
    "snoring. Time in which nothing was heard is not counted. Apnoeas are not detected."
)
SEGMENT_COLUMNS = 4  # of the table that lists every segment
Nights = list[tuple[str, Night]]  # each with its file's name
_Document = PdfDocument | Section  # both take text, headings, tables and figures
_TREND_COLUMNS = {
    "duration_h": "hours",
    "snoring_segments": "snoring segments",
    "loud_segments": "loud segments",
    "snores_per_hour": "snores per hour",
    "bouts": "bouts",
}


def in_time_order(nights: Nights) -> Nights:
    """Sort the nights by their starts. If any start is not known, keep the order in which they were given."""
    if not all(night.start for _, night in nights):
        return nights
    return sorted(nights, key=lambda named: named[1].start or datetime.min)


def night_label(name: str, night: Night) -> str:
    """Call a night by its date, or else by its file's name."""
    return f"{night.start:%Y-%m-%d}" if night.start else name


def summary_rows(night: Night) -> list[tuple[str, str]]:
    """Put a night's summary into words, as rows of label and text."""
    summary = night.summary()
    rows = []
    if night.start:
        rows += [("Start", summary["start"]), ("End", summary["end"])]
    hours, minutes = divmod(int(night.duration_s // 60), 60)
    rows.append(("Duration", f"{hours} h {minutes} min"))
    if night.unheard:
        rows.append(("Nothing heard", unheard_in_words(night)))
    if summary["snoring_share"] is None:
        return [*rows, ("Snoring", f"not known: {why_unknown(night)}")]

    heard_segments = sum(segment.snoring is not None for segment in night.segments)
    snoring = f"{summary['snoring_segments']} of {heard_segments} ({summary['snoring_share']:.0%} of the time)"
    rows.append(("Snoring segments", f"{snoring}, {summary['loud_segments']} of them loud"))
    rows.append(("Bouts", bouts_in_words(night)))
    if summary["duration_h"] >= 1:
        rows.append(("Worst hour", summary["worst_hour"] or "none"))

    segments_per_hour = summary["snoring_segments_per_hour"] or 0
    snores_per_hour = summary["snores_per_hour"] or 0
    rows.append(("Per hour", f"{segments_per_hour} snoring segments, {snores_per_hour} snores"))
    return rows


def _fill(document: _Document, nights: Nights, patient: dict[str, str], warnings: Sequence[str]) -> None:
    for warning in warnings:
        document.text(f"Warning: {warning}.")
    if patient:
        document.table("Patient and notes", ["", ""], patient.items())
    if len(nights) > 1:
        _add_trend(document, nights)
    for name, night in nights:
        _add_night(document, name, night)


def _add_trend(document: _Document, nights: Nights) -> None:
    document.heading(f"Trend over {len(nights)} nights")
    labels = [night_label(name, night) for name, night in nights]
    trend = plot_trend(labels, [night for _, night in nights])
    document.figure(trend, "The share of each night's segments with snoring.")
    rows = []
    for name, night in nights:
        summary = night.summary()
        hours, *counts = picked(summary, _TREND_COLUMNS)
        cells = [f"{hours:g}", *(f"{count:g}" if summary["analysed_s"] else "not known" for count in counts)]
        rows.append([night_label(name, night), *cells])
    document.table("Nights", ["night", *_TREND_COLUMNS.values()], rows)


def _add_night(document: _Document, name: str, night: Night) -> None:
    document.heading(f"Night of {night_label(name, night)}")
    document.table(f"Summary of {name}", ["", ""], summary_rows(night))
    document.figure(plot_timeline(night), "Each bar is five minutes, coloured by its snoring. Any bouts are above.")
    if night.summary()["analysed_s"]:
        document.figure(plot_proportions(night), "Proportions of the analysed segments.")
    if night.bouts:
        _add_bouts(document, night)
    cells = [f"{night.clock(segment.start_s)} {state_of(segment)}" for segment in night.segments]
    caption = "Snoring in each segment, by its start, reading down the columns"
    document.table(caption, [""] * SEGMENT_COLUMNS, _down_the_columns(cells))


def _add_bouts(document: _Document, night: Night) -> None:
    rows = []
    for bout in night.bouts:
        length = length_in_words(bout.end_s - bout.start_s)
        rows.append([exact_clock(night, bout.start_s), exact_clock(night, bout.end_s), length, str(bout.snores)])
    document.table("Bouts of snoring", ["start", "end", "length", "snores"], rows)


def _down_the_columns(cells: list[str]) -> list[list[str]]:
    """Lay out cells so that they fill one column after another, and return the rows."""
    height = math.ceil(len(cells) / SEGMENT_COLUMNS)
    padded = cells + [""] * (height * SEGMENT_COLUMNS - len(cells))
    return [padded[row::height] for row in range(height)]


def pdf_report(nights: Nights, patient: dict[str, str], warnings: Sequence[str] = ()) -> bytes:
    """Return the report as a PDF file's content. `patient` holds details by their labels, such as "Name"."""
    document = PdfDocument(TITLE)
    document.text(METHOD)
    _fill(document, in_time_order(nights), patient, warnings)
    return document.content()


def html_report(nights: Nights, patient: dict[str, str], warnings: Sequence[str] = ()) -> bytes:
    """Return the same report as one HTML page."""
    section = Section("results", "Results")
    _fill(section, in_time_order(nights), patient, warnings)
    return page(TITLE, METHOD, [section.html()]).encode()


def email_draft(nights: Nights, patient: dict[str, str], to: str, warnings: Sequence[str] = ()) -> bytes:
    """Return an .eml file's content: each night's summary, with the PDF attached. `to` may be empty."""
    subject = f"{TITLE}: {patient['Name']}" if "Name" in patient else TITLE
    message = EmailMessage()
    message["Subject"] = " ".join(subject.split())  # a header may hold no line break
    if to:
        message["To"] = recipients(to)
    message["X-Unsent"] = "1"  # mail programs then open it for editing

    paragraphs = ["The snoring report is attached."]
    for name, night in in_time_order(nights):
        lines = [f"{label}: {text}" for label, text in summary_rows(night)]
        paragraphs.append("\n".join([night_label(name, night), *lines]))
    message.set_content("\n\n".join(paragraphs))
    report = pdf_report(nights, patient, warnings)
    message.add_attachment(report, maintype="application", subtype="pdf", filename="snoring-report.pdf")
    return bytes(message)
