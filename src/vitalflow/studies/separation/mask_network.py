"""The first release's network, which predicts the heart's share of each STFT cell. Its stored models still run."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from vitalflow.dsp.repetition import repeating_part
from vitalflow.dsp.resample import resample
from vitalflow.dsp.stft import istft, stft

FS = 2000  # heart sounds end below 1 kHz; whatever is above goes to the lung
SIZE = 128  # of a frame, in samples
HOP = 32
BINS = SIZE // 2 + 1
DILATIONS = (1, 2, 4, 8, 16, 32, 1, 3, 9, 27)  # for each layer, how many frames apart its three taps lie
BEAT_SAMPLES = 1536  # the window that the second pass looks for elsewhere in the sound
SHORTEST_BEAT_SAMPLES = 500
BEAT_MATCHES = 10
SECOND_PASS_SHARE = 0.8  # of the answer; the rest is the first pass
_POWER_FLOOR = np.float32(1e-4)  # against the clip's mean
_TINY_POWER = np.float32(1e-30)  # against dividing by zero in silence


def features(power: np.ndarray) -> np.ndarray:
    """Turn the power of (..., frames, bins) into each cell's level against the whole clip, and against its own band.

    The two stand side by side, scaled to a range of a few units. The second ignores a stethoscope's colour.
    """
    clip_power = power.mean(axis=(-2, -1), keepdims=True)
    level = np.log(power / (clip_power + _TINY_POWER) + _POWER_FLOOR)
    against_clip = level / 4 + 1
    against_band = (level - level.mean(axis=-2, keepdims=True)) / 2
    return np.concatenate([against_clip, against_band], axis=-1)


def mask_logits(
    weights: Mapping[str, Any], inputs: Any, xp: Any = np, relu: Callable = lambda x: np.maximum(x, 0)
) -> Any:
    """Turn (clips, frames, features) into the logit of the heart's share of each cell, as (clips, frames, bins).

    `xp` is the array library: NumPy in use, and TensorFlow in training.
    """
    clips, frames, _ = inputs.shape

    def dense(name: str, x: Any) -> Any:
        rows = xp.reshape(x, (-1, x.shape[-1])) @ weights[name] + weights[f"{name}_bias"]
        return xp.reshape(rows, (clips, frames, -1))

    x = dense("in", inputs)
    for layer, dilation in enumerate(DILATIONS):
        padded = xp.pad(x, ((0, 0), (dilation, dilation), (0, 0)))
        before = padded[:, :frames]
        after = padded[:, 2 * dilation :]
        taps = xp.concat([before, x, after], axis=-1)
        hidden = relu(dense(f"wide{layer}", taps))
        x = x + dense(f"mix{layer}", hidden)
    logits = dense("out", x)
    against_band = inputs[..., BINS:]
    return logits + weights["direct"] * against_band


def _masked(weights: Mapping[str, np.ndarray], sound: np.ndarray) -> np.ndarray:
    """Return what one pass of the network keeps of a sound at FS."""
    spectrum = stft(sound, SIZE, HOP)
    inputs = features(np.abs(spectrum) ** 2)
    logits = mask_logits(weights, inputs[None])[0]
    mask = 0.5 + 0.5 * np.tanh(logits / 2)  # the sigmoid, in a form that cannot overflow
    return istft(spectrum * mask, HOP, len(sound))


def network_heart(weights: Mapping[str, np.ndarray], samples: np.ndarray, fs: float) -> np.ndarray:
    """Return the heart's sound, from two passes of the network.

    A mask cannot part two sounds in one cell, but beats repeat and breath does not. So a second pass takes what repeats
    in the first estimate as known, and masks only what is left.
    """
    scale = samples.std() or 1.0
    sound = resample(samples / scale, fs, FS)
    first_pass = _masked(weights, sound)
    known = repeating_part(first_pass, BEAT_SAMPLES, BEAT_MATCHES, SHORTEST_BEAT_SAMPLES)
    second_pass = known + _masked(weights, sound - known)
    heart = (1 - SECOND_PASS_SHARE) * first_pass + SECOND_PASS_SHARE * second_pass
    return resample(heart, FS, fs, len(samples)) * scale
