"""From each segment's calls to rates, with intervals over the source recordings or the people."""

from functools import partial

import numpy as np
import pandas as pd

from vitalflow.learn.metrics import Proportion, bootstrap, confusion_scores, difference, share
from vitalflow.studies.snore.data import PERIODIC
from vitalflow.studies.snore.metrics import MethodScores

METHODS = ("default", "reference", "reference_gated", "loudness")
HEADLINE_SNR_DB = 10


def summarize(table: pd.DataFrame, seed: int = 0) -> dict[str, dict[str, MethodScores]]:
    """By form and method. Without a column `source`, each segment counts as one."""
    if "source" not in table:
        table = table.assign(source=np.arange(len(table)))
    return {
        form: {method: _method_scores(rows, method, seed) for method in METHODS if method in rows}
        for form, rows in table.groupby("form", sort=False)
    }


def _method_scores(rows: pd.DataFrame, method: str, seed: int) -> MethodScores:
    def rate(part: pd.DataFrame, called: bool) -> Proportion:
        return share((part[method] == called).to_numpy(), part["source"].to_numpy(), seed)

    is_snoring, is_noise = rows["kind"] == "snoring", rows["kind"] == "noise"
    snoring, composed = rows[is_snoring], "snr_db" in rows
    by_ratio = {f"{snr} dB": part for snr, part in snoring.groupby("snr_db")} if composed else {"all": snoring}
    plain = rows[is_noise | (is_snoring & (rows["snr_db"] == HEADLINE_SNR_DB if composed else True))]
    truth, sources = (plain["kind"] == "snoring").to_numpy(), plain["source"].to_numpy()
    ours, own = (partial(_balanced_accuracy, truth, plain[name].to_numpy()) for name in ("default", method))
    balanced = bootstrap(own, sources, seed)
    if balanced["value"] == 1:  # resampling is certain of a score without errors, so the exact bounds stand in
        lows = [rate(plain[truth == called], called)["ci95"][0] or 0.0 for called in (True, False)]
        balanced["ci95"] = [sum(lows) / 2, 1.0]
    return {
        "sensitivity": {name: rate(part, True) for name, part in by_ratio.items()},
        "specificity": rate(rows[is_noise], False),
        "periodic_rejected": {kind: rate(part, False) for kind, part in rows.groupby("kind") if kind in PERIODIC},
        "all_rejected": rate(rows[~is_snoring], False),
        "balanced_accuracy": balanced,
        "default_less_this": None if method == "default" else difference(ours, own, sources, seed),
    }


def _balanced_accuracy(truth: np.ndarray, called: np.ndarray, rows: np.ndarray) -> float:
    scores = confusion_scores(truth[rows], called[rows])
    return (scores["recall"] + scores["specificity"]) / 2
