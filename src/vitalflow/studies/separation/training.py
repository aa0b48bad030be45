"""Train the U-Net."""

import logging
from typing import Any

import numpy as np

from vitalflow.learn.muon import Muon
from vitalflow.learn.tensorflow_setup import start_tensorflow
from vitalflow.progress import progress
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
_LOGGED_STEPS = 200  # the logged error is the mean of the last so many


def train_u_net(clips: list[Clip], steps: int, seed: int) -> dict[str, np.ndarray]:
    """Train on a new batch of random mixtures at every step, and return the weights."""
    tf, _ = start_tensorflow(seed)
    # With this rewriting of the graph, the last bits of the weights differ from one process to the next.
    tf.config.optimizer.set_experimental_options({"arithmetic_optimization": False})
    rng = np.random.default_rng(seed)
    simulated = min(_FEWEST_SIMULATED + steps // _STEPS_PER_SIMULATED, MOST_SIMULATED)
    chests = Chests(clips, simulated, rng)
    weights = {name: tf.Variable(values) for name, values in initial_weights(rng).items()}
    matrices = [name for name, variable in weights.items() if len(variable.shape) == 2]
    inner_matrices = [name for name in matrices if name not in _OUTER_LAYERS]
    network = UNet(weights, tf)
    optimizer = Muon(tf, weights, inner_matrices, WEIGHT_DECAY)

    @tf.function
    def step(spectra: Spectra, heart: Any, states: Any, pace: Any) -> Any:
        with tf.GradientTape() as tape:
            found, logits = network(spectra)
            error = _sound_error(tf, found, heart)
            loss = error + STATE_WEIGHT * _state_error(tf, logits, states)
        gradients = tape.gradient(loss, list(weights.values()))
        gradients, _ = tf.clip_by_global_norm(gradients, _LARGEST_GRADIENT_NORM)
        optimizer.apply(dict(zip(weights, gradients, strict=True)), RATE * pace, ADAM_RATE * pace)
        return error

    errors = []
    for number in progress(range(steps), steps, "training", every_s=30):
        mixture, heart, states = chests.batch()
        pace = np.array(_pace(number, steps), np.float32)  # as a plain number, each value would be traced anew
        errors.append(float(step(spectra_of(mixture), heart, states, pace)))
    log.info("training error %.2f dB", 10 / np.log(10) * np.mean(errors[-_LOGGED_STEPS:]))
    return {name: variable.numpy() for name, variable in weights.items()}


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
