"""Read a data set's records one at a time, passing over and listing those that cannot be used."""

import logging
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import TypeVar

from vitalflow.progress import progress

T = TypeVar("T")
Skipped = list[dict[str, str]]  # each with `record` and `cause`, as metrics.json stores them
log = logging.getLogger(__name__)


def each_readable(paths: Iterable[Path], read: Callable[[Path], T], skipped: Skipped | None = None) -> Iterator[T]:
    """Yield what `read` makes of each path. Warn of those that it cannot read, and add them to `skipped`."""
    paths = list(paths)
    for path in progress(paths, len(paths), "reading records"):
        try:
            record = read(path)
        except (ValueError, LookupError, FileNotFoundError) as error:  # the first includes InputError and pandas' own
            cause = _cause(error).replace(f"{path.parent}/", "")  # a temporary folder, which differs in every run
            log.warning("%s is skipped: %s", path.name, cause)
            if skipped is not None:
                skipped.append({"record": path.name, "cause": cause})
        else:
            yield record


def _cause(error: Exception) -> str:
    if isinstance(error, FileNotFoundError):
        return f"{Path(error.filename or 'one of its files').name} is absent from this copy"
    if isinstance(error, KeyError):
        return f"it lacks {error}"
    return " ".join(str(error).split())  # on one line
