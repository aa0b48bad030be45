"""Read any recording that is compressed with gzip."""

import gzip
import tempfile
import zlib
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from vitalflow.errors import InputError
from vitalflow.recordings.recording import Recording

MAX_BYTES = 20 << 30  # unpacked
# Beyond a small size, no recording shrinks so much: it is a trap, or holds nothing.
MAX_RATIO = 200
ANY_RATIO_BYTES = 128 << 20
_BLOCK_BYTES = 1 << 22


def unpacked_limit(packed_bytes: int) -> int:
    """Return the most bytes to which a file of this size may unpack."""
    return min(max(MAX_RATIO * packed_bytes, ANY_RATIO_BYTES), MAX_BYTES)


def read_gzipped(path: Path, read: Callable[[Path], Recording]) -> Recording:
    """Unpack the file and open it with `read`, in a folder that lasts as long as anything can read from it."""
    folder = tempfile.TemporaryDirectory(prefix="vitalflow-")
    inner_name = path.stem if path.suffix.lower() in (".gz", ".gzip") else path.name
    unpacked = Path(folder.name, inner_name)
    try:
        _unpack(path, unpacked)
        recording = read(unpacked)
    except BaseException:
        folder.cleanup()
        raise
    return replace(recording.keeping(folder), path=path)


def _unpack(path: Path, target: Path) -> None:
    limit = unpacked_limit(path.stat().st_size)
    try:
        with gzip.open(path) as packed, target.open("wb") as file:
            while block := packed.read(_BLOCK_BYTES):
                if file.tell() + len(block) > limit:
                    raise InputError(f"it unpacks beyond the limit of {limit >> 20:,} MB: if you trust it, use gunzip")
                file.write(block)
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise InputError(f"the gzip file is damaged ({error}): get a fresh copy") from error
