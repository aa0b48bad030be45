"""Compose an ECG from real beats at a script's times, so that thousands of hearts meet rhythms that few records hold.

A piece is one beat cut out of a lead, at FINE_HZ so that it can be put back between samples. Its QRS spans about 1.
"""

from typing import NamedTuple

import numpy as np

from vitalflow.beats.compact import FS
from vitalflow.beats.quality import around
from vitalflow.datasets.simulate.heartbeats import WAVES
from vitalflow.dsp.resample import resample
from vitalflow.studies.ectopy._rhythm_scripts import Script

FINE_HZ = 4 * FS
_TIMES_S = np.arange(-0.34, 0.56, 1 / FINE_HZ)  # of a piece's samples, from its peak
_PEAK = int(np.abs(_TIMES_S).argmin())
_QRS_REACH_S = 0.1
_IS_QRS = np.abs(_TIMES_S) < _QRS_REACH_S
_MOST_PIECES = 8
_FEWEST_PIECES = 2
# A beat is cut out only if its neighbours leave it this much room.
_ROOM_BEFORE_S = {"N": 0.6, "V": 0.38}
_ROOM_AFTER_S = 0.6
_NEXT_P_WAVE_S = 0.22  # begins so long before the next peak
_LAST_T_WAVE_S = 0.4  # ends so long after the last one
_FADE_S = 0.03
_ONSET_SLOPE = 0.08  # of the steepest: the QRS begins after the last calm moment
_CALM_S = 0.02
_SHARE_WITH_A_WAVE = 0.85  # of the drawn beats, for each wave but R
_ST_START_S = 0.06  # from here on a beat shortens with its interval


class Pieces(NamedTuple):
    """Some beats of one kind from one lead, each split at the start of its QRS."""

    atrial: np.ndarray  # (beats, samples)
    ventricular: np.ndarray
    interval_s: float  # the usual one before them


class Heart(NamedTuple):
    """The beats that one script is played with."""

    normal: Pieces
    altered: Pieces  # someone else's normal beats, which its own turn towards with posture, or when they come early
    foci: list[Pieces]  # of its ventricular beats


def cut_pieces(ecg: np.ndarray, beats_s: np.ndarray, is_chosen: np.ndarray, kind: str) -> Pieces | None:
    """Cut the first chosen beats out of an ECG at 100 Hz, or return None if too few have room. `kind` is N or V."""
    before_s = np.diff(beats_s, prepend=beats_s[0])
    after_s = np.diff(beats_s, append=beats_s[-1])
    rows = np.flatnonzero(is_chosen & (before_s > _ROOM_BEFORE_S[kind]) & (after_s > _ROOM_AFTER_S))[:_MOST_PIECES]
    if len(rows) < (_FEWEST_PIECES if kind == "N" else 1):
        return None
    cut = around(ecg, np.rint(beats_s[rows] * FS).astype(int), -FS, FS - 1)
    waves = resample(cut.T.astype(float), FS, FINE_HZ).T[:, FINE_HZ - _PEAK :][:, : len(_TIMES_S)]
    size = np.median(np.ptp(waves[:, _IS_QRS], axis=1))
    if not size > 0:
        return None
    onset_s = _qrs_onset_s(np.median(waves, axis=0))
    starts_s = np.clip(_LAST_T_WAVE_S - before_s[rows], _TIMES_S[0], onset_s - _FADE_S)
    ends_s = np.minimum(after_s[rows] - _NEXT_P_WAVE_S, _TIMES_S[-1])
    atrial = [_between(wave / size, start_s, onset_s) for wave, start_s in zip(waves, starts_s, strict=True)]
    ventricular = [_between(wave / size, onset_s, end_s) for wave, end_s in zip(waves, ends_s, strict=True)]
    return Pieces(np.array(atrial, np.float32), np.array(ventricular, np.float32), float(np.median(before_s[rows])))


