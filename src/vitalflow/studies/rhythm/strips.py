"""The study's table: labelled strips of one lead at 100 Hz, each of its own length."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from vitalflow.files import StrPath, read_arrays, write_arrays

RHYTHMS = ("sinus", "af", "other", "noisy")
# The parts of the split, of which each strip is in one.
TRAINING = "training"
VALIDATION = "validation"
TEST = "test"
NOISE = "noise"  # no heart: it is mixed into training strips


@dataclass(frozen=True)
class Strip:
    """A stretch of one lead with its label."""

    record: str
    person: str
    source: str  # the name of its data set, or "sheet" for the user's own recordings
    part: str  # TRAINING, VALIDATION, TEST or NOISE
    rhythms: tuple[str, ...]  # those that its label allows; a clinic's statement does not always settle one
    samples: np.ndarray  # int16 at 100 Hz
    other_lead: np.ndarray | None = None  # a second limb lead, with which training turns the heart's axis
    marked_bpm: float = np.nan  # the rate of its annotated beats, if it has any

    @property
    def is_wearable(self) -> bool:
        """Tell whether it is from the main source, on which the threshold and the headlines rest."""
        return self.source in ("cinc2017", "sheet")

    @property
    def is_scored(self) -> bool:
        """Tell whether the methods are scored on it: in any test, or in the main source's validation."""
        return self.part == TEST or (self.part == VALIDATION and self.is_wearable)


def save_strips(path: StrPath, strips: Iterable[Strip]) -> None:
    """Write an array for each field. Signals differ in length, so they are laid end to end, beside where each ends."""
    strips = list(strips)
    samples = [strip.samples for strip in strips]
    other_leads = [np.empty(0, np.int16) if strip.other_lead is None else strip.other_lead for strip in strips]
    arrays = {
        "record": [strip.record for strip in strips],
        "person": [strip.person for strip in strips],
        "source": [strip.source for strip in strips],
        "part": [strip.part for strip in strips],
        "marked_bpm": [strip.marked_bpm for strip in strips],
        "rhythms": [" ".join(strip.rhythms) for strip in strips],
        "samples": np.concatenate(samples),
        "samples_ends": np.cumsum([len(signal) for signal in samples]),
        "other_lead": np.concatenate(other_leads),
        "other_lead_ends": np.cumsum([len(signal) for signal in other_leads]),
    }
    write_arrays(path, arrays)


def load_strips(path: StrPath) -> list[Strip]:
    """Read what `save_strips` wrote."""
    stored = read_arrays(path)
    samples = np.split(stored["samples"], stored["samples_ends"][:-1])
    other_leads = np.split(stored["other_lead"], stored["other_lead_ends"][:-1])
    return [
        Strip(
            record=str(stored["record"][row]),
            person=str(stored["person"][row]),
            source=str(stored["source"][row]),
            part=str(stored["part"][row]),
            rhythms=tuple(stored["rhythms"][row].split()),
            samples=samples[row],
            other_lead=other_leads[row] if len(other_leads[row]) else None,
            marked_bpm=float(stored["marked_bpm"][row]),
        )
        for row in range(len(samples))
    ]
