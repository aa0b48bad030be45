"""Name what the labelled beats, the flutter detector and the pauses show in each window, and overrule the network."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple, TypeVar

import numpy as np

from vitalflow.beats._flutter import Flutter
from vitalflow.beats._patterns import Span, bigeminy_of, runs_of
from vitalflow.beats._tally import outside_flutter
from vitalflow.beats.found import Beats, _Silence
from vitalflow.recordings import Channel
from vitalflow.recordings._origin import in_recording
from vitalflow.studies.rhythm._second_look import FEWEST_PACED, is_clear_run, only_mimics_fibrillation
from vitalflow.studies.rhythm._windows import RhythmWindow
from vitalflow.studies.rhythm.pauses import Pause

log = logging.getLogger(__name__)
# Each finding in words, the most urgent first.
FINDINGS = {
    "ventricular_flutter": "ventricular flutter or fibrillation",
    "ventricular_run": "ventricular run",
    "pause": "pause",
    "bigeminy": "bigeminy",
    "paced": "paced rhythm",
}
Wait = TypeVar("Wait", Pause, _Silence)


class Stretch(NamedTuple):
    start_s: float
    end_s: float


class Found(NamedTuple):
    windows: list[RhythmWindow]
    doubts: list[Stretch]  # may be ventricular or artefact, and no window that they touch has a ventricular finding


def with_findings(
    windows: list[RhythmWindow], channel: Channel, beats: Beats, flutter: list[Flutter], pauses: list[Pause]
) -> Found:
    """Give each window its findings. `beats` are labelled, and all times are those of the channel."""
    beats = outside_flutter(beats, flutter)

    def timed(span: Span) -> Stretch:
        return Stretch(float(beats.r_peaks_s[span.first]), float(beats.r_peaks_s[span.last]))

    def numbers_of(stretch: Stretch) -> range:
        first = np.searchsorted(ends_s, stretch.start_s, side="right")
        return range(first, np.searchsorted(starts_s, stretch.end_s, side="right"))

    def touched(stretches: Sequence[Stretch]) -> set[int]:
        return {number for stretch in stretches for number in numbers_of(stretch)}

    starts_s = np.array([window.start_s for window in windows])
    ends_s = starts_s + [window.duration_s for window in windows]
    own_beats = [slice(*edges) for edges in np.searchsorted(beats.r_peaks_s, np.column_stack([starts_s, ends_s]))]
    is_clear = {timed(run): is_clear_run(channel, beats, run) for run in runs_of(beats, "V")}
    numbers_by_finding = {
        "ventricular_flutter": touched([Stretch(each.start_s, each.end_s) for each in flutter if each.is_sure]),
        "ventricular_run": touched([run for run in is_clear if is_clear[run]]),
        "pause": touched([Stretch(pause.start_s, pause.end_s) for pause in pauses]),
        "bigeminy": touched([timed(chain) for chain in bigeminy_of(beats, "V")]),
        "paced": {number for number, own in enumerate(own_beats) if beats.is_paced[own].sum() >= FEWEST_PACED},
    }
    unclear_runs = [run for run in is_clear if not is_clear[run]]
    unsure_flutter = [Stretch(each.start_s, each.end_s) for each in flutter if not each.is_sure]
    with_unclear_run = touched(unclear_runs)
    with_unsure_flutter = touched(unsure_flutter)

    marked = []
    for number, window in enumerate(windows):
        window = replace(window, findings=[name for name in FINDINGS if number in numbers_by_finding[name]])
        is_mimicked = window.rhythm == "af" and only_mimics_fibrillation(
            beats, own_beats[number], window.af_probability or 0
        )
        if is_mimicked or (number in with_unsure_flutter and window.rhythm != "noisy"):
            window = replace(window, rhythm="other", send=True)
        marked.append(_overruled(window, must_be_sent=number in with_unclear_run))

    named = numbers_by_finding["ventricular_flutter"] | numbers_by_finding["ventricular_run"]
    beyond_the_windows = [Stretch(each.start_s, each.end_s) for each in flutter if each.start_s >= ends_s[-1]]
    candidates = sorted({*unclear_runs, *unsure_flutter, *beyond_the_windows})
    return Found(marked, [stretch for stretch in candidates if named.isdisjoint(numbers_of(stretch))])


def _overruled(window: RhythmWindow, must_be_sent: bool) -> RhythmWindow:
    """Make a window's rhythm and decision agree with its findings.

    Fibrillation of the atria can go on beside a pause, bigeminy or a pacemaker. It can beside a ventricular run too,
    but that is the graver, so there only the probability tells of it.
    """
    if "ventricular_flutter" in window.findings:
        return replace(window, rhythm="other", af_probability=None, heart_rate_bpm=None, send=True)
    if "ventricular_run" in window.findings or (window.findings and window.rhythm == "sinus"):
        return replace(window, rhythm="other", send=True)
    return replace(window, send=window.send or must_be_sent or bool(window.findings))


def outside_sure_flutter(waits: Sequence[Wait], flutter: list[Flutter]) -> list[Wait]:
    """Leave out the times without beats that flutter mostly fills, since the heart does not stand still in those."""

    def flutter_s(wait: Wait) -> float:
        overlaps_s = (min(wait.end_s, each.end_s) - max(wait.start_s, each.start_s) for each in flutter if each.is_sure)
        return sum(max(overlap_s, 0) for overlap_s in overlaps_s)

    return [wait for wait in waits if flutter_s(wait) <= wait.duration_s / 2]


def warn_of_doubts(doubts: list[Stretch]) -> None:
    if doubts:
        longest = max(doubts, key=lambda stretch: stretch.end_s - stretch.start_s)
        log.warning(
            "stretches that may be a ventricular rhythm or motion artefact, which cannot be told: %d, the longest "
            "from %.0f to %.0f s; look at the ECG there",
            len(doubts),
            in_recording(longest.start_s),
            in_recording(longest.end_s),
        )
