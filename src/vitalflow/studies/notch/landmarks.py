"""Onset, peak and dicrotic notch of each pulse, from its upstroke and the smoothed 100 Hz wave."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from vitalflow.files import StrPath, read_json
from vitalflow.resources import MODELS
from vitalflow.studies.notch.upstrokes import FS, Upstrokes, samples, spans

FORMAT_VERSION = 1
# The stretch around an upstroke that holds its landmarks.
BEFORE_S = 0.3
AFTER_S = 0.9
FOOT_SHARE = 0.25  # of the steepest slope
PEAK_WITHIN_S = 0.3
PEAK_WITHIN_SHARE = 0.45  # of the pulse's length
PEAK_TILT = 1e-4  # of the steepest slope, so that a flat top peaks at its start
EARLIEST_S = 0.03  # the notch, after the peak
LATEST_S = 0.55  # and after the upstroke
LATEST_SHARE = 0.72  # of the pulse's length
USUAL_LENGTH_S = 0.8
PRIOR_WIDTH_S = 0.08
REBOUND_S = 0.15
MIN_REBOUND = 0.85  # a notch's bend must ease by this share within REBOUND_S; a plain decay's does not
MIN_BEND = 0.004  # of the steepest slope, per sample
MIN_HEIGHT = -0.1  # of the pulse, above its onset
# A sensor's high-pass filter pulls the notch below the onset. It counts if a clear dicrotic wave follows.
DEEPEST = -1.0
DICROTIC_RISE = 0.2  # of the steepest slope
SHAPE_LAGS = (-4, -2, 0, 2, 4, 6)
MAX_OFFSET_S = 0.08


@dataclass(frozen=True)
class NotchModel:
    """The fitted part: where to look, and how far people mark the notch from the sharpest bend."""

    delay_s: float  # from upstroke to bend: delay_s + delay_share * the pulse's length
    delay_share: float
    offset: list[float]  # seconds: weights of the slopes at SHAPE_LAGS, then a constant
    between_samples: bool = False  # whether those slopes are taken around the exact bend, or its nearest sample

    @classmethod
    def load(cls, folder: StrPath | None = None) -> "NotchModel":
        stored = read_json((MODELS / "notch" if folder is None else Path(folder)) / "model.json", FORMAT_VERSION)
        return cls(stored["delay_s"], stored["delay_share"], stored["offset"], stored.get("between_samples", False))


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


@dataclass(frozen=True)
class _Pulses:
    """A row for each pulse and a column for each sample around its upstroke, in units of its steepest slope."""

    lag: np.ndarray  # of each column, after the upstroke
    level: np.ndarray
    rise: np.ndarray
    bending: np.ndarray
    length: np.ndarray  # one column: samples to the next pulse
    room: np.ndarray  # one column: samples to the end of the wave


def locate(wave: np.ndarray, slope: np.ndarray, upstrokes: Upstrokes, model: NotchModel) -> Landmarks:
    pulses = _cut_out(wave, slope, upstrokes)
    onset, peak = _onset(pulses), _peak(pulses)
    bend, found = _likeliest_bend(pulses, peak, model)
    found &= _eases_again(pulses, bend)
    exact_bend = _between_samples(pulses, bend, found)
    shape = _slopes_around(pulses, exact_bend * found if model.between_samples else bend)
    offset = FS * (shape * model.offset).sum(axis=1).clip(0, MAX_OFFSET_S)
    notch = np.minimum(exact_bend + offset, _next_trough(pulses, bend))
    height = _relative_height(pulses, onset, peak, notch)
    start = upstrokes.at - samples(BEFORE_S)
    unless_found = np.where(found & (height > np.where(_rises_again(pulses, bend), DEEPEST, MIN_HEIGHT)), 0, np.nan)
    return Landmarks(
        onset=start + onset,
        peak=start + peak,
        notch=start + notch + unless_found,
        height=height + unless_found,
        bend=start + exact_bend + unless_found,
        shape=shape,
    )


def _cut_out(wave: np.ndarray, slope: np.ndarray, upstrokes: Upstrokes) -> _Pulses:
    at, before, after = upstrokes.at, samples(BEFORE_S), samples(AFTER_S)
    lag = np.arange(-before, after + 1)
    drift = np.reshape(upstrokes.drift, (-1, 1))
    steepest = slope[at][:, None] - drift  # dividing by it also turns an inverted pulse upright
    return _Pulses(
        lag=lag,
        level=(wave[(at[:, None] + lag).clip(0, len(wave) - 1)] - wave[at][:, None] - drift * lag) / steepest,
        rise=(spans(slope, at, before, after) - drift) / steepest,
        bending=spans(central_difference(slope), at, before, after) / steepest,
        length=np.where(upstrokes.length, upstrokes.length, samples(USUAL_LENGTH_S))[:, None],
        room=len(wave) - at[:, None],
    )


def _at(values: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """Each row's value in its own column."""
    return values[np.arange(len(values)), columns]


