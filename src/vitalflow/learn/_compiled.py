"""TensorFlow functions for threads of our own to call."""

import threading
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from typing import Any

import numpy as np

# These hand their work to another thread and wait for it, which without a spare thread would be for ever.
_NESTING_OPERATIONS = ("If", "While", "Case", "PartitionedCall")


def on_one_thread(tf: Any, function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a function of arrays so that each call keeps to one thread, and several threads may call it at once.

    Left to itself, TensorFlow spreads a call over threads that spin while they wait, which wastes much of a core.
    """
    traced = tf.function(function)
    by_shapes: dict[tuple[Any, ...], tuple[Any, bool]] = {}
    tracing = threading.Lock()

    def call(*arrays: np.ndarray) -> Any:
        tensors = [tf.constant(array) for array in arrays]
        shapes = tuple(np.shape(array) for array in arrays)
        with tracing:
            if shapes not in by_shapes:
                concrete = traced.get_concrete_function(*tensors)
                by_shapes[shapes] = (concrete, _can_keep_to_one_thread(tf, concrete))
        concrete, keeps_to_one = by_shapes[shapes]
        with tf.experimental.function_executor_type("SINGLE_THREADED_EXECUTOR") if keeps_to_one else nullcontext():
            return concrete(*tensors)

    return call


def _can_keep_to_one_thread(tf: Any, concrete: Any) -> bool:
    is_nested = any(operation.type.endswith(_NESTING_OPERATIONS) for operation in concrete.graph.get_operations())
    return not is_nested and not tf.config.list_logical_devices("GPU")


def flat(tf: Any, tensors: Sequence[Any]) -> Any:
    """Lay tensors end to end. Each one that passes through Python would cost as much as a small operation."""
    return tf.concat([tf.reshape(tensor, [-1]) for tensor in tensors], axis=0)


def shaped_like(tf: Any, vector: Any, variables: Sequence[Any]) -> list[Any]:
    """Undo `flat`."""
    pieces = tf.split(vector, [int(np.prod(variable.shape)) for variable in variables])
    return [tf.reshape(piece, variable.shape) for piece, variable in zip(pieces, variables, strict=True)]
