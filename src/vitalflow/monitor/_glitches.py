"""Tell a sensor's glitch from a short event, by how far and for how long a rate leaves its neighbours.

A *run* is one or more samples in a row. Its *flanks* are the good samples just before and after it, if any.
The sparser a log is, the more a heart can have done between its samples, and the more it takes to call a run a glitch.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from vitalflow.studies.activity.features import LEVELS

# A jump is a change by this many bpm, or by this share of a slow rate.
_JUMP_BPM = 20
_JUMP_SHARE = 0.25
# With samples under this many seconds apart, a jump that is over this soon, or in a few samples, is a glitch.
_DENSE_S = 10
_BRIEF_S = 5
_FEW_SAMPLES = 3
# With samples up to this many seconds apart, so is one sample at over twice or under half the rate of its flanks.
_REGULAR_S = 150
_REGULAR_FACTOR = 2
# However sparse the log, so is one sample outside the first of these ranges, and a few outside the second.
_LIKELY_BPM = (30, 220)
_POSSIBLE_BPM = (26, 239)
_LONGEST_RUN = 50  # samples, which only a log of over 10 Hz has in a brief time


class Sample(NamedTuple):
    time_s: float
    bpm: float
    level: str | None


class Doubts(NamedTuple):
    """For each sample of a log, whether it is in doubt."""

    is_glitch: np.ndarray
    is_lone: np.ndarray  # it jumps away from both neighbours, but the log is too sparse to rule it out


def is_jump(bpm: float, from_bpm: float) -> bool:
    return abs(bpm - from_bpm) >= min(_JUMP_BPM, _JUMP_SHARE * from_bpm)


def is_unlikely(bpm: float) -> bool:
    return not _LIKELY_BPM[0] <= bpm <= _LIKELY_BPM[1]


def is_glitch(run: Sequence[Sample], flanks: Sequence[Sample], pace_s: float) -> bool:
    """Tell whether a run is a glitch, in a log whose samples are `pace_s` apart at that place."""
    if not _stands_out(run, flanks):
        return False
    count = len({sample.time_s for sample in run})
    lasts_s = run[-1].time_s - run[0].time_s
    if pace_s < _DENSE_S and (lasts_s < _BRIEF_S or (count <= _FEW_SAMPLES and lasts_s < _DENSE_S)):
        return True
    if not any(_POSSIBLE_BPM[0] <= sample.bpm <= _POSSIBLE_BPM[1] for sample in run):
        return count <= _FEW_SAMPLES
    if count > 1:
        return False
    bpm = run[0].bpm
    is_far = all(max(bpm / flank.bpm, flank.bpm / bpm) > _REGULAR_FACTOR for flank in flanks)
    return is_unlikely(bpm) or (is_far and pace_s <= _REGULAR_S and not _activity_explains(run[0], flanks))


def _stands_out(run: Sequence[Sample], flanks: Sequence[Sample]) -> bool:
    """Tell whether every sample of a run is a jump away from each flank, all to the same side."""
    pairs = [(sample.bpm, flank.bpm) for sample in run for flank in flanks]
    sides = {bpm > flank_bpm for bpm, flank_bpm in pairs}
    return len(sides) <= 1 and all(is_jump(*pair) for pair in pairs)


def _activity_explains(sample: Sample, flanks: Sequence[Sample]) -> bool:
    """Tell whether the activity differs from that of each flank in the same direction as the rate."""
    for flank in flanks:
        if sample.level not in LEVELS or flank.level not in LEVELS:
            return False
        harder_by = LEVELS.index(sample.level) - LEVELS.index(flank.level)
        if harder_by * (sample.bpm - flank.bpm) <= 0:
            return False
    return bool(flanks)


def find_doubts(times_s: np.ndarray, bpm: np.ndarray, levels: Sequence[str | None], has_rate: np.ndarray) -> Doubts:
    """Find the glitches and lone samples of a whole log. Dropouts are passed over."""
    doubts = Doubts(np.zeros(len(bpm), bool), np.zeros(len(bpm), bool))
    rows = np.flatnonzero(has_rate)
    if len(rows) <= 2:  # nothing tells which is the odd one
        return doubts
    rates = bpm[rows]
    paces_s = _paces_s(times_s)
    may_jump = np.abs(np.diff(rates)) >= np.minimum(_JUMP_BPM, _JUMP_SHARE * rates[:-1])

    def sample_at(index: int) -> Sample:
        return Sample(float(times_s[rows[index]]), float(rates[index]), levels[rows[index]])

    good_index = -1  # of the latest sample that is no glitch
    next_index = 0  # of the first sample after the latest glitch
    for start in [0, *(np.flatnonzero(may_jump) + 1).tolist()]:
        if start < next_index:
            continue
        if start > next_index:
            good_index = start - 1
        before = [sample_at(good_index)] if good_index >= 0 else []
        # The run must be shorter than the rest, or it would be the rule and not the exception.
        longest = min(_LONGEST_RUN, (len(rows) - 1) // 2)
        ahead = map(sample_at, range(start, len(rows)))
        length = _glitch_length(before, ahead, longest, paces_s[rows[start]])
        if length and start == 0 and _comes_back(times_s[rows], rates, length):
            continue  # the log opens well, and what follows is the glitch
        if length:
            next_index = start + length
            doubts.is_glitch[rows[start:next_index]] = True
        elif before and start + 1 < len(rows):
            flanks = [*before, sample_at(start + 1)]
            sample = sample_at(start)
            doubts.is_lone[rows[start]] = _stands_out([sample], flanks) and not _activity_explains(sample, flanks)
    return doubts


def _comes_back(times_s: np.ndarray, bpm: np.ndarray, length: int) -> bool:
    """Tell whether the first `length` rates of a log are like most of those that follow soon after."""
    soon = max(np.searchsorted(times_s, times_s[length] + _DENSE_S), length + _FEW_SAMPLES)
    return not is_jump(bpm[length - 1], float(np.median(bpm[length:soon])))


def _paces_s(times_s: np.ndarray) -> np.ndarray:
    """Return for each row the time to the nearest other one."""
    moments_s, moment_of_row = np.unique(times_s, return_inverse=True)
    waits_s = np.diff(moments_s, prepend=-np.inf, append=np.inf)
    return np.minimum(waits_s[:-1], waits_s[1:])[moment_of_row]


def _glitch_length(before: list[Sample], ahead: Iterator[Sample], longest: int, pace_s: float) -> int:
    """Count the samples of the glitch with which `ahead` begins, or return 0 if it begins with none."""
    run = [next(ahead)]
    while len(run) <= longest and is_glitch(run, before, pace_s):
        after = next(ahead, None)
        if after is None or is_glitch(run, [*before, after], pace_s):
            return len(run)
        run.append(after)
    return 0
