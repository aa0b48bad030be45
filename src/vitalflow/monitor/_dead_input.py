"""Find where a log's sensor was not measuring, so that neither silence nor an alert is trusted there."""

import logging
from datetime import timedelta

import numpy as np

from vitalflow.dsp.order import median
from vitalflow.recordings._origin import in_recording

log = logging.getLogger(__name__)
# A rate is stuck once it has not changed for one of these pairs of seconds and samples. Real rates that a monitor has
# smoothed and rounded stay level for minutes.
_STUCK_FROM = ((7200, 12), (1200, 1200))
_MISSED_WAITS = 3.5  # a wait of more than so many usual ones has lost its rates
_LONGEST_USUAL_WAIT_S = 900
# Dropouts get a warning if they take this share of the time, or one of them these seconds.
_MUCH_OF_THE_TIME = 0.4
_LONG_DROPOUT_S = 7200


def lasting(seconds: float) -> timedelta:
    return timedelta(seconds=round(seconds))


def stuck_rows(times_s: np.ndarray, bpm: np.ndarray) -> np.ndarray:
    """Return which rows lie in a stretch whose rate never changes, and warn of the longest."""
    is_stuck = np.zeros(len(bpm), bool)
    rows = np.flatnonzero(bpm > 0)
    if not len(rows):
        return is_stuck
    starts = np.flatnonzero(np.diff(bpm[rows], prepend=0))
    counts = np.diff(starts, append=len(rows))
    firsts = rows[starts]
    lasts = rows[starts + counts - 1]
    lasts_s = times_s[lasts] - times_s[firsts]
    stuck = np.flatnonzero(np.any([(lasts_s >= span_s) & (counts >= count) for span_s, count in _STUCK_FROM], axis=0))
    for stretch in stuck:
        is_stuck[firsts[stretch] : lasts[stretch] + 1] = True
    if len(stuck):
        longest = stuck[np.argmax(lasts_s[stuck])]
        log.warning(
            "the rate is stuck at %g bpm for %s from %.0f s: unless a pacemaker sets it, the sensor was not measuring, "
            "and neither an alert nor the lack of one means anything there; it is not learned",
            bpm[firsts[longest]],
            lasting(lasts_s[longest]),
            in_recording(times_s[firsts[longest]]),
        )
    return is_stuck


def warn_of_dropouts(times_s: np.ndarray, bpm: np.ndarray) -> None:
    """Warn if the rows have no rate for much of the time. Empty cells between a slow sensor's readings do not count."""
    rows = np.flatnonzero(bpm > 0)
    duration_s = times_s[-1] - times_s[0]
    if len(rows) in (0, len(bpm)) or not duration_s:
        return
    usual_wait_s = min(median(np.diff(times_s[rows])), _LONGEST_USUAL_WAIT_S) if len(rows) > 2 else 0
    waits_s = np.diff(times_s[rows], prepend=times_s[0], append=times_s[-1])
    has_dropouts = np.diff(rows, prepend=-1, append=len(bpm)) > 1
    dropouts_s = waits_s[has_dropouts & (waits_s > _MISSED_WAITS * usual_wait_s)]
    if dropouts_s.sum() > _MUCH_OF_THE_TIME * duration_s or dropouts_s.max(initial=0) >= _LONG_DROPOUT_S:
        message = "the sensor gave no rate for %s of %s, and no alert can be raised in those dropouts"
        log.warning(message, lasting(dropouts_s.sum()), lasting(duration_s))
