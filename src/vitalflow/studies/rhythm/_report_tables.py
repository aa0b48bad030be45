"""Add a report's tables of findings, beats, variability and hours."""

from datetime import datetime, timedelta
from typing import Any

from vitalflow.beats._tally import ExtraBeats, Hour, Run, Tally
from vitalflow.beats._tally_words import count_text, longest_run, run_text, share_text, total_text
from vitalflow.beats._wording import _MUCH_LEFT_OUT, LABEL_NAMES
from vitalflow.beats.found import Beats
from vitalflow.drawing.pdf import PdfDocument
from vitalflow.studies.rhythm._events import Kind, by_length, seconds_text
from vitalflow.studies.rhythm.analyse import Rhythm
from vitalflow.terminal._times import Clock, length_text, minute_text

_NOTHING = "\N{EN DASH}"
_HOUR_COLUMNS = {  # each with its share of the width
    "from": 2.5,
    "usable\nminutes": 1.5,
    "beats": 1.4,
    "least\nbpm": 1,
    "mean\nbpm": 1.1,
    "most\nbpm": 1,
    "V\nbeats": 1.2,
    "V\ncouplets": 1.5,
    "V\nruns": 1,
    "S\nbeats": 1.2,
    "S\nruns": 1,
    "Q\nbeats": 1.3,
    "AF\nminutes": 1.4,
    "pauses": 1.3,
}


def sentence(text: str) -> str:
    return f"{text[0].upper()}{text[1:]}."


def add_findings(document: PdfDocument, kinds: list[Kind], clock: Clock, is_shown_whole: bool) -> None:
    """Add a row for each kind that was found, with its worst event and how many have no strip."""
    rows = []
    for kind in kinds:
        if kind.events:
            first = kind.events[0]
            worst = f"{first.size}, at {clock(first.start_s)}" if first.rank else ""
            shown = len(kind.events) if is_shown_whole else min(len(kind.events), kind.most_strips)
            rows.append((kind.name.capitalize(), len(kind.events), worst, shown, len(kind.events) - shown))
    if rows:
        columns = ["finding", "count", "the longest", "shown", "not shown"]
        document.table("", columns, rows, widths=[3.75, 1.25, 5.5, 1.15, 1.3])


def add_absent(document: PdfDocument, kinds: list[Kind], tally: Tally | None) -> None:
    """Name the findings that were looked for in vain, if there were beats to look at and no doubt is left."""
    absent = [kind.name for kind in kinds if kind.finding and not kind.events]
    if any(kind.is_doubt and kind.events for kind in kinds):
        absent = [name for name in absent if not name.startswith("ventricular")]
    if absent and tally and tally.usable_s:
        document.note(f"Not found in the {length_text(tally.usable_s)} with clear beats: {'; '.join(absent)}.")


def add_beats(document: PdfDocument, tally: Tally, is_long: bool) -> None:
    rows = []
    for label, name in LABEL_NAMES.items():
        rows.append((f"{label}, {name}", tally.counts[label], share_text(tally.burden[label])))
    rows.append(("Of those, paced", tally.paced_beats, share_text(tally.paced_share)))
    rows.append(("All", tally.beats, ""))
    document.table("", ["model-labelled beats", "count", "burden"], rows)

    ventricular = _groups(tally.ventricular, is_long)
    supraventricular = _groups(tally.supraventricular, is_long)
    if tally.counts["V"] or tally.counts["S"]:
        groups = [(name, ventricular[name], supraventricular[name]) for name in ventricular]
        document.table("", ["extra beats", "ventricular", "supraventricular"], groups)


def _groups(extra: ExtraBeats, is_long: bool) -> dict[str, Any]:
    fastest = max(extra.runs, key=lambda run: run.heart_rate_bpm, default=None)
    bigeminy = f"{count_text(len(extra.bigeminy), 'time')}, {total_text(extra.bigeminy)} in all"
    per_hour = {"Per usable hour": None if extra.per_hour is None else f"{extra.per_hour:,.1f}"} if is_long else {}
    return per_hour | {
        "Singles": extra.singles,
        "Couplets": extra.couplets,
        "Runs of 3 or more": len(extra.runs),
        "Longest run": run_text(longest_run(extra.runs)) if extra.runs else _NOTHING,
        "Fastest run": run_text(fastest) if fastest else _NOTHING,
        "Bigeminy": bigeminy if extra.bigeminy else _NOTHING,
    }


