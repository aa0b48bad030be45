"""Find R peaks with SleepECG's Pan-Tompkins detector, made indifferent to polarity, wide beats and small artefacts.

Every ECG here is conditioned: filtered, without gaps, and at FS samples per second. Its `energy` is the running RMS of
its QRS band, and a burst is a peak of that energy: anything that could be a beat. Bursts, beats and peaks are arrays of
sample numbers.
"""

from typing import NamedTuple

import numpy as np

from vitalflow.beats.blocked_waves import without_blocked_waves
from vitalflow.beats.pan_tompkins import beats_either_way
from vitalflow.beats.quality import NEIGHBOURS as NEIGHBOURS
from vitalflow.beats.quality import around as around
from vitalflow.beats.quality import judge
from vitalflow.dsp.conditioning import FS
from vitalflow.dsp.recursive import band_pass
from vitalflow.dsp.running import largest_around, peaks_apart, running_mean, running_median, running_percentile
from vitalflow.dsp.zero_phase import forwards_and_back

MIN_SECONDS = 2  # a shorter ECG is not searched
QRS_BAND_HZ = (6, 20)
SHAPE_BAND_HZ = (2, 25)  # in which beats are compared with each other
SLOWEST_S = 2.6  # between beats
FASTEST_S = 0.18
FLOOR_SHARE = 0.15  # of the largest bursts nearby: a detection with less energy does not count
QRS_S = 0.12  # the energy is averaged over this time
REFRACTORY_S = 0.22  # two bursts within this time are seldom both beats
T_WAVE_S = 0.38  # a weak burst this close to a beat may be its P or T wave
# QRS energy against that of the surrounding beats:
TOO_WEAK = 0.22  # even if Pan-Tompkins found it
SURELY_A_BEAT = 0.5  # even if Pan-Tompkins did not

_FLOOR_PERCENTILE = 30  # of the largest bursts nearby: a low one, which artefacts do not raise
_USUAL_PERCENTILE = 65  # of the detected bursts nearby: the energy of the surrounding beats
# In a stretch without beats the surrounding bursts are weak too, so there is also a limit from the whole ECG.
_LARGE_PERCENTILE = 90
_LEAST_OF_LARGE = 0.02
# A rhythm is itself too fast for the refractory time unless its longer intervals exceed that by a margin.
_LONGER_PERCENTILE = 80
_REFRACTORY_MARGIN = 1.1
# Against the beat beside it, a wave has less than these:
_T_WAVE_ENERGY = 0.5
_T_WAVE_SLOPE = 0.5  # which tells even a tall one
_P_WAVE_ENERGY = 0.4
# An artefact lies within an interval that is hardly longer than usual, and is weaker than the beats on both sides.
_SPLIT_INTERVAL = 1.2
_ARTEFACT_ENERGY = 0.75
_FEWEST_TO_COMPARE = 3  # beats: one with a neighbour on either side
_R_WAVE_REACH_S = 0.07  # from a burst, within which its R wave is sought
_CLEARLY_OPPOSITE = 2  # a beat points the other way if it goes this many times as far on that side


class _JudgedPeaks(NamedTuple):
    peaks: np.ndarray  # sample numbers
    evidence: np.ndarray  # that each is a heartbeat; 0 for one that is not


def find_r_peaks(ecg: np.ndarray) -> np.ndarray:
    """Return the R peaks' sample numbers in a conditioned ECG without gaps. A flat line or noise has none."""
    peaks, evidence = judged_peaks(ecg)
    return peaks[evidence > 0]


def judged_peaks(ecg: np.ndarray) -> _JudgedPeaks:
    """Find all that could be an R peak, and the evidence for each, which is 0 in a stretch of noise."""
    if len(ecg) < MIN_SECONDS * FS or np.ptp(ecg) == 0:
        return _JudgedPeaks(np.empty(0, int), np.empty(0))
    ecg = ecg / ecg.std()
    energy = _qrs_energy(ecg)
    bursts = _strong_bursts(ecg, energy)
    bursts = _without_echoes(ecg, bursts, energy)
    bursts = without_blocked_waves(ecg, bursts, energy)
    peaks = _r_waves(ecg, bursts)
    wave = forwards_and_back(band_pass(*SHAPE_BAND_HZ, FS), ecg)
    return _JudgedPeaks(peaks, judge(wave, energy, peaks))


def _qrs_energy(ecg: np.ndarray) -> np.ndarray:
    qrs_band = forwards_and_back(band_pass(*QRS_BAND_HZ, FS), ecg)
    power = running_mean(qrs_band**2, round(QRS_S * FS), repeat_ends=True)
    return np.sqrt(np.maximum(power, 0))  # rounding can leave a running sum just below zero


def _strong_bursts(ecg: np.ndarray, energy: np.ndarray) -> np.ndarray:
    """Find the bursts that are strong beside the beats around them. One that was detected needs less strength."""
    bursts = peaks_apart(energy, round(FASTEST_S * FS))
    if len(bursts) < 2:
        return bursts[:0]
    is_detected = _are_detected(ecg, bursts, energy)
    if not is_detected.any():
        return bursts[:0]
    height = energy[bursts]
    usual_at_detected = running_percentile(height[is_detected], _USUAL_PERCENTILE, NEIGHBOURS)
    usual_height = np.interp(bursts, bursts[is_detected], usual_at_detected)
    least_share = np.where(is_detected, TOO_WEAK, SURELY_A_BEAT)
    is_strong = height > least_share * usual_height
    is_strong &= height > _LEAST_OF_LARGE * np.percentile(height, _LARGE_PERCENTILE)
    return _uncrowded(bursts[is_strong], energy)


