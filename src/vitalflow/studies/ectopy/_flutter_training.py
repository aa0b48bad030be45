"""Train the flutter detector's network, and round it to whole numbers."""

import warnings

import numpy as np
from sklearn.exceptions import ConvergenceWarning
from sklearn.neural_network import MLPClassifier

from vitalflow.beats._flutter import STEPS, FlutterModel

_UNITS = 24  # with so few, no sum can leave int32
_WEIGHT_DECAY = 0.1  # strong, since the flutter is that of four people
_EPOCHS = 40
_BATCH = 256
_LEARNING_RATE = 0.003
_HEAD_START = 0.5  # of log odds, since a new person's flutter scores lower; chosen by cross-validation
_INT8_MAX = 127
_LEAST_UNIT_SHARE = 0.05  # of the largest weight; with a finer scale, an idle unit's bias could overflow


def train_flutter(features: np.ndarray, is_flutter: np.ndarray, data: str, seed: int) -> FlutterModel:
    means = features.mean(axis=0)
    spreads = np.maximum(features.std(axis=0), 1)
    network = MLPClassifier(
        (_UNITS,),
        alpha=_WEIGHT_DECAY,
        batch_size=min(_BATCH, len(features)),
        learning_rate_init=_LEARNING_RATE,
        max_iter=_EPOCHS,
        random_state=seed,
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)  # the epochs are limited on purpose
        network.fit((features - means) / spreads, is_flutter)
    hidden_weights = network.coefs_[0] / spreads[:, None]
    weights = network.coefs_[1][:, 0]
    bias = network.intercepts_[1][0] + _HEAD_START
    return rounded(hidden_weights, network.intercepts_[0], weights, bias, means, data)


def rounded(
    hidden_weights: np.ndarray,
    hidden_biases: np.ndarray,
    weights: np.ndarray,
    bias: float,
    means: np.ndarray,
    data: str,
) -> FlutterModel:
    """Turn a network on features less their `means` into one in integers on the features themselves."""
    largest = np.abs(hidden_weights).max(axis=0)
    unit_scales = np.maximum(largest, _LEAST_UNIT_SHARE * largest.max()) / _INT8_MAX
    whole_hidden = np.rint(hidden_weights / unit_scales)
    whole_biases = np.rint(hidden_biases / unit_scales - means @ whole_hidden)  # after the rounding, which then cancels
    scaled_weights = weights * unit_scales
    scale = np.abs(scaled_weights).max() / _INT8_MAX
    return FlutterModel(
        data,
        hidden_weights=whole_hidden.astype(np.int8),
        hidden_biases=whole_biases.astype(np.int32),
        weights=np.rint(scaled_weights / scale).astype(np.int8),
        bias=round(bias / scale),
        per_step=max(round(1 / (STEPS * scale)), 1),
    )
