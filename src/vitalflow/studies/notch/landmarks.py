"""Locate each pulse's onset, peak and dicrotic notch, from its upstroke and the smoothed 100 Hz wave.

The upstroke is the point of steepest rise. A *bend* is a local maximum of the second derivative, where the fall after
the peak slackens. The notch is the likeliest bend, moved by a fitted offset to where people would mark it.

firmware/notch/vf_notch.c does the same for one pulse at a time, in `report`, `find_bend` and `find_notch`. It has the
public numbers below from a generated header.
"""

from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from vitalflow.files import StrPath, read_json
from vitalflow.resources import MODELS
from vitalflow.studies.notch.upstrokes import FS, Upstrokes, samples, spans

FORMAT_VERSION = 1  # of model.json
# The stretch around an upstroke that holds its landmarks.
BEFORE_S = 0.3
AFTER_S = 0.9
FOOT_SHARE = 0.25  # of the steepest slope: with less, the wave has not begun to rise
PEAK_WITHIN_S = 0.3  # the peak comes at most this long after the upstroke,
PEAK_WITHIN_SHARE = 0.45  # and at most this share of the pulse's length
PEAK_TILT = 1e-4  # of the steepest slope, so that a flat top peaks at its start
EARLIEST_S = 0.03  # the bend comes at least this long after the peak,
LATEST_S = 0.55  # at most this long after the upstroke,
LATEST_SHARE = 0.72  # and at most this share of the pulse's length
USUAL_LENGTH_S = 0.8  # taken for a pulse without a neighbour
PRIOR_WIDTH_S = 0.08  # a bend this far from where it is expected counts for two thirds
REBOUND_S = 0.15
MIN_REBOUND = 0.85  # a notch's bend must ease by this share within REBOUND_S; a plain decay's does not
MIN_BEND = 0.004  # of the steepest slope, per sample
MIN_HEIGHT = -0.1  # of a notch above the onset, as a share of the peak's
# A sensor's high-pass filter pulls the notch below the onset. It counts down to this if a clear dicrotic wave follows.
DEEPEST = -1.0
DICROTIC_RISE = 0.2  # of the steepest slope, within REBOUND_S
SHAPE_LAGS = (-4, -2, 0, 2, 4, 6)  # samples from the bend: the slopes there predict the offset
MAX_OFFSET_S = 0.08
# The slopes around a bend reach SHAPE_LAGS[-1] + 1 past it, and the wave's last sample has no slope.
_ROOM_AFTER_BEND = SHAPE_LAGS[-1] + 3
_LEAST_PULSE_HEIGHT = 1e-9  # only against dividing by zero


@dataclass(frozen=True)
class NotchModel:
    """The fitted part: where to look, and how far people mark the notch from the sharpest bend."""

    delay_s: float  # from upstroke to bend: delay_s + delay_share * the pulse's length
    delay_share: float
    offset: list[float]  # seconds: weights of the slopes at SHAPE_LAGS, then a constant
    between_samples: bool = False  # whether those slopes are taken around the exact bend, or its nearest sample

    @classmethod
    def load(cls, folder: StrPath | None = None) -> "NotchModel":
        """Read the model.json in a folder, or by default the released one."""
        folder = MODELS / "notch" if folder is None else Path(folder)
        stored = read_json(folder / "model.json", FORMAT_VERSION)
        return cls(stored["delay_s"], stored["delay_share"], stored["offset"], stored.get("between_samples", False))


@dataclass(frozen=True)
class Landmarks:
    """Each pulse's positions, in samples of the wave. Its notch, height and bend are NaN if it has no notch."""

    onset: np.ndarray
    peak: np.ndarray
    notch: np.ndarray
    height: np.ndarray  # of the notch above the onset, as a share of the peak's
    bend: np.ndarray
    shape: np.ndarray  # (pulses, len(SHAPE_LAGS) + 1): what NotchModel.offset multiplies


