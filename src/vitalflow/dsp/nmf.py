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
    cells = magnitudes * np.log(np.maximum(magnitudes, FLOOR) / model) - magnitudes + model
    return float(cells.sum(dtype=np.float64))


def factorize(
    magnitudes: np.ndarray,
    start: Factors,
    max_iterations: int = 100,
    tolerance: float = 0.0,
    sparsity: float = 0.0,
    over_tiles: TileMap = in_turn,
    fixed: int = 0,
) -> Factors:
    """Stops once an iteration lowers the cost by less than `tolerance` of itself. `magnitudes` is float32, near 1.

    The first `fixed` bases are known, and keep their shape.

    A tile's activations depend on no other tile, so one visit per iteration updates them and gathers the tile's
    share of the bases' update: all four matrix products and the work between them happen while it is in cache.
    """
    from vitalflow.dsp import nmf_tiles

    (frames, bins), bases = magnitudes.shape, start.bases.copy()
    targets, activations = (nmf_tiles.empty_strips(frames, width) for width in (bins, len(bases)))

    def strips(tile: slice) -> slice:
        return slice(tile.start // nmf_tiles.STRIP, -(-tile.stop // nmf_tiles.STRIP))

    def lay_out(tile: slice) -> None:
        nmf_tiles.to_strips(magnitudes[tile], targets[strips(tile)])
        nmf_tiles.to_strips(start.activations[tile], activations[strips(tile)])

    def visit(spectra: np.ndarray, weighted: np.ndarray, rescale: np.ndarray | None, check: bool, tile: slice) -> tuple:
        target, own, cost = targets[strips(tile)], activations[strips(tile)], 0.0
        if rescale is not None:
            own[:, : len(rescale)] *= rescale[:, None]
        if check:
            model = spectra[:bins] @ own[:, : spectra.shape[1]]
            cost = divergence(target[:, :bins], model) + sparsity * float(own.sum())
        return *nmf_tiles.update(target, own, spectra, weighted, FLOOR), cost

    activations[-1, : len(bases)] = FLOOR  # frames beyond the end are silent, and must not divide by zero
    over_tiles(lay_out, frames)
    previous, rescale, iteration = np.inf, None, 0
    while iteration < max_iterations:
        if sparsity:  # or the penalty would just move all the scale into the bases
            rescale = np.linalg.norm(bases, axis=1)
            bases /= rescale[:, None]
        check = tolerance > 0 and iteration % CHECK_EVERY == 0
        weighted = nmf_tiles.padded(bases / (bases.sum(axis=1, keepdims=True) + np.float32(sparsity)), 0)
        shares = over_tiles(partial(visit, nmf_tiles.padded(bases.T, 1), weighted, rescale, check), frames)
        gain, totals, cost = (sum(parts) for parts in zip(*shares, strict=True))
        change = (gain / np.maximum(totals, FLOOR))[:bins, : len(bases)].T
        change[:fixed] = 1
        bases = np.maximum(bases * change, FLOOR)
        iteration += 1
        if check:
            if abs(previous - cost) < tolerance * CHECK_EVERY * cost:
                break
            previous = cost
    result = np.empty(start.activations.shape, np.float32)
    over_tiles(lambda tile: nmf_tiles.from_strips(activations[strips(tile)], result[tile]), frames)
    return Factors(result, bases, iteration)