def add_variability(document: PdfDocument, beats: Beats) -> None:
    if hrv := beats.hrv:
        figures = {
            "mean interval": f"{hrv.mean_rr_ms:.0f} ms",
            "SDNN": f"{hrv.sdnn_ms:.1f} ms",
            "RMSSD": f"{hrv.rmssd_ms:.1f} ms",
            "pNN50": f"{hrv.pnn50:.1f}%",
            "intervals": f"{hrv.normal_intervals:,}",
            "left out": share_text(hrv.left_out_share),
        }
        document.table("Over the intervals between normal beats", list(figures), [list(figures.values())])
    if beats.hrv_note:
        document.note(sentence(beats.hrv_note))
    elif hrv and hrv.left_out_share > _MUCH_LEFT_OUT:
        document.note("So many intervals are left out that these figures are to be read with care.")


def add_longest_runs(document: PdfDocument, tally: Tally, doubtful: list[Run], clock: Clock, listed: int) -> None:
    flutter = sorted(tally.ventricular_flutter, key=lambda found: -found.duration_s)
    if flutter:
        caption = f"The longest ventricular flutter or fibrillation{of_all(len(flutter), listed)}"
        stretches = [(clock(found.start_s), length_text(found.duration_s)) for found in flutter[:listed]]
        document.table(caption, ["start", "length"], stretches)
    for name, extra in (("ventricular", tally.ventricular), ("supraventricular", tally.supraventricular)):
        rows = [
            (clock(run.start_s), run.beats, seconds_text(run.duration_s), _rate_text(run, run in doubtful))
            for run in by_length(extra.runs)[:listed]
        ]
        if rows:
            caption = f"The longest {name} runs{of_all(len(extra.runs), listed)}"
            document.table(caption, ["start", "beats", "length", "rate"], rows)


def _rate_text(run: Run, is_doubtful: bool) -> str:
    return f"{run.heart_rate_bpm:.0f} bpm{'; may be artefact' * is_doubtful}"


def of_all(total: int, listed: int) -> str:
    return f" ({listed} of {total:,})" if total > listed else ""


def add_hours(document: PdfDocument, rhythm: Rhythm, tally: Tally, start: datetime | None) -> None:
    rows = [[_hour_name(hour, start), *_hour_cells([hour], hour.heart_rate_bpm, rhythm)] for hour in tally.hours]
    rows.append(["All", *_hour_cells(tally.hours, tally.heart_rate_bpm, rhythm)])
    document.figures_table(_HOUR_COLUMNS, rows)
    document.note(
        f"Hours are {'those of the clock' if start else 'counted from the start, as the file has no start time'}. "
        "The least and most bpm are means of 30 s. AF is atrial fibrillation. A dash stands where nothing was usable."
    )


def _hour_name(hour: Hour, start: datetime | None) -> str:
    """Write an hour's start, with the date on the first row of each day."""
    time = minute_text(start, hour.start_s)
    if start and (hour.start_s == 0 or time == "00:00"):
        return f"{start + timedelta(seconds=hour.start_s):%Y-%m-%d} {time}"
    return time


def _hour_cells(hours: list[Hour], mean_bpm: float | None, rhythm: Rhythm) -> list[str]:
    """Fill the row of one hour, or of several in a row."""

    def total(field: str) -> str:
        return f"{sum(getattr(hour, field) for hour in hours):,}" if is_usable else _NOTHING

    start_s = hours[0].start_s
    end_s = hours[-1].start_s + hours[-1].duration_s
    usable_s = sum(hour.usable_s for hour in hours)
    is_usable = any(hour.beats for hour in hours)
    windows = [window for window in rhythm.windows if start_s <= window.start_s + window.duration_s / 2 < end_s]
    rates_bpm = [window.heart_rate_bpm for window in windows if window.heart_rate_bpm]
    three_bpm = (min(rates_bpm, default=None), mean_bpm, max(rates_bpm, default=None))
    af_s = sum(window.duration_s for window in windows if window.rhythm == "af")
    pauses = sum(start_s <= pause.start_s < end_s for pause in rhythm.pauses)
    return [
        f"{usable_s / 60:,.1f}",
        total("beats"),
        *(f"{bpm:.0f}" if bpm else _NOTHING for bpm in three_bpm),
        *map(total, ("v_beats", "v_couplets", "v_runs", "s_beats", "s_runs", "q_beats")),
        f"{af_s / 60:,.1f}".removesuffix(".0") if is_usable or af_s else _NOTHING,
        f"{pauses:,}" if is_usable or pauses else _NOTHING,
    ]
