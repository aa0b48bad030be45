"""The training's examples as they are stored: stretches of beats, each with its features and what is known of it."""

from collections.abc import Collection, Iterable
from typing import NamedTuple

import numpy as np

from vitalflow.files import StrPath, read_arrays, write_arrays

# Beside the network's kinds, which are numbered from 0, a beat's truth may be one of these.
UNKNOWN = 6
NOT_EXTRA = 7  # normal or an artefact: its recording is said to have no extra beats, but nobody has marked them
UNKNOWN_RHYTHM = -1  # in place of 0 or 1 for fibrillation
# What a stretch is for. A run of the study learns from the first three, and an experiment from the first alone.
LEARNED = 0
VALIDATING = 1  # the scored lead of a validation person, as it was recorded
SET_ASIDE = 2  # anything else of such a person
TESTED = 3  # the scored lead of a test record, for an experiment's picked run


class Example(NamedTuple):
    """One stretch, with a row for each beat."""

    features: np.ndarray
    truth: np.ndarray
    in_fibrillation: np.ndarray
    person: str
    role: int


def save_examples(path: StrPath, examples: Iterable[Example]) -> None:
    features, truths, in_fibrillation, people, roles = zip(*examples, strict=True)
    arrays = {
        "features": np.concatenate(features),
        "truth": np.concatenate(truths).astype(np.int8),
        "in_fibrillation": np.concatenate(in_fibrillation).astype(np.int8),
        "beats": np.array([len(truth) for truth in truths]),
        "person": np.array(people),
        "role": np.array(roles, np.int8),
    }
    write_arrays(path, arrays)


def load_examples(path: StrPath, roles: Collection[int]) -> list[Example]:
    arrays = read_arrays(path)
    starts = np.cumsum(arrays["beats"])[:-1]
    by_beat = [np.split(arrays[name], starts) for name in ("features", "truth", "in_fibrillation")]
    rows = zip(*by_beat, arrays["person"].tolist(), arrays["role"].tolist(), strict=True)
    return [example for example in map(Example._make, rows) if example.role in roles]
