"""The five phases of Villalón (2020), 3.7: spectrogram, NMF, heart rhythm, clustering of the bases, Wiener mask.

NMF explains a spectrogram as a sum of components: each is a spectrum, its basis, times its activation in each frame.
`over_tiles` calls a function on each tile, a run of a spectrogram's frames, and may share the tiles among threads.
"""

import time
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from vitalflow.dsp.nmf import FLOOR, Factors, factorize, random_factors
from vitalflow.dsp.periodicity import ampd, autocorrelation, local_maxima, refined_peak
from vitalflow.dsp.resample import resample
from vitalflow.dsp.stft import istft, stft
from vitalflow.dsp.threads import TileMap, in_turn

FS = 8000
SIZE = 512  # of the spectrogram's frames, in samples
HOP = 256
HEART_BASES = 55  # in the dictionary that is learned from hearts alone
BASES = 119  # for a mixture
MAX_ITERATIONS = 100
TOLERANCE = 1e-3
SPARSITY = 0.1
RHYTHM_SIZE = 1024  # of the frames in which the rhythm is found
RHYTHM_HOP = 512
RHYTHM_BINS = 8  # the bins below 60 Hz
PERIODS_S = (0.3, 1.5)  # the shortest and longest heartbeat
SOUND_FRAMES = np.arange(-1, 4)  # five frames from an onset cover a heart sound
ROLL_OFF_HZ = 260
ROLL_OFF_SHARE = 0.85  # a basis with this much of its energy below ROLL_OFF_HZ is the heart's
MIN_SPECTRAL_CORRELATION = 0.9  # so is one that is this much like a basis of the dictionary


class _Rhythm(NamedTuple):
    onsets: np.ndarray  # of heart sounds, in frames of RHYTHM_HOP samples
    bpm: float | None


class _Heart(NamedTuple):
    sound: np.ndarray
    bpm: float | None


def magnitudes_of(spectrum: np.ndarray, over_tiles: TileMap = in_turn) -> np.ndarray:
    """Return a spectrogram's magnitudes at a mean of 1, so that the sparsity weight means the same at any volume."""
    magnitudes = np.empty(spectrum.shape, np.float32)

    def fill_and_sum(tile: slice) -> float:
        np.abs(spectrum[tile], out=magnitudes[tile])
        return float(magnitudes[tile].sum())

    total = sum(over_tiles(fill_and_sum, len(spectrum)))
    magnitudes *= np.float32(magnitudes.size / total if total else 0)
    return magnitudes


def learn_dictionary(hearts: Iterable[np.ndarray], fs: float, seed: int) -> np.ndarray:
    """Learn the spectra that clean heart sounds are made of, as (HEART_BASES, bins)."""
    spectrograms = (stft(resample(heart, fs, FS), SIZE, HOP) for heart in hearts)
    magnitudes = np.concatenate([magnitudes_of(spectrogram) for spectrogram in spectrograms])
    start = random_factors(magnitudes, HEART_BASES, seed)
    return factorize(magnitudes, start, MAX_ITERATIONS, TOLERANCE, SPARSITY).bases


