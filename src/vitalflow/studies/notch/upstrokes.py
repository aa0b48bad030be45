"""Find each pulse's upstroke in the smoothed 100 Hz wave.

Every test looks at a few seconds around its own pulse, and only the last sure pulse is remembered. A bad start or an
artefact therefore cannot last, and the answer cannot depend on how the input was chunked.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from vitalflow.studies.notch.polarity import skewness, tally

FS = 100
CONTEXT_S = 2.0  # on either side, for the skewness
DRIFT_S = 1.0  # on either side: the mean slope there is the baseline's
IGNORED_DRIFT = 0.1  # of the upstroke; so much comes from the pulses themselves
FLAT_SHARE = 0.02  # of the drift: a rail after a fall only seems to rise
ALONE_S = 0.25  # the steepest within this, which allows 240 bpm
# The dicrotic wave is a weaker upstroke soon after a strong one.
ECHO_S = 0.33
ECHO_SHARE = 0.72
ECHO_FADES_S = 0.44
LEAD_IN_S = 0.4  # and a step just before one is no pulse either
LEAD_IN_SHARE = 0.6
NEARBY_S = 1.2
NEARBY_SHARE = 0.25
# A weaker one counts only where the rhythm misses a pulse, as after an early beat.
FAINTEST_SHARE = 0.03
MISSED_GAP = 1.25  # of the interval before
WEAK_CLEAR_S = 0.35  # before the next
SHAPE_BEFORE_S = 0.15
SHAPE_AFTER_S = 0.35
NEIGHBOURS_S = 2.5
# Pulses resemble their neighbours, keep time, and rise faster than they fall; noise does none of these.
STEADY_WEIGHT = 0.4
STEADY_CHANGE = 0.25
SKEW_WEIGHT = 0.2
MAX_SKEW = 1.6
MIN_EVIDENCE = 1.1
GOOD_LIKENESS = 0.9
MIN_POOR_EVIDENCE = 1.15  # a pulse that closely resembles neither neighbour needs more
# For a while after a sure pulse, an upstroke needs no evidence but its size. It is then of poor quality.
TRUST_S = 30.0
TRUSTED_SHARE = 0.1
MAX_CANDIDATES = 2 * int(2 * NEIGHBOURS_S / ALONE_S + 2)  # within reach of each other, of both signs


def samples(seconds: float) -> int:
    return round(seconds * FS)


def spans(values: np.ndarray, at: np.ndarray, before: int, after: int) -> np.ndarray:
    """values[at - before .. at + after] for each position; zero beyond the ends."""
    return sliding_window_view(np.pad(values, (before, after)), before + after + 1)[at]


def _least_shares() -> np.ndarray:
    """How steep an upstroke must be, as a share of the slope at each lag within NEARBY_S."""
    lag = np.arange(-samples(NEARBY_S), samples(NEARBY_S) + 1)
    before = np.interp(lag, [-samples(ECHO_FADES_S), -samples(ECHO_S)], [FAINTEST_SHARE, ECHO_SHARE])
    return np.select([lag < 0, lag <= samples(LEAD_IN_S)], [before, LEAD_IN_SHARE], FAINTEST_SHARE)


LEAST_SHARES = _least_shares()


@dataclass(frozen=True)
class SurePulse:
    at: float = -np.inf
    height: float = 0.0


@dataclass(frozen=True)
class Upstrokes:
    at: np.ndarray
    sign: np.ndarray  # -1 in an inverted signal
    length: np.ndarray  # samples to the next upstroke, else from the previous
    good: np.ndarray
    drift: np.ndarray | float = 0.0  # the baseline's slope, where it is large
    last_sure: SurePulse = SurePulse()


@dataclass(frozen=True)
class _Candidates:
    at: np.ndarray
    height: np.ndarray  # the slope above the drift; negative in an inverted signal
    drift: np.ndarray
    around: np.ndarray  # the slopes within CONTEXT_S, less the drift, over the height

    def only(self, chosen: np.ndarray) -> "_Candidates":
        return _Candidates(*(values[chosen] for values in vars(self).values()))

    def near(self, before_s: float, after_s: float) -> np.ndarray:
        return self.around[:, samples(CONTEXT_S) - samples(before_s) : samples(CONTEXT_S) + samples(after_s) + 1]


def find_upstrokes(
    slope: np.ndarray, signs: np.ndarray | None = None, own: range | None = None, earlier: SurePulse | None = None
) -> Upstrokes:
    """`signs` has the polarity at each sample. A stream judges its `own` samples, after an `earlier` sure pulse."""
    if signs is None:
        signs = np.full(len(slope), -1 if tally(np.cumsum(slope)) < 0 else 1)
    own = range(len(slope)) if own is None else own
    found = _candidates(slope, signs)
    is_weak = found.near(NEARBY_S, NEARBY_S).max(axis=1) * NEARBY_SHARE > 1
    strong, weak = found.only(~is_weak), found.only(is_weak)
    at, size = strong.at, np.abs(strong.height)
    mine = (at >= own.start) & (at < own.stop)
    good, sure = _judged(strong)
    trusted, last_sure = _trusted(at, size, sure & mine, earlier or SurePulse())
    keep = mine & (sure | trusted)
    gap_before, gap_after = _on_either_side(np.diff(at), at)
    fillers, before = _fillers(weak.at, at, keep)
    order = np.argsort(np.concatenate([at[keep], weak.at[fillers]]))

    def joined(of_strong: np.ndarray, of_fillers: np.ndarray) -> np.ndarray:
        return np.concatenate([of_strong[keep], of_fillers])[order]

    height, drift = joined(strong.height, weak.height[fillers]), joined(strong.drift, weak.drift[fillers])
    return Upstrokes(
        at=joined(at, weak.at[fillers]),
        sign=np.sign(height),
        length=joined(np.where(gap_after, gap_after, gap_before), at[before] - weak.at[fillers]),
        good=joined(good & sure, np.zeros(len(fillers), bool)),
        drift=drift - drift.clip(-IGNORED_DRIFT * np.abs(height), IGNORED_DRIFT * np.abs(height)),
        last_sure=last_sure,
    )


def _judged(found: _Candidates) -> tuple[np.ndarray, np.ndarray]:
    """Whether each closely resembles a neighbour, and whether it is surely a pulse."""
    shapes = found.near(SHAPE_BEFORE_S, SHAPE_AFTER_S)
    shapes = shapes / np.sqrt((shapes**2).sum(axis=1, keepdims=True))
    likeness = (shapes[1:] * shapes[:-1]).sum(axis=1)  # pair j joins candidates j and j + 1
    evidence = _mean_within_reach(likeness + STEADY_WEIGHT * _steadiness(np.diff(found.at)), found.at)
    evidence += SKEW_WEIGHT * skewness(found.around).clip(0, MAX_SKEW)
    good = np.maximum(*_on_either_side(likeness, found.at)) >= GOOD_LIKENESS
    return good, evidence >= np.where(good, MIN_EVIDENCE, MIN_POOR_EVIDENCE)


def _steadiness(gaps: np.ndarray) -> np.ndarray:
    """From 1 for a gap as long as the one before, to 0."""
    before = np.append(0, gaps)[:-1]
    longer = np.maximum(gaps, before)
    return (1 - np.minimum(np.abs(gaps - before) / longer / STEADY_CHANGE, 1)) * (longer <= samples(NEIGHBOURS_S))


def _trusted(at: np.ndarray, size: np.ndarray, sure: np.ndarray, earlier: SurePulse) -> tuple[np.ndarray, SurePulse]:
    sure_at, sure_size = np.append(earlier.at, at[sure]), np.append(earlier.height, size[sure])
    last = np.cumsum(sure)
    trusted = (at - sure_at[last] <= samples(TRUST_S)) & (size > TRUSTED_SHARE * sure_size[last])
    return trusted, SurePulse(float(sure_at[-1]), float(sure_size[-1]))


def _fillers(weak_at: np.ndarray, at: np.ndarray, keep: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The first weak upstroke in each gap that misses a pulse, and the strong one after it, as indices."""
    after, first = np.unique(np.searchsorted(at, weak_at), return_index=True)
    inside = (after >= 2) & (after < len(at))
    after, first = after[inside], first[inside]
    gap, gap_before = at[after] - at[after - 1], at[after - 1] - at[after - 2]
    fills = (gap > MISSED_GAP * gap_before) & (gap <= samples(NEIGHBOURS_S)) & keep[after]
    fills &= at[after] - weak_at[first] > samples(WEAK_CLEAR_S)
    return first[fills], after[fills]


