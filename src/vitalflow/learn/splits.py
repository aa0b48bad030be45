"""Splits that keep each person on one side."""

import hashlib
from collections.abc import Iterable, Iterator

import numpy as np


def shuffled_people(people: Iterable[str], seed: int) -> list[str]:
    """An order that depends on the seed and the names alone."""
    return sorted(set(people), key=lambda person: hashlib.sha256(f"{seed} {person}".encode()).digest())


def person_folds(people: np.ndarray, folds: int | None = None, seed: int = 0) -> Iterator[np.ndarray]:
    """A mask of the held-out rows for each fold; without `folds`, for each person."""
    order = shuffled_people(people.tolist(), seed)
    folds = min(folds or len(order), len(order))
    return (np.isin(people, order[fold::folds]) for fold in range(folds))
