"""The default: two small networks along a stretch's beats, one with their shapes and one with their timing alone."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from vitalflow.beats._beat_network import KINDS, OUTPUTS, Layer
from vitalflow.beats._timing_features import TIMING_FEATURES
from vitalflow.learn._keras_learner import Schedule, keras_learner
from vitalflow.learn._shards import ALONE, Batch, Learner, Running, train
from vitalflow.learn.tensorflow_setup import start_tensorflow
from vitalflow.studies.ectopy._examples import NOT_EXTRA, UNKNOWN, UNKNOWN_RHYTHM, Example
from vitalflow.studies.ectopy._rounding import FloatLayer, rounded_network

_APART = (0, 1, 2, 4, 8)  # of each hidden layer's neighbours, so that a beat sees 15 on either side
_SHAPE_UNITS = (72, 36, 24, 16, 12)
_TIMING_UNITS = (24, 24, 16, 12, 8)
_CROP_BEATS = 64
_CROPS = 16  # in a shard
_SHARDS = 2
_MOST_STEPS = 400  # in an epoch
_FEWEST_STEPS = 40
_DROPOUT = 0.04  # of the features
_LEAST_SPREAD = 12  # a feature that hardly varies is not magnified
_FIBRILLATION_WEIGHT = 0.3
_ODD_BOOST = 3  # a crop is drawn so many times more often if a tenth of its beats are neither normal nor paced
_CALIBRATION_STRETCHES = 1000
_RULED_OUT = 1e4  # taken from a logit, this leaves its kind no probability


class Trained(NamedTuple):
    with_shapes: tuple[Layer, ...]
    by_timing: tuple[Layer, ...]


class _Row(NamedTuple):
    """All the stretches end to end, with empty places between them so that none sees into the next."""

    features: np.ndarray
    is_beat: np.ndarray
    truth: np.ndarray
    in_fibrillation: np.ndarray


class _Network(NamedTuple):
    model: Any  # of scaled features, and of which places hold a beat
    layers: list[Any]  # its dense ones, in order
    features: int  # it reads the first so many


class _Untrained(NamedTuple):
    networks: list[_Network]
    mean: np.ndarray  # by which the features are scaled
    spread: np.ndarray
    learner: Learner


def train_default(
    examples: Sequence[Example],
    epochs: int,
    learning_rate: float,
    weight_decay: float,
    seed: int,
    running: Running = ALONE,
) -> Trained:
    """Train both networks on the same batches, and round them to int8."""
    networks, mean, spread, learner = _set_up(examples, epochs, learning_rate, weight_decay, seed, running.threads)
    train(learner, running)
    calibration = examples[:: max(len(examples) // _CALIBRATION_STRETCHES, 1)]
    rounded = []
    for network in networks:
        read = slice(network.features)
        layers = _float_layers(network, mean[read], spread[read])
        rounded.append(rounded_network(layers, [example.features[:, read] for example in calibration]))
    return Trained(*rounded)


def _set_up(
    examples: Sequence[Example], epochs: int, learning_rate: float, weight_decay: float, seed: int, threads: int = 1
) -> _Untrained:
    tf, keras = start_tensorflow(seed, threads)
    row = _in_one_row(examples)
    some = row.features[row.is_beat][::7]
    mean = some.mean(axis=0).astype(np.float32)
    spread = np.maximum(some.std(axis=0), _LEAST_SPREAD).astype(np.float32)
    networks = [_build(keras, len(mean), _SHAPE_UNITS), _build(keras, TIMING_FEATURES, _TIMING_UNITS)]
    chances = _crop_chances(row.truth)
    steps = int(np.clip(len(chances) // (_CROPS * _SHARDS), _FEWEST_STEPS, _MOST_STEPS))
    allowed_by_truth = _allowed_kinds()

    def loss_of(features: Any, is_beat: Any, allowed: Any, in_fibrillation: Any) -> Any:
        logits = [network.model([features[..., : network.features], is_beat], training=True) for network in networks]
        return sum(_loss(tf, of_network, allowed, in_fibrillation) for of_network in logits) / _SHARDS

    def shard_of(starts: np.ndarray) -> tuple[np.ndarray, ...]:
        places = (starts[:, None] + np.arange(_CROP_BEATS)) % len(row.truth)
        is_beat = row.is_beat[places, None].astype(np.float32)
        in_fibrillation = row.in_fibrillation[places].astype(np.float32)
        return (row.features[places] - mean) / spread, is_beat, allowed_by_truth[row.truth[places]], in_fibrillation

    def batches_of(epoch: int) -> Iterator[Batch]:
        rng = np.random.default_rng([seed, epoch])
        crops = rng.choice(len(chances), (steps, _SHARDS, _CROPS), p=chances)
        for batch in _CROP_BEATS * crops + rng.integers(-_CROP_BEATS // 2, _CROP_BEATS // 2, crops.shape):
            yield [shard_of(starts) for starts in batch]

    schedule = Schedule(epochs, steps, learning_rate, weight_decay)
    models = [network.model for network in networks]
    return _Untrained(networks, mean, spread, keras_learner(tf, keras, models, loss_of, batches_of, _SHARDS, schedule))


def _in_one_row(examples: Sequence[Example]) -> _Row:
    def joined(values: list[np.ndarray], between: int) -> np.ndarray:
        gap = np.full((max(_APART), *values[0].shape[1:]), between, values[0].dtype)
        return np.concatenate([part for of_stretch in values for part in (of_stretch, gap)])

    return _Row(
        features=joined([example.features for example in examples], 0),
        is_beat=joined([np.ones(len(example.truth), bool) for example in examples], False),
        truth=joined([example.truth for example in examples], UNKNOWN),
        in_fibrillation=joined([example.in_fibrillation for example in examples], UNKNOWN_RHYTHM),
    )


def _crop_chances(truth: np.ndarray) -> np.ndarray:
    is_odd = ~np.isin(truth, (KINDS.index("normal"), KINDS.index("paced"), UNKNOWN, NOT_EXTRA))
    odd_beats = np.add.reduceat(is_odd.astype(int), np.arange(0, len(truth), _CROP_BEATS))
    weights = 1 + _ODD_BOOST * np.minimum(10 * odd_beats / _CROP_BEATS, 1)
    return weights / weights.sum()


def _allowed_kinds() -> np.ndarray:
    """Return a row for each truth, with 1 for the kinds that it allows."""
    allowed = np.eye(NOT_EXTRA + 1, len(KINDS), dtype=np.float32)
    allowed[UNKNOWN] = 1
    allowed[NOT_EXTRA, [KINDS.index("normal"), KINDS.index("artefact")]] = 1
    return allowed


def _build(keras: Any, features: int, units: Sequence[int]) -> _Network:
    """Build the network that `_beat_network` describes, in floats."""
    scaled = keras.Input((None, features))
    is_beat = keras.Input((None, 1))
    layers = [*(keras.layers.Dense(count, activation="relu") for count in units), keras.layers.Dense(OUTPUTS)]
    activations = [keras.layers.Dropout(_DROPOUT)(scaled)]
    for layer, apart in zip(layers[:-1], _APART, strict=True):
        inputs = activations[-1]
        if apart:
            padded = keras.ops.pad(inputs, [[0, 0], [apart, apart], [0, 0]])
            inputs = keras.ops.concatenate([padded[:, : -2 * apart], inputs, padded[:, 2 * apart :]], axis=-1)
        activations.append(layer(inputs) * is_beat)
    logits = layers[-1](keras.ops.concatenate(activations[2:], axis=-1))
    return _Network(keras.Model([scaled, is_beat], logits), layers, features)


def _loss(tf: Any, logits: Any, allowed: Any, in_fibrillation: Any) -> Any:
    """Return the mean of minus the log of the probability of the allowed kinds, and of the rhythm where it is known."""
    of_kinds = logits[..., : len(KINDS)]
    kind_loss = tf.reduce_logsumexp(of_kinds, -1) - tf.reduce_logsumexp(of_kinds - _RULED_OUT * (1 - allowed), -1)
    is_known = tf.cast(in_fibrillation != UNKNOWN_RHYTHM, logits.dtype)
    rhythm_loss = is_known * tf.nn.sigmoid_cross_entropy_with_logits(is_known * in_fibrillation, logits[..., -1])
    return tf.reduce_mean(kind_loss + _FIBRILLATION_WEIGHT * rhythm_loss)


def _float_layers(network: _Network, mean: np.ndarray, spread: np.ndarray) -> list[FloatLayer]:
    """Return the trained layers, of which the first takes the features unscaled."""
    layers = []
    for layer, apart in zip(network.layers, (*_APART, 0), strict=True):
        weights, biases = layer.get_weights()
        layers.append(FloatLayer(weights.T.astype(float), biases.astype(float), apart))
    weights = layers[0].weights / spread
    return [FloatLayer(weights, layers[0].biases - weights @ mean, apart=0), *layers[1:]]
