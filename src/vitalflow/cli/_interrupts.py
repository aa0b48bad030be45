"""Let a command tidy up when it is told to stop, whether by Ctrl-C, by `kill` or by a terminal that closes."""

import signal
from collections.abc import Iterator
from contextlib import contextmanager

_STOPPING = ("SIGINT", "SIGTERM", "SIGHUP")
_SIGNALLED = 128  # a shell adds the signal's number to this


class Stopped(KeyboardInterrupt):
    """A signal has told the process to stop. It passes through the code as Ctrl-C does."""

    def __init__(self, signal_number: int) -> None:
        super().__init__()
        self.exit_status = _SIGNALLED + signal_number


@contextmanager
def stopping_by_exception() -> Iterator[None]:
    """Make the signals that stop a process raise `Stopped`, so that half-written files are removed."""
    received: list[int] = []

    def stop(signal_number: int, frame: object) -> None:
        received.append(signal_number)
        raise Stopped(signal_number)

    for number in (getattr(signal, name) for name in _STOPPING if hasattr(signal, name)):
        if signal.getsignal(number) != signal.SIG_IGN:  # as under nohup
            signal.signal(number, stop)
    try:
        yield
    except Exception:
        if received:  # a library that is interrupted while it loads raises an error of its own
            raise Stopped(received[0]) from None
        raise
