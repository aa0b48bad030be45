"""R peaks: SleepECG's compiled Pan-Tompkins detector, made indifferent to polarity, wide beats and small artefacts."""

import numpy as np

from vitalflow.beats.blocked_waves import without_blocked_waves
from vitalflow.beats.pan_tompkins import beats_either_way
from vitalflow.beats.quality import MIN_SHARPNESS as MIN_SHARPNESS
from vitalflow.beats.quality import NEIGHBOURS as NEIGHBOURS
from vitalflow.beats.quality import around as around
from vitalflow.beats.quality import judge
from vitalflow.dsp.conditioning import FS
from vitalflow.dsp.recursive import band_pass
from vitalflow.dsp.running import largest_around, peaks_apart, running_mean, running_median, running_percentile
from vitalflow.dsp.zero_phase import forwards_and_back

MIN_SECONDS = 2
QRS_BAND_HZ = (6, 20)
SHAPE_BAND_HZ = (2, 25)
SLOWEST_S = 2.6  # between beats
FASTEST_S = 0.18
FLOOR_SHARE = 0.15
QRS_S = 0.12
REFRACTORY_S = 0.22
T_WAVE_S = 0.38
# QRS energy against that of the surrounding beats:
TOO_WEAK = 0.22
SURELY_A_BEAT = 0.5


def find_r_peaks(ecg: np.ndarray) -> np.ndarray:
    """Sample numbers in a conditioned ECG without gaps. None are found in a flat line or in noise."""
    peaks, evidence = judged_peaks(ecg)
    return peaks[evidence > 0]


def judged_peaks(ecg: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """All that could be an R peak, and the evidence for each: 0 in a stretch of noise."""
    if len(ecg) < MIN_SECONDS * FS or np.ptp(ecg) == 0:
        return np.empty(0, int), np.empty(0)
    ecg = ecg / ecg.std()
    band = forwards_and_back(band_pass(*QRS_BAND_HZ, FS), ecg)
    energy = np.sqrt(np.maximum(running_mean(band**2, round(QRS_S * FS), repeat_ends=True), 0))
    bursts = _without_echoes(ecg, _strong_bursts(ecg, energy), energy)
    peaks = _r_waves(ecg, without_blocked_waves(ecg, bursts, energy))
    wave = forwards_and_back(band_pass(*SHAPE_BAND_HZ, FS), ecg)
    return peaks, judge(wave, energy, peaks)


def _strong_bursts(ecg: np.ndarray, energy: np.ndarray) -> np.ndarray:
    bursts = peaks_apart(energy, round(FASTEST_S * FS))
    if len(bursts) < 2:
        return bursts[:0]
    height = energy[bursts]
    # At any rate there is a beat within this reach, so the largest burst there is seldom less than one.
    largest = largest_around(energy, bursts, round(SLOWEST_S * FS))
    floor = FLOOR_SHARE * running_percentile(largest, 30, 3 * NEIGHBOURS)
    # The detector looks at upward peaks only, and at times locks on to P waves: move each to the nearest burst.
    proposed = beats_either_way(ecg, FS)
    detected = np.isin(np.arange(len(bursts)), np.searchsorted((bursts[1:] + bursts[:-1]) / 2, proposed))
    detected = (detected | (height == largest)) & (height > floor)
    if not detected.any():
        return bursts[:0]
    usual = np.interp(bursts, bursts[detected], running_percentile(height[detected], 65, NEIGHBOURS))
    strong = height > np.where(detected, TOO_WEAK, SURELY_A_BEAT) * usual
    return _uncrowded(bursts[strong & (height > 0.02 * np.percentile(height, 90))], energy)


def _uncrowded(bursts: np.ndarray, energy: np.ndarray) -> np.ndarray:
    """Of two bursts within the refractory time the weaker goes, unless the whole rhythm is that fast."""
    gaps, height = np.diff(bursts), energy[bursts]
    crowded = np.flatnonzero(gaps < REFRACTORY_S * FS)
    if not len(crowded):
        return bursts
    crowded = crowded[running_percentile(gaps, 80, NEIGHBOURS)[crowded] > 1.1 * REFRACTORY_S * FS]
    return np.delete(bursts, crowded + (height[crowded + 1] < height[crowded]))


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
    usual = running_median(gaps, NEIGHBOURS)
    splits = (gaps[:-1] + gaps[1:] < 1.2 * usual[1:]) & (height[1:-1] < 0.75 * np.minimum(height[:-2], height[2:]))
    return np.delete(beats, np.flatnonzero(splits) + 1)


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
