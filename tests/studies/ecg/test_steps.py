"""The workflow's steps, on the released models and on reference fits that are made up to have a known outcome."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import roc_auc_score

from tests.typed import problems
from vitalflow.datasets.archive import simulated_archive
from vitalflow.datasets.simulate.clinic import simulate_hospital, simulate_ptbxl
from vitalflow.datasets.simulate.heartbeats import simulate_ecg, write_record
from vitalflow.embed.application import Vectors
from vitalflow.errors import InputError
from vitalflow.files import read_arrays, read_json, write_arrays
from vitalflow.resources import MODELS
from vitalflow.studies.ecg._steps import reference_fit
from vitalflow.studies.ecg._steps.c_array import write_c_array
from vitalflow.studies.ecg._steps.evaluate import Inputs, evaluate_study
from vitalflow.studies.ecg._steps.firmware import write_firmware
from vitalflow.studies.ecg._steps.reference_weights import write_next_weights
from vitalflow.studies.ecg._steps.streaming import write_agreement
from vitalflow.studies.ecg._steps.thresholds import write_thresholds
from vitalflow.studies.ecg._steps.windows import write_windows
from vitalflow.studies.ecg.metrics import Metrics
from vitalflow.studies.ecg.model import TriageModel, to_probability
from vitalflow.studies.ecg.section import ecg_section
from vitalflow.studies.ecg.windows import Windows

pytestmark = pytest.mark.xdist_group("ecg steps")
RELEASED = MODELS / "ecg"


@pytest.fixture(scope="module")
def table(tmp_path_factory):
    """The windows of 120 simulated people, with their files."""
    folder = tmp_path_factory.mktemp("table")
    with simulated_archive(folder / "ptb-xl.zip", "ptb-xl", 0) as root:
        simulate_ptbxl(root, np.random.default_rng(0), people=120)
    npz = folder / "windows.npz"
    account = folder / "account.json"
    write_windows([folder / "ptb-xl.zip"], npz, account, is_sheet=False, leads=["II"], seed=0)
    return SimpleNamespace(npz=npz, account=account, windows=Windows.load(npz))


@pytest.fixture(scope="module")
def evaluated(table, tmp_path_factory):
    """An evaluation shaped like the release's: several iterations, a companion, and ECG-TCN trained to its best."""
    folder = tmp_path_factory.mktemp("evaluated")
    windows = table.windows
    rng = np.random.default_rng(1)
    rows = len(windows.fold)
    perfect = windows.abnormal.astype(float)
    fits = {
        "fit-1-1": np.full(rows, 0.5),  # misses none, but clears none either
        "fit-1-2": np.zeros(rows),  # clears all, and so misses all
        "fit-2-1": np.where(windows.validation, perfect, rng.random(rows)),  # the best where it may be judged
        "fit-2-2": np.where(windows.test, perfect, 0.5),  # the best on the test fold, which must not count
        "same_training": rng.uniform(0.1, 0.9, rows),
    }
    for name, probability in fits.items():
        write_arrays(folder / f"{name}.npz", {"probability": probability})
    plain = {"probability": rng.random(rows), "converged": perfect, "best_and_last_epoch": [5, 12]}
    write_arrays(folder / "plain.npz", plain)
    write_arrays(folder / "weights-1.npz", {"weights": np.r_[1.5, np.ones(rows - 1)]})
    write_arrays(folder / "weights-2.npz", {"weights": np.r_[2.25, 1.5, 1.5, np.ones(rows - 3)]})
    write_arrays(folder / "logits.npz", {"logits": perfect})
    write_arrays(folder / "companion-logits.npz", {"logits": -perfect})
    inputs = Inputs(
        windows=table.npz,
        account=table.account,
        tflite=RELEASED / "model.tflite",
        float_logits=folder / "logits.npz",
        model=RELEASED / "model.json",
        companions=[RELEASED / "lead-I/model.json"],
        companion_logits=[folder / "companion-logits.npz"],
        plain=folder / "plain.npz",
        weights=[folder / "weights-1.npz", folder / "weights-2.npz"],
        same_training=folder / "same_training.npz",
    )
    settings = {"leads": ["II"], "miss_rate": 0.01, "reference": {"iterations": 2, "folds": 2}}
    evaluate_study(inputs, settings, 0, folder / "metrics.json", folder / "predictions.csv", folder / "roc.csv")
    made_up = {
        "ecg_tcn": plain["probability"],
        "reweighted": fits["fit-2-1"],
        "same_training": fits["same_training"],
        "converged": perfect,
    }
    return SimpleNamespace(
        metrics=read_json(folder / "metrics.json"),
        predictions=pd.read_csv(folder / "predictions.csv"),
        roc=pd.read_csv(folder / "roc.csv"),
        made_up=made_up,
    )


