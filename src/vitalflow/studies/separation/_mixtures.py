"""Pair hearts with lungs, and measure how well a sound was recovered from their sum.

A domain is where clips come from: children or the user's own people ("human"), adults, or a manikin.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from vitalflow.studies.separation._clips import FS, Clip

MAX_SECONDS = 15  # of a mixture
# These keep the ratio finite where nothing of the source was found, or all of it.
_LEAST_TARGET_ENERGY = 1e-20
_LEAST_DISTORTION_ENERGY = 1e-12


class Pair(NamedTuple):
    """Two clips, and their sounds at one length, which add up to a mixture."""

    heart_clip: Clip
    lung_clip: Clip
    heart: np.ndarray
    lung: np.ndarray


class Sides(NamedTuple):
    """The clips from which one group's pairs are made."""

    hearts: list[Clip]
    lungs: list[Clip]


def si_sdr(source: np.ndarray, found: np.ndarray) -> float:
    """Return the scale-invariant signal-to-distortion ratio in dB (Le Roux et al. 2019)."""
    target = source * (found @ source) / (source @ source)  # the source, at the scale at which it was found
    target_energy = target @ target + _LEAST_TARGET_ENERGY
    distortion_energy = np.sum((found - target) ** 2) + _LEAST_DISTORTION_ENERGY
    return float(10 * np.log10(target_energy / distortion_energy))


def clips_of(clips: list[Clip], domain: str, organ: str) -> list[Clip]:
    return [clip for clip in clips if clip.domain == domain and clip.organ == organ]


def pairings(hearts: list[Clip], lungs: list[Clip], count: int, rng: np.random.Generator) -> Iterator[Pair]:
    """Yield `count` pairs, each cut to one length at unit RMS. No clip is used again before all others have been."""
    heart_order = np.resize(rng.permutation(len(hearts)), count)
    lung_order = np.resize(rng.permutation(len(lungs)), count)
    for heart_number, lung_number in zip(heart_order, lung_order, strict=True):
        heart_clip = hearts[heart_number]
        lung_clip = lungs[lung_number]
        length = min(heart_clip.length, lung_clip.length, MAX_SECONDS * FS)
        heart = heart_clip.samples[:length].astype(float)
        lung = lung_clip.samples[:length].astype(float)
        yield Pair(heart_clip, lung_clip, heart / heart.std(), lung / lung.std())


def sides_by_group(clips: list[Clip]) -> dict[str, Sides]:
    """Return the hearts and lungs of each domain, and then of its hearts with a murmur and without.

    A group that lacks hearts or lungs is left out.
    """
    domains = sorted({clip.domain for clip in clips})
    groups = {domain: Sides(clips_of(clips, domain, "heart"), clips_of(clips, domain, "lung")) for domain in domains}
    for domain in domains:
        hearts, lungs = groups[domain]
        for murmur in ("with", "without"):
            groups[f"{domain} {murmur} murmur"] = Sides([clip for clip in hearts if clip.murmur == murmur], lungs)
    return {name: sides for name, sides in groups.items() if sides.hearts and sides.lungs}


def is_by_murmur(group: str) -> bool:
    """Tell whether a group of `sides_by_group` is only a part of its domain."""
    return "murmur" in group


def mixtures(clips: list[Clip], pairs: int, seed: int) -> Iterator[Pair]:
    """Yield `pairs` pairs of a heart and a lung from each domain."""
    for group, sides in sides_by_group(clips).items():
        if not is_by_murmur(group):
            yield from pairings(sides.hearts, sides.lungs, pairs, np.random.default_rng(seed))
