"""Search doubtful windows for beats, since the network and its checks take spikes, steps and pulses for an ECG."""

from typing import NamedTuple

import numpy as np

from vitalflow.beats._screen import are_doubtful
from vitalflow.beats.compact import beat_marks
from vitalflow.dsp.integer_filter import filtered
from vitalflow.recordings import Channel

LONE_SPIKES = "narrow spikes have no beat after them: a pacemaker that fails to capture, or interference"
_LEAD_OFF_S = 1.5  # in a window, which makes it unreadable
_LARGEST_LEVEL = 1000  # to which a window is scaled, so that the detector's sums fit in int32


class Objection(NamedTuple):
    """Why the network's answer for a window does not stand."""

    decision: str  # unreadable, or review for a window that must only not be normal
    reason: str


def objections(pieces: list[np.ndarray], fs: float, windows: np.ndarray) -> list[Objection | None]:
    """Return the objection to each piece, if there is one. `windows` are the same in µV at 100 Hz."""
    found: list[Objection | None] = [None] * len(pieces)
    if not pieces:
        return found
    clean = filtered(windows)
    for lead in range(windows.shape[2]):
        largest = np.abs(clean[..., lead]).max(axis=1, keepdims=True).clip(1)
        is_beat = beat_marks(clean[..., lead] * _LARGEST_LEVEL // largest)
        for row in np.flatnonzero(are_doubtful(windows[..., lead], is_beat)):
            found[row] = found[row] or _objection(pieces[row][:, lead], fs)
    return found


def _objection(piece: np.ndarray, fs: float) -> Objection | None:
    # Most recordings do without these.
    from vitalflow.beats._doubts import has_lone_spikes
    from vitalflow.beats.analyse import channel_beats

    beats = channel_beats(Channel.from_array(piece, fs))
    if beats.looks_like:
        return Objection("unreadable", f"no ECG: it looks like {beats.looks_like}")
    if has_lone_spikes(beats):
        return Objection("review" if beats.heart_rate_bpm else "unreadable", LONE_SPIKES)
    if any(silence.is_lead_off and silence.duration_s >= _LEAD_OFF_S for silence in beats.silences):
        return Objection("unreadable", "lead off")
    return None
