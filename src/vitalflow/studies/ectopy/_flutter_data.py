"""Recordings at 100 Hz in which flutter of the ventricles is marked or is known to be absent, and real noise."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from vitalflow.beats.compact import FS
from vitalflow.datasets.archive import unpacked
from vitalflow.datasets.skipping import each_readable
from vitalflow.dsp.resample import resample
from vitalflow.errors import InputError
from vitalflow.files import StrPath
from vitalflow.recordings import open_recording
from vitalflow.studies.ectopy._records import PACING_TEST, TEST, TRAINING, MarkedRecord
from vitalflow.studies.ectopy.data import read_records

# What each sample is marked as.
OTHER = 0
FLUTTER = 1  # or fibrillation
TACHYCARDIA = 2  # of the ventricles
UNKNOWN = 3

# vfdb has no person ids. These records have the same usual beat in both leads, and are taken for one person.
_FIRST_RECORD_OF_PERSON = {"419": "418", "422": "421", "429": "428", "430": "428", "605": "425", "615": "611"}
# Every other person of the six with marks of flutter, and every other of the rest.
_TESTED_PEOPLE = ("421", "426", "609", "423", "427", "607", "611", "614")
_KIND_OF_NOTE = {"(VFL": FLUTTER, "(VF": FLUTTER, "(VFIB": FLUTTER, "(VT": TACHYCARDIA}
_NOISE_NOTE = "(NOISE"
_TACHYCARDIA_BEATS = 4  # in a row, which at flutter's pace fill a quarter of a segment
_HANDHELD_TRAINING_DIGITS = "2346789"  # of a CinC 2017 record's number; rhythm tests and validates on the others


class Trace(NamedTuple):
    """A recording with a kind for each sample."""

    person: str
    source: str
    leads: np.ndarray  # float32 (samples, leads) at 100 Hz, without gaps
    kinds: np.ndarray


def archive_of(sources: Sequence[StrPath], name: str) -> StrPath:
    return next(path for path in sources if Path(path).stem == name)


def read_vfdb(archive: StrPath, is_tested: bool) -> list[Trace]:
    """Read the records of the tested people, or those of the others."""

    def person_of(header: Path) -> str:
        return _FIRST_RECORD_OF_PERSON.get(header.stem, header.stem)

    def read(header: Path) -> Trace:
        leads = _read_leads(header)
        return Trace(person_of(header), "vfdb", leads, _kinds_in_vfdb(header, len(leads)))

    with unpacked(archive) as root:
        headers = [path for path in sorted(root.glob("*.hea")) if (person_of(path) in _TESTED_PEOPLE) == is_tested]
        return list(each_readable(headers, read))


def _kinds_in_vfdb(header: Path, samples: int) -> np.ndarray:
    """Spread the marks of rhythm over the samples. Noise beside a ventricular rhythm may hide more of it."""
    import wfdb

    marks = wfdb.rdann(str(header.with_suffix("")), "atr")
    starts = np.rint(marks.sample * FS / marks.fs).astype(int)
    notes = [note.rstrip("\0") for note in marks.aux_note]
    marked = pd.Series([np.nan if note == _NOISE_NOTE else _KIND_OF_NOTE.get(note, OTHER) for note in notes])
    is_beside_ventricular = (marked.ffill() > OTHER) | (marked.bfill() > OTHER)
    in_noise = np.where(is_beside_ventricular, UNKNOWN, OTHER)
    kinds = np.full(samples, OTHER, np.int8)
    for start, kind in zip(starts, np.where(marked.isna(), in_noise, marked), strict=True):
        kinds[start:] = kind
    return kinds


def read_holters(sources: Sequence[StrPath], is_tested: bool) -> Iterator[Trace]:
    """Read the records of mitdb and svdb that test the beats' labels, or those that train them."""
    parts = (TEST, PACING_TEST) if is_tested else (TRAINING,)
    for record in read_records(sources, is_sheet=False, seed=0, skipped=[], parts=parts):
        leads = _at_100_hz(record.leads, record.fs)
        yield Trace(record.person, record.source, leads, _kinds_in_holter(record, len(leads)))


def _kinds_in_holter(record: MarkedRecord, samples: int) -> np.ndarray:
    kinds = np.full(samples, OTHER, np.int8)
    edges = np.flatnonzero(np.diff(record.classes == "V", prepend=False, append=False))
    for first, stop in edges.reshape(-1, 2):
        if stop - first >= _TACHYCARDIA_BEATS:
            kinds[round(record.beats_s[first] * FS) : round(record.beats_s[stop - 1] * FS)] = TACHYCARDIA
    for start_s, end_s in record.flutter_s:
        kinds[round(start_s * FS) : round(end_s * FS)] = FLUTTER
    return kinds


def read_handhelds(archive: StrPath) -> list[Trace]:
    """Read the training records of CinC 2017, the noisy ones among them."""

    def read(header: Path) -> Trace:
        leads = _read_leads(header)
        return Trace(header.stem, "cinc2017", leads, np.full(len(leads), OTHER, np.int8))

    with unpacked(archive) as root:
        headers = [path for path in sorted(root.rglob("A*.hea")) if path.stem[-1] in _HANDHELD_TRAINING_DIGITS]
        return list(each_readable(headers, read))


def read_noise(archive: StrPath, is_tested: bool) -> list[Trace]:
    """Read the second half of each of nstdb's records, which tests, or the first."""

    def read(header: Path) -> Trace:
        first_half, second_half = np.array_split(_read_leads(header), 2)
        leads = second_half if is_tested else first_half
        return Trace(header.stem, "nstdb", leads, np.full(len(leads), OTHER, np.int8))

    with unpacked(archive) as root:
        traces = list(each_readable(sorted(root.glob("*.hea")), read))
    if not traces:
        raise InputError(f"{archive} holds no record of noise that can be read: delete it, so that it is fetched again")
    return traces


def _read_leads(header: Path) -> np.ndarray:
    channels = open_recording(header).channels
    return _at_100_hz(np.column_stack([channel.read() for channel in channels]), channels[0].rate)


def _at_100_hz(leads: np.ndarray, fs: float) -> np.ndarray:
    return resample(np.nan_to_num(leads).astype(np.float32), fs, FS)
