"""Add a report's strips: one for each of the worst events, and the windows that tell most."""

import math
from typing import NamedTuple

from vitalflow.drawing.pdf import PdfDocument
from vitalflow.studies.rhythm._events import Event, Kind
from vitalflow.studies.rhythm._paper import CONTEXT_S, DRIFT_HZ, ROW_S, Interval, Paper, centred
from vitalflow.studies.rhythm.analyse import RhythmWindow
from vitalflow.terminal._times import Clock

LEGEND = (
    "Above each beat is its label, and between two labels their interval in ms. A beat without a label was not "
    f"counted. A yellow band marks a finding. Drift below {DRIFT_HZ} Hz is removed. Print at 100%."
)
CONTEXT_LEGEND = f"The small line below a strip shows the {CONTEXT_S} s around it."
_BESIDE_S = 1.2  # shown at least on either side of an event, which is room for the beat before and the one after
_MOST_ROWS = 6  # which hold the longest pause
_ONSET_ROWS = 3  # of a longer event
_STATE_ROWS = 2
_ONSET = "its onset"


class _View(NamedTuple):
    shown: Interval
    part: str  # of the event, in words; empty if all of it is shown


def view_of(event: Event, is_state: bool, duration_s: float) -> _View:
    """Centre whole rows on an event. Of one that is too long, centre them on its onset, or on a state's middle."""
    middle_s = (event.start_s + event.end_s) / 2
    rows = math.ceil((event.end_s - event.start_s + 2 * _BESIDE_S) / ROW_S)
    if is_state and rows > _STATE_ROWS:
        return _View(centred(middle_s, _STATE_ROWS * ROW_S, duration_s), "its middle")
    if rows > _MOST_ROWS:
        return _View(centred(event.start_s, _ONSET_ROWS * ROW_S, duration_s), _ONSET)
    return _View(centred(middle_s, rows * ROW_S, duration_s), "")


def add_event_strips(
    document: PdfDocument, paper: Paper, kind: Kind, windows: list[RhythmWindow], clock: Clock
) -> None:
    """Add the first few events of a kind, and say below the last how many are left."""
    chosen = kind.events[: kind.most_strips]
    for number, event in enumerate(chosen, 1):
        name = f"The {event.rank} {kind.name}" if event.rank else kind.name.capitalize()
        size = f": {event.size}" if event.size else ""
        remarks = " This lies in noise, and may be artefact." if _is_in_noise(event, windows) else ""
        if number == len(chosen) < len(kind.events):
            remarks += f" Not shown: {len(kind.events) - number:,} more of this kind."
        for view in _views(event, kind, paper.channel.duration_s):
            strip = paper.strip(view.shown, [Interval(event.start_s, event.end_s)], has_context=True)
            part = f", showing {view.part}" if view.part else ""
            caption = f"{number} of {len(kind.events):,}. From {clock(view.shown.start_s)}{part}; {strip.scale}."
            document.drawings(f"{name}{size}, at {clock(event.start_s)}", strip.drawings, caption + remarks)


def _views(event: Event, kind: Kind, duration_s: float) -> list[_View]:
    """Return an event's view. The worst of a kind also gets its middle, as an onset may not yet show what it is."""
    view = view_of(event, kind.is_state, duration_s)
    if view.part == _ONSET and event.rank:
        return [view, view_of(event, is_state=True, duration_s=duration_s)]
    return [view]


def _is_in_noise(event: Event, windows: list[RhythmWindow]) -> bool:
    touched = [window for window in windows if -window.duration_s < window.start_s - event.start_s]
    rhythms = {window.rhythm for window in touched if window.start_s <= event.end_s}
    return rhythms == {"noisy"}


def add_window_strip(
    document: PdfDocument, paper: Paper, why: str, shown: Interval, kinds: list[Kind], clock: Clock
) -> None:
    """Add a whole window, with a band over each of the findings that a window may have, and over each doubt."""
    banded = [kind for kind in kinds if kind.finding or kind.is_doubt]
    marked = [Interval(event.start_s, event.end_s) for kind in banded for event in kind.events]
    strip = paper.strip(shown, marked)
    document.drawings(why, strip.drawings, f"From {clock(shown.start_s)}; {strip.scale}.")
