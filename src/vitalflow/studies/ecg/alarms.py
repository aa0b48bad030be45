"""Find the rhythms that keep a window from being called normal, whatever the network makes of the beats' shape.

The arithmetic is in integers, as in the firmware.
"""

import numpy as np

from vitalflow.beats.compact import LONGEST_PAUSE, SAMPLES, Pace, beat_marks

# An alarm's code is its position here, so 0 is none. Its text is the reason that the window gives.
ALARMS = {
    "none": "",
    "fast_wave": "a fast, regular wave: ventricular flutter or tachycardia, or an artefact, which it cannot tell apart",
    "pace": "the rate seems under 40 or over 130, or there is a pause",
    "irregular": "the beats are irregular, as in fibrillation, but also in deep breathing or with early beats",
}
FAST_WAVE = list(ALARMS).index("fast_wave")
PACE = list(ALARMS).index("pace")
IRREGULAR = list(ALARMS).index("irregular")
LONGEST_END_WAIT = LONGEST_PAUSE // 2  # samples: a pause across two windows leaves this much in one of them
# Changes from one beat interval to the next, in thousandths of the mean of the two.
COUNTED_CHANGE = 200  # a larger change counts as this, so that one early beat weighs little
MAX_MEAN_CHANGE = 85  # from PTB-XL folds 6 to 9: exceeded by 96% of fibrillation and 5% of normals


def beat_alarm(levels: np.ndarray) -> int:
    """Return the code of the alarm that the beats of any lead raise, or 0 for none.

    `levels` is one window of the network's int8 input, (samples, leads).
    """
    beats_by_lead = [np.flatnonzero(is_beat) for is_beat in beat_marks(levels.T)]
    if any(_is_off_pace(beats) for beats in beats_by_lead):
        return PACE
    if any(_is_irregular(beats) for beats in beats_by_lead):
        return IRREGULAR
    return 0


def _is_off_pace(beats: np.ndarray) -> bool:
    """Tell whether beats at these sample numbers are too slow or too fast, or leave a pause or part of one."""
    if Pace.of(beats, SAMPLES).is_alarming:  # also where there is no beat at all
        return True
    wait_at_start = beats[0]
    wait_at_end = SAMPLES - 1 - beats[-1]
    return max(wait_at_start, wait_at_end) > LONGEST_END_WAIT


def _is_irregular(beats: np.ndarray) -> bool:
    """Tell whether the intervals between beats at these sample numbers change by too much on average."""
    intervals = np.diff(beats)
    twice_the_mean = intervals[1:] + intervals[:-1]
    changes = 2 * 1000 * np.abs(np.diff(intervals)) // twice_the_mean
    counted = np.minimum(changes, COUNTED_CHANGE)
    return bool(counted.sum() > MAX_MEAN_CHANGE * len(changes))
