"""Run Snakemake in this process, with all that it and its jobs print going to a log."""

import logging
import os
import sys
import threading
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from vitalflow.pipeline.run_display import LAST_LINES, RunDisplay

REFRESH_S = 0.5
DRAIN_S = 2  # a job that outlives the run would hold the pipe open for ever


def run_quietly(arguments: list[str], log: Path) -> tuple[int, RunDisplay]:
    """Snakemake's exit status, and the display with what it heard."""
    from snakemake.cli import main

    display = RunDisplay(os.fdopen(os.dup(sys.stderr.fileno()), "w", errors="backslashreplace"))
    logging.getLogger("snakemake.logging").addFilter(display.hear)
    for handler in logging.getLogger("vitalflow").handlers:  # so that the display knows our own messages
        handler.setFormatter(logging.Formatter("vitalflow: %(message)s"))
    status = 0
    with _output_to(log, display) as last_lines:
        try:
            main(arguments)
        except SystemExit as end:
            status = end.code if isinstance(end.code, int) else int(end.code is not None)
    if status:
        display.explain(list(last_lines))
    return status, display


@contextmanager
def _output_to(log: Path, display: RunDisplay) -> Iterator[deque[str]]:
    """Through a pipe, so that a full disk, which stops the log, does not hide its own message."""
    log.parent.mkdir(parents=True, exist_ok=True)
    file, last_lines, ended = log.open("wb", buffering=0), deque[str](maxlen=LAST_LINES), threading.Event()
    source, sink = os.pipe()

    def copy() -> None:
        with file, os.fdopen(source, "rb") as pipe:
            for line in pipe:
                with suppress(OSError):
                    file.write(line)
                last_lines.append(line.decode(errors="replace").rstrip())
                display.read(last_lines[-1])

    def refresh() -> None:
        while not ended.wait(REFRESH_S):
            display.refresh()

    copier = threading.Thread(target=copy, daemon=True)
    before = {number: os.dup(number) for number in (1, 2)}
    for number in before:
        os.dup2(sink, number)
    os.close(sink)
    copier.start()
    threading.Thread(target=refresh, daemon=True).start()
    try:
        yield last_lines
    finally:
        ended.set()
        sys.stdout.flush()
        sys.stderr.flush()
        for number, own in before.items():
            os.dup2(own, number)
        copier.join(DRAIN_S)
