"""The default: train its network on folds 1 to 8 and convert it to int8."""

import logging
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from vitalflow.embed.quantize import to_int8
from vitalflow.errors import InputError
from vitalflow.learn._adamw import build_adamw
from vitalflow.learn.metrics import auc
from vitalflow.learn.tensorflow_setup import start_tensorflow
from vitalflow.studies.ecg import frontend
from vitalflow.studies.ecg.batches import Batches
from vitalflow.studies.ecg.network import build_network
from vitalflow.studies.ecg.windows import Windows

log = logging.getLogger(__name__)
FINDING_WEIGHT = 0.25  # of each finding in the loss, against 1 for being abnormal
CALIBRATION_WINDOWS = 300  # from which the converter takes the ranges of the int8 values


class _Trained(NamedTuple):
    tflite: bytes  # the int8 model
    float_logits: np.ndarray  # the float model's, for every window; NaN in the training folds


def train_default(
    windows: Windows, epochs: int, batch_size: int, learning_rate: float, weight_decay: float, seed: int
) -> _Trained:
    """Train the network, and return its int8 form and the float form's logits outside the training folds."""
    if len(set(windows.abnormal[windows.training])) < 2:
        raise InputError("the training folds need both normal and abnormal records")
    tf, keras = start_tensorflow(seed)
    rng = np.random.default_rng(seed)
    batches = Batches(windows, batch_size, rng)
    leads = windows.signal.shape[2]
    outputs = batches.targets.shape[1]
    network = build_network(keras, leads, outputs)
    optimizer = build_adamw(keras, network.trainable_variables, epochs * len(batches), learning_rate, weight_decay)
    step = _training_step(tf, network, optimizer, outputs)
    for epoch in range(epochs):
        loss = np.mean([step(*batch) for batch in batches])
        log.info("epoch %d of %d: loss %.4f", epoch + 1, epochs, loss)

    unseen = ~windows.training
    logits = np.full(len(windows.fold), np.nan, np.float32)
    logits[unseen] = network.predict(_float_inputs(windows.signal[unseen]), batch_size=128, verbose=0)[:, 0]
    log.info("validation AUC %.4f", auc(windows.abnormal[windows.validation], logits[windows.validation]))

    deployed = _deployed_copy(keras, network, leads)
    calibration_rows = rng.permutation(np.flatnonzero(windows.training))[:CALIBRATION_WINDOWS]
    return _Trained(to_int8(deployed, _float_inputs(windows.signal[calibration_rows])), logits)


def _training_step(tf: Any, network: Any, optimizer: Any, outputs: int) -> Callable[..., Any]:
    """Return a compiled function that learns from one batch and returns its loss."""
    output_weights = np.array([1] + [FINDING_WEIGHT] * (outputs - 1), np.float32)

    @tf.function
    def step(inputs: Any, targets: Any, known: Any) -> Any:
        with tf.GradientTape() as tape:
            logits = network(inputs, training=True)
            losses = tf.nn.sigmoid_cross_entropy_with_logits(targets, logits)
            loss = tf.reduce_mean(tf.reduce_sum(losses * known * output_weights, axis=1))
        gradients = tape.gradient(loss, network.trainable_variables)
        optimizer.apply(gradients, network.trainable_variables)
        return loss

    return step


def _float_inputs(raw: np.ndarray) -> np.ndarray:
    """Turn windows of raw µV into the float network's input, (rows, 1, samples, leads)."""
    return frontend.companded(frontend.filtered(raw))[:, None]


def _deployed_copy(keras: Any, network: Any, leads: int) -> Any:
    """Copy the network for one whole window at a time, with only its first output: the logit of being abnormal."""
    deployed = build_network(keras, leads, outputs=1, samples=frontend.SAMPLES, batch=1)
    *body_weights, dense_kernel, dense_bias = network.get_weights()
    convolution_kernel = dense_kernel[None, None, :, :1]
    deployed.set_weights([*body_weights, convolution_kernel, dense_bias[:1]])
    return deployed