def _near(values: np.ndarray, columns: np.ndarray, steps: np.ndarray) -> np.ndarray:
    """Each row's values at these steps from its own column."""
    return np.take_along_axis(values, columns[:, None] + steps, axis=1)


def _onset(pulses: _Pulses) -> np.ndarray:
    """The last sample before the upstroke at which the wave is still nearly flat."""
    flat = (pulses.lag < 0) & (pulses.rise < FOOT_SHARE)
    return np.where(flat, np.arange(len(pulses.lag)), 0).max(axis=1)


def _peak(pulses: _Pulses) -> np.ndarray:
    latest = np.minimum(samples(PEAK_WITHIN_S), PEAK_WITHIN_SHARE * pulses.length)
    tilted = pulses.level - PEAK_TILT * pulses.lag
    return np.where((pulses.lag >= 0) & (pulses.lag <= latest), tilted, -np.inf).argmax(axis=1)


def _likeliest_bend(pulses: _Pulses, peak: np.ndarray, model: NotchModel) -> tuple[np.ndarray, np.ndarray]:
    """The sharpest bend, discounted by its distance from where the model expects it; and whether there is any."""
    lag, bending = pulses.lag, pulses.bending
    earliest = lag[peak][:, None] + samples(EARLIEST_S)
    latest = np.minimum(samples(LATEST_S), LATEST_SHARE * pulses.length)
    latest = np.minimum(latest, pulses.room - SHAPE_LAGS[-1] - 3)
    crest = (bending > np.roll(bending, 1, axis=1)) & (bending >= np.roll(bending, -1, axis=1))
    candidate = crest & (bending > MIN_BEND) & (lag >= earliest) & (lag <= latest)
    distance = (lag - FS * model.delay_s - model.delay_share * pulses.length) / samples(PRIOR_WIDTH_S)
    return np.where(candidate, bending / (1 + distance**2 / 2), 0).argmax(axis=1), np.any(candidate, axis=1)


def _eases_again(pulses: _Pulses, bend: np.ndarray) -> np.ndarray:
    least_after = _near(pulses.bending, bend, np.arange(1, samples(REBOUND_S) + 1)).min(axis=1)
    return least_after < (1 - MIN_REBOUND) * _at(pulses.bending, bend)


def _rises_again(pulses: _Pulses, bend: np.ndarray) -> np.ndarray:
    return _near(pulses.rise, bend, np.arange(1, samples(REBOUND_S) + 1)).max(axis=1) > DICROTIC_RISE


def _between_samples(pulses: _Pulses, bend: np.ndarray, found: np.ndarray) -> np.ndarray:
    """The top of the parabola through the bend and its neighbours."""
    left, top, right = _near(pulses.bending, bend, np.array([-1, 0, 1])).T
    return bend + 0.5 * (left - right) / np.where(found, left - 2 * top + right, np.inf)


def _slopes_around(pulses: _Pulses, bend: np.ndarray) -> np.ndarray:
    """At SHAPE_LAGS, then a 1 for the constant."""
    below, above = (_near(pulses.rise, bend.astype(int) + step, np.array(SHAPE_LAGS)) for step in (0, 1))
    return np.column_stack([below + (above - below) * (bend % 1)[:, None], np.ones(len(bend))])


def _next_trough(pulses: _Pulses, bend: np.ndarray) -> np.ndarray:
    """Where the wave turns upwards soon after the bend, and infinity if it does not. The notch is never past it."""
    ahead = _near(pulses.rise, bend, np.arange(-1, samples(MAX_OFFSET_S) + 1))
    turning = (ahead[:, :-1] < 0) & (ahead[:, 1:] >= 0)
    step, turns = turning.argmax(axis=1), turning.any(axis=1)
    falling, rising = _at(ahead, step), _at(ahead, step + 1)
    return np.where(turns, bend - 1 + step - falling / np.where(turns, rising - falling, np.inf), np.inf)


def _relative_height(pulses: _Pulses, onset: np.ndarray, peak: np.ndarray, notch: np.ndarray) -> np.ndarray:
    foot = _at(pulses.level, onset)
    below, above = _near(pulses.level, notch.astype(int), np.array([0, 1])).T
    return (below + (above - below) * (notch % 1) - foot) / np.maximum(_at(pulses.level, peak) - foot, 1e-9)
