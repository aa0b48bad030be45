"""The default: train its network on folds 1 to 8 and convert it to int8."""

import logging
from typing import Any

import numpy as np

from vitalflow.embed.quantize import to_int8
from vitalflow.errors import InputError
from vitalflow.learn.metrics import auc
from vitalflow.learn.tensorflow_setup import start_tensorflow
from vitalflow.studies.ecg import frontend
from vitalflow.studies.ecg.batches import Batches
from vitalflow.studies.ecg.network import build_network
from vitalflow.studies.ecg.windows import Windows

log = logging.getLogger(__name__)
FINDING_WEIGHT = 0.25
CALIBRATION_WINDOWS = 300


def train_default(
    windows: Windows, epochs: int, batch_size: int, learning_rate: float, weight_decay: float, seed: int
) -> tuple[bytes, np.ndarray]:
    """The int8 model, and the float model's logit for every row outside training (NaN within)."""
    if len(set(windows.abnormal[windows.training])) < 2:
        raise InputError("the training folds need both normal and abnormal records")
    tf, keras = start_tensorflow(seed)
    rng = np.random.default_rng(seed)
    batches = Batches(windows, batch_size, rng)
    leads, outputs = windows.signal.shape[2], batches.targets.shape[1]
    network = build_network(keras, leads, outputs)
    steps = epochs * len(batches)
    schedule = keras.optimizers.schedules.CosineDecay(
        learning_rate / 20, steps - steps // 30, warmup_target=learning_rate, warmup_steps=steps // 30
    )
    optimizer = keras.optimizers.AdamW(schedule, weight_decay=weight_decay)
    optimizer.exclude_from_weight_decay(var_names=["bias", "gamma", "beta"])
    optimizer.build(network.trainable_variables)
    weights = np.array([1] + [FINDING_WEIGHT] * (outputs - 1), np.float32)

    @tf.function
    def step(inputs: Any, targets: Any, known: Any) -> Any:
        with tf.GradientTape() as tape:
            losses = tf.nn.sigmoid_cross_entropy_with_logits(targets, network(inputs, training=True))
            loss = tf.reduce_mean(tf.reduce_sum(losses * known * weights, axis=1))
        optimizer.apply(tape.gradient(loss, network.trainable_variables), network.trainable_variables)
        return loss

    for epoch in range(epochs):
        loss = np.mean([step(*batch) for batch in batches])
        log.info("epoch %d of %d: loss %.4f", epoch + 1, epochs, loss)

    def inputs_of(rows: np.ndarray) -> np.ndarray:
        return frontend.companded(frontend.filtered(windows.signal[rows]))[:, None]

    logits = np.full(len(windows.fold), np.nan, np.float32)
    logits[~windows.training] = network.predict(inputs_of(~windows.training), batch_size=128, verbose=0)[:, 0]
    log.info("validation AUC %.4f", auc(windows.abnormal[windows.validation], logits[windows.validation]))
    deployed = build_network(keras, leads, outputs=1, samples=frontend.SAMPLES, batch=1)
    *body, kernel, bias = network.get_weights()
    deployed.set_weights([*body, kernel[None, None, :, :1], bias[:1]])
    calibration = rng.permutation(np.flatnonzero(windows.training))[:CALIBRATION_WINDOWS]
    return to_int8(deployed, inputs_of(calibration)), logits
