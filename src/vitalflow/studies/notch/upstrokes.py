"""Find each pulse's upstroke, the point of its steepest rise, in the smoothed 100 Hz wave.

1. A *candidate* is a rise that no steeper one nearby explains. It is *weak* if it is small beside those, else *strong*.
2. A strong candidate is *sure* if it looks and keeps time like a pulse, and *trusted* if it follows a sure one.
   Either makes it a pulse.
3. A weak candidate is a pulse only if it fills a gap in the rhythm.

Every test looks at a few seconds around its own pulse, and only the last sure pulse is remembered. A bad start or an
artefact therefore cannot last, and the answer cannot depend on how the input was chunked.

firmware/notch/vf_notch.c takes these steps in `test_upstroke`, `judge` and `fill_gap`, one candidate at a time. It has
the public numbers below from a generated header.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from vitalflow.studies.notch.polarity import skewness, tally

FS = 100
CONTEXT_S = 2.0  # on either side of an upstroke: the slopes whose skewness is taken
DRIFT_S = 1.0  # on either side: the mean slope there is the baseline's, and is called the drift
IGNORED_DRIFT = 0.1  # of the upstroke's slope; so much comes from the pulses themselves
FLAT_SHARE = 0.02  # of the drift: a sensor that falls and then sticks at its limit only seems to rise
ALONE_S = 0.25  # an upstroke is the steepest point within this, which allows 240 bpm
# The dicrotic wave is a weaker rise soon after a pulse's. So a candidate must have ECHO_SHARE of every slope in the
# ECHO_S before it. That share sinks to FAINTEST_SHARE at ECHO_FADES_S.
ECHO_S = 0.33
ECHO_SHARE = 0.72
ECHO_FADES_S = 0.44
# A step just before a pulse is no pulse either: a candidate must have this share of every slope so soon after it.
LEAD_IN_S = 0.4
LEAD_IN_SHARE = 0.6
# A candidate is weak if it has less than this share of the steepest slope so near it.
NEARBY_S = 1.2
NEARBY_SHARE = 0.25
# A weak one counts only where the rhythm misses a pulse, as after an early beat.
FAINTEST_SHARE = 0.03  # with less than this share it is no candidate at all
MISSED_GAP = 1.25  # a gap misses a pulse if it is this many times the gap before
WEAK_CLEAR_S = 0.35  # the weak one must come this long before the next strong one
# An upstroke's shape is the slopes in this stretch. It is compared with its neighbours', if they are near enough.
SHAPE_BEFORE_S = 0.15
SHAPE_AFTER_S = 0.35
NEIGHBOURS_S = 2.5
# Pulses resemble their neighbours, keep time, and rise faster than they fall; noise does none of these.
# The evidence for a pulse adds up likeness, steadiness and skewness, where likeness weighs 1.
STEADY_WEIGHT = 0.4
STEADY_CHANGE = 0.25  # two gaps that differ by this share of the longer have no steadiness
SKEW_WEIGHT = 0.2
MAX_SKEW = 1.6  # more adds nothing
MIN_EVIDENCE = 1.1
GOOD_LIKENESS = 0.9  # a pulse this like a neighbour is of good quality
MIN_POOR_EVIDENCE = 1.15  # a pulse that closely resembles neither neighbour needs more
# For a while after a sure pulse, an upstroke needs no evidence but its size. It is then of poor quality.
TRUST_S = 30.0
TRUSTED_SHARE = 0.1  # of the sure pulse's slope
MAX_CANDIDATES = 2 * int(2 * NEIGHBOURS_S / ALONE_S + 2)  # within reach of each other, of both signs


def samples(seconds: float) -> int:
    """Convert a time to a whole number of samples at 100 Hz."""
    return round(seconds * FS)


def spans(values: np.ndarray, at: np.ndarray, before: int, after: int) -> np.ndarray:
    """Return a row for each position: the values from `at - before` to `at + after`, with zeros beyond the ends."""
    padded = np.pad(values, (before, after))
    return sliding_window_view(padded, before + after + 1)[at]


def _least_shares() -> np.ndarray:
    """Return how steep a candidate must be, as a share of the slope at each lag within NEARBY_S of it."""
    lag = np.arange(-samples(NEARBY_S), samples(NEARBY_S) + 1)
    echo_share = np.interp(lag, [-samples(ECHO_FADES_S), -samples(ECHO_S)], [FAINTEST_SHARE, ECHO_SHARE])
    return np.select([lag < 0, lag <= samples(LEAD_IN_S)], [echo_share, LEAD_IN_SHARE], FAINTEST_SHARE)


LEAST_SHARES = _least_shares()


@dataclass(frozen=True)
class SurePulse:
    """The last pulse that had evidence enough of its own. The default stands for none so far."""

    at: float = -np.inf  # the sample of its upstroke
    height: float = 0.0  # the size of its slope there, less the drift


@dataclass(frozen=True)
class Upstrokes:
    """The pulses that were found, in order of time. Each array has one value per pulse."""

    at: np.ndarray  # the sample of the steepest rise
    sign: np.ndarray  # -1 in an inverted signal
    length: np.ndarray  # samples to the next upstroke, else from the previous; 0 without a neighbour
    good: np.ndarray  # whether it is sure, and closely resembles a neighbour
    drift: np.ndarray | float = 0.0  # the baseline's slope, where it is large
    last_sure: SurePulse = SurePulse()


class _Candidates(NamedTuple):
    """Rises that may be pulses, in order of time."""

    at: np.ndarray
    height: np.ndarray  # the slope less the drift; negative in an inverted signal
    drift: np.ndarray
    around: np.ndarray  # (candidates, lags): the slopes within CONTEXT_S, less the drift, over the height

    def only(self, chosen: np.ndarray) -> "_Candidates":
        return _Candidates(self.at[chosen], self.height[chosen], self.drift[chosen], self.around[chosen])

    def slopes_within(self, before_s: float, after_s: float) -> np.ndarray:
        """Return the columns of `around` from so long before each candidate to so long after it."""
        centre = samples(CONTEXT_S)
        return self.around[:, centre - samples(before_s) : centre + samples(after_s) + 1]


def find_upstrokes(
    slope: np.ndarray, signs: np.ndarray | None = None, own: range | None = None, earlier: SurePulse | None = None
) -> Upstrokes:
    """Find the pulses in the slope of a smoothed 100 Hz wave.

    `signs` is 1 or -1 at each sample, for upright or inverted. By default the whole wave votes on it.
    A stream passes overlapping stretches. `own` is then the samples that this call decides on, while the rest are only
    context, and `earlier` is the last sure pulse before them.
    """
    if signs is None:
        is_inverted = tally(np.cumsum(slope)) < 0
        signs = np.full(len(slope), -1 if is_inverted else 1)
    to_decide = range(len(slope)) if own is None else own

    candidates = _find_candidates(slope, signs)
    steepest_nearby = candidates.slopes_within(NEARBY_S, NEARBY_S).max(axis=1)
    is_weak = steepest_nearby * NEARBY_SHARE > 1
    strong = candidates.only(~is_weak)
    weak = candidates.only(is_weak)

    is_to_decide = (strong.at >= to_decide.start) & (strong.at < to_decide.stop)
    is_alike, is_sure = _judge(strong)
    is_trusted, last_sure = _trust(strong, is_sure & is_to_decide, earlier or SurePulse())
    is_pulse = is_to_decide & (is_sure | is_trusted)
    gap_before, gap_after = _on_either_side(np.diff(strong.at), strong.at)

    filling, next_strong = _fill_gaps(weak.at, strong.at, is_pulse)
    fillers = weak.only(filling)
    time_order = np.argsort(np.concatenate([strong.at[is_pulse], fillers.at]))

    def merged(of_strong: np.ndarray, of_fillers: np.ndarray) -> np.ndarray:
        return np.concatenate([of_strong[is_pulse], of_fillers])[time_order]

    height = merged(strong.height, fillers.height)
    drift = merged(strong.drift, fillers.drift)
    ignored = IGNORED_DRIFT * np.abs(height)
    return Upstrokes(
        at=merged(strong.at, fillers.at),
        sign=np.sign(height),
        length=merged(np.where(gap_after, gap_after, gap_before), strong.at[next_strong] - fillers.at),
        good=merged(is_alike & is_sure, np.zeros(len(filling), bool)),
        drift=drift - drift.clip(-ignored, ignored),
        last_sure=last_sure,
    )


def _find_candidates(slope: np.ndarray, signs: np.ndarray) -> _Candidates:
    """Find the steepest points that rise from the baseline, and are neither a pulse's echo nor its lead-in."""
    at = _steepest_points(slope, signs)
    drift = spans(slope, at, samples(DRIFT_S), samples(DRIFT_S)).mean(axis=1)
    rises = (slope[at] - drift) * signs[at] > 0
    rises &= np.abs(slope[at]) > FLAT_SHARE * np.abs(drift)
    at = at[rises]
    drift = drift[rises]

    height = slope[at] - drift
    context = spans(slope, at, samples(CONTEXT_S), samples(CONTEXT_S))
    rising = _Candidates(at, height, drift, around=(context - drift[:, None]) / height[:, None])
    needed = rising.slopes_within(NEARBY_S, NEARBY_S) * LEAST_SHARES  # in units of the candidate's height
    return rising.only(needed.max(axis=1) <= 1)


