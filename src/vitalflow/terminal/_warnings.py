"""Gather the warnings of an analysis, for its result."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

from vitalflow.files import plain


def printable(text: str) -> str:
    """Replace control characters with "?", so that names and labels cannot steer the terminal."""
    return "".join(letter if letter.isprintable() or letter == "\n" else "?" for letter in plain(text))


@contextmanager
def collected_warnings(file: str) -> Iterator[list[str]]:
    """Gather warnings for the JSON object, and say on stderr which file they are about, once each."""
    warnings: list[str] = []

    def label(record: logging.LogRecord) -> bool:
        """Put the file's name before a warning, and tell the handler whether to show the record."""
        is_labelled = hasattr(record, "labelled")  # by this same filter, on another handler
        if record.levelno < logging.WARNING or is_labelled:
            return True
        message = record.getMessage()
        if message in warnings:
            return False
        warnings.append(message)
        record.msg = printable(f"{file}: warning: {message}")
        record.args = ()
        record.labelled = True
        return True

    handlers = list(logging.getLogger("vitalflow").handlers)
    for handler in handlers:
        handler.addFilter(label)
    try:
        yield warnings
    finally:
        for handler in handlers:
            handler.removeFilter(label)


class _Unheard(logging.Handler):
    """Shows nothing. Unlike NullHandler, it still runs its filters."""

    def emit(self, record: logging.LogRecord) -> None:
        pass


@contextmanager
def unshown() -> Iterator[None]:
    """Show nothing that the block logs, however logging is set up. Its warnings can still be collected."""
    log = logging.getLogger("vitalflow")
    handlers = log.handlers
    propagates = log.propagate
    level = log.level
    log.handlers = [_Unheard()]
    log.propagate = False
    log.setLevel(logging.WARNING)
    try:
        yield
    finally:
        log.handlers = handlers
        log.propagate = propagates
        log.setLevel(level)
