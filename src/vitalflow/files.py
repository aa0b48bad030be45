"""Writing that leaves a whole file or none, digests, and versioned JSON and NPZ."""

import errno
import json
import os
import re
import zlib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from vitalflow import _targets
from vitalflow.errors import InputError

if TYPE_CHECKING:
    import zipfile  # most commands do without it, and start sooner

StrPath = str | os.PathLike[str]
_ZIP_PERMISSIONS = 0o644 << 16  # rw-r--r--; a zip keeps the Unix mode in the upper half of an entry's attributes
_PRIVATE = 0o600  # rw-------
_NAME_BYTES_KEPT = 180  # of the 255 that a name may have; the rest is room for the prefix of a half-written file
_BLOCK_BYTES = 1 << 16
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def host_tag() -> str:
    """Return eight hex digits that stand for this computer's name, and are safe in a file name."""
    import platform

    return f"{zlib.crc32(platform.node().encode()):08x}"


def partial_name(name: str) -> str:
    """Return the name that a file has while this process is writing it.

    It names the writer, so that a later run can tell an abandoned file from one that a live job is writing.
    """
    end_of_name = os.fsdecode(os.fsencode(name)[-_NAME_BYTES_KEPT:])
    return f".partial-{os.getpid()}@{host_tag()}-{end_of_name}"


@contextmanager
def atomic_path(path: StrPath) -> Iterator[Path]:
    """Yield a scratch name with the same suffix, whose content goes to `path` only if the block succeeds.

    A link is followed, a pipe or device is written into, and a file that is replaced keeps its permissions.
    """
    target = Path(path)
    deliver = _copied_into_stream if _targets.is_stream(target) else _moved_into_place
    try:
        with deliver(target) as scratch:
            yield scratch
    except OSError as error:
        # Name the file that the user knows.
        if error.errno in _NO_ROOM or ".partial-" in str(error.filename):
            raise OSError(error.errno, error.strerror, str(path)) from error
        raise


@contextmanager
def _moved_into_place(path: Path) -> Iterator[Path]:
    """Yield a scratch name beside the file that `path` leads to, and then rename it, which happens all at once."""
    target = Path(os.path.realpath(path))
    target.parent.mkdir(parents=True, exist_ok=True)
    if ".snakemake" not in target.parts:  # its folders take thousands of records at a time
        _targets.remove_abandoned_files(target.parent, host_tag())
    scratch = target.with_name(partial_name(path.name))
    earlier = target.stat() if target.is_file() else None
    try:
        if earlier:
            scratch.touch(_PRIVATE)  # that file may be private, and then so must its new content be
        yield scratch
        with scratch.open("rb+") as written:
            os.fsync(written.fileno())  # or a power cut could leave the new name on an empty file
        if earlier:
            _targets.take_over_permissions(earlier, scratch)
        scratch.replace(target)
    finally:
        scratch.unlink(missing_ok=True)


@contextmanager
def _copied_into_stream(path: Path) -> Iterator[Path]:
    """Yield a temporary file's name, and then send its content. Libraries seek as they write, which a pipe cannot."""
    import shutil
    import tempfile

    with tempfile.TemporaryDirectory(prefix="vitalflow-") as folder:
        scratch = Path(folder, path.name)
        yield scratch
        # Opening /dev/stdout again would give it a second position in its file, and what is printed would overlap.
        descriptor = _targets.descriptor_of(path)
        stream = path.open("wb") if descriptor is None else os.fdopen(os.dup(descriptor), "wb")
        with stream, scratch.open("rb") as content:
            shutil.copyfileobj(content, stream)


def write_bytes(path: StrPath, content: bytes) -> None:
    with atomic_path(path) as scratch:
        scratch.write_bytes(content)


def write_text(path: StrPath, text: str) -> None:
    write_bytes(path, _valid_text(text).encode())