def _steepest_points(slope: np.ndarray, signs: np.ndarray) -> np.ndarray:
    """Find the samples at which the wave, turned upright, rises faster than anywhere else within ALONE_S."""
    before = slope[:-2] * signs[1:-1]
    here = slope[1:-1] * signs[1:-1]
    after = slope[2:] * signs[1:-1]
    maxima = np.flatnonzero((here > before) & (here >= after)) + 1
    reach = samples(ALONE_S)
    surroundings = spans(slope, maxima, reach, reach) * signs[maxima][:, None]
    return maxima[surroundings.argmax(axis=1) == reach]


def _judge(strong: _Candidates) -> tuple[np.ndarray, np.ndarray]:
    """Tell for each candidate whether it closely resembles a neighbour, and whether it is surely a pulse."""
    shapes = strong.slopes_within(SHAPE_BEFORE_S, SHAPE_AFTER_S)
    unit_shapes = shapes / np.sqrt((shapes**2).sum(axis=1, keepdims=True))
    # Pair j joins candidates j and j + 1. Its likeness is the cosine between their shapes.
    likeness = (unit_shapes[1:] * unit_shapes[:-1]).sum(axis=1)
    pair_evidence = likeness + STEADY_WEIGHT * _steadiness(np.diff(strong.at))

    evidence = _mean_within_reach(pair_evidence, strong.at)
    evidence += SKEW_WEIGHT * skewness(strong.around).clip(0, MAX_SKEW)
    like_previous, like_next = _on_either_side(likeness, strong.at)
    is_alike = np.maximum(like_previous, like_next) >= GOOD_LIKENESS
    is_sure = evidence >= np.where(is_alike, MIN_EVIDENCE, MIN_POOR_EVIDENCE)
    return is_alike, is_sure