def _mean_within_reach(by_pair: np.ndarray, at: np.ndarray) -> np.ndarray:
    """For each candidate, the mean over the pairs that lie within NEIGHBOURS_S of it."""
    reach = samples(NEIGHBOURS_S)
    first, last = np.searchsorted(at, at - reach), np.searchsorted(at, at + reach, "right") - 1
    pairs = first[:, None] + np.arange(MAX_CANDIDATES)
    values = np.append(by_pair, 0)[pairs.clip(0, len(by_pair))]
    return np.where(pairs < last[:, None], values, 0).sum(axis=1) / np.maximum(last - first, 1)


def _on_either_side(by_pair: np.ndarray, at: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each candidate, the value of the pair before and after it; 0 where that neighbour is out of reach."""
    padded = np.pad(np.where(np.diff(at) <= samples(NEIGHBOURS_S), by_pair, 0), 1)
    return padded[:-1][: len(at)], padded[1:][: len(at)]


def _candidates(slope: np.ndarray, signs: np.ndarray) -> _Candidates:
    at = _steepest_points(slope, signs)
    drift = spans(slope, at, samples(DRIFT_S), samples(DRIFT_S)).mean(axis=1)
    rises = ((slope[at] - drift) * signs[at] > 0) & (np.abs(slope[at]) > FLAT_SHARE * np.abs(drift))
    at, drift = at[rises], drift[rises]
    height, reach = slope[at] - drift, samples(CONTEXT_S)
    found = _Candidates(at, height, drift, (spans(slope, at, reach, reach) - drift[:, None]) / height[:, None])
    return found.only((found.near(NEARBY_S, NEARBY_S) * LEAST_SHARES).max(axis=1) <= 1)


def _steepest_points(slope: np.ndarray, signs: np.ndarray) -> np.ndarray:
    """Where the wave rises faster than anywhere else within ALONE_S."""
    before, own, after = (part * signs[1:-1] for part in (slope[:-2], slope[1:-1], slope[2:]))
    at, alone = np.flatnonzero((own > before) & (own >= after)) + 1, samples(ALONE_S)
    return at[(spans(slope, at, alone, alone) * signs[at][:, None]).argmax(axis=1) == alone]
