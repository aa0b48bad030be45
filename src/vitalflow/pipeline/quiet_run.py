"""Run Snakemake in this process, with all that it and its jobs print going to a log."""

import logging
import os
import sys
import threading
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO, NamedTuple

from vitalflow.pipeline.run_display import LAST_LINES, RunDisplay

REFRESH_S = 0.5  # between updates of the line of progress
DRAIN_S = 2  # the longest wait for the last output: a job that outlives the run would hold the pipe open for ever
_STDOUT_AND_STDERR = (1, 2)  # the file descriptors, which jobs inherit


class _EndedRun(NamedTuple):
    status: int  # Snakemake's exit status
    display: RunDisplay  # with all that it has heard


def run_quietly(arguments: list[str], log: Path) -> _EndedRun:
    """Run Snakemake with these arguments, showing only progress and the cause of any failure."""
    from snakemake.cli import main

    # A copy of the descriptor still leads to the terminal once stderr has been sent to the log.
    terminal = os.fdopen(os.dup(sys.stderr.fileno()), "w", errors="backslashreplace")
    display = RunDisplay(terminal)
    logging.getLogger("snakemake.logging").addFilter(display.hear)
    for handler in logging.getLogger("vitalflow").handlers:  # so that the display knows our own messages
        handler.setFormatter(logging.Formatter("vitalflow: %(message)s"))
    status = 0
    with _output_to(log, display) as last_lines:
        try:
            main(arguments)
        except SystemExit as end:
            status = _exit_status(end)
    if status:
        display.explain(list(last_lines))
    return _EndedRun(status, display)


def _exit_status(end: SystemExit) -> int:
    """Return the status with which Python would exit. A message in place of a number stands for 1."""
    if end.code is None:
        return 0
    return end.code if isinstance(end.code, int) else 1


@contextmanager
def _output_to(log: Path, display: RunDisplay) -> Iterator[deque[str]]:
    """Send all that this process and its children print to the log and to the display, and yield its last lines.

    It goes through a pipe, so that a full disk, which stops the log, does not hide its own message.
    """
    log.parent.mkdir(parents=True, exist_ok=True)
    log_file = log.open("wb", buffering=0)
    last_lines: deque[str] = deque(maxlen=LAST_LINES)
    has_ended = threading.Event()
    pipe_out, pipe_in = os.pipe()
    copier = threading.Thread(target=_copy_lines, args=(pipe_out, log_file, last_lines, display), daemon=True)
    refresher = threading.Thread(target=_refresh_until, args=(has_ended, display), daemon=True)

    originals = {descriptor: os.dup(descriptor) for descriptor in _STDOUT_AND_STDERR}
    for descriptor in _STDOUT_AND_STDERR:
        os.dup2(pipe_in, descriptor)
    os.close(pipe_in)
    copier.start()
    refresher.start()
    try:
        yield last_lines
    finally:
        has_ended.set()
        sys.stdout.flush()
        sys.stderr.flush()
        for descriptor, original in originals.items():
            os.dup2(original, descriptor)  # this closes our ends of the pipe, which ends the copier
        copier.join(DRAIN_S)


def _copy_lines(pipe_out: int, log_file: BinaryIO, last_lines: deque[str], display: RunDisplay) -> None:
    """Pass on each line from the pipe, until all its writers have closed it."""
    with log_file, os.fdopen(pipe_out, "rb") as pipe:
        for line in pipe:
            with suppress(OSError):  # a full disk
                log_file.write(line)
            text = line.decode(errors="replace").rstrip()
            last_lines.append(text)
            display.read(text)


def _refresh_until(has_ended: threading.Event, display: RunDisplay) -> None:
    while not has_ended.wait(REFRESH_S):
        display.refresh()
