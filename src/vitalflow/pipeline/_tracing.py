"""Watch which files a job loads, so that nobody has to list them.

Python's audit hook reports every module that runs and every file that is opened, however it was found: by an import
statement, by a string, or as a model or C source. A process that the job starts reports to it through a file.
"""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

from vitalflow.pipeline._own_files import listing_beside, own_digest, own_listing, own_name, source_digest
from vitalflow.resources import PACKAGE, PROJECT

_REPORT_VARIABLE = "VITALFLOW_TRACE"  # vitalflow/__init__.py looks for it
_BEFORE_THE_SCRIPT = b"snakemake preamble end #########\n"


class Trace:
    """What one job has loaded so far."""

    def __init__(self) -> None:
        self.loaded: dict[str, str | None] = {}  # our own files, each with its digest at the time
        self.read: set[str] = set()  # files under the working folder, which may be other jobs' outputs
        self._is_active = True
        self._folder = f"{Path.cwd()}{os.sep}"

    def watch(self) -> None:
        """Note the modules that are loaded already, and from now on every file that is run or read."""
        for module in list(sys.modules.values()):
            file = getattr(module, "__dict__", {}).get("__file__")  # a lazy module would answer getattr by loading
            if isinstance(file, str):
                self._note_file(file)
        sys.addaudithook(self._hear)

    def stop(self) -> None:
        self._is_active = False  # an audit hook cannot be removed

    def note_own(self, name: str) -> None:
        self.loaded[name] = None  # first, because taking the digest opens the file again
        self.loaded[name] = own_digest(name)

    def _hear(self, event: str, arguments: tuple[Any, ...]) -> None:
        """Note the file or folder of an audit event, unless it is opened for writing.

        The arguments of "open" are (path, mode, flags). The first of "exec" is a code object, and of a listing a path.
        """
        if event not in ("open", "exec", "os.listdir", "os.scandir") or not self._is_active:
            return
        target = getattr(arguments[0], "co_filename", None) if event == "exec" else arguments[0]
        if not isinstance(target, str | bytes | os.PathLike):
            return
        path = os.fsdecode(target)
        if event.startswith("os."):
            self._note_if_new(own_listing(path))
        elif event == "exec" or arguments[2] & os.O_ACCMODE == os.O_RDONLY:
            self._note_file(path)

    def _note_file(self, path: str) -> None:
        self._note_if_new(own_name(path))
        relative = os.path.normpath(path).removeprefix(self._folder)
        if not relative.startswith((os.sep, ".")):
            self.read.add(relative)

    def _note_if_new(self, name: str | None) -> None:
        """Note one of the project's files or folders once, by its name. None stands for one that is not ours.

        With a released model's file goes the list of its folder, as a new file there may change what is loaded.
        """
        if name and name not in self.loaded:
            self.note_own(name)
            self._note_if_new(listing_beside(name))


class _ChildTrace(Trace):
    """Passes names on and takes no digests, as the process may be one that a benchmark is timing."""

    def __init__(self, report: str) -> None:
        super().__init__()
        self._report = Path(report).open("ab", buffering=0)  # noqa: SIM115

    def note_own(self, name: str) -> None:
        self.loaded[name] = None
        self._report.write(os.fsencode(f"{name}\n"))


def start_tracing() -> None:
    """Trace a job from its first import of vitalflow, or a process that a job has started."""
    if _REPORT_VARIABLE in os.environ:
        _ChildTrace(os.environ[_REPORT_VARIABLE]).watch()
    elif own_name(vars(sys.modules["__main__"])["__file__"]):
        _job_trace()


@cache
def _job_trace() -> Trace:
    trace = Trace()
    _note_running_script(trace)
    trace.watch()
    return trace


@contextmanager
def tracing() -> Iterator[Trace]:
    """Trace this process and those that it starts. The trace is whole once the block has ended."""
    import tempfile

    trace = _job_trace()
    with tempfile.NamedTemporaryFile(prefix="vitalflow-trace-") as report:
        os.environ[_REPORT_VARIABLE] = report.name
        _pass_on_the_checkout()
        try:
            yield trace
            for name in set(os.fsdecode(report.read()).splitlines()) - trace.loaded.keys():
                trace.note_own(name)
        finally:
            trace.stop()
            _job_trace.cache_clear()
            del os.environ[_REPORT_VARIABLE]


def _note_running_script(trace: Trace) -> None:
    """Digest the copy of the script that runs. Snakemake may have taken it hours ago, before an edit."""
    script = vars(sys.modules["__main__"])
    if "__real_file__" in script and (name := own_name(script["__file__"])):
        copy = Path(script["__real_file__"]).read_bytes()
        trace.loaded[name] = source_digest(copy.split(_BEFORE_THE_SCRIPT, 1)[-1])


def _pass_on_the_checkout() -> None:
    """Make children import this same code. Snakemake clears PYTHONPATH for a job in a conda environment."""
    if PACKAGE.parent == PROJECT / "src":
        os.environ.setdefault("PYTHONPATH", str(PACKAGE.parent))


def trace_path(log: str) -> Path:
    """Return where the job with this log leaves its trace for the run to collect."""
    return Path(log).with_suffix(".trace.json")
