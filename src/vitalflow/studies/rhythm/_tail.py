"""Set the threshold for other rhythms by a curve through their highest scores, so that no one recording decides it.

Above a score that a fifth of them exceed, the share that is higher still is taken to fall exponentially.
"""

import numpy as np
from scipy import optimize, special

_TAIL_SHARE = 0.2
_FEWEST_IN_TAIL = 24
# The curve takes this share of the allowed risk. The rest covers tails that fall faster, down to one with a hard edge.
_RISK_SHARE = 0.25
_FEWEST_EXPECTED_MISSES = 5  # for a lower rate the curve would reach beyond the data
_POINTS = 400  # of the integral over the curve's uncertain slope


def fitted_limit(scores: list, miss_rate: float, confidence: float, counted: float) -> float:
    """Return the score that at most that share of new windows exceeds, with that confidence.

    `scores` are highest first, and those of windows that are sent anyway are not positive. `counted` is the limit that
    counting alone gives. It stands where they are too few for a curve, and at rates that the curve cannot reach.
    """
    falling = np.clip(scores, 0, None)
    count = len(falling)
    in_tail = min(int(_TAIL_SHARE * count), int(np.count_nonzero(falling)))
    if in_tail < _FEWEST_IN_TAIL:
        return counted
    foot = falling[in_tail]
    mean_excess = falling[:in_tail].mean() - foot
    rate = float(np.clip(miss_rate, _FEWEST_EXPECTED_MISSES / count, in_tail / count / 2))
    limit = foot + mean_excess * _excesses_needed(in_tail, count, rate, 1 - _RISK_SHARE * (1 - confidence))
    limit = max(limit, falling[int(rate * count)])  # whatever the curve says, the validation itself keeps the rate
    if rate > miss_rate:
        return max(limit, counted)
    return min(limit, counted) if rate < miss_rate else limit


def _excesses_needed(in_tail: int, count: int, rate: float, confidence: float) -> float:
    """Return how many mean excesses above the tail's foot the limit must lie.

    The true share above the foot has a beta distribution, and the mean excess over its true value a gamma one.
    """
    excess_ratios = special.gammaincinv(in_tail, (np.arange(_POINTS) + 0.5) / _POINTS) / in_tail

    def confidence_to_spare(excesses: float) -> float:
        most_above_foot = np.minimum(rate * np.exp(excesses * excess_ratios), 1)
        return float(special.betainc(in_tail + 1, count - in_tail, most_above_foot).mean() - confidence)

    return optimize.brentq(confidence_to_spare, 0, 20)
