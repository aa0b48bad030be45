"""Progress of long loops, as log lines that read as well in a cluster's log as in a terminal."""

import logging
import time
from collections.abc import Iterable, Iterator
from typing import TypeVar

T = TypeVar("T")
log = logging.getLogger(__name__)


def progress(items: Iterable[T], total: int, label: str, every_s: float = 10.0) -> Iterator[T]:
    started = reported = time.monotonic()
    for done, item in enumerate(items, 1):
        yield item
        now = time.monotonic()
        if now - reported >= every_s and done < total:
            reported = now
            log.info("%s: %d of %d, about %.0f s left", label, done, total, (now - started) / done * (total - done))
