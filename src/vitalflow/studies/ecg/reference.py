"""The method of Cavallo (2022), 4.3 to 4.5: ECG-TCN, and the loop that reweights confidently wrong samples."""

import logging
from collections.abc import Iterable
from typing import Any

import numpy as np

from vitalflow.learn.metrics import auc
from vitalflow.learn.tensorflow_setup import start_tensorflow
from vitalflow.studies.ecg.windows import TRAINING_FOLDS, Windows

log = logging.getLogger(__name__)
LOW = 0.05
HIGH = 0.95
INPUT_FILTERS = 2
FILTERS = 11
KERNEL = 11
BLOCKS = 3
DROPOUT = 0.3
BATCH = 30
# In epochs without a better validation AUC: when the learning rate falls, and when training ends.
SLOW_AFTER = 3
STOP_AFTER = 7
SLOWING = 0.3


def build_ecg_tcn(keras: Any, samples: int, leads: int) -> Any:
    layers = keras.layers

    def causal(x: Any, filters: int, kernel: int = 1, dilation: int = 1) -> Any:
        x = layers.Conv1D(filters, kernel, dilation_rate=dilation, padding="causal", use_bias=False)(x)
        return layers.BatchNormalization(momentum=0.9)(x)

    signal = keras.Input((samples, leads))
    x = layers.ReLU()(causal(signal, INPUT_FILTERS))
    for block in range(BLOCKS):
        branch = x
        for _ in range(2):
            branch = layers.Dropout(DROPOUT)(layers.ReLU()(causal(branch, FILTERS, KERNEL, 2**block)))
        x = layers.ReLU()(branch + (causal(x, FILTERS) if block == 0 else x))
    return keras.Model(signal, layers.Dense(1, activation="sigmoid")(layers.Flatten()(x)))


def held_out_rows(fold: np.ndarray, part: int, parts: int) -> np.ndarray:
    """Part 1..parts of the training folds. With 8 parts, each is one of PTB-XL's folds."""
    return np.isin(fold, TRAINING_FOLDS[part - 1 :: parts])


def fit_reference(
    windows: Windows, held_out: np.ndarray, weights: np.ndarray, epochs: int, seed: int, max_epochs: int = 0
) -> dict[str, np.ndarray]:
    """Train a fresh ECG-TCN on the training rows not held out, and predict every other row (NaN for its own).

    Up to `max_epochs`, it then trains on while the validation fold gains. `converged` is its best epoch's answer.
    """
    _, keras = start_tensorflow(seed)
    millivolts = windows.signal.astype(np.float32) / 1000
    training = windows.training & ~held_out
    model = build_ecg_tcn(keras, *millivolts.shape[1:])
    model.compile(keras.optimizers.Adam(1e-3), "binary_crossentropy")
    report = keras.callbacks.LambdaCallback(
        on_epoch_end=lambda epoch, logs: log.info("epoch %d: loss %.4f", epoch + 1, logs["loss"])
    )

    def train(done: int, until: int) -> np.ndarray:
        inputs, targets = millivolts[training], windows.abnormal[training].astype(np.float32)
        lengths = {"batch_size": BATCH, "initial_epoch": done, "epochs": until}
        model.fit(inputs, targets, sample_weight=weights[training], verbose=0, callbacks=[report], **lengths)
        probability = np.full(len(training), np.nan, np.float32)
        probability[~training] = model.predict(millivolts[~training], batch_size=64, verbose=0)[:, 0]
        return probability

    def validation_auc(probability: np.ndarray) -> float:
        return auc(windows.abnormal[windows.validation], probability[windows.validation])

    fit = {"probability": train(0, epochs), "held_out": held_out}
    best, best_epoch, epoch = fit["probability"], epochs, epochs
    while epoch < max_epochs and epoch - best_epoch < STOP_AFTER:
        latest, epoch = train(epoch, epoch + 1), epoch + 1
        log.info("validation AUC %.4f", validation_auc(latest))
        if validation_auc(latest) > validation_auc(best):
            best, best_epoch = latest, epoch
        elif (epoch - best_epoch) % SLOW_AFTER == 0:
            model.optimizer.learning_rate = SLOWING * model.optimizer.learning_rate
    return fit | ({"converged": best, "best_and_last_epoch": np.array([best_epoch, epoch])} if epoch > epochs else {})


def reweight(
    weights: np.ndarray, abnormal: np.ndarray, fits: Iterable[dict[str, np.ndarray]], factor: float
) -> np.ndarray:
    """Raise the weight of each held-out sample that its fit put beyond the wrong threshold."""
    for fit in fits:
        wrong = np.where(abnormal, fit["probability"] <= LOW, fit["probability"] >= HIGH)
        weights = np.where(fit["held_out"] & wrong, weights * factor, weights)
    return weights
