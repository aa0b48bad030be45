"""Note the times for which a signal has no samples, or the heart rate no value."""

import numpy as np

from vitalflow.live._messages import Gap, Gaps
from vitalflow.live._shelf import Shelf
from vitalflow.monitor.analyse import GAP_S

SHOWN_GAPS = 50  # the latest of each signal, in a frame


class _GapLog:
    def __init__(self) -> None:
        self._closed: Shelf[Gap] = Shelf()  # by their start
        self._open_since_s: float | None = None

    def _close(self, end_s: float) -> None:
        if self._open_since_s is not None:
            self._closed.add(self._open_since_s, Gap(self._open_since_s, end_s))
        self._open_since_s = None

    def until(self, time_s: float) -> Gaps:
        """Return the gaps as they were at a time. One that was still open ends then."""
        count = self._closed.count(time_s)
        gaps = self._closed.latest(SHOWN_GAPS, time_s)
        if self._open_since_s is not None and self._open_since_s <= time_s:
            gaps.append(Gap(self._open_since_s, time_s))
            count += 1
        latest = [Gap(gap.start_s, min(gap.end_s, time_s)) for gap in gaps[-SHOWN_GAPS:]]
        return {"count": count, "latest": latest}


class SignalGaps(_GapLog):
    """The runs of NaN in a signal."""

    def __init__(self, fs: float) -> None:
        super().__init__()
        self._fs = fs
        self._samples_seen = 0

    def follow(self, values: np.ndarray) -> None:
        is_lost = np.isnan(values)
        changes = np.flatnonzero(np.diff(is_lost, prepend=self._open_since_s is not None))
        for index in changes.tolist():
            time_s = (self._samples_seen + index) / self._fs
            if is_lost[index]:
                self._open_since_s = time_s
            else:
                self._close(time_s)
        self._samples_seen += len(values)


class RateGaps(_GapLog):
    """The times from one known heart rate to the next, where a dropout or the monitor's longest wait lies between."""

    def __init__(self) -> None:
        super().__init__()
        self._last_known_s = 0.0

    def follow(self, time_s: float, is_known: bool) -> None:
        if not is_known or time_s - self._last_known_s > GAP_S:
            self._open_since_s = self._last_known_s
        if is_known:
            self._close(time_s)
            self._last_known_s = time_s
