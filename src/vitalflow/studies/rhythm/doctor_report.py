"""The PDF that a person hands to a doctor: the summary, and the most telling strips on ECG paper."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

from vitalflow import __version__
from vitalflow.drawing.pdf import WIDTH, PdfDocument
from vitalflow.recordings import Channel
from vitalflow.recordings.edf_writer import UNKNOWN_START
from vitalflow.recordings.units import FACTORS, standard_unit
from vitalflow.studies.rhythm.analyse import Rhythm, RhythmWindow
from vitalflow.studies.rhythm.plots import NAMES, plot_paper, plot_timeline
from vitalflow.studies.rhythm.summary import Summary, length_text, runs_of, summarize

TITLE = "Heart rhythm report"
METHOD = (
    f"Made by vitalflow {__version__} from one ECG lead. A computer model sorted the recording into sinus rhythm, "
    "atrial fibrillation, other rhythms (such as extra beats, or a slow or fast heart) and noise. It "
    "makes mistakes, so read the strips. It does not look for ischaemia, and cannot tell flutter from fibrillation."
)
LISTED = 10
PRINT_DPI = 300


@dataclass(frozen=True)
class Shown:
    why: str
    start_s: float
    duration_s: float


def telling_strips(rhythm: Rhythm, summary: Summary) -> list[Shown]:
    windows = rhythm.windows
    by_start = {window.start_s: window for window in windows}
    chosen: dict[RhythmWindow, list[str]] = {}
    if len(windows) == 1:
        chosen[windows[0]] = ["The whole recording"]
    else:
        if af := max(runs_of(windows, "af"), key=len, default=None):
            chosen[max(af, key=lambda window: window.af_probability or 0)] = ["From the longest run of fibrillation"]
        for rate, why in ((summary.fastest, "The fastest rate"), (summary.slowest, "The slowest rate")):
            if rate:
                chosen.setdefault(by_start[rate.start_s], []).append(why)
        for name in ("other", "sinus", "noisy"):
            run = max(runs_of(windows, name), key=len, default=None)
            if run and not any(window.rhythm == name for window in chosen) and (name != "noisy" or not chosen):
                chosen[run[len(run) // 2]] = [f"From the longest run of {NAMES[name]}"]
    strips = [Shown(f"{'. '.join(why)}: {_finding(w)}", w.start_s, w.duration_s) for w, why in chosen.items()]
    if rhythm.pauses and len(windows) > 1:
        pause = max(rhythm.pauses, key=lambda pause: pause.duration_s)
        strips.insert(
            0, Shown(f"The longest pause: {pause.duration_s:.1f} s", max(pause.start_s - 6.5, 0), pause.duration_s + 12)
        )
    return strips


def _finding(window: RhythmWindow) -> str:
    return NAMES[window.rhythm] + (f", {window.heart_rate_bpm:.0f} bpm" if window.heart_rate_bpm else "")


def clock_of(start: datetime | None) -> Callable[[float], str]:
    if start:
        return lambda seconds: f"{start + timedelta(seconds=seconds):%Y-%m-%d %H:%M:%S}"
    return lambda seconds: f"{int(seconds // 3600)}:{int(seconds // 60 % 60):02d}:{int(seconds % 60):02d}"


def summary_rows(summary: Summary, clock: Callable[[float], str]) -> list[tuple[str, str]]:
    rows = [
        (NAMES[name][0].upper() + NAMES[name][1:], f"{length_text(seconds)} ({seconds / summary.duration_s:.0%})")
        for name, seconds in summary.time_s.items()
    ]
    burden = (
        "unknown: all of it is noisy" if summary.af_burden is None else f"{summary.af_burden:.1%} of the readable time"
    )
    rows += [("Fibrillation burden", burden), ("Fibrillation episodes", str(len(summary.af_episodes)))]
    rates = {"Slowest rate": summary.slowest, "Fastest rate": summary.fastest}
    for label, rate in ({"Mean rate": summary.slowest} if summary.slowest == summary.fastest else rates).items():
        rows.append(
            (label, f"{rate.heart_rate_bpm:.0f} bpm, in the window from {clock(rate.start_s)}" if rate else "unknown")
        )
    longest = f", the longest {max(pause.duration_s for pause in summary.pauses):.1f} s" if summary.pauses else ""
    rows.append(("Pauses over 3 s", f"{len(summary.pauses) or 'none found'}{longest}"))
    return [*rows, ("Not surely sinus, so to be read", f"{summary.sent_share:.0%} of the time")]


def pdf_report(
    name: str,
    channel: Channel,
    rhythm: Rhythm,
    start: datetime | None,
    patient: str | None,
    warnings: Sequence[str] = (),
) -> bytes:
    start = None if start == UNKNOWN_START else start
    summary, clock, document = summarize(rhythm), clock_of(start), PdfDocument(TITLE)
    document.text(METHOD)
    for warning in warnings:
        document.text(f"Warning: {warning}.")
    about = [("Patient", patient), ("Recording", name), ("Channel", channel.name), ("Start", start and clock(0))]
    about.append(("Analysed", length_text(summary.duration_s)))
    document.table("Summary", ["", ""], [row for row in about if row[1]] + summary_rows(summary, clock))
    if len(rhythm.windows) > 1:
        document.figure(plot_timeline(rhythm), "The rhythm and mean rate of each 30 s.")
    if episodes := sorted(summary.af_episodes, key=lambda episode: -episode.duration_s)[:LISTED]:
        rows = [(clock(episode.start_s), length_text(episode.duration_s)) for episode in episodes]
        document.table("The longest episodes of fibrillation", ["start", "length"], rows)
    if pauses := sorted(summary.pauses, key=lambda pause: -pause.duration_s)[:LISTED]:
        rows = [
            (clock(p.start_s), f"{p.duration_s:.1f} s" + "; wholly flat, so contact may have been lost" * p.flat)
            for p in pauses
        ]
        document.table("The longest pauses", ["start", "length"], rows)

    factor = FACTORS["mV"].get(standard_unit(channel.unit) or "")
    for strip in telling_strips(rhythm, summary):
        figure, scale = plot_paper(channel, factor, strip.start_s, strip.duration_s, WIDTH / 72)
        caption = f"{strip.why}. From {clock(strip.start_s)}; {scale}; drift below 0.5 Hz removed. Print at 100%."
        document.figure(figure, caption, PRINT_DPI)
    return document.content()
