"""Measure whether a frame of sound comes of something that vibrates, from its spectrum in bins of 10 Hz.

A breath is turbulence: noise of some colour. A snore is tissue that flaps. Flapping fast, it gives harmonics that last
from one frame to the next; flapping slowly, it chops the noise. The vocal folds vibrate too, but higher.
Each measure is about 0 for noise of any colour.
"""

from typing import NamedTuple

import numpy as np

from vitalflow.studies.snore._motion import before

PITCH_BINS = 257  # up to 2.56 kHz, so the lags below are in steps of 1/5120 s
PITCH_LAGS = slice(26, 130)  # a palate's pitches, from 40 to 200 Hz
VOICE_LAGS = slice(7, 24)  # from 220 to 730 Hz
HARMONIC_BINS = slice(5, 100)  # from 50 Hz to 1 kHz
FLUTTER_BINS = slice(3, 26)  # 30 to 250 flaps a second
CHANCE_FLUTTER = 2.5  # the highest of those bins in noise, in standard deviations
_RATTLE_BINS = slice(3, 13)  # 30 to 120 flaps a second: faster than knocking, and slower than most voices
_CHANCE_RATTLE = 1.6  # like CHANCE_FLUTTER, for the lesser of two frames
_CHANCE_TONES = 0.22  # the mean square of the ripple in noise
_FLUTTER_POINTS = 320  # over PITCH_BINS by more than the flutter's bins, so that nothing aliases into those
_BROAD_REACH = 15  # bins on either side, in the outline of a sound's colour
_NARROW_REACH = 5  # and in that from which its harmonics stand out
# A spectrum is divided by its own smoothed outline plus this share of the outline's peak, or faint bins would count
# as much as loud ones.
_HARMONICS_FLOOR = np.float32(0.1)
_FLUTTER_FLOOR = np.float32(0.03)
# Only against dividing by zero. Like the two above they are float32, which the arrays must stay for speed.
_TINY = np.float32(1e-30)
_TINY_POWER = np.float32(1e-12)
_TINY_MAGNITUDE = np.float32(1e-9)


class Timbre(NamedTuple):
    """Three measures, each with a value per frame."""

    harmonics: np.ndarray  # of a palate that flaps fast
    flutter: np.ndarray  # of one that flaps slowly
    voice: np.ndarray  # of the vocal folds


class _Measures(NamedTuple):
    """The timbre, and two further measures that come of the same steps."""

    timbre: Timbre
    rattle: np.ndarray  # a slow flutter that lasts from one frame to the next, as no knock does
    tones: np.ndarray  # how far the spectrum's lines stand out, even if they move


def _smoother(bins: int, reach: int) -> np.ndarray:
    """Return the matrix by which to multiply spectra, to average each bin with those within `reach` of it."""
    distance = np.abs(np.arange(bins) - np.arange(bins)[:, None])
    is_near = (distance <= reach).astype(np.float32)
    return is_near / is_near.sum(axis=0)


_BROAD_SMOOTHER = _smoother(PITCH_BINS, _BROAD_REACH)
_NARROW_SMOOTHER = _smoother(HARMONIC_BINS.stop, _NARROW_REACH)


def timbre(spectrum: np.ndarray) -> Timbre:
    """Measure successive frames from their complex spectra, (frames, bins). Their loudness does not matter."""
    return _measure(spectrum).timbre


def _measure(spectrum: np.ndarray) -> _Measures:
    missing_bins = max(PITCH_BINS - spectrum.shape[1], 0)
    spectrum = np.pad(spectrum[:, :PITCH_BINS], ((0, 0), (0, missing_bins)))
    magnitude = np.abs(spectrum)
    gain = 1 / (magnitude.max(axis=1, keepdims=True) + _TINY)
    magnitude = magnitude * gain
    power = magnitude**2
    power_outline = power @ _BROAD_SMOOTHER + _TINY_POWER  # the sound's colour, without the ripples of a pitch
    depth, chance_sd = _modulation(spectrum * gain, power_outline)
    lasting_depth = np.minimum(depth, before(depth))
    ripple = _ripple(magnitude)
    measures = Timbre(
        harmonics=(ripple * before(ripple)).sum(axis=1),  # deep noise has ripples too, but ever new ones
        flutter=depth[:, FLUTTER_BINS].max(axis=1) - CHANCE_FLUTTER * chance_sd,
        voice=_voice(power, power_outline),
    )
    return _Measures(
        timbre=measures,
        rattle=lasting_depth[:, _RATTLE_BINS].max(axis=1) - _CHANCE_RATTLE * chance_sd,
        tones=(ripple**2).sum(axis=1) - _CHANCE_TONES,
    )


def _ripple(magnitude: np.ndarray) -> np.ndarray:
    """Return how each bin departs from the spectrum's outline, scaled so that a sum of products is a weighted mean."""
    magnitude = magnitude[:, : HARMONIC_BINS.stop]
    outline = (magnitude @ _NARROW_SMOOTHER)[:, HARMONIC_BINS] + _TINY_MAGNITUDE
    scale = outline + _HARMONICS_FLOOR * outline.max(axis=1, keepdims=True)
    ripple = (magnitude[:, HARMONIC_BINS] - outline) / scale
    bins_that_count = ((outline / scale) ** 2).sum(axis=1)
    return ripple / np.sqrt(bins_that_count)[:, None]


def _modulation(spectrum: np.ndarray, power_outline: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the depth of the whitened sound's modulation at each rate, and what chance gives at its bandwidth."""
    scale = power_outline + _FLUTTER_FLOOR * power_outline.max(axis=1, keepdims=True)
    # From the positive frequencies alone comes a complex wave, whose magnitude is the sound's envelope.
    whitened = np.fft.ifft(spectrum / np.sqrt(scale), _FLUTTER_POINTS)
    power_over_time = whitened.real**2 + whitened.imag**2
    modulation = np.abs(np.fft.rfft(power_over_time)[:, : FLUTTER_BINS.stop])
    depth = modulation / (modulation[:, :1] + _TINY)

    whitened_outline = power_outline / scale
    chance_sd = np.sqrt((whitened_outline**2).sum(axis=1)) / whitened_outline.sum(axis=1)
    return depth, chance_sd


def _voice(power: np.ndarray, power_outline: np.ndarray) -> np.ndarray:
    """Measure by how much a voice's pitch fits the spectrum's ripples better than a palate's."""
    scale = np.sqrt(power_outline * power_outline.max(axis=1, keepdims=True))
    fit_by_lag = np.fft.irfft((power - power_outline) / scale)  # an autocorrelation, which peaks at a pitch's period
    voice_fit = fit_by_lag[:, VOICE_LAGS].max(axis=1)
    palate_fit = fit_by_lag[:, PITCH_LAGS].max(axis=1)
    return (voice_fit - palate_fit) / (power_outline / scale).mean(axis=1)
