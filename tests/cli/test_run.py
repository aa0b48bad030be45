"""What `vitalflow run` hands to Snakemake, and says afterwards. No workflow runs here."""

import io
import os

import pytest

from tests.support import ROOT
from vitalflow.cli.main import main
from vitalflow.pipeline import quiet_run
from vitalflow.pipeline.run_display import RunDisplay


class HandedOver(Exception):
    """Stands for this process being replaced by Snakemake."""


@pytest.fixture
def snakemake(tmp_path, monkeypatch):
    """Return a function that runs the command, and gives the options that Snakemake got and whether it ran quietly."""
    monkeypatch.chdir(tmp_path)

    def hand_over(arguments, is_quiet):
        raise HandedOver(" ".join(arguments[arguments.index("--snakefile") + 2 :]), is_quiet)

    monkeypatch.setattr(os, "execv", lambda python, arguments: hand_over(arguments, False))
    monkeypatch.setattr(quiet_run, "run_quietly", lambda arguments, log: hand_over(arguments, True))

    def run(line):
        with pytest.raises(HandedOver) as handed:
            main(["run", *line.split()])
        return handed.value.args

    return run


@pytest.mark.parametrize(
    ("line", "options"),
    [
        ("ecg -c2", "ecg -c2"),
        ("--real", "--keep-going --config data=real"),
        ("--records all -C seed=1", "-C data=real records=all seed=1 --keep-going"),
        ("--real --config=seed=1", "--config data=real seed=1 --keep-going"),
        ("--data .", "--keep-going --config data=real data_dir={here}"),
    ],
)
def test_our_options_join_the_users_settings(snakemake, tmp_path, line, options):
    profile = ROOT / "workflow/profiles/default"
    assert snakemake(line) == (f"{options.format(here=tmp_path)} --workflow-profile {profile}", True)


@pytest.mark.parametrize("line", ["--verbose", "--dry-run", "--summary"])
def test_snakemake_speaks_for_itself_when_it_is_asked_something(snakemake, line):
    _, is_quiet = snakemake(line)
    assert not is_quiet


def test_a_users_profile_stands_alone(snakemake):
    assert snakemake("--slurm --workflow-profile mine") == ("--workflow-profile mine", True)


@pytest.mark.parametrize("joint", [" ", "="])
def test_the_checkout_is_looked_for_where_snakemake_will_run(snakemake, monkeypatch, joint):
    folders = []
    monkeypatch.setattr("vitalflow.cli.run.hand_over_to_checkout", lambda folder, words: folders.append(str(folder)))
    snakemake(f"ecg --directory{joint}elsewhere")
    assert folders == ["elsewhere"]


@pytest.mark.parametrize("joint", [" ", "="])
def test_a_users_default_resources_keep_the_slurm_profiles_others(snakemake, joint):
    options, _ = snakemake(f"--slurm --default-resources{joint}mem_mb=7")
    assert options.count("mem_mb=") == 1
    assert "mem_mb=7" in options
    assert "runtime=" in options


@pytest.mark.parametrize(("line", "is_added"), [("-n", True), ("-n -c8", False), ("", False)])
def test_only_a_dry_run_for_slurm_without_cores_is_given_many(snakemake, line, is_added):
    options, _ = snakemake(f"--slurm {line}")
    assert ("--cores" in options) == is_added


@pytest.mark.parametrize(("line", "message"), [("--data gone", "not a folder"), ("--configfile a.yaml", "valid YAML")])
def test_bad_paths_are_refused_before_snakemake_starts(snakemake, tmp_path, capsys, line, message):
    (tmp_path / "a.yaml").write_text("a: [")
    assert main(["run", *line.split()]) == 2
    assert message in capsys.readouterr().err


@pytest.mark.parametrize(
    ("ended_with", "heard", "status", "said"),
    [
        (0, {}, 0, ["Nothing to be done.", "Results: "]),
        (0, {"total": 3, "done": 3, "kept": 2, "data": "real"}, 0, ["Done: 1 step in", "2 more needed no", "verify"]),
        (0, {"report": "report.html", "data": "simulated"}, 0, ["Report, on simulated data: ", "vitalflow example"]),
        (1, {"total": 3}, 1, ["The run stopped. Run the same command again"]),
        (1, {"was_interrupted": True}, 130, ["The run stopped. All of its output: logs/runs/"]),
    ],
)
def test_a_run_ends_by_saying_what_was_done(snakemake, tmp_path, monkeypatch, ended_with, heard, status, said):
    (tmp_path / "report.html").touch()
    screen = io.StringIO()
    display = RunDisplay(screen)
    vars(display).update(heard)
    monkeypatch.setattr(quiet_run, "run_quietly", lambda arguments, log: (ended_with, display))
    assert main(["run"]) == status
    assert [words for words in said if words not in screen.getvalue()] == []
