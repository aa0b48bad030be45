"""The network: a U-Net along time, with attention at its narrowest, written once for NumPy and TensorFlow.

It masks two spectrograms of the mixture, one sharp in time and one in frequency, and names each frame's place in the
heart's cycle. Between its layers, `x` is always (clips, frames, width).
"""

from collections.abc import Mapping, Sequence
from functools import cache
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from vitalflow.studies.separation.marks import STATES

FS = 2000  # heart sounds end below 1 kHz; whatever is above goes to the lung
HOP = 32  # samples from one frame to the next
WIDTHS = (64, 96, 128)  # each level has half the frames of the one before
DILATIONS = ((1, 2), (1, 3), (1, 3, 9))  # for each level, how many frames apart each convolution's three taps lie
HEADS = 4  # of the attention
FRAME_MULTIPLE = 2 ** (len(WIDTHS) - 1)  # such a number of frames can be halved at every level
POWER_FLOOR = np.float32(1e-6)  # against the clip's mean
_TINY_POWER = np.float32(1e-30)  # against dividing by zero in silence
_NORMALIZING_FLOOR = 1e-4  # the same, for a frame's mean square inside the network
_OUTPUT_SCALE = 0.2  # a block's last layer starts this much smaller, so that each block at first changes little


class Resolution(NamedTuple):
    """The shape of one spectrogram."""

    size: int  # of a frame, in samples
    bins: int  # how many are kept, from 0 Hz up


RESOLUTIONS = (Resolution(96, 49), Resolution(256, 27))  # sharp in time; sharp in frequency, up to 200 Hz
BINS = sum(resolution.bins for resolution in RESOLUTIONS)


class Spectra(NamedTuple):
    """The network's input. Each array is (clips, frames, ...), with the resolutions side by side."""

    features: Any  # 2 * BINS: each cell's level against the whole clip, and then against its own band
    real: Any  # BINS
    imaginary: Any


class _Transforms(NamedTuple):
    forward: np.ndarray  # from a frame's samples to its real and then its imaginary parts
    back: np.ndarray  # from those to samples that add up to the sound where the frames overlap


class _Answer(NamedTuple):
    heart: Any  # (clips, samples)
    logits: Any  # (clips, frames, STATES), where unmarked stands for no heart