def _valid_text(text: str) -> str:
    """Read as Windows-1252, which includes Latin-1, the bytes of a file's name that are not UTF-8.

    Python keeps each such byte as a lone surrogate, which no valid text may hold.
    """
    if text.isascii():
        return text

    def as_letters(escaped: re.Match[str]) -> str:
        return escaped[0].encode(errors="surrogateescape").decode("cp1252", "replace")

    return re.sub("[\udc80-\udcff]+", as_letters, text)


def _on_disk(folder: Path, name: str) -> Path:
    """Return the path of a file that a text names. On the disk its name may be in Latin-1, and not in UTF-8."""
    path = folder / name
    if name.isascii():
        return path
    in_latin_1 = folder / os.fsdecode(name.encode("cp1252", "replace"))
    return in_latin_1 if os.path.lexists(in_latin_1) and not os.path.lexists(path) else path


def plain(value: Any) -> Any:
    """Turn NumPy values into JSON's own types; NaN and infinity become None, and text is made valid."""
    if isinstance(value, str):
        return _valid_text(str(value))
    if isinstance(value, Mapping):
        return {_valid_text(str(key)): plain(member) for key, member in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, list | tuple):
        return [plain(member) for member in value]
    if isinstance(value, float) and not np.isfinite(value):
        return None
    return value


def write_json(path: StrPath, content: Any) -> None:
    write_text(path, json.dumps(plain(content), indent=1, ensure_ascii=False) + "\n")


def read_json(path: StrPath, format_version: int | None = None) -> Any:
    """Read JSON; with `format_version`, refuse a file of any other version."""
    try:
        content = json.loads(Path(path).read_text(encoding="utf-8-sig"))
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error
    except ValueError as error:
        raise InputError(f"{path} is not valid JSON ({error})") from error
    if format_version is not None:
        stored_version = content.get("format_version") if isinstance(content, dict) else None
        _check_version(path, stored_version, format_version)
    return content


def write_arrays(path: StrPath, arrays: Mapping[str, Any], format_version: int = 1) -> None:
    """Write an NPZ file with a version. Unlike with `np.savez`, equal arrays always give equal bytes."""
    import zipfile

    with atomic_path(path) as scratch, zipfile.ZipFile(scratch, "w") as archive:
        for name, array in {"format_version": format_version, **arrays}.items():
            with archive.open(dateless_entry(f"{name}.npy"), "w", force_zip64=True) as member:
                np.lib.format.write_array(member, np.asarray(array), allow_pickle=False)


def read_arrays(path: StrPath, format_version: int = 1, names: Iterable[str] | None = None) -> dict[str, np.ndarray]:
    """Read all arrays of an NPZ file, or only those in `names`. Refuse a file of any other version."""
    import zipfile

    try:
        with np.load(path, allow_pickle=False) as archive:
            wanted = archive.keys() if names is None else ("format_version", *names)
            arrays = {name: archive[name] for name in wanted}
    except (OSError, ValueError, TypeError, KeyError, EOFError, zipfile.BadZipFile) as error:
        raise InputError(f"cannot read {path} as an NPZ file ({error})") from error
    stored_version = plain(arrays.pop("format_version", None))
    _check_version(path, stored_version, format_version)
    return arrays


def dateless_entry(name: str) -> "zipfile.ZipInfo":
    """Return a zip entry without a time stamp, so that equal content gives equal bytes."""
    import zipfile

    entry = zipfile.ZipInfo(name)
    entry.external_attr = _ZIP_PERMISSIONS
    return entry


def sha256(path: StrPath) -> str:
    """Return the digest of a file's content, in hex."""
    import hashlib

    digest = hashlib.sha256()
    # hashlib.file_digest clears a large buffer for each file, which takes as long as a short recording's digest.
    with open(path, "rb", buffering=0) as content:  # noqa: PTH123
        while block := content.read(_BLOCK_BYTES):
            digest.update(block)
    return digest.hexdigest()


def _check_version(path: StrPath, found: object, expected: int) -> None:
    if found != expected:
        raise InputError(
            f"{path} has format version {found}, and this vitalflow reads version {expected}: "
            "check that it is the right file, or upgrade vitalflow"
        )
