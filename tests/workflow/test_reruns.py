"""A rule reruns if, and only if, something that it depends on has changed."""

import ast
import os
import re
import shutil
from pathlib import Path

import pytest

from tests.support import ROOT, planned_rules, rules_run, run_workflow, stale_rules
from vitalflow.files import read_json
from vitalflow.pipeline._entries import Entries
from vitalflow.resources import PACKAGE

CODE = "\nCHANGED = True\n"
FEATURES = "data/demo/stress/features.csv"
STRESS_MODEL = "results/demo/stress/model.json"
ONLY_SHOW_MODELS = ("report", "ecg_section")  # the released ones, at work on a sample


def append(folder, name, text):
    with (folder / name).open("a") as file:
        file.write(text)


def replace(folder, name, old, new):
    text = (folder / name).read_text()
    assert old in text
    (folder / name).write_text(text.replace(old, new, 1))


@pytest.mark.parametrize(
    ("file", "text", "stale"),
    [
        # The report shows the released models at work, on a sample in EDF among others.
        (
            "src/vitalflow/recordings/edf_file.py",
            CODE,
            {"stress_features", "firmware_stress_agreement", "snore_evaluate", "report"},
        ),
        ("src/vitalflow/learn/c45.py", CODE, {"activity_fit", "activity_evaluate"}),
        (
            "src/vitalflow/studies/notch/__init__.py",
            CODE,
            {"simulate", "notch_fit", "notch_evaluate", "firmware_notch", "firmware_notch_agreement"}
            | {"firmware_export", "firmware_metrics", "report"},  # these go through the list of studies
        ),
        ("src/vitalflow/models/notch/model.json", " ", {"report"}),
        ("scripts/rhythm/thresholds.py", CODE, {"rhythm_thresholds"}),
        ("firmware/snore/another.h", "\n", {"firmware_snore", "firmware_snore_agreement", "firmware_export"}),
        ("firmware/apps/notch.c", "\n", {"firmware_image"}),
    ],
    ids=["reader", "shared function", "init", "released model", "script", "new C file", "C"],
)
def test_an_edit_reruns_exactly_the_rules_that_load_it(checkout, file, text, stale):
    append(checkout, file, text)
    assert stale_rules(checkout) == stale


def test_an_edit_to_one_studys_c_exports_that_study_alone(checkout):
    append(checkout, "firmware/snore/vf_snore_flow.c", "\n")
    plan = run_workflow(checkout, "firmware", "--dry-run")
    assert re.findall(r"^rule firmware_export:\n(?:    .*\n)*?    wildcards: \w+=(\w+)", plan, re.M) == ["snore"]


def test_a_watchs_parser_and_a_studys_title_train_nothing(checkout):
    append(checkout, "src/vitalflow/recordings/devices/watches.py", CODE)
    assert stale_rules(checkout) == {"firmware_monitor_agreement", "report"}  # both read a log as the command does
    replace(checkout, "src/vitalflow/studies/separation/_study.py", "Heart and lung sound separation", "Chests")
    assert not [rule for rule in planned_rules(checkout) if rule.endswith(("_train", "_fit", "_reference"))]


def test_comments_docstrings_and_dates_rerun_nothing(checkout):
    assert "Nothing to be done" in run_workflow(checkout)
    for file in ("src/vitalflow/files.py", "scripts/ecg/train.py", "workflow/rules/ecg.smk", "config/config.yaml"):
        append(checkout, file, "# why\n")
    replace(checkout, "src/vitalflow/pipeline/job.py", "The frame around", "What surrounds")
    (checkout / "src/vitalflow/dsp/unused.py").write_text(CODE)
    (checkout / "data/demo/ecg/windows.npz").touch()
    assert planned_rules(checkout) == set()


def test_a_setting_reruns_the_rules_that_take_it(checkout):
    # The same values under each other's names, which Snakemake's own comparison takes for no change.
    swapped = "ecg={miss_rate: 0.02, false_alarm_rate: 0.01}"
    assert stale_rules(checkout, "--config", swapped) == {"ecg_thresholds", "ecg_companion_thresholds", "ecg_evaluate"}
    output = run_workflow(checkout, "separation", "--dry-run", "--config", "separation={steps: 27000}")
    assert "the setting steps (8 to 27000) changed: separation_train" in output
    assert re.search(r"Plan: 2 steps, about ([\d.]+ hours|\d\d min)", output)


