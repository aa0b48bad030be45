"""`vitalflow run experiment`, on the demo's data."""

import csv
import json
import re
import shutil

import yaml

from tests.support import ROOT, planned_rules, run_workflow
from vitalflow.cli.main import main
from vitalflow.files import sha256

EXAMPLE = yaml.safe_load(re.search(r"```yaml\n(.*?)```", (ROOT / "docs/experiments.md").read_text(), re.S)[1])


def sweep(folder, config, succeeds=True):
    """Run an experiment, and return what it printed, its table, and how many trainings ran."""
    shutil.rmtree(folder / "logs/runs", ignore_errors=True)
    (folder / "sweep.yaml").write_text(yaml.safe_dump(config))
    output = run_workflow(folder, "experiment", "--configfile", "sweep.yaml", "--cores", "2", succeeds=succeeds)
    [log] = (folder / "logs/runs").iterdir()
    trainings = len(re.findall(r"^(?:local)?rule \w+_train:", log.read_text(), re.M))
    with (folder / f"results/demo/experiments/{config['experiment']['study']}/runs.csv").open() as table:
        return output, list(csv.DictReader(table)), trainings


def main_files(folder):
    files = [path for top in ("results", "data") for path in (folder / top).rglob("*") if path.is_file()]
    return {path: sha256(path) for path in files if "experiments" not in path.parts}


def test_the_manuals_example(checkout, samples):
    before = main_files(checkout)
    _, rows, trainings = sweep(checkout, EXAMPLE)
    assert (len(rows), trainings) == (12, 12)
    assert len({sha256(checkout / row["folder"] / "model.tflite") for row in rows}) == 12
    assert all(float(row["seconds"]) > 0 and row["data"] == "simulated" and "test_f1" not in row for row in rows)
    assert len(list(checkout.rglob("strips.npz"))) == 1

    best = rows[0]
    one_run = {key: [json.loads(best[key])] for key in EXAMPLE["experiment"]["vary"]}
    again = {"seeds": [int(best["seed"])], "vary": one_run | {"rhythm.miss_rate": [0.05, 0.2]}, "pick": best["run"]}
    output, rows, trainings = sweep(checkout, {"experiment": EXAMPLE["experiment"] | again})
    assert trainings == 0 and "Done: 3 steps" in output  # the new run, the test and the summary
    assert [row["run"] for row in rows if row["test_f1"]] == [best["run"]]
    assert main_files(checkout) == before and planned_rules(checkout) == set()

    model = str(checkout / best["folder"])
    assert main(["rhythm", str(samples / "real-ecg.edf"), "--model", model]) == 0
    assert main(["export", model, "--out", str(checkout / "c"), "--quick"]) == 0


def test_a_run_that_fails_stops_no_other_and_is_the_only_one_to_run_again(checkout):
    source = checkout / "src/vitalflow/studies/activity/_experiment.py"
    fault = '    assert trial.seed != 1 or Path("mended").exists(), "no luck"\n    _, account_json ='
    source.write_text(source.read_text().replace("    _, account_json =", fault))
    config = {"experiment": {"study": "activity", "seeds": [1, 0, 2]}}
    output, rows, _ = sweep(checkout, config, succeeds=False)
    assert [row["status"] for row in rows] == ["done", "done", "failed: AssertionError: no luck"]
    assert "Not every run has ended well" in output

    assert "name the target `experiment`" not in output
    assert "name the target `experiment`" in run_workflow(checkout, "activity", "-n", "--configfile", "sweep.yaml")

    (checkout / "mended").touch()
    _, rows, trainings = sweep(checkout, config)
    assert ([row["status"] for row in rows], trainings) == (["done"] * 3, 1)


def test_separation_is_validated_and_tested_on_other_clips(checkout):
    config = {"experiment": {"study": "separation", "vary": {"separation.steps": [2]}}}
    _, [row], _ = sweep(checkout, config)
    config["experiment"]["pick"] = row["run"]
    _, [row], trainings = sweep(checkout, config)
    assert trainings == 0
    assert float(row["test_heart_gain_db"]) != float(row["validation_heart_gain_db"])


def test_the_report_estimates_the_time_on_more_cores(demo):
    report = (demo / "results/demo/report.html").read_text()
    estimate = report[report.index('id="time"') :]
    assert re.findall(r"<td>(\d+) cores</td>", estimate) == ["2", "16", "64"]
    assert re.search(r"<td>simulate</td>.*<td>\w+_(train|fit)</td>", estimate, re.S)
