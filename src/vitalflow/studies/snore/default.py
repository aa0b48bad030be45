"""The default detector: bursts of sound that recur at a breathing rhythm, judged in short overlapping windows.

Short windows follow a drifting rhythm and find snoring that fills only part of a segment. Nothing here depends on
the gain, and nothing is trained: the limits were set by eye, with ESC-50's first three folds in view.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from vitalflow.dsp.periodicity import autocorrelation
from vitalflow.studies.snore.envelope import FRAME_RATE

SEGMENT_S = 300
WINDOW_FRAMES = 300
HOP_FRAMES = 100
SMOOTHING_FRAMES = 5
# Periods of 2 to 6.5 s, with room for jitter.
SHORTEST_LAG = 18
LONGEST_LAG = 70
MIN_CORRELATION = 0.3  # of the peak
MIN_RISE = 0.45  # over the dip before it
NEAR_BEST = 0.75  # multiples of a period correlate too, so the shortest strong lag is the period
FAST_LAG = 4  # from here to SHORTEST_LAG, a strong peak is a clock or a machine
# The power of the bursts over that between them.
MIN_CONTRAST = 1.3
LOUD_CONTRAST = 100.0
MAX_DRIFT = 1.2  # of the period, from one window to the next
CHANCE_CORRELATION = 0.25
RUN_EVIDENCE = 1.4  # a run's correlations above chance must add up to this
SHORT_EVIDENCE = 0.3  # or, in a short last segment, to this per window
# Audio: a snore is deep, long and vibrates. A burst's likeness to one adds these up, so that one may be weak.
MIN_LIKENESS = 1.4
MIN_LOW_SHARE = 0.25  # of the burst's power, in the lowest band
DEEP_SHARE = 0.9  # more than this adds nothing
MIN_PITCH = 0.15  # harmonics of this strength are a clear vibration
MIN_FLUTTER = 0.2  # and so is this much flutter
VIBRATION_WEIGHT = 0.7
VOICE_WEIGHT = 2.0
MIN_WIDTH = 0.15  # the correlation at WIDTH_LAG, which ticks do not reach
WIDTH_LAG = 4
# Single snores are timed in Python alone, so these stay out of the C header.
_BURST_ABOVE_SD = 0.3
_CLOSEST_PERIODS = 0.65


@dataclass(frozen=True)
class Finding:
    period_s: float
    contrast: float
    snores: list[tuple[float, float]]  # onset and duration, in seconds from the segment's start


@dataclass(frozen=True)
class _Rhythm:
    """A value for each window."""

    lag: np.ndarray  # of a breathing rhythm; 0 if there is none
    strength: np.ndarray  # the correlation there
    width: np.ndarray  # the correlation at WIDTH_LAG


def find_snoring(powers: np.ndarray, min_likeness: float | None = None) -> Finding | None:
    """From one segment's frame powers, of which there must be at least a window."""
    # Audio gets a second look without its lowest band, which wind and engines can fill.
    limit = MIN_LIKENESS if min_likeness is None else min_likeness
    return _snoring_in_band(powers, 0, limit) or _snoring_in_band(powers, 1, limit)


def _snoring_in_band(powers: np.ndarray, band: int, min_likeness: float) -> Finding | None:
    has_gap = _windows(np.isnan(powers[:, band])).any(axis=1)
    powers = np.nan_to_num(powers.astype(float))
    power = _windows(_smoothed(powers[:, band]))
    level = power**0.25  # so that one cough does not outweigh the snores
    rhythm = _rhythm(level)
    in_bursts, between_bursts = _burst_weights(level)
    contrast = _contrast(power, in_bursts, between_bursts)
    plausible = ~has_gap & (contrast >= MIN_CONTRAST)
    if _is_audio(powers):
        plausible &= _likeness(powers, in_bursts - between_bursts, rhythm.width) >= min_likeness
    chosen = _in_runs(rhythm.lag * plausible, rhythm.strength)
    if not chosen.any():
        return None
    period_s = float(rhythm.lag[chosen].mean()) / FRAME_RATE
    return Finding(period_s, float(np.mean(contrast[chosen] ** 0.25) ** 4), _snores(level, chosen, period_s))


def _is_audio(powers: np.ndarray) -> bool:
    return powers.shape[1] > 2


def _windows(values: np.ndarray) -> np.ndarray:
    return sliding_window_view(values, WINDOW_FRAMES, axis=0)[::HOP_FRAMES]


def _smoothed(power: np.ndarray) -> np.ndarray:
    return sliding_window_view(np.pad(power, (SMOOTHING_FRAMES - 1, 0), mode="edge"), SMOOTHING_FRAMES).mean(axis=1)


