"""One run at a time in a folder, also where the file system has no locks."""

import fcntl
from collections.abc import Callable
from pathlib import Path

from filelock import SoftFileLock, Timeout

from vitalflow.errors import InputError


def acquire(results: str) -> Callable[[], None]:
    """Take the lock, and return what releases it.

    The kernel drops its lock when the holder dies, whereas Snakemake's own would outlive a killed run.
    """
    path = Path(".snakemake", f"{results.replace('/', '-')}.lock")
    path.parent.mkdir(exist_ok=True)
    busy = f"another run is writing to {results}: wait for it to end"
    file = path.open("a")
    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        return file.close
    except BlockingIOError as error:
        file.close()
        raise InputError(busy) from error
    except OSError:
        file.close()
    # A marker file names its holder, so that a dead run's is taken over; but only the same host can tell.
    marker = SoftFileLock(path.with_suffix(".holder"), thread_local=False)
    try:
        marker.acquire(blocking=False)
    except Timeout as error:
        raise InputError(f"{busy}. If it was killed on another host, delete {marker.lock_file}") from error
    return marker.release
