"""The default: a convolutional network on each 10 s segment, whose features are pooled over the whole window."""

import logging
from dataclasses import dataclass
from typing import Any

import numpy as np

from vitalflow.beats.compact import SAMPLES
from vitalflow.embed.quantize import to_int8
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
CALIBRATION_BATCHES = 4


@dataclass(frozen=True)
class Trained:
    tflite: bytes  # from a segment's input to its features
    weights: np.ndarray  # (2 * features, rhythms): on the features' means over the window, then on their maxima
    biases: np.ndarray


def build_body(keras: Any, batch: int | None = None) -> Any:
    signal = keras.Input((1, SAMPLES, INPUTS), batch_size=batch)
    return keras.Model(signal, convolution_stack(keras, signal, LAYERS, momentum=0.97))


def train_default(strips: list[Strip], epochs: int, learning_rate: float, weight_decay: float, seed: int) -> Trained:
    tf, keras = start_tensorflow(seed)
    batches = Batches(strips, np.random.default_rng(seed))
    body, head = build_body(keras), keras.layers.Dense(len(RHYTHMS))
    head.build((None, 2 * body.output.shape[-1]))
    dropout = keras.layers.Dropout(DROPOUT)
    variables = body.trainable_variables + head.trainable_variables
    steps = epochs * batches.per_epoch
    schedule = keras.optimizers.schedules.CosineDecay(
        learning_rate / 20, steps - steps // 30, warmup_target=learning_rate, warmup_steps=steps // 30
    )
    optimizer = keras.optimizers.AdamW(schedule, weight_decay=weight_decay)
    optimizer.exclude_from_weight_decay(var_names=["bias", "gamma", "beta"])
    optimizer.build(variables)

    @tf.function
    def step(inputs: Any, example: Any, allowed: Any, weight: Any) -> Any:
        with tf.GradientTape() as tape:
            features = body(inputs, training=True)
            mean = tf.math.unsorted_segment_mean(tf.reduce_mean(features, axis=(1, 2)), example, SEGMENTS)
            most = tf.nn.relu(tf.math.unsorted_segment_max(tf.reduce_max(features, axis=(1, 2)), example, SEGMENTS))
            logits = head(dropout(tf.concat([mean, most], axis=1), training=True))
            # The probability of all the rhythms that the label allows.
            losses = tf.reduce_logsumexp(logits, axis=1) - tf.reduce_logsumexp(logits - 1e4 * (1 - allowed), axis=1)
            loss = tf.reduce_sum(losses * weight) / tf.reduce_sum(weight)
        optimizer.apply(tape.gradient(loss, variables), variables)
        return loss

    for epoch in range(epochs):
        loss = np.mean([step(**vars(batches.next())) for _ in range(batches.per_epoch)])
        log.info("epoch %d of %d: loss %.4f", epoch + 1, epochs, loss)

    deployed = build_body(keras, batch=1)
    deployed.set_weights(body.get_weights())
    calibration = np.concatenate([batches.next().inputs for _ in range(CALIBRATION_BATCHES)])
    # The full range, so that the converter's input quantization is the front end's own.
    calibration[0, 0, :2, 0] = -128 / LEVELS_PER_UNIT, 127 / LEVELS_PER_UNIT
    return Trained(to_int8(deployed, calibration), *head.get_weights())
