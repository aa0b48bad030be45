"""Lay the NMF's matrices out for its compiled inner loop, in strips: (strip, bin or component, frame)."""

import numpy as np

from vitalflow.dsp.small_products import ROWS, STRIP, _update, aligned_zeros


def _rounded_up(size: int, step: int) -> int:
    return -(-size // step) * step


def to_strips(rows: np.ndarray, out: np.ndarray) -> None:
    for strip, first in zip(out, range(0, len(rows), STRIP), strict=True):
        piece = rows[first : first + STRIP].T
        strip[: len(piece), : piece.shape[1]] = piece


def from_strips(strips: np.ndarray, out: np.ndarray) -> None:
    for strip, first in zip(strips, range(0, len(out), STRIP), strict=True):
        piece = out[first : first + STRIP]
        piece[:] = strip.T[: len(piece), : piece.shape[1]]


def empty_strips(frames: int, width: int) -> np.ndarray:
    return aligned_zeros(-(-frames // STRIP), _rounded_up(width, ROWS), STRIP)


def padded(matrix: np.ndarray, fill: float) -> np.ndarray:
    """With rows up to a whole block."""
    result = np.full((_rounded_up(len(matrix), ROWS), matrix.shape[1]), fill, np.float32)
    result[: len(matrix)] = matrix
    return result


def update(
    targets: np.ndarray, activations: np.ndarray, spectra: np.ndarray, weighted: np.ndarray, floor: np.float32
) -> tuple:
    """Update the strips' activations in place. Returns their padded shares of the bases' gain and totals."""
    width = _rounded_up(spectra.shape[1], STRIP)
    shapes = targets.shape[1:], activations.shape[1:], (STRIP, width), (len(spectra), width), (width,)
    ratio, step, turned, gain, totals = (aligned_zeros(*shape) for shape in shapes)
    _update(targets, activations, spectra, weighted, floor, ratio, step, turned, gain, totals)
    return gain, totals
