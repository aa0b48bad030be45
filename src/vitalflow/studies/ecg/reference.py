"""The method of Cavallo (2022), 4.3 to 4.5: ECG-TCN, and the loop that reweights confidently wrong samples."""

import logging
from collections.abc import Iterable
from typing import Any

import numpy as np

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
    windows: Windows, held_out: np.ndarray, weights: np.ndarray, epochs: int, seed: int
) -> dict[str, np.ndarray]:
    """Train a fresh ECG-TCN on the training rows not held out, and predict every other row (NaN for its own)."""
    _, keras = start_tensorflow(seed)
    millivolts = windows.signal.astype(np.float32) / 1000
    training = windows.training & ~held_out
    model = build_ecg_tcn(keras, *millivolts.shape[1:])
    model.compile(keras.optimizers.Adam(1e-3), "binary_crossentropy")
    report = keras.callbacks.LambdaCallback(
        on_epoch_end=lambda epoch, logs: log.info("epoch %d of %d: loss %.4f", epoch + 1, epochs, logs["loss"])
    )
    model.fit(
        millivolts[training],
        windows.abnormal[training].astype(np.float32),
        sample_weight=weights[training],
        batch_size=30,
        epochs=epochs,
        verbose=0,
        callbacks=[report],
    )
    probability = np.full(len(training), np.nan, np.float32)
    probability[~training] = model.predict(millivolts[~training], batch_size=64, verbose=0)[:, 0]
    return {"probability": probability, "held_out": held_out}


def reweight(
    weights: np.ndarray, abnormal: np.ndarray, fits: Iterable[dict[str, np.ndarray]], factor: float
) -> np.ndarray:
    """Raise the weight of each held-out sample that its fit put beyond the wrong threshold."""
    for fit in fits:
        wrong = np.where(abnormal, fit["probability"] <= LOW, fit["probability"] >= HIGH)
        weights = np.where(fit["held_out"] & wrong, weights * factor, weights)
    return weights
