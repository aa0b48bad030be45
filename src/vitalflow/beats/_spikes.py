"""Find a pacemaker's spikes where they pass for beats, and bridge them so that the heart's own answer can be sought.

`raw` is an ECG as recorded, without gaps or hum, at `fs`. Peaks and spikes are its sample numbers. A well-paced heart
is left as it is: each of its spikes runs into a QRS, and the two are one beat.
"""

import numpy as np

from vitalflow.beats import _shapes
from vitalflow.beats.quality import around
from vitalflow.dsp.running import peaks_apart

_LOWEST_FS = 100  # below this, a true QRS may be one sample
_FEWEST_SPIKES = 3
_LEAST_SPIKE_SHARE = 0.015  # of the peaks; noise makes a few narrow
_NARROW = 0.7  # few QRS complexes are narrower, and those have T waves
_FAIRLY_NARROW = 0.38  # what a monitor's filter at 40 Hz leaves of a spike
# Of a spike's size:
_NOTHING_AFTER = 0.03  # less than the flattest T waves
_LITTLE_AFTER = 0.25  # noise or a P wave, which must drop out of the median of many
_LEAST_HEIGHT = 0.7  # of the swing around it; a click of muscle noise on a wave has less
_BEND_S = 0.008  # a bend is the second difference over this time
_SPIKE_REACH_S = 0.022  # on either side of a spike, with the ringing of the recorder's filter
_LOOK_REACH_S = 0.07
# Of the bends' power around a peak, the share within a spike's reach:
_CONTAINED = 0.7  # a notched QRS spreads wider
_WHOLLY_CONTAINED = 0.97  # and no heart sound is this short
_LEAST_BEND_SHARE = 0.2  # of the detected spikes' bend: what another must have, such as the other chamber's
_SPIKES_APART_S = 0.06
_T_WAVE_ENDS_S = 0.45
_CAPTURE_S = (-0.1, 0.45)  # from a spike, within which a beat answers it
_CHAMBERS_APART_S = 0.32  # the most from an atrial spike to its QRS
_ATRIAL_NARROW = 0.45
_LEAST_ATRIAL_SHARE = 0.15  # of the peaks
# What bridging leaves of a spike lies this close to it, and is small, or is a tail that only fades.
_REMNANT_REACH_S = 0.09
_LEAST_OF_SPIKE = 0.06  # of its size once filtered
_TAIL_PEAKS_BY_S = 0.04  # after its spike; a paced QRS peaks later
_TAIL_AFTERMATH = 0.2
_LEAST_OF_BEAT = 0.2  # of the larger peaks' size
_LARGER_PERCENTILE = 80
# P waves alone are blunt, and have no T wave.
_P_WAVE_STEEPNESS = 42
_P_WAVE_AFTERMATH = 0.15


def find_spikes(raw: np.ndarray, fs: float, peaks: np.ndarray) -> np.ndarray:
    """Return all the spikes if the detector has taken some for beats that nothing follows, and otherwise none."""
    none = np.empty(0, int)
    narrow = peaks[_shapes.narrowness(raw, fs, peaks) > _FAIRLY_NARROW]
    if fs < _LOWEST_FS or len(narrow) < max(_FEWEST_SPIKES, _LEAST_SPIKE_SHARE * len(peaks)) or _is_noiseless(raw):
        return none
    bends = _bends(raw, fs)
    reach = round(_SPIKE_REACH_S * fs)
    usual_bend = np.median(around(bends, narrow, -reach, reach).max(axis=1))
    sharp = peaks_apart(bends * (bends > _LEAST_BEND_SHARE * usual_bend), round(_SPIKES_APART_S * fs))
    sharp = sharp[_contained_share(bends, fs, sharp) > _CONTAINED]
    narrowness = _shapes.narrowness(raw, fs, sharp)
    lone = _lone_spikes(raw, fs, sharp[narrowness > _FAIRLY_NARROW])
    if len(lone) < _FEWEST_SPIKES:
        return none
    # A spike that captures is as sharp as one that does not, though its QRS makes it seem wide.
    is_as_sharp = bends[sharp] > np.median(bends[lone]) / 2
    return sharp[narrowness > np.where(is_as_sharp, _FAIRLY_NARROW / 2, _FAIRLY_NARROW)]


def _is_noiseless(raw: np.ndarray) -> bool:
    """Tell whether a signal has only two values. It is then a channel of markers, whose marks are the beats."""
    return bool(((raw == raw.min()) | (raw == raw.max())).all())


def _lone_spikes(raw: np.ndarray, fs: float, narrow: np.ndarray) -> np.ndarray:
    """Return those of the narrow peaks that have no T wave, and so are no beats."""
    narrow = narrow[narrow < len(raw) - _T_WAVE_ENDS_S * fs]
    reach = round(_SPIKE_REACH_S * fs)
    heights = np.ptp(around(raw, narrow, -reach, reach), axis=1)
    stands_out = heights > _LEAST_HEIGHT * _shapes.size(raw, fs, narrow)
    narrow = narrow[stands_out]
    sizes = heights[stands_out]
    aftermath = _shapes.aftermath(raw, fs, narrow)
    has_little = aftermath < _LITTLE_AFTER * sizes
    calm = narrow[has_little]
    if len(calm) >= _FEWEST_SPIKES and np.median(_shapes.narrowness(raw, fs, calm)) > _NARROW:
        usual_size = np.median(sizes[has_little])
        if _shapes.usual_aftermath(raw, fs, calm) < _NOTHING_AFTER * usual_size:
            return calm
    return narrow[aftermath < _NOTHING_AFTER * sizes]


