"""Leave out the pulses that only a whole recording shows to be none, and find the time without any."""

from collections import Counter
from itertools import compress
from typing import NamedTuple

import numpy as np

from vitalflow.studies.notch._screen import Fault
from vitalflow.studies.notch.default import Pulse
from vitalflow.studies.notch.upstrokes import NEIGHBOURS_S

_LONG_WAIT_S = 5  # for the next pulse; a pause or a missed pulse is shorter
# So long without a good pulse, the poor ones are noise. In a shorter burst of movement, most of them are true.
_LOST_S = 30
_LOST_AT_END_S = 15  # where no good one comes again
_SHORTEST_RUN_S = 10  # of pulses amid another signal: the screen misses a window or two of that
_SLOWEST_PULSE_S = 2.15  # 28 a minute


class _Sorted(NamedTuple):
    kept: list[Pulse]
    left_out: Counter[Fault]


def without_strays(pulses: list[Pulse], screened_out: Counter[Fault], duration_s: float) -> _Sorted:
    """Return the pulses that remain, and the count of those that are left out, with the ones `screened_out` before."""
    left_out = screened_out.copy()
    kept = pulses
    of_another_signal = left_out.total() - left_out[Fault.STEP] - left_out[Fault.NOISE]
    if of_another_signal > len(pulses):
        kept = _in_long_runs(pulses)
        left_out[left_out.most_common(1)[0][0]] += len(pulses) - len(kept)
    if _are_breaths(kept):
        left_out[Fault.BREATH] += len(kept)
        kept = []
    return _Sorted(_near_good_ones(kept, duration_s), left_out)


def _onsets_s(pulses: list[Pulse]) -> np.ndarray:
    return np.array([pulse.onset_s for pulse in pulses])


def _in_long_runs(pulses: list[Pulse]) -> list[Pulse]:
    onsets_s = _onsets_s(pulses)
    breaks = np.flatnonzero(np.diff(onsets_s) > NEIGHBOURS_S) + 1
    kept = []
    for start, stop in zip([0, *breaks], [*breaks, len(pulses)], strict=True):
        if stop > start and onsets_s[stop - 1] - onsets_s[start] >= _SHORTEST_RUN_S:
            kept += pulses[start:stop]
    return kept


def _are_breaths(pulses: list[Pulse]) -> bool:
    """Tell whether pulses follow each other more slowly than a heart beats."""
    return len(pulses) > 2 and bool(np.median(np.diff(_onsets_s(pulses))) > _SLOWEST_PULSE_S)


def _near_good_ones(pulses: list[Pulse], duration_s: float) -> list[Pulse]:
    """Leave out the poor pulses of a long stretch without a good one, as after a finger has left the sensor."""
    is_good = np.array([pulse.quality == "good" for pulse in pulses], bool)
    if not is_good.any():
        return pulses
    onsets_s = _onsets_s(pulses)
    waits_s = np.diff(onsets_s[is_good], prepend=0, append=duration_s)
    is_lost = waits_s >= _LOST_S
    is_lost[-1] = waits_s[-1] >= _LOST_AT_END_S
    return list(compress(pulses, is_good | ~is_lost[np.cumsum(is_good)]))


def pulseless_spans(pulses: list[Pulse], duration_s: float) -> np.ndarray:
    """Return the long waits for a pulse, as rows of start and end in seconds."""
    starts_s = [0, *(pulse.peak_s for pulse in pulses)]
    ends_s = [*(pulse.onset_s for pulse in pulses), duration_s]
    waits = np.column_stack([starts_s, ends_s])
    return waits[waits[:, 1] - waits[:, 0] >= _LONG_WAIT_S]
