"""The method of Cavallo (2022), 4.3 to 4.5: ECG-TCN, and the loop that reweights confidently wrong samples."""

import logging
from collections.abc import Iterable
from typing import Any

import numpy as np

from vitalflow.learn._checkpoint import Checkpoint
from vitalflow.learn.metrics import auc
from vitalflow.learn.tensorflow_setup import start_tensorflow
from vitalflow.studies.ecg.windows import TRAINING_FOLDS, Windows

log = logging.getLogger(__name__)
# The paper's thresholds: a probability up to LOW is surely normal, and one from HIGH on is surely abnormal.
LOW = 0.05
HIGH = 0.95
INPUT_FILTERS = 2  # the paper's F1
FILTERS = 11  # its FT
KERNEL = 11  # its KT
BLOCKS = 3
DROPOUT = 0.3
BATCH = 30
# In epochs without a better validation AUC: when the learning rate falls, and when training ends.
SLOW_AFTER = 3
STOP_AFTER = 7
SLOWING = 0.3  # what the learning rate is then multiplied by
_LEARNING_RATE = 1e-3  # at first


def build_ecg_tcn(keras: Any, samples: int, leads: int) -> Any:
    """Build the paper's temporal convolutional network, which gives the probability of being abnormal."""
    layers = keras.layers
    signal = keras.Input((samples, leads))
    x = layers.ReLU()(_causal_convolution(layers, signal, INPUT_FILTERS))
    for block in range(BLOCKS):
        branch = x
        for _ in range(2):
            dropout = layers.Dropout(DROPOUT)  # a layer draws its seed when it is made, so this order fixes the results
            convolved = _causal_convolution(layers, branch, FILTERS, KERNEL, dilation=2**block)
            branch = dropout(layers.ReLU()(convolved))
        # The first block's input has too few channels to be added as it is.
        shortcut = _causal_convolution(layers, x, FILTERS) if block == 0 else x
        x = layers.ReLU()(branch + shortcut)
    probability = layers.Dense(1, activation="sigmoid")(layers.Flatten()(x))
    return keras.Model(signal, probability)


def _causal_convolution(layers: Any, x: Any, filters: int, kernel: int = 1, dilation: int = 1) -> Any:
    """Add a convolution that sees only the past, and batch normalization."""
    x = layers.Conv1D(filters, kernel, dilation_rate=dilation, padding="causal", use_bias=False)(x)
    return layers.BatchNormalization(momentum=0.9)(x)


def held_out_rows(fold: np.ndarray, part: int, parts: int) -> np.ndarray:
    """Return a mask of the rows in one part, from 1 to `parts`, of the training folds. With 8, a part is a fold."""
    return np.isin(fold, TRAINING_FOLDS[part - 1 :: parts])


