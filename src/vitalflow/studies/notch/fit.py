"""Fit the default's few numbers to marked pulses.

The default takes a bend of the wave, a local maximum of its second derivative, and moves it by an offset to where
people mark the notch. Two regressions say where to expect that bend, and how large the offset is.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from vitalflow.errors import InputError
from vitalflow.studies.notch.default import on_grid, smoothed
from vitalflow.studies.notch.landmarks import SHAPE_LAGS, NotchModel, locate
from vitalflow.studies.notch.marked_pulses import MarkedPulse
from vitalflow.studies.notch.upstrokes import FS, Upstrokes, find_upstrokes

RIDGE = 0.01  # the penalty of both regressions
SAME_BEND_S = 0.06  # a mark further than this from the bend is on another one, and says nothing about the offset
MIN_PULSES = 8  # one more than the offset has numbers
UPSTROKE_WITHIN_S = (-0.05, 0.25)  # from a marked onset to its pulse's steepest rise
_ROUNDS = 2  # the search starts at the marks, and moves to the bends once their offset is known


class _Example(NamedTuple):
    """A marked pulse as the detector sees it, at 100 Hz."""

    wave: np.ndarray
    slope: np.ndarray
    upstrokes: Upstrokes  # all that the wave has
    number: int  # of the marked pulse among those
    marked_notch_s: float

    @property
    def length_s(self) -> float:
        return self.upstrokes.length[self.number] / FS

    @property
    def upstroke_s(self) -> float:
        return self.upstrokes.at[self.number] / FS


def fit_notch_model(pulses: list[MarkedPulse], ridge: float = RIDGE) -> NotchModel:
    """Fit the model to those pulses that have a marked notch, and that the detector finds."""
    from sklearn.linear_model import Ridge

    examples = [example for example in map(_as_example, pulses) if example is not None]
    if len(examples) < MIN_PULSES:
        raise InputError(
            f"only {len(examples)} marked notches lie on a detected pulse: at least {MIN_PULSES} are needed per fold"
        )
    lengths_s = np.array([example.length_s for example in examples])
    delays_s = np.array([example.marked_notch_s - example.upstroke_s for example in examples])
    # The penalty keeps the slope sane when everyone has the same heart rate.
    delay_fit = Ridge(ridge).fit(lengths_s[:, None], delays_s)
    delay_to_mark_s = float(delay_fit.intercept_)
    no_offset = [0.0] * (len(SHAPE_LAGS) + 1)
    model = NotchModel(delay_to_mark_s, float(delay_fit.coef_[0]), no_offset, between_samples=True)

    for _ in range(_ROUNDS):
        shapes, offsets_s = _shapes_and_offsets(examples, model)
        usual_offset_s = float(np.nanmedian(offsets_s))
        on_same_bend = np.abs(offsets_s - usual_offset_s) <= SAME_BEND_S
        offset_fit = Ridge(ridge).fit(shapes[on_same_bend], offsets_s[on_same_bend])
        weights = [*offset_fit.coef_.tolist(), float(offset_fit.intercept_)]
        model = replace(model, delay_s=delay_to_mark_s - usual_offset_s, offset=weights)
    return model


def _as_example(pulse: MarkedPulse) -> _Example | None:
    """Find a marked pulse's upstroke. Return None if it has none, no neighbour to give its length, or no notch."""
    wave, slope = smoothed(on_grid(pulse.samples, pulse.fs, 0, 0))
    upstrokes = find_upstrokes(slope)
    earliest_s, latest_s = UPSTROKE_WITHIN_S
    after_onset_s = upstrokes.at / FS - pulse.onset_s
    matches = np.flatnonzero((after_onset_s >= earliest_s) & (after_onset_s <= latest_s) & (upstrokes.length > 0))
    if not len(matches) or not np.isfinite(pulse.notch_s):
        return None
    return _Example(wave, slope, upstrokes, matches[0], pulse.notch_s)


def _shapes_and_offsets(examples: list[_Example], model: NotchModel) -> tuple[np.ndarray, np.ndarray]:
    """Return the slopes around the bend that the model picks in each example, and the time from it to the mark.

    That time is NaN where the model finds no notch.
    """
    shapes = []
    offsets_s = []
    for example in examples:
        landmarks = locate(example.wave, example.slope, example.upstrokes, model)
        shapes.append(landmarks.shape[example.number, :-1])  # the last column is a 1, and the regression adds its own
        offsets_s.append(example.marked_notch_s - landmarks.bend[example.number] / FS)
    return np.array(shapes), np.array(offsets_s)