def heart_rhythm(samples: np.ndarray, over_tiles: TileMap = in_turn) -> _Rhythm:
    """Find the onsets of heart sounds, in frames of RHYTHM_HOP samples, and the rate in bpm, in a sound at 8 kHz."""
    loudness = np.abs(stft(samples, RHYTHM_SIZE, RHYTHM_HOP, over_tiles, RHYTHM_BINS)).sum(axis=1)
    rises = np.maximum(np.diff(loudness, prepend=loudness[0]), 0).astype(float)  # the spectral flux
    shortest_lag, longest_lag = (round(period_s * FS / RHYTHM_HOP) for period_s in PERIODS_S)
    onsets = ampd(rises, max_scale=longest_lag // 2)

    # One lag more than the longest, since a maximum needs a neighbour on each side.
    correlation = autocorrelation(rises - rises.mean())[: longest_lag + 2]
    lags = [lag for lag in local_maxima(correlation) if lag >= shortest_lag]
    if not lags or not len(onsets):
        return _Rhythm(onsets, None)
    best_lag = max(lags, key=lambda lag: correlation[lag])
    period_frames = refined_peak(correlation, best_lag)

    # The peak detector, AMPD, cannot see a peak near the start, so the first two are repeated a period earlier.
    earlier = np.rint(onsets[:2] - period_frames).astype(int)
    onsets = np.union1d(onsets, earlier[earlier > 0])
    return _Rhythm(onsets, 60 * FS / RHYTHM_HOP / period_frames)


def below_roll_off(bases: np.ndarray) -> np.ndarray:
    """Tell for each basis whether nearly all of its energy is as low in frequency as a heart sound's.

    A component is one spectrum times one envelope, so its share of a band follows from the spectrum alone.
    """
    energy = bases.astype(float) ** 2
    low_bins = int(ROLL_OFF_HZ * SIZE / FS) + 1
    return energy[:, :low_bins].sum(axis=1) >= ROLL_OFF_SHARE * energy.sum(axis=1)


def heart_components(factors: Factors, dictionary: np.ndarray, onsets: np.ndarray) -> np.ndarray:
    """Tell for each component whether it is the heart's, which it is if any of the three tests says so."""
    bases = _at_unit_length(factors.bases)
    likeness = bases @ _at_unit_length(dictionary).T
    is_like_a_known_heart = likeness.max(axis=1) >= MIN_SPECTRAL_CORRELATION
    return is_like_a_known_heart | below_roll_off(bases) | _is_in_rhythm(factors.activations, onsets)


def _at_unit_length(rows: np.ndarray) -> np.ndarray:
    return rows / np.linalg.norm(rows, axis=1, keepdims=True)


def _is_in_rhythm(activations: np.ndarray, onsets: np.ndarray) -> np.ndarray:
    """Tell for each component whether it is loud more often during the heart sounds than between them."""
    frames = len(activations)
    sound_frames = onsets[:, None] * (RHYTHM_HOP // HOP) + SOUND_FRAMES
    in_sound = np.zeros(frames, np.float32)
    in_sound[sound_frames.clip(0, frames - 1)] = 1
    is_loud = activations >= activations.mean(axis=0)
    # Only the sign of Pearson's coefficient matters, and that is the covariance's.
    covariance = (in_sound - in_sound.mean()) @ is_loud
    return covariance > 0


def reference_heart(
    dictionary: np.ndarray,
    samples: np.ndarray,
    fs: float,
    over_tiles: TileMap = in_turn,
    spent: dict[str, float] | None = None,
) -> _Heart:
    """Return the heart's sound and its rate, by the paper's method.

    `spent`, a defaultdict, gathers the seconds of each phase, and the NMF's iterations.
    """
    spent = defaultdict(float) if spent is None else spent

    @contextmanager
    def phase(name: str) -> Iterator[None]:
        started = time.perf_counter()
        yield
        spent[name] += time.perf_counter() - started

    with phase("spectrogram"):
        signal = resample(samples, fs, FS)
        spectrum = stft(signal, SIZE, HOP, over_tiles)
        magnitudes = magnitudes_of(spectrum, over_tiles)
    with phase("nmf"):
        start = random_factors(magnitudes, BASES, seed=0)
        factors = factorize(magnitudes, start, MAX_ITERATIONS, TOLERANCE, SPARSITY, over_tiles)
        spent["iterations"] += factors.iterations
    with phase("rhythm"):
        onsets, bpm = heart_rhythm(signal, over_tiles)
    with phase("clustering"):
        is_heart = heart_components(factors, dictionary, onsets)
    with phase("reconstruction"):
        _keep_the_heart(spectrum, factors, is_heart, over_tiles)
        heart = istft(spectrum, HOP, len(signal), over_tiles)
        return _Heart(resample(heart, FS, fs, len(samples)), bpm)


def _keep_the_heart(spectrum: np.ndarray, factors: Factors, is_heart: np.ndarray, over_tiles: TileMap) -> None:
    """Apply the Wiener mask in place: each cell keeps the heart's share of the power that the factors give it."""
    heart_bases = factors.bases * is_heart[:, None]
    lung_bases = factors.bases * ~is_heart[:, None]

    def apply_mask(tile: slice) -> None:
        heart_power = (factors.activations[tile] @ heart_bases) ** 2
        lung_power = (factors.activations[tile] @ lung_bases) ** 2
        spectrum[tile] *= heart_power / (heart_power + lung_power + FLOOR)

    over_tiles(apply_mask, len(spectrum))
