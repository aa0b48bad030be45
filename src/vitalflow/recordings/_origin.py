"""While a part of a recording is analysed, its times count from its own start. What the user reads must not."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_origin_s: ContextVar[float] = ContextVar("origin_s", default=0.0)


@contextmanager
def counting_from(origin_s: float) -> Iterator[None]:
    """Take the block's time 0 to lie so far into the recording."""
    token = _origin_s.set(origin_s)
    try:
        yield
    finally:
        _origin_s.reset(token)


def in_recording(time_s: float) -> float:
    """Return a time of the part that is being analysed as one of the whole recording."""
    return time_s + _origin_s.get()
