"""Round a trained network to int8 weights, with a scale for each unit that a shift of bits can apply."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from vitalflow.beats._beat_network import HIGHEST_ACTIVATION, LOGIT_STEPS, Layer, with_neighbours

_INT8_MAX = 127
_LARGEST_BIAS = 2**23  # so that every sum stays exact in float32
_HIGHEST_PERCENTILE = 99.99  # of a unit's activations, which must fit
_MOST_BITS = 20
_TINY = 1e-9  # keeps the scale of a unit that has died from being 0


class FloatLayer(NamedTuple):
    weights: np.ndarray  # (units, inputs)
    biases: np.ndarray
    apart: int


def rounded_network(layers: Sequence[FloatLayer], stretches: Sequence[np.ndarray]) -> tuple[Layer, ...]:
    """Round each layer in turn. `stretches` are features, on which the ranges of the activations are measured."""
    activations = [features.astype(np.float32) for features in stretches]
    scales = [np.ones(layers[0].weights.shape[1])]  # what one step of each input, and then of each unit, is worth
    rounded = []
    for layer in layers[:-1]:
        weights = layer.weights * np.tile(scales[-1], 3 if layer.apart else 1)
        weight_scales = np.abs(weights).max(axis=1) / _INT8_MAX + _TINY
        activations = [_float_activations(layer, inputs) for inputs in activations]
        highest = np.percentile(np.concatenate(activations), _HIGHEST_PERCENTILE, axis=0)
        shifts = np.ceil(np.log2(np.maximum(highest / weight_scales / HIGHEST_ACTIVATION, 1))).clip(max=_MOST_BITS)
        rounded.append(_in_steps(layer._replace(weights=weights), weight_scales, shifts))
        scales.append(weight_scales * 2**shifts)
    return (*rounded, _last_layer(layers[-1], np.concatenate(scales[2:])))


def _float_activations(layer: FloatLayer, inputs: np.ndarray) -> np.ndarray:
    return np.maximum(with_neighbours(inputs, layer.apart) @ layer.weights.T + layer.biases, 0).astype(np.float32)


def _last_layer(layer: FloatLayer, input_scales: np.ndarray) -> Layer:
    """Round the layer of logits, all of which must come out in the same steps."""
    weights = layer.weights * input_scales
    finest_scales = np.abs(weights).max(axis=1) / _INT8_MAX + _TINY
    shifts = np.floor(-np.log2(LOGIT_STEPS * finest_scales)).clip(0, _MOST_BITS)
    return _in_steps(layer._replace(weights=weights), 1 / (LOGIT_STEPS * 2**shifts), shifts)


def _in_steps(layer: FloatLayer, weight_scales: np.ndarray, shifts: np.ndarray) -> Layer:
    weights = np.rint(layer.weights / weight_scales[:, None]).clip(-_INT8_MAX, _INT8_MAX)
    half_step = 2**shifts // 2  # so that the shift rounds
    biases = np.rint(layer.biases / weight_scales + half_step).clip(-_LARGEST_BIAS, _LARGEST_BIAS)
    return Layer(weights.astype(np.int8), biases.astype(np.int32), shifts.astype(np.int32), layer.apart)
