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
RATE = 0.01
ADAM_RATE = 0.002
WEIGHT_DECAY = 0.02
ERROR_FLOOR = 0.01  # against the mixture's power: an easy example must not outweigh the others
STATE_WEIGHT = 0.3
MOST_SIMULATED = 600
_ADAMS = ("enter", "out_mask", "out_state")


def train_u_net(clips: list[Clip], steps: int, seed: int) -> dict[str, np.ndarray]:
    tf, _ = start_tensorflow(seed)
    # With this rewriting of the graph, the last bits of the weights differ from one process to the next.
    tf.config.optimizer.set_experimental_options({"arithmetic_optimization": False})
    rng = np.random.default_rng(seed)
    chests = Chests(clips, min(steps // 8 + 4, MOST_SIMULATED), rng)
    weights = {name: tf.Variable(values) for name, values in initial_weights(rng).items()}
    inner = [name for name, own in weights.items() if len(own.shape) == 2 and name not in _ADAMS]
    network, optimizer = UNet(weights, tf), Muon(tf, weights, inner, WEIGHT_DECAY)

    @tf.function
    def step(spectra: Spectra, heart: Any, states: Any, pace: Any) -> Any:
        with tf.GradientTape() as tape:
            found, logits = network(spectra)
            # The heart's error is the lung's too, and its logarithm is the score in decibels.
            error = tf.reduce_mean(tf.math.log(tf.reduce_mean(tf.square(found - heart), axis=1) + ERROR_FLOOR))
            surprise = -tf.reduce_mean(tf.reduce_sum(tf.one_hot(states, len(STATES)) * tf.nn.log_softmax(logits), -1))
            loss = error + STATE_WEIGHT * surprise
        gradients = tf.clip_by_global_norm(tape.gradient(loss, list(weights.values())), 1.0)[0]
        optimizer.apply(dict(zip(weights, gradients, strict=True)), RATE * pace, ADAM_RATE * pace)
        return error

    errors = []
    for number in progress(range(steps), steps, "training", every_s=30):
        mixture, heart, states = chests.batch()
        pace = np.array(min((number + 1) / (1 + steps / 50), 1, 1.5 * (1 - number / steps)), np.float32)
        errors.append(float(step(spectra_of(mixture), heart, states, pace)))
    log.info("training error %.2f dB", 10 / np.log(10) * np.mean(errors[-200:]))
    return {name: variable.numpy() for name, variable in weights.items()}
