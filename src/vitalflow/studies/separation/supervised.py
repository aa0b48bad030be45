"""`--method nmf`: the reference's factorization (NMF), with dictionaries that were learned beforehand.

One dictionary explains a mixture. Since some of its bases could be either organ's, two more, learned from mixtures,
say how much heart and how much lung each of them stands for (after Weninger et al. 2014).

A dictionary is a matrix with a row for each basis. A basis's activations say how loud it is in each frame.
`over_tiles` calls a function on each tile, a run of a spectrogram's frames, and may share the tiles among threads.
"""

from collections import Counter
from collections.abc import Mapping

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from vitalflow.dsp.nmf import FLOOR, Factors, factorize, random_factors
from vitalflow.dsp.resample import resample
from vitalflow.dsp.stft import istft, stft
from vitalflow.dsp.threads import TileMap, in_turn
from vitalflow.studies.separation import _clips
from vitalflow.studies.separation._clips import Clip

FS = 2000
SIZE = 128  # of a frame, in samples
HOP = 32
BINS = 48  # those below 750 Hz; the rest goes to the lung
CONTEXT = 9  # frames in a basis: one spectrum cannot tell a thump from a rumble, and a stretch of them can
CONTEXT_STEP = 2  # they lie so many frames apart
BASES = 42  # for each organ
SPARSITY = 3.0
ITERATIONS = 30
LEARNED_S = 5  # of each clip
EXPONENT = 2  # the mask compares the organs' magnitudes to this power, which makes it a Wiener mask
KEYS = ("nmf_bases", "nmf_heart", "nmf_lung")  # the three dictionaries' names in a model


def nmf_heart(
    model: Mapping[str, np.ndarray], samples: np.ndarray, fs: float, over_tiles: TileMap = in_turn
) -> np.ndarray:
    """Return the heart's sound: the mixture, masked by the heart's share of the bases that explain it."""
    sound = resample(samples, fs, FS)
    bases, heart_spectra, lung_spectra = (model[key] for key in KEYS)
    spectrum = stft(sound, SIZE, HOP, over_tiles)
    activations = _activations(bases, np.abs(spectrum[:, :BINS]), over_tiles)
    heart_power = (activations @ heart_spectra) ** EXPONENT
    lung_power = (activations @ lung_spectra) ** EXPONENT
    spectrum[:, :BINS] *= heart_power / (heart_power + lung_power + FLOOR)
    spectrum[:, BINS:] = 0
    heart = istft(spectrum, HOP, len(sound), over_tiles)
    return resample(heart, FS, fs, len(samples))


def has_bases(model: Mapping[str, np.ndarray]) -> bool:
    """Tell whether a model holds this method's dictionaries. One that the first release trained does not."""
    return all(key in model for key in KEYS)


def _magnitudes(sound: np.ndarray) -> np.ndarray:
    return np.abs(stft(sound, SIZE, HOP, bins=BINS))


def _patches(magnitudes: np.ndarray) -> np.ndarray:
    """Join each frame with its neighbours into one row, as (frames, BINS * CONTEXT), at a mean of 1."""
    reach = CONTEXT // 2 * CONTEXT_STEP
    scaled = magnitudes / (magnitudes.mean() + FLOOR)
    padded = np.pad(scaled, ((reach, reach), (0, 0)), "edge")
    neighbours = sliding_window_view(padded, 2 * reach + 1, axis=0)[..., ::CONTEXT_STEP]
    return neighbours.reshape(len(magnitudes), -1) + FLOOR


def _activations(bases: np.ndarray, magnitudes: np.ndarray, over_tiles: TileMap = in_turn) -> np.ndarray:
    """Fit the activations of fixed bases to a spectrogram, as (frames, bases)."""
    start = Factors(np.ones((len(magnitudes), len(bases)), np.float32), bases)
    patches = _patches(magnitudes)
    fitted = factorize(patches, start, ITERATIONS, sparsity=SPARSITY, over_tiles=over_tiles, fixed=len(bases))
    return fitted.activations


def learn_all_bases(clips: list[Clip], count: int, seed: int) -> dict[str, np.ndarray]:
    """Learn the three dictionaries from `count` clips of each organ."""
    rng = np.random.default_rng(seed)
    hearts = _drawn_evenly([clip for clip in clips if clip.organ == "heart"], count, rng)
    lungs = _drawn_evenly([clip for clip in clips if clip.organ == "lung"], count, rng)
    bases = np.vstack([_learned_bases(hearts, seed), _learned_bases(lungs, seed)])

    mixtures = [_magnitudes(heart + lung) for heart, lung in zip(hearts, lungs, strict=True)]
    activations = np.vstack([_activations(bases, mixture) for mixture in mixtures])

    def spectra_of_organ(sounds: list[np.ndarray]) -> np.ndarray:
        # The activations are those of each mixture at a mean of 1, so its parts are scaled alike.
        parts = [_magnitudes(sound) / mixture.mean() for sound, mixture in zip(sounds, mixtures, strict=True)]
        return _fitted_spectra(np.vstack(parts), activations)

    dictionaries = [bases, spectra_of_organ(hearts), spectra_of_organ(lungs)]
    return dict(zip(KEYS, dictionaries, strict=True))


def _drawn_evenly(clips: list[Clip], count: int, rng: np.random.Generator) -> list[np.ndarray]:
    """Draw `count` sounds of one length, at FS and unit RMS.

    A large domain, such as the children, counts for more than a small one, but only by the root of its size.
    """
    domain_sizes = Counter(clip.domain for clip in clips)
    odds = np.array([domain_sizes[clip.domain] ** -0.5 for clip in clips])
    sounds = []
    for index in rng.choice(len(clips), count, p=odds / odds.sum()):
        cut_or_repeated = np.resize(clips[index].samples, LEARNED_S * _clips.FS)
        sound = resample(cut_or_repeated, _clips.FS, FS)
        sounds.append(sound / (sound.std() or 1))
    return sounds


def _learned_bases(sounds: list[np.ndarray], seed: int) -> np.ndarray:
    """Learn the bases of one organ from its clean sounds."""
    patches = np.vstack([_patches(_magnitudes(sound))[::CONTEXT_STEP] for sound in sounds])
    start = random_factors(patches, BASES, seed)
    return factorize(patches, start, 2 * ITERATIONS, sparsity=SPARSITY).bases


def _fitted_spectra(magnitudes: np.ndarray, activations: np.ndarray) -> np.ndarray:
    """Return the spectra of (bases, BINS) that best give these magnitudes from these activations.

    This is the NMF's multiplicative update of the bases, with the activations held.
    """
    spectra = np.ones((activations.shape[1], BINS), np.float32)
    totals = activations.sum(axis=0)[:, None]
    for _ in range(ITERATIONS):
        gain = activations.T @ (magnitudes / (activations @ spectra))
        spectra = np.maximum(spectra * gain / totals, FLOOR)
    return spectra