def test_the_same_bytes_from_upstream_train_nothing_and_other_bytes_do(checkout):
    reader = "src/vitalflow/recordings/edf_file.py"
    source = (checkout / reader).read_text()
    append(checkout, reader, "\nimport a_module_that_is_not_there\n")
    assert "a_module_that_is_not_there" in run_workflow(checkout, FEATURES, succeeds=False)
    rules_run(checkout)

    (checkout / reader).write_text(source + CODE)
    fitted = (checkout / STRESS_MODEL).stat().st_mtime_ns
    output = run_workflow(checkout, STRESS_MODEL)
    assert "7 more needed no run" in output
    assert rules_run(checkout) == {"stress_features"}
    assert (checkout / STRESS_MODEL).stat().st_mtime_ns == fitted
    assert planned_rules(checkout, STRESS_MODEL) == set()

    replace(checkout, "src/vitalflow/studies/stress/_steps/features.py", "table.to_csv(", "table[1:].to_csv(")
    assert "stress/_steps/features.py changed: stress_features" in run_workflow(checkout, STRESS_MODEL)
    assert rules_run(checkout) == {"stress_features", "stress_fit", "stress_model"}


def test_a_forced_rule_runs_though_its_inputs_come_out_the_same(checkout):
    run_workflow(checkout, "activity", "--forcerun", "activity_features", "activity_fit")
    assert rules_run(checkout) == {"activity_features", "activity_fit", "activity"}


def test_a_deleted_intermediate_is_not_missed_until_what_made_it_changes(checkout):
    (checkout / "data/demo/activity/features.csv").unlink()
    target = "results/demo/activity/model.json"
    assert planned_rules(checkout, target) == set()
    append(checkout, "src/vitalflow/studies/activity/wisdm.py", CODE)
    assert planned_rules(checkout, target) == {"activity_features", "activity_fit"}


def test_results_without_their_data_or_its_ledger_are_checked_and_not_fitted_again(checkout):
    shutil.rmtree(checkout / "data")
    run_workflow(checkout, "results/demo/activity/model.json")
    assert rules_run(checkout) == {"simulate", "activity_features"}


def test_a_model_that_a_failed_step_has_lost_is_made_again(checkout):
    file = checkout / "src/vitalflow/studies/activity/default.py"
    source = file.read_text()
    file.write_text(source + "def (:\n")
    output = run_workflow(checkout, "results/demo/activity/model.json", succeeds=False)
    assert re.search(r"SyntaxError: .*activity/default.py, line", output)
    file.write_text(source)
    assert stale_rules(checkout, "activity") == {"activity_fit"}


def test_neither_touch_nor_dates_alone_pass_a_result_off_as_another_seeds(checkout):
    words = ["data/demo/sources/wisdm/wisdm.zip", "--config", "seed=1"]
    assert "keeps the settings that made it" in run_workflow(checkout, *words, "--rerun-triggers", "mtime")
    assert "keeps the settings that made it" in run_workflow(checkout, *words, "--touch")
    assert words[0] in run_workflow(checkout, *words, "--list-changes", "params").splitlines()


def test_a_result_edited_by_hand_is_named_and_what_reads_it_reruns(checkout):
    # ecg_evaluate does not declare this file as an input, but was seen to read it.
    append(checkout, "results/demo/ecg/reference/fit-1-1.npz", " ")
    output = run_workflow(checkout, "ecg", "--dry-run")
    assert "fit-1-1.npz is not what ecg_reference_fit wrote" in output
    assert stale_rules(checkout, "ecg") == {"ecg_reference_weights", "ecg_evaluate"}


def test_results_without_a_ledger_are_remade_unless_the_user_vouches_for_them(checkout):
    (checkout / "results/demo/activity/.ledger.json").unlink()
    target = "results/demo/activity/model.json"
    assert "no ledger says how the result was made" in run_workflow(checkout, target, "--dry-run")
    run_workflow(checkout, target, "--touch")
    assert planned_rules(checkout, target) == set()
    append(checkout, "src/vitalflow/learn/c45.py", CODE)
    assert "activity_fit" in planned_rules(checkout, target)


def test_touch_says_where_it_takes_the_settings_on_the_users_word(checkout):
    assert "nothing says which settings" not in run_workflow(checkout, "activity", "--touch")
    shutil.rmtree(checkout / ".snakemake")
    (checkout / "results/demo/activity/.ledger.json").unlink()
    output = run_workflow(checkout, "activity", "--touch")
    assert "which settings made the results of activity_evaluate, activity_fit." in output


