"""Compare a minute with its baseline by the same kind of breathing.

Measured breathing is far more regular, and more coherent with the heart rate, than that derived from the same ECG.
Comparing one with the other would read that difference as a change in stress.
"""

from dataclasses import replace

import numpy as np

from vitalflow.studies.stress.baseline import Features, mean_features
from vitalflow.studies.stress.features import window_features
from vitalflow.studies.stress.series import Series


class Baseline(dict[str, float]):
    """The mean features of minutes at rest, which also knows them by derived breathing."""

    is_measured: bool
    by_derived_breathing: Features

    @classmethod
    def of(cls, at_rest: list[Series]) -> "Baseline":
        baseline = cls(mean_features([window_features(series, measured_respiration=False) for series in at_rest]))
        baseline.is_measured = all(has_measured_breathing(series) for series in at_rest)
        baseline.by_derived_breathing = dict(baseline)
        if any(has_measured_breathing(series) for series in at_rest):
            baseline.by_derived_breathing = mean_features([_by_derived_breathing(series) for series in at_rest])
        return baseline


def has_measured_breathing(series: Series) -> bool:
    return not np.allclose(series.respiration, _scaled_derived(series))


def _scaled_derived(series: Series) -> np.ndarray:
    return series.derived_respiration / (series.derived_respiration.std() or 1)


def _by_derived_breathing(series: Series) -> Features:
    return window_features(replace(series, respiration=_scaled_derived(series)), measured_respiration=False)


def are_unlike(series: Series, baseline: Features) -> bool:
    """Tell whether only one of the two has measured breathing. A plain dictionary is taken as it is."""
    return isinstance(baseline, Baseline) and baseline.is_measured != has_measured_breathing(series)


def changes_from(baseline: Features, series: Series, features: Features) -> Features:
    """Return how a minute's features differ from the baseline's, by derived breathing unless both have measured."""
    if isinstance(baseline, Baseline) and are_unlike(series, baseline):
        features = _by_derived_breathing(series)
        baseline = baseline.by_derived_breathing
    return {name: features[name] - at_rest for name, at_rest in baseline.items()}
