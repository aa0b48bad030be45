"""The network: a U-Net along time, with attention at its narrowest, written once for NumPy and TensorFlow.

It masks two spectrograms of the mixture, one sharp in time and one in frequency, and names each frame's place in the
heart's cycle.
"""

from collections.abc import Mapping
from functools import cache
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from vitalflow.studies.separation.marks import STATES

FS = 2000  # heart sounds end below 1 kHz; whatever is above goes to the lung
HOP = 32
WIDTHS = (64, 96, 128)  # each level has half the frames of the one before
DILATIONS = ((1, 2), (1, 3), (1, 3, 9))
HEADS = 4
FRAME_MULTIPLE = 2 ** (len(WIDTHS) - 1)
POWER_FLOOR = np.float32(1e-6)  # against the clip's mean


class Resolution(NamedTuple):
    size: int
    bins: int  # the lowest so many


RESOLUTIONS = (Resolution(96, 49), Resolution(256, 27))
BINS = sum(own.bins for own in RESOLUTIONS)


class Spectra(NamedTuple):
    """Each is (clips, frames, ...), with the resolutions side by side."""

    features: Any
    real: Any
    imaginary: Any


@cache
def _transforms(resolution: Resolution) -> tuple[np.ndarray, np.ndarray]:
    """From a frame to its real and imaginary parts, and back. With so few bins, products beat an FFT."""
    size, bins = resolution
    window, angle = np.hanning(size + 1)[:-1], 2 * np.pi / size * np.outer(np.arange(size), np.arange(bins))
    forward = window[:, None] * np.hstack([np.cos(angle), -np.sin(angle)])
    counted = np.tile(np.where(np.arange(bins) % (size // 2), 2, 1), 2)
    back = forward.T * counted[:, None] * HOP / (size * (window @ window))
    return forward.astype(np.float32), back.astype(np.float32)


def spectra_of(sounds: np.ndarray) -> Spectra:
    """Of (clips, samples), in whole hops. Frame i is centred on hop i."""
    levels, real, imaginary = [], [], []
    for resolution in RESOLUTIONS:
        margin = (resolution.size - HOP) // 2
        frames = sliding_window_view(np.pad(sounds, ((0, 0), (margin, margin))), resolution.size, axis=1)[:, ::HOP]
        parts = frames.reshape(-1, resolution.size) @ _transforms(resolution)[0]
        own_real, own_imaginary = np.split(parts.reshape(*frames.shape[:2], -1), 2, axis=-1)
        power = own_real**2 + own_imaginary**2
        levels.append(np.log(power / (power.mean(axis=(1, 2), keepdims=True) + np.float32(1e-30)) + POWER_FLOOR))
        real.append(own_real)
        imaginary.append(own_imaginary)
    level = np.concatenate(levels, axis=-1)
    # Against the whole clip, and against each band's own mean, which ignores a stethoscope's colour.
    features = np.concatenate([level / 4 + 1, (level - level.mean(axis=1, keepdims=True)) / 2], axis=-1)
    return Spectra(features, np.concatenate(real, axis=-1), np.concatenate(imaginary, axis=-1))


def initial_weights(rng: np.random.Generator) -> dict[str, np.ndarray]:
    top, bottom = WIDTHS[0], WIDTHS[-1]
    shapes = {"enter": (2 * BINS, top), "out_mask": (top, 2 * BINS), "out_state": (top, len(STATES))}
    for level, width in enumerate(WIDTHS):
        for side in ("down", "up"):
            for block in range(len(DILATIONS[level]) * (side == "down" or width != bottom)):
                name = f"{side}{level}{block}"
                shapes |= {f"wide_{name}": (3 * width, width), f"out_{name}": (width, width)}
        if level:
            shapes |= {
                f"halve{level}": (2 * WIDTHS[level - 1], width),
                f"double{level}": (width, 2 * WIDTHS[level - 1]),
            }
    for block in range(len(DILATIONS[-1]) - 1):
        shapes |= {f"{part}_{block}": (bottom, bottom) for part in ("query", "key", "value", "out_attention")}
    weights = {
        name: rng.normal(0, (0.2 if name.startswith("out") else 1) / np.sqrt(shape[0]), shape)
        for name, shape in shapes.items()
    }
    weights |= {f"{name}_bias": np.zeros(shape[1]) for name, shape in shapes.items()}
    return {name: values.astype(np.float32) for name, values in weights.items()}


def softmax(x: np.ndarray) -> np.ndarray:
    odds = np.exp(x - x.max(axis=-1, keepdims=True))
    return odds / odds.sum(axis=-1, keepdims=True)


# What the network needs of an array library, under TensorFlow's names.
NUMPY = SimpleNamespace(
    **{name: getattr(np, name) for name in ("reshape", "pad", "transpose", "tanh", "sqrt")},
    concat=np.concatenate,
    reduce_mean=np.mean,
    nn=SimpleNamespace(relu=lambda x: np.maximum(x, 0), softmax=softmax),
)


class UNet:
    """`xp` is NumPy's operations in use, and TensorFlow in training."""

    def __init__(self, weights: Mapping[str, Any], xp: Any = NUMPY) -> None:
        self.weights, self.xp = weights, xp

    def __call__(self, spectra: Spectra) -> tuple[Any, Any]:
        """The heart sound, (clips, samples), and each frame's logits of STATES, where unmarked stands for no heart."""
        x = self._normalized(self._level(self._dense("enter", spectra.features), 0))
        learned, above_usual = self._dense("out_mask", x), spectra.features[..., BINS:]
        # Each cell gets a threshold and a slope for its own level, as a Wiener filter would have.
        share = self.xp.tanh(learned[..., :BINS] + learned[..., BINS:] * above_usual)
        first = RESOLUTIONS[0].bins
        heart = self._sound(spectra, (1 + share[..., :first]) / 2, slice(first), RESOLUTIONS[0])
        heart += self._sound(spectra, share[..., first:], slice(first, None), RESOLUTIONS[1])  # a correction
        return heart, self._dense("out_state", x)

    def _level(self, x: Any, level: int) -> Any:
        clips, frames, width = x.shape
        is_bottom = level + 1 == len(WIDTHS)
        for block, dilation in enumerate(DILATIONS[level]):
            if is_bottom and block:
                x += self._attention(block - 1, x)
            x += self._convolution(f"down{level}{block}", x, dilation)
        if is_bottom:
            return x
        below = self._dense(f"halve{level + 1}", self.xp.reshape(x, (clips, frames // 2, 2 * width)))
        x = x + self.xp.reshape(self._dense(f"double{level + 1}", self._level(below, level + 1)), x.shape)
        for block, dilation in enumerate(DILATIONS[level]):
            x += self._convolution(f"up{level}{block}", x, dilation)
        return x

    def _convolution(self, name: str, x: Any, dilation: int) -> Any:
        x = self._normalized(x)
        padded = self.xp.pad(x, ((0, 0), (dilation, dilation), (0, 0)))
        taps = self.xp.concat([padded[:, : x.shape[1]], x, padded[:, 2 * dilation :]], axis=-1)
        return self._dense(f"out_{name}", self.xp.nn.relu(self._dense(f"wide_{name}", taps)))

    def _attention(self, block: int, x: Any) -> Any:
        """With no sense of position, so that it finds like beats at any distance."""
        xp, normalized, (clips, frames, width) = self.xp, self._normalized(x), x.shape

        def heads(part: str, order: tuple[int, ...]) -> Any:
            return xp.transpose(
                xp.reshape(self._dense(f"{part}_{block}", normalized), (clips, frames, HEADS, -1)), order
            )

        likeness = heads("query", (0, 2, 1, 3)) @ heads("key", (0, 2, 3, 1)) * (HEADS / width) ** 0.5
        gathered = xp.transpose(xp.nn.softmax(likeness) @ heads("value", (0, 2, 1, 3)), (0, 2, 1, 3))
        return self._dense(f"out_attention_{block}", xp.reshape(gathered, x.shape))

    def _dense(self, name: str, x: Any) -> Any:
        flat = self.xp.reshape(x, (-1, x.shape[-1])) @ self.weights[name] + self.weights[f"{name}_bias"]
        return self.xp.reshape(flat, (*x.shape[:2], -1))

    def _normalized(self, x: Any) -> Any:
        return x * (1 / self.xp.sqrt(self.xp.reduce_mean(x * x, axis=-1, keepdims=True) + 1e-4))

    def _sound(self, spectra: Spectra, mask: Any, bins: slice, resolution: Resolution) -> Any:
        xp, (clips, frames, _), hops = self.xp, mask.shape, resolution.size // HOP
        masked = xp.concat([mask * spectra.real[..., bins], mask * spectra.imaginary[..., bins]], axis=-1)
        pieces = xp.reshape(masked, (clips * frames, -1)) @ _transforms(resolution)[1]
        # Rows one hop longer than they are read back at: each piece moves on by its own number of hops.
        pieces = xp.transpose(xp.reshape(pieces, (clips, frames, hops, HOP)), (0, 2, 1, 3))
        rows = xp.reshape(xp.pad(pieces, ((0, 0), (0, 0), (0, hops), (0, 0))), (clips, -1))
        length, margin = (frames + hops - 1) * HOP, (resolution.size - HOP) // 2
        added = hops * xp.reduce_mean(xp.reshape(rows[:, : hops * length], (clips, hops, length)), axis=1)
        return added[:, margin : margin + frames * HOP]
