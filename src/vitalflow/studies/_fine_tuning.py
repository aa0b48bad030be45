"""Turn a finished int8 network back into a Keras one that can be trained further.

Its batch normalization was folded into the convolutions, so it keeps the statistics of the large data set.
"""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypedDict

import numpy as np

from vitalflow.errors import InputError
from vitalflow.learn._keras_learner import Schedule
from vitalflow.studies._own_network import Body

if TYPE_CHECKING:
    from vitalflow.embed.graph import Operator, Tensor

RELEASED = "released"  # as a setting, the model in the package
_ACTIVATIONS = {0: None, 1: "relu"}  # by TFLite's codes
_PADDINGS = {0: "same", 1: "valid"}


class FineTune(TypedDict):
    """The settings under a study's `fine_tune`."""

    model: str | None  # RELEASED, a folder, or None to train from nothing
    steps: int
    learning_rate: float


def starting_folder(fine_tune: FineTune) -> Path | None:
    """Return the folder of the model to start from, or None for the released one, as each study's `load` takes it."""
    return None if fine_tune["model"] == RELEASED else Path(fine_tune["model"] or "").expanduser()


def fine_tuning_schedule(fine_tune: FineTune, steps_per_epoch: int) -> Schedule:
    """Return whole epochs of at least the steps asked for. Weights do not decay, which would undo them."""
    epochs = math.ceil(fine_tune["steps"] / steps_per_epoch)
    return Schedule(epochs, steps_per_epoch, fine_tune["learning_rate"], weight_decay=0)


def restored_body(keras: Any, tflite: bytes) -> Body:
    """Rebuild one of our networks, for any length of window, with the real numbers that its weights stand for."""
    from vitalflow.embed.graph import read_graph  # other trainings need not depend on it

    graph = read_graph(tflite)
    *_, samples, channels = graph.input.shape
    window = keras.Input((1, None, channels))
    values = {graph.input: window}
    for operator in graph.operators:
        values[operator.output] = _applied(keras, operator, values)
    return Body(keras.Model(window, values[graph.output]), samples, channels)


def _applied(keras: Any, operator: "Operator", values: dict["Tensor", Any]) -> Any:
    source = values[operator.source]
    if operator.name == "MEAN" and operator.options.keepDims:
        return keras.layers.GlobalAveragePooling2D(keepdims=True)(source)
    activation_code = getattr(operator.options, "fusedActivationFunction", None)
    if operator.name not in ("ADD", "CONV_2D") or activation_code not in _ACTIVATIONS:
        raise InputError(f"only vitalflow's own networks can be fine-tuned, and this one has {operator.name}")
    activation = keras.layers.Activation(_ACTIVATIONS[activation_code])
    if operator.name == "ADD":
        return activation(source + values[operator.inputs[1]])
    return activation(_convolved(keras, operator, source))


def _convolved(keras: Any, operator: "Operator", source: Any) -> Any:
    kernel, bias = map(_real_values, operator.weights)
    filters, height, width, _ = kernel.shape
    options = operator.options
    layer = keras.layers.Conv2D(
        filters,
        (height, width),
        strides=(options.strideH, options.strideW),
        dilation_rate=(options.dilationHFactor, options.dilationWFactor),
        padding=_PADDINGS[options.padding],
    )
    convolved = layer(source)
    layer.set_weights([kernel.transpose(1, 2, 3, 0), bias])
    return convolved


def _real_values(tensor: "Tensor") -> np.ndarray:
    """Scale a filter or a bias, each of whose output channels has a scale of its own."""
    assert tensor.data is not None
    by_channel = tensor.data.reshape(tensor.shape[0], -1) * tensor.scales[:, None]
    return by_channel.reshape(tensor.shape).astype(np.float32)