def _steadiness(gaps: np.ndarray) -> np.ndarray:
    """Rate each gap between candidates from 1, if it is as long as the one before, down to 0."""
    previous = np.append(0, gaps)[:-1]
    longer = np.maximum(gaps, previous)
    change = np.abs(gaps - previous) / longer
    are_neighbours = longer <= samples(NEIGHBOURS_S)
    return (1 - np.minimum(change / STEADY_CHANGE, 1)) * are_neighbours


def _mean_within_reach(by_pair: np.ndarray, at: np.ndarray) -> np.ndarray:
    """Average, for each candidate, the values of the successive pairs that lie within NEIGHBOURS_S of it."""
    reach = samples(NEIGHBOURS_S)
    first = np.searchsorted(at, at - reach)
    last = np.searchsorted(at, at + reach, "right") - 1
    # Rows of one width are summed alike in every chunk, as a running sum would not be.
    pairs = first[:, None] + np.arange(MAX_CANDIDATES)
    values = np.append(by_pair, 0)[pairs.clip(0, len(by_pair))]
    total = np.where(pairs < last[:, None], values, 0).sum(axis=1)
    return total / np.maximum(last - first, 1)


def _on_either_side(by_pair: np.ndarray, at: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return each candidate's value with the one before, and with the one after; 0 where that is out of reach."""
    are_neighbours = np.diff(at) <= samples(NEIGHBOURS_S)
    padded = np.pad(np.where(are_neighbours, by_pair, 0), 1)
    return padded[: len(at)], padded[1 : len(at) + 1]


def _trust(strong: _Candidates, is_sure: np.ndarray, earlier: SurePulse) -> tuple[np.ndarray, SurePulse]:
    """Tell which candidates soon follow a sure pulse and are not far smaller. Also return the last sure pulse."""
    size = np.abs(strong.height)
    sure_at = np.append(earlier.at, strong.at[is_sure])
    sure_size = np.append(earlier.height, size[is_sure])
    latest = np.cumsum(is_sure)  # for each candidate, the index of the latest sure pulse in those two
    is_soon = strong.at - sure_at[latest] <= samples(TRUST_S)
    is_large = size > TRUSTED_SHARE * sure_size[latest]
    return is_soon & is_large, SurePulse(float(sure_at[-1]), float(sure_size[-1]))


def _fill_gaps(weak_at: np.ndarray, strong_at: np.ndarray, is_pulse: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Find the first weak candidate in each gap that misses a pulse.

    Return their indices, and the index of the strong candidate after each. That one must be a pulse.
    """
    next_strong, first_weak = np.unique(np.searchsorted(strong_at, weak_at), return_index=True)
    has_two_gaps = (next_strong >= 2) & (next_strong < len(strong_at))  # the one that it lies in, and one before
    next_strong = next_strong[has_two_gaps]
    first_weak = first_weak[has_two_gaps]

    gap = strong_at[next_strong] - strong_at[next_strong - 1]
    gap_before = strong_at[next_strong - 1] - strong_at[next_strong - 2]
    misses_a_pulse = (gap > MISSED_GAP * gap_before) & (gap <= samples(NEIGHBOURS_S))
    is_clear = strong_at[next_strong] - weak_at[first_weak] > samples(WEAK_CLEAR_S)
    fills = misses_a_pulse & is_clear & is_pulse[next_strong]
    return first_weak[fills], next_strong[fills]
