"""Judge what a long dead stretch leaves of a segment, which may be too short for a whole segment's evidence."""

from dataclasses import replace

import numpy as np

from vitalflow.recordings.recording import unbroken_runs
from vitalflow.studies.snore.default import WINDOW_FRAMES, Finding, find_snoring
from vitalflow.studies.snore.envelope import FRAME_RATE


def snoring_in_remnant(powers: np.ndarray, is_dead: np.ndarray) -> Finding | None:
    """Judge the longest part between long dead stretches as a short last segment is. Without any, return None."""
    dead_runs = unbroken_runs(np.where(is_dead, 0, np.nan), WINDOW_FRAMES)
    live = np.zeros(len(powers))
    for run in dead_runs:
        live[run] = np.nan
    live_runs = unbroken_runs(live, WINDOW_FRAMES)
    if not dead_runs or not live_runs:
        return None
    longest = max(live_runs, key=lambda run: run.stop - run.start)
    finding = find_snoring(powers[longest])
    if finding is None:
        return None
    offset_s = int(longest.start) / FRAME_RATE
    return replace(finding, snores=[(offset_s + onset_s, length_s) for onset_s, length_s in finding.snores])
