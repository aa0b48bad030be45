"""What a run shows in place of Snakemake's output: what is running, how much is done, and why a job failed."""

import logging
import re
import shutil
import threading
import time
from collections import Counter
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple, TextIO

QUIET_S = 10  # between lines of progress, where they cannot replace one another
OF_A_JOB = re.compile(r"\[[a-z_]+\] ")  # a job starts its messages with its rule's name in brackets
OF_PROGRESS = re.compile(r"\d of [\d,.]+.*(s left|loss)")  # of a long loop, or of a training
LAST_LINES = 12  # of the output, which are shown if nothing else explains a failure
_NO_MESSAGE = "It left no message, as when a job is killed for want of memory."
_TRACEBACK_PLACE = re.compile(r'  File "(?P<file>.+)", line (?P<line>\d+)')
_TRACEBACK_END = re.compile(r"[\w.]+Error: .")
_SUBMITTED = re.compile(r"has been submitted with SLURM jobid")
# The Slurm plugin's warnings on the way to going without an account, which is usual and which quote sacct's errors.
_SEEKING_ACCOUNT = ("No SLURM account given", "No account was given", "Unable to guess SLURM account")
_UNKNOWN_TARGET = re.compile(r"No rule to produce (?P<name>.+?) \(if you use")
_CLEAR_LINE = "\r\033[K"  # takes a terminal's cursor to the start of its line, and erases the line


class _FailedJob(NamedTuple):
    rule: str
    logs: list[str]


