"""Give attention's masked scores a value that int8 can hold.

Keras sets them to minus a billion or less. A scale that covers that rounds every real score to the same step.
"""

import math
from typing import Any
from unittest import mock

import numpy as np
import tensorflow as tf

_HUGE = -1e4  # no score is lower, and each of Keras's stand-ins for minus infinity is
_SOFTMAX_STEPS = 256


def masks_noted(masked: list[Any], fills: list[float] | None) -> Any:
    """Return a context in which masked scores are added to the list. With `fills`, each mask in turn fills with one.

    Keras has several paths through attention and no setting for that number, but they all end in tf.where.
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
