"""Progress of long loops, as log lines that read as well in a cluster's log as in a terminal."""

import logging
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import TypeVar

T = TypeVar("T")
log = logging.getLogger(__name__)


def progress(items: Iterable[T], total: int, label: str, every_s: float = 10.0) -> Iterator[T]:
    """Yield the items, and every `every_s` seconds log how many of `total` are done and how long the rest will take."""
    started_s = time.monotonic()
    reported_s = started_s
    for done, element in enumerate(items, 1):
        yield element
        now_s = time.monotonic()
        if now_s - reported_s >= every_s and done < total:
            reported_s = now_s
            seconds_each = (now_s - started_s) / done
            log.info("%s: %d of %d, about %.0f s left", label, done, total, seconds_each * (total - done))


@contextmanager
def _without_warnings(*packages: str) -> Iterator[None]:
    """Keep what these packages would tell a user of single recordings out of a job's log."""
    levels = {logger: logger.level for logger in map(logging.getLogger, packages)}
    for logger in levels:
        logger.setLevel(logging.ERROR)
    try:
        yield
    finally:
        for logger, level in levels.items():
            logger.setLevel(level)
