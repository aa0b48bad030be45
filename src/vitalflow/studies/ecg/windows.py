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
    """Labelled windows at 100 Hz. Each array but `leads` and `finding_names` has one row per window."""

    signal: np.ndarray  # int16 µV, (rows, samples, leads)
    # A further limb lead for training: lead II if `signal` is lead I alone, and otherwise lead I. Zeros if absent.
    lateral: np.ndarray  # int16 µV, (rows, samples)
    leads: np.ndarray  # the names of those in `signal`
    abnormal: np.ndarray
    findings: np.ndarray  # (rows, finding names): further training targets from 0 to 1, NaN where unknown
    finding_names: np.ndarray
    fold: np.ndarray  # 1 to 10, or 0 for none
    source: np.ndarray  # the name of the data set
    main: np.ndarray  # whether the row is from the main source, on which thresholds and headlines rest
    person: np.ndarray
    record: np.ndarray

    @property
    def training(self) -> np.ndarray:
        """Mark the rows to train on, from any source."""
        return np.isin(self.fold, TRAINING_FOLDS)

    @property
    def validation(self) -> np.ndarray:
        """Mark the main source's rows on which thresholds are set."""
        return self.main & (self.fold == VALIDATION_FOLD)

    @property
    def test(self) -> np.ndarray:
        """Mark the main source's rows that are only scored."""
        return self.main & (self.fold == TEST_FOLD)

    def lead(self, name: str) -> np.ndarray:
        """Return one lead as (rows, samples), with zeros where the table lacks it."""
        leads = self.leads.tolist()
        if name in leads:
            return self.signal[..., leads.index(name)]
        if name == _lateral_lead(leads):
            return self.lateral
        return np.zeros_like(self.lateral)

    def with_leads(self, leads: Sequence[str]) -> "Windows":
        """Return the same rows as a model for these leads sees them."""
        if list(leads) == self.leads.tolist():
            return self
        for name in leads:
            if not self.lead(name).any():
                raise InputError(f"these windows lack lead {name}")
        signal = np.stack([self.lead(name) for name in leads], axis=2)
        lateral = self.lead(_lateral_lead(leads))
        return replace(self, signal=signal, lateral=lateral, leads=np.array(leads))

    def save(self, path: StrPath) -> None:
        write_arrays(path, vars(self))

    @classmethod
    def load(cls, path: StrPath) -> "Windows":
        return cls(**read_arrays(path))


def _lateral_lead(leads: Sequence[str]) -> str:
    """Name the lead that `lateral` holds beside these. Training turns the heart's axis with it."""
    return "II" if list(leads) == ["I"] else "I"