class _Pulses(NamedTuple):
    """The stretch around each upstroke, turned upright and in units of its steepest slope.

    The helpers below give and take positions as columns of these arrays, one for each pulse.
    """

    lag: np.ndarray  # (columns,): samples after the upstroke
    level: np.ndarray  # (pulses, columns): the wave, less the baseline's drift
    slope: np.ndarray  # (pulses, columns): its first derivative
    bending: np.ndarray  # (pulses, columns): its second derivative
    length: np.ndarray  # (pulses, 1): samples to the next pulse
    room: np.ndarray  # (pulses, 1): samples to the end of the wave


def central_difference(values: np.ndarray) -> np.ndarray:
    """Return the slope at each sample from its two neighbours, and 0 at either end."""
    if len(values) <= 2:
        return np.zeros(len(values))
    return np.pad((values[2:] - values[:-2]) / 2, 1)


def locate(wave: np.ndarray, slope: np.ndarray, upstrokes: Upstrokes, model: NotchModel) -> Landmarks:
    """Find the onset, peak and notch that belong to each upstroke of a smoothed 100 Hz wave."""
    pulses = _cut_out(wave, slope, upstrokes)
    onset = _find_onset(pulses)
    peak = _find_peak(pulses)
    bend, has_bend = _find_bend(pulses, peak, model)
    has_bend &= _eases_again(pulses, bend)

    exact_bend = _between_samples(pulses, bend, has_bend)
    shape = _slopes_around(pulses, exact_bend * has_bend if model.between_samples else bend)
    offset_s = (shape * model.offset).sum(axis=1).clip(0, MAX_OFFSET_S)
    notch = np.minimum(exact_bend + FS * offset_s, _next_trough(pulses, bend))

    height = _relative_height(pulses, onset, peak, notch)
    least_height = np.where(_rises_again(pulses, bend), DEEPEST, MIN_HEIGHT)
    has_notch = has_bend & (height > least_height)
    nan_without_notch = np.where(has_notch, 0, np.nan)
    first_column_at = upstrokes.at - samples(BEFORE_S)
    return Landmarks(
        onset=first_column_at + onset,
        peak=first_column_at + peak,
        notch=first_column_at + notch + nan_without_notch,
        height=height + nan_without_notch,
        bend=first_column_at + exact_bend + nan_without_notch,
        shape=shape,
    )


def _cut_out(wave: np.ndarray, slope: np.ndarray, upstrokes: Upstrokes) -> _Pulses:
    at = upstrokes.at
    before = samples(BEFORE_S)
    after = samples(AFTER_S)
    lag = np.arange(-before, after + 1)
    drift = np.reshape(upstrokes.drift, (-1, 1))
    steepest = slope[at][:, None] - drift  # dividing by it also turns an inverted pulse upright
    positions = (at[:, None] + lag).clip(0, len(wave) - 1)
    above_upstroke = wave[positions] - wave[at][:, None]
    return _Pulses(
        lag=lag,
        level=(above_upstroke - drift * lag) / steepest,
        slope=(spans(slope, at, before, after) - drift) / steepest,
        bending=spans(central_difference(slope), at, before, after) / steepest,
        length=np.where(upstrokes.length, upstrokes.length, samples(USUAL_LENGTH_S))[:, None],
        room=len(wave) - at[:, None],
    )


