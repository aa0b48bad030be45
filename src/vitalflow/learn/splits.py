"""Splits that keep each person on one side."""

import hashlib
from collections.abc import Iterable, Iterator

import numpy as np


def shuffled_people(people: Iterable[str], seed: int) -> list[str]:
    """List each person once, in an order that depends on the seed and the names alone."""
    return sorted(set(people), key=lambda person: hashlib.sha256(f"{seed} {person}".encode()).digest())


def person_folds(people: np.ndarray, folds: int | None = None, seed: int = 0) -> Iterator[np.ndarray]:
    """Give a mask of the held-out rows for each fold, where `people` says whose each row is.

    Without `folds`, or with more folds than people, each person is held out alone.
    """
    order = shuffled_people(people.tolist(), seed)
    fold_count = min(folds, len(order)) if folds else len(order)
    return (np.isin(people, order[fold::fold_count]) for fold in range(fold_count))
