"""Find a data set in the user's folder as its publisher delivered it, and read it zipped, nested or unpacked."""

import hashlib
import logging
import os
import re
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from fnmatch import fnmatchcase
from functools import partial
from pathlib import Path
from typing import IO

from vitalflow.datasets.archive import MAX_UNPACKED_BYTES
from vitalflow.datasets.catalog import ALL, STANDARD, SUMS, Source, parse_sums
from vitalflow.errors import InputError
from vitalflow.files import StrPath

log = logging.getLogger(__name__)
MAX_NESTING = 3
ZIP_FAULTS = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError)


@dataclass(frozen=True)
class Member:
    size: int
    open: Callable[[], IO[bytes]]

    def read(self) -> bytes:
        with self.open() as stream:
            return stream.read()


def find_local_copies(source: Source, data_dir: StrPath | None) -> list[Path]:
    """The set's zips and folders in `data_dir`: the fullest copy, or else all the parts that were found."""
    if data_dir is None:
        return []
    folder = Path(data_dir).expanduser()
    if not folder.is_dir():
        cause = "is a file" if folder.exists() else "does not exist"
        raise InputError(f"the data folder {folder} {cause}: give the folder that holds the data sets")
    found = _candidates(source, folder)
    if len(found) < 2:
        return found
    files = {path: _usable_files(source, path) for path in found}
    if whole := [path for path, names in files.items() if names and not source.lacking(names)]:
        fullest = max(whole, key=lambda path: len(files[path]))
        folders = {name.partition("/")[0] for name in files[fullest]}
        # A publisher may deliver a set in parts, such as sounds and their marks, each with folders of its own.
        others = [path for path in found if files[path] and all(_lies_outside(name, folders) for name in files[path])]
        return [fullest, *others]
    return [path for path in found if files[path]] or found


def _lies_outside(name: str, folders: set[str]) -> bool:
    folder, slash, _ = name.partition("/")
    return bool(slash) and folder not in folders


def _candidates(source: Source, folder: Path) -> list[Path]:
    own_names = [name for name in (source.name, source.folder) if name]
    exact = [path for name in own_names for path in (folder / f"{name}.zip", folder / name) if path.exists()]
    patterns = [*source.names, *(f"{name}*" for name in own_names)]
    named = {path for pattern in patterns for path in _named_like(folder, pattern)}
    if not named and any(_has_name(folder.resolve(), pattern) for pattern in patterns):
        named = {folder}  # the user pointed at the set itself
    return exact + [path for path in sorted(named.difference(exact)) if _may_hold(source, path)]


def _named_like(folder: Path, pattern: str) -> list[Path]:
    if "/" in pattern:  # a tree that wget made, with or without the host's name
        return [*folder.glob(pattern), *folder.glob(pattern.partition("/")[2])]
    entries = (path for path in folder.iterdir() if path.is_dir() or (_is_zip(path.name) and path.is_file()))
    return [path for path in entries if _has_name(path, pattern)]


def _has_name(path: Path, pattern: str) -> bool:
    return fnmatchcase(_plain_name(path.name).lower(), pattern.lower())


def _plain_name(name: str) -> str:
    """Without .zip, and without the number that a browser gives a second download."""
    return re.sub(r"(?i)( ?\(\d+\))?(\.zip)?$", "", name)


def _may_hold(source: Source, path: Path) -> bool:
    """Some publishers' names say nothing of the content: every Dataverse download is dataverse_files.zip."""
    try:
        with opened([path], nesting=0) as members:
            if any(map(source.needed_name, members)):
                return True
            nested = [Path(name) for name in members if _is_zip(name)]
    except InputError:
        return True  # so that the damage is reported
    # Unpacking a large nested zip takes seconds, so its name is trusted where it is the publisher's.
    return any(_has_name(inner, source.folder) for inner in nested) or bool(nested and _usable_files(source, path))


def _usable_files(source: Source, path: Path) -> list[str]:
    try:
        with opened([path]) as members:
            return list(source.choose(members, ALL))
    except InputError:
        return []


