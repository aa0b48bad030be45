"""Calibrate any other method's notches to the annotators', as the default's are, so that the comparison is fair."""

from dataclasses import dataclass

import numpy as np

from vitalflow.studies.notch.default import on_grid, smoothed
from vitalflow.studies.notch.fit import RIDGE, SAME_BEND_S
from vitalflow.studies.notch.landmarks import SHAPE_LAGS
from vitalflow.studies.notch.marked_pulses import MarkedPulse
from vitalflow.studies.notch.upstrokes import FS


@dataclass(frozen=True)
class Calibration:
    """Predicts the offset in seconds from a method's notch to the marked one, from the slopes around that notch."""

    weights: np.ndarray  # of the slopes at SHAPE_LAGS, which count samples at 100 Hz from the notch
    constant: float

    def moved(self, pulse: MarkedPulse, notch_s: float) -> float:
        """Return a method's notch in this pulse with the offset added."""
        return notch_s + float(_slopes_around(pulse, notch_s) @ self.weights) + self.constant


def _slopes_around(pulse: MarkedPulse, notch_s: float) -> np.ndarray:
    """Return the smoothed wave's slopes at SHAPE_LAGS from a notch, as shares of its steepest."""
    _, slope = smoothed(on_grid(pulse.samples, pulse.fs, 0, 0))
    steepest = np.abs(slope).max() or 1
    positions = notch_s * FS + np.array(SHAPE_LAGS)
    return np.interp(positions, np.arange(len(slope)), slope) / steepest


def fit_calibration(pulses: list[MarkedPulse], notches_s: list[float]) -> Calibration:
    """Fit the default's regression to a method's notches, or a constant if that errs less on these pulses.

    `notches_s` has the method's answer for each pulse, or NaN where it found none.
    """
    from sklearn.linear_model import Ridge

    answered = [
        (pulse, found_s)
        for pulse, found_s in zip(pulses, notches_s, strict=True)
        if np.isfinite(pulse.notch_s) and np.isfinite(found_s)
    ]
    offsets_s = np.array([pulse.notch_s - found_s for pulse, found_s in answered])
    usual_offset_s = float(np.median(offsets_s)) if answered else 0.0
    constant_only = Calibration(np.zeros(len(SHAPE_LAGS)), usual_offset_s)
    on_same_bend = np.abs(offsets_s - usual_offset_s) <= SAME_BEND_S
    if on_same_bend.sum() <= len(SHAPE_LAGS):  # fewer pulses than numbers to fit
        return constant_only

    shapes = np.array([_slopes_around(pulse, found_s) for pulse, found_s in answered])
    ridge = Ridge(RIDGE).fit(shapes[on_same_bend], offsets_s[on_same_bend])
    regression = Calibration(ridge.coef_, float(ridge.intercept_))

    def mean_error_s(calibration: Calibration) -> float:
        predicted_s = shapes @ calibration.weights + calibration.constant
        return np.abs(predicted_s - offsets_s).mean()

    return min(constant_only, regression, key=mean_error_s)
