"""The PDF that a person hands to a doctor: the summary, and the most telling strips on ECG paper."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import NamedTuple

from vitalflow import __version__
from vitalflow.drawing.pdf import WIDTH, PdfDocument
from vitalflow.recordings import Channel
from vitalflow.recordings.edf_writer import UNKNOWN_START
from vitalflow.recordings.units import FACTORS, standard_unit
from vitalflow.studies.rhythm.analyse import Rhythm, RhythmWindow
from vitalflow.studies.rhythm.plots import NAMES, plot_paper, plot_timeline
from vitalflow.studies.rhythm.summary import Rate, Summary, length_text, runs_of, summarize

TITLE = "Heart rhythm report"
METHOD = (
    f"Made by vitalflow {__version__} from one ECG lead. A computer model sorted the recording into sinus rhythm, "
    "atrial fibrillation, other rhythms (such as extra beats, or a slow or fast heart) and noise. It "
    "makes mistakes, so read the strips. It does not look for ischaemia, and cannot tell flutter from fibrillation."
)
LISTED = 10  # at most, of the episodes and of the pauses
PRINT_DPI = 300
_POINTS_PER_INCH = 72
# A pause's strip starts so long before the pause, and lasts so much longer than it.
_BEFORE_PAUSE_S = 6.5
_AROUND_PAUSE_S = 12


class _Row(NamedTuple):
    label: str
    value: str


@dataclass(frozen=True)
class Shown:
    """A stretch of the recording to print on ECG paper."""

    why: str  # the start of its caption
    start_s: float
    duration_s: float


def telling_strips(rhythm: Rhythm, summary: Summary) -> list[Shown]:
    """Choose what to print: a single window whole, or else the longest pause and the most telling windows."""
    if len(rhythm.windows) == 1:
        return [_shown_window(rhythm.windows[0], ["The whole recording"])]
    strips = []
    if rhythm.pauses:
        pause = max(rhythm.pauses, key=lambda pause: pause.duration_s)
        start_s = max(pause.start_s - _BEFORE_PAUSE_S, 0)
        strips.append(
            Shown(f"The longest pause: {pause.duration_s:.1f} s", start_s, pause.duration_s + _AROUND_PAUSE_S)
        )
    reasons_by_window = _telling_windows(rhythm.windows, summary)
    return strips + [_shown_window(window, reasons) for window, reasons in reasons_by_window.items()]


def _telling_windows(windows: list[RhythmWindow], summary: Summary) -> dict[RhythmWindow, list[str]]:
    """Choose windows of fibrillation, of the extreme rates and of each rhythm not yet shown, each with its reasons."""
    chosen: dict[RhythmWindow, list[str]] = {}
    if af_run := _longest_run(windows, "af"):
        surest = max(af_run, key=lambda window: window.af_probability or 0)
        chosen[surest] = ["From the longest run of fibrillation"]

    window_at = {window.start_s: window for window in windows}
    for rate, reason in ((summary.fastest, "The fastest rate"), (summary.slowest, "The slowest rate")):
        if rate:
            chosen.setdefault(window_at[rate.start_s], []).append(reason)

    def choose_from_longest_run(rhythm: str) -> None:
        if run := _longest_run(windows, rhythm):
            middle = run[len(run) // 2]
            chosen[middle] = [f"From the longest run of {NAMES[rhythm]}"]

    for rhythm in ("other", "sinus"):
        if not any(window.rhythm == rhythm for window in chosen):
            choose_from_longest_run(rhythm)
    if not chosen:
        choose_from_longest_run("noisy")
    return chosen


def _longest_run(windows: list[RhythmWindow], rhythm: str) -> list[RhythmWindow]:
    """Return the most consecutive windows of this rhythm, or none if it never occurs."""
    return max(runs_of(windows, rhythm), key=len, default=[])


def _shown_window(window: RhythmWindow, reasons: list[str]) -> Shown:
    why = f"{'. '.join(reasons)}: {NAMES[window.rhythm]}"
    if window.heart_rate_bpm:
        why += f", {window.heart_rate_bpm:.0f} bpm"
    return Shown(why, window.start_s, window.duration_s)


def clock_of(start: datetime | None) -> Callable[[float], str]:
    """Return a function that writes seconds into the recording as a date and time, or without a start as h:mm:ss."""

    def clock(seconds: float) -> str:
        if start:
            return f"{start + timedelta(seconds=seconds):%Y-%m-%d %H:%M:%S}"
        hours = int(seconds // 3600)
        minutes = int(seconds // 60 % 60)
        return f"{hours}:{minutes:02d}:{int(seconds % 60):02d}"

    return clock


def summary_rows(summary: Summary, clock: Callable[[float], str]) -> list[_Row]:
    """Put a summary into words, as a label and a value for each row of the report's first table."""
    rows = []
    for rhythm, seconds in summary.time_s.items():
        rows.append(_Row(NAMES[rhythm].capitalize(), f"{length_text(seconds)} ({seconds / summary.duration_s:.0%})"))
    rows.append(_Row("Fibrillation burden", _burden_text(summary.af_burden)))
    rows.append(_Row("Fibrillation episodes", str(len(summary.af_episodes))))
    if summary.slowest == summary.fastest:
        rows.append(_Row("Mean rate", _rate_text(summary.slowest, clock)))
    else:
        rows.append(_Row("Slowest rate", _rate_text(summary.slowest, clock)))
        rows.append(_Row("Fastest rate", _rate_text(summary.fastest, clock)))
    rows.append(_Row("Pauses over 3 s", _pauses_text(summary)))
    rows.append(_Row("Not surely sinus, so to be read", f"{summary.sent_share:.0%} of the time"))
    return rows


