"""Find where a sound is dead: a gap, digital silence, dither, a constant or a rail."""

import numpy as np

from vitalflow.recordings.recording import unbroken_runs

_FRAME_S = 0.05
_SHORTEST_S = 2.0  # a gated recording is silent between beats, for up to this long at 30 bpm
_LOUD_PERCENTILE = 90  # of the frames' ranges: the heart's sounds, and not yet a knock
_DEAD_SHARE = 0.005  # of that range, which is 46 dB under it
_DITHER_STEPS = 4.5  # the range of dither, also after two channels are averaged, in the converter's steps
_GATED_SHARE = 0.2  # of the frames are as still as that in a sound without a background
_HISS_SHARE = 0.01  # of the sound's amplitude: 40 dB under it
_GLANCE = 1000  # so many samples show of nearly any sound that it is no dither, which saves a pass over the rest


def dead_samples(sound: np.ndarray, fs: float) -> np.ndarray:
    """Tell for each sample whether it lies in a long stretch in which the sound hardly moves, or is missing."""
    frame = round(_FRAME_S * fs)
    starts = np.arange(0, len(sound), frame)
    ranges = np.nan_to_num(np.fmax.reduceat(sound, starts) - np.fmin.reduceat(sound, starts))
    is_still = ranges <= _DEAD_SHARE * np.percentile(ranges, _LOUD_PERCENTILE)
    if _is_all_dither(sound, ranges):
        is_still[:] = True

    is_dead = np.zeros(len(sound), bool)
    for run in unbroken_runs(np.where(is_still, 0.0, np.nan), round(_SHORTEST_S / _FRAME_S)):
        # The frame on either side holds the step to a rail, which would be a loud click.
        is_dead[max(run.start - 1, 0) * frame : (run.stop + 1) * frame] = True
    return is_dead


def _is_all_dither(sound: np.ndarray, ranges: np.ndarray) -> bool:
    """Tell whether the sound only flickers between a few neighbouring levels. `ranges` are those of its frames."""
    limit = ranges.max() / _DITHER_STEPS
    for samples in (sound[:_GLANCE], sound):
        steps = np.abs(np.diff(samples))
        if ((steps > 0) & (steps < limit)).any():
            return False
    return True


def with_faint_noise(sound: np.ndarray, fs: float) -> np.ndarray | None:
    """Add a faint hiss to a sound that is silent between its beats, as a generated one is, or else return None."""
    starts = np.arange(0, len(sound), round(_FRAME_S * fs))
    ranges = np.maximum.reduceat(sound, starts) - np.minimum.reduceat(sound, starts)
    if np.mean(ranges <= _DEAD_SHARE * np.percentile(ranges, _LOUD_PERCENTILE)) < _GATED_SHARE:
        return None
    hiss = np.random.default_rng(0).standard_normal(len(sound), np.float32)
    return sound + _HISS_SHARE * sound.std() * hiss
