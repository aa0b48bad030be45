"""Turn a minute of ECG, and of respiration if there is any, into the paper's four series at 4 Hz.

Only ordinary beats count: those that are labelled normal, and look like the median of those. The rest are bridged.
"""

import logging
from dataclasses import dataclass, replace
from typing import TypedDict

import numpy as np

from vitalflow.beats._search import Search, search
from vitalflow.beats._slips import peak_slips_s
from vitalflow.beats.detector import around
from vitalflow.beats.found import _FEWEST_SPIKES, LONGEST_INTERVAL_S, Beats
from vitalflow.dsp.conditioning import FS, RESPIRATION_BAND_HZ, condition_respiration
from vitalflow.dsp.curves import cubic_spline
from vitalflow.dsp.recursive import high_pass
from vitalflow.dsp.running import running_percentile
from vitalflow.dsp.spectra import welch
from vitalflow.dsp.zero_phase import forwards_and_back
from vitalflow.studies.stress import _unreadable
from vitalflow.studies.stress._unreadable import Unreadable

log = logging.getLogger(__name__)
SERIES_FS = 4
MIN_COVERAGE = 0.6  # of the window, by intervals between ordinary beats
MIN_LIKENESS = 0.8  # correlation with the window's median beat
MAX_INTERVAL_CHANGE = 0.3  # a beat so much earlier than the shorter intervals around it is not ordinary
QRS_REACH = round(0.06 * FS)  # samples on either side of R, within which Q and S are sought
BREATHING_HZ = (0.1, 0.75)  # 6 to 45 breaths a minute
_SAMPLES_PER_POINT = FS // SERIES_FS  # of the conditioned ECG, for each point of a series
_FEWEST_BEATS = 10  # a minute with fewer cannot be read
_SHORTER_PERCENTILE = 20  # those of breathing in, so that deep breathing is kept
_LOCAL_INTERVALS = 21  # two slow breaths
_BREATHING_SEGMENT_S = 30  # of Welch's spectrum, from which the breathing rate is read


@dataclass(frozen=True)
class Series:
    """One minute's series at 4 Hz, with its intervals and its median beat.

    Slopes are in R heights per second, so nothing depends on the ECG's unit or gain.
    """

    hrv: np.ndarray  # heart rate in bpm
    up_slope: np.ndarray  # the steepest from Q to R
    down_slope: np.ndarray  # the steepest from R to S
    respiration: np.ndarray  # measured where given, else derived; scaled to an SD of 1
    derived_respiration: np.ndarray  # from the changes in the QRS's slopes and height
    intervals_s: np.ndarray  # one for each pair of beats; NaN next to an ectopic beat or artefact
    median_beat: np.ndarray  # at the ECG's rate, from 0.25 s before R to 0.5 s after


class _Complexes(TypedDict):
    """Measures of the QRS complexes, with one value for each beat."""

    q: np.ndarray  # sample numbers
    s: np.ndarray
    up_slope: np.ndarray  # per second
    down_slope: np.ndarray
    height: np.ndarray  # from S up to R


def delineate(ecg: np.ndarray, peaks: np.ndarray) -> _Complexes:
    """Find each beat's Q and S, and the steepest slopes from Q to R and from R to S. R must point up."""
    waves = around(ecg, peaks, -QRS_REACH, QRS_REACH)  # (beats, samples)
    r_column = QRS_REACH
    q_columns = waves[:, :r_column].argmin(axis=1)
    s_columns = r_column + waves[:, r_column:].argmin(axis=1)
    slopes = np.gradient(waves, axis=1) * FS  # a line through three samples, which is the paper's 8 ms
    columns = np.arange(waves.shape[1])
    is_q_to_r = (columns >= q_columns[:, None]) & (columns <= r_column)
    is_r_to_s = (columns >= r_column) & (columns <= s_columns[:, None])
    return {
        "q": peaks + q_columns - r_column,
        "s": peaks + s_columns - r_column,
        "up_slope": np.where(is_q_to_r, slopes, -np.inf).max(axis=1),
        "down_slope": np.where(is_r_to_s, slopes, np.inf).min(axis=1),
        "height": waves[:, r_column] - waves[:, r_column:].min(axis=1),
    }


def make_series(
    ecg: np.ndarray,
    fs: float,
    respiration: np.ndarray | None = None,
    respiration_fs: float = 0,
    mains_hz: int | None = None,
) -> Series | None:
    """Make one minute's series, or return None if it cannot be read.

    That is one with a gap, a pause, pacing, fibrillation, flat respiration or too few ordinary beats.
    """
    series = _series_or_reason(ecg, fs, respiration, respiration_fs, mains_hz)
    return series if isinstance(series, Series) else None


def _series_or_reason(
    ecg: np.ndarray,
    fs: float,
    respiration: np.ndarray | None = None,
    respiration_fs: float = 0,
    mains_hz: int | None = None,
) -> Series | Unreadable:
    # The fits load this module for its names, and an edit to the readers or the labels must not rerun them.
    from vitalflow.beats._labelling import with_labels
    from vitalflow.beats._silences import find_silences
    from vitalflow.recordings import Channel

    if np.isnan(ecg).any():
        return _unreadable.GAP
    if respiration is not None and (np.isnan(respiration).any() or np.ptp(respiration) == 0):
        return _unreadable.NO_RESPIRATION
    found = search(ecg, fs, mains_hz)
    if len(found.lone_spikes_s) >= _FEWEST_SPIKES:
        return _unreadable.LONE_SPIKES
    if len(found.beats) < _FEWEST_BEATS:
        return _unreadable.TOO_FEW_BEATS
    channel = Channel.from_array(ecg, fs)
    silences = find_silences(channel, found.beats / FS)
    if any(not silence.is_lead_off for silence in silences):
        return _unreadable.PAUSE

    beats = with_labels(channel, _beats_of(found))
    if (odd_rhythm := _unreadable.odd_rhythm(beats.is_paced, beats.in_fibrillation)) is not None:
        return odd_rhythm
    series = _series_of(found, beats, respiration, respiration_fs)
    if series and any(silence.duration_s >= LONGEST_INTERVAL_S for silence in silences):
        log.warning("the lead seems to be off for part of a minute, whose figures rest on the rest of it")
    return series


