"""Tell whether the beats that the network has followed are a heart's.

It never heard other rhythms in training, and so finds a cycle in footsteps, knocks or music too. A heart gives two
sounds in each beat, which differ from each other and lie a systole apart. The limits were set on about 1,200 clips of
CirCor, CinC 2016 and the manikin, so that fewer than one in a hundred is doubted.
"""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from vitalflow.dsp.resample import resample
from vitalflow.studies.separation.cycle import Sounds, rate_of
from vitalflow.studies.separation.default import Heard
from vitalflow.studies.separation.marks import UNMARKED
from vitalflow.studies.separation.u_net import FS

_FEWEST_BEATS = 2  # with both sounds
# Loudness is taken in frames of 48 ms, every 10 ms, in five bands from 30 Hz up. A murmur seldom fills them all.
_FRAME = 96
_HOP = 20
_BAND_STARTS = (2, 4, 7, 12, 22)  # bins
_FLOOR = 1e-7  # of the greatest power, so that digital silence has a level
_SOUND_REACH = 6  # frames: a sound is loudest this near to where the network puts its middle
# How far a sound stands out from the quiet on both sides of it, in dB.
_TRACE_DB = 3.5
_NO_SOUND_DB = 4.8  # noise alone reaches this
_FAINT_DB = 6.5
_FAINT_SHARE = 0.2  # of the louder sound's decibels: in much noise, neither stands out far
_CLEAR_DB = 20
_VERY_CLEAR_DB = 46  # hardly a heart is clearer
# The usual systole is 0.36 s at 60 bpm, and grows with this power of the beat's length.
_SYSTOLE_S = 0.36
_SYSTOLE_POWER = 0.6
_SYSTOLE_RANGE = (0.52, 1.2)  # times the usual one
_WAVEFORM_REACH_S = 0.07
_SAME_SOUND = 0.88  # the correlation of the two sounds' waveforms; in hearts it stays under 0.8
# An ECG's second wave, the T wave, is too slow to be heard, and its first repeats more exactly than a heart's sound.
_PITCH_REACH_S = 0.1
_AUDIBLE_HZ = 20
_INAUDIBLE_SHARE = 0.12  # of the second sound's power
_HALF_AUDIBLE_SHARE = 0.6
_CLOSE_REPEAT = 0.8
_EXACT_REPEAT = 0.95
# The mean probability of the network's states.
_SURE = 0.88  # it is surer of most hearts, also of those with a faint second sound
_UNSURE = 0.78
_FAST_BEAT_S = 0.46  # above 130 bpm it is unsure of true hearts too, whose two pauses are then alike
_WHOLE_SHARE = 0.8  # of the power: it gives more of a clear heart to the heart, and less of music


class Doubt(NamedTuple):
    """A reason to think that some beats are no heart's."""

    cause: str
    is_certain: bool  # then they do not count as beats


_ONE_SOUND = Doubt("each beat is one sound, as of footsteps, knocks or a drum, where a heart gives two", True)
_ECG = Doubt("the beats look like an ECG and not like a sound (`vitalflow beats` is for that)", True)
_FAINT_SOUND = Doubt("each beat has only one clear sound, where a heart gives two", False)
_INAUDIBLE = Doubt("the second sound of each beat is too low to hear, as in an ECG", False)
_TWINS = Doubt("the two sounds of each beat are the same, as of knocks or a clock", False)
_ODD_TIMING = Doubt("the two sounds of each beat are not spaced as a heart's are", False)
_UNFAMILIAR = Doubt("the beats are clear, but unlike the hearts that the network knows", False)


class _Beats(NamedTuple):
    """The beats that have both sounds."""

    s1_s: np.ndarray
    s2_s: np.ndarray
    period_s: float

    @property
    def systole_s(self) -> float:
        return float(np.median(self.s2_s - self.s1_s))


