"""Power spectra, cross-spectra and coherence of two series, by Welch's method or MVDR (Capon)."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

# Of the variance, added to the covariance's diagonal. Without it the filters cancel a clean tone that lies between
# two grid frequencies, and very regular breathing would show no power and no coherence.
LOADING = 0.05
_LEAST_LOADING = 1e-30  # so that a flat series' covariance can be inverted too


@dataclass(frozen=True)
class Spectra:
    """The one-sided densities of two series, with a value for each frequency."""

    frequency: np.ndarray  # in Hz
    x: np.ndarray  # power
    y: np.ndarray
    cross: np.ndarray  # complex

    @property
    def coherence(self) -> np.ndarray:
        """Return the magnitude-squared coherence, from 0 for unrelated series to 1."""
        return np.abs(self.cross) ** 2 / np.maximum(self.x * self.y, np.finfo(float).tiny)


def welch(x: np.ndarray, y: np.ndarray, fs: float, segment: int, points: int = 1024) -> Spectra:
    """Estimate the spectra from Hann windows that overlap by half, as SciPy's `welch` and `csd` do.

    A window has `segment` samples, or all if there are fewer, and is padded to `points` for its transform.
    """
    size = min(segment, len(x))
    hop = size - size // 2
    points = max(points, segment)
    window = np.hanning(size + 1)[:-1]
    frequency = np.fft.rfftfreq(points, 1 / fs)

    def transformed(series: np.ndarray) -> np.ndarray:
        segments = sliding_window_view(series, size)[::hop]
        centred = segments - segments.mean(axis=1, keepdims=True)
        return np.fft.rfft(centred * window, points)

    # Every bin but those at 0 and fs / 2 also stands for a negative frequency.
    has_mirror_image = 2 * np.arange(len(frequency)) % points != 0
    to_density = np.where(has_mirror_image, 2, 1) / (fs * window @ window)
    return _averaged(frequency, transformed(x), transformed(y), to_density)


def mvdr(x: np.ndarray, y: np.ndarray, fs: float, order: int, frequency: np.ndarray) -> Spectra:
    """Estimate the spectra by minimum-variance distortionless response, at these frequencies in Hz.

    Each frequency gets the filter of `order` taps that passes it unchanged and as little else as it can. The spectra
    are those of the filters' outputs.
    """
    tones = np.exp(2j * np.pi * np.outer(np.arange(order), frequency) / fs)  # (order, frequencies)

    def filter_outputs(series: np.ndarray) -> np.ndarray:
        snapshots = sliding_window_view(series - series.mean(), order)
        loading = LOADING * series.var() + _LEAST_LOADING
        covariance = snapshots.T @ snapshots / len(snapshots) + loading * np.eye(order)
        filters = np.linalg.solve(covariance, tones)
        gain_for_tone = (tones.conj() * filters).sum(axis=0)
        return snapshots @ (filters / gain_for_tone).conj()

    to_density = 2 * order / fs  # the filter's nominal bandwidth is fs / order
    return _averaged(frequency, filter_outputs(x), filter_outputs(y), to_density)


def _averaged(frequency: np.ndarray, x: np.ndarray, y: np.ndarray, to_density: np.ndarray | float) -> Spectra:
    """Average two series' complex amplitudes, each (times, frequencies), into their densities."""
    return Spectra(
        frequency,
        x=to_density * np.mean(np.abs(x) ** 2, axis=0),
        y=to_density * np.mean(np.abs(y) ** 2, axis=0),
        cross=to_density * np.mean(x.conj() * y, axis=0),
    )