def _qrs_onset_s(wave: np.ndarray) -> float:
    slopes = np.abs(np.gradient(wave))
    calm = round(_CALM_S * FINE_HZ)
    steepest_nearby = around(slopes, np.arange(len(wave)), -calm, 0).max(axis=1)
    is_calm = (steepest_nearby < _ONSET_SLOPE * slopes[_IS_QRS].max()) & (_TIMES_S < -_FADE_S)
    return float(_TIMES_S[is_calm].max(initial=-0.13))


def _between(wave: np.ndarray, start_s: float, end_s: float) -> np.ndarray:
    """Keep a part of a wave, less the line through its ends, so that it joins a flat baseline without a step."""
    line = np.interp(_TIMES_S, [start_s, end_s], np.interp([start_s, end_s], _TIMES_S, wave))
    return (wave - line) * ((start_s < _TIMES_S) & (end_s > _TIMES_S))


def drawn_pieces(rng: np.random.Generator) -> Pieces:
    """Draw one narrow beat of a few bell curves, as a patient simulator gives it: smoother than any real one."""
    waves = WAVES * rng.lognormal(0, [0.12, 0.2, 0.4], WAVES.shape)
    second_top = [rng.uniform(0.02, 0.04), 0.01, rng.uniform(0.3, 1.1)]
    p_wave, q_wave, r_wave, s_wave, t_wave = waves
    t_wave[2] *= rng.choice([1, 1, 1, -1])
    further = [wave for wave in (q_wave, s_wave, t_wave) if rng.random() < _SHARE_WITH_A_WAVE]
    further += [second_top] * (rng.random() > _SHARE_WITH_A_WAVE)

    def curve(of_waves: list) -> np.ndarray:
        times_s, widths_s, heights = np.array(of_waves).T
        return np.exp(-0.5 * ((_TIMES_S[:, None] - times_s) / widths_s) ** 2) @ heights

    ventricular = curve([r_wave, *further])
    atrial = curve([p_wave]) * (rng.random() < _SHARE_WITH_A_WAVE)
    size = np.ptp(ventricular[_IS_QRS])
    return Pieces(atrial[None] / size, ventricular[None] / size, interval_s=rng.uniform(0.4, 1))


def with_spikes(rng: np.random.Generator, wide: Pieces) -> Pieces:
    """Make paced beats of wide ones, by putting a pacemaker's spike at the start of their QRS."""
    onset_s = _TIMES_S[np.flatnonzero(wide.ventricular[0])[0]]
    since_s = _TIMES_S - min(onset_s + rng.uniform(-0.04, 0.02), -_FADE_S)
    impulse = np.exp(-0.5 * (since_s / rng.uniform(0.003, 0.006)) ** 2)
    tail = rng.uniform(-0.2, 0.8) * (since_s > 0) * np.exp(-np.abs(since_s) / rng.uniform(0.02, 0.08))
    spike = rng.choice([-1, 1]) * rng.lognormal(-0.5, 0.6) * (impulse + tail)
    return Pieces(0 * wide.atrial, wide.ventricular + spike, interval_s=0.85)


