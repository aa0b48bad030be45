"""The frame around every rule's script."""

import logging
import resource
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from vitalflow.collector import spare_the_collector
from vitalflow.errors import InputError
from vitalflow.files import write_json
from vitalflow.pipeline._tracing import Trace, trace_path, tracing

_INTERRUPTED = 130  # the exit status after Ctrl-C


@dataclass
class _Job:
    """A job while it runs."""

    trace: Trace
    earlier_s: float = 0  # the time of killed attempts whose work it has taken over
    training_s: float = 0  # the part of its time that threads shorten


@contextmanager
def job(snakemake: Any) -> Iterator[_Job]:
    """Run a script's work with logging, and note its time, its memory and the files that it loads.

    Bad input or a full disk ends it without a traceback.
    """
    spare_the_collector()
    if not snakemake.log:
        raise InputError(f"the rule {snakemake.rule} needs a `log:`, beside which its job leaves its notes")
    log_path = snakemake.log[0]
    log = _start_logging(snakemake.rule, log_path)
    started_s = time.monotonic()
    try:
        trace_path(log_path).unlink(missing_ok=True)  # an earlier job's must not speak for this one
        with tracing() as trace:
            current = _Job(trace)
            yield current
        _write_usage(log_path, snakemake, current, seconds=current.earlier_s + time.monotonic() - started_s)
        _write_trace(log_path, trace)
    except (InputError, OSError) as error:
        log.error("error: %s", error)
        sys.exit(1)
    except KeyboardInterrupt:
        log.error("interrupted: run the same command again to go on")
        sys.exit(_INTERRUPTED)
    except Exception:
        log.exception("failed")
        sys.exit(1)


def _start_logging(rule: str, path: str) -> logging.Logger:
    """Send our messages to stderr and to the job's log, each after the rule's name in brackets."""
    log = logging.getLogger("vitalflow")
    log.setLevel(logging.INFO)
    log.propagate = False
    for handler in (
        logging.StreamHandler(),
        logging.FileHandler(path, "w", encoding="utf-8", errors="backslashreplace"),
    ):
        handler.setFormatter(logging.Formatter(f"[{rule}] %(message)s"))
        log.addHandler(handler)
    return log


def _write_usage(log_path: str, snakemake: Any, current: _Job, seconds: float) -> None:
    """Note the job's time and memory beside its log, for later plans and for the sizes of a cluster's jobs."""
    usage = {"rule": snakemake.rule, "seconds": seconds, "peak_mb": _peak_mb()}
    if current.training_s:
        usage |= {"training_s": current.training_s, "threads": snakemake.threads}
    write_json(Path(log_path).with_suffix(".usage.json"), usage)


def _write_trace(log_path: str, trace: Trace) -> None:
    """Note beside the job's log which files it has loaded and read, so that a change to one reruns it."""
    # As escaped text, since a user's file may have a name that is not UTF-8.
    read = sorted(name.encode(errors="backslashreplace").decode() for name in trace.read)
    write_json(trace_path(log_path), {"loaded": trace.loaded, "read": read})


def _peak_mb() -> float:
    """Return the most memory that this process, or any one that it has started, has held."""
    peak = max(resource.getrusage(who).ru_maxrss for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    units_per_mb = 1e6 if sys.platform == "darwin" else 1e3  # macOS counts bytes, and Linux kilobytes
    return peak / units_per_mb
