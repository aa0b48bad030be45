"""The workflow's steps, on simulated data sets and the released model."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import confusion_matrix, f1_score

from tests.typed import problems
from vitalflow.datasets.archive import simulated_archive
from vitalflow.datasets.simulate.clinic import simulate_ptbxl
from vitalflow.datasets.simulate.heartbeats import simulate_ecg, write_record
from vitalflow.embed.application import Vectors
from vitalflow.files import read_arrays, read_json, write_arrays
from vitalflow.resources import MODELS
from vitalflow.studies.rhythm._steps.evaluate import Inputs, evaluate_study
from vitalflow.studies.rhythm._steps.firmware import write_firmware
from vitalflow.studies.rhythm._steps.reference import write_probabilities
from vitalflow.studies.rhythm._steps.strips import write_strips
from vitalflow.studies.rhythm._steps.thresholds import write_thresholds
from vitalflow.studies.rhythm.frontend import to_samples
from vitalflow.studies.rhythm.metrics import Metrics
from vitalflow.studies.rhythm.model import MEAN_STEPS, RhythmModel
from vitalflow.studies.rhythm.simulate import simulate_cinc, simulate_nstdb, simulate_rhythm
from vitalflow.studies.rhythm.strips import RHYTHMS, TEST, VALIDATION, Strip, load_strips, save_strips

pytestmark = pytest.mark.xdist_group("rhythm steps")
RELEASED = MODELS / "rhythm"
# SNOMED codes, and the rhythms that they allow.
CHAPMAN = {
    "164889003,164934002": ("af",),  # with a change of the T wave
    "164890007": ("af", "other"),  # flutter
    "426783006": ("sinus",),
    "426177001": ("sinus", "other"),  # sinus bradycardia
}


@pytest.fixture(scope="module")
def table(tmp_path_factory):
    """The strips of four simulated data sets, of which one has a broken record, with their files."""
    folder = tmp_path_factory.mktemp("table")
    rng = np.random.default_rng(0)
    archives = {name: folder / f"{name}.zip" for name in ("cinc2017", "ptb-xl", "nstdb", "chapman")}
    with simulated_archive(archives["cinc2017"], "cinc2017", 0) as root:
        simulate_cinc(root, rng, records=70)
    with simulated_archive(archives["ptb-xl"], "ptb-xl", 0) as root:
        simulate_ptbxl(root, rng, people=10)
    with simulated_archive(archives["nstdb"], "nstdb", 0) as root:
        simulate_nstdb(root, rng)
    with simulated_archive(archives["chapman"], "chapman", 0) as root:
        for number, codes in enumerate(CHAPMAN):
            write_record(root / f"S{number}", simulate_ecg(rng, 10, 500), 500, f"#Dx: {codes}\n")
        write_record(root / "short", simulate_ecg(rng, 5, 500), 500)
    npz = folder / "strips.npz"
    account = folder / "account.json"
    write_strips(list(archives.values()), npz, account, is_sheet=False, seed=0)
    return SimpleNamespace(npz=npz, account=account, strips=load_strips(npz))


@pytest.fixture(scope="module")
def evaluated(table, tmp_path_factory):
    """An evaluation with a reference that always gives the label's first rhythm, and three strips of marked beats."""
    folder = tmp_path_factory.mktemp("evaluated")
    at_70_bpm = to_samples(simulate_rhythm(np.random.default_rng(1), "sinus", 30, 100, bpm=70), 100)
    holter = Strip("a", "a", "mitdb", TEST, ("sinus",), at_70_bpm)
    marked = [replace(holter, marked_bpm=bpm) for bpm in (66, 77)]
    flat = replace(holter, samples=0 * at_70_bpm, marked_bpm=70)
    strips = [*table.strips, *marked, flat]
    save_strips(folder / "strips.npz", strips)
    certain = np.eye(len(RHYTHMS))[[RHYTHMS.index(strip.rhythms[0]) for strip in strips]]
    write_arrays(folder / "reference.npz", {"probabilities": certain})
    inputs = Inputs(
        strips=folder / "strips.npz",
        account=table.account,
        tflite=RELEASED / "model.tflite",
        model=RELEASED / "model.json",
        reference=folder / "reference.npz",
    )
    outputs = [folder / name for name in ("metrics.json", "predictions.csv", "section.html")]
    evaluate_study(inputs, {"miss_rate": 0.05}, 0, *outputs)
    return SimpleNamespace(
        metrics=read_json(outputs[0]), predictions=pd.read_csv(outputs[1]), section=outputs[2].read_text()
    )


def test_the_account_counts_each_sources_parts_and_names_what_was_skipped(table):
    account = read_json(table.account)
    assert account["counts"]["strips"] == {
        "cinc2017": {"training": 49, "validation": 7, "test": 14},
        "ptb-xl": {"training": 8, "validation": 1, "test": 1},
        "nstdb": {"noise": 3},
        "chapman": {"test": 4},
    }
    assert [skipped["record"] for skipped in account["skipped_records"]] == ["short.hea"]


