"""What the two trainings are fed and when they stop, without TensorFlow."""

import numpy as np
import pytest

from vitalflow.errors import InputError
from vitalflow.studies.ecg import frontend
from vitalflow.studies.ecg.batches import Batches
from vitalflow.studies.ecg.default import train_default
from vitalflow.studies.ecg.evaluate import cleared_at_one_percent, evaluate_default, evaluation_sets
from vitalflow.studies.ecg.model import TriageModel
from vitalflow.studies.ecg.reference import _train_to_its_best
from vitalflow.studies.ecg.windows import Windows


def table(lead_i, lead_ii, fold, **fields):
    rows = len(fold)
    usual = {
        "signal": lead_ii[..., None].astype(np.int16),
        "lateral": lead_i.astype(np.int16),
        "leads": np.array(["II"]),
        "abnormal": np.zeros(rows, bool),
        "findings": np.zeros((rows, 1), np.float32),
        "finding_names": np.array(["AFIB"]),
        "fold": np.array(fold),
        "source": np.full(rows, "ptb-xl"),
        "main": np.ones(rows, bool),
        "person": np.arange(rows).astype(str),
        "record": np.arange(rows).astype(str),
    }
    return Windows(**usual | fields)


@pytest.mark.parametrize(("lead", "degrees"), [("I", 0), ("II", 60)])
def test_what_turns_a_leads_axis_lies_at_right_angles_to_it(rng, lead, degrees):
    leftwards, downwards = rng.normal(0, 500, (2, 1, 1000))

    def seen_from(angle_degrees):
        return np.cos(np.radians(angle_degrees)) * leftwards + np.sin(np.radians(angle_degrees)) * downwards

    windows = table(seen_from(0), seen_from(60), fold=[1]).with_leads([lead])
    expected = np.sin(np.radians(60)) * frontend.filtered(seen_from(degrees - 90)[..., None])
    assert np.abs(Batches(windows, 1, rng).across - expected).max() < 4  # µV of rounding


def test_a_batch_has_only_training_rows_and_one_artefact_with_unknown_findings(rng):
    fold = np.arange(40) % 10 + 1
    silence = np.zeros((40, 1000))
    batches = list(Batches(table(silence, silence, fold, abnormal=fold > 8), 8, rng))
    assert len(batches) == 4
    for inputs, targets, known in batches:
        assert targets[:, 0].tolist() == [1] + [0] * 7
        assert known.tolist() == [[1, 0]] + [[1, 1]] * 7
        assert np.ptp(inputs[0]) > 0


def test_training_needs_both_classes():
    silence = np.zeros((2, 1000))
    with pytest.raises(InputError, match="both normal and abnormal"):
        train_default(table(silence, silence, [1, 9], abnormal=np.array([False, True])), 1, 1, 0.1, 0.1, seed=0)


def test_a_lead_that_the_table_lacks_is_refused():
    windows = table(np.zeros((1, 1000)), np.ones((1, 1000)), [1])
    for leads in (["I", "II"], ["V5"]):
        with pytest.raises(InputError, match=f"lack lead {leads[0]}"):
            windows.with_leads(leads)


def test_other_hospitals_are_scored_apart_and_only_where_not_trained_on():
    source = np.array(["ptb-xl", "ptb-xl", "chapman", "chapman", "chapman", "cpsc2018"])
    silence = np.zeros((6, 1000))
    sets = evaluation_sets(table(silence, silence, [9, 10, 3, 10, 0, 1], source=source, main=source == "ptb-xl"))
    rows = {name: np.flatnonzero(mask).tolist() for name, mask in sets.items()}
    assert rows == {"test": [1], "validation": [0], "chapman": [3, 4]}


def test_cleared_fibrillation_is_counted_only_in_a_set_that_has_some():
    flat = np.zeros((4, 1000))  # unreadable, and so never cleared
    findings = np.array([[0], [np.nan], [1], [0]], np.float32)
    windows = table(flat, flat, [9, 9, 10, 10], findings=findings, abnormal=np.array([0, 1, 1, 0], bool))
    scores, _ = evaluate_default(windows, TriageModel.load(), np.zeros(4), seed=0)
    assert "fibrillation_cleared" not in scores["validation"]
    assert (scores["test"]["fibrillation_cleared"]["count"], scores["test"]["fibrillation_cleared"]["of"]) == (0, 1)


def test_one_percent_of_200_abnormals_lets_two_be_missed():
    of_abnormals = np.arange(200.0)
    of_normals = np.array([-1, 1.5, 2, 2.5])  # a tie with the third abnormal is not cleared
    abnormal = np.arange(204) < 200
    assert cleared_at_one_percent(abnormal, np.r_[of_abnormals, of_normals]) == 0.5
    assert np.isnan(cleared_at_one_percent(abnormal[:200], of_abnormals))


class ScriptedTraining:
    """Stands in for ECG-TCN. Its answer after an epoch is the AUC that the script gives for that epoch."""

    def __init__(self, aucs):
        self.aucs = aucs
        self.epochs_done = 1
        self.slowed_after = []

    def train(self, epochs):
        self.epochs_done += epochs

    def predict(self):
        return self.aucs[self.epochs_done - 1]

    def validation_auc(self, answer):
        return answer

    def slow_down(self):
        self.slowed_after.append(self.epochs_done)


@pytest.mark.parametrize(("max_epochs", "last", "slowed_after"), [(40, 12, [4, 8, 11]), (6, 6, [4])])
def test_ecg_tcn_slows_after_three_idle_epochs_and_stops_after_seven(max_epochs, last, slowed_after):
    training = ScriptedTraining([0.7, 0.6, 0.7, 0.6, 0.8, *[0.75] * 7, 0.9])
    fit = _train_to_its_best(training, 0.7, max_epochs)
    assert fit["converged"] == 0.8
    assert fit["best_and_last_epoch"].tolist() == [5, last]
    assert training.slowed_after == slowed_after
