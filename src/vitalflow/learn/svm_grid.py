"""Class-balanced RBF SVMs over a whole grid of gamma and C.

The paper's protocol needs millions of fits of a few dozen rows, where scikit-learn's overhead per call would take
an hour. This solves the same problem (SMO with second-order selection, Fan, Chen and Lin 2005), computing distances
once per split and kernels once per gamma, and starting each C from the one before.
"""

import numpy as np
from numba import njit

from vitalflow.learn.fuzzy_memberships import squared_distances

TOLERANCE = 1e-3
ROUNDING = 1e-10  # a multiplier this close to its bound is at it
MAX_STEPS = 100_000


def grid_decisions(
    train: np.ndarray, positive: np.ndarray, test: np.ndarray, gammas: np.ndarray, costs: np.ndarray
) -> np.ndarray:
    """Decision values shaped (gammas, costs, test rows). `costs` must rise."""
    return _grid(squared_distances(train, train), squared_distances(test, train), *_classes(positive), gammas, costs)


def fit_svm(train: np.ndarray, positive: np.ndarray, gamma: float, cost: float) -> tuple[np.ndarray, float]:
    """Each row's signed multiplier, and the bias.

    At a small C every multiplier is at its bound and a whole interval of biases is optimal. This takes its middle,
    as the grid does; libsvm may take an end, and would then classify quite differently from the chosen setting.
    """
    (sign, weight), dual = _classes(positive), np.zeros(len(train))
    kernel, bound = np.exp(-gamma * squared_distances(train, train)), sign * weight * cost
    return dual, _solve(kernel, dual, sign.copy(), np.minimum(bound, 0), np.maximum(bound, 0))


def _classes(positive: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    share = positive.mean()
    return np.where(positive, 1.0, -1.0), np.where(positive, 0.5 / share, 0.5 / (1 - share))


@njit(cache=True)
def _grid(
    within: np.ndarray, across: np.ndarray, sign: np.ndarray, weight: np.ndarray, gammas: np.ndarray, costs: np.ndarray
) -> np.ndarray:
    decisions = np.empty((len(gammas), len(costs), len(across)))
    for g, gamma in enumerate(gammas):
        kernel, test_kernel = np.exp(-gamma * within), np.exp(-gamma * across)
        dual, residual = np.zeros(len(sign)), sign.copy()  # signed multipliers; sign - kernel @ dual
        for c, cost in enumerate(costs):
            bias = _solve(
                kernel, dual, residual, np.minimum(sign * weight * cost, 0), np.maximum(sign * weight * cost, 0)
            )
            for row in range(len(across)):
                total = bias
                for k in range(len(dual)):
                    total += test_kernel[row, k] * dual[k]
                decisions[g, c, row] = total
    return decisions


@njit(cache=True)
def _solve(kernel: np.ndarray, dual: np.ndarray, residual: np.ndarray, low: np.ndarray, high: np.ndarray) -> float:
    """Improve `dual` in place, two multipliers at a time, and return the bias."""
    top = bottom = 0.0
    for _ in range(MAX_STEPS):
        i, top = 0, -np.inf
        for k in range(len(dual)):
            if dual[k] < high[k] and residual[k] > top:
                i, top = k, residual[k]
        j, best, bottom, step = 0, 0.0, np.inf, 0.0
        for k in range(len(dual)):
            if dual[k] > low[k]:
                bottom = min(bottom, residual[k])
                gap, curvature = top - residual[k], max(2 - 2 * kernel[i, k], 1e-12)
                if gap > 0 and gap * gap > best * curvature:
                    j, best, step = k, gap * gap / curvature, gap / curvature
        if top - bottom < TOLERANCE:
            break
        room_i, room_j = high[i] - dual[i], dual[j] - low[j]
        step = min(step, room_i, room_j)
        dual[i] = high[i] if step > room_i - ROUNDING else dual[i] + step
        dual[j] = low[j] if step > room_j - ROUNDING else dual[j] - step
        for k in range(len(dual)):
            residual[k] -= step * (kernel[i, k] - kernel[j, k])
    return (top + bottom) / 2