class _Training:
    """A fresh ECG-TCN, which is trained in stages on the training rows that are not held out.

    After a kill its caller starts over. Up to the checkpoint, training is then skipped and predictions are recalled.
    """

    def __init__(
        self, windows: Windows, held_out: np.ndarray, weights: np.ndarray, seed: int, checkpoint: Checkpoint | None
    ) -> None:
        _, keras = start_tensorflow(seed)
        self.epochs_done = 0
        self._windows = windows
        self._weights = weights
        self._seed = seed
        self._rows = windows.training & ~held_out
        self._millivolts = windows.signal.astype(np.float32) / 1000
        self._model = build_ecg_tcn(keras, *self._millivolts.shape[1:])
        optimizer = keras.optimizers.Adam(_LEARNING_RATE)
        optimizer.build(self._model.trainable_variables)
        self._variables = [*self._model.variables, *optimizer.variables]
        self._model.compile(optimizer, "binary_crossentropy")

        self._checkpoint = checkpoint
        self._predictions = (checkpoint and checkpoint.restore(self._variables)) or {}  # by "after epoch N"
        self._saved_epochs = int(self._predictions.pop("epochs", 0))
        if self._saved_epochs:
            log.info("going on from the checkpoint after epoch %d", self._saved_epochs)

    def train(self, epochs: int) -> None:
        """Train for so many further epochs."""
        for _ in range(epochs):
            self.epochs_done += 1
            if self.epochs_done > self._saved_epochs:
                self._train_one_epoch()

    def _train_one_epoch(self) -> None:
        # Keras's own shuffling has a state that cannot be saved.
        rows = np.random.default_rng([self._seed, self.epochs_done]).permutation(np.flatnonzero(self._rows))
        fitted = self._model.fit(
            self._millivolts[rows],
            self._windows.abnormal[rows].astype(np.float32),
            sample_weight=self._weights[rows],
            batch_size=BATCH,
            shuffle=False,
            verbose=0,
        )
        if self._checkpoint:
            self._checkpoint.save(self._variables, epochs=np.array(self.epochs_done), **self._predictions)
        log.info("epoch %d: loss %.4f", self.epochs_done, fitted.history["loss"][0])

    def slow_down(self) -> None:
        if self.epochs_done >= self._saved_epochs:  # or the saved rate has it already
            optimizer = self._model.optimizer
            optimizer.learning_rate = SLOWING * optimizer.learning_rate

    def predict(self) -> np.ndarray:
        """Return every row's probability of being abnormal, with NaN for those that are trained on."""
        moment = f"after epoch {self.epochs_done}"
        if moment not in self._predictions:
            unseen = ~self._rows
            probability = np.full(len(unseen), np.nan, np.float32)
            probability[unseen] = self._model.predict(self._millivolts[unseen], batch_size=64, verbose=0)[:, 0]
            self._predictions[moment] = probability
        return self._predictions[moment]

    def validation_auc(self, probability: np.ndarray) -> float:
        rows = self._windows.validation
        return auc(self._windows.abnormal[rows], probability[rows])


def fit_reference(
    windows: Windows,
    held_out: np.ndarray,
    weights: np.ndarray,
    epochs: int,
    seed: int,
    max_epochs: int = 0,
    checkpoint: Checkpoint | None = None,
) -> dict[str, np.ndarray]:
    """Train a fresh ECG-TCN on the training rows not held out, and predict every other row (NaN for its own).

    The result has `probability` after `epochs`, and `held_out`. If `max_epochs` is larger, training goes on while the
    validation fold gains. The result then also has `converged`, the best epoch's answer, and `best_and_last_epoch`.
    """
    training = _Training(windows, held_out, weights, seed, checkpoint)
    training.train(epochs)
    fit = {"probability": training.predict(), "held_out": held_out}
    if max_epochs > epochs:
        fit |= _train_to_its_best(training, fit["probability"], max_epochs)
    return fit


def _train_to_its_best(training: _Training, so_far: np.ndarray, max_epochs: int) -> dict[str, np.ndarray]:
    """Train on from the probabilities `so_far`, an epoch at a time, and return those with the best validation AUC."""
    best = so_far
    best_epoch = training.epochs_done
    while training.epochs_done < max_epochs and training.epochs_done - best_epoch < STOP_AFTER:
        training.train(epochs=1)
        latest = training.predict()
        latest_auc = training.validation_auc(latest)
        log.info("validation AUC %.4f", latest_auc)
        if latest_auc > training.validation_auc(best):
            best = latest
            best_epoch = training.epochs_done
        elif (training.epochs_done - best_epoch) % SLOW_AFTER == 0:
            training.slow_down()
    return {"converged": best, "best_and_last_epoch": np.array([best_epoch, training.epochs_done])}


def reweight(
    weights: np.ndarray, abnormal: np.ndarray, fits: Iterable[dict[str, np.ndarray]], factor: float
) -> np.ndarray:
    """Multiply by `factor` the weight of each held-out sample that its fit put beyond the wrong threshold."""
    for fit in fits:
        surely_normal = fit["probability"] <= LOW
        surely_abnormal = fit["probability"] >= HIGH
        confidently_wrong = np.where(abnormal, surely_normal, surely_abnormal)
        weights = np.where(fit["held_out"] & confidently_wrong, weights * factor, weights)
    return weights
