"""Short-time Fourier transform in float32 with FFTW, frames along the first axis."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from vitalflow.dsp.threads import TileMap, in_turn

# Measured plans would differ from run to run, and with them the last bits of every result.
_PLAN = {"planner_effort": "FFTW_ESTIMATE", "threads": 1}


def _hann(size: int) -> np.ndarray:
    return np.hanning(size + 1)[:-1].astype(np.float32)


def stft(signal: np.ndarray, size: int, hop: int, over_tiles: TileMap = in_turn, bins: int | None = None) -> np.ndarray:
    """Frame i ends at sample (i + 1) * hop. `hop` must divide `size`; `bins` keeps only the lowest ones."""
    import pyfftw.builders  # it loads SciPy

    padded = np.zeros(2 * (size - hop) + -(-len(signal) // hop) * hop, np.float32)
    padded[size - hop :][: len(signal)] = signal
    frames, window = sliding_window_view(padded, size)[::hop], _hann(size)
    spectrum = np.empty((len(frames), bins or size // 2 + 1), np.complex64)

    def transform(tile: slice) -> None:
        spectrum[tile] = pyfftw.builders.rfft(frames[tile] * window, **_PLAN)()[:, :bins]

    over_tiles(transform, len(frames))
    return spectrum


def istft(spectrum: np.ndarray, hop: int, length: int, over_tiles: TileMap = in_turn) -> np.ndarray:
    """The least-squares inverse of stft."""
    import pyfftw.builders

    size = 2 * (spectrum.shape[1] - 1)
    overlap, window = size // hop, _hann(size)
    window = window / np.tile((window.reshape(overlap, hop) ** 2).sum(axis=0), overlap)
    signal = np.empty((len(spectrum) - overlap + 1, hop), np.float32)

    def transform(tile: slice) -> None:
        frames = pyfftw.builders.irfft(spectrum[tile.start : tile.stop + overlap - 1].copy(), **_PLAN)() * window
        parts = frames.reshape(-1, overlap, hop)
        signal[tile] = sum(parts[i : len(parts) - overlap + 1 + i, overlap - 1 - i] for i in range(overlap))

    over_tiles(transform, len(signal))
    return signal.ravel()[:length]
