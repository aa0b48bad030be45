"""Digests of the workflow's files, remembered so that large ones are not read on every run."""

import hashlib
import json
import os
from pathlib import Path
from stat import S_ISDIR

from vitalflow.errors import InputError
from vitalflow.files import read_json, sha256, write_bytes
from vitalflow.pipeline.snakemake_records import RECORDS

SEEN = RECORDS.with_name("vitalflow-digests.json")
FOLDER_STAMP = ".snakemake_timestamp"  # where Snakemake keeps a folder's date


class Digests:
    """Takes a file's digest again only when its size or dates have changed."""

    def __init__(self) -> None:
        self._seen = _read_seen()  # [dates and sizes, digest] by path
        self._learned: set[str] = set()  # the keys of `_seen` that are not saved yet

    def is_new(self, path: str) -> bool:
        """Tell whether no digest was taken of the file or folder with its present dates and sizes."""
        return self._known(path, _stamp(path)) is None

    def of(self, path: str) -> str:
        """Return the digest of a file or folder. Threads may ask for different ones at once."""
        stamp = _stamp(path)
        digest = self._known(path, stamp)
        if digest is None:
            digest = _folder_digest(path) if os.path.isdir(path) else sha256(path)  # noqa: PTH112 - it is quicker
            self._learn(path, stamp, digest)
        return digest

    def redate(self, path: str, time_ns: int) -> None:
        """Set the date that Snakemake sees on a file or folder, without its digest having to be taken again."""
        digest = self.of(path)
        dated = Path(path, FOLDER_STAMP) if Path(path).is_dir() else Path(path)
        dated.touch()
        os.utime(dated, ns=(time_ns, time_ns))
        self._learn(path, _stamp(path), digest)

    def save(self) -> None:
        """Add what has been learned to the file, which others may have added to meanwhile."""
        if self._learned:
            merged = _read_seen() | {key: self._seen[key] for key in self._learned}
            write_bytes(SEEN, json.dumps(merged).encode())  # no person reads it, and indenting is slow
            self._learned.clear()

    def _known(self, path: str, stamp: list[int]) -> str | None:
        seen_stamp, digest = self._seen.get(_key(path), (None, None))
        return digest if seen_stamp == stamp else None

    def _learn(self, path: str, stamp: list[int], digest: str) -> None:
        self._seen[_key(path)] = [stamp, digest]
        self._learned.add(_key(path))


def _read_seen() -> dict[str, list]:
    try:
        return read_json(SEEN)
    except InputError:
        return {}


def dates_and_sizes(paths: list[str]) -> list[int]:
    """Return the newest date and the total size of these files and folders, without reading them."""
    stats = [file.stat() for path in paths for file in _files_of(path)]
    return [max((stat.st_mtime_ns for stat in stats), default=0), sum(stat.st_size for stat in stats)]


def _key(path: str) -> str:
    return path.encode(errors="backslashreplace").decode()  # a user's file may have a name that is not UTF-8


def _stamp(path: str) -> list[int]:
    """Return the dates and sizes by which a change to a file or folder shows without reading it.

    The date of the last change of status shows a copy that has kept the size and date of the file it replaced.
    """
    own = os.stat(path)  # noqa: PTH116 - a sheet may name tens of thousands of files
    stats = [file.stat() for file in _files_of(path)] if S_ISDIR(own.st_mode) else [own]
    return [number for stat in stats for number in (stat.st_mtime_ns, stat.st_ctime_ns, stat.st_size)]


def _folder_digest(folder: str) -> str:
    lines = [f"{sha256(file)} {file.relative_to(folder)}\n" for file in _files_of(folder)]
    return hashlib.sha256(os.fsencode("".join(lines))).hexdigest()


def _files_of(path: str) -> list[Path]:
    """List a file itself, or the files below a folder, apart from hidden ones."""
    if not Path(path).is_dir():
        return [Path(path)]
    files: list[Path] = []
    for parent, folders, names in os.walk(path, followlinks=True):
        folders[:] = [name for name in folders if not name.startswith(".")]
        files += [Path(parent, name) for name in names if not name.startswith(".")]
    return sorted(file for file in files if file.is_file())
