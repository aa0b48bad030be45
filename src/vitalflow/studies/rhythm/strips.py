"""The study's table: labelled strips of one lead at 100 Hz, each of its own length."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from vitalflow.files import StrPath, read_arrays, write_arrays

RHYTHMS = ("sinus", "af", "other", "noisy")
# A strip's part.
TRAINING = "training"
VALIDATION = "validation"
TEST = "test"
NOISE = "noise"  # no heart: it is mixed into training strips


@dataclass(frozen=True)
class Strip:
    record: str
    person: str
    source: str
    part: str
    rhythms: tuple[str, ...]  # those that its label allows; a clinic's statement does not always settle one
    samples: np.ndarray
    other_lead: np.ndarray | None = None  # a second limb lead, with which training turns the heart's axis
    marked_bpm: float = np.nan

    @property
    def is_wearable(self) -> bool:
        """Whether it is from the main source, on which the threshold and the headlines rest."""
        return self.source in ("cinc2017", "sheet")

    @property
    def is_scored(self) -> bool:
        return self.part == TEST or (self.part == VALIDATION and self.is_wearable)


def save_strips(path: StrPath, strips: Iterable[Strip]) -> None:
    strips = list(strips)
    others = [np.empty(0, np.int16) if strip.other_lead is None else strip.other_lead for strip in strips]
    arrays: dict[str, Any] = {
        key: [getattr(strip, key) for strip in strips] for key in ("record", "person", "source", "part", "marked_bpm")
    }
    arrays["rhythms"] = [" ".join(strip.rhythms) for strip in strips]
    for key, pieces in (("samples", [strip.samples for strip in strips]), ("other_lead", others)):
        arrays |= {key: np.concatenate(pieces), f"{key}_ends": np.cumsum([len(piece) for piece in pieces])}
    write_arrays(path, arrays)


def load_strips(path: StrPath) -> list[Strip]:
    stored = read_arrays(path)
    signals = (np.split(stored[key], stored[f"{key}_ends"][:-1]) for key in ("samples", "other_lead"))
    columns = (stored[key].tolist() for key in ("record", "person", "source", "part", "rhythms", "marked_bpm"))
    return [
        Strip(record, person, source, part, tuple(rhythms.split()), samples, other if len(other) else None, bpm)
        for record, person, source, part, rhythms, bpm, samples, other in zip(*columns, *signals, strict=True)
    ]
