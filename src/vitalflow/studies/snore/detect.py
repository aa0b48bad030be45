"""The default detector: bursts of sound that recur at a breathing rhythm, judged in short overlapping windows.

Short windows follow a drifting rhythm and find snoring that fills only part of a segment. Nothing here depends on
the gain, and nothing is trained: the limits were set by eye on the tuning clips.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from vitalflow.dsp.periodicity import autocorrelation
from vitalflow.studies.snore.envelope import FRAME_RATE

SEGMENT_S = 300
WINDOW_FRAMES, HOP_FRAMES, SMOOTHING_FRAMES = 300, 100, 5
SHORTEST_LAG, LONGEST_LAG = 18, 70  # 2 to 6.5 s, with room for jitter
MIN_CORRELATION, MIN_RISE = 0.3, 0.45  # of the peak, and over the dip before it
NEAR_BEST = 0.75  # multiples of a period correlate too, so the shortest strong lag is the period
FAST_LAG = 4  # from here to SHORTEST_LAG, a strong peak is a clock or a machine
MIN_CONTRAST, LOUD_CONTRAST = 1.3, 100.0  # power of the bursts over that between them
MAX_DRIFT = 1.2  # of the period, from one window to the next
CHANCE_CORRELATION, RUN_EVIDENCE = 0.25, 1.4  # a run's correlations above chance must add up to this
SHORT_EVIDENCE = 0.3  # or, in a short last segment, to this per window
# Audio: a snore has much of its power in the lowest band, or some of it and a clear pitch.
DEEP_SHARE, MIN_LOW_SHARE, MIN_PITCH = 0.4, 0.03, 0.4
MIN_WIDTH = 0.2  # audio: the correlation at WIDTH_LAG, which ticks and single barks do not reach
WIDTH_LAG = 4


@dataclass(frozen=True)
class Finding:
    period_s: float
    contrast: float
    snores: list[tuple[float, float]]  # onset and duration, in seconds from the segment's start


def _windows(values: np.ndarray) -> np.ndarray:
    return sliding_window_view(values, WINDOW_FRAMES, axis=0)[::HOP_FRAMES]


def _smoothed(power: np.ndarray) -> np.ndarray:
    return sliding_window_view(np.pad(power, (SMOOTHING_FRAMES - 1, 0), mode="edge"), SMOOTHING_FRAMES).mean(axis=1)


def _rhythm(level: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Per window: the lag of a breathing rhythm (0 if there is none), its correlation, and that at WIDTH_LAG."""
    lags = np.arange(LONGEST_LAG + 2)
    correlation = (
        autocorrelation(level - level.mean(axis=1, keepdims=True))[:, lags] * WINDOW_FRAMES / (WINDOW_FRAMES - lags)
    )
    middle = correlation[:, 1:-1]
    rise = middle - np.minimum.accumulate(correlation, axis=1)[:, 1:-1]
    peak = (middle > correlation[:, :-2]) & (middle >= correlation[:, 2:]) & (lags[1:-1] >= FAST_LAG)
    height = np.where(peak & (middle >= MIN_CORRELATION) & (rise >= MIN_RISE), middle, 0)
    lag = (height >= NEAR_BEST * height.max(axis=1, keepdims=True)).argmax(axis=1) + 1
    return np.where(lag >= SHORTEST_LAG, lag, 0), height[np.arange(len(lag)), lag - 1], correlation[:, WIDTH_LAG]


def _in_runs(lag: np.ndarray, strength: np.ndarray) -> np.ndarray:
    """Which windows belong to a run of like periods with enough evidence: a weak rhythm has to last longer."""
    needed = min(RUN_EVIDENCE, SHORT_EVIDENCE * len(lag))
    first, evidence, chosen = 0, 0.0, np.zeros(len(lag), bool)
    for index, own in enumerate(lag):
        if not (index and own and max(own, lag[index - 1]) <= MAX_DRIFT * min(own, lag[index - 1]) + 1e-3):
            first, evidence = index, 0.0
        evidence += strength[index] - CHANCE_CORRELATION if own else 0
        if evidence >= needed:
            chosen[first : index + 1] = True
    return chosen


def find_snoring(powers: np.ndarray) -> Finding | None:
    """From one segment's frame powers, of which there must be at least a window."""
    gaps, audio = _windows(np.isnan(powers)).max(axis=2), powers.shape[1] > 2
    powers = np.nan_to_num(powers.astype(float))
    # Audio gets a second look without its lowest band, which wind and engines can fill.
    for band in (0, 1):
        power = _windows(_smoothed(powers[:, band]))
        level = power**0.25  # so that one cough does not outweigh the snores
        lag, strength, width = _rhythm(level)
        burst = level > level.mean(axis=1, keepdims=True)
        loud, quiet = (side / np.maximum(side.sum(axis=1, keepdims=True), 1) for side in (burst, ~burst))
        contrast = (power * loud).sum(axis=1) / np.maximum(
            (power * quiet).sum(axis=1), 1e-6 * power.mean(axis=1) + 1e-300
        )
        valid = ~gaps[:, band] & (contrast >= MIN_CONTRAST)
        if audio:
            low, middle, high, pitched = np.einsum("wbf,wf->bw", _windows(powers), loud - quiet).clip(0)
            total = low + middle + high
            deep = (low >= DEEP_SHARE * total) | ((low >= MIN_LOW_SHARE * total) & (pitched >= MIN_PITCH * total))
            valid &= deep & (width >= MIN_WIDTH)
        chosen = _in_runs(lag * valid, strength)
        if chosen.any():
            period_s = float(lag[chosen].mean()) / FRAME_RATE
            return Finding(period_s, float(np.mean(contrast[chosen] ** 0.25) ** 4), _snores(level, chosen, period_s))
    return None


def _snores(level: np.ndarray, chosen: np.ndarray, period_s: float) -> list[tuple[float, float]]:
    """The strongest burst of each breath, within the chosen windows."""
    strength = np.zeros((len(level) - 1) * HOP_FRAMES + WINDOW_FRAMES)
    for index in np.flatnonzero(chosen):
        strength[index * HOP_FRAMES :][:WINDOW_FRAMES] = (level[index] - level[index].mean()) / level[index].std() - 0.3
    edges = np.flatnonzero(np.diff(strength > 0, prepend=False, append=False)).reshape(-1, 2).tolist()
    kept: list[tuple[float, float]] = []
    for start, stop in sorted(edges, key=lambda edge: -strength[edge[0] : edge[1]].sum()):
        onset_s = max(start - SMOOTHING_FRAMES // 2, 0) / FRAME_RATE
        if stop - start >= SMOOTHING_FRAMES and all(abs(onset_s - other) > 0.65 * period_s for other, _ in kept):
            kept.append((onset_s, (stop - start) / FRAME_RATE))
    return sorted(kept)
