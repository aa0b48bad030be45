"""Lay the NMF's matrices out for its compiled inner loop.

The loop works on one strip of consecutive frames at a time, so a matrix becomes (strips, bins or components, frames of
a strip). Its products work in whole blocks, so rows and columns are padded to a block's size.

The NMF explains a spectrogram's magnitudes as a sum of components. Each has one spectrum, its basis, and a loudness in
every frame, its activations.
"""

from typing import NamedTuple

import numpy as np

from vitalflow.dsp.small_products import _STRIP, ROWS, _update, aligned_zeros

STRIP = _STRIP  # frames


class _BasesUpdate(NamedTuple):
    """Some frames' share of the bases' update, which is gain / totals. Both are padded beyond these shapes."""

    gain: np.ndarray  # (bins, components)
    totals: np.ndarray  # (components,)


def _rounded_up(size: int, step: int) -> int:
    return -(-size // step) * step


def to_strips(rows: np.ndarray, out: np.ndarray) -> None:
    """Copy a matrix of (frames, width) into the strips of `out`, and leave their padding as it is."""
    for strip, first in zip(out, range(0, len(rows), STRIP), strict=True):
        piece = rows[first : first + STRIP].T
        width, frames = piece.shape
        strip[:width, :frames] = piece


def from_strips(strips: np.ndarray, out: np.ndarray) -> None:
    """Copy strips into `out`, a matrix of (frames, width), without their padding."""
    for strip, first in zip(strips, range(0, len(out), STRIP), strict=True):
        piece = out[first : first + STRIP]
        frames, width = piece.shape
        piece[:] = strip.T[:frames, :width]


def empty_strips(frames: int, width: int) -> np.ndarray:
    """Return enough strips of zeros to hold a matrix of (frames, width)."""
    strips = _rounded_up(frames, STRIP) // STRIP
    return aligned_zeros(strips, _rounded_up(width, ROWS), STRIP)


def padded(matrix: np.ndarray, fill: float) -> np.ndarray:
    """Return a copy in float32, with rows of `fill` added up to a whole block."""
    rows, columns = matrix.shape
    result = np.full((_rounded_up(rows, ROWS), columns), fill, np.float32)
    result[:rows] = matrix
    return result


def update(
    targets: np.ndarray, activations: np.ndarray, spectra: np.ndarray, weighted: np.ndarray, floor: np.float32
) -> _BasesUpdate:
    """Update the strips' activations in place, and return their share of the bases' update.

    `targets` is the strips of the magnitudes. `spectra` is the bases as (padded bins, components), and `weighted` each
    basis over its sum plus the sparsity, as (padded components, bins). No activation falls below `floor`.
    """
    padded_bins, components = spectra.shape
    # Here the components are a product's columns. STRIP is a multiple of a block's columns on every processor.
    columns = _rounded_up(components, STRIP)
    ratio = aligned_zeros(*targets.shape[1:])
    step = aligned_zeros(*activations.shape[1:])
    by_frame = aligned_zeros(STRIP, columns)
    gain = aligned_zeros(padded_bins, columns)
    totals = aligned_zeros(columns)
    _update(targets, activations, spectra, weighted, floor, ratio, step, by_frame, gain, totals)
    return _BasesUpdate(gain, totals)