def test_the_metrics_are_as_typed_and_count_every_fold(evaluated):
    assert problems(evaluated.metrics, Metrics) == []
    counts = evaluated.metrics["counts"]
    assert [(fold["fold"], fold["normal"] + fold["abnormal"]) for fold in counts["folds"]] == [
        (fold, 12) for fold in range(1, 11)
    ]
    assert counts["sources"]["ptb-xl"]["windows"] == 120


def test_the_loops_fit_is_picked_on_the_validation_fold(evaluated):
    reference = evaluated.metrics["reference"]
    assert reference["selected"] == {"iteration": 2, "part": 1}
    tried = [(fit["iteration"], fit["part"]) for fit in reference["validation_history"]]
    assert tried == [(1, 1), (1, 2), (2, 1), (2, 2), (3, 0)]
    assert reference["fits_without_a_miss"] == 1
    assert reference["best_and_last_epoch"] == [5, 12]


def test_each_method_has_scikit_learns_auc_on_the_test_fold(evaluated, table):
    test = table.windows.test
    abnormal = table.windows.abnormal[test]
    metrics = evaluated.metrics
    default_auc = roc_auc_score(abnormal, evaluated.predictions["default"])
    assert metrics["comparison"]["default"]["value"] == pytest.approx(default_auc)
    aucs = {method: roc_auc_score(abnormal, probability[test]) for method, probability in evaluated.made_up.items()}
    for method, auc in aucs.items():
        assert evaluated.predictions[method].to_numpy() == pytest.approx(evaluated.made_up[method][test], abs=1e-6)
        assert metrics["reference"][method]["test"]["auc"] == pytest.approx(auc)
        assert metrics["comparison"]["reference"][method]["value"] == pytest.approx(auc)
        assert metrics["comparison"]["differences"][method]["value"] == pytest.approx(default_auc - auc)
    gain = metrics["paired"]["gain_from_weights"]["auc"]["value"]
    assert gain == pytest.approx(aucs["same_training"] - aucs["ecg_tcn"])
    assert np.trapezoid(evaluated.roc["cleared"][::-1], evaluated.roc["missed"][::-1]) == pytest.approx(default_auc)


def test_the_weights_that_are_reported_are_the_last(evaluated):
    paired = evaluated.metrics["paired"]
    assert (paired["raised_weights"], paired["largest_weight"]) == (3, 2.25)


def test_a_companion_is_scored_on_its_own_lead_and_logits(evaluated, table):
    windows = table.windows
    model = TriageModel.load(RELEASED / "lead-I")
    logits = model.judge(windows.lateral[windows.test, :, None]).logits
    scores = evaluated.metrics["companions"]["lead-I"]["test"]
    assert scores["auc"]["value"] == pytest.approx(roc_auc_score(windows.abnormal[windows.test], logits))
    assert scores["paper_measures"]["tp"] + scores["paper_measures"]["fp"] == np.sum(
        to_probability(model.network, logits) >= 0.5
    )
    assert (evaluated.metrics["default"]["test"]["float_auc"], scores["float_auc"]) == (1, 0)


def test_the_section_tells_of_the_loop_the_companion_and_the_best_epoch(evaluated):
    html = ecg_section(evaluated.metrics, evaluated.predictions).html()
    assert "5 fits, of which 1 cleared a normal with no miss" in html
    assert "<th>II</th><th>I</th>" in html
    assert "default less converged" in html
    assert "The largest weight is 2.25" in html


def test_thresholds_for_no_error_make_none_on_the_validation_fold(table, tmp_path):
    tflite = tmp_path / "model.tflite"
    tflite.write_bytes((RELEASED / "lead-I/model.tflite").read_bytes())
    settings = {"leads": ["I"], "companions": ["leads-I-II"], "miss_rate": 0, "false_alarm_rate": 0}
    write_thresholds(tflite, table.npz, table.account, tmp_path / "model.json", **settings)
    model = TriageModel.load(tmp_path)
    assert (model.leads, model.data, model.companions) == (["I"], "simulated", ("leads-I-II",))
    rows = table.windows.validation
    abnormal = table.windows.abnormal[rows]
    logits = model.judge(table.windows.lateral[rows, :, None]).logits
    assert model.normal_up_to < logits[abnormal].min()
    assert model.abnormal_from > logits[~abnormal].max()
    assert model.normal_up_to >= min(logits[abnormal].min() - 1, logits[~abnormal].max())


