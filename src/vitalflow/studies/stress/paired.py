"""Tests that pair each person with themselves: between the two conditions, and between two methods."""

from functools import partial

import numpy as np
import pandas as pd
from scipy import stats

from vitalflow.learn.metrics import Estimate, confusion_scores, difference
from vitalflow.studies.stress._table import feature_columns


def balanced_accuracy(truth: np.ndarray, probability: np.ndarray, rows: np.ndarray) -> float:
    scores = confusion_scores(truth[rows], probability[rows] > 0.5)
    return (scores["recall"] + scores["specificity"]) / 2


def default_less_others(held_out: pd.DataFrame, seed: int) -> dict[str, Estimate]:
    """In balanced accuracy. A method with a baseline is set against the default with one, which has its minutes."""
    by_method = dict(list(held_out.groupby("method", sort=False)))
    differences = {}
    for name, rows in by_method.items():
        ours = "with_baseline" if name.endswith("with_baseline") else "default"
        if name != ours:
            truth, people = rows["stress"].to_numpy(bool), rows["person"].to_numpy()
            first, second = (
                partial(balanced_accuracy, truth, own["probability"].to_numpy()) for own in (by_method[ours], rows)
            )
            differences[name] = difference(first, second, people, seed)
    return differences


def mann_whitney_table(table: pd.DataFrame) -> pd.DataFrame:
    """Calm against stress for every feature, on one mean per person and condition, as minutes are not independent.

    `p` is the paper's Mann-Whitney test, which takes the two conditions for different people. `p_paired` is Wilcoxon's
    signed-rank test, on the people who have both.
    """
    means = table.groupby(["stress", "person"])[feature_columns(table)].mean()
    calm, stress = means.loc[False], means.loc[True]
    p = np.nan_to_num(stats.mannwhitneyu(calm, stress, method="asymptotic").pvalue, nan=1.0)
    changes = (stress - calm).dropna()
    paired = [stats.wilcoxon(own, method=_method(own)).pvalue if own.any() else 1.0 for own in changes.to_numpy().T]
    result = {
        "calm_median": calm.median(),
        "stress_median": stress.median(),
        "p": p,
        "p_adjusted": stats.false_discovery_control(p),
        "median_change": changes.median(),
        "p_paired": paired,
        "p_paired_adjusted": stats.false_discovery_control(paired),
    }
    return pd.DataFrame(result).rename_axis("feature").reset_index().sort_values("p_paired", kind="stable")


def _method(changes: np.ndarray) -> str:
    """With ties, SciPy would otherwise count through every permutation."""
    return "auto" if changes.all() and len(set(np.abs(changes))) == len(changes) else "asymptotic"
