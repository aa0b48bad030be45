"""For any other method, the calibration to the annotators that the default has."""

from dataclasses import dataclass

import numpy as np

from vitalflow.studies.notch.default import on_grid, smoothed
from vitalflow.studies.notch.fit import RIDGE, SAME_BEND_S
from vitalflow.studies.notch.landmarks import SHAPE_LAGS
from vitalflow.studies.notch.marked_pulses import MarkedPulse
from vitalflow.studies.notch.upstrokes import FS


@dataclass(frozen=True)
class Calibration:
    """An offset in seconds, from the slopes around a method's own notch."""

    weights: np.ndarray
    constant: float

    def moved(self, pulse: MarkedPulse, notch_s: float) -> float:
        return notch_s + float(_slopes_around(pulse, notch_s) @ self.weights) + self.constant


def _slopes_around(pulse: MarkedPulse, notch_s: float) -> np.ndarray:
    _, slope = smoothed(on_grid(pulse.samples, pulse.fs, 0, 0))
    return np.interp(notch_s * FS + np.array(SHAPE_LAGS), np.arange(len(slope)), slope) / (np.abs(slope).max() or 1)


def fit_calibration(pulses: list[MarkedPulse], notches_s: list[float]) -> Calibration:
    """The default's regression, or a constant where that errs less on these pulses."""
    from sklearn.linear_model import Ridge

    found = [(p, s) for p, s in zip(pulses, notches_s, strict=True) if np.isfinite(p.notch_s - s)]
    offsets = np.array([pulse.notch_s - notch_s for pulse, notch_s in found])
    constant = Calibration(np.zeros(len(SHAPE_LAGS)), float(np.median(offsets)) if found else 0.0)
    near = np.abs(offsets - constant.constant) <= SAME_BEND_S
    if near.sum() <= len(SHAPE_LAGS):
        return constant
    shapes = np.array([_slopes_around(*own) for own in found])
    ridge = Ridge(RIDGE).fit(shapes[near], offsets[near])
    options = constant, Calibration(ridge.coef_, float(ridge.intercept_))
    return min(options, key=lambda own: np.abs(shapes @ own.weights + own.constant - offsets).mean())