def test_chapmans_codes_and_ptbxls_second_lead_are_kept(table):
    assert [strip.rhythms for strip in table.strips if strip.source == "chapman"] == list(CHAPMAN.values())
    clinic = next(strip for strip in table.strips if strip.source == "ptb-xl")
    assert clinic.samples == pytest.approx(0.6 * clinic.other_lead, abs=1)  # as the simulator makes lead I of lead II


def test_the_defaults_scores_are_scikit_learns_of_its_predictions(evaluated):
    assert problems(evaluated.metrics, Metrics) == []
    test = evaluated.predictions.query("source == 'cinc2017' and part == 'test'")
    scores = evaluated.metrics["default"]["test"]
    assert scores["windows"] == 14
    assert scores["confusion"] == confusion_matrix(test["label"], test["default"], labels=RHYTHMS).tolist()
    mean_f1 = f1_score(test["label"], test["default"], labels=RHYTHMS[:3], average="macro")
    assert evaluated.metrics["comparison"]["default"]["value"] == pytest.approx(mean_f1)
    assert scores["not_sent"]["sinus"]["count"] == (test.query("label == 'sinus'")["default_send"] == 0).sum()


def test_a_reference_that_knows_the_labels_is_perfect_and_sends_all_but_sinus(evaluated):
    predictions = evaluated.predictions
    assert predictions["reference"].tolist() == [label.split(" or ")[0] for label in predictions["label"]]
    assert predictions["reference_send"].tolist() == (predictions["reference"] != "sinus").tolist()
    assert evaluated.metrics["reference"]["test"]["f1"]["value"] == 1


def test_a_label_counts_only_for_the_questions_that_it_settles(evaluated):
    scores = evaluated.metrics["reference"]["strips"]["chapman"]
    questions = ("af_found", "false_af", "sinus_not_sent", "others_not_sent")
    assert [(scores[key]["count"], scores[key]["of"]) for key in questions] == [(1, 1), (0, 2), (1, 1), (0, 2)]


def test_the_rate_is_scored_where_beats_are_marked_and_the_strip_is_readable(evaluated):
    close = evaluated.metrics["heart_rate"]["within_5_bpm"]
    assert (close["count"], close["of"]) == (1, 2)


def test_the_section_says_how_much_was_tested_and_that_people_may_recur(evaluated):
    assert "The 14 test recordings" in evaluated.section
    assert "no person ids" in evaluated.section
    assert "<td>chapman</td>" in evaluated.section


def test_the_trees_tell_simulated_rhythms_apart_and_answer_only_for_scored_strips(table, tmp_path):
    write_probabilities(table.npz, 0, tmp_path / "reference.npz")
    probabilities = read_arrays(tmp_path / "reference.npz")["probabilities"]
    assert np.isfinite(probabilities).all(axis=1).tolist() == [strip.is_scored for strip in table.strips]
    rows = [row for row, strip in enumerate(table.strips) if strip.is_scored and strip.is_wearable]
    is_right = [(RHYTHMS[probabilities[row].argmax()],) == table.strips[row].rhythms for row in rows]
    assert np.mean(is_right) > 0.7  # chance is 2 in 7


def test_a_float_layer_rounds_to_the_model_it_came_from_and_a_rate_of_0_misses_nothing(table, tmp_path):
    released = RhythmModel.load()
    feature_scale, _ = released.network.output_quantization
    head = {
        "weights": released.weights.T * (released.logit_scale * MEAN_STEPS / feature_scale),
        "biases": released.biases * released.logit_scale,
    }
    write_arrays(tmp_path / "head.npz", head)
    tflite = tmp_path / "model.tflite"
    tflite.write_bytes(released.network.content)
    write_thresholds(tflite, tmp_path / "head.npz", table.npz, table.account, tmp_path / "model.json", miss_rate=0)
    model = RhythmModel.load(tmp_path)
    assert np.array_equal(model.weights, released.weights)
    assert np.array_equal(model.biases, released.biases)
    assert model.data == "simulated"
    validation = [strip for strip in table.strips if strip.is_wearable and strip.part == VALIDATION]
    arrhythmic = [strip.samples for strip in validation if strip.rhythms[0] in ("af", "other")]
    assert [model.must_send(reading) for reading in model.read(arrhythmic)] == [True] * 4


def test_the_firmware_is_checked_on_the_wearables_test_recordings(table, tmp_path):
    write_firmware(RELEASED / "model.json", table.npz, tmp_path / "c", tmp_path / "vectors.npz")
    records = {record.tobytes() for record in Vectors.load(tmp_path / "vectors.npz").records}
    _resized, *others = [strip for strip in table.strips if strip.is_wearable and strip.part == TEST]
    assert [strip.record for strip in table.strips if strip.samples.tobytes() in records][-13:] == [
        strip.record for strip in others
    ]
    assert (tmp_path / "c/vf_rhythm.c").is_file()
