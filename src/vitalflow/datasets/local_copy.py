"""Find a data set in the user's folder as its publisher delivered it, and read it zipped, nested or unpacked.

A file's *path* is where it lies in a copy, and *our name* for it is the tail of that path, the same in every copy.
`source.choose(paths, records)` maps our names to paths, for the files that a run takes: ALL, or the STANDARD subset.
"""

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
MAX_NESTING = 3  # of zips in zips
ZIP_FAULTS = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError)
_ENCRYPTED_FLAG = 0x1  # of a zip's entry


@dataclass(frozen=True)
class Member:
    """A file of a copy, in a folder or in a zip."""

    size: int
    open: Callable[[], IO[bytes]]

    def read(self) -> bytes:
        with self.open() as stream:
            return stream.read()


def find_local_copies(source: Source, data_dir: StrPath | None) -> list[Path]:
    """Find the set's zips and folders in `data_dir`: the fullest copy, or else all the parts that are there."""
    if data_dir is None:
        return []
    folder = Path(data_dir).expanduser()
    if not folder.is_dir():
        cause = "is a file" if folder.exists() else "does not exist"
        raise InputError(f"the data folder {folder} {cause}: give the folder that holds the data sets")
    candidates = _candidates(source, folder)
    if not candidates:
        return []
    copies = candidates if len(candidates) == 1 else _choose_among(source, candidates)
    return copies + _files_beside(source, folder)


def _files_beside(source: Source, folder: Path) -> list[Path]:
    """Find the files that the publisher keeps outside its zip. Each may have the set's name before its own."""
    places = [folder / f"{prefix}{name}" for name in source.beside for prefix in ("", f"{source.name}-")]
    return [path for path in places if path.is_file()]


def _choose_among(source: Source, candidates: list[Path]) -> list[Path]:
    """Choose the fullest copy that is usable alone, with the parts that add to it. Without one, keep every part."""
    files = {path: _usable_files(source, path) for path in candidates}
    parts = [path for path in candidates if files[path]]
    usable_alone = [path for path in parts if not source.lacking(files[path])]
    if not usable_alone:
        return parts or candidates
    fullest = max(usable_alone, key=lambda path: len(files[path]))
    # A publisher may deliver a set in parts, such as sounds and their marks, each with folders of its own.
    its_folders = {name.partition("/")[0] for name in files[fullest]}
    other_parts = [path for path in parts if all(_is_in_another_folder(name, its_folders) for name in files[path])]
    return [fullest, *other_parts]


def _is_in_another_folder(name: str, folders: set[str]) -> bool:
    folder, slash, _ = name.partition("/")
    return bool(slash) and folder not in folders


def _candidates(source: Source, folder: Path) -> list[Path]:
    """List what has exactly the set's name, and then what has a name like it and may hold its files."""
    set_names = [name for name in (source.name, source.folder) if name]
    exact_places = [folder / f"{name}{suffix}" for name in set_names for suffix in (".zip", "")]
    exact = [path for path in exact_places if path.exists()]

    patterns = [*source.names, *(f"{name}*" for name in set_names)]
    alike = {path for pattern in patterns for path in _named_like(folder, pattern)}
    if not alike and any(_has_name(folder.resolve(), pattern) for pattern in patterns):
        alike = {folder}  # the user pointed at the set itself
    return exact + [path for path in sorted(alike.difference(exact)) if _may_hold(source, path)]


def _named_like(folder: Path, pattern: str) -> list[Path]:
    """List the zips and folders in `folder` that match a pattern with wildcards."""
    if "/" in pattern:  # a tree that wget made, with or without the host's name
        without_host = pattern.partition("/")[2]
        return [*folder.glob(pattern), *folder.glob(without_host)]
    return [path for path in folder.iterdir() if _is_folder_or_zip(path) and _has_name(path, pattern)]


def _is_folder_or_zip(path: Path) -> bool:
    return path.is_dir() or (_is_zip(path.name) and path.is_file())


def _has_name(path: Path, pattern: str) -> bool:
    return fnmatchcase(_plain_name(path.name).lower(), pattern.lower())


def _plain_name(name: str) -> str:
    """Strip .zip from a name, and the number that a browser gives a second download."""
    return re.sub(r"(?i)( ?\(\d+\))?(\.zip)?$", "", name)


def _may_hold(source: Source, path: Path) -> bool:
    """Look into a zip or folder for the set's files.

    Some publishers' names say nothing of the content: every Dataverse download is dataverse_files.zip.
    """
    try:
        with opened([path], nesting=0) as members:
            if any(source.needed_name(member_path) for member_path in members):
                return True
            nested_zips = [Path(member_path) for member_path in members if _is_zip(member_path)]
    except InputError:
        return True  # so that the damage is reported
    if not nested_zips:
        return False
    # Unpacking a large nested zip takes seconds, so its name is trusted where it is the publisher's.
    if any(_has_name(nested, source.folder) for nested in nested_zips):
        return True
    return bool(_usable_files(source, path))


def _usable_files(source: Source, path: Path) -> list[str]:
    """List our names for the set's files in a zip or folder. One that cannot be read has none."""
    try:
        with opened([path]) as members:
            return list(source.choose(members, ALL))
    except InputError:
        return []


