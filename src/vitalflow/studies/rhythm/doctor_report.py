"""The PDF that a person hands to a doctor: the findings, the counts, and strips on ECG paper."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from typing import NamedTuple

from matplotlib.figure import Figure

from vitalflow import __version__
from vitalflow.beats._tally import Tally, outside_flutter
from vitalflow.beats._trends import draw_extra_beats, share_time_axis
from vitalflow.beats.found import Beats
from vitalflow.drawing.pdf import PdfDocument
from vitalflow.recordings import Channel
from vitalflow.studies.rhythm import _report_strips, _report_tables
from vitalflow.studies.rhythm._events import Kind, kinds_of, pause_text
from vitalflow.studies.rhythm._findings import FINDINGS
from vitalflow.studies.rhythm._paper import Interval, Paper
from vitalflow.studies.rhythm.analyse import Rhythm, RhythmWindow
from vitalflow.studies.rhythm.plots import NAMES, plot_timeline
from vitalflow.studies.rhythm.summary import Rate, Summary, runs_of, summarize
from vitalflow.terminal._times import Clock, known_start, length_text
from vitalflow.terminal._times import clock_of as clock_of

TITLE = "Heart rhythm report"
_HOLTER_TITLE = "Holter report"
_HOLTER_FROM_S = 300  # the usual length of the shortest recording for variability
METHOD = (
    f"Made by vitalflow {__version__} from one ECG lead. A computer model sorted the recording into sinus rhythm, "
    "atrial fibrillation, other rhythms (such as extra beats, or a slow or fast heart) and noise. The beats are "
    "model-labelled, and nobody has checked them: N is normal, S supraventricular, V ventricular, and Q is paced, "
    "fused or unsure. The models make mistakes, most often with S, so read the strips. They do not look for "
    "ischaemia, and cannot tell atrial flutter from atrial fibrillation."
)
LISTED = 10  # at most, of the runs, of the episodes and of the pauses
PRINT_DPI = 300
_TREND_INCHES = (9, 5.2)  # wider than the page, to which it is shrunk
_LABEL_VALUE = (1, 2)  # the proportions of a table's two columns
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
    why += "".join(f"; {FINDINGS[name]}" for name in window.findings)
    return Shown(why, window.start_s, window.duration_s)


def summary_rows(summary: Summary, clock: Clock) -> list[_Row]:
    """Put a summary into words, as a label and a value for each row of the report's first table."""
    rows = []
    for rhythm, seconds in summary.time_s.items():
        rows.append(_Row(NAMES[rhythm].capitalize(), f"{length_text(seconds)} ({seconds / summary.duration_s:.0%})"))
    rows.append(_Row("Fibrillation burden (atrial)", _burden_text(summary.af_burden)))
    rows.append(_Row("Fibrillation episodes (atrial)", str(len(summary.af_episodes))))
    if summary.slowest == summary.fastest:
        rows.append(_Row("Mean rate", _rate_text(summary.slowest, clock)))
    else:
        if summary.tally and summary.tally.heart_rate_bpm:
            usable = f"over the {length_text(summary.tally.usable_s)} with clear beats"
            rows.append(_Row("Mean rate", f"{summary.tally.heart_rate_bpm:.0f} bpm, {usable}"))
        rows.append(_Row("Slowest rate", _rate_text(summary.slowest, clock)))
        rows.append(_Row("Fastest rate", _rate_text(summary.fastest, clock)))
    rows.append(_Row("Pauses over 3 s", _pauses_text(summary)))
    rows.append(_Row("Not surely sinus, so to be read", f"{summary.sent_share:.0%} of the time"))
    return rows


def _burden_text(af_burden: float | None) -> str:
    if af_burden is None:
        return "unknown: all of it is noisy"
    return f"{af_burden:.1%} of the readable time"