@cache
def _transforms(resolution: Resolution) -> _Transforms:
    """Return the windowed Fourier transform and its inverse as matrices. With so few bins, products beat an FFT."""
    size, bins = resolution
    window = np.hanning(size + 1)[:-1]
    angle = 2 * np.pi / size * np.outer(np.arange(size), np.arange(bins))
    forward = window[:, None] * np.hstack([np.cos(angle), -np.sin(angle)])
    # Every bin but those at 0 and FS / 2 also stands for a negative frequency.
    has_mirror_image = np.arange(bins) % (size // 2) != 0
    times_counted = np.tile(np.where(has_mirror_image, 2, 1), 2)
    back = forward.T * times_counted[:, None] * HOP / (size * (window @ window))
    return _Transforms(forward.astype(np.float32), back.astype(np.float32))


def spectra_of(sounds: np.ndarray) -> Spectra:
    """Make the network's input from (clips, samples), in whole hops. Frame i is centred on hop i."""
    levels = []
    reals = []
    imaginaries = []
    for resolution in RESOLUTIONS:
        real, imaginary = np.split(_transformed(sounds, resolution), 2, axis=-1)
        power = real**2 + imaginary**2
        clip_power = power.mean(axis=(1, 2), keepdims=True)
        levels.append(np.log(power / (clip_power + _TINY_POWER) + POWER_FLOOR))
        reals.append(real)
        imaginaries.append(imaginary)
    level = np.concatenate(levels, axis=-1)
    # Both are scaled to a range of a few units. The second ignores a stethoscope's colour.
    against_clip = level / 4 + 1
    against_band = (level - level.mean(axis=1, keepdims=True)) / 2
    features = np.concatenate([against_clip, against_band], axis=-1)
    return Spectra(features, np.concatenate(reals, axis=-1), np.concatenate(imaginaries, axis=-1))


def _transformed(sounds: np.ndarray, resolution: Resolution) -> np.ndarray:
    """Return each frame's real and then its imaginary parts, as (clips, frames, 2 * bins)."""
    margin = (resolution.size - HOP) // 2
    padded = np.pad(sounds, ((0, 0), (margin, margin)))
    frames = sliding_window_view(padded, resolution.size, axis=1)[:, ::HOP]
    parts = frames.reshape(-1, resolution.size) @ _transforms(resolution).forward
    return parts.reshape(*frames.shape[:2], -1)


def initial_weights(rng: np.random.Generator) -> dict[str, np.ndarray]:
    """Draw an untrained network: a matrix for each layer, and a bias of zeros."""
    shapes = _layer_shapes()
    weights = {}
    for name, (inputs, outputs) in shapes.items():
        scale = _OUTPUT_SCALE if name.startswith("out") else 1
        weights[name] = rng.normal(0, scale / np.sqrt(inputs), (inputs, outputs)).astype(np.float32)
    for name, (_, outputs) in shapes.items():
        weights[f"{name}_bias"] = np.zeros(outputs, np.float32)
    return weights


def _layer_shapes() -> dict[str, tuple[int, int]]:
    """Return each layer's inputs and outputs, under the name by which UNet and a stored model know it."""
    top_width = WIDTHS[0]
    bottom_width = WIDTHS[-1]
    shapes = {
        "enter": (2 * BINS, top_width),
        "out_mask": (top_width, 2 * BINS),
        "out_state": (top_width, len(STATES)),
    }
    for level, width in enumerate(WIDTHS):
        sides = ("down",) if width == bottom_width else ("down", "up")
        for side in sides:
            for block in range(len(DILATIONS[level])):
                shapes[f"wide_{side}{level}{block}"] = (3 * width, width)  # from three taps
                shapes[f"out_{side}{level}{block}"] = (width, width)
        if level > 0:
            two_frames_above = 2 * WIDTHS[level - 1]
            shapes[f"halve{level}"] = (two_frames_above, width)
            shapes[f"double{level}"] = (width, two_frames_above)
    for block in range(len(DILATIONS[-1]) - 1):  # one between each two convolutions of the bottom level
        for part in ("query", "key", "value", "out_attention"):
            shapes[f"{part}_{block}"] = (bottom_width, bottom_width)
    return shapes


def softmax(x: np.ndarray) -> np.ndarray:
    """Turn logits into probabilities, along the last axis."""
    odds = np.exp(x - x.max(axis=-1, keepdims=True))
    return odds / odds.sum(axis=-1, keepdims=True)


def _slice(x: np.ndarray, starts: Sequence[int], sizes: Sequence[int]) -> np.ndarray:
    return x[tuple(slice(start, start + size) for start, size in zip(starts, sizes, strict=True))]


# What the network needs of an array library, under TensorFlow's names.
NUMPY = SimpleNamespace(
    reshape=np.reshape,
    pad=np.pad,
    slice=_slice,
    transpose=np.transpose,
    tanh=np.tanh,
    sqrt=np.sqrt,
    concat=np.concatenate,
    reduce_mean=np.mean,
    nn=SimpleNamespace(relu=lambda x: np.maximum(x, 0), softmax=softmax),
)


class UNet:
    """The network with its weights. `xp` is the array library: NumPy's operations in use, TensorFlow in training."""

    def __init__(self, weights: Mapping[str, Any], xp: Any = NUMPY) -> None:
        self.weights = weights
        self.xp = xp

    def __call__(self, spectra: Spectra) -> _Answer:
        """Return the heart sound, and each frame's logits for its place in the heart's cycle."""
        x = self._dense("enter", spectra.features)
        x = self._normalized(self._level(x, 0))

        # Each cell gets a threshold and a slope for its own level, as a Wiener filter would have.
        learned = self._dense("out_mask", x)
        against_band = spectra.features[..., BINS:]
        thresholds = self._part(learned, 0, BINS, axis=2)
        slopes = self._part(learned, BINS, BINS, axis=2)
        share = self.xp.tanh(thresholds + slopes * against_band)  # from -1 to 1

        # The first mask, from 0 to 1, gives the sound. The second adds a correction, of either sign.
        sharp_in_time, sharp_in_frequency = RESOLUTIONS
        first_bins = slice(sharp_in_time.bins)
        second_bins = slice(sharp_in_time.bins, None)
        first_share = self._part(share, 0, sharp_in_time.bins, axis=2)
        heart = self._sound(spectra, (1 + first_share) / 2, first_bins, sharp_in_time)
        second_share = self._part(share, sharp_in_time.bins, sharp_in_frequency.bins, axis=2)
        heart += self._sound(spectra, second_share, second_bins, sharp_in_frequency)
        return _Answer(heart, self._dense("out_state", x))

    def _level(self, x: Any, level: int) -> Any:
        """Run one level of the U on the way down, then all those below it, and then this one on the way up."""
        is_bottom = level + 1 == len(WIDTHS)
        for block, dilation in enumerate(DILATIONS[level]):
            if is_bottom and block > 0:
                x += self._attention(block - 1, x)
            x += self._convolution(f"down{level}{block}", x, dilation)
        if is_bottom:
            return x

        clips, frames, width = x.shape
        frame_pairs = self.xp.reshape(x, (clips, frames // 2, 2 * width))
        below = self._dense(f"halve{level + 1}", frame_pairs)
        below = self._level(below, level + 1)
        frame_pairs = self._dense(f"double{level + 1}", below)
        x = x + self.xp.reshape(frame_pairs, x.shape)

        for block, dilation in enumerate(DILATIONS[level]):
            x += self._convolution(f"up{level}{block}", x, dilation)
        return x

    def _convolution(self, name: str, x: Any, dilation: int) -> Any:
        """Pass each frame, with those `dilation` before and after it, through two layers."""
        x = self._normalized(x)
        frames = x.shape[1]
        padded = self.xp.pad(x, ((0, 0), (dilation, dilation), (0, 0)))
        before = self._part(padded, 0, frames)
        after = self._part(padded, 2 * dilation, frames)
        taps = self.xp.concat([before, x, after], axis=-1)
        hidden = self.xp.nn.relu(self._dense(f"wide_{name}", taps))
        return self._dense(f"out_{name}", hidden)

    def _attention(self, block: int, x: Any) -> Any:
        """Let each frame gather from those like it. With no sense of position, it finds like beats at any distance."""
        xp = self.xp
        clips, frames, width = x.shape
        normalized = self._normalized(x)
        swap_frames_and_heads = (0, 2, 1, 3)
        frames_last = (0, 2, 3, 1)

        def in_heads(part: str) -> Any:
            """Return one layer's output as (clips, frames, heads, width of a head)."""
            return xp.reshape(self._dense(f"{part}_{block}", normalized), (clips, frames, HEADS, -1))

        queries = xp.transpose(in_heads("query"), swap_frames_and_heads)
        keys = xp.transpose(in_heads("key"), frames_last)
        likeness = queries @ keys * (HEADS / width) ** 0.5  # (clips, heads, frames, frames)
        attention = xp.nn.softmax(likeness)
        values = xp.transpose(in_heads("value"), swap_frames_and_heads)
        gathered = xp.transpose(attention @ values, swap_frames_and_heads)
        return self._dense(f"out_attention_{block}", xp.reshape(gathered, x.shape))

    def _dense(self, name: str, x: Any) -> Any:
        """Apply a layer to every frame, as one product of two matrices."""
        clips, frames, width = x.shape
        rows = self.xp.reshape(x, (-1, width)) @ self.weights[name] + self.weights[f"{name}_bias"]
        return self.xp.reshape(rows, (clips, frames, -1))

    def _part(self, x: Any, start: int, size: int, axis: int = 1) -> Any:
        """Cut a piece out along one axis. Indexing would do, but its gradient takes a fifth of a training's time."""
        starts = [0] * len(x.shape)
        sizes = list(x.shape)
        starts[axis] = start
        sizes[axis] = size
        return self.xp.slice(x, starts, sizes)

    def _normalized(self, x: Any) -> Any:
        """Scale each frame to an RMS of 1."""
        mean_square = self.xp.reduce_mean(x * x, axis=-1, keepdims=True)
        return x * (1 / self.xp.sqrt(mean_square + _NORMALIZING_FLOOR))

    def _sound(self, spectra: Spectra, mask: Any, bins: slice, resolution: Resolution) -> Any:
        """Mask the spectrogram that lies in these `bins` of the spectra, and turn it back into (clips, samples)."""
        xp = self.xp
        clips, frames, _ = mask.shape
        masked = xp.concat([mask * spectra.real[..., bins], mask * spectra.imaginary[..., bins]], axis=-1)
        frame_samples = xp.reshape(masked, (clips * frames, -1)) @ _transforms(resolution).back
        sound = self._overlapped(xp.reshape(frame_samples, (clips, frames, resolution.size // HOP, HOP)))
        margin = (resolution.size - HOP) // 2
        return self._part(sound, margin, frames * HOP)

    def _overlapped(self, pieces: Any) -> Any:
        """Add up overlapping frames of (clips, frames, hops in a frame, HOP) into (clips, samples).

        Row k strings together piece k of every frame, and belongs k hops later than row 0. To shift them all at once,
        the rows are laid end to end, and read back at a length that is one hop shorter.
        """
        xp = self.xp
        clips, frames, hops, _ = pieces.shape
        rows = xp.transpose(pieces, (0, 2, 1, 3))
        rows = xp.pad(rows, ((0, 0), (0, 0), (0, hops), (0, 0)))  # each is now frames + hops long
        end_to_end = xp.reshape(rows, (clips, -1))
        length = (frames + hops - 1) * HOP
        shifted_rows = xp.reshape(self._part(end_to_end, 0, hops * length), (clips, hops, length))
        return hops * xp.reduce_mean(shifted_rows, axis=1)
