"""Describe each beat's shape against the person's usual beat, in whole numbers that `vf_ectopy.c` repeats exactly.

The ECG is int16 at 100 Hz, and beats are its sample numbers. A level is a filtered sample, scaled so that the usual QRS
spans QRS_LEVELS. A beat's outline is its P wave, QRS and T wave in a few levels each. Every public number here also
goes into the firmware's header.
"""

from typing import NamedTuple

import numpy as np

from vitalflow.beats._timing_features import (
    NEAR,
    TIMING_FEATURES,
    WIDE,
    contrast,
    intervals_before,
    log_ratio,
    middle,
    neighbours,
    ranked,
    share,
    timing_features,
)
from vitalflow.beats.quality import around
from vitalflow.dsp.integer_filter import filtered

TICKS_PER_SAMPLE = 4
QRS_LEVELS = 256
MOST_QRS_SIZES = 8  # a sample is clipped at so many times the usual QRS
GAIN_BITS = 12
REACH = 9  # samples on either side of a beat, which hold most of even a wide QRS
STEEPEST = 255  # levels per sample; more counts as no more
# A cubic through four samples, in 128ths, for each tick between the second and the third.
BETWEEN_SAMPLES = np.array([[0, 128, 0, 0], [-9, 111, 29, -3], [-8, 72, 72, -8], [-3, 29, 111, -9]], np.int32)
# The outline starts so many samples before the QRS's centre. A point of its P wave sums 2 samples, and of its T wave 4.
LEAD_IN = 29
P_POINTS = 11
QRS_POINTS = 20
T_POINTS = 7
WAVE_SAMPLES = 2 * P_POINTS + QRS_POINTS + 4 * T_POINTS
POINTS = P_POINTS + QRS_POINTS + T_POINTS
TYPICAL_DISTANCES = 2  # a typical beat is no farther from the usual one than so many times the median beat is
SPIKE_SAMPLES = 15  # a pacing spike lies in so many samples, up to SPIKE_LEAD before the QRS's centre
SPIKE_LEAD = 2
FEATURES = TIMING_FEATURES + 45
_P = slice(0, P_POINTS)
_QRS = slice(P_POINTS, P_POINTS + QRS_POINTS)
_T = slice(P_POINTS + QRS_POINTS, POINTS)
_INT8_MAX = 127


class _Waves(NamedTuple):
    ticks: np.ndarray  # of each QRS's centre
    levels: np.ndarray  # (beats, WAVE_SAMPLES) around it


def beat_features(samples: np.ndarray, beats: np.ndarray, follows: np.ndarray) -> np.ndarray:
    """Return (beats, FEATURES) as int8, with those of the timing first. `follows` is false after a gap or noise."""
    waves = _centred_waves(_levels(samples, beats), beats)
    before = intervals_before(waves.ticks, follows)
    is_timely = _are_timely(before)
    outlines = _outlines(waves.levels)
    usual = middle(outlines[is_timely])
    if usual[_QRS].max() + usual[_QRS].min() < 0:
        outlines = -outlines
        usual = -usual

    from_usual = _distance(outlines[:, _QRS], usual[_QRS])
    is_typical = is_timely & (from_usual <= TYPICAL_DISTANCES * middle(from_usual[is_timely]))
    nearby = _mean_of_neighbours(outlines, is_typical, usual)
    columns = [
        timing_features(before, follows),
        log_ratio(from_usual, _size(usual[_QRS])),
        *_compared(outlines[:, _P], nearby[:, _P]),
        *_compared(outlines[:, _QRS], nearby[:, _QRS]),
        *_compared(np.diff(outlines[:, _QRS]), np.diff(nearby[:, _QRS])),
        *_compared(outlines[:, _T], nearby[:, _T]),
        *_form(outlines),
        *_form(nearby),
        *_roughness(waves.levels),
    ]
    return np.column_stack(columns).clip(-_INT8_MAX, _INT8_MAX).astype(np.int8)


def _levels(samples: np.ndarray, beats: np.ndarray) -> np.ndarray:
    clean = filtered(samples[None, :, None])[0, :, 0]
    usual_size = max(int(middle(np.ptp(around(clean, beats, -REACH, REACH), axis=1))), 1)
    limit = MOST_QRS_SIZES * usual_size
    gain = (QRS_LEVELS << GAIN_BITS) // usual_size
    return (clean.clip(-limit, limit) * gain) >> GAIN_BITS


