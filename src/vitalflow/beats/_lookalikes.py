"""Tell what repeats like a heart and is no ECG: a pulse or another smooth wave, heart sounds, and square waves.

`ecg` is conditioned, and `peaks` are its sample numbers. The limits were set on the first 30 s of our data sets'
recordings: the ECGs of some 2,000, against BIDMC's pulses and the heart sounds of CinC 2016 and CirCor.
"""

import numpy as np

from vitalflow.beats import _shapes
from vitalflow.beats.quality import around
from vitalflow.dsp.conditioning import FS
from vitalflow.dsp.running import running_median, running_percentile

SMOOTH_WAVE = "a pulse, breathing or another smooth wave"
SOUND = "heart sounds or another vibration"
STEPS = "a square wave or other steps"

_MOST_PEAKS = 48  # are looked at, spread over the stretch
_FEWEST_PEAKS = 3
_SHORTEST_SMOOTH_S = 0.4  # between peaks; a faster wave, smooth or saw-toothed, may be ventricular tachycardia
_LEAST_STEEPNESS = 13.8
_QUICK_HZ = (10, 30)
_LEAST_QUICK_SHARE = 0.055  # of the slopes' power; the widest paced beats have 0.06, and most pulses under 0.03
_LEAST_DEPTH = 0.5
_SOUND_AFTERMATH = 0.1  # of their size
_LEAST_RETURN = 0.2  # among its neighbours; a QRS has 0.25 or more
_STEP_NEIGHBOURS = 5
_LONGER_PERCENTILE = 80
# A single step, as when a lead comes off, must be plainer.
_LONE_STEP_RETURN = 0.15
_LONE_STEP_STEEPNESS = 50
_CUT_OFF_S = 0.1  # a QRS this near an end may lack its way back
# Shares of the time around a calibration pulse, whose other edge may be too near for it to look like a step.
_PULSE_REACH_S = 0.15
_LEVEL_BAND = 0.2  # of its height
_LEAST_ON_LEVELS = 0.88
_LEAST_ON_EACH_LEVEL = 0.2  # more than the top of a clipped QRS


def _some(peaks: np.ndarray) -> np.ndarray:
    return peaks[:: len(peaks) // _MOST_PEAKS + 1]


def is_sound(raw: np.ndarray, fs: float, peaks: np.ndarray) -> bool:
    """Tell whether the peaks of a signal as recorded, at `fs`, are bursts of vibration with no T wave."""
    some = _some(peaks)
    if len(some) < _FEWEST_PEAKS or np.median(_shapes.depth(raw, fs, some)) > _LEAST_DEPTH:
        return False
    return _shapes.usual_aftermath(raw, fs, some) < _SOUND_AFTERMATH * float(np.median(_shapes.size(raw, fs, some)))


def is_smooth_wave(ecg: np.ndarray, peaks: np.ndarray) -> bool:
    """Tell whether the peaks are those of a slow, smooth wave."""
    if len(peaks) < _FEWEST_PEAKS or np.median(np.diff(peaks)) < _SHORTEST_SMOOTH_S * FS:
        return False
    return _is_smooth(ecg, _some(peaks))


def _is_smooth(ecg: np.ndarray, peaks: np.ndarray) -> bool:
    """Tell whether the usual peak lacks the quick movement of even a wide QRS."""
    if np.median(_shapes.steepness(ecg, FS, peaks)) < _LEAST_STEEPNESS:
        return True
    slopes = np.diff(np.median(around(ecg, peaks, -FS // 4, FS // 4), axis=0))
    power = np.abs(np.fft.rfft(slopes * np.hanning(len(slopes)), FS)) ** 2  # at each whole Hz
    low_hz, high_hz = _QUICK_HZ
    return bool(power[low_hz:high_hz].sum() < _LEAST_QUICK_SHARE * power[1:high_hz].sum())


def are_steps(ecg: np.ndarray, peaks: np.ndarray) -> np.ndarray:
    """Tell of each peak whether the signal jumps there and does not come back, as a QRS would."""
    returned = _shapes.return_share(ecg, FS, peaks)
    is_whole = np.minimum(peaks, len(ecg) - peaks) > _CUT_OFF_S * FS
    is_step = is_whole & (returned < _LONE_STEP_RETURN)
    is_step[is_step] = _shapes.steepness(ecg, FS, peaks[is_step]) > _LONE_STEP_STEEPNESS
    longer_intervals = running_percentile(np.diff(peaks, prepend=0), _LONGER_PERCENTILE, _STEP_NEIGHBOURS)
    is_slow = longer_intervals > _SHORTEST_SMOOTH_S * FS
    return is_step | (is_slow & (running_median(returned, _STEP_NEIGHBOURS) < _LEAST_RETURN))


def is_square_wave(raw: np.ndarray, fs: float, peaks: np.ndarray) -> bool:
    """Tell whether a signal as recorded keeps to two levels at its peaks, as a calibration pulse does."""
    if len(peaks) < _FEWEST_PEAKS:
        return False
    reach = round(_PULSE_REACH_S * fs)
    waves = around(raw, _some(peaks), -reach, reach)
    heights = (waves - waves.min(axis=1, keepdims=True)) / (np.ptp(waves, axis=1, keepdims=True) + _shapes.TINY)
    is_low = heights < _LEVEL_BAND
    is_high = heights > 1 - _LEVEL_BAND
    on_rarer_level = np.minimum(is_low.mean(axis=1), is_high.mean(axis=1))
    on_a_level = (is_low | is_high).mean(axis=1)
    is_square = (on_rarer_level > _LEAST_ON_EACH_LEVEL) & (on_a_level > _LEAST_ON_LEVELS)
    return bool(2 * is_square.sum() > len(is_square))
