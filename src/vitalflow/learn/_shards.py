"""Train on several threads, with the same result on any number of them.

Each batch is made of a fixed number of shards. A thread takes one shard's gradient, and the gradients are then added in
the shards' order. So threads only decide when a shard is worked on, and never what it gives.
"""

import logging
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import nullcontext
from functools import partial
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from vitalflow.errors import InputError
from vitalflow.learn._checkpoint import Checkpoint

log = logging.getLogger(__name__)
_DRAWN_AT_ONCE = 8  # batches: one thread draws them while the others go on with earlier ones
Batch = Sequence[Any]  # the data of each shard


class Learner(NamedTuple):
    """A training, in the parts that threads can share."""

    shards: int
    epochs: int
    # An epoch's batches. They depend on its number alone, so that training can go on from the start of any epoch.
    batches: Callable[[int], Iterable[Batch]]
    gradient: Callable[[int, int, Any], Any]  # of a step's number, a shard's, and its data. It changes no variable.
    update: Callable[[int, list[Any]], Any]  # given a step's number and its shards' gradients, it returns the loss
    variables: list[Any]  # all that `update` changes


class Running(NamedTuple):
    """How a training is run. None of this changes its result."""

    threads: int = 1
    checkpoint: Checkpoint | None = None


ALONE = Running()  # on one thread, and without checkpoints


def train(learner: Learner, running: Running, epoch_word: str = "epoch") -> None:
    """Train through every epoch, or through those that the checkpoint has not seen, and save it after each."""
    checkpoint = running.checkpoint
    saved = checkpoint.restore(learner.variables) if checkpoint else None
    first_epoch, steps_done = saved["position"].tolist() if saved else (0, 0)
    if saved:
        log.info("going on from the checkpoint after %s %d", epoch_word, first_epoch)
    for epoch in range(first_epoch, learner.epochs):
        losses = take_steps(learner, learner.batches(epoch), steps_done, running.threads)
        steps_done += len(losses)
        if not np.isfinite(losses).all():
            raise InputError(f"training has diverged in {epoch_word} {epoch + 1}: lower the learning rate")
        if checkpoint:
            checkpoint.save(learner.variables, position=np.array([epoch + 1, steps_done]))
        log.info("%s %d of %d: loss %.4f", epoch_word, epoch + 1, learner.epochs, np.mean(losses))


def take_steps(learner: Learner, batches: Iterable[Batch], first_step: int, threads: int) -> list[float]:
    """Learn from each batch, with at most `threads` busy at a time, and return the losses."""
    losses = []
    with ThreadPoolExecutor(threads - 1) if threads > 1 else nullcontext() as pool:
        for step, batch in enumerate(_drawn_ahead(iter(batches), pool) if pool else batches, first_step):
            tasks = [partial(learner.gradient, step, shard, data) for shard, data in enumerate(batch)]
            gradients = _shared_out(tasks, pool) if pool else [task() for task in tasks]
            losses.append(float(learner.update(step, gradients)))
    return losses


def _shared_out(tasks: Sequence[Callable[[], Any]], pool: Executor) -> list[Any]:
    """Return each task's result. The pool starts at the last task, and the caller takes those that it has not begun."""
    offered = [pool.submit(task) for task in reversed(tasks[1:])][::-1]
    taken = [tasks[0]()]
    while offered and offered[0].cancel():
        del offered[0]
        taken.append(tasks[len(taken)]())
    return taken + [future.result() for future in offered]


def _drawn_ahead(batches: Iterator[Batch], pool: Executor) -> Iterator[Batch]:
    """Yield the batches while the pool draws the next ones. Only one thread draws, which keeps their order."""
    drawn = list(islice(batches, 1))
    while drawn:
        at_once = min(2 * len(drawn), _DRAWN_AT_ONCE)  # few at first, as the other threads wait for them
        drawing = pool.submit(list, islice(batches, at_once))
        yield from drawn
        drawn = drawing.result()
