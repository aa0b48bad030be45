"""Pair hearts with lungs, and measure how well a sound was recovered from their sum."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from vitalflow.studies.separation._clips import FS, Clip

MAX_SECONDS = 15


class Pair(NamedTuple):
    heart_clip: Clip
    lung_clip: Clip
    heart: np.ndarray
    lung: np.ndarray


def si_sdr(source: np.ndarray, found: np.ndarray) -> float:
    """Scale-invariant signal-to-distortion ratio in dB (Le Roux et al. 2019)."""
    target = source * (found @ source) / (source @ source)
    return float(10 * np.log10((target @ target + 1e-20) / (np.sum((found - target) ** 2) + 1e-12)))


def clips_of(clips: list[Clip], domain: str, organ: str) -> list[Clip]:
    return [clip for clip in clips if (clip.domain, clip.organ) == (domain, organ)]


def pairings(hearts: list[Clip], lungs: list[Clip], count: int, rng: np.random.Generator) -> Iterator[Pair]:
    """Pairings that go round the hearts and the lungs, cut to one length at unit RMS."""
    for i, j in zip(*(np.resize(rng.permutation(len(side)), count) for side in (hearts, lungs)), strict=True):
        length = min(hearts[i].length, lungs[j].length, MAX_SECONDS * FS)
        heart, lung = (clip.samples[:length].astype(float) for clip in (hearts[i], lungs[j]))
        yield Pair(hearts[i], lungs[j], heart / heart.std(), lung / lung.std())


def sides_by_group(clips: list[Clip]) -> dict[str, tuple[list[Clip], list[Clip]]]:
    """The hearts and lungs of each domain, and then of its hearts with a murmur and without."""
    groups = {
        d: (clips_of(clips, d, "heart"), clips_of(clips, d, "lung")) for d in sorted({clip.domain for clip in clips})
    }
    for domain, (hearts, lungs) in list(groups.items()):
        for murmur in ("with", "without"):
            groups[f"{domain} {murmur} murmur"] = [clip for clip in hearts if clip.murmur == murmur], lungs
    return {name: sides for name, sides in groups.items() if all(sides)}


def mixtures(clips: list[Clip], pairs: int, seed: int) -> Iterator[Pair]:
    """`pairs` of each domain."""
    for name, sides in sides_by_group(clips).items():
        if "murmur" not in name:
            yield from pairings(*sides, pairs, np.random.default_rng(seed))
