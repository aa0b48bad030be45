"""R peaks: SleepECG's compiled Pan-Tompkins detector, made indifferent to polarity, wide beats and small artefacts."""

import numpy as np
from scipy import ndimage, signal
from sleepecg import detect_heartbeats

from vitalflow.dsp.conditioning import FS

MIN_SECONDS = 3
QRS_BAND_HZ = (6, 20)
QRS_S = 0.12
REFRACTORY_S = 0.22
T_WAVE_S = 0.38
# QRS energy against that of the surrounding beats:
TOO_WEAK = 0.22
SURELY_A_BEAT = 0.5
MIN_SHARPNESS = 2.1  # the beats' energy over the background's; noise reaches about 1.9
NEIGHBOURS = 15


def around(values: np.ndarray, centres: np.ndarray, first: int, last: int) -> np.ndarray:
    """One row per centre: values[centre + first .. centre + last], repeating the ends."""
    return values[(centres[:, None] + np.arange(first, last + 1)).clip(0, len(values) - 1)]


def find_r_peaks(ecg: np.ndarray) -> np.ndarray:
    """Sample numbers in a conditioned ECG without gaps. None are found in a flat line or in noise."""
    if len(ecg) < MIN_SECONDS * FS or np.ptp(ecg) == 0:
        return np.empty(0, int)
    ecg = ecg / ecg.std()
    band = signal.sosfiltfilt(signal.butter(2, QRS_BAND_HZ, "band", fs=FS, output="sos"), ecg)
    energy = np.sqrt(np.maximum(ndimage.uniform_filter1d(band**2, round(QRS_S * FS)), 0))
    bursts = signal.find_peaks(energy, distance=round(REFRACTORY_S * FS))[0]
    # The detector looks at upward peaks only, and at times locks on to P waves: move each to the nearest burst.
    proposed = np.concatenate([detect_heartbeats(ecg, FS), detect_heartbeats(-ecg, FS)])
    if not len(proposed) or len(bursts) < 2:
        return np.empty(0, int)
    detected = np.isin(np.arange(len(bursts)), np.searchsorted((bursts[1:] + bursts[:-1]) / 2, proposed))
    height = energy[bursts]
    usual = np.interp(
        bursts, bursts[detected], ndimage.percentile_filter(height[detected], 65, NEIGHBOURS, mode="mirror")
    )
    beats = bursts[
        (height > np.where(detected, TOO_WEAK, SURELY_A_BEAT) * usual) & (height > 0.02 * np.percentile(height, 90))
    ]
    beats = _without_echoes(ecg, beats, energy)
    return _r_waves(ecg, beats[_stand_out(beats, energy)])


def _without_echoes(ecg: np.ndarray, beats: np.ndarray, energy: np.ndarray) -> np.ndarray:
    """Drop P waves, T waves and artefacts: weak beside a close neighbour, or splitting an ordinary interval."""
    if len(beats) < 3:
        return beats
    height, gaps = energy[beats], np.diff(beats)
    weak = np.zeros(len(beats), bool)
    steepest = np.abs(np.diff(around(ecg, beats, -FS // 16, FS // 16))).max(axis=1)
    blunt = (steepest[1:] < 0.5 * steepest[:-1]) & (height[1:] < height[:-1])  # a tall T wave
    weak[1:] |= (gaps < T_WAVE_S * FS) & ((height[1:] < 0.5 * height[:-1]) | blunt)
    weak[:-1] |= (gaps < T_WAVE_S * FS) & (height[:-1] < 0.4 * height[1:])
    beats, height, gaps = beats[~weak], height[~weak], np.diff(beats[~weak])
    usual = ndimage.median_filter(gaps, NEIGHBOURS, mode="mirror")
    splits = (gaps[:-1] + gaps[1:] < 1.2 * usual[1:]) & (height[1:-1] < 0.75 * np.minimum(height[:-2], height[2:]))
    return np.delete(beats, np.flatnonzero(splits) + 1)


def _stand_out(beats: np.ndarray, energy: np.ndarray) -> np.ndarray:
    background = np.percentile(around(energy, beats, -FS, FS)[:, ::8], 35, axis=1)
    return ndimage.median_filter(energy[beats] / (background + 1e-12), NEIGHBOURS, mode="mirror") > MIN_SHARPNESS


def _r_waves(ecg: np.ndarray, beats: np.ndarray) -> np.ndarray:
    """The extreme on the recording's usual side, or on the other for a beat that clearly points that way."""
    if not len(beats):
        return beats
    reach = round(0.07 * FS)
    waves = around(ecg, beats, -reach, reach)
    waves = waves - np.median(around(ecg, beats, -3 * reach, 3 * reach), axis=1, keepdims=True)
    waves *= 1 if np.median(waves.max(axis=1) + waves.min(axis=1)) >= 0 else -1
    offsets = np.where(-waves.min(axis=1) > 2 * waves.max(axis=1), waves.argmin(axis=1), waves.argmax(axis=1))
    return np.unique((beats + offsets - reach).clip(0, len(ecg) - 1))


def fine_positions(ecg: np.ndarray, peaks: np.ndarray) -> np.ndarray:
    """Seconds, between samples: a 4 ms grid would blur the small beat-to-beat changes."""
    before, at, after = around(ecg, peaks, -1, 1).T
    curvature = before - 2 * at + after
    return (peaks + (0.5 * (before - after) / np.where(curvature, curvature, np.inf)).clip(-0.5, 0.5)) / FS
