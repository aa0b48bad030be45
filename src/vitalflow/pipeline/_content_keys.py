"""Name the recordings of a user's sheet by their contents, reading several at a time."""

from concurrent.futures import ThreadPoolExecutor
from itertools import chain
from pathlib import Path

from vitalflow.pipeline._digests import Digests
from vitalflow.pipeline._short_digest import short_digest
from vitalflow.progress import progress

_READERS = 3  # enough to hide a disk's delays; more only queue for the interpreter
_FILES_PER_LOT = 25  # at most; a task for each file would cost as much as reading a short one


def content_keys(groups: list[list[Path]]) -> list[str]:
    """Return a digest of each group of the user's files that depends on their contents alone."""
    named = [list(map(str, group)) for group in groups]
    digest_of = _digests_of(list(dict.fromkeys(chain.from_iterable(named))))
    return [short_digest([digest_of[path] for path in group]) for group in named]


def _digests_of(paths: list[str]) -> dict[str, str]:
    """Return each file's digest. If this is interrupted, those already taken are remembered."""
    digests = Digests()

    def digest_or_fault(path: str) -> str:
        try:
            return digests.of(path)
        except OSError as error:  # the job that opens the file names the cause
            return type(error).__name__

    size = min(len(paths) // _READERS + 1, _FILES_PER_LOT)
    lots = [paths[start : start + size] for start in range(0, len(paths), size)]
    readers = ThreadPoolExecutor(_READERS)
    try:
        of_lots = readers.map(lambda lot: list(map(digest_or_fault, lot)), lots)
        taken = list(progress(chain.from_iterable(of_lots), len(paths), "checking the sheet's recordings"))
    finally:
        readers.shutdown(cancel_futures=True)
        digests.save()
    return dict(zip(paths, taken, strict=True))