def _are_detected(ecg: np.ndarray, bursts: np.ndarray, energy: np.ndarray) -> np.ndarray:
    """Tell of each burst whether Pan-Tompkins found it or it is the largest nearby, and it is not tiny."""
    height = energy[bursts]
    # At any rate there is a beat within this reach, so the largest burst there is seldom less than one.
    largest_nearby = largest_around(energy, bursts, round(SLOWEST_S * FS))
    floor = FLOOR_SHARE * running_percentile(largest_nearby, _FLOOR_PERCENTILE, 3 * NEIGHBOURS)
    # The detector looks at upward peaks only, and at times locks on to P waves: move each to the nearest burst.
    midpoints = (bursts[1:] + bursts[:-1]) / 2
    nearest_bursts = np.searchsorted(midpoints, beats_either_way(ecg, FS))
    is_proposed = np.isin(np.arange(len(bursts)), nearest_bursts)
    return (is_proposed | (height == largest_nearby)) & (height > floor)


def _uncrowded(bursts: np.ndarray, energy: np.ndarray) -> np.ndarray:
    """Drop the weaker of two bursts within the refractory time, unless the whole rhythm is that fast."""
    gaps = np.diff(bursts)
    firsts = np.flatnonzero(gaps < REFRACTORY_S * FS)  # of each such pair
    if not len(firsts):
        return bursts
    longer_gaps = running_percentile(gaps, _LONGER_PERCENTILE, NEIGHBOURS)
    firsts = firsts[longer_gaps[firsts] > _REFRACTORY_MARGIN * REFRACTORY_S * FS]
    height = energy[bursts]
    weaker = np.where(height[firsts + 1] < height[firsts], firsts + 1, firsts)
    return np.delete(bursts, weaker)


def _without_echoes(ecg: np.ndarray, bursts: np.ndarray, energy: np.ndarray) -> np.ndarray:
    """Drop P waves, T waves and artefacts."""
    if len(bursts) < _FEWEST_TO_COMPARE:
        return bursts
    bursts = bursts[~_are_p_or_t_waves(ecg, bursts, energy)]
    return _without_artefacts(bursts, energy)


def _are_p_or_t_waves(ecg: np.ndarray, bursts: np.ndarray, energy: np.ndarray) -> np.ndarray:
    """Tell of each burst whether it is weak beside a close neighbour. Each is compared with the next."""
    is_close = np.diff(bursts) < T_WAVE_S * FS
    earlier_height = energy[bursts[:-1]]
    later_height = energy[bursts[1:]]
    waves = around(ecg, bursts, -FS // 16, FS // 16)
    steepest = np.abs(np.diff(waves)).max(axis=1)

    later_is_weak = later_height < _T_WAVE_ENERGY * earlier_height
    later_is_blunt = (steepest[1:] < _T_WAVE_SLOPE * steepest[:-1]) & (later_height < earlier_height)
    earlier_is_weak = earlier_height < _P_WAVE_ENERGY * later_height

    is_wave = np.zeros(len(bursts), bool)
    is_wave[1:] |= is_close & (later_is_weak | later_is_blunt)
    is_wave[:-1] |= is_close & earlier_is_weak
    return is_wave


def _without_artefacts(bursts: np.ndarray, energy: np.ndarray) -> np.ndarray:
    """Drop each burst that splits an ordinary interval and is weaker than both of its neighbours."""
    height = energy[bursts]
    gaps = np.diff(bursts)
    usual_gaps = running_median(gaps, NEIGHBOURS)
    # These leave out the first burst and the last.
    splits_an_interval = gaps[:-1] + gaps[1:] < _SPLIT_INTERVAL * usual_gaps[1:]
    is_weaker = height[1:-1] < _ARTEFACT_ENERGY * np.minimum(height[:-2], height[2:])
    return np.delete(bursts, np.flatnonzero(splits_an_interval & is_weaker) + 1)


def _r_waves(ecg: np.ndarray, beats: np.ndarray) -> np.ndarray:
    """Move each beat to its extreme on the recording's usual side, or on the other if it clearly points that way."""
    if not len(beats):
        return beats
    reach = round(_R_WAVE_REACH_S * FS)
    baseline = np.median(around(ecg, beats, -3 * reach, 3 * reach), axis=1, keepdims=True)
    waves = around(ecg, beats, -reach, reach) - baseline
    is_upright = np.median(waves.max(axis=1) + waves.min(axis=1)) >= 0
    if not is_upright:
        waves = -waves
    points_down = -waves.min(axis=1) > _CLEARLY_OPPOSITE * waves.max(axis=1)
    extremes = np.where(points_down, waves.argmin(axis=1), waves.argmax(axis=1))
    peaks = beats + extremes - reach
    return np.unique(peaks.clip(0, len(ecg) - 1))


def fine_positions(ecg: np.ndarray, peaks: np.ndarray) -> np.ndarray:
    """Return each peak's time in seconds, from the parabola through its three samples.

    Whole samples are 4 ms apart, which would blur the small changes from beat to beat.
    """
    before, at, after = around(ecg, peaks, -1, 1).T
    curvature = before - 2 * at + after
    curvature = np.where(curvature == 0, np.inf, curvature)  # a straight line has no vertex, and its peak stays
    vertex_offset = 0.5 * (before - after) / curvature
    return (peaks + vertex_offset.clip(-0.5, 0.5)) / FS
