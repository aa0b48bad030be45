"""`--method nmf`: the reference's kernel, with dictionaries that were learned beforehand.

One dictionary explains a mixture. Since some of its bases could be either organ's, two more, learned from mixtures,
say how much heart and how much lung each of them stands for (after Weninger et al. 2014).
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
SIZE = 128
HOP = 32
BINS = 48  # the rest goes to the lung
CONTEXT = 9  # frames in a basis: one spectrum cannot tell a thump from a rumble, and a stretch of them can
CONTEXT_STEP = 2
BASES = 42  # for each organ
SPARSITY = 3.0
ITERATIONS = 30
LEARNED_S = 5  # of each clip
EXPONENT = 2
KEYS = ("nmf_bases", "nmf_heart", "nmf_lung")


def _magnitudes(sound: np.ndarray) -> np.ndarray:
    return np.abs(stft(sound, SIZE, HOP, bins=BINS))


def _patches(magnitudes: np.ndarray) -> np.ndarray:
    """Each frame with its neighbours, at a mean of 1."""
    reach = CONTEXT // 2 * CONTEXT_STEP
    padded = np.pad(magnitudes / (magnitudes.mean() + FLOOR), ((reach, reach), (0, 0)), "edge")
    return sliding_window_view(padded, 2 * reach + 1, axis=0)[..., ::CONTEXT_STEP].reshape(len(magnitudes), -1) + FLOOR


def _activations(bases: np.ndarray, magnitudes: np.ndarray, over_tiles: TileMap = in_turn) -> np.ndarray:
    start = Factors(np.ones((len(magnitudes), len(bases)), np.float32), bases)
    return factorize(_patches(magnitudes), start, ITERATIONS, 0, SPARSITY, over_tiles, fixed=len(bases)).activations


def nmf_heart(
    model: Mapping[str, np.ndarray], samples: np.ndarray, fs: float, over_tiles: TileMap = in_turn
) -> np.ndarray:
    slow, (bases, *organs) = resample(samples, fs, FS), (model[key] for key in KEYS)
    spectrum = stft(slow, SIZE, HOP, over_tiles)
    activations = _activations(bases, np.abs(spectrum[:, :BINS]), over_tiles)
    heart, lung = ((activations @ own) ** EXPONENT for own in organs)
    spectrum[:, :BINS] *= heart / (heart + lung + FLOOR)
    spectrum[:, BINS:] = 0
    return resample(istft(spectrum, HOP, len(slow), over_tiles), FS, fs, len(samples))


def has_bases(model: Mapping[str, np.ndarray]) -> bool:
    return all(key in model for key in KEYS)


def learn_all_bases(clips: list[Clip], count: int, seed: int) -> dict[str, np.ndarray]:
    """From `count` clips of each organ."""
    rng = np.random.default_rng(seed)
    hearts, lungs = (_drawn_evenly([c for c in clips if c.organ == organ], count, rng) for organ in ("heart", "lung"))
    bases = np.vstack([_learned(own, seed) for own in (hearts, lungs)])
    mixtures = [_magnitudes(heart + lung) for heart, lung in zip(hearts, lungs, strict=True)]
    activations = np.vstack([_activations(bases, own) for own in mixtures])
    organs = (
        np.vstack([_magnitudes(sound) / mixture.mean() for sound, mixture in zip(own, mixtures, strict=True)])
        for own in (hearts, lungs)
    )
    return dict(zip(KEYS, [bases, *(_explaining(own, activations) for own in organs)], strict=True))


def _drawn_evenly(clips: list[Clip], count: int, rng: np.random.Generator) -> list[np.ndarray]:
    """A large domain counts for more than a small one, but not in proportion."""
    sizes = Counter(clip.domain for clip in clips)
    odds = np.array([sizes[clip.domain] ** -0.5 for clip in clips])
    chosen = (clips[index].samples for index in rng.choice(len(clips), count, p=odds / odds.sum()))
    slow = (resample(np.resize(samples, LEARNED_S * _clips.FS), _clips.FS, FS) for samples in chosen)
    return [own / (own.std() or 1) for own in slow]


def _learned(own: list[np.ndarray], seed: int) -> np.ndarray:
    patches = np.vstack([_patches(_magnitudes(sound))[::CONTEXT_STEP] for sound in own])
    return factorize(patches, random_factors(patches, BASES, seed), 2 * ITERATIONS, 0, SPARSITY).bases


def _explaining(magnitudes: np.ndarray, activations: np.ndarray) -> np.ndarray:
    """The spectra that best give these magnitudes from these activations."""
    spectra, totals = np.ones((activations.shape[1], BINS), np.float32), activations.sum(axis=0)[:, None]
    for _ in range(ITERATIONS):
        spectra = np.maximum(spectra * (activations.T @ (magnitudes / (activations @ spectra))) / totals, FLOOR)
    return spectra