def _beats_of(found: Search) -> Beats:
    is_beat = found.evidence > 0
    follows_a_beat = np.append(False, is_beat[:-1])
    beats = Beats.of(found.times_s[is_beat], follows_a_beat[is_beat], len(found.ecg) / FS)
    return replace(beats, slips_s=peak_slips_s(found.ecg, beats.r_peaks_s))


def _series_of(
    found: Search, beats: Beats, respiration: np.ndarray | None, respiration_fs: float
) -> Series | Unreadable:
    """Make the series of a minute's labelled beats, if the ordinary ones cover enough of it."""
    peaks = found.beats
    is_normal = beats.labels == "N"
    if is_normal.sum() < _FEWEST_BEATS:
        return _unreadable.TOO_FEW_NORMAL
    clean = found.ecg / np.median(found.ecg[peaks[is_normal]])  # R now points up, and is 1 high
    is_ordinary = is_normal.copy()
    is_ordinary[is_normal] = _are_ordinary(clean, peaks[is_normal])
    times_s = beats.r_peaks_s
    is_ordinary[1:] &= ~_are_far_too_short(np.diff(times_s))
    intervals_s = beats.normal_intervals_s
    is_valid = np.isfinite(intervals_s) & is_ordinary[1:] & is_ordinary[:-1]
    if intervals_s[is_valid].sum() < MIN_COVERAGE * len(clean) / FS:
        return _unreadable.TOO_FEW_NORMAL

    grid_s = np.arange(0, len(clean), _SAMPLES_PER_POINT) / FS
    complexes = delineate(clean, peaks[is_ordinary])
    up_slope = _on_grid(times_s[is_ordinary], complexes["up_slope"], grid_s)
    down_slope = _on_grid(times_s[is_ordinary], complexes["down_slope"], grid_s)
    height = _on_grid(times_s[is_ordinary], complexes["height"], grid_s)
    derived = _common_movement([up_slope, -down_slope, height])
    if respiration is None:
        breathing = derived
    else:
        breathing = condition_respiration(respiration, respiration_fs)[::_SAMPLES_PER_POINT]
    return Series(
        hrv=_on_grid(times_s[1:][is_valid], 60 / intervals_s[is_valid], grid_s),
        up_slope=up_slope,
        down_slope=down_slope,
        respiration=np.resize(breathing, len(grid_s)) / (breathing.std() or 1),
        derived_respiration=derived,
        intervals_s=np.where(is_valid, intervals_s, np.nan),
        median_beat=np.median(around(clean, peaks[is_ordinary], -FS // 4, FS // 2), axis=0),
    )


def _are_ordinary(ecg: np.ndarray, peaks: np.ndarray) -> np.ndarray:
    """Tell of each beat whether its QRS has the shape of the median one."""
    shapes = around(ecg, peaks, -2 * QRS_REACH, 2 * QRS_REACH)
    median_shape = np.median(shapes, axis=0)
    correlations = np.corrcoef(median_shape, shapes)[0, 1:]
    return correlations >= MIN_LIKENESS


def _are_far_too_short(intervals_s: np.ndarray) -> np.ndarray:
    """Tell of each interval whether it ends far too early. In one minute, a single wrong label would decide RMSSD."""
    shorter_s = running_percentile(intervals_s, _SHORTER_PERCENTILE, _LOCAL_INTERVALS)
    return intervals_s < (1 - MAX_INTERVAL_CHANGE) * shorter_s


def _on_grid(times_s: np.ndarray, values: np.ndarray, grid_s: np.ndarray) -> np.ndarray:
    """Interpolate the beats' values at even times. Before the first beat and after the last, they stay level."""
    curve = cubic_spline(times_s, values, grid_s.clip(times_s[0], times_s[-1]))
    # A spline can swing wildly across left-out beats, so it is held within the values seen.
    return curve.clip(values.min(), values.max())


def _common_movement(signals: list[np.ndarray]) -> np.ndarray:
    """Return the first principal component of the slopes and the height, with the sign of the last signal.

    Breathing tilts the heart's axis, which moves them all together.
    """
    without_drift = high_pass(RESPIRATION_BAND_HZ[0], SERIES_FS)
    rows = np.array([forwards_and_back(without_drift, signal) for signal in signals])
    rows = rows / (rows.std(axis=1, keepdims=True) + 1e-12)
    _, directions = np.linalg.eigh(rows @ rows.T)
    strongest = directions[:, -1]
    sign = np.copysign(1, strongest[-1])
    return (sign * strongest) @ rows


def breathing_rate(respiration: np.ndarray) -> float:
    """Return the breaths per minute of a series at 4 Hz, from the highest peak of Welch's spectrum."""
    spectra = welch(respiration, respiration, SERIES_FS, _BREATHING_SEGMENT_S * SERIES_FS)
    slowest_hz, fastest_hz = BREATHING_HZ
    is_possible = (spectra.frequency >= slowest_hz) & (spectra.frequency <= fastest_hz)
    peak_hz = spectra.frequency[is_possible][spectra.x[is_possible].argmax()]
    return 60 * float(peak_hz)
