"""Reads every model's outputs. Writes metrics.json, the test fold's predictions and the default's ROC curve."""

from itertools import chain
from pathlib import Path

import pandas as pd
from sklearn.metrics import roc_curve

from vitalflow.files import read_arrays, read_json, write_text
from vitalflow.pipeline.job import job
from vitalflow.studies._headline import write_metrics
from vitalflow.studies.ecg import STUDY
from vitalflow.studies.ecg.against_reference import paired_scores
from vitalflow.studies.ecg.evaluate import evaluate_default, evaluate_reference, fold_counts, scores_by_set
from vitalflow.studies.ecg.metrics import compare_methods
from vitalflow.studies.ecg.model import TriageModel
from vitalflow.studies.ecg.windows import Windows

with job(snakemake):
    given, params = snakemake.input, snakemake.params
    windows, model = Windows.load(given.windows), TriageModel.load(Path(given.model).parent)
    default, probability = evaluate_default(windows, model, read_arrays(given.float_logits)["logits"], params.seed)
    plain_fit = read_arrays(given.plain)
    plain, same_training = plain_fit["probability"], read_arrays(given.same_training)["probability"]
    fits = (
        (iteration, part, read_arrays(Path(given.plain).with_name(f"fit-{iteration}-{part}.npz"))["probability"])
        for iteration in range(1, params.settings["reference"]["iterations"] + 1)
        for part in range(1, params.settings["reference"]["folds"] + 1)
    )
    last = (len(given.weights) + 1, 0, same_training)
    reference, reweighted = evaluate_reference(windows, plain, chain(fits, [last]), same_training)
    methods = {"default": probability, "ecg_tcn": plain, "reweighted": reweighted, "same_training": same_training}
    if "converged" in plain_fit:
        methods["converged"] = plain_fit["converged"]
        reference["converged"] = scores_by_set(windows, plain_fit["converged"])
        reference["best_and_last_epoch"] = plain_fit["best_and_last_epoch"].tolist()
    paired = paired_scores(windows, methods, read_arrays(given.weights[-1])["weights"], params.seed)

    companions = {}
    for settings, logits in zip(map(Path, given.companions), given.companion_logits, strict=True):
        own = TriageModel.load(settings.parent)
        scores, _ = evaluate_default(windows.with_leads(own.leads), own, read_arrays(logits)["logits"], params.seed)
        companions[settings.parent.name] = scores

    metrics = read_json(given.account) | {"companions": companions, "paired": paired}
    metrics["counts"]["folds"] = fold_counts(windows)
    metrics.update(seed=params.seed, settings=params.settings, default=default, reference=reference)
    write_metrics(STUDY, metrics | {"comparison": compare_methods(metrics)}, snakemake.output.metrics)

    columns = {"record": windows.record, "abnormal": windows.abnormal.astype(int)}
    table = pd.DataFrame({**columns, **methods})[windows.test]
    write_text(snakemake.output.predictions, table.to_csv(index=False, float_format="%.6f"))
    false_alarms, recall, _ = roc_curve(table["abnormal"], table["default"])
    write_text(
        snakemake.output.roc, pd.DataFrame({"missed": 1 - recall, "cleared": 1 - false_alarms}).to_csv(index=False)
    )
