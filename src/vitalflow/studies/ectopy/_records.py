"""An ECG whose beats people have marked, and the pairing of found beats with those marks. This loads no reader."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from vitalflow.learn.events import outside

TRAINING = "training"
TEST = "test"
PACING_TEST = "pacing test"  # tests whether paced beats are found, and nothing else
PARTS = (TRAINING, TEST, PACING_TEST)
# AAMI's classes: normal, supraventricular, ventricular, ventricular fused with normal, and unclassified.
# P is set apart from the last: paced, or paced fused with normal.
CLASSES = ("N", "S", "V", "F", "P", "Q")
MATCH_WITHIN_S = 0.15  # as AAMI's EC57 has it
UNMATCHED = -1


@dataclass(frozen=True)
class MarkedRecord:
    """A recording with a time and a class for each of its beats."""

    name: str
    person: str
    source: str  # mitdb, svdb or sheet
    part: str  # one of PARTS
    fs: float
    leads: np.ndarray  # (samples, leads); the first is the one that is scored, and missing samples are NaN
    beats_s: np.ndarray  # ascending
    classes: np.ndarray  # one of CLASSES for each beat
    in_fibrillation: np.ndarray | None  # or flutter, of the atria, for each beat; None where rhythms are not marked
    flutter_s: np.ndarray  # rows of start and end: ventricular flutter, which has no beats to mark

    @property
    def duration_s(self) -> float:
        return len(self.leads) / self.fs

    def is_scored(self, times_s: np.ndarray) -> np.ndarray:
        """Tell of each time whether it lies outside ventricular flutter."""
        return outside(times_s, self.flutter_s)


class Pairing(NamedTuple):
    """Which found beat goes with which mark, seen from either side. One without a partner has UNMATCHED."""

    mark_of_found: np.ndarray
    found_of_mark: np.ndarray


def pair_beats(marked_s: np.ndarray, found_s: np.ndarray) -> Pairing:
    """Pair marks and found beats one to one within 150 ms, the nearest pairs first. Both must be ascending."""
    firsts = np.searchsorted(found_s, marked_s - MATCH_WITHIN_S, side="left")
    stops = np.searchsorted(found_s, marked_s + MATCH_WITHIN_S, side="right")
    candidates = [
        (abs(found_s[found] - marked_s[mark]), mark, found)
        for mark, (first, stop) in enumerate(zip(firsts, stops, strict=True))
        for found in range(first, stop)
    ]
    mark_of_found = np.full(len(found_s), UNMATCHED)
    found_of_mark = np.full(len(marked_s), UNMATCHED)
    for _, mark, found in sorted(candidates):
        if mark_of_found[found] == UNMATCHED and found_of_mark[mark] == UNMATCHED:
            mark_of_found[found] = mark
            found_of_mark[mark] = found
    return Pairing(mark_of_found, found_of_mark)
