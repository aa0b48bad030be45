"""The default detector: bursts of sound that recur at a breathing rhythm, judged in short overlapping windows.

A five-minute *segment* comes as the power in *frames* of 0.1 s, and is looked at in *windows* of 30 s. Lags are in
frames. Short windows follow a drifting rhythm and find snoring that fills only part of a segment. Nothing here depends
on the gain, and nothing is trained: the limits were set by eye, with ESC-50's clips in view.
In audio, `_tissue` must also agree that the bursts come of something that flaps.

firmware/snore does the same as a stream, and has the numbers below from a generated header.
"""

from bisect import bisect
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from vitalflow.dsp.periodicity import autocorrelation
from vitalflow.studies.snore._motion import Motion
from vitalflow.studies.snore._tissue import Bursts, judge_tissue
from vitalflow.studies.snore.envelope import _AUDIO_COLUMNS, FRAME_RATE

SEGMENT_S = 300
WINDOW_FRAMES = 300
HOP_FRAMES = 100  # from one window to the next
SMOOTHING_FRAMES = 5
# Periods of 2 to 6.5 s, with room for jitter.
SHORTEST_LAG = 18
LONGEST_LAG = 70
MIN_CORRELATION = 0.3  # of a peak of the autocorrelation
MIN_RISE = 0.45  # of that peak over the dip before it
NEAR_BEST = 0.75  # multiples of a period correlate too, so the period is the first peak with this share of the highest
FAST_LAG = 4  # from here to SHORTEST_LAG, a strong peak is a clock or a machine
# The contrast is the power of the bursts over that between them.
MIN_CONTRAST = 1.3
LOUD_CONTRAST = 100.0  # 20 dB
MAX_DRIFT = 1.2  # the period may change by this factor from one window to the next
CHANCE_CORRELATION = 0.25
RUN_EVIDENCE = 1.4  # a run's correlations above chance must add up to this
SHORT_EVIDENCE = 0.3  # or, in a short last segment, to this per window
# Audio: a snore is deep, long and vibrates. A burst's likeness is the sum of the three, so any one may be weak.
MIN_LIKENESS = 1.4
MIN_LOW_SHARE = 0.25  # of the burst's power, in the lowest band
DEEP_SHARE = 0.9  # more than this adds nothing
MIN_PITCH = 0.15  # harmonics of this strength are a clear vibration
MIN_FLUTTER = 0.2  # and so is this much flutter
VIBRATION_WEIGHT = 0.7
VOICE_WEIGHT = 2.0  # a voice's pitch counts against the likeness
MIN_WIDTH = 0.15  # the correlation at WIDTH_LAG, which ticks do not reach
WIDTH_LAG = 4
_SLOW_COLUMNS = 2  # of a slow channel's frame powers
_RATTLE_WEIGHT = 0.3  # a clear rattle makes up for a snore that is less deep
_LEAST_BETWEEN_BURSTS = 1e-6  # of the window's mean power: bounds the contrast over digital silence
_TINY = 1e-300  # only against dividing by zero
_TIE_MARGIN = 1e-3  # lags are whole numbers, so this only keeps rounding from deciding an exact tie
_BURST_ABOVE_SD = 0.3  # a single snore stands so many standard deviations above its window's mean level
_CLOSEST_PERIODS = 0.65  # two bursts no further apart than this belong to one breath


@dataclass(frozen=True)
class Finding:
    """The snoring in one segment."""

    period_s: float
    contrast: float  # the power of the snores over that between them
    snores: list[tuple[float, float]]  # onset and duration, in seconds from the segment's start


class _Rhythm(NamedTuple):
    """What the autocorrelation says of each window."""

    lag: np.ndarray  # of a breathing rhythm; 0 if there is none
    strength: np.ndarray  # the correlation there
    width: np.ndarray  # the correlation at WIDTH_LAG, which is high if the bursts are long


class _Windows(NamedTuple):
    """What each window shows in one column of the frame powers."""

    lag: np.ndarray  # of a rhythm of bursts that may be snores; 0 if there is none
    strength: np.ndarray  # the correlation there
    contrast: np.ndarray
    level: np.ndarray  # (windows, frames)


def find_snoring(powers: np.ndarray, min_likeness: float | None = None) -> Finding | None:
    """Judge one segment, and return None if it has no snoring.

    `powers` is (frames, columns) from `frame_powers`, with at least a window of frames. The rhythm is sought in the
    first column, and failing that in the second. Audio thus gets another look without its lowest band, which wind and
    engines can fill. A slow channel is read first as a vibration, and then as an envelope.
    """
    if min_likeness is None:
        min_likeness = MIN_LIKENESS
    return _snoring_in_band(powers, 0, min_likeness) or _snoring_in_band(powers, 1, min_likeness)