def _burden_text(af_burden: float | None) -> str:
    if af_burden is None:
        return "unknown: all of it is noisy"
    return f"{af_burden:.1%} of the readable time"


def _rate_text(rate: Rate | None, clock: Callable[[float], str]) -> str:
    if rate is None:
        return "unknown"
    return f"{rate.heart_rate_bpm:.0f} bpm, in the window from {clock(rate.start_s)}"


def _pauses_text(summary: Summary) -> str:
    if not summary.pauses:
        return "none found"
    longest_s = max(pause.duration_s for pause in summary.pauses)
    return f"{len(summary.pauses)}, the longest {longest_s:.1f} s"


def pdf_report(
    name: str,
    channel: Channel,
    rhythm: Rhythm,
    start: datetime | None,
    patient: str | None,
    warnings: Sequence[str] = (),
) -> bytes:
    """Return the report as a PDF. `name` is that of the recording's file, and `start` is when it began, if known."""
    if start == UNKNOWN_START:  # EDF needs a date, even where none is known
        start = None
    summary = summarize(rhythm)
    clock = clock_of(start)
    document = PdfDocument(TITLE)
    document.text(METHOD)
    for warning in warnings:
        document.text(f"Warning: {warning}.")

    about = {
        "Patient": patient,
        "Recording": name,
        "Channel": channel.name,
        "Start": clock(0) if start else None,
        "Analysed": length_text(summary.duration_s),
    }
    known = [_Row(label, value) for label, value in about.items() if value]
    document.table("Summary", ["", ""], known + summary_rows(summary, clock))
    if len(rhythm.windows) > 1:
        document.figure(plot_timeline(rhythm), "The rhythm and mean rate of each 30 s.")
    _add_longest_episodes(document, summary, clock)
    _add_longest_pauses(document, summary, clock)

    mv_per_unit = FACTORS["mV"].get(standard_unit(channel.unit) or "")
    for strip in telling_strips(rhythm, summary):
        figure, scale = plot_paper(channel, mv_per_unit, strip.start_s, strip.duration_s, WIDTH / _POINTS_PER_INCH)
        caption = f"{strip.why}. From {clock(strip.start_s)}; {scale}; drift below 0.5 Hz removed. Print at 100%."
        document.figure(figure, caption, PRINT_DPI)
    return document.content()


def _add_longest_episodes(document: PdfDocument, summary: Summary, clock: Callable[[float], str]) -> None:
    longest_first = sorted(summary.af_episodes, key=lambda episode: -episode.duration_s)
    rows = [(clock(episode.start_s), length_text(episode.duration_s)) for episode in longest_first[:LISTED]]
    if rows:
        document.table("The longest episodes of fibrillation", ["start", "length"], rows)


def _add_longest_pauses(document: PdfDocument, summary: Summary, clock: Callable[[float], str]) -> None:
    longest_first = sorted(summary.pauses, key=lambda pause: -pause.duration_s)
    rows = []
    for pause in longest_first[:LISTED]:
        doubt = "; wholly flat, so contact may have been lost" if pause.flat else ""
        rows.append((clock(pause.start_s), f"{pause.duration_s:.1f} s{doubt}"))
    if rows:
        document.table("The longest pauses", ["start", "length"], rows)
