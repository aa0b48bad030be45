"""The study's clips, split so that no person or manikin sound is on both sides."""

import os
import struct
import weakref
import zipfile
from functools import partial
from itertools import pairwise
from pathlib import Path

import numpy as np

from vitalflow.datasets.archive import Account
from vitalflow.errors import InputError
from vitalflow.files import StrPath, atomic_path, dateless_entry, read_arrays, write_arrays
from vitalflow.learn.splits import shuffled_people
from vitalflow.studies.separation.analyse import CHEST_SOUND
from vitalflow.studies.separation.marks import NO_MARKS
from vitalflow.studies.separation.sounds import Clip, StoredClip, usable_samples
from vitalflow.studies.sheet import load_labelled

HELD_OUT_SHARE = 0.38
UNSEEN_SITES = ("site a", "site f")  # of CinC 2016: for the test, and then for validation
ABOUT = ("name", "domain", "organ", "group", "marked_bpm", "site", "murmur")
SAMPLES = "samples.npy"
SAMPLE = np.dtype("<f4")


def split_clips(clips: list[Clip], seed: int) -> tuple[list[Clip], list[Clip]]:
    """(training, held out). Splitting the training part again gives a validation set."""
    held_out: set[tuple] = set()
    for domain in {clip.domain for clip in clips}:
        for organ in ("heart", "lung"):
            groups = shuffled_people({c.group for c in clips if (c.domain, c.organ) == (domain, organ)}, seed)
            if sites := [site for site in UNSEEN_SITES if site in groups]:
                held_out.add((domain, sites[0]))
                continue
            if domain == "adult" and len(groups) < 2:  # a copy of its sets may be partial
                continue
            if len(groups) < 2:
                raise InputError(f"{organ} sounds of at least two people are needed, one to train and one to test")
            held_out |= {
                (domain, group if domain != "manikin" else (organ, group))
                for group in groups[: round(HELD_OUT_SHARE * len(groups))]
            }

    def is_held_out(clip: Clip) -> bool:
        return bool({(clip.domain, clip.group), (clip.domain, (clip.organ, clip.group))} & held_out)

    training = [clip for clip in clips if not is_held_out(clip)]
    if len({clip.organ for clip in training}) < 2:
        raise InputError("too few people are left for training: list more")
    return training, [clip for clip in clips if is_held_out(clip)]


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


def clips_from_sheet(sheet: StrPath) -> tuple[list[Clip], Account]:
    """Each row is a clean heart or lung sound."""
    loaded, description = load_labelled(
        sheet, "separate", lambda row: usable_samples(row.open(CHEST_SOUND)), ("heart", "lung")
    )
    return [Clip(row.file, "human", row.label.lower(), row.subject, samples) for row, samples in loaded], description