def _snoring_in_band(powers: np.ndarray, band: int, min_likeness: float) -> Finding | None:
    """Look for snoring by the rhythm in one column of the frame powers."""
    windows = _judge_windows(powers, band, min_likeness)
    is_snoring = _judge_runs(windows.lag, windows.strength)
    if not is_snoring.any():
        return None
    period_s = float(windows.lag[is_snoring].mean()) / FRAME_RATE
    usual_contrast = float(np.mean(windows.contrast[is_snoring] ** 0.25) ** 4)  # as fourth roots, like the level
    return Finding(period_s, usual_contrast, _time_snores(windows.level, is_snoring, period_s))


def _judge_windows(powers: np.ndarray, band: int, min_likeness: float) -> _Windows:
    """Find each window's rhythm in one column, and keep it where its bursts may be snores."""
    has_gap = _windows(np.isnan(powers[:, band])).any(axis=1)
    powers = np.nan_to_num(powers.astype(float))
    power = _windows(_smoothed(powers[:, band]))  # (windows, frames)
    level = power**0.25  # the fourth root, so that one cough does not outweigh the snores
    rhythm = _find_rhythm(level)

    is_burst = level > level.mean(axis=1, keepdims=True)
    burst_weights = _averaging_weights(is_burst)
    pause_weights = _averaging_weights(~is_burst)
    contrast = _contrast(power, burst_weights, pause_weights)
    is_plausible = ~has_gap & (contrast >= MIN_CONTRAST)
    is_audio = powers.shape[1] > _SLOW_COLUMNS
    if is_audio and rhythm.lag.any():
        likeness = _likeness(powers, burst_weights - pause_weights, rhythm, contrast)
        is_plausible &= likeness >= min_likeness
    return _Windows(np.where(is_plausible, rhythm.lag, 0), rhythm.strength, contrast, level)


def _windows(values: np.ndarray) -> np.ndarray:
    """View values by frame as overlapping windows: (frames, ...) becomes (windows, ..., WINDOW_FRAMES)."""
    return sliding_window_view(values, WINDOW_FRAMES, axis=0)[::HOP_FRAMES]


def _smoothed(power: np.ndarray) -> np.ndarray:
    """Average each frame with those just before it."""
    padded = np.pad(power, (SMOOTHING_FRAMES - 1, 0), mode="edge")
    return sliding_window_view(padded, SMOOTHING_FRAMES).mean(axis=1)


def _find_rhythm(level: np.ndarray) -> _Rhythm:
    """Find each window's period, as the first strong peak of its level's autocorrelation."""
    lags = np.arange(LONGEST_LAG + 2)  # with one more, to tell whether the longest is a peak
    centred = level - level.mean(axis=1, keepdims=True)
    biased = autocorrelation(centred)[:, lags]
    correlation = biased * WINDOW_FRAMES / (WINDOW_FRAMES - lags)  # fewer frames overlap at a longer lag
    height = _clear_peaks(correlation)
    is_strong = height >= NEAR_BEST * height.max(axis=1, keepdims=True)
    lag = is_strong.argmax(axis=1)
    return _Rhythm(
        lag=np.where(lag >= SHORTEST_LAG, lag, 0),
        strength=height[np.arange(len(lag)), lag],
        width=correlation[:, WIDTH_LAG],
    )


def _clear_peaks(correlation: np.ndarray) -> np.ndarray:
    """Keep each window's correlation at the lags where it has a high and distinct peak, and put 0 elsewhere."""
    inner = correlation[:, 1:-1]
    is_peak = np.zeros(correlation.shape, bool)
    is_peak[:, 1:-1] = (inner > correlation[:, :-2]) & (inner >= correlation[:, 2:])
    is_peak[:, :FAST_LAG] = False
    dip = np.minimum.accumulate(correlation, axis=1)  # the lowest up to each lag
    is_clear = is_peak & (correlation >= MIN_CORRELATION) & (correlation - dip >= MIN_RISE)
    return np.where(is_clear, correlation, 0)


def _averaging_weights(chosen: np.ndarray) -> np.ndarray:
    """Return weights that average each window over its chosen frames."""
    return chosen / np.maximum(chosen.sum(axis=1, keepdims=True), 1)


def _contrast(power: np.ndarray, burst_weights: np.ndarray, pause_weights: np.ndarray) -> np.ndarray:
    """Return each window's mean power in its bursts, over that in the pauses between them."""
    in_bursts = (power * burst_weights).sum(axis=1)
    in_pauses = (power * pause_weights).sum(axis=1)
    least = _LEAST_BETWEEN_BURSTS * power.mean(axis=1) + _TINY
    return in_bursts / np.maximum(in_pauses, least)


