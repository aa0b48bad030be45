"""From each frame's probabilities to the times of the first and second heart sounds, and the rate."""

from typing import NamedTuple

import numpy as np

from vitalflow.studies.separation.marks import S1, S2, STATES, UNMARKED

ENTRY_COST = 8.0  # in nats, for finding or losing the heart
MIN_SURENESS = 0.5  # the mean probability of the states that a beat was given
BEAT_S = (0.25, 2.0)
BORDER_S = 0.1
MIN_INTERVALS = 2
OUTLIER = 1.6  # against the median interval: a beat was missed or added


class Sounds(NamedTuple):
    s1_s: np.ndarray
    s2_s: np.ndarray
    intervals: np.ndarray  # rows of start and length in seconds, between like sounds of neighbouring beats

    def shifted(self, seconds: float) -> "Sounds":
        return Sounds(self.s1_s + seconds, self.s2_s + seconds, self.intervals + np.array([seconds, 0]))

    def within(self, start_s: float, end_s: float, before: "Sounds | None") -> "Sounds":
        """A block's own. Its neighbour may have placed a sound at their border on either side of it."""
        earlier = (before.s1_s, before.s2_s) if before else (np.empty(0), np.empty(0))
        first, second = (
            times[(times > max(start_s - BORDER_S, known.max(initial=-1) + 2 * BORDER_S)) & (times < end_s)]
            for times, known in zip((self.s1_s, self.s2_s), earlier, strict=True)
        )
        return Sounds(first, second, self.intervals[(self.intervals[:, 0] >= start_s) & (self.intervals[:, 0] < end_s)])


def likeliest_states(probabilities: np.ndarray) -> np.ndarray:
    """Viterbi's path, on which a state can only stay, go on round the cycle, or leave it at a cost."""
    count = len(STATES)
    steps = np.full((count, count), -np.inf)  # to, from
    steps[UNMARKED, :] = steps[:, UNMARKED] = -ENTRY_COST
    cycle = np.arange(1, count)
    steps[np.roll(cycle, -1), cycle] = 0
    np.fill_diagonal(steps, 0)
    best, came_from = np.zeros(count), np.empty(probabilities.shape, int)
    for frame, own in enumerate(np.log(probabilities + 1e-6)):
        options = steps + best
        came_from[frame] = options.argmax(axis=1)
        best = options.max(axis=1) + own
    path, state = np.empty(len(probabilities), int), int(best.argmax())
    for frame in reversed(range(len(path))):
        path[frame], state = state, came_from[frame, state]
    return path


def heart_sounds(probabilities: np.ndarray, frame_s: float) -> Sounds:
    """Each sound's middle. One in a beat that the network is unsure of is left out."""
    path = likeliest_states(probabilities)
    starts = np.flatnonzero(np.diff(path, prepend=-1))
    ends, states = np.append(starts[1:], len(path)), path[starts]
    sureness = np.append(0, np.cumsum(probabilities[np.arange(len(path)), path]))
    runs, reach = np.arange(len(starts)), len(STATES) // 2
    first, last = starts[np.maximum(runs - reach, 0)], ends[np.minimum(runs + reach, len(runs) - 1)]
    is_sure = (states != UNMARKED) & (sureness[last] - sureness[first] >= MIN_SURENESS * (last - first))
    middles_s, breaks = (starts + ends) / 2 * frame_s, np.cumsum(~is_sure)
    times, intervals = [], []
    for sound in (S1, S2):
        own = is_sure & (states == sound)
        lengths = np.diff(middles_s[own])
        follows = (np.diff(breaks[own]) == 0) & (lengths >= BEAT_S[0]) & (lengths <= BEAT_S[1])
        times.append(middles_s[own])
        intervals.append(np.column_stack([middles_s[own][:-1], lengths])[follows])
    return Sounds(times[0], times[1], np.vstack(intervals))


def usual_intervals(intervals_s: np.ndarray) -> np.ndarray:
    if not len(intervals_s):
        return intervals_s
    usual = np.sort(intervals_s)[len(intervals_s) // 2]
    return intervals_s[np.abs(np.log(intervals_s / usual)) < np.log(OUTLIER)]


def rate_of(intervals_s: np.ndarray) -> float | None:
    return 60 / float(usual_intervals(intervals_s).mean()) if len(intervals_s) >= MIN_INTERVALS else None