def _centred_waves(levels: np.ndarray, beats: np.ndarray) -> _Waves:
    """Cut out each beat around the centre of its squared slopes, which stays put where a peak jumps from R to S."""
    slopes = np.abs(np.diff(around(levels, beats, -REACH, REACH))).clip(max=STEEPEST)
    energy = slopes * slopes + 1
    total = energy.sum(axis=1)
    slope_ticks = TICKS_PER_SAMPLE * np.arange(2 * REACH) + TICKS_PER_SAMPLE // 2
    ticks = TICKS_PER_SAMPLE * (beats - REACH) + (energy @ slope_ticks + total // 2) // total

    sample, tick = np.divmod(ticks, TICKS_PER_SAMPLE)
    wider = around(levels, sample, -LEAD_IN - 1, WAVE_SAMPLES - LEAD_IN + 1)
    taps = BETWEEN_SAMPLES[tick]
    sums = sum(taps[:, [tap]] * wider[:, tap : tap + WAVE_SAMPLES] for tap in range(taps.shape[1]))
    return _Waves(ticks, np.right_shift(sums + 64, 7))


def _are_timely(before: np.ndarray) -> np.ndarray:
    """Tell of each beat whether it is hardly earlier than the mean of its neighbours. The latest always is."""
    return 16 * NEAR * before >= 15 * ranked(before, NEAR).sum(axis=1)


def _outlines(waves: np.ndarray) -> np.ndarray:
    """Return (beats, POINTS). The P wave is taken about its own mean, and the rest about the QRS's start."""
    p_wave, qrs, t_wave = np.split(waves, [2 * P_POINTS, 2 * P_POINTS + QRS_POINTS], axis=1)
    p_points = p_wave[:, ::2] + p_wave[:, 1::2]
    baseline = p_points[:, -2:].sum(axis=1, keepdims=True) >> 2
    t_points = t_wave.reshape(len(waves), T_POINTS, 4).sum(axis=2) >> 2
    p_mean = p_points.sum(axis=1, keepdims=True) // P_POINTS
    return np.hstack([p_points - p_mean, qrs - baseline, t_points - baseline]).astype(np.int32)


def _mean_of_neighbours(outlines: np.ndarray, is_typical: np.ndarray, usual: np.ndarray) -> np.ndarray:
    """Return the mean of the usual beat and the typical ones near each beat, which follows a change of posture."""
    typical = np.column_stack([outlines, np.ones(len(outlines), np.int32)]) * is_typical[:, None]
    running = np.pad(typical, ((NEAR + 1, NEAR), (0, 0))).cumsum(axis=0, dtype=np.int32)
    sums = running[2 * NEAR + 1 :] - running[: len(outlines)] - typical
    return (sums[:, :-1] + usual) // (sums[:, -1:] + 1)


def _compared(part: np.ndarray, expected: np.ndarray) -> list[np.ndarray]:
    """Compare one part of each outline with what is expected there, and with that of the other beats."""
    size = _size(part)
    expected_size = _size(expected)
    distance = _distance(part, expected)
    usual_distance = ranked(distance, WIDE)[:, WIDE // 4]  # the noise, even where every second beat is odd
    others = np.delete(neighbours(len(part), NEAR), NEAR // 2, axis=1)
    to_others = _distance(part[:, None], part[others])
    to_previous = to_others[:, NEAR // 2 - 1]
    unit = share(part, size[:, None], QRS_LEVELS * 4)
    expected_unit = share(expected, expected_size[:, None], QRS_LEVELS * 4)
    return [
        log_ratio(size, expected_size) * 2,
        log_ratio(distance, expected_size),
        log_ratio(distance, usual_distance),
        log_ratio(usual_distance, expected_size),
        log_ratio(to_previous, size),
        log_ratio(to_others.min(axis=1), size),  # an artefact has no twin
        contrast(_distance(unit, -expected_unit), _distance(unit, expected_unit), _INT8_MAX),
    ]


def _form(outlines: np.ndarray) -> list[np.ndarray]:
    """Say how wide, blunt and notched each QRS is, and how large its P and T waves are."""
    qrs = outlines[:, _QRS]
    slopes = np.abs(np.diff(qrs))
    travel = slopes.sum(axis=1)
    swing = np.ptp(qrs, axis=1)
    from_centre = np.abs(2 * (np.arange(QRS_POINTS - 1) + 2 * P_POINTS - LEAD_IN) + 1)
    return [
        log_ratio(slopes @ from_centre, 6 * travel) * 4,
        log_ratio(2 * slopes.max(axis=1), swing) * 4,
        log_ratio(_size(np.diff(qrs, 2)), travel) * 4,
        log_ratio(_size(qrs), 4 * swing) * 2,
        log_ratio(_size(outlines[:, _P]), swing),
        log_ratio(_size(outlines[:, _T]), swing),
    ]


def _roughness(waves: np.ndarray) -> list[np.ndarray]:
    """Say how noisy each beat is before and after its QRS, and whether something as sharp as a spike begins it."""
    bends = np.abs(np.diff(waves, 2))
    spike_end = LEAD_IN - SPIKE_LEAD
    spike_start = spike_end - SPIKE_SAMPLES
    spike = bends[:, spike_start:spike_end].max(axis=1)
    return [
        log_ratio(bends[:, :spike_start].sum(axis=1), QRS_LEVELS // 4),
        log_ratio(bends[:, -4 * T_POINTS :].sum(axis=1), QRS_LEVELS // 2),
        log_ratio(spike, QRS_LEVELS // 4),
        2 * log_ratio(spike, bends[:, spike_end : spike_end + SPIKE_SAMPLES].max(axis=1)),
    ]


def _size(points: np.ndarray) -> np.ndarray:
    return np.einsum("...i->...", np.abs(points))  # several times as fast as a sum along so short an axis


def _distance(points: np.ndarray, others: np.ndarray) -> np.ndarray:
    return _size(points - others)