def copy_signature(source: Source, locations: Sequence[Path]) -> str:
    """Return a digest that tells one copy from another by its files' names and sizes, wherever it lies.

    Nothing is unpacked: a nested zip counts as one file.
    """
    with opened(locations, nesting=0) as members:
        nested_zips = {_file_name(path): path for path in members if _is_zip(path)}
        paths = source.choose(members, ALL) | nested_zips
        sizes = sorted((name, members[path].size) for name, path in paths.items())
    return hashlib.sha256(repr(sizes).encode()).hexdigest()[:16]


def chosen_files(source: Source, members: dict[str, Member], records: str, where: str) -> dict[str, Member]:
    """Return the files that the run takes from a copy, by our names for them. `where` names the copy in an error."""
    paths = source.choose(members, records)
    has_records = any(name not in source.required for name in paths)
    if records == STANDARD and not has_records:
        paths = source.choose(members, ALL)  # someone's own subset, with none of the release's records
    if missing := source.lacking(paths):
        raise InputError(f"{where} is not a whole copy of {source.title}: it lacks {', '.join(missing)}")
    return {name: members[path] for name, path in sorted(paths.items())}


def enclosed_sums(source: Source, members: dict[str, Member]) -> dict[str, str]:
    """Return the checksums that a copy carries, by our names for its files."""
    sums_by_path: dict[str, str] = {}
    for path, member in members.items():
        if _file_name(path) == SUMS:
            sums_by_path |= parse_sums(member.read().decode(errors="replace"))
    return {name: sums_by_path[path] for name, path in source.choose(sums_by_path, ALL).items()}


@contextmanager
def opened(locations: Sequence[Path], nesting: int = MAX_NESTING) -> Iterator[dict[str, Member]]:
    """Yield every file of these zips and folders by its path, and those of zips in them, `nesting` deep.

    A zip counts as a folder of its name, so HS.zip and HS/ read alike. A table stands for itself.
    """
    members: dict[str, Member] = {}
    with ExitStack() as open_files:
        try:
            for location in locations:
                if location.is_dir():
                    members |= _with_nested(_folder_members(location), nesting, open_files)
                elif _is_table(location.name):
                    members[location.name] = Member(location.stat().st_size, partial(_open_binary, location))
                else:
                    stream = open_files.enter_context(location.open("rb"))
                    members |= _zip_members(location.name, stream, nesting, open_files)
            yield members  # inside the try, since damage may show only when the caller reads a member
        except ZIP_FAULTS as error:
            where = " or ".join(map(str, locations))
            raise InputError(f"{where} is a damaged zip ({error}): get a fresh copy") from error


def _folder_members(folder: Path) -> dict[str, Member]:
    members = {}
    top = Path(_plain_name(folder.name))
    for parent, subfolders, names in os.walk(folder, followlinks=True):
        subfolders[:] = sorted(name for name in subfolders if not name.startswith("."))  # os.walk enters only these
        prefix = (top / Path(parent).relative_to(folder)).as_posix()
        for name in sorted(names):
            path = Path(parent, name)
            if path.is_file():
                members[f"{prefix}/{name}"] = Member(path.stat().st_size, partial(_open_binary, path))
    return members


def _open_binary(path: Path) -> IO[bytes]:
    return path.open("rb")


def _zip_members(name: str, stream: IO[bytes], nesting: int, open_files: ExitStack) -> dict[str, Member]:
    archive = open_files.enter_context(zipfile.ZipFile(stream))
    entries = [entry for entry in archive.infolist() if not entry.is_dir()]
    if sum(entry.file_size for entry in entries) > MAX_UNPACKED_BYTES:
        raise InputError(f"{name} unpacks to more than {MAX_UNPACKED_BYTES >> 30} GB")
    if any(entry.flag_bits & _ENCRYPTED_FLAG for entry in entries):
        raise InputError(f"{name} needs a password: unpack it first")
    members = {}
    top = _plain_name(name)
    for entry in sorted(entries, key=lambda entry: entry.filename):
        path = f"{top}/{entry.filename}".replace("\\", "/")
        members[path] = Member(entry.file_size, partial(archive.open, entry))
    return _with_nested(members, nesting, open_files)


def _with_nested(members: dict[str, Member], nesting: int, open_files: ExitStack) -> dict[str, Member]:
    """Return the members, with the files of those that are zips."""
    if not nesting:
        return members
    nested_zips = [path for path in members if _is_zip(path)]
    for path in nested_zips:
        stream = open_files.enter_context(members[path].open())
        try:
            members = members | _zip_members(path, _quick_to_seek(stream, open_files), nesting - 1, open_files)
        except ZIP_FAULTS as error:  # it may be one that is not needed; if it is, its files are missed later
            log.warning("%s is a damaged zip (%s) and is passed over", path, error)
    return members


def _quick_to_seek(stream: IO[bytes], open_files: ExitStack) -> IO[bytes]:
    """Copy a zip's member into a temporary file, since seeking in it would decompress it again and again."""
    if not isinstance(stream, zipfile.ZipExtFile):
        return stream
    copy = open_files.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
    shutil.copyfileobj(stream, copy)
    return copy


def _file_name(path: str) -> str:
    return path.rpartition("/")[2]


def _is_table(path: str) -> bool:
    return path.lower().endswith(".csv")


def _is_zip(path: str) -> bool:
    return path.lower().endswith(".zip") and "__MACOSX" not in path  # where macOS zips a stub for each file