def _likeness(powers: np.ndarray, excess_weights: np.ndarray, rhythm: _Rhythm, contrast: np.ndarray) -> np.ndarray:
    """Rate how much each window's bursts of audio sound like snores; 0 if they are too high, too short or no tissue's.

    Only what the bursts add to the sound between them counts: `excess_weights` take that difference of two means.
    """
    excess = np.einsum("wcf,wf->cw", _windows(powers), excess_weights).clip(0)  # of windows, columns and frames
    in_all_bands = excess[:3].sum(axis=0) + _TINY
    low, _middle, _high, harmonics, flutter, voice, rumble = excess[:_AUDIO_COLUMNS] / in_all_bands
    depth = np.minimum(low / (1 + rumble), DEEP_SHARE)  # the low band's share of the bands and the rumble together
    vibration = np.maximum(harmonics / MIN_PITCH, flutter / MIN_FLUTTER).clip(max=1)
    likeness = depth + rhythm.width + VIBRATION_WEIGHT * vibration - VOICE_WEIGHT * voice
    has_motion = len(excess) > _AUDIO_COLUMNS
    if has_motion:
        motion = Motion(*excess[_AUDIO_COLUMNS:])
        tissue = judge_tissue(Bursts(in_all_bands, motion, harmonics, depth, contrast, recur=rhythm.lag > 0))
        likeness = (likeness + _RATTLE_WEIGHT * tissue.rattle) * tissue.flaps
    return likeness * (depth >= MIN_LOW_SHARE) * (rhythm.width >= MIN_WIDTH)


def _judge_runs(lags: np.ndarray, strengths: np.ndarray) -> np.ndarray:
    """Tell which windows belong to a run of like periods with enough evidence. A weak rhythm has to last longer.

    A lag of 0 stands for a window without a rhythm.
    """
    needed = min(RUN_EVIDENCE, SHORT_EVIDENCE * len(lags))
    is_snoring = np.zeros(len(lags), bool)
    run_start = 0
    evidence = 0.0
    for window, lag in enumerate(lags):
        continues_run = window > 0 and lag > 0 and _are_alike(lag, lags[window - 1])
        if not continues_run:
            run_start = window
            evidence = 0.0
        if lag > 0:
            evidence += strengths[window] - CHANCE_CORRELATION
        if evidence >= needed:
            is_snoring[run_start : window + 1] = True
    return is_snoring


def _are_alike(lag: int, other: int) -> bool:
    return max(lag, other) <= MAX_DRIFT * min(lag, other) + _TIE_MARGIN


def _time_snores(level: np.ndarray, is_snoring: np.ndarray, period_s: float) -> list[tuple[float, float]]:
    """Return the onset and duration in seconds of each breath's strongest burst, within the snoring windows."""
    excess = _excess_level(level, is_snoring)
    edges = np.flatnonzero(np.diff(excess > 0, prepend=False, append=False))
    bursts = edges.reshape(-1, 2).tolist()  # start and stop, in frames
    strongest_first = sorted(bursts, key=lambda burst: -excess[burst[0] : burst[1]].sum())

    smoothing_delay = SMOOTHING_FRAMES // 2
    snores: list[tuple[float, float]] = []
    for start, stop in strongest_first:
        onset_s = max(start - smoothing_delay, 0) / FRAME_RATE
        place = bisect(snores, (onset_s,))  # they are kept in order, so only the two beside it can be too close
        neighbours = snores[max(place - 1, 0) : place + 1]
        is_new_breath = all(abs(onset_s - other_s) > _CLOSEST_PERIODS * period_s for other_s, _ in neighbours)
        if is_new_breath and stop - start >= SMOOTHING_FRAMES:
            snores.insert(place, (onset_s, (stop - start) / FRAME_RATE))
    return snores


def _excess_level(level: np.ndarray, is_snoring: np.ndarray) -> np.ndarray:
    """Return how far each frame stands above the threshold for a burst, and 0 outside the snoring windows.

    The unit is the standard deviation in the last such window that holds the frame.
    """
    excess = np.zeros((len(level) - 1) * HOP_FRAMES + WINDOW_FRAMES)
    levels = level[is_snoring]
    standardized = (levels - levels.mean(axis=1, keepdims=True)) / levels.std(axis=1, keepdims=True)
    for window, in_sd in zip(np.flatnonzero(is_snoring), standardized, strict=True):
        start = window * HOP_FRAMES
        excess[start : start + WINDOW_FRAMES] = in_sd - _BURST_ABOVE_SD
    return excess
