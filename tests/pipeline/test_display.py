"""What a run shows, given the events and lines that Snakemake and the jobs would send."""

import io
import logging
import sys
from types import SimpleNamespace

import pytest

from tests.support import run
from vitalflow.pipeline.run_display import RunDisplay


@pytest.fixture
def screen():
    return io.StringIO()


@pytest.fixture
def display(screen):
    return RunDisplay(screen)


def send(display, event=None, level=logging.INFO, **fields):
    record = logging.makeLogRecord({"event": SimpleNamespace(value=event), "levelno": level, **fields})
    assert display.hear(record)  # or it would be missing from the log


def fail(display, log):
    send(display, "job_error", jobid=1, rule_name="fit", log=[f"{log} (check log file(s) for error details)"])


def test_progress_counts_kept_steps_and_no_targets(display, screen, monkeypatch):
    send(display, results_folder="results/demo", target_rules={"all"})
    send(display, "run_info", stats={"all": 1, "fit": 3, "score": 2, "total": 6})
    for job_id, rule in enumerate(["all", "fit", "fit", "fit", "score"]):
        send(display, "job_info", jobid=job_id, rule_name=rule)
    send(display, "job_finished", job_id=0)
    send(display, "job_finished", job_id=1)
    send(display, kept_rule="score")
    display.read("[fit] epoch 3 of 9, loss 0.5")
    with monkeypatch.context() as later:
        later.setattr("vitalflow.pipeline.run_display.QUIET_S", 0)
        display.refresh()
    display.refresh()  # too soon for a file, where it could not replace the last
    first, line = screen.getvalue().splitlines()
    assert first.startswith("0 of 5 steps done, ")  # however soon the first step ends
    assert line.startswith("2 of 5 steps done, ")
    assert line.endswith("Running: fit x2, score  [fit] epoch 3 of 9, loss 0.5")
    assert (display.kept, display.results) == (1, "results/demo")


def test_in_a_terminal_progress_stays_on_one_line(display, screen, monkeypatch):
    monkeypatch.setattr(screen, "isatty", lambda: True)
    monkeypatch.setenv("COLUMNS", "18")
    send(display, "job_info", jobid=1, rule_name="fit")
    display.refresh()
    display.say("hello")
    assert screen.getvalue() == "\r\033[K0 of 0 steps done\r\033[Khello\n"


def test_only_our_messages_and_snakemakes_warnings_are_shown(display, screen):
    for line in ("Building DAG", "vitalflow: Plan:", "  fit", "rule fit:", "    input: a", "[fit] a is skipped"):
        display.read(line)
    send(display, msg="Select jobs")
    send(display, level=logging.WARNING, msg="Careful")
    assert screen.getvalue().splitlines() == ["vitalflow: Plan:", "  fit", "[fit] a is skipped", "Careful"]


@pytest.mark.parametrize("was_shown", [False, True])
def test_a_failure_and_its_retry_give_the_cause_once(display, screen, tmp_path, was_shown):
    log = tmp_path / "fit.log"
    log.write_text("[fit] reading\n[fit] error: no rows\n\n")
    if was_shown:
        display.read("[fit] error: no rows")
    fail(display, log)
    fail(display, log)
    display.explain(["Exiting"])
    assert sorted(screen.getvalue().splitlines()) == [f"Step fit failed. Its log: {log}", "[fit] error: no rows"]


@pytest.mark.parametrize(
    ("output", "cause"),
    [
        (['  File "a.py", line 1', '  File "b.py", line 7, in f', "NameError: x"], "NameError: x (b.py, line 7)"),
        ([], "for want of memory."),
    ],
)
def test_a_job_without_a_log_is_explained_by_any_traceback(display, screen, tmp_path, output, cause):
    for line in output:
        display.read(line)
    fail(display, tmp_path / "never opened.log")
    display.explain([])
    assert screen.getvalue().startswith("Step fit failed.\n")
    assert screen.getvalue().endswith(f"{cause}\n")


@pytest.mark.parametrize(
    ("message", "level", "shown"),
    [
        ("No rule to produce x", logging.ERROR, "No rule to produce x"),
        ("Terminating processes on user request, this might take some time.", logging.INFO, "Interrupted."),
        ("Building DAG", logging.INFO, "the last line"),
    ],
)
def test_a_run_that_fails_in_no_job_says_why(display, screen, message, level, shown):
    send(display, level=level, msg=message)
    display.explain(["the last line"])
    assert screen.getvalue() == f"{shown}\n"


QUIET_RUN = """
import os, pathlib, sys, types

def main(arguments):
    print("chatter", *arguments, flush=True)
    os.system("echo '[fit] error: no rows' >&2")
    sys.exit("a message in place of a status")

sys.modules["snakemake.cli"] = types.SimpleNamespace(main=main)
from vitalflow.pipeline.quiet_run import run_quietly
status, display = run_quietly(["a"], pathlib.Path("logs/run.log"))
print("status", status)
"""


def test_all_output_goes_to_the_log_until_the_run_ends(tmp_path):
    assert run([sys.executable, "-c", QUIET_RUN], tmp_path) == "[fit] error: no rows\nstatus 1\n"
    assert (tmp_path / "logs/run.log").read_text() == "chatter a\n[fit] error: no rows\n"


def test_on_slurm_a_job_may_be_waiting_and_a_lack_of_accounts_is_no_news(display, screen):
    send(display, level=logging.WARNING, msg="No account was given, not able to get a SLURM account via sacct: usage")
    send(display, level=logging.WARNING, msg="Guessed SLURM account: lab")
    send(display, "job_info", jobid=1, rule_name="fit")
    send(display, msg="Job 1 has been submitted with SLURM jobid 7 (log: 7.log).")
    display.refresh()
    guessed, progress = screen.getvalue().splitlines()
    assert guessed == "Guessed SLURM account: lab"
    assert progress.endswith("Queued or running: fit")
