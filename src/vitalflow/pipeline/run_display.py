"""What a run shows in place of Snakemake's output: what is running, how much is done, and why a job failed."""

import logging
import re
import shutil
import threading
import time
from collections import Counter
from contextlib import suppress
from pathlib import Path
from typing import Any, TextIO

QUIET_S = 10  # between lines of progress, where they cannot replace one another
OF_A_JOB = re.compile(r"\[[a-z_]+\] ")
OF_PROGRESS = re.compile(r"\d of [\d,.]+.*(s left|loss)")
LAST_LINES = 12
_NO_MESSAGE = "It left no message, as when a job is killed for want of memory."
_PLACE = re.compile(r'  File "(.+)", line (\d+)')
_EXCEPTION = re.compile(r"[\w.]+Error: .")


class RunDisplay:
    """It hears Snakemake's events as a filter on its logger, and the jobs through their output."""

    def __init__(self, terminal: TextIO) -> None:
        self.done, self.total = 0, 0
        self.failed: list[tuple[str, list[str]]] = []  # each rule, and its logs
        self.errors: list[str] = []  # Snakemake's own
        self.kept = 0  # of the steps that are done, those that turned out to need no run
        # The workflow names these in an event.
        self.results = "results"
        self.report: str | None = None
        self.data: str | None = None  # real or simulated, where the run is of the studies
        self.explained = False  # whether a cause of failure has been shown
        self._terminal, self._lock = terminal, threading.RLock()
        self.was_interrupted = False
        self._place = ""  # the latest in a traceback
        self._crashes: list[str] = []  # of scripts that had not yet opened their log
        self._is_passing_on = False
        self._targets: set[str] = set()  # rules that only gather others' outputs, and are no steps
        self._running: dict[int, str] = {}
        self._note, self._started, self._shown = "", time.monotonic(), float("-inf")

    def hear(self, record: logging.LogRecord) -> bool:
        fields: dict[str, Any] = vars(record)
        event = getattr(fields.get("event"), "value", None)
        with self._lock:
            if event == "run_info":
                counts = fields.get("stats", {})
                self.total = counts.get("total", 0) - sum(counts.get(rule, 0) for rule in self._targets)
            elif "results_folder" in fields:
                self.results = fields["results_folder"]
                self.report = fields.get("report")
                self.data = fields.get("data")
                self._targets = fields.get("target_rules", set())
            elif "kept_rule" in fields:
                self.kept += 1
                self.done += 1
            elif event == "job_info":
                self._running[fields["jobid"]] = fields["rule_name"]
            elif event == "job_finished":
                self.done += self._running.pop(fields["job_id"], None) not in self._targets
                self._note = ""
            elif event in ("job_error", "group_error"):
                for job in fields.get("job_error_info", [fields]):
                    self._running.pop(job["jobid"], None)
                    self.failed.append((job["rule_name"], [path.split(" (")[0] for path in job["log"]]))
            elif str(record.msg).startswith("Terminating processes on user request"):
                self.was_interrupted = True
            elif record.levelno >= logging.ERROR:
                self.errors.append(record.getMessage().strip())
            elif record.levelno >= logging.WARNING:
                self.say(record.getMessage())
        return True

    def read(self, line: str) -> None:
        if place := _PLACE.match(line):
            self._place = f"{place[1]}, line {place[2]}"
        elif _EXCEPTION.match(line) and self._place:
            self._crashes.append(f"{line} ({self._place})")
            self._place = ""
        goes_on = self._is_passing_on and line.startswith(" ")
        self._is_passing_on = goes_on or bool(OF_A_JOB.match(line)) or line.startswith("vitalflow: ")
        if OF_A_JOB.match(line) and OF_PROGRESS.search(line):
            self._note = line
        elif self._is_passing_on:
            self.explained |= "error: " in line
            self.say(line)

    def say(self, text: str) -> None:
        with self._lock:
            self._write("\r\033[K" * self._terminal.isatty() + text + "\n")

    def refresh(self) -> None:
        with self._lock:
            if not self._running:
                return
            counts = Counter(self._running.values())
            names = ", ".join(name + f" x{count}" * (count > 1) for name, count in counts.items())
            line = f"{self.done} of {self.total} steps done, {self.elapsed}. Running: {names}  {self._note}".rstrip()
            if self._terminal.isatty():
                self._write("\r\033[K" + line[: shutil.get_terminal_size().columns - 1])
            elif time.monotonic() - self._shown >= QUIET_S:
                self._shown = time.monotonic()
                self._write(line + "\n")

    @property
    def elapsed(self) -> str:
        minutes, seconds = divmod(round(time.monotonic() - self._started), 60)
        return f"{minutes} min {seconds} s" if minutes else f"{seconds} s"

    def explain(self, last_lines: list[str]) -> None:
        """Say why the run failed."""
        if self.was_interrupted:
            self.say("Interrupted.")
            return
        for rule, logs in dict.fromkeys((rule, tuple(logs)) for rule, logs in self.failed):
            message = _last_line(logs[0]) if logs else None
            self.say(f"Step {rule} failed." + (f" Its log: {', '.join(logs)}" if message else ""))
            if message is None:
                self.say("\n".join(dict.fromkeys(self._crashes)) or _NO_MESSAGE)
            elif not self.explained:
                self.say(message)
        if not self.failed and not self.explained:
            self.say("\n".join(self.errors or last_lines[-LAST_LINES:]))

    def _write(self, text: str) -> None:
        with suppress(OSError):  # a closed terminal must not stop the work
            self._terminal.write(text)
            self._terminal.flush()


def _last_line(path: str) -> str | None:
    try:
        return Path(path).read_text(encoding="utf-8", errors="replace").strip().splitlines()[-1]
    except (OSError, IndexError):
        return None
