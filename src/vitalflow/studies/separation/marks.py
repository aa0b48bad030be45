"""Annotators' marks of the heart's cycle in CirCor and CinC 2016, as rows of start, end and state."""

from pathlib import Path

import numpy as np

STATES = ("unmarked", "S1", "systole", "S2", "diastole")  # CirCor's codes
UNMARKED = STATES.index("unmarked")
S1 = STATES.index("S1")
S2 = STATES.index("S2")
NO_MARKS = np.empty((0, 3))
CINC_FS = 2000
GAP_S = 0.05


def circor_marks(path: Path) -> np.ndarray:
    if not path.exists() or not path.stat().st_size:
        return NO_MARKS
    return np.unique(np.loadtxt(path, ndmin=2), axis=0)  # some files repeat their rows, or hold them out of order


def cinc_marks(path: Path | None) -> np.ndarray:
    """Each state lasts until the next. The first may have begun earlier, and '(N' to 'N)' is noise."""
    from scipy.io import loadmat

    if path is None:
        return NO_MARKS
    rows = np.atleast_2d(loadmat(path, simplify_cells=True)["state_ans"])
    starts_s = (rows[:, 0].astype(float) - 1) / CINC_FS
    states = [STATES.index(name) if name in STATES else UNMARKED for name in map(str, rows[:, 1])]
    return np.column_stack([starts_s[:-1], starts_s[1:], states[:-1]])[1:]


def states_at(marks: np.ndarray, times_s: np.ndarray) -> np.ndarray:
    if not len(marks):
        return np.full(len(times_s), UNMARKED)
    row = np.maximum(np.searchsorted(marks[:, 0], times_s, side="right") - 1, 0)
    return np.where((marks[row, 0] <= times_s) & (times_s < marks[row, 1]), marks[row, 2], UNMARKED).astype(int)


def stretches(marks: np.ndarray) -> list[np.ndarray]:
    """The marks of each run that has no unmarked part."""
    marked = marks[marks[:, 2] != UNMARKED]
    return np.split(marked, 1 + np.flatnonzero(marked[1:, 0] - marked[:-1, 1] > GAP_S)) if len(marked) else []


def middles(marks: np.ndarray, state: int) -> np.ndarray:
    return marks[marks[:, 2] == state, :2].mean(axis=1)


def marked_rate(marks: np.ndarray) -> float:
    """From the first heart sounds; an interval that spans an unmarked stretch does not count."""
    intervals = [interval for own in stretches(marks) for interval in np.diff(np.unique(own[own[:, 2] == S1, 0]))]
    return 60 / float(np.median(intervals)) if intervals else np.nan