def _rhythm(level: np.ndarray) -> _Rhythm:
    lags = np.arange(LONGEST_LAG + 2)
    biased = autocorrelation(level - level.mean(axis=1, keepdims=True))[:, lags]
    correlation = biased * WINDOW_FRAMES / (WINDOW_FRAMES - lags)
    height = _clear_peaks(correlation)
    lag = (height >= NEAR_BEST * height.max(axis=1, keepdims=True)).argmax(axis=1)
    strength = height[np.arange(len(lag)), lag]
    return _Rhythm(np.where(lag >= SHORTEST_LAG, lag, 0), strength, correlation[:, WIDTH_LAG])


def _clear_peaks(correlation: np.ndarray) -> np.ndarray:
    """The correlation at each lag where it has a high and distinct peak, and 0 elsewhere."""
    peak = np.zeros(correlation.shape, bool)
    peak[:, 1:-1] = (correlation[:, 1:-1] > correlation[:, :-2]) & (correlation[:, 1:-1] >= correlation[:, 2:])
    peak[:, :FAST_LAG] = False
    rise = correlation - np.minimum.accumulate(correlation, axis=1)
    return np.where(peak & (correlation >= MIN_CORRELATION) & (rise >= MIN_RISE), correlation, 0)


def _burst_weights(level: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Weights that average each window over its louder frames, and over the others."""
    louder = level > level.mean(axis=1, keepdims=True)
    in_bursts, between = (side / np.maximum(side.sum(axis=1, keepdims=True), 1) for side in (louder, ~louder))
    return in_bursts, between


def _contrast(power: np.ndarray, in_bursts: np.ndarray, between_bursts: np.ndarray) -> np.ndarray:
    floor = 1e-6 * power.mean(axis=1) + 1e-300  # for digital silence between the bursts
    return (power * in_bursts).sum(axis=1) / np.maximum((power * between_bursts).sum(axis=1), floor)


def _likeness(powers: np.ndarray, excess_weights: np.ndarray, width: np.ndarray) -> np.ndarray:
    """To a snore, of what the bursts add to the sound between them. 0 where they are too high or too short."""
    excess = np.einsum("wbf,wf->bw", _windows(powers), excess_weights).clip(0)
    low, _, _, harmonics, flutter, voice, rumble = excess / (excess[:3].sum(axis=0) + 1e-300)
    depth = np.minimum(low / (1 + rumble), DEEP_SHARE)
    vibration = np.maximum(harmonics / MIN_PITCH, flutter / MIN_FLUTTER).clip(max=1)
    likeness = depth + width + VIBRATION_WEIGHT * vibration - VOICE_WEIGHT * voice
    return likeness * (depth >= MIN_LOW_SHARE) * (width >= MIN_WIDTH)


def _in_runs(lag: np.ndarray, strength: np.ndarray) -> np.ndarray:
    """Which windows belong to a run of like periods with enough evidence: a weak rhythm has to last longer."""
    needed = min(RUN_EVIDENCE, SHORT_EVIDENCE * len(lag))
    first, evidence, chosen = 0, 0.0, np.zeros(len(lag), bool)
    for index, own in enumerate(lag):
        if not (index and own and _alike(own, lag[index - 1])):
            first, evidence = index, 0.0
        evidence += strength[index] - CHANCE_CORRELATION if own else 0
        if evidence >= needed:
            chosen[first : index + 1] = True
    return chosen


def _alike(lag: int, other: int) -> bool:
    return max(lag, other) <= MAX_DRIFT * min(lag, other) + 1e-3


def _snores(level: np.ndarray, chosen: np.ndarray, period_s: float) -> list[tuple[float, float]]:
    """The strongest burst of each breath, within the chosen windows."""
    excess = np.zeros((len(level) - 1) * HOP_FRAMES + WINDOW_FRAMES)
    for index in np.flatnonzero(chosen):
        window = level[index]
        excess[index * HOP_FRAMES :][:WINDOW_FRAMES] = (window - window.mean()) / window.std() - _BURST_ABOVE_SD
    bursts = np.flatnonzero(np.diff(excess > 0, prepend=False, append=False)).reshape(-1, 2).tolist()
    kept: list[tuple[float, float]] = []
    for start, stop in sorted(bursts, key=lambda burst: -excess[burst[0] : burst[1]].sum()):
        onset_s = max(start - SMOOTHING_FRAMES // 2, 0) / FRAME_RATE
        alone = all(abs(onset_s - other) > _CLOSEST_PERIODS * period_s for other, _ in kept)
        if alone and stop - start >= SMOOTHING_FRAMES:
            kept.append((onset_s, (stop - start) / FRAME_RATE))
    return sorted(kept)
