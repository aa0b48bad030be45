"""The study's table: one labelled 10 s window per row."""

from dataclasses import dataclass

import numpy as np

from vitalflow.files import StrPath, read_arrays, write_arrays

TRAINING_FOLDS = (1, 2, 3, 4, 5, 6, 7, 8)
VALIDATION_FOLD = 9
TEST_FOLD = 10


@dataclass(frozen=True)
class Windows:
    signal: np.ndarray  # int16 µV, (rows, samples, leads)
    lateral: np.ndarray  # int16 µV, (rows, samples): lead I, an aid in training only; zero where it is absent
    leads: np.ndarray
    abnormal: np.ndarray
    findings: np.ndarray  # extra training targets in 0..1, NaN where unknown
    finding_names: np.ndarray
    fold: np.ndarray
    source: np.ndarray
    main: np.ndarray  # whether the row is from the main source, on which thresholds and headlines rest
    person: np.ndarray
    record: np.ndarray

    @property
    def training(self) -> np.ndarray:
        return np.isin(self.fold, TRAINING_FOLDS)

    @property
    def validation(self) -> np.ndarray:
        return self.main & (self.fold == VALIDATION_FOLD)

    @property
    def test(self) -> np.ndarray:
        return self.main & (self.fold == TEST_FOLD)

    def save(self, path: StrPath) -> None:
        write_arrays(path, vars(self))

    @classmethod
    def load(cls, path: StrPath) -> "Windows":
        return cls(**read_arrays(path))