def compose(
    rng: np.random.Generator, script: Script, duration_s: int, heart: Heart, has_p_waves: bool, is_still: bool
) -> np.ndarray:
    """Return an ECG at 100 Hz, without noise. If it `is_still`, its normal beats keep their shape."""
    normal = heart.normal
    waits_s = np.diff(script.times_s, prepend=script.times_s[0] - normal.interval_s)
    rows = rng.integers(len(normal.atrial), size=len(waits_s))
    atrial = normal.atrial[rows]
    is_atrial = script.kinds == "S"
    atrial[is_atrial] = _from_another_focus(rng, atrial[is_atrial])
    adaptation = rng.choice([0, 1, 1, 1]) * rng.uniform(0.1, 0.45)  # of the T wave to the rate
    shortening = np.clip((waits_s / normal.interval_s) ** adaptation, 0.65, 1.15)
    altered = (
        rng.lognormal(0, 0.4) * heart.altered.ventricular[rng.integers(len(heart.altered.ventricular), size=len(rows))]
    )
    turn = _turn(rng, script, duration_s)[:, None] * (not is_still)
    beats = _shortened((1 - turn) * normal.ventricular[rows] + turn * altered, shortening) + has_p_waves * atrial

    focus_of_beat = rng.integers(len(heart.foci), size=len(waits_s))
    for number, focus in enumerate(heart.foci):
        is_its = (script.kinds == "V") & (focus_of_beat == number)
        chosen = focus.ventricular[rng.integers(len(focus.ventricular), size=is_its.sum())]
        size = rng.choice([-1, 1]) * rng.lognormal(0.2, 0.45)
        beats[is_its] = size * _shortened(chosen, np.clip(waits_s[is_its] / 0.5, 0.6, 1))

    breath = np.sin(2 * np.pi * script.times_s / rng.uniform(3, 7))
    beats *= (1 + rng.uniform(0, 0.2) * breath)[:, None] if not is_still or rng.integers(2) else 1
    positions = np.rint(script.times_s * FINE_HZ).astype(int)[:, None] + np.arange(len(_TIMES_S))
    fine = np.bincount(positions.ravel(), beats.ravel(), minlength=duration_s * FINE_HZ + _PEAK)
    ecg = resample(fine[_PEAK : _PEAK + duration_s * FINE_HZ], FINE_HZ, FS)
    return ecg if has_p_waves else ecg + _fibrillation_waves(rng, len(ecg))


def _turn(rng: np.random.Generator, script: Script, duration_s: int) -> np.ndarray:
    """Say how far each beat has the altered shape, from 0 to 1, so that a new shape alone makes no beat ventricular."""
    with_breath = 0.3 * rng.random() ** 3 * np.sin(np.pi * script.times_s / rng.uniform(3, 7)) ** 2
    from_middle_s = np.abs(script.times_s - rng.uniform(0, duration_s))
    is_moved = np.clip((rng.uniform(0, duration_s / 3) - from_middle_s) / rng.uniform(0.1, 4), 0, 1)
    with_posture = rng.choice([0, 0.5, 1]) * rng.random() * is_moved
    when_early = 0.6 * rng.random() ** 2 * rng.uniform(0.4, 1, len(script.kinds)) * (script.kinds == "S")
    return np.minimum(with_breath + with_posture + when_early, 1)


def _from_another_focus(rng: np.random.Generator, p_waves: np.ndarray) -> np.ndarray:
    """Give P waves another size, sign and time, and add a hump. Some stay nearly as they are, as true ones do."""
    change = rng.choice([0.15, 1, 1, 1])
    moved = np.roll(p_waves, round(change * rng.uniform(-0.03, 0.04) * FINE_HZ), axis=1)
    hump = np.exp(-0.5 * ((_TIMES_S + rng.uniform(0.1, 0.2)) / rng.uniform(0.012, 0.025)) ** 2)
    size = 1 + change * rng.uniform(-2, 0.3)
    hump_height = change * rng.normal(0, 0.6) * np.abs(p_waves).max(initial=0)
    return size * moved + hump_height * hump


def _shortened(waves: np.ndarray, factors: np.ndarray) -> np.ndarray:
    """Scale the time after each QRS by its factor."""
    late_s = np.maximum(_TIMES_S - _ST_START_S, 0)
    positions = np.arange(len(_TIMES_S)) + np.rint(FINE_HZ * late_s * (1 / factors[:, None] - 1)).astype(int)
    return np.take_along_axis(waves, positions.clip(0, len(_TIMES_S) - 1), axis=1)


def _fibrillation_waves(rng: np.random.Generator, samples: int) -> np.ndarray:
    frequency_hz = rng.uniform(4, 8) + rng.normal(0, 4, samples)
    return 0.06 * rng.random() ** 2 * np.sin(2 * np.pi * np.cumsum(frequency_hz) / FS)
