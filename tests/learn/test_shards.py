"""Threads and checkpoints, on a least-squares fit that needs no TensorFlow."""

import threading
import time

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from vitalflow.errors import InputError
from vitalflow.learn._checkpoint import Checkpoint
from vitalflow.learn._shards import Learner, Running, train

TRUE_WEIGHTS = np.array([2, -1, 0.5], np.float32)


class Variable:
    def __init__(self, value):
        self.assign(value)

    def assign(self, value):
        self.value = np.array(value, np.float32)

    def numpy(self):
        return self.value


class Killed(Exception):
    pass


def fitted(running, shards=3, killed_at=None, rate=0.05, while_busy=lambda: None):
    """Return the weights after 4 epochs of 25 steps with momentum, and the steps that were taken."""
    weights = Variable(np.zeros(3))
    momentum = Variable(np.zeros(3))
    steps = []

    def batches(epoch):
        rng = np.random.default_rng(epoch)
        for _ in range(25):
            while_busy()
            yield rng.standard_normal((shards, 8, 3), np.float32)

    def gradient(step, shard, rows):
        while_busy()
        return rows.T @ (rows @ (weights.value - TRUE_WEIGHTS)) / (8 * shards)

    def update(step, gradients):
        if step == killed_at:
            raise Killed
        steps.append(step)
        momentum.assign(0.5 * momentum.value + sum(gradients))
        weights.assign(weights.value - rate * momentum.value)
        return np.abs(momentum.value).sum()

    train(Learner(shards, 4, batches, gradient, update, [weights, momentum]), running)
    return weights.value, steps


@given(threads=st.integers(2, 8), shards=st.integers(1, 6))
def test_any_number_of_threads_gives_the_same_bytes(threads, shards):
    weights, _ = fitted(Running(threads), shards)
    assert weights == pytest.approx(TRUE_WEIGHTS, abs=0.01)
    assert weights.tobytes() == fitted(Running(1), shards)[0].tobytes()


@pytest.mark.parametrize("threads", [1, 2, 3])
def test_as_many_threads_work_as_were_given_and_no_more(threads):
    workers = []

    def note_worker():
        workers.append(threading.get_ident())
        time.sleep(1e-4)

    fitted(Running(threads), while_busy=note_worker)
    in_first_epoch = workers[: 25 * 4]
    assert len(set(in_first_epoch)) == threads


@pytest.mark.parametrize("killed_at", [3, 25, 60, 99])
def test_a_killed_training_goes_on_from_its_last_epoch_to_the_same_weights(tmp_path, killed_at):
    def running():
        return Running(2, Checkpoint(tmp_path / "saved.npz", lambda: "the same"))

    with pytest.raises(Killed):
        fitted(running(), killed_at=killed_at)
    weights, steps = fitted(running())
    assert steps == list(range(killed_at // 25 * 25, 100))
    assert weights.tobytes() == fitted(Running())[0].tobytes()


@pytest.mark.parametrize("fault", ["other settings", "cut short"])
def test_a_checkpoint_that_does_not_fit_is_passed_over(tmp_path, fault):
    path = tmp_path / "saved.npz"
    with pytest.raises(Killed):
        fitted(Running(1, Checkpoint(path, lambda: "first")), killed_at=60)
    if fault == "cut short":
        path.write_bytes(path.read_bytes()[:-30])
    identity = "second" if fault == "other settings" else "first"
    assert fitted(Running(1, Checkpoint(path, lambda: identity)))[1] == list(range(100))


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_a_training_that_diverges_says_so():
    with pytest.raises(InputError, match="diverged in epoch 1: lower the learning rate"):
        fitted(Running(), rate=1e6)
