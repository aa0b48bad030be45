"""Heart and lung clips of HLS-CMDS, CirCor and SPRSound."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from vitalflow.datasets.skipping import Skipped, each_readable
from vitalflow.dsp.resample import resample
from vitalflow.errors import InputError
from vitalflow.recordings import Channel, open_recording

FS = 4000  # the rate of all but SPRSound
MIN_CLIP_S = 3  # two beats or a breath


@dataclass(frozen=True)
class Clip:
    name: str
    domain: str  # manikin or human
    organ: str  # heart or lung
    group: str  # what must not be on both sides of a split: the person, or the manikin's sound type
    samples: np.ndarray  # unit RMS
    marked_bpm: float = np.nan

    @property
    def length(self) -> int:
        return len(self.samples)


class StoredClip(Clip):
    """A clip whose samples are read each time they are used, as a whole data set's would fill the memory."""

    _read: Callable[[], np.ndarray]
    _length: int

    def __init__(self, read: Callable[[], np.ndarray], length: int, **about: Any) -> None:
        vars(self).update(about, _read=read, _length=length)

    @property
    def samples(self) -> np.ndarray:
        return self._read()

    @property
    def length(self) -> int:
        return self._length


def unit_samples(channel: Channel) -> np.ndarray:
    samples = resample(np.nan_to_num(channel.read()), channel.rate, FS)
    samples = samples - samples.mean()
    return (samples / (samples.std() or 1)).astype(np.float32)


def usable_samples(channel: Channel) -> np.ndarray:
    if channel.duration_s < MIN_CLIP_S:
        raise InputError(f"it lasts {channel.duration_s:.2f} s, and a clip needs {MIN_CLIP_S} s")
    samples = unit_samples(channel)
    if not np.ptp(channel.read(0, round(MIN_CLIP_S * channel.rate))):  # a mixture may use no more of it
        raise InputError(f"its first {MIN_CLIP_S} s are silent")
    return samples


def read_clips(name: str, root: Path) -> list[Clip]:
    """With their samples in memory."""
    return [Clip(c.name, c.domain, c.organ, c.group, c.samples, c.marked_bpm) for c in list_clips(name, root)]


def list_clips(name: str, root: Path, skipped: Skipped | None = None) -> list[Clip]:
    """The usable clips, to be read for as long as `root` exists."""
    children = circor_children(root) if name == "circor" else {}

    def describe(path: Path) -> Clip:
        parts, read = path.stem.split("_"), partial(_samples_of, path)
        about: dict[str, Any] = {"domain": "human", "organ": "lung", "group": parts[0], "marked_bpm": np.nan}
        if name == "hls-cmds":  # sex_type_position: one type sounds alike at every position
            about |= {"domain": "manikin", "organ": "heart" if path.parent.name == "HS" else "lung", "group": parts[1]}
        elif name == "circor":
            marked_bpm = _marked_rate(path.with_suffix(".tsv"))
            about |= {"organ": "heart", "group": children.get(parts[0], parts[0]), "marked_bpm": marked_bpm}
        return StoredClip(read, len(read()), name=path.stem, **about)

    return list(each_readable(sorted(root.rglob("*.wav")), describe, skipped))


def _samples_of(path: Path) -> np.ndarray:
    return usable_samples(open_recording(path).channels[0])


def circor_children(root: Path) -> dict[str, str]:
    """A child seen in both campaigns has two ids. Maps each id to the child's lower one; empty without the table."""
    import pandas as pd

    table = next(root.rglob("training_data.csv"), None)
    if table is None:
        return {}
    try:
        ids = pd.read_csv(table, usecols=["Patient ID", "Additional ID"], dtype=float).to_numpy()
    except ValueError as error:
        raise InputError(f"CirCor's training_data.csv is not as published ({error}): get a fresh copy") from error
    pairs = [[int(one) for one in row if np.isfinite(one)] for row in ids]
    # The pairs come last, so that a link stated on one side only still joins both.
    return {str(one): str(min(pair)) for pair in sorted(pairs, key=len) for one in pair}


def _marked_rate(path: Path) -> float:
    """From the annotators' first heart sounds; an interval that spans an unmarked stretch does not count."""
    marks = np.loadtxt(path, ndmin=2) if path.exists() and path.stat().st_size else np.empty((0, 3))
    first_sounds = np.flatnonzero(marks[:, 2] == 1)
    unmarked = np.cumsum(marks[:, 2] == 0)[first_sounds]
    intervals = np.diff(marks[first_sounds, 0])[np.diff(unmarked) == 0]
    return 60 / float(np.median(intervals)) if len(intervals) else np.nan
