"""Fit the default's few numbers to marked pulses."""

from dataclasses import replace

import numpy as np

from vitalflow.errors import InputError
from vitalflow.studies.notch.default import on_grid, smoothed
from vitalflow.studies.notch.landmarks import SHAPE_LAGS, NotchModel, locate
from vitalflow.studies.notch.marked_pulses import MarkedPulse
from vitalflow.studies.notch.upstrokes import FS, find_upstrokes

RIDGE = 0.01
SAME_BEND_S = 0.06  # a mark further than this from the bend is on another one, and says nothing about the offset
MIN_PULSES = 8
UPSTROKE_WITHIN_S = (-0.05, 0.25)  # of a marked onset


def fit_notch_model(pulses: list[MarkedPulse]) -> NotchModel:
    from sklearn.linear_model import Ridge

    cases = []
    for pulse in pulses:
        wave, slope = smoothed(on_grid(pulse.samples, pulse.fs, 0, 0))
        upstrokes = find_upstrokes(slope)
        after = upstrokes.at / FS - pulse.onset_s
        own = np.flatnonzero((after >= UPSTROKE_WITHIN_S[0]) & (after <= UPSTROKE_WITHIN_S[1]) & (upstrokes.length > 0))
        if len(own) and np.isfinite(pulse.notch_s):
            cases.append((wave, slope, upstrokes, own[0], pulse.notch_s))
    if len(cases) < MIN_PULSES:
        raise InputError(
            f"only {len(cases)} marked notches lie on a detected pulse: at least {MIN_PULSES} are needed per fold"
        )
    length_s, delay_s = np.transpose([(u.length[i] / FS, mark - u.at[i] / FS) for _, _, u, i, mark in cases])
    # The penalty keeps the slope sane when everyone has the same heart rate.
    prior = Ridge(RIDGE).fit(length_s[:, None], delay_s)
    model = NotchModel(float(prior.intercept_), float(prior.coef_[0]), [0.0] * (len(SHAPE_LAGS) + 1), True)
    for _ in range(2):  # the prior starts at the marks, and moves to the bends once their offset is known
        located = [(locate(wave, slope, upstrokes, model), i, mark) for wave, slope, upstrokes, i, mark in cases]
        offsets = np.array([mark - marks.bend[i] / FS for marks, i, mark in located])
        shapes = np.array([marks.shape[i, :-1] for marks, i, _ in located])
        usual = float(np.nanmedian(offsets))
        near = np.abs(offsets - usual) <= SAME_BEND_S
        offset = Ridge(RIDGE).fit(shapes[near], offsets[near])
        weights = [*offset.coef_.tolist(), float(offset.intercept_)]
        model = replace(model, delay_s=float(prior.intercept_) - usual, offset=weights)
    return model
