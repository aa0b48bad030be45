"""The first release's network, which predicts the heart's share of each STFT cell. Its stored models still run."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from vitalflow.dsp.repetition import repeating_part
from vitalflow.dsp.resample import resample
from vitalflow.dsp.stft import istft, stft

FS = 2000  # heart sounds end below 1 kHz; whatever is above goes to the lung
SIZE = 128
HOP = 32
BINS = SIZE // 2 + 1
DILATIONS = (1, 2, 4, 8, 16, 32, 1, 3, 9, 27)
CHANNELS = 64
BEAT_SAMPLES = 1536
SHORTEST_BEAT_SAMPLES = 500
BEAT_MATCHES = 10
SECOND_PASS_SHARE = 0.8


def features(power: np.ndarray) -> np.ndarray:
    """Log power against the whole clip's, and against each band's own: the second ignores a stethoscope's colour."""
    level = np.log(power / (power.mean(axis=(-2, -1), keepdims=True) + np.float32(1e-30)) + np.float32(1e-4))
    return np.concatenate([level / 4 + 1, (level - level.mean(axis=-2, keepdims=True)) / 2], axis=-1)


def initial_weights(rng: np.random.Generator) -> dict[str, np.ndarray]:
    shapes = {"in": (2 * BINS, CHANNELS), "out": (CHANNELS, BINS)}
    for layer in range(len(DILATIONS)):
        shapes |= {f"wide{layer}": (3 * CHANNELS, CHANNELS), f"mix{layer}": (CHANNELS, CHANNELS)}
    weights = {
        name: rng.normal(0, (0.3 if name[0] in "mo" else 1) / np.sqrt(shape[0]), shape)
        for name, shape in shapes.items()
    }
    weights |= {f"{name}_bias": np.zeros(shape[1]) for name, shape in shapes.items()}
    weights["direct"] = np.zeros(BINS)
    return {name: values.astype(np.float32) for name, values in weights.items()}


def mask_logits(
    weights: Mapping[str, Any], inputs: Any, xp: Any = np, relu: Callable = lambda x: np.maximum(x, 0)
) -> Any:
    """(clips, frames, features) to (clips, frames, bins). `xp` is NumPy in use and TensorFlow in training."""

    def dense(name: str, x: Any) -> Any:
        flat = xp.reshape(x, (-1, x.shape[-1])) @ weights[name] + weights[f"{name}_bias"]
        return xp.reshape(flat, (*x.shape[:2], -1))

    x, frames = dense("in", inputs), inputs.shape[1]
    for layer, dilation in enumerate(DILATIONS):
        padded = xp.pad(x, ((0, 0), (dilation, dilation), (0, 0)))
        taps = xp.concat([padded[:, :frames], x, padded[:, 2 * dilation :]], axis=-1)
        x = x + dense(f"mix{layer}", relu(dense(f"wide{layer}", taps)))
    return dense("out", x) + weights["direct"] * inputs[..., BINS:]


def _masked(weights: Mapping[str, np.ndarray], sound: np.ndarray) -> np.ndarray:
    spectrum = stft(sound, SIZE, HOP)
    logits = mask_logits(weights, features(np.abs(spectrum) ** 2)[None])[0]
    return istft(spectrum * (0.5 + 0.5 * np.tanh(logits / 2)), HOP, len(sound))


def network_heart(weights: Mapping[str, np.ndarray], samples: np.ndarray, fs: float) -> np.ndarray:
    """A mask cannot part two sounds in one cell, but beats repeat and breath does not.

    So a second pass takes what repeats in the first estimate as known, and masks only what is left.
    """
    scale = samples.std() or 1.0
    slow = resample(samples / scale, fs, FS)
    first = _masked(weights, slow)
    known = repeating_part(first, BEAT_SAMPLES, BEAT_MATCHES, SHORTEST_BEAT_SAMPLES)
    heart = (1 - SECOND_PASS_SHARE) * first + SECOND_PASS_SHARE * (known + _masked(weights, slow - known))
    return resample(heart, FS, fs, len(samples)) * scale
