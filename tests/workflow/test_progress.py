import pytest

from tests.support import planned_rules, run_workflow

TARGET = "data/demo/activity/features.csv"


def test_a_run_shows_progress_and_keeps_snakemakes_output_in_a_log(tmp_path):
    output = run_workflow(tmp_path, TARGET, "--cores", "1")
    assert "0 of 2 steps done" in output
    assert "Done: 2 steps" in output
    assert "vitalflow example" in output
    assert len(output.splitlines()) < 15
    [log] = (tmp_path / "logs/runs").iterdir()
    assert "Building DAG" in log.read_text()
    assert "Building DAG" in run_workflow(tmp_path, TARGET, "--verbose")


@pytest.mark.slow
def test_a_failed_step_gives_its_cause_and_its_log(tmp_path):
    (tmp_path / "a.csv").write_text("nothing\n")
    (tmp_path / "s.csv").write_text("file,subject,label\na.csv,1,rest\n")
    words = "data/activity/features.csv", "--real", "--config", "activity={sheet: s.csv}"
    assert "fetch" not in planned_rules(tmp_path, *words)  # checked first, so that this can never download
    output = run_workflow(tmp_path, *words, succeeds=False)
    assert "[activity_features] error: " in output
    assert "Its log: logs/activity/features.log" in output
    assert len(output.splitlines()) < 15


def test_the_plan_stops_where_the_run_does(tmp_path):
    output = run_workflow(tmp_path, "activity", "--until", "activity_features", "--dry-run")
    assert "Plan: 2 steps" in output


def test_an_unknown_target_is_named(tmp_path):
    assert "nonsense" in run_workflow(tmp_path, "nonsense", succeeds=False)
