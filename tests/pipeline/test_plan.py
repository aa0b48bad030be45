import os
import pty
import signal
import subprocess
from contextlib import suppress

import pytest

from tests.support import VITALFLOW, run_workflow
from vitalflow.files import read_json, write_json
from vitalflow.pipeline._job_times import JOB_TIMES, estimated_time, write_job_times
from vitalflow.pipeline._judge import Step
from vitalflow.pipeline._plan import PlannedStep, describe_plan


def test_the_plan_gives_each_reason_and_the_time_with_and_without_what_may_follow():
    prepare = PlannedStep("prepare", "a.py changed", 120, 1, True)
    fits = [PlannedStep("fit", None, 3600, 1, True, [prepare]) for _ in range(4)]
    assert describe_plan([prepare, *fits], cores=2).splitlines() == [
        "Plan: 1 step, about 2 min on 2 cores.",
        "  a.py changed: prepare (2 min)",
        "  Up to 4 more, and about 2.0 hours in all, where an input comes out different:",
        "    fit x4 (4.0 hours)",
    ]
    assert "about 62 min in all" in describe_plan([prepare, *fits], cores=None)


def test_an_estimate_grows_with_the_training_also_under_a_modules_name():
    def estimate(rule, epochs):
        step = Step(rule, [], [], [], {"training": {"epochs": epochs}}, "", "log")
        return estimated_time(step, None, "real", None).seconds

    assert estimate("rhythm_train", 700) == pytest.approx(10 * estimate("rhythm_train", 70), rel=0.01)
    assert estimate("vf_rhythm_train", 70) == estimate("rhythm_train", 70)


def test_a_release_stores_the_mean_time_of_every_rule_that_ran(demo, tmp_path, monkeypatch):
    monkeypatch.chdir(demo)
    table = tmp_path / "times.json"
    write_json(table, {"format_version": 1, "simulated": {"gone": {"seconds": 1, "work": 1}}})
    write_job_times(table, ["data/demo", "results/demo"], "simulated")
    times = read_json(table)["simulated"]
    measured = read_json("logs/demo/separation/train.usage.json")["seconds"]
    assert (times["separation_train"]["seconds"], times["separation_train"]["work"]) == (round(measured, 1), 8)
    assert 0 < times["separation_train"]["serial_s"] < measured
    assert times.keys() - read_json(JOB_TIMES)["simulated"].keys() == {"gone"}


def test_someone_at_a_terminal_can_cancel_before_long_work_is_replaced(checkout):
    model = checkout / "results/demo/separation/model.npz"
    words = ["run", model.relative_to(checkout), "--config", "separation={steps: 27000}"]
    keyboard, terminal = pty.openpty()
    run = subprocess.Popen(
        [*VITALFLOW, *words],
        cwd=checkout,
        stdin=terminal,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a shell's background job ignores it
    )
    with run, os.fdopen(keyboard), os.fdopen(terminal):
        try:
            assert "Ctrl-C keeps them" in next(line for line in run.stderr if "Ctrl-C" in line or "steps done" in line)
            run.send_signal(signal.SIGINT)
            assert "cancelled before any step had started" in run.stderr.readline()
            assert run.wait(60) == 2
        finally:
            with suppress(ProcessLookupError):
                os.killpg(run.pid, signal.SIGKILL)
    assert model.exists()


@pytest.mark.slow
def test_a_dry_run_ends_with_its_plan_in_which_no_step_outlasts_the_longest_training(tmp_path):
    output = run_workflow(tmp_path, "--real", "--dry-run", "--cores", "2")
    _, plan = output.split("vitalflow: Plan: ")
    assert "rule " not in plan
    assert "not made yet: separation_train (" in plan


@pytest.mark.slow
def test_a_misspelt_target_is_named(tmp_path):
    assert "error: there is no target noch:" in run_workflow(tmp_path, "noch", succeeds=False)
