"""Class-balanced RBF SVMs over a whole grid of gamma and C.

The paper's protocol needs millions of fits of a few dozen rows, where scikit-learn's overhead per call would take
an hour. This solves the same problem (SMO with second-order selection, Fan, Chen and Lin 2005), computing distances
once per split and kernels once per gamma, and starting each C from the one before.

Each training row has a sign, +1 or -1 by its class, and a multiplier of that sign. The decision value of a point is the
bias plus the sum of each multiplier times the kernel between its row and that point. C is called the cost.
"""

from typing import NamedTuple

import numpy as np
from numba import njit

from vitalflow.learn.fuzzy_memberships import squared_distances

TOLERANCE = 1e-3  # in the conditions for the optimum, as is libsvm's default
ROUNDING = 1e-10  # a multiplier this close to its bound is at it
MAX_STEPS = 100_000
_LEAST_CURVATURE = 1e-12  # two equal rows have none, and a step divides by it


class _Fit(NamedTuple):
    multipliers: np.ndarray  # signed, one for each training row
    bias: float


def grid_decisions(
    train: np.ndarray, positive: np.ndarray, test: np.ndarray, gammas: np.ndarray, costs: np.ndarray
) -> np.ndarray:
    """Fit an SVM for every gamma and cost, and return its decision values, shaped (gammas, costs, test rows).

    `positive` is each training row's class. `costs` must rise, so that each fit is a valid start for the next.
    """
    among_train = squared_distances(train, train)
    test_to_train = squared_distances(test, train)
    return _grid(among_train, test_to_train, _signs(positive), _balancing_weights(positive), gammas, costs)


def fit_svm(train: np.ndarray, positive: np.ndarray, gamma: float, cost: float) -> _Fit:
    """Fit one SVM, and return each row's signed multiplier and the bias.

    At a small C every multiplier is at its bound and a whole interval of biases is optimal. This takes its middle,
    as the grid does; libsvm may take an end, and would then classify quite differently from the chosen setting.
    """
    signs = _signs(positive)
    kernel = np.exp(-gamma * squared_distances(train, train))
    bounds = signs * _balancing_weights(positive) * cost
    multipliers = np.zeros(len(train))
    residuals = signs.copy()
    bias = _solve(kernel, multipliers, residuals, np.minimum(bounds, 0), np.maximum(bounds, 0))
    return _Fit(multipliers, bias)


def _signs(positive: np.ndarray) -> np.ndarray:
    return np.where(positive, 1.0, -1.0)


def _balancing_weights(positive: np.ndarray) -> np.ndarray:
    """Weigh each row so that either class has half of the total, and the mean weight is 1."""
    positive_share = positive.mean()
    return np.where(positive, 0.5 / positive_share, 0.5 / (1 - positive_share))


@njit(cache=True)
def _grid(
    among_train: np.ndarray,
    test_to_train: np.ndarray,
    signs: np.ndarray,
    weights: np.ndarray,
    gammas: np.ndarray,
    costs: np.ndarray,
) -> np.ndarray:
    """Return the decision values, (gammas, costs, test rows), from squared distances to the training rows."""
    decisions = np.empty((len(gammas), len(costs), len(test_to_train)))
    for gamma_index, gamma in enumerate(gammas):
        kernel = np.exp(-gamma * among_train)
        test_kernel = np.exp(-gamma * test_to_train)
        # These two carry over from each cost to the next.
        multipliers = np.zeros(len(signs))
        residuals = signs.copy()
        for cost_index, cost in enumerate(costs):
            lowest = np.minimum(signs * weights * cost, 0)
            highest = np.maximum(signs * weights * cost, 0)
            bias = _solve(kernel, multipliers, residuals, lowest, highest)
            for test_row in range(len(test_to_train)):
                decision = bias
                for row in range(len(multipliers)):
                    decision += test_kernel[test_row, row] * multipliers[row]
                decisions[gamma_index, cost_index, test_row] = decision
    return decisions


@njit(cache=True)
def _solve(
    kernel: np.ndarray, multipliers: np.ndarray, residuals: np.ndarray, lowest: np.ndarray, highest: np.ndarray
) -> float:
    """Improve the multipliers in place, two at a time and within their bounds, and return the bias.

    `residuals` must be signs - kernel @ multipliers, and is kept so. The multipliers are optimal once no row whose
    multiplier can rise has a larger residual than a row whose multiplier can fall. The bias lies between those two.
    """
    largest_residual = 0.0
    smallest_residual = 0.0
    for _ in range(MAX_STEPS):
        # Of the multipliers that can rise, take the one with the largest residual.
        rising = 0
        largest_residual = -np.inf
        for row in range(len(multipliers)):
            if multipliers[row] < highest[row] and residuals[row] > largest_residual:
                rising = row
                largest_residual = residuals[row]

        # Of those that can fall, take the one with which it would improve the objective most.
        falling = 0
        best_gain = 0.0
        step = 0.0
        smallest_residual = np.inf
        for row in range(len(multipliers)):
            if multipliers[row] > lowest[row]:
                smallest_residual = min(smallest_residual, residuals[row])
                gap = largest_residual - residuals[row]
                curvature = max(2 - 2 * kernel[rising, row], _LEAST_CURVATURE)  # an RBF kernel's diagonal is 1
                if gap > 0 and gap * gap > best_gain * curvature:
                    falling = row
                    best_gain = gap * gap / curvature
                    step = gap / curvature
        if largest_residual - smallest_residual < TOLERANCE:
            break

        # Move both by the same amount, which keeps their sum, and stop at whichever bound comes first.
        room_above = highest[rising] - multipliers[rising]
        room_below = multipliers[falling] - lowest[falling]
        step = min(step, room_above, room_below)
        multipliers[rising] = highest[rising] if step > room_above - ROUNDING else multipliers[rising] + step
        multipliers[falling] = lowest[falling] if step > room_below - ROUNDING else multipliers[falling] - step
        for row in range(len(multipliers)):
            residuals[row] -= step * (kernel[rising, row] - kernel[falling, row])
    return (largest_residual + smallest_residual) / 2
