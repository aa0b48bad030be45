"""A clip of heart or lung sound, and the file in which the clips of a run are stored."""

import os
import struct
import weakref
import zipfile
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from vitalflow.files import StrPath, atomic_path, dateless_entry, read_arrays, write_arrays
from vitalflow.studies.separation.marks import NO_MARKS

FS = 4000  # the rate of most of the sets
ABOUT = ("name", "domain", "organ", "group", "marked_bpm", "site", "murmur")
SAMPLES = "samples.npy"
SAMPLE = np.dtype("<f4")


@dataclass(frozen=True)
class Clip:
    name: str
    domain: str  # manikin, adult, or human for children and for a sheet's people
    organ: str  # heart or lung
    group: str  # what must not be on both sides of a split: the person, the manikin's sound type, or a site
    samples: np.ndarray  # unit RMS
    marked_bpm: float = np.nan
    site: str = ""  # of CinC 2016, which has no ids for its people
    murmur: str = ""  # with or without, where a clinician said
    marks: np.ndarray = field(default_factory=lambda: NO_MARKS)

    @property
    def person(self) -> str:
        """What an interval resamples."""
        return self.name if self.site else self.group

    @property
    def length(self) -> int:
        return len(self.samples)


class StoredClip(Clip):
    """A clip whose samples are read each time they are used, as a whole data set's would fill the memory."""

    _read: Callable[[], np.ndarray]
    _length: int

    def __init__(self, read: Callable[[], np.ndarray], length: int, **about: Any) -> None:
        vars(self).update({"marks": NO_MARKS} | about, _read=read, _length=length)

    @property
    def samples(self) -> np.ndarray:
        return self._read()

    @property
    def length(self) -> int:
        return self._length


def drawn(clips: list[Clip], count: int, seed: int) -> list[Clip]:
    """Up to `count` of them at random, in their own order."""
    return [clips[index] for index in sorted(np.random.default_rng(seed).permutation(len(clips))[:count])]


def save_clips(path: StrPath, clips: list[Clip]) -> None:
    """An NPZ file with all samples end to end, written a clip at a time."""
    ends = np.cumsum([clip.length for clip in clips], dtype=int)
    columns = {key: [getattr(clip, key) for clip in clips] for key in ABOUT}
    marks = np.vstack([NO_MARKS, *(clip.marks for clip in clips)])
    header = {"descr": SAMPLE.str, "fortran_order": False, "shape": (int(ends.max(initial=0)),)}
    with atomic_path(path) as scratch:
        write_arrays(scratch, {**columns, "ends": ends, "marks": marks, "mark_counts": [len(c.marks) for c in clips]})
        with (
            zipfile.ZipFile(scratch, "a") as archive,
            archive.open(dateless_entry(SAMPLES), "w", force_zip64=True) as out,
        ):
            np.lib.format.write_array_header_1_0(out, header)
            for clip in clips:
                out.write(clip.samples.astype(SAMPLE).tobytes())


def load_clips(path: StrPath) -> list[Clip]:
    """Their samples stay in the file until they are used."""
    with zipfile.ZipFile(path) as archive:  # the first release's files have no marks, sites or murmurs
        names = [name.removesuffix(".npy") for name in archive.namelist() if name != SAMPLES]
    stored, samples = read_arrays(path, names=names), _SampleFile(path)
    bounds = list(pairwise([0, *stored["ends"].tolist()]))
    about = {key: stored[key].tolist() for key in ABOUT if key in stored}
    if "marks" in stored:
        about["marks"] = np.split(stored["marks"], np.cumsum(stored["mark_counts"], dtype=int))
    return [
        StoredClip(partial(samples.read, start, end), end - start, **{key: own[i] for key, own in about.items()})
        for i, (start, end) in enumerate(bounds)
    ]


class _SampleFile:
    """Holds the file open, so that the clips outlive its name. A memory map would count as the job's memory."""

    def __init__(self, path: StrPath) -> None:
        self._file = Path(path).open("rb", buffering=0)  # noqa: SIM115
        weakref.finalize(self, self._file.close)
        with zipfile.ZipFile(self._file) as archive, archive.open(SAMPLES) as member:
            np.lib.format.read_magic(member)
            self._type = np.lib.format.read_array_header_1_0(member)[2]
            entry = archive.getinfo(SAMPLES)
            # The zip's own header for the member ends with the lengths of its name and its extra field.
            lengths = struct.unpack("<HH", os.pread(self._file.fileno(), 4, entry.header_offset + 26))
            self._start = entry.header_offset + 30 + sum(lengths) + member.tell()

    def read(self, start: int, end: int) -> np.ndarray:
        size = self._type.itemsize
        content = os.pread(self._file.fileno(), (end - start) * size, self._start + start * size)
        return np.frombuffer(bytearray(content), self._type)
