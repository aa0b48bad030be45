"""The report of one or several nights for a doctor, as PDF or HTML, and an e-mail draft that carries it."""

from collections.abc import Sequence
from datetime import datetime
from email.message import EmailMessage
from typing import Any

from vitalflow import __version__
from vitalflow.drawing.page import Section, page, picked
from vitalflow.drawing.pdf import PdfDocument
from vitalflow.studies.snore.addresses import recipients
from vitalflow.studies.snore.analyse import Night
from vitalflow.studies.snore.plots import plot_proportions, plot_timeline, plot_trend, state_of

TITLE = "Snoring report"
METHOD = (
    f"Made by vitalflow {__version__}. A five-minute segment counts as snoring when bursts of sound recur in it at a "
    "breathing rhythm, and as loud when they stand 20 dB above the sound between them. Levels are relative, not "
    "sound pressure. Apnoeas are not detected."
)
SEGMENT_COLUMNS = 4
Nights = list[tuple[str, Night]]  # with the file's name


def in_time_order(nights: Nights) -> Nights:
    dated = all(night.start for _, night in nights)
    return sorted(nights, key=lambda named: named[1].start or datetime.min) if dated else nights


def night_label(name: str, night: Night) -> str:
    return f"{night.start:%Y-%m-%d}" if night.start else name


def summary_rows(night: Night) -> list[tuple[str, str]]:
    s = night.summary()
    share = "" if s["snoring_share"] is None else f" ({s['snoring_share']:.0%} of the time)"
    return [
        *([("Start", s["start"]), ("End", s["end"])] if night.start else []),
        ("Duration", "{} h {} min".format(*divmod(int(night.duration_s // 60), 60))),
        ("Snoring segments", f"{s['snoring_segments']} of {s['segments']}{share}, {s['loud_segments']} of them loud"),
        *([("Worst hour", s["worst_hour"] or "none")] if s["duration_h"] >= 1 else []),
        ("Per hour", f"{s['snoring_segments_per_hour'] or 0} snoring segments, {s['snores_per_hour'] or 0} snores"),
    ]


def _fill(document: Any, nights: Nights, patient: dict[str, str], warnings: Sequence[str]) -> None:
    for warning in warnings:
        document.text(f"Warning: {warning}.")
    if patient:
        document.table("Patient and notes", ["", ""], patient.items())
    if len(nights) > 1:
        document.heading(f"Trend over {len(nights)} nights")
        labels = [night_label(*named) for named in nights]
        document.figure(
            plot_trend(labels, [night for _, night in nights]), "The share of each night's segments with snoring."
        )
        keys = ("duration_h", "snoring_segments", "loud_segments", "snores_per_hour")
        rows = [
            [label, *(f"{value or 0:g}" for value in picked(night.summary(), keys))]
            for label, (_, night) in zip(labels, nights, strict=True)
        ]
        document.table("Nights", ["night", "hours", "snoring segments", "loud segments", "snores per hour"], rows)
    for name, night in nights:
        document.heading(f"Night of {night_label(name, night)}")
        document.table(f"Summary of {name}", ["", ""], summary_rows(night))
        document.figure(plot_timeline(night), "Each bar is five minutes, coloured by its snoring.")
        document.figure(plot_proportions(night), "Proportions of the analysed segments.")
        cells = [f"{night.clock(s.start_s)} {state_of(s)}" for s in night.segments]
        height = -(-len(cells) // SEGMENT_COLUMNS)
        rows = [[*cells[row::height], *[""] * SEGMENT_COLUMNS][:SEGMENT_COLUMNS] for row in range(height)]
        document.table("Snoring in each segment, by its start, reading down the columns", [""] * SEGMENT_COLUMNS, rows)


def pdf_report(nights: Nights, patient: dict[str, str], warnings: Sequence[str] = ()) -> bytes:
    document = PdfDocument(TITLE)
    document.text(METHOD)
    _fill(document, in_time_order(nights), patient, warnings)
    return document.content()


def html_report(nights: Nights, patient: dict[str, str], warnings: Sequence[str] = ()) -> bytes:
    section = Section("results", "Results")
    _fill(section, in_time_order(nights), patient, warnings)
    return page(TITLE, METHOD, [section.html()]).encode()


def email_draft(nights: Nights, patient: dict[str, str], to: str, warnings: Sequence[str] = ()) -> bytes:
    message = EmailMessage()
    message["Subject"] = " ".join(f"{TITLE}: {patient['Name']}".split()) if "Name" in patient else TITLE
    if to:
        message["To"] = recipients(to)
    message["X-Unsent"] = "1"  # mail programs then open it for editing
    paragraphs = [
        "\n".join([night_label(*named), *map(": ".join, summary_rows(named[1]))]) for named in in_time_order(nights)
    ]
    message.set_content("\n\n".join(["The snoring report is attached.", *paragraphs]))
    message.add_attachment(
        pdf_report(nights, patient, warnings), maintype="application", subtype="pdf", filename="snoring-report.pdf"
    )
    return bytes(message)