class _Clarity(NamedTuple):
    """How far the two sounds of the median beat stand out."""

    louder_db: float
    fainter_db: float


def doubt_about(sounds: Sounds, heard: Heard, samples: np.ndarray, fs: float) -> Doubt | None:
    """Return why the sounds that were heard in these samples are no heart's, or None."""
    beats = _whole_beats(sounds)
    if beats is None:
        return None
    sound = resample(samples / samples.std(), fs, FS)
    steps = np.diff(sound)  # without the rumble, which would outweigh the rest
    clarity = _clarity(steps, beats)
    first_sounds = _around(steps, beats.s1_s, _WAVEFORM_REACH_S)
    second_sounds = _around(steps, beats.s2_s, _WAVEFORM_REACH_S)
    audible_share = _audible_share(_around(sound, beats.s2_s, _PITCH_REACH_S))
    repetition = _correlation(first_sounds[1:], first_sounds[:-1])
    sureness = _sureness(heard.states)

    most_audible_share = _HALF_AUDIBLE_SHARE if clarity.fainter_db < _CLEAR_DB else _INAUDIBLE_SHARE
    if audible_share < most_audible_share and repetition > _EXACT_REPEAT:
        return _ECG
    if doubt := _doubt_about_the_fainter(clarity, sureness):
        return doubt
    if audible_share < _INAUDIBLE_SHARE and repetition > _CLOSE_REPEAT:
        return _INAUDIBLE
    if _correlation(first_sounds, second_sounds) > _SAME_SOUND:
        return _TWINS
    if not _has_usual_systole(beats):
        return _ODD_TIMING
    heart_share = heard.heart.var() / samples.var()
    if beats.period_s > _FAST_BEAT_S and _is_unfamiliar(clarity, sureness, heart_share):
        return _UNFAMILIAR
    return None


def _doubt_about_the_fainter(clarity: _Clarity, sureness: float) -> Doubt | None:
    """Doubt beats whose fainter sound is missing. The surer the network is of it, the less of it will do."""
    is_clear = clarity.louder_db > _CLEAR_DB
    if sureness >= _SURE:
        return _FAINT_SOUND if is_clear and clarity.fainter_db < _TRACE_DB else None
    if is_clear and clarity.fainter_db < _NO_SOUND_DB:
        return _ONE_SOUND
    return _FAINT_SOUND if clarity.fainter_db < min(_FAINT_DB, _FAINT_SHARE * clarity.louder_db) else None


def _is_unfamiliar(clarity: _Clarity, sureness: float, heart_share: float) -> bool:
    """Tell whether the network is unsure of beats so clear that it would know a heart's."""
    least_db = _CLEAR_DB if heart_share < _WHOLE_SHARE else _VERY_CLEAR_DB
    return sureness < _UNSURE and clarity.louder_db > least_db


def _whole_beats(sounds: Sounds) -> _Beats | None:
    """Pair each first sound with the second of its beat. Return None without a rate, or if the pairs are too few."""
    bpm = rate_of(sounds._lengths_s)
    if bpm is None:
        return None
    period_s = 60 / bpm
    next_s2_s = np.append(sounds.s2_s, np.inf)[np.searchsorted(sounds.s2_s, sounds.s1_s)]
    is_whole = next_s2_s - sounds.s1_s < period_s
    if is_whole.sum() < _FEWEST_BEATS:
        return None
    return _Beats(sounds.s1_s[is_whole], next_s2_s[is_whole], period_s)


def _has_usual_systole(beats: _Beats) -> bool:
    usual_s = _SYSTOLE_S * beats.period_s**_SYSTOLE_POWER
    shortest, longest = _SYSTOLE_RANGE
    return shortest * usual_s <= beats.systole_s <= longest * usual_s


def _sureness(states: np.ndarray) -> float:
    """Return the mean probability of the likeliest state, over the frames in which a heart is heard."""
    is_heard = states.argmax(axis=1) != UNMARKED
    return float(states[is_heard].max(axis=1).sum()) / max(int(is_heard.sum()), 1)