def test_only_the_loops_fits_hold_out_a_part_and_only_the_plain_fit_trains_on(table, tmp_path, monkeypatch):
    def write_what_it_got(windows, held_out, weights, epochs, seed, max_epochs, checkpoint):
        return {"folds": np.unique(windows.fold[held_out]), "weights": weights, "seed": seed, "max_epochs": max_epochs}

    def fit(weights_npz, **settings):
        reference_fit.write_fit(table.npz, weights_npz, tmp_path / "fit.npz", epochs=4, seed=100, **settings)
        return {name: array.tolist() for name, array in read_arrays(tmp_path / "fit.npz").items()}

    monkeypatch.setattr(reference_fit, "fit_reference", write_what_it_got)
    write_arrays(tmp_path / "weights.npz", {"weights": np.full(120, 2.0)})
    weights_npz = [tmp_path / "weights.npz"]
    assert fit(None, max_epochs=40) == {"folds": [], "weights": [1] * 120, "seed": 100, "max_epochs": 40}
    assert fit(weights_npz, max_epochs=40) == {"folds": [], "weights": [2] * 120, "seed": 100, "max_epochs": 0}
    assert fit([], parts=2, iteration=1, part=2)["folds"] == [2, 4, 6, 8]
    seeds = {fit([], parts=8, iteration=iteration, part=part)["seed"] for iteration in (1, 2) for part in range(1, 9)}
    assert len(seeds - {100}) == 16


def test_the_weights_compound_over_iterations(table, tmp_path):
    windows = table.windows
    held_out = windows.fold == 1
    write_arrays(tmp_path / "fit.npz", {"probability": np.zeros(120), "held_out": held_out})
    write_next_weights(table.npz, [], [tmp_path / "fit.npz"], 3, tmp_path / "1.npz")
    write_next_weights(table.npz, [tmp_path / "1.npz"], [tmp_path / "fit.npz"], 3, tmp_path / "2.npz")
    weights = read_arrays(tmp_path / "2.npz")["weights"]
    assert weights.tolist() == np.where(held_out & windows.abnormal, 9, 1).tolist()


def test_the_firmware_is_checked_on_the_whole_test_fold(table, tmp_path):
    write_firmware(RELEASED / "model.json", table.npz, tmp_path / "c", tmp_path / "vectors.npz")
    records = {record.tobytes() for record in Vectors.load(tmp_path / "vectors.npz").records}
    assert {window.tobytes() for window in table.windows.signal[table.windows.test]} < records
    assert (tmp_path / "c/vf_ecg.c").is_file()


def test_the_c_array_has_the_models_size_and_threshold(tmp_path):
    outputs = [tmp_path / "tflite_model.h", tmp_path / "tflite_model.cc"]
    write_c_array(RELEASED / "model.json", outputs)
    header, source = (path.read_text() for path in outputs)
    [threshold_line] = [line for line in header.splitlines() if "NORMAL_UP_TO" in line]
    assert int(threshold_line.split()[-1].strip("()")) == read_json(RELEASED / "model.json")["normal_up_to"]
    assert str((RELEASED / "model.tflite").stat().st_size) in header + source


def test_streaming_has_no_rows_where_no_record_has_a_converters_rate(tmp_path, rng):
    with simulated_archive(tmp_path / "a.zip", "chapman", 0) as root:
        write_record(root / "a", simulate_ecg(rng, 10, 333), 333)
    write_agreement(tmp_path / "a.zip", [RELEASED / "model.json"], 0, tmp_path / "streaming.json")
    assert read_json(tmp_path / "streaming.json") == {"format_version": 1, "rows": []}


def test_a_source_without_a_usable_record_stops_the_study(tmp_path, rng):
    with simulated_archive(tmp_path / "chapman.zip", "chapman", 0) as root:
        simulate_hospital(root, rng, people=2)
    with pytest.raises(InputError, match=r"no record of chapman could be used \(first: S0000"):
        write_windows([tmp_path / "chapman.zip"], "", "", is_sheet=False, leads=["V9"], seed=0)


def test_a_sheet_gives_each_part_both_classes_and_needs_three_people_of_each(tmp_path, rng):
    lines = ["file,subject,label"]
    for person, label in enumerate(["Normal", "ABNORMAL"] * 3):
        write_record(tmp_path / str(person), simulate_ecg(rng, 20), 100)
        lines.append(f"{person}.hea,p{person},{label}")
    sheet = tmp_path / "sheet.csv"
    outputs = (tmp_path / "windows.npz", tmp_path / "account.json")
    sheet.write_text("\n".join(lines))
    write_windows([sheet], *outputs, is_sheet=True, leads=["II"], seed=0)
    windows = Windows.load(outputs[0])
    for rows in (windows.training, windows.validation, windows.test):
        assert sorted(windows.abnormal[rows]) == [False, False, True, True]
    assert read_json(outputs[1])["counts"]["sources"]["sheet"]["rows"] == 6

    sheet.write_text("\n".join(lines[:-1]))
    with pytest.raises(InputError, match=r"3 \+ 3 people"):
        write_windows([sheet], *outputs, is_sheet=True, leads=["II"], seed=0)
