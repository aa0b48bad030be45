"""Time a study's training on more and more threads."""

import pickle
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import chain, count, islice
from typing import IO, cast

from vitalflow.files import StrPath, write_json
from vitalflow.learn._shards import Batch, Learner, take_steps
from vitalflow.pipeline.measure import machine, scaled_repeats
from vitalflow.studies._trial import Trial, jobs_of

_ROUNDS = 11  # in each, every number of threads has a turn, so that a slow spell of the machine falls on all
_TURN_S = 3  # about, on one thread
_WARM_UP_STEPS = 12  # in which TensorFlow traces each shape of batch
_FEWEST_STEPS = 4


def write_benchmark(study: str, trial: Trial, cores: int, scale: float, output: StrPath) -> None:
    """Write how many times as fast a step is on each number of threads as on one. A `scale` below 1 shortens it."""
    learner = jobs_of(study).learner(trial, cores)
    most = min(cores, learner.shards + 1)
    thread_counts = sorted({most, *(2**power for power in range(most.bit_length()))})
    _step_s(learner, _WARM_UP_STEPS, most)
    with _training_alone(study, trial) as step_alone_s:
        step_alone_s(_WARM_UP_STEPS)
        steps = max(round(scale * _TURN_S / step_alone_s(_FEWEST_STEPS)), _FEWEST_STEPS)
        rounds = [
            {1: step_alone_s(steps)} | {threads: _step_s(learner, steps, threads) for threads in thread_counts[1:]}
            for _ in range(scaled_repeats(_ROUNDS, scale))
        ]
    speed_ups = {
        threads: round(statistics.median(times_s[1] / times_s[threads] for times_s in rounds), 2)
        for threads in thread_counts[1:]
    }
    step_s = statistics.median(times_s[1] for times_s in rounds)
    about = {"format_version": 1, "machine": machine(), "shards": learner.shards}
    write_json(output, {**about, "step_s": step_s, "speed_ups": speed_ups})


@contextmanager
def _training_alone(study: str, trial: Trial) -> Iterator[Callable[[int], float]]:
    """Yield a function that times so many steps on one thread, in a process of its own.

    In this process, TensorFlow would share each update among all the threads that it was started with.
    """
    with subprocess.Popen([sys.executable, "-m", __name__], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        requests = cast(IO[bytes], process.stdin)
        answers = cast(IO[bytes], process.stdout)
        pickle.dump((study, trial), requests)

        def step_s(steps: int) -> float:
            requests.write(b"%d\n" % steps)
            requests.flush()
            answer = answers.readline()
            if not answer:
                raise RuntimeError("the training on one thread has ended early")
            return float(answer)

        yield step_s


def _time_on_request() -> None:
    """Be the other end of `_training_alone`."""
    study, trial = pickle.load(sys.stdin.buffer)
    learner = jobs_of(study).learner(trial, 1)
    for steps in sys.stdin.buffer:
        print(_step_s(learner, int(steps), 1), flush=True)


def _step_s(learner: Learner, steps: int, threads: int) -> float:
    """Return the mean time of a step, drawing its batch included."""
    batches: Iterator[Batch] = chain.from_iterable(learner.batches(0) for _ in count())
    started_s = time.perf_counter()
    take_steps(learner, islice(batches, steps), 0, threads)
    return (time.perf_counter() - started_s) / steps


if __name__ == "__main__":
    _time_on_request()