def copy_signature(source: Source, locations: Sequence[Path]) -> str:
    """Tells one copy from another by its files' names and sizes, wherever it lies, without unpacking it."""
    with opened(locations, nesting=0) as members:
        paths = source.choose(members, ALL) | {path.rpartition("/")[2]: path for path in members if _is_zip(path)}
        sizes = sorted((name, members[path].size) for name, path in paths.items())
    return hashlib.sha256(repr(sizes).encode()).hexdigest()[:16]


def chosen_files(source: Source, members: dict[str, Member], records: str, where: str) -> dict[str, Member]:
    """The files that the run takes from a copy, by our names for them."""
    paths = source.choose(members, records)
    if records == STANDARD and not paths.keys() - set(source.required):
        paths = source.choose(members, ALL)  # someone's own subset, with none of the release's records
    if missing := source.lacking(paths):
        raise InputError(f"{where} is not a whole copy of {source.title}: it lacks {', '.join(missing)}")
    return {name: members[path] for name, path in sorted(paths.items())}


def enclosed_sums(source: Source, members: dict[str, Member]) -> dict[str, str]:
    """The checksums that a copy carries, by our names for its files."""
    lists = [member.read() for path, member in members.items() if path.rpartition("/")[2] == SUMS]
    sums = {path: digest for listed in lists for path, digest in parse_sums(listed.decode(errors="replace")).items()}
    return {name: sums[path] for name, path in source.choose(sums, ALL).items()}


@contextmanager
def opened(locations: Sequence[Path], nesting: int = MAX_NESTING) -> Iterator[dict[str, Member]]:
    """Every file by its path. A zip counts as a folder of its name, so HS.zip and HS/ read alike."""
    members: dict[str, Member] = {}
    with ExitStack() as stack:
        try:
            for location in locations:
                if location.is_dir():
                    members |= _with_nested(_folder_members(location), nesting, stack)
                else:
                    members |= _zip_members(location.name, stack.enter_context(location.open("rb")), nesting, stack)
            yield members
        except ZIP_FAULTS as error:
            where = " or ".join(map(str, locations))
            raise InputError(f"{where} is a damaged zip ({error}): get a fresh copy") from error


def _folder_members(folder: Path) -> dict[str, Member]:
    members = {}
    for parent, folders, names in os.walk(folder, followlinks=True):
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        prefix = (_plain_name(folder.name) / Path(parent).relative_to(folder)).as_posix()
        for name in sorted(names):
            if (path := Path(parent, name)).is_file():
                members[f"{prefix}/{name}"] = Member(path.stat().st_size, partial(_open_binary, path))
    return members


def _open_binary(path: Path) -> IO[bytes]:
    return path.open("rb")


def _zip_members(name: str, stream: IO[bytes], nesting: int, stack: ExitStack) -> dict[str, Member]:
    archive = stack.enter_context(zipfile.ZipFile(stream))
    entries = sorted((entry for entry in archive.infolist() if not entry.is_dir()), key=lambda entry: entry.filename)
    if sum(entry.file_size for entry in entries) > MAX_UNPACKED_BYTES:
        raise InputError(f"{name} unpacks to more than {MAX_UNPACKED_BYTES >> 30} GB")
    if any(entry.flag_bits & 1 for entry in entries):
        raise InputError(f"{name} needs a password: unpack it first")
    members = {
        f"{_plain_name(name)}/{entry.filename}".replace("\\", "/"): Member(
            entry.file_size, partial(archive.open, entry)
        )
        for entry in entries
    }
    return _with_nested(members, nesting, stack)


def _with_nested(members: dict[str, Member], nesting: int, stack: ExitStack) -> dict[str, Member]:
    for path in [path for path in members if nesting and _is_zip(path)]:
        stream = stack.enter_context(members[path].open())
        try:
            if isinstance(stream, zipfile.ZipExtFile):  # seeking in it would decompress it again and again
                packed, stream = stream, stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
                shutil.copyfileobj(packed, stream)
            members = members | _zip_members(path, stream, nesting - 1, stack)
        except ZIP_FAULTS as error:  # it may be one that is not needed; if it is, its files are missed later
            log.warning("%s is a damaged zip (%s) and is passed over", path, error)
    return members


def _is_zip(path: str) -> bool:
    return path.lower().endswith(".zip") and "__MACOSX" not in path