def test_code_that_is_edited_during_a_run_is_not_taken_as_run(checkout):
    append(
        checkout, "src/vitalflow/learn/tree.py", "import vitalflow.resources as r\n(r.MODELS / 'figures.json').open()\n"
    )
    edit = "    open({!r}, 'a').write('CHANGED = 1\\n')\n"
    append(checkout, "scripts/activity/fit.py", edit.format("src/vitalflow/learn/c45.py"))
    append(checkout, "scripts/activity/fit.py", edit.format("scripts/activity/evaluate.py"))
    run_workflow(checkout, "activity")  # Snakemake has copied both scripts before either runs
    assert stale_rules(checkout, "activity") == {"activity_fit", "activity_evaluate"}
    assert "figures.json" in (checkout / "results/demo/activity/.ledger.json").read_text()  # read while importing


def test_the_manifest_gives_each_output_the_settings_that_made_it(checkout):
    output = run_workflow(checkout, "activity", "--config", "seed=1")
    assert "report.html" not in output  # it still shows seed 0
    made_with = read_json(checkout / "results/demo/manifest.json", 1)["made_with"]
    assert made_with["results/demo/activity/metrics.json"]["seed"] == 1
    assert made_with["results/demo/notch/metrics.json"]["seed"] == 0


def test_every_module_that_a_job_or_its_children_loaded_is_in_its_ledger(demo, monkeypatch):
    monkeypatch.chdir(demo)
    jobs = list(Path("witnessed").iterdir())
    only_in_children = set()
    for job in jobs:
        processes = [read_json(path) for path in job.iterdir()]
        [main] = [process for process in processes if process["output"]]
        files = {file for process in processes for file in process["files"]}
        names = {str(Path(file).relative_to(PACKAGE.parent)) for file in files}
        assert names <= Entries().of(main["output"]).loaded.keys(), main["output"]
        only_in_children |= files - set(main["files"])
    assert len(jobs) > 80
    assert only_in_children


def test_a_script_that_works_outside_the_frame_fails_its_run(checkout):
    (checkout / "scripts/activity/fit.py").write_text("open(snakemake.output.model, 'w').close()\n")
    output = run_workflow(checkout, "results/demo/activity/model.json", succeeds=False)
    assert "nothing shows which code activity_fit ran" in output
    assert stale_rules(checkout, "results/demo/activity/model.json") == {"activity_fit"}


@pytest.mark.parametrize(
    "script", sorted((ROOT / "scripts").rglob("*.py")), ids=lambda path: os.path.relpath(path, ROOT)
)
def test_a_script_ends_with_its_frame(script):
    """What it loaded after the frame would be in no ledger."""
    assert ast.unparse(ast.parse(script.read_bytes()).body[-1]).startswith("with job(snakemake)")


def test_no_long_training_loads_a_reader_or_a_studys_description(demo, monkeypatch):
    monkeypatch.chdir(demo)
    trained = ("ecg/model.tflite", "ecg/reference/plain.npz", "rhythm/model.tflite", "separation/model.npz")
    for output in (*trained, "stress/methods/svm.json", "ectopy/model.json"):
        loaded = Entries().of(f"results/demo/{output}").loaded
        unwanted = r"recordings/|/compiler\.py|/_study\.py|/_list\.py|/plots\.py"
        assert [name for name in loaded if re.search(unwanted, name)] == []


def test_no_cached_kernel_calls_one_of_another_file():
    """Numba would go on running the callee's old code after an edit."""
    sources = {path: path.read_text() for path in PACKAGE.rglob("*.py")}
    compiled = {path: set(re.findall(r"^@njit.*\ndef (\w+)", text, re.M)) for path, text in sources.items()}
    every = set().union(*compiled.values())
    assert "multiply" in every
    for path in (path for path in sources if compiled[path]):
        kernels = [node for node in ast.parse(sources[path]).body if getattr(node, "name", "") in compiled[path]]
        used = {node.id for kernel in kernels for node in ast.walk(kernel) if isinstance(node, ast.Name)}
        assert used & every <= compiled[path]


def test_a_release_first_replaces_every_released_model_on_which_a_result_rests(demo, tmp_path, monkeypatch):
    monkeypatch.chdir(demo)
    entries = Entries()
    outputs = [path for folder in ("data", "results") for path in Path(folder).rglob("[!.]*")]
    results = filter(None, (entries.of(str(path)) for path in outputs))
    loaded = {name for entry in results if entry.record["rule"] not in ONLY_SHOW_MODELS for name in entry.loaded}
    used = set(re.findall(r"vitalflow/models/(\w+)/", " ".join(loaded)))
    plan = run_workflow(tmp_path, "release_shared_models", "--real", "--dry-run")
    assert set(re.findall(r"output: logs/(\w+)/released", plan)) == used
