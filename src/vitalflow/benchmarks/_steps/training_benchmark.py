"""Time a study's training on more and more threads."""

import statistics
import time
from collections.abc import Iterator
from itertools import chain, count, islice

from vitalflow.files import StrPath, write_json
from vitalflow.learn._shards import Batch, Learner, take_steps
from vitalflow.pipeline.measure import machine, scaled_repeats
from vitalflow.studies._trial import Trial, jobs_of

_ROUNDS = 7  # in each, every number of threads has a turn, so that a slow spell of the machine falls on all
_TURN_S = 3  # about, on one thread
_WARM_UP_STEPS = 12  # in which TensorFlow traces each shape of batch
_FEWEST_STEPS = 4


def write_benchmark(study: str, trial: Trial, cores: int, scale: float, output: StrPath) -> None:
    """Write how many times as fast a step is on each number of threads as on one. A `scale` below 1 shortens it."""
    learner = jobs_of(study).learner(trial, cores)
    most = min(cores, learner.shards + 1)
    thread_counts = sorted({most, *(2**power for power in range(most.bit_length()))})
    _step_s(learner, _WARM_UP_STEPS, most)
    steps = max(round(scale * _TURN_S / _step_s(learner, _FEWEST_STEPS, 1)), _FEWEST_STEPS)
    rounds = [
        {threads: _step_s(learner, steps, threads) for threads in thread_counts}
        for _ in range(scaled_repeats(_ROUNDS, scale))
    ]
    speed_ups = {
        threads: round(statistics.median(times_s[1] / times_s[threads] for times_s in rounds), 2)
        for threads in thread_counts[1:]
    }
    step_s = statistics.median(times_s[1] for times_s in rounds)
    about = {"format_version": 1, "machine": machine(), "shards": learner.shards}
    write_json(output, {**about, "step_s": step_s, "speed_ups": speed_ups})


def _step_s(learner: Learner, steps: int, threads: int) -> float:
    """Return the mean time of a step, drawing its batch included."""
    batches: Iterator[Batch] = chain.from_iterable(learner.batches(0) for _ in count())
    started_s = time.perf_counter()
    take_steps(learner, islice(batches, steps), 0, threads)
    return (time.perf_counter() - started_s) / steps
