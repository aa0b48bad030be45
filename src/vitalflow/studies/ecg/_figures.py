"""Score a triage model in a few figures, for experiments and for fine-tuning."""

from collections.abc import Callable

import numpy as np

from vitalflow.learn.metrics import Estimate, auc, bootstrap, difference
from vitalflow.studies._before_and_after import BeforeAndAfter
from vitalflow.studies._fine_tuning import FineTune
from vitalflow.studies.ecg._starting_model import starting_model
from vitalflow.studies.ecg.evaluate import triage_scores
from vitalflow.studies.ecg.model import TriageModel, Verdicts
from vitalflow.studies.ecg.windows import Windows


def figures_of(verdicts: Verdicts, abnormal: np.ndarray, people: np.ndarray, seed: int) -> dict[str, Estimate]:
    decided = triage_scores(abnormal, verdicts.decisions, people, seed)
    return {
        "auc": bootstrap(_auc_of(verdicts, abnormal), people, seed),
        "normals_cleared": decided["normals_cleared"],
        "abnormals_missed": decided["abnormals_missed"],
        "false_alarms": decided["false_alarms"],
    }


def before_and_after(model: TriageModel, fine_tune: FineTune, windows: Windows, seed: int) -> BeforeAndAfter:
    """Score a fine-tuned model, and the one that it started from, on the test fold."""
    abnormal = windows.abnormal[windows.test]
    people = windows.person[windows.test]
    before = starting_model(fine_tune, model.leads).judge(windows.signal[windows.test])
    after = model.judge(windows.signal[windows.test])
    return {
        "started_from": str(fine_tune["model"]),
        "before": figures_of(before, abnormal, people, seed),
        "after": figures_of(after, abnormal, people, seed),
        "gain": difference(_auc_of(after, abnormal), _auc_of(before, abnormal), people, seed),
    }


def _auc_of(verdicts: Verdicts, abnormal: np.ndarray) -> Callable[[np.ndarray], float]:
    return lambda rows: auc(abnormal[rows], verdicts.logits[rows])