def _at(values: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """Pick one value from each row, in the column given for that row."""
    return values[np.arange(len(values)), columns]


def _near(values: np.ndarray, columns: np.ndarray, steps: np.ndarray) -> np.ndarray:
    """Pick several values from each row, at these steps from the column given for that row."""
    return np.take_along_axis(values, columns[:, None] + steps, axis=1)


def _find_onset(pulses: _Pulses) -> np.ndarray:
    """Find the last sample before the upstroke at which the wave is still nearly flat."""
    is_flat = (pulses.lag < 0) & (pulses.slope < FOOT_SHARE)
    columns = np.arange(len(pulses.lag))
    return np.where(is_flat, columns, 0).max(axis=1)


def _find_peak(pulses: _Pulses) -> np.ndarray:
    """Find the highest sample soon after the upstroke."""
    latest = np.minimum(samples(PEAK_WITHIN_S), PEAK_WITHIN_SHARE * pulses.length)
    is_in_range = (pulses.lag >= 0) & (pulses.lag <= latest)
    tilted = pulses.level - PEAK_TILT * pulses.lag
    return np.where(is_in_range, tilted, -np.inf).argmax(axis=1)


def _find_bend(pulses: _Pulses, peak: np.ndarray, model: NotchModel) -> tuple[np.ndarray, np.ndarray]:
    """Find the sharpest bend, discounted by its distance from where the model expects it.

    Return its column, and whether the pulse has any bend. If not, the column is 0.
    """
    lag = pulses.lag
    earliest = lag[peak][:, None] + samples(EARLIEST_S)
    latest = np.minimum(samples(LATEST_S), LATEST_SHARE * pulses.length)
    latest = np.minimum(latest, pulses.room - _ROOM_AFTER_BEND)

    bending = pulses.bending
    is_crest = (bending > np.roll(bending, 1, axis=1)) & (bending >= np.roll(bending, -1, axis=1))
    is_bend = is_crest & (bending > MIN_BEND) & (lag >= earliest) & (lag <= latest)

    distance = (lag - FS * model.delay_s - model.delay_share * pulses.length) / samples(PRIOR_WIDTH_S)
    score = np.where(is_bend, bending / (1 + distance**2 / 2), 0)
    return score.argmax(axis=1), np.any(is_bend, axis=1)


def _eases_again(pulses: _Pulses, bend: np.ndarray) -> np.ndarray:
    """Tell whether the bending nearly ends soon after the bend, as it does at a notch and not in a plain decay."""
    soon_after = _near(pulses.bending, bend, np.arange(1, samples(REBOUND_S) + 1))
    return soon_after.min(axis=1) < (1 - MIN_REBOUND) * _at(pulses.bending, bend)


def _rises_again(pulses: _Pulses, bend: np.ndarray) -> np.ndarray:
    """Tell whether a clear second rise, the dicrotic wave, soon follows the bend."""
    soon_after = _near(pulses.slope, bend, np.arange(1, samples(REBOUND_S) + 1))
    return soon_after.max(axis=1) > DICROTIC_RISE


def _between_samples(pulses: _Pulses, bend: np.ndarray, has_bend: np.ndarray) -> np.ndarray:
    """Refine each bend to the top of the parabola through it and its two neighbours."""
    left, top, right = _near(pulses.bending, bend, np.array([-1, 0, 1])).T
    curvature = np.where(has_bend, left - 2 * top + right, np.inf)  # infinity leaves the others where they are
    return bend + 0.5 * (left - right) / curvature


def _slopes_around(pulses: _Pulses, bend: np.ndarray) -> np.ndarray:
    """Interpolate the slopes at SHAPE_LAGS from each bend, and append a 1 for the model's constant."""
    whole = bend.astype(int)
    fraction = (bend % 1)[:, None]
    below = _near(pulses.slope, whole, np.array(SHAPE_LAGS))
    above = _near(pulses.slope, whole + 1, np.array(SHAPE_LAGS))
    return np.column_stack([below + (above - below) * fraction, np.ones(len(bend))])


def _next_trough(pulses: _Pulses, bend: np.ndarray) -> np.ndarray:
    """Find where the wave turns upwards soon after the bend, or infinity if it does not. No notch lies past that."""
    slopes = _near(pulses.slope, bend, np.arange(-1, samples(MAX_OFFSET_S) + 1))  # from one sample before the bend
    turns_here = (slopes[:, :-1] < 0) & (slopes[:, 1:] >= 0)
    turns = turns_here.any(axis=1)
    step = turns_here.argmax(axis=1)
    falling = _at(slopes, step)
    rising = _at(slopes, step + 1)
    fraction = -falling / np.where(turns, rising - falling, np.inf)  # of the way to the next sample, where it is 0
    return np.where(turns, bend - 1 + step + fraction, np.inf)


def _relative_height(pulses: _Pulses, onset: np.ndarray, peak: np.ndarray, notch: np.ndarray) -> np.ndarray:
    """Return the notch's height above the onset, as a share of the peak's."""
    foot = _at(pulses.level, onset)
    below, above = _near(pulses.level, notch.astype(int), np.array([0, 1])).T
    notch_level = below + (above - below) * (notch % 1)
    pulse_height = np.maximum(_at(pulses.level, peak) - foot, _LEAST_PULSE_HEIGHT)
    return (notch_level - foot) / pulse_height