def _bends(raw: np.ndarray, fs: float) -> np.ndarray:
    lag = max(round(_BEND_S * fs), 1)
    padded = np.pad(raw, lag, "edge")
    return np.abs(2 * raw - padded[: -2 * lag] - padded[2 * lag :])


def _contained_share(bends: np.ndarray, fs: float, centres: np.ndarray) -> np.ndarray:
    """Return how much of the bending around each centre lies within a spike's reach."""

    def power_within(reach_s: float) -> np.ndarray:
        reach = round(reach_s * fs)
        return (around(bends, centres, -reach, reach) ** 2).sum(axis=1)

    return power_within(_SPIKE_REACH_S) / (power_within(_LOOK_REACH_S) + _shapes.TINY)


def are_impulses(raw: np.ndarray, fs: float, peaks: np.ndarray) -> bool:
    """Tell whether most peaks are over at once. Those that overshoot have the spectrum of a sound, and are none."""
    bends = _bends(raw, fs)
    reach = round(_SPIKE_REACH_S * fs)
    sharpest = peaks - reach + around(bends, peaks, -reach, reach).argmax(axis=1)
    return bool(np.median(_contained_share(bends, fs, sharpest)) > _WHOLLY_CONTAINED)


def atrial_spikes(raw: np.ndarray, fs: float, peaks: np.ndarray) -> np.ndarray:
    """Return the peaks that are spikes just before a beat, and would double the rate."""
    leads = np.diff(peaks, append=np.inf) < _CHAMBERS_APART_S * fs
    firsts = peaks[leads & ~np.roll(leads, 1) & ~np.roll(leads, -1)]  # of pairs
    if fs < _LOWEST_FS or len(firsts) < max(_FEWEST_SPIKES, _LEAST_ATRIAL_SHARE * len(peaks)):
        return firsts[:0]
    narrowness = _shapes.narrowness(raw, fs, firsts)
    return firsts[(narrowness > _FAIRLY_NARROW) & (np.median(narrowness) > _ATRIAL_NARROW)]


def bridged(raw: np.ndarray, fs: float, spikes: np.ndarray) -> np.ndarray:
    """Return a copy of the ECG with a straight line in place of each spike."""
    reach = round(_SPIKE_REACH_S * fs)
    positions = np.arange(len(raw))
    is_kept = np.ones(len(raw), bool)
    is_kept[around(positions, spikes, -reach, reach)] = False
    # A resampled spike rings far and wide at half the sampling rate, which the mean of two samples cancels.
    calm = np.convolve(np.pad(raw, 1, "edge"), [0.25, 0.5, 0.25], "valid")
    is_kept &= np.roll(is_kept, 1) & np.roll(is_kept, -1)
    return np.interp(positions, positions[is_kept], calm[is_kept])


def are_remnants(ecg: np.ndarray, fs: float, peaks: np.ndarray, spikes: np.ndarray, spike_size: float) -> np.ndarray:
    """Tell of each peak of a bridged and conditioned ECG whether it is what is left of a spike, or only a P wave."""
    if not len(peaks):
        return np.empty(0, bool)
    nearest_spikes = spikes[np.searchsorted((spikes[1:] + spikes[:-1]) / 2, peaks)]
    after_spike_s = (peaks - nearest_spikes) / fs
    sizes = _shapes.size(ecg, fs, peaks)
    is_tail = (after_spike_s < _TAIL_PEAKS_BY_S) & (_shapes.aftermath(ecg, fs, peaks) < _TAIL_AFTERMATH * sizes)
    is_remnant = (np.abs(after_spike_s) < _REMNANT_REACH_S) & (is_tail | (sizes < _LEAST_OF_SPIKE * spike_size))
    is_remnant |= sizes < _LEAST_OF_BEAT * np.percentile(sizes, _LARGER_PERCENTILE)
    return is_remnant | _are_all_p_waves(ecg, fs, peaks[~is_remnant])


def _are_all_p_waves(ecg: np.ndarray, fs: float, peaks: np.ndarray) -> bool:
    if not len(peaks) or np.median(_shapes.steepness(ecg, fs, peaks)) > _P_WAVE_STEEPNESS:
        return False
    return _shapes.usual_aftermath(ecg, fs, peaks) < _P_WAVE_AFTERMATH * float(np.median(_shapes.size(ecg, fs, peaks)))


def unanswered(spikes_s: np.ndarray, beats_s: np.ndarray) -> np.ndarray:
    """Return the times of the spikes that no beat follows."""
    earliest_s, latest_s = _CAPTURE_S
    answers = np.searchsorted(beats_s, spikes_s + latest_s) - np.searchsorted(beats_s, spikes_s + earliest_s)
    return spikes_s[answers == 0]
