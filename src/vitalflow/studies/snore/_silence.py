"""Find where a microphone or sensor was muted or dead, which says nothing about snoring.

A frame is *silent* if it holds a constant, or no more than a converter's dither. A phone's noise gate writes such
frames too, but opens for each brief sound. So a silence beside a brief sound is taken for a quiet room, for a while.
"""

from dataclasses import dataclass

import numpy as np

from vitalflow.studies.snore.default import WINDOW_FRAMES
from vitalflow.studies.snore.envelope import FRAME_RATE, MIN_AUDIO_FS, _cut_into_frames

_DITHER_STEPS = 4  # from its lowest value to its highest: a step either way, or two half steps in a mix of two channels
_STEP_TOLERANCE = 0.1  # of a step, for values that were scaled and rounded
_DITHER_POWER = (1.5 / 2**15) ** 2  # a step and a half of 16-bit audio, -87 dB: dither that a codec has smeared
_GLANCE_SAMPLES = 32  # so many of a frame's samples already show that most frames are not silent
_SHORTEST_SILENCE = 5  # frames; a coarse signal has shorter ones by chance
_SHORTEST_SOUND = 2  # frames; a click does not show that the microphone works
_BRIEF_SOUND = WINDOW_FRAMES  # an open microphone hears the room for longer than this
_LONGEST_GATED = 15 * 60 * FRAME_RATE  # a sleeper is seldom silent for longer, so the gate may have become a mute


@dataclass(frozen=True)
class Stretch:
    """A part of a recording, in seconds from its start."""

    start_s: float
    end_s: float


def silent_frames(samples: np.ndarray, fs: float) -> np.ndarray:
    """Tell for each frame of `frame_powers` whether it is silent. One in a gap is not."""
    frames = _cut_into_frames(samples, fs)
    is_audio = fs >= MIN_AUDIO_FS
    glance = frames[::_SHORTEST_SILENCE, :_GLANCE_SAMPLES]
    may_be_silent = _has_few_levels(glance) | (is_audio & _is_faint(glance))
    if not may_be_silent.any():
        return np.zeros(len(frames), bool)
    if (frames == frames[0, 0]).all():  # the usual mute, which needs none of the work below
        return np.ones(len(frames), bool)
    is_silent = _has_few_levels(frames)
    if is_audio:  # dither is white, while a faint room or a clipped tone is deep
        is_white = np.diff(frames, axis=1).var(axis=1) >= (frames - frames[:, :1]).var(axis=1)
        is_silent = (is_silent | _is_faint(frames)) & is_white
    return is_silent & ~_beside_a_jump(frames)


def _has_few_levels(frames: np.ndarray) -> np.ndarray:
    """Tell which frames take only a few evenly spaced values, or a single one."""
    above_lowest = frames - frames.min(axis=1, keepdims=True)
    step = np.where(above_lowest > 0, above_lowest, np.inf).min(axis=1, keepdims=True)
    steps = above_lowest / step
    is_on_a_level = np.abs(steps - np.minimum(np.rint(steps), _DITHER_STEPS)) <= _STEP_TOLERANCE
    return is_on_a_level.all(axis=1)


def _is_faint(frames: np.ndarray) -> np.ndarray:
    return frames.var(axis=1) <= _DITHER_POWER


def _beside_a_jump(frames: np.ndarray) -> np.ndarray:
    """Tell which frames lie wholly above or below a neighbour, as those of an envelope that is held in steps do."""
    lowest = frames.min(axis=1)
    highest = frames.max(axis=1)
    jumps = (lowest[1:] > highest[:-1]) | (highest[1:] < lowest[:-1])
    return np.append(jumps, False) | np.append(False, jumps)


def unheard_frames(is_silent: np.ndarray, is_gap: np.ndarray) -> np.ndarray:
    """Tell in which of a whole night's frames nothing was heard: those of a long silence that is no noise gate's."""
    is_unheard = np.zeros(len(is_silent), bool)
    silences = _silences(is_silent | is_gap)
    is_brief = silences[1:, 0] - silences[:-1, 1] < _BRIEF_SOUND  # for each sound between two silences
    beside_brief_sound = np.append(is_brief, False) | np.append(False, is_brief)
    for number in np.flatnonzero(silences[:, 1] - silences[:, 0] >= WINDOW_FRAMES):
        start, stop = silences[number]
        is_gated = beside_brief_sound[number] and stop - start <= _LONGEST_GATED
        if not is_gated and is_silent[start:stop].sum() >= WINDOW_FRAMES:
            is_unheard[start:stop] = True
    return is_unheard & ~is_gap


def _silences(is_silent: np.ndarray) -> np.ndarray:
    """Return the start and stop of each run of silent frames, bridging clicks and leaving out chance runs."""
    runs = _runs(is_silent)
    runs = runs[runs[:, 1] - runs[:, 0] >= _SHORTEST_SILENCE]
    if not len(runs):
        return runs
    is_sound = runs[1:, 0] - runs[:-1, 1] >= _SHORTEST_SOUND
    return np.column_stack([runs[np.append(True, is_sound), 0], runs[np.append(is_sound, True), 1]])


def _runs(is_chosen: np.ndarray) -> np.ndarray:
    return np.flatnonzero(np.diff(is_chosen, prepend=False, append=False)).reshape(-1, 2)


def as_stretches(is_chosen: np.ndarray) -> list[Stretch]:
    """Turn the runs of chosen frames into times."""
    return [Stretch(start / FRAME_RATE, stop / FRAME_RATE) for start, stop in _runs(is_chosen).tolist()]
