"""Onset, peak and dicrotic notch of each pulse, from its upstroke and the smoothed 100 Hz wave."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from vitalflow.files import StrPath, read_json
from vitalflow.resources import MODELS
from vitalflow.studies.notch.upstrokes import FS, Upstrokes, samples, spans

FORMAT_VERSION = 1
BEFORE_S, AFTER_S = 0.3, 0.9  # the stretch around an upstroke that holds its landmarks
FOOT_SHARE = 0.25  # of the steepest slope
PEAK_WITHIN_S, PEAK_WITHIN_SHARE = 0.3, 0.45  # of the pulse's length
EARLIEST_S, LATEST_S, LATEST_SHARE = 0.03, 0.55, 0.72  # the notch: after the peak, and after the upstroke
USUAL_LENGTH_S = 0.8
PRIOR_WIDTH_S = 0.08
REBOUND_S, MIN_REBOUND = 0.15, 0.85  # a notch's bend must ease by this share soon after; a plain decay's does not
MIN_BEND = 0.004  # of the steepest slope, per sample
MIN_HEIGHT = -0.1  # of the pulse, above its onset
SHAPE_LAGS = (-4, -2, 0, 2, 4, 6)
MAX_OFFSET_S = 0.08


@dataclass(frozen=True)
class NotchModel:
    """The fitted part: where to look, and how far people mark the notch from the sharpest bend."""

    delay_s: float  # from upstroke to bend: delay_s + delay_share * the pulse's length
    delay_share: float
    offset: list[float]  # seconds: weights of the slopes at SHAPE_LAGS, then a constant

    @classmethod
    def load(cls, folder: StrPath | None = None) -> "NotchModel":
        stored = read_json((MODELS / "notch" if folder is None else Path(folder)) / "model.json", FORMAT_VERSION)
        return cls(stored["delay_s"], stored["delay_share"], stored["offset"])


@dataclass(frozen=True)
class Landmarks:
    """Positions in samples of the wave; notch, bend and height are NaN where there is no notch."""

    onset: np.ndarray
    peak: np.ndarray
    notch: np.ndarray
    height: np.ndarray
    bend: np.ndarray
    shape: np.ndarray  # what NotchModel.offset multiplies


def central_difference(values: np.ndarray) -> np.ndarray:
    return np.pad((values[2:] - values[:-2]) / 2, 1) if len(values) > 2 else np.zeros(len(values))


def locate(wave: np.ndarray, slope: np.ndarray, upstrokes: Upstrokes, model: NotchModel) -> Landmarks:
    at, before, after = upstrokes.at, samples(BEFORE_S), samples(AFTER_S)
    lag, rows = np.arange(-before, after + 1), np.arange(len(at))
    length = np.where(upstrokes.length, upstrokes.length, samples(USUAL_LENGTH_S))[:, None]
    steepest = slope[at][:, None]  # dividing by it also turns an inverted pulse upright
    level = (wave[(at[:, None] + lag).clip(0, len(wave) - 1)] - wave[at][:, None]) / steepest
    rise = spans(slope, at, before, after) / steepest
    bending = spans(central_difference(slope), at, before, after) / steepest

    onset = np.where((lag < 0) & (rise < FOOT_SHARE), lag + before, 0).max(axis=1)
    peak_zone = (lag >= 0) & (lag <= np.minimum(samples(PEAK_WITHIN_S), PEAK_WITHIN_SHARE * length))
    peak = np.where(peak_zone, level, -np.inf).argmax(axis=1)

    latest = np.minimum(
        np.minimum(samples(LATEST_S), LATEST_SHARE * length), len(wave) - at[:, None] - SHAPE_LAGS[-1] - 3
    )
    crest = (bending > np.roll(bending, 1, axis=1)) & (bending >= np.roll(bending, -1, axis=1)) & (bending > MIN_BEND)
    crest &= (lag >= lag[peak][:, None] + samples(EARLIEST_S)) & (lag <= latest)
    distance = (lag - FS * model.delay_s - model.delay_share * length) / samples(PRIOR_WIDTH_S)
    bend = np.where(crest, bending / (1 + distance**2 / 2), 0).argmax(axis=1)
    found = crest.any(axis=1)

    left, top, right = (bending[rows, bend + step] for step in (-1, 0, 1))
    eased = bending[rows[:, None], bend[:, None] + np.arange(1, samples(REBOUND_S) + 1)].min(axis=1)
    found &= eased < (1 - MIN_REBOUND) * top
    exact = bend + 0.5 * (left - right) / np.where(found, left - 2 * top + right, np.inf)
    shape = np.column_stack([*(rise[rows, bend + step] for step in SHAPE_LAGS), np.ones(len(at))])
    notch = exact + FS * (shape * model.offset).sum(axis=1).clip(0, MAX_OFFSET_S)
    # Where the wave has a true trough, the notch is never past it.
    ahead = rise[rows[:, None], bend[:, None] + np.arange(-1, samples(MAX_OFFSET_S) + 1)]
    turning = (ahead[:, :-1] < 0) & (ahead[:, 1:] >= 0)
    step, has_trough = turning.argmax(axis=1), turning.any(axis=1)
    trough = (
        bend - 1 + step - ahead[rows, step] / np.where(has_trough, ahead[rows, step + 1] - ahead[rows, step], np.inf)
    )
    notch = np.where(has_trough, np.minimum(notch, trough), notch)
    foot = level[rows, onset]
    below, above = (level[rows, notch.astype(int) + step] for step in (0, 1))
    height = (below + (above - below) * (notch % 1) - foot) / np.maximum(level[rows, peak] - foot, 1e-9)
    found &= height > MIN_HEIGHT
    start, missing = at - before, np.where(found, 0, np.nan)
    return Landmarks(
        start + onset, start + peak, start + notch + missing, height + missing, start + exact + missing, shape
    )
