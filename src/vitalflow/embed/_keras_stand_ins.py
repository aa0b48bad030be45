"""Stand in for some of TensorFlow's functions while a model is traced, where Keras's use of them converts badly."""

import math
from typing import Any
from unittest import mock

import numpy as np
import tensorflow as tf

_HUGE = -1e4  # no score is lower, and each of Keras's stand-ins for minus infinity is
_SOFTMAX_STEPS = 256
_SWAP_LAST_AXES = (0, 2, 1)


def plain_bias_adds() -> Any:
    """Return a context in which a bias along the second axis is added by broadcasting.

    The converter fails on such a BiasAdd unless it has four axes. Keras makes one for channels_first, and also for
    the sum of two signals with one channel, once their batch is 1.
    """
    bias_add = tf.nn.bias_add

    def add(value: Any, bias: Any, data_format: str | None = None, name: str | None = None) -> Any:
        if not (data_format or "").startswith("NC"):
            return bias_add(value, bias, data_format, name)
        later_axes = [1] * (len(value.shape) - 2)
        return tf.add(value, tf.reshape(bias, [1, -1, *later_axes]))

    return mock.patch.object(tf.nn, "bias_add", add)


def convolutions_with_channels_last() -> Any:
    """Return a context in which a Conv1D with its channels first is transposed, since the converter fails on it."""
    convolution = tf.nn.convolution

    def convolve(signal: Any, *arguments: Any, data_format: str | None = None, **options: Any) -> Any:
        if data_format != "NCW":
            return convolution(signal, *arguments, data_format=data_format, **options)
        convolved = convolution(tf.transpose(signal, _SWAP_LAST_AXES), *arguments, data_format="NWC", **options)
        return tf.transpose(convolved, _SWAP_LAST_AXES)

    return mock.patch.object(tf.nn, "convolution", convolve)


def masks_noted(masked: list[Any], fills: list[float] | None) -> Any:
    """Return a context in which masked scores are added to the list. With `fills`, each mask in turn fills with one.

    Keras fills with minus a billion or less, and a scale that covers that rounds every real score to the same step.
    It has several paths through attention and no setting for that number, but they all end in tf.where.
    """
    where = tf.where

    def where_or_mask(condition: Any, x: Any = None, y: Any = None, name: str | None = None) -> Any:
        fill = None if y is None else tf.get_static_value(y)
        is_a_mask = fill is not None and np.ndim(fill) == 0 and fill <= _HUGE and tf.is_tensor(x)
        if not is_a_mask:
            return where(condition, x, y, name)
        masked.append(where(condition, x, y if fills is None else fills[len(masked)], name))
        return masked[-1]

    return mock.patch.object(tf, "where", where_or_mask)


def highest_fill(masked_scores: np.ndarray) -> float:
    """Return the highest value with which a row's masked scores together get less than one step of its softmax."""
    tops = masked_scores.max(axis=-1)
    lowest_top = float(tops.min(where=tops > _HUGE, initial=0.0))  # a row may be masked throughout
    return lowest_top - math.log(_SOFTMAX_STEPS * masked_scores.shape[-1])
