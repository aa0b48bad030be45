"""The five phases of Villalón (2020), 3.7: spectrogram, NMF, heart rhythm, clustering of the bases, Wiener mask."""

import time
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

import numpy as np

from vitalflow.dsp.nmf import FLOOR, Factors, factorize, random_factors
from vitalflow.dsp.periodicity import ampd, autocorrelation, local_maxima, refined_peak
from vitalflow.dsp.resample import resample
from vitalflow.dsp.stft import istft, stft
from vitalflow.dsp.threads import TileMap, in_turn

FS = 8000
SIZE = 512
HOP = 256
HEART_BASES = 55
BASES = 119
MAX_ITERATIONS = 100
TOLERANCE = 1e-3
SPARSITY = 0.1
RHYTHM_SIZE = 1024
RHYTHM_HOP = 512
RHYTHM_BINS = 8  # the bins below 60 Hz
PERIODS_S = (0.3, 1.5)
SOUND_FRAMES = np.arange(-1, 4)  # five frames from an onset cover a heart sound
ROLL_OFF_HZ = 260
ROLL_OFF_SHARE = 0.85
MIN_SPECTRAL_CORRELATION = 0.9


def magnitudes_of(spectrum: np.ndarray, over_tiles: TileMap = in_turn) -> np.ndarray:
    """Scaled to a mean of 1, so that the sparsity weight means the same at any volume."""
    magnitudes = np.empty(spectrum.shape, np.float32)
    total = sum(over_tiles(lambda tile: float(np.abs(spectrum[tile], out=magnitudes[tile]).sum()), len(spectrum)))
    magnitudes *= np.float32(magnitudes.size / total if total else 0)
    return magnitudes


def learn_dictionary(hearts: Iterable[np.ndarray], fs: float, seed: int) -> np.ndarray:
    magnitudes = np.concatenate([magnitudes_of(stft(resample(heart, fs, FS), SIZE, HOP)) for heart in hearts])
    return factorize(
        magnitudes, random_factors(magnitudes, HEART_BASES, seed), MAX_ITERATIONS, TOLERANCE, SPARSITY
    ).bases


def heart_rhythm(samples: np.ndarray, over_tiles: TileMap = in_turn) -> tuple[np.ndarray, float | None]:
    """Onsets of heart sounds in rhythm frames, and the heart rate, from 8 kHz samples."""
    band = np.abs(stft(samples, RHYTHM_SIZE, RHYTHM_HOP, over_tiles, RHYTHM_BINS)).sum(axis=1)
    onset = np.maximum(np.diff(band, prepend=band[0]), 0).astype(float)
    shortest, longest = (round(seconds * FS / RHYTHM_HOP) for seconds in PERIODS_S)
    peaks = ampd(onset, longest // 2)
    correlation = autocorrelation(onset - onset.mean())[: longest + 2]
    lags = [lag for lag in local_maxima(correlation) if lag >= shortest]
    if not lags or not len(peaks):
        return peaks, None
    period = refined_peak(correlation, max(lags, key=lambda lag: correlation[lag]))
    earlier = np.rint(peaks[:2] - period).astype(int)  # AMPD cannot see a peak near the start
    return np.union1d(peaks, earlier[earlier > 0]), 60 * FS / RHYTHM_HOP / period


def below_roll_off(bases: np.ndarray) -> np.ndarray:
    """A component is one spectrum times one envelope, so its share of a band follows from the spectrum alone."""
    energy = bases.astype(float) ** 2
    return energy[:, : int(ROLL_OFF_HZ * SIZE / FS) + 1].sum(axis=1) >= ROLL_OFF_SHARE * energy.sum(axis=1)


def heart_components(factors: Factors, dictionary: np.ndarray, onsets: np.ndarray) -> np.ndarray:
    """A component is the heart's if any of the three tests says so."""
    bases, known = (rows / np.linalg.norm(rows, axis=1, keepdims=True) for rows in (factors.bases, dictionary))
    pattern = np.zeros(len(factors.activations), np.float32)
    pattern[(onsets[:, None] * (RHYTHM_HOP // HOP) + SOUND_FRAMES).clip(0, len(pattern) - 1)] = 1
    # Only the sign of Pearson's coefficient matters, and that is the covariance's.
    in_rhythm = (pattern - pattern.mean()) @ (factors.activations >= factors.activations.mean(axis=0)) > 0
    return ((bases @ known.T).max(axis=1) >= MIN_SPECTRAL_CORRELATION) | below_roll_off(bases) | in_rhythm


def reference_heart(
    dictionary: np.ndarray,
    samples: np.ndarray,
    fs: float,
    over_tiles: TileMap = in_turn,
    spent: dict[str, float] | None = None,
) -> tuple[np.ndarray, float | None]:
    """The heart sound and rate. `spent`, a defaultdict, gathers the seconds of each phase, and the NMF's iterations."""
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
        is_heart = heart_components(factors, dictionary, onsets)[:, None]

    def apply_mask(tile: slice) -> None:
        heart, lung = ((factors.activations[tile] @ (factors.bases * own)) ** 2 for own in (is_heart, ~is_heart))
        spectrum[tile] *= heart / (heart + lung + FLOOR)

    with phase("reconstruction"):
        over_tiles(apply_mask, len(spectrum))
        return resample(istft(spectrum, HOP, len(signal), over_tiles), FS, fs, len(samples)), bpm
