"""From each frame's probabilities to the times of the first and second heart sounds, and the rate.

A frame is in one of five states. Four go round the heart's cycle: the first sound (S1), systole, the second sound (S2)
and diastole. The fifth, unmarked, means that no heart is heard.
"""

from typing import NamedTuple

import numpy as np

from vitalflow.studies.separation.marks import S1, S2, STATES, UNMARKED

ENTRY_COST = 8.0  # in nats, for finding or losing the heart
MIN_SURENESS = 0.5  # the mean probability of the states that a beat was given
BEAT_S = (0.25, 2.0)  # the shortest and longest interval that counts
BORDER_S = 0.1  # how far apart two blocks may place the same sound
MIN_INTERVALS = 2  # for a rate
OUTLIER = 1.6  # against the median interval: a beat was missed or added
_LEAST_PROBABILITY = 1e-6  # keeps its logarithm finite


class Sounds(NamedTuple):
    """The middle of each first and second heart sound, and the intervals that the rate is taken from."""

    s1_s: np.ndarray
    s2_s: np.ndarray
    intervals: np.ndarray  # rows of start and length in seconds, between like sounds of neighbouring beats

    @property
    def _lengths_s(self) -> np.ndarray:
        return self.intervals[:, 1]

    def shifted(self, seconds: float) -> "Sounds":
        """Return the same sounds, so many seconds later."""
        return Sounds(self.s1_s + seconds, self.s2_s + seconds, self.intervals + np.array([seconds, 0]))

    def within(self, start_s: float, end_s: float, before: "Sounds | None") -> "Sounds":
        """Keep the sounds of the block between these times, given those that were kept of the block `before` it.

        The two blocks may have placed a sound at their border on either side of it. It is kept once.
        """

        def new_in_block(times_s: np.ndarray, known_s: np.ndarray) -> np.ndarray:
            last_known_s = known_s.max(initial=-1)
            earliest_s = max(start_s - BORDER_S, last_known_s + 2 * BORDER_S)
            return times_s[(times_s > earliest_s) & (times_s < end_s)]

        s1_s = new_in_block(self.s1_s, before.s1_s if before else np.empty(0))
        s2_s = new_in_block(self.s2_s, before.s2_s if before else np.empty(0))
        interval_starts_s = self.intervals[:, 0]
        starts_in_block = (interval_starts_s >= start_s) & (interval_starts_s < end_s)
        return Sounds(s1_s, s2_s, self.intervals[starts_in_block])


def likeliest_states(probabilities: np.ndarray) -> np.ndarray:
    """Find the likeliest state of each frame from probabilities of (frames, states), by Viterbi's algorithm.

    A state can only stay, go on round the cycle, or leave it at a cost.
    """
    step_scores = _step_scores()
    best_scores = np.zeros(len(STATES))  # of the best path so far that ends in each state
    came_from = np.empty(probabilities.shape, int)
    for frame, frame_scores in enumerate(np.log(probabilities + _LEAST_PROBABILITY)):
        options = step_scores + best_scores
        came_from[frame] = options.argmax(axis=1)
        best_scores = options.max(axis=1) + frame_scores

    path = np.empty(len(probabilities), int)
    state = int(best_scores.argmax())
    for frame in reversed(range(len(path))):
        path[frame] = state
        state = came_from[frame, state]
    return path


def _step_scores() -> np.ndarray:
    """Return the logarithm of each step's weight, as (to state, from state)."""
    scores = np.full((len(STATES), len(STATES)), -np.inf)
    scores[UNMARKED, :] = -ENTRY_COST
    scores[:, UNMARKED] = -ENTRY_COST
    in_cycle = np.arange(S1, len(STATES))
    next_in_cycle = np.roll(in_cycle, -1)
    scores[next_in_cycle, in_cycle] = 0
    np.fill_diagonal(scores, 0)
    return scores


def heart_sounds(probabilities: np.ndarray, frame_s: float) -> Sounds:
    """Find each sound's middle from probabilities of (frames, states). One in a doubtful beat is left out."""
    path = likeliest_states(probabilities)
    # From here on, each array has a value for each run of frames in one state.
    starts = np.flatnonzero(np.diff(path, prepend=-1))
    ends = np.append(starts[1:], len(path))
    states = path[starts]
    middles_s = (starts + ends) / 2 * frame_s
    path_probabilities = probabilities[np.arange(len(path)), path]
    is_sure = (states != UNMARKED) & _is_in_a_sure_beat(starts, ends, path_probabilities)
    breaks_so_far = np.cumsum(~is_sure)

    is_s1 = is_sure & (states == S1)
    is_s2 = is_sure & (states == S2)
    intervals = [_intervals(middles_s[is_sound], breaks_so_far[is_sound]) for is_sound in (is_s1, is_s2)]
    return Sounds(middles_s[is_s1], middles_s[is_s2], np.vstack(intervals))


def _is_in_a_sure_beat(starts: np.ndarray, ends: np.ndarray, path_probabilities: np.ndarray) -> np.ndarray:
    """Tell for each run of frames whether the path is likely enough over it and half a cycle to either side."""
    runs = np.arange(len(starts))
    half_cycle = len(STATES) // 2
    beat_starts = starts[np.maximum(runs - half_cycle, 0)]
    beat_ends = ends[np.minimum(runs + half_cycle, len(runs) - 1)]
    running_sum = np.append(0, np.cumsum(path_probabilities))
    return running_sum[beat_ends] - running_sum[beat_starts] >= MIN_SURENESS * (beat_ends - beat_starts)


def _intervals(times_s: np.ndarray, breaks_so_far: np.ndarray) -> np.ndarray:
    """Return the start and length of each interval that could be one beat, and has nothing doubtful in it."""
    lengths_s = np.diff(times_s)
    shortest_s, longest_s = BEAT_S
    is_unbroken = np.diff(breaks_so_far) == 0
    is_a_beat = is_unbroken & (lengths_s >= shortest_s) & (lengths_s <= longest_s)
    return np.column_stack([times_s[:-1], lengths_s])[is_a_beat]


def usual_intervals(intervals_s: np.ndarray) -> np.ndarray:
    """Leave out the intervals that are much longer or shorter than the median one."""
    if not len(intervals_s):
        return intervals_s
    median_s = np.sort(intervals_s)[len(intervals_s) // 2]
    is_usual = np.abs(np.log(intervals_s / median_s)) < np.log(OUTLIER)
    return intervals_s[is_usual]


def rate_of(intervals_s: np.ndarray) -> float | None:
    """Return the rate in bpm of the usual intervals, or None if there are too few intervals."""
    if len(intervals_s) < MIN_INTERVALS:
        return None
    return 60 / float(usual_intervals(intervals_s).mean())