def _rate_text(rate: Rate | None, clock: Clock) -> str:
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
    start = known_start(start)
    clock = clock_of(start)
    summary = summarize(rhythm, start, channel.duration_s)
    beats = outside_flutter(rhythm.beats, rhythm.flutter) if rhythm.beats else None
    kinds = kinds_of(rhythm, summary, beats)
    is_long = summary.duration_s >= _HOLTER_FROM_S
    is_one_window = len(rhythm.windows) == 1

    document = PdfDocument(_HOLTER_TITLE if is_long else TITLE, about=", ".join(filter(None, [patient, name])))
    about = {
        "Patient": patient,
        "Recording": name,
        "Channel": channel.name,
        "Start": clock(0) if start else None,
        "Analysed": length_text(summary.duration_s),
    }
    document.table("", ["", ""], [_Row(label, value) for label, value in about.items() if value], widths=_LABEL_VALUE)
    document.note(METHOD)

    document.heading("Findings")
    _report_tables.add_findings(document, kinds, clock, is_shown_whole=is_one_window)
    _report_tables.add_absent(document, kinds, summary.tally)
    for warning in warnings:
        document.note(f"Warning: {warning}.")
    for limit in summary.limits:
        document.note(_report_tables.sentence(limit))

    if summary.tally and summary.tally.beats:
        document.heading("Beats")
        _report_tables.add_beats(document, summary.tally, is_long)
    document.heading("Rhythm and rate")
    document.table("", ["", ""], summary_rows(summary, clock), widths=_LABEL_VALUE)
    if beats and len(beats.r_peaks_s):
        document.heading("Variability")
        _report_tables.add_variability(document, beats)
    if not is_one_window:
        document.heading("Trend")
        _add_trend(document, rhythm, summary.tally, beats, start)
    if is_long and summary.tally:
        document.heading("By the hour")
        _report_tables.add_hours(document, rhythm, summary.tally, start)
    _add_longest(document, summary, clock)
    _add_strips(document, Paper.of(channel, beats), rhythm, summary, kinds, clock)
    return document.content()


def _add_trend(
    document: PdfDocument, rhythm: Rhythm, tally: Tally | None, beats: Beats | None, start: datetime | None
) -> None:
    figure = plot_timeline(rhythm)
    caption = "The rhythm and mean rate of each 30 s."
    if tally and beats and tally.beats:
        _add_panels_of_extra_beats(figure, beats, tally)
        caption += " Below them, the extra beats."
    last = rhythm.windows[-1]
    end_s = last.start_s + last.duration_s
    for axes in figure.axes[1:]:
        axes.set_xlim(0, end_s)
    share_time_axis(figure.axes, end_s, start)
    document.figure(figure, caption, PRINT_DPI)


def _add_panels_of_extra_beats(figure: Figure, beats: Beats, tally: Tally) -> None:
    [timeline] = figure.axes
    figure.set_size_inches(_TREND_INCHES)
    grid = figure.add_gridspec(3, 1, height_ratios=[2, 1, 1])
    timeline.set_subplotspec(grid[0])
    draw_extra_beats(figure.add_subplot(grid[1]), beats, tally, "V")
    draw_extra_beats(figure.add_subplot(grid[2]), beats, tally, "S")


def _add_longest(document: PdfDocument, summary: Summary, clock: Clock) -> None:
    """Add a table each of the longest runs, episodes of fibrillation and pauses."""
    if summary.tally:
        _report_tables.add_longest_runs(document, summary.tally, summary.doubtful_runs, clock, LISTED)
    episodes = sorted(summary.af_episodes, key=lambda episode: -episode.duration_s)
    pauses = sorted(summary.pauses, key=lambda pause: -pause.duration_s)
    rows_by_name = {
        "episodes of atrial fibrillation": [
            (clock(found.start_s), length_text(found.duration_s)) for found in episodes
        ],
        "pauses": [(clock(pause.start_s), pause_text(pause)) for pause in pauses],
    }
    for name, rows in rows_by_name.items():
        if rows:
            caption = f"The longest {name}{_report_tables.of_all(len(rows), LISTED)}"
            document.table(caption, ["start", "length"], rows[:LISTED])


def _add_strips(
    document: PdfDocument, paper: Paper, rhythm: Rhythm, summary: Summary, kinds: list[Kind], clock: Clock
) -> None:
    """Add the strips of the findings and then the telling windows. A single window shows all its findings itself."""
    if len(rhythm.windows) > 1 and any(kind.events for kind in kinds):
        document.heading(
            "Strips of the findings, the worst first", f"{_report_strips.LEGEND} {_report_strips.CONTEXT_LEGEND}"
        )
        for kind in kinds:
            _report_strips.add_event_strips(document, paper, kind, rhythm.windows, clock)
    document.heading("Strips of the rhythm and rate", _report_strips.LEGEND)
    for strip in telling_strips(replace(rhythm, pauses=[]), summary):  # the pauses are among the findings
        shown = Interval(strip.start_s, strip.start_s + strip.duration_s)
        _report_strips.add_window_strip(document, paper, strip.why, shown, kinds, clock)
