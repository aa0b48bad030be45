"""Run a function over tiles, which are runs of consecutive rows, on a fixed number of threads."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any

from threadpoolctl import threadpool_limits

# With 257 bins in float32, a tile and its scratch stay in a core's own cache.
# A multiple of nmf_tiles.STRIP, or two threads would share a strip.
TILE_ROWS = 512
# Takes a function of one tile and the number of rows, and returns each tile's result in the tiles' order.
TileMap = Callable[[Callable[[slice], Any], int], list[Any]]


def tiles(rows: int) -> list[slice]:
    """Divide so many rows into tiles. The last may be short."""
    return [slice(start, min(start + TILE_ROWS, rows)) for start in range(0, rows, TILE_ROWS)]


def in_turn(work: Callable[[slice], Any], rows: int) -> list[Any]:
    """Call `work` on one tile after another. This is the TileMap that starts no thread."""
    return [work(tile) for tile in tiles(rows)]


@contextmanager
def tile_threads(count: int) -> Iterator[TileMap]:
    """Yield a TileMap that shares the tiles among `count` threads.

    Tiles and their order never depend on `count`, so neither do the results.
    BLAS is held to one thread meanwhile: `count` is then the true number of busy cores.
    """

    def shared_out(work: Callable[[slice], Any], rows: int) -> list[Any]:
        results: list[Any] = [None] * len(tiles(rows))
        waiting = enumerate(tiles(rows))  # one iterator for all threads, so that each tile is taken once

        def drain() -> None:
            for number, tile in waiting:
                results[number] = work(tile)

        # The caller works too: waking it after every tile would take a core from the workers.
        workers = [pool.submit(drain) for _ in range(count - 1)]
        drain()
        for worker in workers:
            worker.result()
        return results

    with threadpool_limits(1), ThreadPoolExecutor(count) as pool:
        yield shared_out
