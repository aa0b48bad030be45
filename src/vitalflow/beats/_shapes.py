"""Measure the shape of peaks, in ways that depend on neither the unit, the polarity nor much on the sampling rate.

Each function takes a signal, its rate, and the peaks' sample numbers, and returns a value for each peak.
"""

from functools import lru_cache

import numpy as np

from vitalflow.beats.quality import around

TINY = 1e-30  # added to a divisor that may be zero
_QRS_REACH_S = 0.06
_WIDE_REACH_S = 0.125  # holds even a wide QRS
_SOUND_REACH_S = 0.1
_SLOPE_S = 0.016  # over which a slope is taken
_SLOPE_REACH_S = 0.09
_QRS_HZ = (12, 18, 24)
_ABOVE_QRS_HZ = (42, 48, 55)
_BELOW_NYQUIST = 0.45  # of the sampling rate: the highest frequency that is looked at
_SLOW_HZ = (5, 10, 15)
_AUDIBLE_HZ = (25, 30, 35, 40, 45, 50, 55, 60, 70, 80, 90, 100)
_T_WAVE_S = (0.08, 0.43)  # after its peak
_SMOOTHED_S = 0.03


def _waves(signal: np.ndarray, fs: float, peaks: np.ndarray, reach_s: float) -> np.ndarray:
    reach = round(reach_s * fs)
    return around(signal, peaks, -reach, reach)


@lru_cache(maxsize=32)
def _probes(samples: int, fs: float, band_hz: tuple[int, ...], of_slopes: bool) -> np.ndarray:
    """Return tapered complex tones, (samples, frequencies), whose products with a wave are its spectrum.

    They ignore its mean. With `of_slopes`, they are given its differences and undo them.
    """
    frequency_hz = np.minimum(band_hz, _BELOW_NYQUIST * fs)
    tones = np.exp(2j * np.pi * np.outer(np.arange(samples) / fs, frequency_hz))
    tones *= np.hanning(samples + 2)[1:-1, None]
    tones -= tones.mean(axis=0)
    return tones / np.sin(np.pi * frequency_hz / fs) if of_slopes else tones


def _spectrum(waves: np.ndarray, fs: float, band_hz: tuple[int, ...], of_slopes: bool = False) -> np.ndarray:
    return np.abs(waves @ _probes(waves.shape[1], fs, band_hz, of_slopes))


def size(signal: np.ndarray, fs: float, peaks: np.ndarray) -> np.ndarray:
    """Return the swing from lowest to highest."""
    return np.ptp(_waves(signal, fs, peaks, _WIDE_REACH_S), axis=1)


def narrowness(signal: np.ndarray, fs: float, peaks: np.ndarray) -> np.ndarray:
    """Return the spectrum above the QRS band over that within it: about 0.1 for a QRS, and 1 for an impulse."""
    slopes = np.diff(_waves(signal, fs, peaks, _QRS_REACH_S))  # which leaves the baseline out
    above = np.linalg.norm(_spectrum(slopes, fs, _ABOVE_QRS_HZ, of_slopes=True), axis=1)
    within = np.linalg.norm(_spectrum(slopes, fs, _QRS_HZ, of_slopes=True), axis=1)
    return above / (within + TINY)


def depth(signal: np.ndarray, fs: float, peaks: np.ndarray) -> np.ndarray:
    """Return the slow part of the spectrum over its highest audible part: about 2 for a QRS, and 0.2 for a sound."""
    waves = _waves(signal, fs, peaks, _SOUND_REACH_S)
    slow = _spectrum(waves, fs, _SLOW_HZ)
    audible = _spectrum(waves, fs, _AUDIBLE_HZ)
    return np.sqrt((slow**2).mean(axis=1)) / (audible.max(axis=1) + TINY)


def _slopes(signal: np.ndarray, fs: float, peaks: np.ndarray) -> np.ndarray:
    """Return each peak's slopes, per second."""
    waves = _waves(signal, fs, peaks, _SLOPE_REACH_S)
    lag = max(round(_SLOPE_S * fs), 1)
    return (waves[:, lag:] - waves[:, :-lag]) * fs / lag


def steepness(signal: np.ndarray, fs: float, peaks: np.ndarray) -> np.ndarray:
    """Return the steepest slope in sizes per second: about 50 for a QRS, 25 for a wide one, and 13 for a pulse."""
    return np.abs(_slopes(signal, fs, peaks)).max(axis=1) / (size(signal, fs, peaks) + TINY)


def return_share(signal: np.ndarray, fs: float, peaks: np.ndarray) -> np.ndarray:
    """Return the steepest slope one way over that the other way: about 0.7 for a QRS, and 0 for a step."""
    slopes = _slopes(signal, fs, peaks)
    return np.minimum(slopes.max(axis=1), -slopes.min(axis=1)) / (np.abs(slopes).max(axis=1) + TINY)


def aftermath(signal: np.ndarray, fs: float, peaks: np.ndarray) -> np.ndarray:
    """Return the swing where a T wave would be: about a quarter of a heartbeat's size."""
    return _smooth_swings(_t_waves(signal, fs, peaks), fs)


def usual_aftermath(signal: np.ndarray, fs: float, peaks: np.ndarray) -> float:
    """Return one such swing for all the peaks, of their median. Noise and waves that keep their own time drop out."""
    waves = _t_waves(signal, fs, peaks)
    usual = np.median(waves - waves.mean(axis=1, keepdims=True), axis=0, keepdims=True)
    return float(_smooth_swings(usual, fs)[0])


def _t_waves(signal: np.ndarray, fs: float, peaks: np.ndarray) -> np.ndarray:
    start_s, stop_s = _T_WAVE_S
    return around(signal, peaks, round(start_s * fs), round(stop_s * fs))


def _smooth_swings(waves: np.ndarray, fs: float) -> np.ndarray:
    """Return each wave's swing without its noise and its drift."""
    sums = waves.cumsum(axis=1)
    width = round(_SMOOTHED_S * fs)
    smoothed = (sums[:, width:] - sums[:, :-width]) / width
    drift = (smoothed[:, -1:] - smoothed[:, :1]) * np.linspace(0, 1, smoothed.shape[1])
    return np.ptp(smoothed - drift, axis=1)
