"""Sparse non-negative matrix factorization under the Kullback-Leibler divergence, by multiplicative updates."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from vitalflow.dsp.threads import TileMap, in_turn

FLOOR = np.float32(1e-12)  # keeps products of factors clear of denormal numbers, which are many times slower
CHECK_EVERY = 10  # the cost needs a logarithm per cell


@dataclass(frozen=True)
class Factors:
    """magnitudes ≈ activations @ bases"""

    activations: np.ndarray  # (frames, components)
    bases: np.ndarray  # (components, bins)
    iterations: int = 0


def random_factors(magnitudes: np.ndarray, components: int, seed: int) -> Factors:
    rng, size = np.random.default_rng(seed), np.float32(2 * np.sqrt(magnitudes.mean() / components))
    frames, bins = magnitudes.shape
    activations = rng.random((frames, components), np.float32) * size + FLOOR
    return Factors(activations, rng.random((components, bins), np.float32) * size + FLOOR)


def divergence(magnitudes: np.ndarray, model: np.ndarray) -> float:
    return float(
        (magnitudes * np.log(np.maximum(magnitudes, FLOOR) / model) - magnitudes + model).sum(dtype=np.float64)
    )


def factorize(
    magnitudes: np.ndarray,
    start: Factors,
    max_iterations: int = 100,
    tolerance: float = 0.0,
    sparsity: float = 0.0,
    over_tiles: TileMap = in_turn,
) -> Factors:
    """Stops once an iteration lowers the cost by less than `tolerance` of itself. `magnitudes` is float32, near 1.

    A tile's activations depend on no other tile, so one visit per iteration updates them and gathers the tile's
    share of the bases' update: all four matrix products and the work between them happen while it is in cache.
    """
    activations, bases = start.activations.copy(), start.bases.copy()

    def visit(bases: np.ndarray, weighted: np.ndarray, rescale: np.ndarray | None, check: bool, tile: slice) -> tuple:
        target, own = magnitudes[tile], activations[tile]
        if rescale is not None:
            own *= rescale
        ratio = own @ bases
        cost = divergence(target, ratio) + sparsity * float(own.sum()) if check else 0.0
        own *= np.divide(target, ratio, out=ratio) @ weighted
        np.maximum(own, FLOOR, out=own)
        np.divide(target, np.matmul(own, bases, out=ratio), out=ratio)
        return own.T @ ratio, np.ones(len(own), np.float32) @ own, cost

    previous, rescale, iteration = np.inf, None, 0
    while iteration < max_iterations:
        if sparsity:  # or the penalty would just move all the scale into the bases
            rescale = np.linalg.norm(bases, axis=1)
            bases /= rescale[:, None]
        check = tolerance > 0 and iteration % CHECK_EVERY == 0
        weighted = np.ascontiguousarray(bases.T / (bases.sum(axis=1) + np.float32(sparsity)))
        shares = over_tiles(partial(visit, bases, weighted, rescale, check), len(magnitudes))
        gain, totals, cost = (np.sum(parts, axis=0) for parts in zip(*shares, strict=True))
        bases = np.maximum(bases * gain / totals[:, None], FLOOR)
        iteration += 1
        if check:
            if abs(previous - cost) < tolerance * CHECK_EVERY * cost:
                break
            previous = cost
    return Factors(activations, bases, iteration)
