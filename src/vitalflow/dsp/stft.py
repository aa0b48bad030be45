"""Short-time Fourier transform in float32 with FFTW, frames along the first axis."""

from math import ceil

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from vitalflow.dsp.threads import TileMap, in_turn

# Measured plans would differ from run to run, and with them the last bits of every result.
_PLAN = {"planner_effort": "FFTW_ESTIMATE", "threads": 1}


def _hann(size: int) -> np.ndarray:
    return np.hanning(size + 1)[:-1].astype(np.float32)


def stft(signal: np.ndarray, size: int, hop: int, over_tiles: TileMap = in_turn, bins: int | None = None) -> np.ndarray:
    """Return the spectra of Hann windows of `size` samples, `hop` apart, as (frames, bins).

    Frame i ends at sample (i + 1) * hop, and there are zeros beyond both ends, so every sample lies in equally many
    frames. `hop` must divide `size`. `bins` keeps only the lowest ones. `over_tiles` calls a function on each tile,
    which is a slice of the frames, and may bring in more threads.
    """
    import pyfftw.builders  # it loads SciPy

    margin = size - hop
    whole_hops = ceil(len(signal) / hop)
    padded = np.zeros(margin + whole_hops * hop + margin, np.float32)
    padded[margin : margin + len(signal)] = signal
    frames = sliding_window_view(padded, size)[::hop]
    window = _hann(size)
    spectrum = np.empty((len(frames), bins or size // 2 + 1), np.complex64)

    def transform(tile: slice) -> None:
        run_fft = pyfftw.builders.rfft(frames[tile] * window, **_PLAN)
        spectrum[tile] = run_fft()[:, :bins]

    over_tiles(transform, len(frames))
    return spectrum


def istft(spectrum: np.ndarray, hop: int, length: int, over_tiles: TileMap = in_turn) -> np.ndarray:
    """Return the `length` samples whose `stft` is closest to this spectrum, in the sense of least squares."""
    import pyfftw.builders

    size = 2 * (spectrum.shape[1] - 1)
    overlap = size // hop  # the number of frames that each sample lies in
    window = _hann(size)
    # A sample is windowed twice in each of its frames. This makes those weights add up to 1.
    summed_squares = (window.reshape(overlap, hop) ** 2).sum(axis=0)
    window = window / np.tile(summed_squares, overlap)
    signal = np.empty((len(spectrum) - overlap + 1, hop), np.float32)  # a row for each hop

    def overlap_and_add(tile: slice) -> None:
        covering = spectrum[tile.start : tile.stop + overlap - 1].copy()  # FFTW's inverse overwrites its input
        frames = pyfftw.builders.irfft(covering, **_PLAN)() * window
        parts = frames.reshape(-1, overlap, hop)
        hops = len(parts) - overlap + 1
        # Hop i is the last part of frame i, the last but one of frame i + 1, and so on.
        signal[tile] = sum(parts[later : later + hops, overlap - 1 - later] for later in range(overlap))

    over_tiles(overlap_and_add, len(signal))
    return signal.ravel()[:length]