class RunDisplay:
    """Follows a run, and writes the little that the user needs to see of it to `terminal`.

    It hears Snakemake's events as a filter on its logger, and reads the jobs' messages in the run's output.
    These and `refresh` come from different threads.
    """

    def __init__(self, terminal: TextIO) -> None:
        self.total = 0  # steps in the plan
        self.done = 0
        self.kept = 0  # of the steps that are done, those that turned out to need no run
        self.failed: list[_FailedJob] = []
        self.errors: list[str] = []  # Snakemake's own
        self.explained = False  # whether a cause of failure has been shown
        self.was_interrupted = False

        # The workflow sends these in a log record: the folder of results, the report's path, and the kind of data.
        self.results = "results"
        self.report: str | None = None
        self.data: str | None = None  # real or simulated, where the run is of the studies
        self._target_rules: set[str] = set()  # they only gather others' outputs, and are no steps

        self._terminal = terminal
        self._lock = threading.RLock()
        self._running: dict[int, str] = {}  # each job's rule, by the job's id
        self._job_progress = ""  # the latest line in which a job has told how far it is
        self._is_on_slurm = False
        self._started_s = time.monotonic()
        self._progress_shown_s = float("-inf")
        self._is_in_our_message = False
        self._traceback_place = ""  # the latest file and line
        self._crashes: list[str] = []  # of scripts that had not yet opened their log

    def hear(self, record: logging.LogRecord) -> bool:
        """Take note of one of Snakemake's log records. Return True, so that the filter lets it go on to the log."""
        fields: dict[str, Any] = vars(record)
        event = getattr(fields.get("event"), "value", None)
        with self._lock:
            if event == "run_info":
                self._note_plan(fields.get("stats", {}))
            elif "results_folder" in fields:
                self._note_destination(fields)
            elif "kept_rule" in fields:
                self.kept += 1
                self.done += 1
            elif event == "job_info":
                self._running[fields["jobid"]] = fields["rule_name"]
            elif event == "job_finished":
                self._note_finished(fields["job_id"])
            elif event in ("job_error", "group_error"):
                for job in fields.get("job_error_info", [fields]):  # only a group's event lists jobs
                    self._note_failed(job)
            else:
                self._note_message(record)
        return True

    def _note_plan(self, jobs_by_rule: dict[str, int]) -> None:
        target_jobs = sum(jobs_by_rule.get(rule, 0) for rule in self._target_rules)
        self.total = jobs_by_rule.get("total", 0) - target_jobs

    def _note_destination(self, fields: dict[str, Any]) -> None:
        self.results = fields["results_folder"]
        self.report = fields.get("report")
        self.data = fields.get("data")
        self._target_rules = fields.get("target_rules", set())

    def _note_finished(self, job_id: int) -> None:
        self.refresh()  # or a first step that ends between two regular refreshes would never be shown
        rule = self._running.pop(job_id, None)
        if rule not in self._target_rules:
            self.done += 1
        self._job_progress = ""

    def _note_failed(self, job: dict[str, Any]) -> None:
        self._running.pop(job["jobid"], None)
        logs = [text.split(" (")[0] for text in job["log"]]  # Snakemake puts advice in brackets after each path
        self.failed.append(_FailedJob(job["rule_name"], logs))

    def _note_message(self, record: logging.LogRecord) -> None:
        """Show Snakemake's warnings at once, and keep its errors in case nothing better explains the failure."""
        if str(record.msg).startswith("Terminating processes on user request"):
            self.was_interrupted = True
        elif _SUBMITTED.search(str(record.msg)):
            self._is_on_slurm = True
        elif record.levelno >= logging.ERROR:
            self.errors.append(_in_plain_words(record.getMessage().strip()))
        elif record.levelno >= logging.WARNING and not str(record.msg).startswith(_SEEKING_ACCOUNT):
            self.say(record.getMessage())

    def read(self, line: str) -> None:
        """Take a line of the run's output. Show it if it is part of a message from one of our jobs or from the plan."""
        self._note_traceback(line)
        is_of_a_job = bool(OF_A_JOB.match(line))
        continues_message = self._is_in_our_message and line.startswith(" ")
        self._is_in_our_message = is_of_a_job or line.startswith("vitalflow: ") or continues_message
        if is_of_a_job and OF_PROGRESS.search(line):
            self._job_progress = line
        elif self._is_in_our_message:
            if "error: " in line:
                self.explained = True
            self.say(line)

    def _note_traceback(self, line: str) -> None:
        """Follow Python's tracebacks, and keep each one's exception with the last place that it names."""
        place = _TRACEBACK_PLACE.match(line)
        if place:
            self._traceback_place = f"{place['file']}, line {place['line']}"
        elif _TRACEBACK_END.match(line) and self._traceback_place:
            self._crashes.append(f"{line} ({self._traceback_place})")
            self._traceback_place = ""

    def say(self, text: str) -> None:
        """Show a message that stays. In a terminal it takes the place of the line of progress."""
        with self._lock:
            start = _CLEAR_LINE if self._terminal.isatty() else ""
            self._write(f"{start}{text}\n")

    def refresh(self) -> None:
        """Show the line of progress: over the last one in a terminal, and elsewhere only now and then."""
        with self._lock:
            if not self._running:
                return
            line = self._progress_line()
            if self._terminal.isatty():
                room = shutil.get_terminal_size().columns - 1  # a line that wraps could not be erased
                self._write(_CLEAR_LINE + line[:room])
            elif time.monotonic() - self._progress_shown_s >= QUIET_S:
                self._progress_shown_s = time.monotonic()
                self._write(line + "\n")

    def _progress_line(self) -> str:
        jobs_by_rule = Counter(self._running.values())
        rules = ", ".join(f"{rule} x{jobs}" if jobs > 1 else rule for rule, jobs in jobs_by_rule.items())
        state = "Queued or running" if self._is_on_slurm else "Running"
        line = f"{self.done} of {self.total} steps done, {self.elapsed}. {state}: {rules}  {self._job_progress}"
        return line.rstrip()

    @property
    def elapsed(self) -> str:
        """Return the time since the run began, in words."""
        minutes, seconds = divmod(round(time.monotonic() - self._started_s), 60)
        return f"{minutes} min {seconds} s" if minutes else f"{seconds} s"

    def explain(self, last_lines: list[str]) -> None:
        """Say why the run failed. `last_lines` are the end of its output, for want of anything better."""
        if self.was_interrupted:
            self.say("Interrupted.")
            return
        distinct_failures = dict.fromkeys((rule, tuple(logs)) for rule, logs in self.failed)  # a retry fails again
        for rule, logs in distinct_failures:
            self._explain_failed_job(rule, logs)
        if not self.failed and not self.explained:
            self.say("\n".join(self.errors or last_lines[-LAST_LINES:]))

    def _explain_failed_job(self, rule: str, logs: tuple[str, ...]) -> None:
        """Name a step that failed, with the end of its log or else with any crash that the output has shown."""
        last_logged = _last_line(logs[0]) if logs else None
        if last_logged is None:
            distinct_crashes = dict.fromkeys(self._crashes)
            self.say(f"Step {rule} failed.")
            self.say("\n".join(distinct_crashes) or _NO_MESSAGE)
            return
        self.say(f"Step {rule} failed. Its log: {', '.join(logs)}")
        if not self.explained:
            self.say(last_logged)

    def _write(self, text: str) -> None:
        with suppress(OSError):  # a closed terminal must not stop the work
            self._terminal.write(text)
            self._terminal.flush()


def _in_plain_words(error: str) -> str:
    unknown = _UNKNOWN_TARGET.search(error)
    if not unknown:
        return error
    return f"vitalflow: error: there is no target {unknown['name']}: `vitalflow run --list-target-rules` lists them"


def _last_line(path: str) -> str | None:
    """Return a file's last line that is not blank, or None if it has none or cannot be read."""
    try:
        text = Path(path).read_text(encoding="utf-8", errors="replace")
    except OSError:
        return None
    lines = text.strip().splitlines()
    return lines[-1] if lines else None
