"""The default: a convolutional network on each 10 s segment, whose features are pooled over the whole window."""

import logging
from dataclasses import dataclass
from typing import Any

import numpy as np

from vitalflow.beats.compact import SAMPLES
from vitalflow.embed.quantize import to_int8
from vitalflow.learn._adamw import build_adamw
from vitalflow.learn.convolutions import convolution_stack
from vitalflow.learn.tensorflow_setup import start_tensorflow
from vitalflow.studies.rhythm.batches import SEGMENTS, Batches
from vitalflow.studies.rhythm.frontend import INPUTS, LEVELS_PER_UNIT
from vitalflow.studies.rhythm.strips import RHYTHMS, Strip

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
_RULED_OUT = 1e4  # taken from a logit, this leaves its rhythm no probability


@dataclass(frozen=True)
class Trained:
    """The network in two parts: the body in int8, and the head, one linear layer, still in floats."""

    tflite: bytes  # from a segment's input to its features
    weights: np.ndarray  # (2 * features, rhythms): on the features' means over the window, then on their maxima
    biases: np.ndarray


def build_body(keras: Any, batch: int | None = None) -> Any:
    """Build the part of the network that turns one segment into features over time."""
    signal = keras.Input((1, SAMPLES, INPUTS), batch_size=batch)
    return keras.Model(signal, convolution_stack(keras, signal, LAYERS, momentum=0.97))


def train_default(strips: list[Strip], epochs: int, learning_rate: float, weight_decay: float, seed: int) -> Trained:
    """Train the body and the head together on the training strips, and convert the body to int8."""
    tf, keras = start_tensorflow(seed)
    batches = Batches(strips, np.random.default_rng(seed))
    body = build_body(keras)
    head = keras.layers.Dense(len(RHYTHMS))
    head.build((None, 2 * body.output.shape[-1]))  # a mean and a maximum of each feature
    dropout = keras.layers.Dropout(DROPOUT)
    variables = body.trainable_variables + head.trainable_variables
    optimizer = build_adamw(keras, variables, epochs * batches.per_epoch, learning_rate, weight_decay)

    @tf.function
    def step(inputs: Any, example: Any, allowed: Any, weight: Any) -> Any:
        with tf.GradientTape() as tape:
            pooled = _pooled_by_example(tf, body(inputs, training=True), example)
            logits = head(dropout(pooled, training=True))
            loss = _loss(tf, logits, allowed, weight)
        optimizer.apply(tape.gradient(loss, variables), variables)
        return loss

    for epoch in range(epochs):
        loss = np.mean([step(**vars(batches.next())) for _ in range(batches.per_epoch)])
        log.info("epoch %d of %d: loss %.4f", epoch + 1, epochs, loss)

    deployed = build_body(keras, batch=1)
    deployed.set_weights(body.get_weights())
    weights, biases = head.get_weights()
    return Trained(to_int8(deployed, _calibration_inputs(batches)), weights, biases)


def _pooled_by_example(tf: Any, features: Any, example: Any) -> Any:
    """Return each feature's mean, and then its maximum, over all the segments of each example.

    `features` are (segments, 1, frames, features), and `example` has the number of each segment's example.
    """
    segment_means = tf.reduce_mean(features, axis=(1, 2))
    means = tf.math.unsorted_segment_mean(segment_means, example, SEGMENTS)
    segment_maxima = tf.reduce_max(features, axis=(1, 2))
    # A row without segments has the lowest float as its maximum, which the ReLU turns into 0.
    maxima = tf.nn.relu(tf.math.unsorted_segment_max(segment_maxima, example, SEGMENTS))
    return tf.concat([means, maxima], axis=1)


def _loss(tf: Any, logits: Any, allowed: Any, weight: Any) -> Any:
    """Return the examples' weighted mean of minus the log of the probability of all rhythms that the label allows."""
    log_sum_of_all = tf.reduce_logsumexp(logits, axis=1)
    log_sum_of_allowed = tf.reduce_logsumexp(logits - _RULED_OUT * (1 - allowed), axis=1)
    losses = log_sum_of_all - log_sum_of_allowed
    return tf.reduce_sum(losses * weight) / tf.reduce_sum(weight)


def _calibration_inputs(batches: Batches) -> np.ndarray:
    inputs = np.concatenate([batches.next().inputs for _ in range(CALIBRATION_BATCHES)])
    # Two samples span the full range, so that the converter's input quantization is the front end's own.
    inputs[0, 0, 0, 0] = -128 / LEVELS_PER_UNIT
    inputs[0, 0, 1, 0] = 127 / LEVELS_PER_UNIT
    return inputs
