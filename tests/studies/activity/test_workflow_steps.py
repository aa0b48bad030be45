"""The study's steps, called one after another on simulated people whose levels are easy to tell apart."""

import numpy as np
import pandas as pd
import pytest
from scipy.io import arff

from vitalflow import classify_activity
from vitalflow.datasets.archive import simulated_archive
from vitalflow.embed.application import Vectors
from vitalflow.files import read_json
from vitalflow.studies.activity import evaluate
from vitalflow.studies.activity._steps.evaluate import write_results
from vitalflow.studies.activity._steps.features import write_features
from vitalflow.studies.activity._steps.firmware import write_firmware
from vitalflow.studies.activity._steps.fit import write_model
from vitalflow.studies.activity._table import load_table
from vitalflow.studies.activity.analyse import load_tree
from vitalflow.studies.activity.features import STATISTICS
from vitalflow.studies.activity.simulate import simulate_wisdm, simulate_wrist

# Five people each sit, stand, walk and jog for four bursts.
BURSTS_BY_LEVEL = [40, 20, 20]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Run the steps up to the model, on an archive that also has one damaged file."""
    folder = tmp_path_factory.mktemp("activity")
    with simulated_archive(folder / "wisdm.zip", "wisdm", seed=0) as root:
        simulate_wisdm(root, np.random.default_rng(0))
        (root / "raw/watch/accel/data_1699_accel_watch.txt").write_text("1699,A,not,a,number;\n")
    write_features(
        source_path=folder / "wisdm.zip",
        is_sheet=False,
        table_path=folder / "features.csv",
        arff_path=folder / "features.arff",
        bursts_path=folder / "bursts.npz",
        account_path=folder / "account.json",
    )
    write_model(
        table_path=folder / "features.csv", account_path=folder / "account.json", model_path=folder / "model.json"
    )
    return folder


def test_the_account_counts_the_data_and_lists_what_was_skipped(folder):
    account = read_json(folder / "account.json")
    assert account["counts"] == {"people": 5, "bursts": 80, "windows": 80 * 7}
    assert [skipped["record"] for skipped in account["skipped_records"]] == ["data_1699_accel_watch.txt"]


def test_scipy_reads_the_same_features_from_the_arff(folder):
    rows, _ = arff.loadarff(folder / "features.arff")
    table = load_table(folder / "features.csv")
    for name in STATISTICS:
        assert rows[name] == pytest.approx(table[name].to_numpy(), abs=1e-4)


def test_the_saved_tree_knows_a_new_person_and_says_what_it_learned_from(folder, rng):
    routine = np.vstack([simulate_wrist(rng, code, 8, 20) for code in "BDA"])
    bursts = classify_activity(routine, 20, load_tree(folder))
    assert [burst.level for burst in bursts] == ["intense", "rest", "moderate"]
    assert read_json(folder / "model.json")["data"] == "simulated"


def test_the_results_show_every_burst_right(folder):
    write_results(
        table_path=folder / "features.csv",
        account_path=folder / "account.json",
        model_path=folder / "model.json",
        seed=3,
        metrics_path=folder / "metrics.json",
        section_path=folder / "section.html",
    )
    metrics = read_json(folder / "metrics.json")
    assert metrics["classifiers"]["default"]["burst_confusion"] == np.diag(BURSTS_BY_LEVEL).tolist()
    assert metrics["counts"]["default_tree_nodes"] == 5  # three leaves and two tests
    assert list(metrics["comparison"]["reference"]) == ["j48"]
    headline = read_json(folder / "headline.json")
    assert (headline["seed"], headline["default"]) == (3, 1)
    assert "<tr><td>rest</td><td>40</td><td>0</td><td>0</td></tr>" in (folder / "section.html").read_text()


def test_the_firmwares_answers_begin_with_each_bouts_level(folder):
    write_firmware(
        model_path=folder / "model.json",
        bursts_path=folder / "bursts.npz",
        sources_folder=folder / "src",
        vectors_path=folder / "vectors.npz",
    )
    answers = Vectors.load(folder / "vectors.npz").expected
    assert [answer[0] for answer in answers] == [1, 2, 0, 0] * 5  # walking, jogging, sitting and standing
    assert "#define ACTIVITY_PARAMS_BURST_SAMPLES 160\n" in (folder / "src/activity_params.h").read_text()


def only_the_trees(monkeypatch):
    every_classifier = evaluate.papers_classifiers
    monkeypatch.setattr(evaluate, "papers_classifiers", lambda rows, seed: {"j48": every_classifier(rows, seed)["j48"]})


def windows_of(people, levels):
    """Return a table with a burst of seven windows for each person and level, and every feature zero."""
    bursts = pd.DataFrame({"person": people, "level": levels, "burst": range(len(levels))})
    return bursts.loc[bursts.index.repeat(7)].assign(**dict.fromkeys(STATISTICS, 0.0))


def test_the_papers_protocol_is_fooled_by_features_that_only_tell_people_apart(monkeypatch):
    only_the_trees(monkeypatch)
    people = np.arange(9).repeat(3)
    table = windows_of(people.astype(str), levels=people % 3)
    table["mean"] = table["person"].astype(float)
    scores = evaluate.compare(table, seed=0)["j48"]
    assert scores["ten_fold_accuracy"] == 1
    assert scores["burst_accuracy"]["value"] == 0  # a person is taken for a neighbour, who has another level


def test_only_the_default_sees_the_swing_and_its_lead_is_positive(monkeypatch):
    only_the_trees(monkeypatch)
    table = windows_of(np.repeat(["a", "b", "c"], 3), levels=[0, 1, 2] * 3)
    table["swing"] = table["level"].astype(float)
    scores = evaluate.compare(table, seed=0)
    assert scores["default"]["burst_accuracy"]["value"] == 1
    assert scores["j48"]["default_less_this"]["value"] == pytest.approx(2 / 3)
