"""Tests that pair each person with themselves: between the two conditions, and between two methods."""

from functools import partial

import numpy as np
import pandas as pd
from scipy import stats

from vitalflow.learn.metrics import Estimate, confusion_scores, difference
from vitalflow.studies.stress._table import EVEN_ODDS, feature_columns


def balanced_accuracy(truth: np.ndarray, probability: np.ndarray, rows: np.ndarray) -> float:
    """Return the mean of sensitivity and specificity in these rows."""
    scores = confusion_scores(truth[rows], probability[rows] > EVEN_ODDS)
    return (scores["recall"] + scores["specificity"]) / 2


def default_less_others(held_out: pd.DataFrame, seed: int) -> dict[str, Estimate]:
    """Estimate by how much the default's balanced accuracy exceeds each other method's.

    `held_out` has a row for each method and minute. A method with a baseline is set against the default with one,
    which has the same minutes.
    """
    by_method = dict(list(held_out.groupby("method", sort=False)))
    differences = {}
    for name, rows in by_method.items():
        default_name = "with_baseline" if name.endswith("with_baseline") else "default"
        if name == default_name:
            continue
        truth = rows["stress"].to_numpy(bool)
        defaults_accuracy = partial(balanced_accuracy, truth, by_method[default_name]["probability"].to_numpy())
        others_accuracy = partial(balanced_accuracy, truth, rows["probability"].to_numpy())
        differences[name] = difference(defaults_accuracy, others_accuracy, rows["person"].to_numpy(), seed)
    return differences


def mann_whitney_table(table: pd.DataFrame) -> pd.DataFrame:
    """Test every feature between calm and stress, and list them with the clearest difference first.

    The tests take one mean for each person and condition, as minutes are not independent. `p` is the paper's
    Mann-Whitney test, which takes the two conditions for different people. `p_paired` is Wilcoxon's signed-rank test,
    on the people who have both. Each is also adjusted for the number of features, by Benjamini and Hochberg's method.
    """
    means = table.groupby(["stress", "person"])[feature_columns(table)].mean()
    calm = means.loc[False]
    stress = means.loc[True]
    p_unpaired = stats.mannwhitneyu(calm, stress, method="asymptotic").pvalue
    p_unpaired = np.nan_to_num(p_unpaired, nan=1.0)
    changes = (stress - calm).dropna()  # (people, features)
    p_paired = [_wilcoxon_p(feature_changes) for feature_changes in changes.to_numpy().T]
    columns = {
        "calm_median": calm.median(),
        "stress_median": stress.median(),
        "p": p_unpaired,
        "p_adjusted": stats.false_discovery_control(p_unpaired),
        "median_change": changes.median(),
        "p_paired": p_paired,
        "p_paired_adjusted": stats.false_discovery_control(p_paired),
    }
    tests = pd.DataFrame(columns).rename_axis("feature").reset_index()
    return tests.sort_values("p_paired", kind="stable")


def _wilcoxon_p(changes: np.ndarray) -> float:
    if not changes.any():
        return 1.0
    has_zeros_or_ties = not changes.all() or len(set(np.abs(changes))) < len(changes)
    # With those, SciPy would otherwise count through every permutation.
    method = "asymptotic" if has_zeros_or_ties else "auto"
    return stats.wilcoxon(changes, method=method).pvalue
