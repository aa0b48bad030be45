"""Train the U-Net."""

import logging
import math
from collections.abc import Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from vitalflow.learn._compiled import flat, on_one_thread, shaped_like
from vitalflow.learn._shards import ALONE, Batch, Learner, Running, train
from vitalflow.learn.muon import Muon
from vitalflow.learn.tensorflow_setup import start_tensorflow
from vitalflow.studies.separation._clips import Clip
from vitalflow.studies.separation.chests import Chests
from vitalflow.studies.separation.marks import STATES
from vitalflow.studies.separation.u_net import Spectra, UNet, initial_weights, spectra_of

log = logging.getLogger(__name__)
RATE = 0.01  # Muon's, which trains the inner matrices
ADAM_RATE = 0.002  # for the biases, and the first and last layers
WEIGHT_DECAY = 0.02
ERROR_FLOOR = 0.01  # against the mixture's power: an easy example must not outweigh the others
STATE_WEIGHT = 0.3  # of naming each frame's place in the cycle, beside finding the heart's sound
MOST_SIMULATED = 600  # clips of each organ
_FEWEST_SIMULATED = 4
_STEPS_PER_SIMULATED = 8  # a short training is not kept waiting for clips that it would hardly use
_OUTER_LAYERS = ("enter", "out_mask", "out_state")
_LARGEST_GRADIENT_NORM = 1.0
_WARM_UP_PARTS = 50  # the rates rise during the first of so many parts of the training
_COOLING_SLOPE = 1.5  # they fall to zero during its last two thirds
_STEPS_PER_ROUND = 200  # after each round the error is logged, and a checkpoint is saved
_SHARDS = 6  # of each batch, and so the most cores that can take its gradient
_DB_PER_NEPER = 10 / math.log(10)  # for the natural logarithm of a power


class _Untrained(NamedTuple):
    weights: dict[str, Any]  # TensorFlow's variables
    learner: Learner


def train_u_net(clips: list[Clip], steps: int, seed: int, running: Running = ALONE) -> dict[str, np.ndarray]:
    """Train on a new batch of random mixtures at every step, and return the weights."""
    weights, learner = _set_up(clips, steps, seed, running.threads)
    log.info("training with threads: %d", running.threads)
    train(learner, running, epoch_word="round")
    return {name: variable.numpy() for name, variable in weights.items()}


def _set_up(clips: list[Clip], steps: int, seed: int, threads: int = 1) -> _Untrained:
    """Build the network and its training, whose loss is logged as the error in dB."""
    tf, _ = start_tensorflow(seed, threads)
    # With this rewriting of the graph, the last bits of the weights differ from one process to the next.
    tf.config.optimizer.set_experimental_options({"arithmetic_optimization": False})
    rng = np.random.default_rng(seed)
    simulated = min(_FEWEST_SIMULATED + steps // _STEPS_PER_SIMULATED, MOST_SIMULATED)
    chests = Chests(clips, simulated, rng)
    weights = {name: tf.Variable(values) for name, values in initial_weights(rng).items()}
    variables = list(weights.values())
    matrices = [name for name, variable in weights.items() if len(variable.shape) == 2]
    inner_matrices = [name for name in matrices if name not in _OUTER_LAYERS]
    network = UNet(weights, tf)
    optimizer = Muon(tf, weights, inner_matrices, WEIGHT_DECAY)

    def batches_of(round_number: int) -> Iterator[Batch]:
        chests.rng = np.random.default_rng([seed, round_number])
        for _ in range(min(_STEPS_PER_ROUND, steps - round_number * _STEPS_PER_ROUND)):
            yield list(zip(*(np.split(array, _SHARDS) for array in chests.batch()), strict=True))

    @partial(on_one_thread, tf)
    def gradient_of_spectra(heart: Any, states: Any, *spectra: Any) -> Any:
        with tf.GradientTape() as tape:
            found, logits = network(Spectra(*spectra))
            error = _sound_error(tf, found, heart)
            loss = error + STATE_WEIGHT * _state_error(tf, logits, states)
        return flat(tf, [error, *tape.gradient(loss, variables)])

    def gradient(_step: int, _shard: int, examples: tuple[np.ndarray, ...]) -> Any:
        mixture, heart, states = examples
        return gradient_of_spectra(heart, states, *spectra_of(mixture))

    @tf.function
    def apply(of_shards: list[Any], pace: Any) -> Any:
        mean = tf.add_n(of_shards) / _SHARDS
        gradients, _ = tf.clip_by_global_norm(shaped_like(tf, mean[1:], variables), _LARGEST_GRADIENT_NORM)
        optimizer.apply(dict(zip(weights, gradients, strict=True)), RATE * pace, ADAM_RATE * pace)
        return _DB_PER_NEPER * mean[0]

    def update(step: int, of_shards: list[Any]) -> Any:
        pace = np.array(_pace(step, steps), np.float32)  # as a plain number, each value would be traced anew
        return apply(of_shards, pace)

    state = [*variables, optimizer.step, *optimizer.means.values(), *optimizer.squares.values()]
    rounds = math.ceil(steps / _STEPS_PER_ROUND)
    return _Untrained(weights, Learner(_SHARDS, rounds, batches_of, gradient, update, state))


def _sound_error(tf: Any, found: Any, heart: Any) -> Any:
    """Return the mean logarithm of each example's squared error, which is the score in decibels but for a factor.

    The heart's error is the lung's too, since the lung is whatever is left.
    """
    squared_errors = tf.reduce_mean(tf.square(found - heart), axis=1)
    return tf.reduce_mean(tf.math.log(squared_errors + ERROR_FLOOR))


def _state_error(tf: Any, logits: Any, states: Any) -> Any:
    """Return the cross-entropy of the frames' places in the cycle. A frame of unknown state, -1, adds nothing."""
    is_true_state = tf.one_hot(states, len(STATES))
    log_probabilities = tf.reduce_sum(is_true_state * tf.nn.log_softmax(logits), -1)
    return -tf.reduce_mean(log_probabilities)


def _pace(number: int, steps: int) -> float:
    """Return the share of the full learning rates for this step: it rises, holds at 1, and falls."""
    warming = (number + 1) / (1 + steps / _WARM_UP_PARTS)
    cooling = _COOLING_SLOPE * (1 - number / steps)
    return min(warming, 1, cooling)
