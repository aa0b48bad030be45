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
ORGANS = ("heart", "lung")
ABOUT = ("name", "domain", "organ", "group", "marked_bpm", "site", "murmur")  # the fields that are stored as columns
SAMPLES = "samples.npy"  # the member of the file that holds every clip's samples
SAMPLE = np.dtype("<f4")
# In a zip, each member's data follows a header of 30 bytes, the member's name and an extra field.
_ZIP_HEADER_BYTES = 30
_ZIP_LENGTHS = struct.Struct("<HH")  # of the name and the extra field: the header ends with them


@dataclass(frozen=True)
class Clip:
    """A recording of a heart or a lung alone, and what its data set says of it."""

    name: str
    domain: str  # manikin, adult, or human for children and for the user's own recordings
    organ: str  # heart or lung
    group: str  # what must not be on both sides of a split: the person, the manikin's sound type, or a site
    samples: np.ndarray  # at FS and unit RMS
    marked_bpm: float = np.nan  # the heart rate that the marks give
    site: str = ""  # of CinC 2016, which has no ids for its people
    murmur: str = ""  # with or without, where a clinician said
    marks: np.ndarray = field(default_factory=lambda: NO_MARKS)  # rows of start_s, end_s and place in the cycle

    @property
    def person(self) -> str:
        """Name who counts as one person in a confidence interval. Where the set names nobody, each clip does."""
        return self.name if self.site else self.group

    @property
    def length(self) -> int:
        return len(self.samples)


class StoredClip(Clip):
    """A clip whose samples are read each time they are used, as a whole data set's would fill the memory."""

    _read: Callable[[], np.ndarray]
    _length: int

    def __init__(self, read: Callable[[], np.ndarray], length: int, **about: Any) -> None:
        # A frozen dataclass refuses assignments, so the fields go straight into its dictionary.
        vars(self).update({"marks": NO_MARKS} | about)
        vars(self).update(_read=read, _length=length)

    @property
    def samples(self) -> np.ndarray:
        return self._read()

    @property
    def length(self) -> int:
        return self._length


def drawn(clips: list[Clip], count: int, seed: int) -> list[Clip]:
    """Draw up to `count` of the clips at random, and keep their order."""
    shuffled = np.random.default_rng(seed).permutation(len(clips))
    return [clips[index] for index in sorted(shuffled[:count])]


def save_clips(path: StrPath, clips: list[Clip]) -> None:
    """Write an NPZ file with all samples end to end, and all marks likewise. One clip is in memory at a time."""
    ends = np.cumsum([clip.length for clip in clips], dtype=int)
    columns: dict[str, Any] = {key: [getattr(clip, key) for clip in clips] for key in ABOUT}
    columns["ends"] = ends
    columns["marks"] = np.vstack([NO_MARKS, *(clip.marks for clip in clips)])
    columns["mark_counts"] = [len(clip.marks) for clip in clips]
    with atomic_path(path) as scratch:
        write_arrays(scratch, columns)
        _append_samples(scratch, clips, total=int(ends.max(initial=0)))


def _append_samples(path: Path, clips: list[Clip], total: int) -> None:
    """Add the array of all `total` samples to an NPZ file, by writing its header and then each clip."""
    header = {"descr": SAMPLE.str, "fortran_order": False, "shape": (total,)}
    with zipfile.ZipFile(path, "a") as archive, archive.open(dateless_entry(SAMPLES), "w", force_zip64=True) as member:
        np.lib.format.write_array_header_1_0(member, header)
        for clip in clips:
            member.write(clip.samples.astype(SAMPLE).tobytes())


def load_clips(path: StrPath) -> list[Clip]:
    """Open the clips that `save_clips` wrote. Their samples stay in the file until they are used."""
    with zipfile.ZipFile(path) as archive:
        names = [name.removesuffix(".npy") for name in archive.namelist() if name != SAMPLES]
    stored = read_arrays(path, names=names)
    sample_file = _SampleFile(path)

    # The first release's files have no marks, sites or murmurs.
    columns = {key: stored[key].tolist() for key in ABOUT if key in stored}
    if "marks" in stored:
        mark_ends = np.cumsum(stored["mark_counts"], dtype=int)
        columns["marks"] = np.split(stored["marks"], mark_ends)

    clips: list[Clip] = []
    for number, (start, end) in enumerate(pairwise([0, *stored["ends"].tolist()])):
        about = {key: column[number] for key, column in columns.items()}
        clips.append(StoredClip(partial(sample_file.read, start, end), end - start, **about))
    return clips


class _SampleFile:
    """Reads stretches of the samples straight from the zip, in which they are not compressed.

    It holds the file open, so that the clips outlive its name. A memory map would count as the job's memory.
    """

    def __init__(self, path: StrPath) -> None:
        self._file = Path(path).open("rb", buffering=0)  # noqa: SIM115
        weakref.finalize(self, self._file.close)
        with zipfile.ZipFile(self._file) as archive, archive.open(SAMPLES) as member:
            np.lib.format.read_magic(member)
            _shape, _order, self._dtype = np.lib.format.read_array_header_1_0(member)
            array_header_bytes = member.tell()
            self._first_sample_at = self._data_offset(archive.getinfo(SAMPLES)) + array_header_bytes

    def _data_offset(self, entry: zipfile.ZipInfo) -> int:
        """Find where in the file a member's data begins."""
        header_end = entry.header_offset + _ZIP_HEADER_BYTES
        lengths = os.pread(self._file.fileno(), _ZIP_LENGTHS.size, header_end - _ZIP_LENGTHS.size)
        name_bytes, extra_bytes = _ZIP_LENGTHS.unpack(lengths)
        return header_end + name_bytes + extra_bytes

    def read(self, start: int, end: int) -> np.ndarray:
        sample_bytes = self._dtype.itemsize
        offset = self._first_sample_at + start * sample_bytes
        content = os.pread(self._file.fileno(), (end - start) * sample_bytes, offset)
        return np.frombuffer(bytearray(content), self._dtype)  # through a bytearray, so that it can be written to