def _clarity(sound: np.ndarray, beats: _Beats) -> _Clarity:
    """Measure both sounds in the median beat.

    The beats are lined up on the louder sound. Lined up on a sound that the network has imagined, the bumps of noise
    that it chose would add up to one.
    """
    levels_db = _band_levels_db(sound)
    period = round(beats.period_s * FS / _HOP)
    systole = round(beats.systole_s * FS / _HOP)
    from_s1 = _clarity_from(levels_db, beats.s1_s, systole, period)
    from_s2 = _clarity_from(levels_db, beats.s2_s, period - systole, period)
    return max(from_s1, from_s2, key=lambda clarity: clarity.louder_db)


def _band_levels_db(sound: np.ndarray) -> np.ndarray:
    """Return the loudness as (frames, bands)."""
    frames = sliding_window_view(np.pad(sound, _FRAME // 2), _FRAME)[::_HOP]
    power = np.abs(np.fft.rfft(frames * np.hanning(_FRAME))) ** 2
    in_bands = np.add.reduceat(power, _BAND_STARTS, axis=1)
    return 10 * np.log10(in_bands + _FLOOR * in_bands.max())


def _clarity_from(levels_db: np.ndarray, times_s: np.ndarray, to_other: int, period: int) -> _Clarity:
    """Measure the sound at these times as the louder one, and the other, which comes `to_other` frames later."""
    centres = np.rint(times_s * FS / _HOP).astype(int)
    frames = centres[:, None] + np.arange(-period, period + 1)
    two_beats_db = np.median(np.take(levels_db, frames, axis=0, mode="clip"), axis=0)
    own_db = _prominence_db(two_beats_db[to_other : period + to_other + 1], period - to_other)
    other_db = _prominence_db(two_beats_db[period:], to_other)
    return _Clarity(own_db, other_db)


def _prominence_db(levels_db: np.ndarray, near: int) -> float:
    """Return how far the peak near a frame rises above the dips on both its sides, in the band where that is most."""
    earliest = max(near - _SOUND_REACH, 0)
    prominences_db = []
    for band_db in levels_db.T:
        peak = earliest + band_db[earliest : near + _SOUND_REACH + 1].argmax()
        higher_dip_db = max(band_db[: peak + 1].min(), band_db[peak:].min())
        prominences_db.append(band_db[peak] - higher_dip_db)
    return float(max(prominences_db))


def _around(sound: np.ndarray, times_s: np.ndarray, reach_s: float) -> np.ndarray:
    """Return a row for each time, with the samples within reach of it."""
    reach = round(reach_s * FS)
    centres = np.rint(times_s * FS).astype(int)
    return np.take(sound, centres[:, None] + np.arange(-reach, reach), mode="clip").astype(float)


def _audible_share(waveforms: np.ndarray) -> float:
    """Return the share of the rows' median spectrum that is high enough to hear."""
    length = waveforms.shape[1]
    centred = waveforms - waveforms.mean(axis=1, keepdims=True)
    power = np.median(np.abs(np.fft.rfft(centred * np.hanning(length))) ** 2, axis=0)
    is_audible = np.fft.rfftfreq(length, 1 / FS) >= _AUDIBLE_HZ
    return float(power[is_audible].sum() / power.sum()) if power.any() else 1.0


def _correlation(waveforms: np.ndarray, others: np.ndarray) -> float:
    """Return the median correlation of each row with its partner, at the shift where that is highest."""
    length = 2 * waveforms.shape[1]
    products = np.fft.irfft(np.fft.rfft(waveforms, length) * np.fft.rfft(others, length).conj())
    norms = np.linalg.norm(waveforms, axis=1) * np.linalg.norm(others, axis=1)
    return float(np.median(products.max(axis=1) / np.where(norms > 0, norms, 1)))
