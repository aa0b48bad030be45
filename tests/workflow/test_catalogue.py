"""The workflow keeps to the Snakemake catalogue's standard, and works as another workflow's module."""

import re
import sys
import tomllib
import zipfile

import pytest
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from tests.support import ROOT, copy_project, rules_named, run, run_workflow
from vitalflow.files import read_json

SNAKEMAKE = [sys.executable, "-m", "snakemake"]


def write_user_of_module(folder, snakefile, more="", after=""):
    lines = f"module vf:\n    snakefile: {str(snakefile)!r}\n    config: {{}}\n{more}\nuse rule * from vf as vf_*\n"
    (folder / "Snakefile").write_text(lines + after)


@pytest.mark.slow
def test_a_module_runs_to_its_end_with_its_ledger_and_manifest(tmp_path):
    write_user_of_module(tmp_path, ROOT / "workflow/Snakefile")
    assert "Plan: 5 steps" in run([*SNAKEMAKE, "vf_notch", "--cores", "2"], tmp_path)
    assert read_json(tmp_path / "results/demo/notch/metrics.json")["seed"] == 0
    assert read_json(tmp_path / "results/demo/manifest.json", 1)["complete"]
    write_user_of_module(tmp_path, ROOT / "Snakefile")
    assert "Nothing to be done" in run([*SNAKEMAKE, "vf_notch", "--cores", "2"], tmp_path)


@pytest.mark.slow
def test_a_module_takes_a_prefix_a_changed_rule_and_the_users_own_rules(tmp_path):
    own_rules = """
use rule activity_evaluate from vf as vf_activity_evaluate with:
    params:
        seed=7,

rule mine:
    input: "sub/results/demo/activity/headline.json"
    output: "mine.json"
    shell: "cp {input} {output}"
"""
    write_user_of_module(tmp_path, ROOT / "workflow/Snakefile", "    prefix: 'sub'\n", own_rules)
    run([*SNAKEMAKE, "mine", "--cores", "2"], tmp_path)
    assert read_json(tmp_path / "mine.json")["seed"] == 7
    manifest = read_json(tmp_path / "sub/results/demo/manifest.json", 1)
    unchanged = {"default": manifest["config"]["activity"]["default"]}
    assert manifest["made_with"]["sub/results/demo/activity/metrics.json"] == {"seed": 7} | unchanged
    assert not (tmp_path / "results").exists()


@pytest.mark.slow
def test_plain_snakemake_runs_a_checkouts_own_code_and_config_and_not_the_installed_ones(tmp_path):
    checkout = copy_project(tmp_path)
    with (checkout / "src/vitalflow/studies/activity/simulate.py").open("a") as file:
        file.write("\nopen('ran', 'w').close()\n")
    settings = checkout / "config/config.yaml"
    settings.write_text(settings.read_text().replace("seed: 0", "seed: 5"))
    run([*SNAKEMAKE, "data/demo/sources/wisdm/wisdm.zip"], checkout)
    assert (checkout / "ran").exists()
    assert b'"seed": 5' in zipfile.ZipFile(checkout / "data/demo/sources/wisdm/wisdm.zip").read("provenance.json")
    assert {"report", "all"} <= rules_named(run([*SNAKEMAKE, "--dry-run"], checkout))


@pytest.mark.parametrize("data", ["simulated", "real"])
def test_lint_finds_nothing(tmp_path, data):
    assert "good condition" in run_workflow(tmp_path, "--lint", "--config", f"data={data}")


def test_snakemakes_report_has_every_result_with_its_caption_also_for_restored_results(checkout):
    output = run_workflow(checkout, "--report", "made.zip")
    assert "Missing metadata" not in output
    with zipfile.ZipFile(checkout / "made.zip") as report:
        names = [name.rpartition("/")[2] for name in report.namelist()]
        page = report.read("made/report.html").decode()
    assert names.count("metrics.json") == 9  # of eight studies and the firmware
    assert "for every record of the test fold" in page


def test_the_conda_environment_pins_every_dependency_as_the_lock_does():
    *_, pip = yaml.safe_load((ROOT / "workflow/envs/vitalflow.yaml").read_text())["dependencies"]
    pins = {line.partition(" ;")[0] for line in pip["pip"]}
    assert pins <= set(re.findall(r"^\S+==\S+", (ROOT / "requirements.lock").read_text(), re.M)), "run `make lock`"
    needed = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    for requirement in map(Requirement, needed):
        versions = [
            pin.partition("==")[2] for pin in pins if pin.startswith(f"{canonicalize_name(requirement.name)}==")
        ]
        assert versions, requirement
        assert all(requirement.specifier.contains(version, prereleases=True) for version in versions), requirement


def test_the_roots_profiles_are_real_copies():
    profiles = list((ROOT / "workflow/profiles").glob("*/config.yaml"))
    assert len(profiles) == 2
    assert not (ROOT / "profiles").is_symlink()
    for profile in profiles:
        assert (ROOT / "profiles" / profile.parent.name / "config.yaml").read_text() == profile.read_text()
