"""Annotators' marks of the heart's cycle in CirCor and CinC 2016, as rows of start, end and state.

Times are in seconds, and a state is an index into STATES. S1 and S2 are the first and second heart sound.
"""

from pathlib import Path

import numpy as np

STATES = ("unmarked", "S1", "systole", "S2", "diastole")  # CirCor's codes
UNMARKED = STATES.index("unmarked")
S1 = STATES.index("S1")
S2 = STATES.index("S2")
NO_MARKS = np.empty((0, 3))
CINC_FS = 2000  # CinC's marks are sample numbers at this rate, counted from 1
GAP_S = 0.05  # marks that lie further apart have an unmarked part between them
# The columns.
_START = 0
_END = 1
_STATE = 2


def circor_marks(path: Path) -> np.ndarray:
    """Read CirCor's table of marks. One that is absent or empty gives none."""
    if not path.exists() or not path.stat().st_size:
        return NO_MARKS
    return np.unique(np.loadtxt(path, ndmin=2), axis=0)  # some files repeat their rows, or hold them out of order


def cinc_marks(path: Path | None) -> np.ndarray:
    """Read CinC's file of marks, in which each state lasts until the next, and '(N' to 'N)' is noise."""
    from scipy.io import loadmat

    if path is None:
        return NO_MARKS
    rows = np.atleast_2d(loadmat(path, simplify_cells=True)["state_ans"])  # a sample number and a name in each
    starts_s = (rows[:, 0].astype(float) - 1) / CINC_FS
    names = [str(name) for name in rows[:, 1]]
    states = [STATES.index(name) if name in STATES else UNMARKED for name in names]
    marks = np.column_stack([starts_s[:-1], starts_s[1:], states[:-1]])  # the last state has no end
    return marks[1:]  # the first may have begun before the recording


def states_at(marks: np.ndarray, times_s: np.ndarray) -> np.ndarray:
    """Return the state at each of these times, which is UNMARKED outside every mark."""
    if not len(marks):
        return np.full(len(times_s), UNMARKED)
    last_begun = np.searchsorted(marks[:, _START], times_s, side="right") - 1
    nearest = marks[np.maximum(last_begun, 0)]
    is_inside = (nearest[:, _START] <= times_s) & (times_s < nearest[:, _END])
    return np.where(is_inside, nearest[:, _STATE], UNMARKED).astype(int)


def stretches(marks: np.ndarray) -> list[np.ndarray]:
    """Split the marks into runs that have no unmarked part."""
    marked = marks[marks[:, _STATE] != UNMARKED]
    if not len(marked):
        return []
    gaps_s = marked[1:, _START] - marked[:-1, _END]
    return np.split(marked, 1 + np.flatnonzero(gaps_s > GAP_S))


def middles(marks: np.ndarray, state: int) -> np.ndarray:
    """Return the middle of each mark of this state, in seconds."""
    of_state = marks[marks[:, _STATE] == state]
    return of_state[:, [_START, _END]].mean(axis=1)


def marked_rate(marks: np.ndarray) -> float:
    """Return the rate in bpm of the median interval between first heart sounds, or NaN if there is none.

    An interval that spans an unmarked part does not count.
    """
    intervals_s: list[float] = []
    for stretch in stretches(marks):
        s1_starts_s = np.unique(stretch[stretch[:, _STATE] == S1, _START])
        intervals_s.extend(np.diff(s1_starts_s))
    return 60 / float(np.median(intervals_s)) if intervals_s else np.nan
