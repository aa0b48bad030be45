"""Score every model, and write metrics.json, the test fold's predictions and the default's ROC curve."""

import logging
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from sklearn.metrics import roc_curve

from vitalflow.files import StrPath, read_arrays, read_json, write_text
from vitalflow.studies._before_and_after import verdict
from vitalflow.studies._headline import write_metrics
from vitalflow.studies.ecg import STUDY
from vitalflow.studies.ecg._figures import before_and_after
from vitalflow.studies.ecg.against_reference import paired_scores
from vitalflow.studies.ecg.evaluate import evaluate_default, evaluate_reference, fold_counts, scores_by_set
from vitalflow.studies.ecg.metrics import DefaultScores, Metrics, ReferenceScores, compare_methods
from vitalflow.studies.ecg.model import TriageModel
from vitalflow.studies.ecg.windows import Windows

log = logging.getLogger(__name__)


class Inputs(NamedTuple):
    """The files that the rule reads, under its names for them."""

    windows: StrPath
    account: StrPath  # the JSON that describes the data, with which metrics.json opens
    tflite: StrPath  # loaded with `model`, beside which it lies
    float_logits: StrPath
    model: StrPath  # model.json
    companions: Sequence[StrPath]  # the model.json of the default for each other choice of leads
    companion_logits: Sequence[StrPath]  # in the same order
    plain: StrPath  # ECG-TCN without weights; the reweighting loop's fits lie beside it
    weights: Sequence[StrPath]  # after each iteration of the loop
    same_training: StrPath  # ECG-TCN trained as `plain` was, but with the last weights


class _Fit(NamedTuple):
    iteration: int
    part: int  # of the training folds, which it held out; 0 for none
    probabilities: np.ndarray


class _References(NamedTuple):
    scores: ReferenceScores
    probabilities: dict[str, np.ndarray]  # of every window, by method


def evaluate_study(
    inputs: Inputs,
    settings: dict[str, Any],
    seed: int,
    metrics_json: StrPath,
    predictions_csv: StrPath,
    roc_csv: StrPath,
) -> None:
    """Score the default, its companions and the references. `settings` are those under `ecg` in the configuration."""
    windows = Windows.load(inputs.windows)
    model = TriageModel.load(Path(inputs.model).parent)
    default = evaluate_default(windows, model, read_arrays(inputs.float_logits)["logits"], seed)
    references = _score_references(windows, inputs, settings["reference"])
    probabilities = {"default": default.probabilities, **references.probabilities}
    last_weights = read_arrays(inputs.weights[-1])["weights"]

    metrics: Metrics = read_json(inputs.account)
    metrics["counts"]["folds"] = fold_counts(windows)
    metrics["companions"] = _score_companions(windows, inputs, seed)
    metrics["paired"] = paired_scores(windows, probabilities, last_weights, seed)
    metrics["seed"] = seed
    metrics["settings"] = settings
    metrics["default"] = default.scores
    metrics["reference"] = references.scores
    if settings.get("fine_tune", {}).get("model"):
        metrics["fine_tuning"] = before_and_after(model, settings["fine_tune"], windows, seed)
        log.info("%s", verdict(metrics["fine_tuning"], STUDY))
    metrics["comparison"] = compare_methods(metrics)
    write_metrics(STUDY, metrics, metrics_json)

    predictions = _test_predictions(windows, probabilities)
    write_text(predictions_csv, predictions.to_csv(index=False, float_format="%.6f"))
    write_text(roc_csv, _default_roc(predictions).to_csv(index=False))


def _score_references(windows: Windows, inputs: Inputs, loop_settings: dict[str, Any]) -> _References:
    """Score ECG-TCN plain, as the loop's pick, with the loop's last weights and, if it trained on, at its best."""
    plain_fit = read_arrays(inputs.plain)
    same_training = read_arrays(inputs.same_training)["probability"]
    candidates = _fits_to_pick_from(inputs, loop_settings, same_training)
    scores, picked = evaluate_reference(windows, plain_fit["probability"], candidates, same_training)
    probabilities = {"ecg_tcn": plain_fit["probability"], "reweighted": picked, "same_training": same_training}
    if "converged" in plain_fit:
        probabilities["converged"] = plain_fit["converged"]
        scores["converged"] = scores_by_set(windows, plain_fit["converged"])
        scores["best_and_last_epoch"] = plain_fit["best_and_last_epoch"].tolist()
    return _References(scores, probabilities)


def _fits_to_pick_from(inputs: Inputs, loop_settings: dict[str, Any], same_training: np.ndarray) -> Iterator[_Fit]:
    """Read the loop's fits one at a time. The fit with its last weights counts as one more iteration."""
    for iteration in range(1, loop_settings["iterations"] + 1):
        for part in range(1, loop_settings["folds"] + 1):
            path = Path(inputs.plain).with_name(f"fit-{iteration}-{part}.npz")
            yield _Fit(iteration, part, read_arrays(path)["probability"])
    yield _Fit(iteration=len(inputs.weights) + 1, part=0, probabilities=same_training)


def _score_companions(windows: Windows, inputs: Inputs, seed: int) -> dict[str, DefaultScores]:
    """Score each companion on its own leads, under the name of its folder."""
    scores = {}
    for model_json, logits_npz in zip(inputs.companions, inputs.companion_logits, strict=True):
        folder = Path(model_json).parent
        model = TriageModel.load(folder)
        float_logits = read_arrays(logits_npz)["logits"]
        scores[folder.name] = evaluate_default(windows.with_leads(model.leads), model, float_logits, seed).scores
    return scores


def _test_predictions(windows: Windows, probabilities: dict[str, np.ndarray]) -> pd.DataFrame:
    every_row = pd.DataFrame({"record": windows.record, "abnormal": windows.abnormal.astype(int), **probabilities})
    return every_row[windows.test]


def _default_roc(predictions: pd.DataFrame) -> pd.DataFrame:
    """Return the shares of abnormals missed and of normals cleared at each threshold."""
    false_alarms, recall, _ = roc_curve(predictions["abnormal"], predictions["default"])
    return pd.DataFrame({"missed": 1 - recall, "cleared": 1 - false_alarms})
