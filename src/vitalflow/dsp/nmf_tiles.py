"""The compiled inner loop of the NMF, on strips of frames laid out as (strip, bin or component, frame)."""

import numpy as np
from numba import njit

from vitalflow.dsp.small_products import ROWS, aligned_zeros, multiply

STRIP = 64  # frames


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


@njit(cache=True, nogil=True, error_model="numpy")
def _ratio(out: np.ndarray, target: np.ndarray, spectra: np.ndarray, own: np.ndarray) -> None:
    multiply(out, spectra, own, False)
    cells, wanted = out.reshape(-1), target.reshape(-1)
    for cell in range(len(cells)):
        cells[cell] = wanted[cell] / cells[cell]


@njit(cache=True, nogil=True, error_model="numpy")
def _update(
    targets: np.ndarray,
    activations: np.ndarray,
    spectra: np.ndarray,
    weighted: np.ndarray,
    floor: np.float32,
    ratio: np.ndarray,
    step: np.ndarray,
    turned: np.ndarray,
    gain: np.ndarray,
    totals: np.ndarray,
) -> None:
    components, bins = spectra.shape[1], weighted.shape[1]
    for strip in range(len(targets)):
        own = activations[strip][:components]
        _ratio(ratio, targets[strip], spectra, own)
        multiply(step, weighted, ratio[:bins], False)
        cells, steps = own.reshape(-1), step.reshape(-1)
        for cell in range(len(cells)):
            value = cells[cell] * steps[cell]
            cells[cell] = value if value > floor else floor
        _ratio(ratio, targets[strip], spectra, own)
        for frame in range(STRIP):
            for component in range(components):
                turned[frame, component] = own[component, frame]
        for frame in range(STRIP):
            for component in range(len(totals)):
                totals[component] += turned[frame, component]
        multiply(gain, ratio, turned, True)
