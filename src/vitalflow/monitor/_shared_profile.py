"""Change a profile's file while other processes may be changing it too, so that nobody's learning is lost."""

import logging
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from vitalflow.files import StrPath, plain
from vitalflow.monitor.profile import Profile, Tally

log = logging.getLogger(__name__)
_WAIT_UNANNOUNCED_S = 1


@contextmanager
def updating(path: StrPath) -> Iterator[Profile]:
    """Yield the stored profile, and save it if the block succeeds. Meanwhile others who would change it wait."""
    from filelock import FileLock, Timeout

    Profile.load(path)  # so that a file which is no profile is refused before it gets a lock beside it
    file = Path(os.path.realpath(path))  # every link to one profile leads to one lock
    lock = FileLock(file.with_name(f".{file.name}.lock"))
    try:
        lock.acquire(timeout=_WAIT_UNANNOUNCED_S)
    except Timeout:
        log.info("waiting for another run to finish with %s", plain(str(path)))
        lock.acquire()
    try:
        profile = Profile.load(path)
        yield profile
        profile.save(path)
    finally:
        lock.release()


def add_learning(path: StrPath, at_start: Profile, at_end: Profile) -> None:
    """Add what a live session has learned between two moments to the file, as that is by now."""
    with updating(path) as stored:
        stored.resting_bpm = stored.resting_bpm or at_end.resting_bpm
        for state, tally in stored.tallies.items():
            stored.tallies[state] = _with_difference(tally, at_start.tallies[state], at_end.tallies[state])


def _with_difference(base: Tally, before: Tally, after: Tally) -> Tally:
    """Return the tally of the rates in `base`, together with those that `after` has and `before` lacks."""
    if base == before:
        return after
    if after == before:
        return base
    signed = ((1, base), (1, after), (-1, before))
    count = sum(sign * tally.count for sign, tally in signed)
    mean = sum(sign * tally.count * tally.mean for sign, tally in signed) / count
    # Each tally's squares are taken about the common mean first, after which they simply add.
    squares = sum(sign * (tally.squares + tally.count * (tally.mean - mean) ** 2) for sign, tally in signed)
    return Tally(count, mean, max(squares, 0.0))
