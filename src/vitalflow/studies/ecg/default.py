"""The default: train its network on folds 1 to 8 and convert it to int8."""

import logging
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from vitalflow.embed.quantize import to_int8
from vitalflow.errors import InputError
from vitalflow.learn._keras_learner import Schedule, keras_learner
from vitalflow.learn._shards import ALONE, Batch, Learner, Running, train
from vitalflow.learn.metrics import auc
from vitalflow.learn.tensorflow_setup import start_tensorflow
from vitalflow.studies._fine_tuning import FineTune, fine_tuning_schedule
from vitalflow.studies.ecg import frontend
from vitalflow.studies.ecg._classifier import Classifier, chosen_classifier
from vitalflow.studies.ecg.batches import CROPS, Batches
from vitalflow.studies.ecg.windows import Windows

log = logging.getLogger(__name__)
FINDING_WEIGHT = 0.25  # of each finding in the loss, against 1 for being abnormal
CALIBRATION_WINDOWS = 300  # from which the converter takes the ranges of the int8 values
_SHARDS = 2  # of each batch; with more, each would be too small to keep a core busy


class _Trained(NamedTuple):
    tflite: bytes  # the int8 model
    float_logits: np.ndarray  # the float model's, for every window; NaN in the training folds


class _Untrained(NamedTuple):
    classifier: Classifier
    learner: Learner


def train_default(
    windows: Windows,
    epochs: int,
    batch_size: int,
    learning_rate: float,
    weight_decay: float,
    seed: int,
    network: str | None = None,
    fine_tune: FineTune | None = None,
    running: Running = ALONE,
) -> _Trained:
    """Train the network, and return its int8 form and the float form's logits outside the training folds.

    `network` names a function of the user's that builds another, and `fine_tune` a model to start from.
    """
    classifier, learner = _set_up(
        windows, epochs, batch_size, learning_rate, weight_decay, seed, network, fine_tune, running.threads
    )
    log.info("training with threads: %d", running.threads)
    train(learner, running)

    unseen = ~windows.training
    logits = np.full(len(windows.fold), np.nan, np.float32)
    logits[unseen] = classifier.model.predict(_float_inputs(windows.signal[unseen]), batch_size=128, verbose=0)[:, 0]
    log.info("validation AUC %.4f", auc(windows.abnormal[windows.validation], logits[windows.validation]))

    shuffled_rows = np.random.default_rng(seed).permutation(np.flatnonzero(windows.training))
    calibration = _float_inputs(windows.signal[shuffled_rows[:CALIBRATION_WINDOWS]])
    return _Trained(to_int8(classifier.deployed(), calibration), logits)


def _set_up(
    windows: Windows,
    epochs: int,
    batch_size: int,
    learning_rate: float,
    weight_decay: float,
    seed: int,
    network: str | None = None,
    fine_tune: FineTune | None = None,
    threads: int = 1,
) -> _Untrained:
    """Build the network and its training."""
    if len(set(windows.abnormal[windows.training])) < 2:
        raise InputError("the training folds need both normal and abnormal records")
    tf, keras = start_tensorflow(seed, threads)
    target_count = 1 + len(windows.finding_names)
    classifier = chosen_classifier(keras, windows.leads.tolist(), target_count, network, fine_tune)
    _, outputs = classifier.model.output.shape
    crops = CROPS if classifier.takes_any_length else (frontend.SAMPLES,)
    batches = Batches(windows, batch_size, np.random.default_rng(seed), crops)
    output_weights = np.array([1] + [FINDING_WEIGHT] * (outputs - 1), np.float32)

    def loss_of(inputs: Any, targets: Any, known: Any) -> Any:
        logits = classifier.model(inputs, training=True)
        losses = tf.nn.sigmoid_cross_entropy_with_logits(targets[:, :outputs], logits)
        return tf.reduce_sum(losses * known[:, :outputs] * output_weights) / batches.size

    def batches_of(epoch: int) -> Iterator[Batch]:
        batches.rng = np.random.default_rng([seed, epoch])
        for batch in batches:
            yield list(zip(*(np.array_split(array, _SHARDS) for array in batch), strict=True))

    schedule = Schedule(epochs, len(batches), learning_rate, weight_decay)
    if fine_tune and fine_tune["model"]:
        schedule = fine_tuning_schedule(fine_tune, len(batches))
    return _Untrained(classifier, keras_learner(tf, keras, [classifier.model], loss_of, batches_of, _SHARDS, schedule))


def _float_inputs(raw: np.ndarray) -> np.ndarray:
    """Turn windows of raw µV into the float network's input, (rows, 1, samples, leads)."""
    return frontend.companded(frontend.filtered(raw))[:, None]
