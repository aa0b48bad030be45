"""One run at a time in a folder, also where the file system has no locks."""

import fcntl
from collections.abc import Callable
from pathlib import Path

from filelock import SoftFileLock, Timeout

from vitalflow.errors import InputError


def acquire(results: str) -> Callable[[], None]:
    """Take the lock on a folder of results, and return a function that releases it. Refuse if another run has it."""
    path = Path(".snakemake", f"{results.replace('/', '-')}.lock")
    path.parent.mkdir(exist_ok=True)
    if_busy = f"another run is writing to {results}: wait for it to end"
    return _kernel_lock(path, if_busy) or _marker_lock(path.with_suffix(".holder"), if_busy)


def _kernel_lock(path: Path, if_busy: str) -> Callable[[], None] | None:
    """Lock a file and return what releases it, or return None if the file system has no locks.

    The kernel drops its lock when the holder dies, whereas Snakemake's own would outlive a killed run.
    """
    file = path.open("a")
    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError as error:
        file.close()
        raise InputError(if_busy) from error
    except OSError:
        file.close()
        return None
    return file.close


def _marker_lock(path: Path, if_busy: str) -> Callable[[], None]:
    """Create a marker file, and return what removes it.

    It names its holder, so that a dead run's is taken over; but only the same host can tell that the run is dead.
    """
    marker = SoftFileLock(path, thread_local=False)
    try:
        marker.acquire(blocking=False)
    except Timeout as error:
        raise InputError(f"{if_busy}. If it was killed on another host, delete {marker.lock_file}") from error
    return marker.release
