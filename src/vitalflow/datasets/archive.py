"""The workflow's form of a data set: a zip of its needed files plus provenance.json, real or simulated alike."""

import hashlib
import json
import tempfile
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path, PureWindowsPath
from typing import Any, NotRequired, TypedDict

from vitalflow.datasets.skipping import Skipped
from vitalflow.errors import InputError
from vitalflow.files import StrPath, atomic_path, dateless_entry, sha256

PROVENANCE = "provenance.json"
MAX_UNPACKED_BYTES = 64 << 30


class Provenance(TypedDict, total=False):
    """What an archive says of itself. A simulated one, and a user's own files, have only some of these."""

    format_version: int
    data: str  # real or simulated
    name: str
    title: str
    version: str
    licence: str
    credit: str
    home: str
    seed: int
    origin: str | None  # the address that it was downloaded from, or "local copy"
    zip_sha256: str | None  # of the local copy, if that was one zip
    records: str  # standard or all
    selection: str  # a digest of the rules that chose its files
    copy: str | None  # a digest of the names and sizes of the local copy's files
    left_out: bool  # the set is optional, and was not at hand
    checked_against_sums: bool
    damaged: list[str]  # files that failed the copy's own checksums, and are left out
    differs_from_published: list[str]  # files that failed the checksums that we list, and are kept
    absent: int  # how many files fewer it has than a whole copy
    files: int
    digest: str  # of the files' names and contents
    names_digest: str


class DataDescription(TypedDict):
    """The keys with which every metrics.json opens."""

    format_version: int
    data: str  # real or simulated
    data_digest: str
    sources: list[Provenance]
    skipped_records: NotRequired[Skipped]


class SheetAccount(TypedDict):
    """How many rows a sample sheet, the user's table of their own recordings, had and how many were skipped."""

    rows: int
    skipped: int
    skipped_records: Skipped


class SheetCounts(TypedDict):
    """The part of a study's `counts` in metrics.json that a sample sheet adds."""

    sources: NotRequired[dict[str, SheetAccount]]  # only where a sheet replaced the public data


class Account(DataDescription):
    """A study's record of where its data came from, to which it adds counts of what it read and skipped."""

    counts: NotRequired[dict[str, Any]]


def write_archive(path: StrPath, files: Iterable[tuple[str, bytes]], provenance: Provenance) -> None:
    """Write pairs of name and content as a zip, and after them the provenance.

    The recorded digest covers names and contents, so it is the same whichever way the files arrived.
    """
    digest = hashlib.sha256()
    names_digest = hashlib.sha256()
    count = 0
    with atomic_path(path) as scratch, zipfile.ZipFile(scratch, "w") as archive:
        for name, content in files:
            _check_name(name)
            archive.writestr(dateless_entry(name), content)
            digest.update(f"{hashlib.sha256(content).hexdigest()} {name}\n".encode())
            names_digest.update(f"{name}\n".encode())
            count += 1
        record = {
            "format_version": 1,
            **provenance,  # only now, since `files` may be a generator that adds to it
            "files": count,
            "digest": digest.hexdigest(),
            "names_digest": names_digest.hexdigest(),
        }
        archive.writestr(dateless_entry(PROVENANCE), json.dumps(record, indent=1))


@contextmanager
def simulated_archive(path: StrPath, name: str, seed: int) -> Iterator[Path]:
    """Yield an empty folder; what is written there becomes the archive, marked as simulated."""
    with tempfile.TemporaryDirectory() as scratch:
        root = Path(scratch)
        yield root
        written = sorted(file for file in root.rglob("*") if file.is_file())
        files = ((file.relative_to(root).as_posix(), file.read_bytes()) for file in written)
        provenance = Provenance(data="simulated", name=name, title=f"simulated stand-in for {name}", seed=seed)
        write_archive(path, files, provenance)


def read_provenance(path: StrPath) -> Provenance:
    with zipfile.ZipFile(path) as archive:
        return json.loads(archive.read(PROVENANCE))


def is_left_out(path: StrPath) -> bool:
    """Tell whether the archive is the empty one that stands for an optional set which was not at hand."""
    return read_provenance(path).get("left_out", False)


def describe_data(paths: Iterable[StrPath]) -> Account:
    """Describe a study's archives for its metrics.json. Its data count as real only if all of them are."""
    sources = [read_provenance(path) for path in paths]
    is_real = all(source["data"] == "real" for source in sources)
    return {
        "format_version": 1,
        "data": "real" if is_real else "simulated",
        "data_digest": _joint_digest(source["digest"] for source in sources),
        "sources": sources,
    }


def describe_own_files(index: StrPath, files: list[Path]) -> Account:
    """Describe a user's own data for metrics.json.

    `index` is their sample sheet or their database of marked pulses, and `files` are the recordings that it names.
    """
    digest = _joint_digest(sha256(path) for path in [index, *files])
    source: Provenance = {
        "name": "sheet",
        "title": Path(index).name,
        "files": len(files),
        "digest": digest,
        "version": "",
        "credit": "the user's own",
        "licence": "not stated",
    }
    return {"format_version": 1, "data": "real", "data_digest": digest, "sources": [source]}


def _joint_digest(digests: Iterable[str]) -> str:
    return hashlib.sha256("".join(digests).encode()).hexdigest()


@contextmanager
def unpacked(path: StrPath) -> Iterator[Path]:
    """Yield a temporary folder that holds the archive's files."""
    with tempfile.TemporaryDirectory() as scratch, zipfile.ZipFile(path) as archive:
        for name in archive.namelist():
            _check_name(name)
        if sum(entry.file_size for entry in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise InputError(f"{path} unpacks to more than {MAX_UNPACKED_BYTES >> 30} GB")
        archive.extractall(scratch)
        yield Path(scratch)


def is_safe_name(name: str) -> bool:
    """Tell whether a file of this name stays inside the folder that it is unpacked into."""
    path = PureWindowsPath(name)  # understands both kinds of slash, and drives
    return not path.anchor and ".." not in path.parts


def _check_name(name: str) -> None:
    if not is_safe_name(name):
        raise InputError(f"the zip entry {name!r} points outside its folder")
