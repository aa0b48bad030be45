"""Refuse a signal that is too short for an analysis, in words that fit a recording, a part of one, or an epoch."""

import math
from collections.abc import Iterator
from contextlib import contextmanager

from vitalflow.errors import InputError

_WHOLE = "the recording"  # an analysis cannot tell whether it was given less


class _TooShortError(InputError):
    """Its message starts with `_WHOLE`."""


def too_short(duration_s: float, least_s: float, purpose: str) -> InputError:
    shown_s = math.floor(round(100 * duration_s, 6)) / 100  # rounded up, it could read as enough
    return _TooShortError(f"{_WHOLE} lasts {shown_s:g} s, and {purpose} needs at least {least_s:g} s")


@contextmanager
def stretch_called(stretch: str) -> Iterator[None]:
    """Use this word, such as "epoch", for what the block finds too short."""
    try:
        yield
    except _TooShortError as error:
        raise InputError(f"the {stretch}{str(error).removeprefix(_WHOLE)}") from error
