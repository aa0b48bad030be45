"""The study's table: one labelled 10 s window per row."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from vitalflow.errors import InputError
from vitalflow.files import StrPath, read_arrays, write_arrays

TRAINING_FOLDS = (1, 2, 3, 4, 5, 6, 7, 8)
VALIDATION_FOLD = 9
TEST_FOLD = 10


@dataclass(frozen=True)
class Windows:
    signal: np.ndarray  # int16 µV, (rows, samples, leads)
    lateral: np.ndarray  # int16 µV, (rows, samples): lead I, or lead II beside lead I alone; zero if absent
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

    def lead(self, name: str) -> np.ndarray:
        """(rows, samples), zero where the table lacks that lead."""
        leads = self.leads.tolist()
        if name in leads:
            return self.signal[..., leads.index(name)]
        return self.lateral if name == ("II" if leads == ["I"] else "I") else np.zeros_like(self.lateral)

    def with_leads(self, leads: Sequence[str]) -> "Windows":
        """The same rows as a model for those leads sees them."""
        if list(leads) == self.leads.tolist():
            return self
        if absent := [name for name in leads if not self.lead(name).any()]:
            raise InputError(f"these windows lack lead {absent[0]}")
        signal = np.stack([self.lead(name) for name in leads], axis=2)
        return replace(
            self, signal=signal, lateral=self.lead("II" if list(leads) == ["I"] else "I"), leads=np.array(leads)
        )

    def save(self, path: StrPath) -> None:
        write_arrays(path, vars(self))

    @classmethod
    def load(cls, path: StrPath) -> "Windows":
        return cls(**read_arrays(path))
