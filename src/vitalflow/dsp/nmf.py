"""Sparse non-negative matrix factorization under the Kullback-Leibler divergence, by multiplicative updates.

A spectrogram's magnitudes are explained as a sum of components. Each has one spectrum, its basis, and a loudness in
every frame, its activations.
"""

from dataclasses import dataclass
from functools import partial
from math import ceil
from typing import NamedTuple

import numpy as np

from vitalflow.dsp.threads import TileMap, in_turn

FLOOR = np.float32(1e-12)  # keeps products of factors clear of denormal numbers, which are many times slower
CHECK_EVERY = 10  # iterations between two checks of the cost, which needs a logarithm per cell


@dataclass(frozen=True)
class Factors:
    """Two matrices whose product, activations @ bases, is close to the magnitudes."""

    activations: np.ndarray  # (frames, components)
    bases: np.ndarray  # (components, bins)
    iterations: int = 0


class _Share(NamedTuple):
    """What one tile adds to an iteration. Both arrays are padded beyond these shapes."""

    gain: np.ndarray  # (bins, components): the numerator of the bases' update
    totals: np.ndarray  # (components,): its denominator, the sum of the activations
    cost: float  # 0 in an iteration that does not check it


def random_factors(magnitudes: np.ndarray, components: int, seed: int) -> Factors:
    """Draw a start for `factorize`, whose product has about the mean of the magnitudes."""
    rng = np.random.default_rng(seed)
    frames, bins = magnitudes.shape
    largest = np.float32(2 * np.sqrt(magnitudes.mean() / components))
    activations = rng.random((frames, components), np.float32) * largest + FLOOR
    bases = rng.random((components, bins), np.float32) * largest + FLOOR
    return Factors(activations, bases)


def divergence(magnitudes: np.ndarray, model: np.ndarray) -> float:
    """Return the generalized Kullback-Leibler divergence of the magnitudes from a model of them."""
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
    """Improve the factors in `start`, until an iteration lowers the cost by less than `tolerance` of itself.

    `magnitudes` is (frames, bins) in float32, with values near 1. The cost is the divergence plus `sparsity` times the
    sum of the activations. The first `fixed` bases are known, and keep their shape. `over_tiles` calls a function on
    every tile, and may bring in more threads.

    A tile is a run of frames. Its activations depend on no other tile, so one visit per iteration updates them and
    gathers the tile's share of the bases' update: all four matrix products and the work between them happen while it
    is in cache.
    """
    from vitalflow.dsp import nmf_tiles  # it loads Numba

    frames, bins = magnitudes.shape
    bases = start.bases.copy()
    strips = _Strips(magnitudes, start.activations, sparsity, over_tiles)
    previous_cost = np.inf
    norms = None
    iteration = 0
    while iteration < max_iterations:
        if sparsity:  # or the penalty would just move all the scale into the bases
            norms = np.linalg.norm(bases, axis=1)
            bases /= norms[:, None]
        checks_cost = tolerance > 0 and iteration % CHECK_EVERY == 0
        spectra = nmf_tiles.padded(bases.T, 1)
        weighted = nmf_tiles.padded(bases / (bases.sum(axis=1, keepdims=True) + np.float32(sparsity)), 0)
        shares = over_tiles(partial(strips.visit, spectra, weighted, norms, checks_cost), frames)

        gain = sum(share.gain for share in shares)
        totals = sum(share.totals for share in shares)
        change = (gain / np.maximum(totals, FLOOR))[:bins, : len(bases)].T
        change[:fixed] = 1
        bases = np.maximum(bases * change, FLOOR)
        iteration += 1

        if checks_cost:
            cost = sum(share.cost for share in shares)
            if abs(previous_cost - cost) < tolerance * CHECK_EVERY * cost:
                break
            previous_cost = cost
    return Factors(strips.plain_activations(), bases, iteration)


class _Strips:
    """The magnitudes and activations of one factorization, laid out for the compiled loop.

    A strip is a few consecutive frames. Each array is (strips, bins or components, frames of a strip), with padding.
    """

    def __init__(self, magnitudes: np.ndarray, activations: np.ndarray, sparsity: float, over_tiles: TileMap) -> None:
        from vitalflow.dsp import nmf_tiles

        self._layout = nmf_tiles
        self._sparsity = sparsity
        self._over_tiles = over_tiles
        self._frames, self._bins = magnitudes.shape
        self._components = activations.shape[1]
        self._magnitudes = nmf_tiles.empty_strips(self._frames, self._bins)
        self._activations = nmf_tiles.empty_strips(self._frames, self._components)
        # Frames beyond the end are silent, and must not divide by zero.
        self._activations[-1, : self._components] = FLOOR

        def lay_out(tile: slice) -> None:
            nmf_tiles.to_strips(magnitudes[tile], self._magnitudes[self._strips_of(tile)])
            nmf_tiles.to_strips(activations[tile], self._activations[self._strips_of(tile)])

        over_tiles(lay_out, self._frames)

    def _strips_of(self, tile: slice) -> slice:
        strip_frames = self._layout.STRIP
        return slice(tile.start // strip_frames, ceil(tile.stop / strip_frames))

    def visit(
        self, spectra: np.ndarray, weighted: np.ndarray, norms: np.ndarray | None, checks_cost: bool, tile: slice
    ) -> _Share:
        """Update one tile's activations in place, and return its share of the bases' update.

        `spectra` is the bases as columns, and `weighted` each basis over its sum plus the sparsity. If the bases have
        just been divided by their `norms`, the activations are first multiplied by them.
        """
        magnitudes = self._magnitudes[self._strips_of(tile)]
        activations = self._activations[self._strips_of(tile)]
        if norms is not None:
            activations[:, : self._components] *= norms[:, None]
        cost = 0.0
        if checks_cost:
            model = spectra[: self._bins] @ activations[:, : self._components]
            cost = divergence(magnitudes[:, : self._bins], model) + self._sparsity * float(activations.sum())
        gain, totals = self._layout.update(magnitudes, activations, spectra, weighted, FLOOR)
        return _Share(gain, totals, cost)

    def plain_activations(self) -> np.ndarray:
        """Return the activations as (frames, components)."""
        plain = np.empty((self._frames, self._components), np.float32)

        def copy_out(tile: slice) -> None:
            self._layout.from_strips(self._activations[self._strips_of(tile)], plain[tile])

        self._over_tiles(copy_out, self._frames)
        return plain
