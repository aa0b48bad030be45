"""The study's steps, called one after another on simulated people whose heart and breath quicken in a task."""

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import balanced_accuracy_score

from vitalflow import assess_stress
from vitalflow.datasets.archive import simulated_archive, write_archive
from vitalflow.datasets.simulate.cardiorespiratory import simulate_person
from vitalflow.embed.application import Vectors
from vitalflow.files import read_json, write_json
from vitalflow.studies.stress._steps.checks import write_checks
from vitalflow.studies.stress._steps.evaluate import write_results
from vitalflow.studies.stress._steps.features import write_features
from vitalflow.studies.stress._steps.firmware import write_firmware
from vitalflow.studies.stress._steps.fit import write_method
from vitalflow.studies.stress._steps.model import write_model
from vitalflow.studies.stress._table import load_table
from vitalflow.studies.stress.model import load_model
from vitalflow.studies.stress.simulate import SIMULATORS

FITTED = ("three_hrv_numbers", "intervals_with_baseline", "fuzzy_knn")
# These take seconds to fit and have tests of their own, so a cheaper method's result stands in for each.
STAND_INS = {"default": "three_hrv_numbers", "with_baseline": "intervals_with_baseline", "svm": "fuzzy_knn"}


def simulated(folder, name):
    with simulated_archive(folder / f"{name}.zip", name, seed=0) as root:
        SIMULATORS[name](root, np.random.default_rng(0))
    return folder / f"{name}.zip"


def method_paths(folder):
    return [folder / f"{method}.json" for method in (*STAND_INS, *FITTED)]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Run the steps up to the model and the checks, without the optional CapnoBase."""
    folder = tmp_path_factory.mktemp("stress")
    write_features(
        source_path=simulated(folder, "eegmat"),
        is_sheet=False,
        conditions=["only for", "a sheet"],
        table_path=folder / "features.csv",
        account_path=folder / "account.json",
    )
    for method in FITTED:
        result_path = folder / f"{method}.json"
        write_method(method=method, table_path=folder / "features.csv", splits=1, seed=0, result_path=result_path)
    for method, stand_in in STAND_INS.items():
        write_json(folder / f"{method}.json", read_json(folder / f"{stand_in}.json"))
    write_model(
        account_path=folder / "account.json", method_paths=method_paths(folder), model_path=folder / "model.json"
    )

    absent = {"data": "real", "name": "capnobase", "title": "CapnoBase", "home": "its publisher's", "left_out": True}
    write_archive(folder / "capnobase.zip", [], absent)
    write_checks(
        mitdb_path=simulated(folder, "mitdb"),
        bidmc_path=simulated(folder, "bidmc"),
        drivedb_path=simulated(folder, "drivedb"),
        capnobase_path=folder / "capnobase.zip",
        seed=0,
        checks_path=folder / "checks.json",
        example_path=folder / "example.npz",
    )
    return folder


def test_eegmats_second_recording_of_each_person_is_the_task(folder):
    table = load_table(folder / "features.csv")
    heart_rates = table.groupby(["stress", "person"])["summary: heart_rate"].mean()
    assert (heart_rates[True] > heart_rates[False]).all()
    account = read_json(folder / "account.json")
    assert account["conditions"] == ["rest", "arithmetic"]
    assert [account["counts"][key] for key in ("people", "calm_minutes", "stress_minutes")] == [5, 10, 5]


def test_the_saved_model_sees_a_new_persons_heart_quicken(folder, rng):
    model = load_model(folder)
    assert model["intervals"]["features"] == ["summary: heart_rate", "summary: rmssd", "summary: sdnn"]
    ecg = np.concatenate([simulate_person(rng, 60, 250, bpm, bpm / 5).ecg for bpm in (70, 70, 95)])
    _, calm, task = assess_stress(ecg, 250, model=model, baseline_minutes=1)
    assert calm.stress_probability < 0.5 < task.stress_probability


def test_the_checks_find_simulated_beats_and_breaths_and_pass_over_an_absent_set(folder):
    checks = read_json(folder / "checks.json")
    assert checks["beats"]["default"]["f1"] == 1
    shares = {name: scores["within_2_per_min"] for name, scores in checks["breathing"].items()}
    assert shares == {"bidmc": 1, "drivedb": 1}


@pytest.mark.parametrize("has_checks", [True, False])
def test_the_results_agree_with_the_held_out_probabilities(folder, tmp_path, has_checks):
    write_results(
        table_path=folder / "features.csv",
        account_path=folder / "account.json",
        method_paths=method_paths(folder),
        checks_path=folder / "checks.json" if has_checks else None,
        example_path=folder / "example.npz" if has_checks else None,
        settings={},
        seed=0,
        metrics_path=tmp_path / "metrics.json",
        held_out_path=tmp_path / "held_out.csv",
        tests_path=tmp_path / "tests.csv",
        section_path=tmp_path / "section.html",
    )
    metrics = read_json(tmp_path / "metrics.json")
    held_out = pd.read_csv(tmp_path / "held_out.csv")
    assert set(held_out["method"]) == {*STAND_INS, *FITTED}
    for method, rows in held_out.groupby("method"):
        expected = balanced_accuracy_score(rows["stress"], rows["probability"] > 0.5)
        assert metrics["methods"][method]["balanced_accuracy"]["value"] == pytest.approx(expected)
    assert list(metrics["comparison"]["peers"]) == ["three_hrv_numbers"]  # those with a baseline have other minutes
    assert ("Beats and derived respiration" in (tmp_path / "section.html").read_text()) == has_checks


def test_the_firmwares_records_lie_between_the_training_minutes(folder, tmp_path):
    write_firmware(
        model_path=folder / "model.json",
        table_path=folder / "features.csv",
        sources_folder=tmp_path / "src",
        vectors_path=tmp_path / "vectors.npz",
    )
    model = load_model(folder)
    first, second = load_table(folder / "features.csv")[model["svm"]["features"]].to_numpy()[:2]
    record = Vectors.load(tmp_path / "vectors.npz").records[0].view(np.float32)
    assert record[: len(first)] == pytest.approx((0.4 * first + second) / 1.4, rel=1e-6)
    assert f"#define STRESS_PARAMS_KNN_K {model['fuzzy_knn']['k']}\n" in (tmp_path / "src/stress_params.h").read_text()
