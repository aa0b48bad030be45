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
    origin: str | None
    zip_sha256: str | None
    records: str
    selection: str
    copy: str | None
    left_out: bool
    checked_against_sums: bool
    damaged: list[str]
    differs_from_published: list[str]
    absent: int
    files: int
    digest: str
    names_digest: str


class DataDescription(TypedDict):
    """The keys with which every metrics.json opens."""

    format_version: int
    data: str  # real or simulated
    data_digest: str
    sources: list[Provenance]
    skipped_records: NotRequired[Skipped]


class SheetAccount(TypedDict):
    rows: int
    skipped: int
    skipped_records: Skipped


class SheetCounts(TypedDict):
    sources: NotRequired[dict[str, SheetAccount]]  # where a sheet replaced the public data


class Account(DataDescription):
    """A study's description of its data while its counts are still being added."""

    counts: NotRequired[dict[str, Any]]


def write_archive(path: StrPath, files: Iterable[tuple[str, bytes]], provenance: Provenance) -> None:
    """The recorded digest covers names and contents, so it is the same whichever way the files arrived."""
    digest, names, count = hashlib.sha256(), hashlib.sha256(), 0
    with atomic_path(path) as scratch, zipfile.ZipFile(scratch, "w") as archive:
        for name, content in files:
            _check_name(name)
            archive.writestr(dateless_entry(name), content)
            digest.update(f"{hashlib.sha256(content).hexdigest()} {name}\n".encode())
            names.update(f"{name}\n".encode())
            count += 1
        record = {"format_version": 1, **provenance, "files": count, "digest": digest.hexdigest()}
        record["names_digest"] = names.hexdigest()
        archive.writestr(dateless_entry(PROVENANCE), json.dumps(record, indent=1))


@contextmanager
def simulated_archive(path: StrPath, name: str, seed: int) -> Iterator[Path]:
    """Yield an empty folder; what is written there becomes the archive, marked as simulated."""
    with tempfile.TemporaryDirectory() as scratch:
        root = Path(scratch)
        yield root
        files = sorted(file for file in root.rglob("*") if file.is_file())
        provenance = Provenance(data="simulated", name=name, title=f"simulated stand-in for {name}", seed=seed)
        write_archive(path, ((file.relative_to(root).as_posix(), file.read_bytes()) for file in files), provenance)


def read_provenance(path: StrPath) -> Provenance:
    with zipfile.ZipFile(path) as archive:
        return json.loads(archive.read(PROVENANCE))


def is_left_out(path: StrPath) -> bool:
    """An optional set that is not at hand becomes an archive without files."""
    return read_provenance(path).get("left_out", False)


def describe_data(paths: Iterable[StrPath]) -> Account:
    sources = [read_provenance(path) for path in paths]
    return {
        "format_version": 1,
        "data": "real" if all(source["data"] == "real" for source in sources) else "simulated",
        "data_digest": hashlib.sha256("".join(source["digest"] for source in sources).encode()).hexdigest(),
        "sources": sources,
    }


@contextmanager
def unpacked(path: StrPath) -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as scratch, zipfile.ZipFile(path) as archive:
        for name in archive.namelist():
            _check_name(name)
        if sum(entry.file_size for entry in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise InputError(f"{path} unpacks to more than {MAX_UNPACKED_BYTES >> 30} GB")
        archive.extractall(scratch)
        yield Path(scratch)


def is_safe_name(name: str) -> bool:
    path = PureWindowsPath(name)  # understands both kinds of slash, and drives
    return not path.anchor and ".." not in path.parts


def _check_name(name: str) -> None:
    if not is_safe_name(name):
        raise InputError(f"the zip entry {name!r} points outside its folder")


def describe_own_files(index: StrPath, files: list[Path]) -> Account:
    """As describe_data, for a user's sheet or marks and the recordings that it names."""
    digest = hashlib.sha256("".join(map(sha256, [index, *files])).encode()).hexdigest()
    source = Provenance(name="sheet", title=Path(index).name, files=len(files), digest=digest)
    source.update({"version": "", "credit": "the user's own", "licence": "not stated"})
    return {"format_version": 1, "data": "real", "data_digest": digest, "sources": [source]}
