"""The default: a convolutional network on each 10 s segment, whose features are pooled over the whole window."""

import logging
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from vitalflow.beats.compact import SAMPLES
from vitalflow.embed.quantize import to_int8
from vitalflow.learn._keras_learner import Schedule, keras_learner
from vitalflow.learn._shards import ALONE, Batch, Learner, Running, train
from vitalflow.learn.convolutions import convolution_stack
from vitalflow.learn.tensorflow_setup import start_tensorflow
from vitalflow.studies._fine_tuning import FineTune, fine_tuning_schedule
from vitalflow.studies.rhythm._parts import Parts, our_parts, own_parts, restored_parts
from vitalflow.studies.rhythm.batches import Batches
from vitalflow.studies.rhythm.frontend import INPUTS, LEVELS_PER_UNIT
from vitalflow.studies.rhythm.strips import Strip

log = logging.getLogger(__name__)
# (kernel, stride, filters) is a strided convolution; (kernel, dilation) is a residual block.
LAYERS = (
    (5, 2, 12),
    (5, 2, 16),
    (5, 2, 28),
    (3, 2, 32),
    (3, 1),
    (3, 2, 40),
    (3, 1),
    (3, 2),
    (3, 4),
    (3, 1),
    (1, 1, 48),
)
DROPOUT = 0.1
CALIBRATION_BATCHES = 4  # from which the converter takes the ranges of the int8 values
_SHARDS = 2  # of each batch; with more, each would be too small to keep a core busy
_RULED_OUT = 1e4  # taken from a logit, this leaves its rhythm no probability


@dataclass(frozen=True)
class Trained:
    """The network in two parts: the body in int8, and the head, one linear layer, still in floats."""

    tflite: bytes  # from a segment's input to its features
    weights: np.ndarray  # (2 * features, rhythms): on the features' means over the window, then on their maxima
    biases: np.ndarray


class _Untrained(NamedTuple):
    parts: Parts
    learner: Learner


def build_body(keras: Any, batch: int | None = None) -> Any:
    """Build the part of the network that turns one segment into features over time."""
    signal = keras.Input((1, SAMPLES, INPUTS), batch_size=batch)
    return keras.Model(signal, convolution_stack(keras, signal, LAYERS, momentum=0.97))


def train_default(
    strips: list[Strip],
    epochs: int,
    learning_rate: float,
    weight_decay: float,
    seed: int,
    network: str | None = None,
    fine_tune: FineTune | None = None,
    running: Running = ALONE,
) -> Trained:
    """Train the body and the head together on the training strips, and convert the body to int8.

    `network` names a function of the user's that builds another body, and `fine_tune` a model to start from.
    """
    parts, learner = _set_up(strips, epochs, learning_rate, weight_decay, seed, network, fine_tune, running.threads)
    log.info("training with threads: %d", running.threads)
    train(learner, running)
    calibration = _calibration_inputs(Batches(strips, np.random.default_rng(seed)))
    weights, biases = parts.head.get_weights()
    return Trained(to_int8(parts.deployed_body(), calibration), weights, biases)


def _set_up(
    strips: list[Strip],
    epochs: int,
    learning_rate: float,
    weight_decay: float,
    seed: int,
    network: str | None = None,
    fine_tune: FineTune | None = None,
    threads: int = 1,
) -> _Untrained:
    """Build the network and its training."""
    tf, keras = start_tensorflow(seed, threads)
    batches = Batches(strips, np.random.default_rng(seed))
    schedule = Schedule(epochs, batches.per_epoch, learning_rate, weight_decay)
    if fine_tune and fine_tune["model"]:
        parts = restored_parts(keras, fine_tune)
        schedule = fine_tuning_schedule(fine_tune, batches.per_epoch)
    else:
        parts = own_parts(keras, network) if network else our_parts(keras, build_body)
    dropout = keras.layers.Dropout(DROPOUT)

    def loss_of(inputs: Any, example: Any, allowed: Any, weight: Any) -> Any:
        pooled = _pooled_by_example(tf, parts.body(inputs, training=True), example)
        logits = parts.head(dropout(pooled, training=True))
        return _loss(tf, logits, allowed, weight)

    def batches_of(epoch: int) -> Iterator[Batch]:
        for batch in batches._epoch(np.random.default_rng([seed, epoch]), _SHARDS):
            yield [(shard.inputs, shard.example, shard.allowed, shard.weight) for shard in batch]

    layers = [parts.body, parts.head, dropout]
    return _Untrained(parts, keras_learner(tf, keras, layers, loss_of, batches_of, _SHARDS, schedule))


def _pooled_by_example(tf: Any, features: Any, example: Any) -> Any:
    """Return each feature's mean, and then its maximum, over all the segments of each example.

    `features` are (segments, 1, frames, features), and `example` has the number of each segment's example.
    """
    rows = example.shape[0]  # there are at most as many examples as segments
    segment_means = tf.reduce_mean(features, axis=(1, 2))
    means = tf.math.unsorted_segment_mean(segment_means, example, rows)
    segment_maxima = tf.reduce_max(features, axis=(1, 2))
    # A row without segments has the lowest float as its maximum, which the ReLU turns into 0.
    maxima = tf.nn.relu(tf.math.unsorted_segment_max(segment_maxima, example, rows))
    return tf.concat([means, maxima], axis=1)


def _loss(tf: Any, logits: Any, allowed: Any, weight: Any) -> Any:
    """Return the examples' weighted sum of minus the log of the probability of all rhythms that the label allows."""
    log_sum_of_all = tf.reduce_logsumexp(logits, axis=1)
    log_sum_of_allowed = tf.reduce_logsumexp(logits - _RULED_OUT * (1 - allowed), axis=1)
    losses = log_sum_of_all - log_sum_of_allowed
    return tf.reduce_sum(losses * weight)


def _calibration_inputs(batches: Batches) -> np.ndarray:
    inputs = np.concatenate([batches.next().inputs for _ in range(CALIBRATION_BATCHES)])
    # Two samples span the full range, so that the converter's input quantization is the front end's own.
    inputs[0, 0, 0, 0] = -128 / LEVELS_PER_UNIT
    inputs[0, 0, 1, 0] = 127 / LEVELS_PER_UNIT
    return inputs
