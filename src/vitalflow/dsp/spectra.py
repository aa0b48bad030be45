"""Power spectra, cross-spectra and coherence of two series, by Welch's method or MVDR (Capon)."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

# Of the variance, added to the covariance's diagonal. Without it the filters cancel a clean tone that lies between
# two grid frequencies, and very regular breathing would show no power and no coherence.
LOADING = 0.05


@dataclass(frozen=True)
class Spectra:
    frequency: np.ndarray
    x: np.ndarray  # one-sided power densities
    y: np.ndarray
    cross: np.ndarray  # complex

    @property
    def coherence(self) -> np.ndarray:
        """Magnitude squared."""
        return np.abs(self.cross) ** 2 / np.maximum(self.x * self.y, np.finfo(float).tiny)


def welch(x: np.ndarray, y: np.ndarray, fs: float, segment: int, points: int = 1024) -> Spectra:
    """With Hann windows that overlap by half, as SciPy's `welch` and `csd`."""
    size, points = min(segment, len(x)), max(points, segment)
    window, frequency = np.hanning(size + 1)[:-1], np.fft.rfftfreq(points, 1 / fs)
    pieces = (sliding_window_view(series, size)[:: size - size // 2] for series in (x, y))
    a, b = (np.fft.rfft((own - own.mean(axis=1, keepdims=True)) * window, points) for own in pieces)
    density = np.where(2 * np.arange(len(frequency)) % points, 2, 1) / (fs * window @ window)
    return Spectra(frequency, *(density * np.mean(p, axis=0) for p in (np.abs(a) ** 2, np.abs(b) ** 2, a.conj() * b)))


def mvdr(x: np.ndarray, y: np.ndarray, fs: float, order: int, frequency: np.ndarray) -> Spectra:
    """At each frequency, the outputs of the length-`order` filters that pass it unchanged and least else."""
    steering = np.exp(2j * np.pi * np.outer(np.arange(order), frequency) / fs)

    def outputs(series: np.ndarray) -> np.ndarray:
        snapshots = sliding_window_view(series - series.mean(), order)
        covariance = snapshots.T @ snapshots / len(snapshots) + (LOADING * series.var() + 1e-30) * np.eye(order)
        filters = np.linalg.solve(covariance, steering)
        return snapshots @ (filters / (steering.conj() * filters).sum(axis=0)).conj()

    a, b = outputs(x), outputs(y)
    density = 2 * order / fs  # the filter's nominal bandwidth is fs / order
    return Spectra(frequency, *(density * np.mean(p, axis=0) for p in (np.abs(a) ** 2, np.abs(b) ** 2, a.conj() * b)))
