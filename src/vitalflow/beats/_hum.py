"""Take strong mains hum out of an ECG as it was recorded.

A notch needs time to settle, so it leaves a burst at either end that passes for a beat. It also misses harmonics, and
hum that a low sampling rate has folded to another frequency. Here each tone is fitted and subtracted instead.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from vitalflow.dsp.conditioning import MAINS_HZ

_SEGMENT_S = 2  # over which a tone is fitted: long beside a QRS, and short beside the mains' drift
_MOST_SEGMENTS = 24  # are searched for hum, from the very start to the very end
_HARMONICS = 7
_DRIFT_HZ = 1.0  # a tone is sought this far to either side of where it should be
_QRS_BAND_HZ = (5, 30)
_STRONG_SHARE = 0.25  # of the power in that band; the notch copes with less, which is about 0.07 mV
_NEIGHBOURS_HZ = (1.5, 5)  # from a tone; the harmonics of a heart, unlike hum, have their like this near
_PROMINENCE = 3  # a tone's power over that of its strongest neighbour
# Below these, a tone may be the heart's own, as in ventricular flutter.
_LOWEST_MAINS_HZ = 9
_LOWEST_LONE_HARMONIC_HZ = 25
_LOWEST_HARMONIC_HZ = 3  # beside strong hum at the mains' own frequency
_FINER = 8  # times more frequencies, once there is hum to place
_LEAST_SINGULAR = 1e-6  # at half the sampling rate a tone has no sine, and two tones may coincide


def without_hum(ecg: np.ndarray, fs: float, mains_hz: int | None = None) -> np.ndarray:
    """Return an ECG without gaps less its hum, or the same array if it has no strong hum."""
    length = round(_SEGMENT_S * fs)
    if len(ecg) < length:
        return ecg
    count = min(len(ecg) // length + 1, _MOST_SEGMENTS)
    segments = sliding_window_view(ecg, length)[np.linspace(0, len(ecg) - length, count).astype(int)]
    tapered = (segments - segments.mean(axis=1, keepdims=True)) * np.hanning(length)
    candidates_hz = (mains_hz,) if mains_hz else MAINS_HZ
    if not _has_strong_tone(tapered, fs, candidates_hz):
        return ecg
    tones_hz = _tones_hz(tapered, fs, candidates_hz)
    return ecg - _fitted_tones(ecg, fs, tones_hz, length) if tones_hz else ecg


def _folded_hz(hz: np.ndarray, fs: float) -> np.ndarray:
    """Return the frequencies at which tones appear when they are sampled at this rate."""
    return np.abs(hz - fs * np.rint(hz / fs))


def _power(tapered: np.ndarray, samples: int) -> np.ndarray:
    return (np.abs(np.fft.rfft(tapered, samples)) ** 2).sum(axis=0)


def _has_strong_tone(tapered: np.ndarray, fs: float, candidates_hz: tuple[int, ...]) -> bool:
    """Tell whether there is much power where hum could be. Most ECGs need no more than this look."""
    frequency_hz = np.fft.rfftfreq(tapered.shape[1], 1 / fs)
    power = _power(tapered, tapered.shape[1])
    tones_hz = _folded_hz(np.outer(candidates_hz, np.arange(1, _HARMONICS + 1)), fs)
    tones_hz = np.append(tones_hz[:, 0], tones_hz[tones_hz >= _LOWEST_LONE_HARMONIC_HZ])
    is_near = np.abs(frequency_hz - tones_hz[:, None]) <= _DRIFT_HZ
    low_hz, high_hz = _QRS_BAND_HZ
    qrs_power = power[(frequency_hz >= low_hz) & (frequency_hz <= high_hz)].sum()
    return bool((is_near @ power).max() > _STRONG_SHARE * qrs_power)


def _tones_hz(tapered: np.ndarray, fs: float, candidates_hz: tuple[int, ...]) -> list[float]:
    """List the frequencies at which the mains and its harmonics stand out."""
    samples = _FINER * tapered.shape[1]
    frequency_hz = np.fft.rfftfreq(samples, 1 / fs)
    power = _power(tapered, samples)
    nearest_hz, farthest_hz = _NEIGHBOURS_HZ

    def tone_near(hz: float, lowest_hz: float, percentile: float = 100) -> float | None:
        is_near = np.abs(frequency_hz - _folded_hz(np.array(hz), fs)) <= _DRIFT_HZ
        top = np.argmax(power * is_near)
        apart_hz = np.abs(frequency_hz - frequency_hz[top])
        neighbours = power[(apart_hz >= nearest_hz) & (apart_hz <= farthest_hz)]
        is_tone = frequency_hz[top] >= lowest_hz and power[top] > _PROMINENCE * np.percentile(neighbours, percentile)
        return float(frequency_hz[top]) if is_tone else None

    tones_hz = set()
    for nominal_hz in candidates_hz:
        seen_hz = tone_near(nominal_hz, _LOWEST_MAINS_HZ)
        tones_hz.add(seen_hz)
        if seen_hz and fs / 2 - seen_hz < _DRIFT_HZ:
            tones_hz.add(fs / 2 - _DRIFT_HZ / 2)  # so near its mirror image, a tone cannot be placed well
        for order in range(2, _HARMONICS + 1):
            if seen_hz:  # the harmonics of a folded tone fold to where the true ones do, and may be neighbours
                tones_hz.add(tone_near(order * seen_hz, _LOWEST_HARMONIC_HZ, percentile=70))
            else:
                tones_hz.add(tone_near(order * nominal_hz, _LOWEST_LONE_HARMONIC_HZ))
    return sorted(hz for hz in tones_hz if hz)


def _fitted_tones(ecg: np.ndarray, fs: float, tones_hz: list[float], length: int) -> np.ndarray:
    """Fit the tones by least squares to segments of `length` samples that overlap by half, and blend the fits."""
    ramp = np.linspace(-1, 1, length)[:, None]
    phases = 2 * np.pi * np.outer(np.arange(length) / fs, tones_hz)
    steady = np.hstack([np.cos(phases), np.sin(phases)])
    tones = np.hstack([steady, ramp * steady])  # the ramp follows a change of size or frequency
    baseline = ramp ** np.arange(4)
    to_weights = np.linalg.pinv(np.hstack([tones, baseline]), _LEAST_SINGULAR)[: tones.shape[1]]

    last_start = len(ecg) - length
    starts = [*range(0, last_start, length // 2), last_start]
    fits = sliding_window_view(ecg, length)[starts] @ to_weights.T @ tones.T
    blend = np.hanning(length + 2)[1:-1]
    hum = np.zeros(len(ecg))
    total_blend = np.zeros(len(ecg))
    for start, fit in zip(starts, fits, strict=True):
        hum[start : start + length] += blend * fit
        total_blend[start : start + length] += blend
    return hum / total_blend
