"""Rhythms that the network may not clear, whatever it makes of the beats' shape. Integers, as in the firmware."""

import numpy as np

from vitalflow.beats.compact import LONGEST_PAUSE, SAMPLES, Pace, beat_marks

# By code; 0 is none. The text is a window's reason.
ALARMS = {
    "none": "",
    "fast_wave": "a fast, regular wave: ventricular flutter or tachycardia, or an artefact, which it cannot tell apart",
    "pace": "the rate seems under 40 or over 130, or there is a pause",
    "irregular": "the beats are irregular, as in fibrillation, but also in deep breathing or with early beats",
}
FAST_WAVE = list(ALARMS).index("fast_wave")
PACE = list(ALARMS).index("pace")
IRREGULAR = list(ALARMS).index("irregular")
LONGEST_END_WAIT = LONGEST_PAUSE // 2  # a pause across two windows leaves this much in one of them
# Changes from one beat interval to the next, in thousandths.
COUNTED_CHANGE = 200  # at most, so that one early beat weighs little
MAX_MEAN_CHANGE = 85  # from PTB-XL folds 6 to 9: exceeded by 96% of fibrillation and 5% of normals


def beat_alarm(levels: np.ndarray) -> int:
    """The code for one window of the network's input, (samples, leads). An alarm in any lead counts."""
    by_lead = [np.flatnonzero(marks) for marks in beat_marks(levels.T)]
    if any(_is_off_pace(beats) for beats in by_lead):
        return PACE
    return IRREGULAR if any(_is_irregular(beats) for beats in by_lead) else 0


def _is_off_pace(beats: np.ndarray) -> bool:
    return Pace.of(beats, SAMPLES).is_alarming or max(beats[0], SAMPLES - 1 - beats[-1]) > LONGEST_END_WAIT


def _is_irregular(beats: np.ndarray) -> bool:
    intervals = np.diff(beats)
    changes = 2000 * np.abs(np.diff(intervals)) // (intervals[1:] + intervals[:-1])
    return bool(np.minimum(changes, COUNTED_CHANGE).sum() > MAX_MEAN_CHANGE * len(changes))
