"""Build a user's Keras network for windows of ECG, and check before any training that it can become firmware.

A body takes (batch, 1, samples, channels) and gives features as (batch, 1, frames, features). A study adds its own
last layer to it.
"""

import inspect
from typing import Any, NamedTuple

import numpy as np

from vitalflow.embed.quantize import to_int8
from vitalflow.errors import InputError
from vitalflow.pipeline._own_source import blaming, load_function

_TRIAL_INPUTS = 4  # from which the untrained network's ranges are taken
# LiteRT, on which the thresholds are set, rounds these otherwise than the firmware does.
_ROUNDED_DIFFERENTLY = {
    "LOGISTIC": "end without an activation, and inside the network use hard_sigmoid or tanh",
    "FULLY_CONNECTED": "use Dense or a convolution in place of other layers that multiply by a matrix",
}


class Body(NamedTuple):
    """A Keras model that turns a window into features, and the window's shape."""

    model: Any
    samples: int
    channels: int

    @property
    def takes_any_length(self) -> bool:
        return self.model.inputs[0].shape[-2] is None

    def for_training(self, keras: Any) -> Any:
        samples = None if self.takes_any_length else self.samples
        return _as_one_row_image(keras, self.model, keras.Input((1, samples, self.channels)))

    def for_deploying(self, keras: Any) -> Any:
        """Return the body, with its weights as they are now, for one whole window at a time."""

        def swapped(layer: Any) -> Any:
            return _as_convolution(keras, layer) if isinstance(layer, keras.layers.Dense) else layer

        model = keras.models.clone_model(self.model, clone_function=swapped, recursive=True)
        return _as_one_row_image(keras, model, keras.Input((1, self.samples, self.channels), batch_size=1))


def own_body(keras: Any, setting: str, samples: int, channels: int) -> Body:
    """Call the function that a setting names, and refuse a model of the wrong shape or one that cannot be compiled."""
    build = load_function(setting)
    offered = {"samples": samples, "channels": channels}
    with blaming(setting):
        wanted = inspect.signature(build).parameters
        model = build(**{name: value for name, value in offered.items() if name in wanted})
    body = Body(model, samples, channels)
    if fault := _fault_of_shape(keras, body):
        raise InputError(f"{setting} {fault}")
    try:
        with blaming(setting):
            _check_compiles(body.for_deploying(keras))
    except InputError as error:
        raise InputError(f"{setting} cannot become firmware, so it was not trained: {error}") from error
    return body


def _fault_of_shape(keras: Any, body: Body) -> str | None:
    model = body.model
    if not isinstance(model, keras.Model):
        return f"returns {type(model).__name__}, and not a Keras model"
    if not getattr(model, "inputs", None):
        return f"returns a model without an input: begin it with keras.Input(({body.samples}, {body.channels}))"
    if len(model.inputs) > 1 or len(model.outputs) > 1:
        return f"returns a model with {len(model.inputs)} inputs and {len(model.outputs)} outputs, and not one of each"
    batch, *shape = model.inputs[0].shape
    fitting = [[*row, samples, body.channels] for row in ([], [1]) for samples in (body.samples, None)]
    if shape not in fitting:
        return f"returns a model that takes {tuple(shape)}, but a window is ({body.samples}, {body.channels})"
    if batch is not None:
        return f"returns a model for batches of {batch}: leave the batch's size open"
    _, *output = model.outputs[0].shape
    if not output or output[-1] is None or output[:-2] not in ([], [1]):
        return f"returns a model that gives {tuple(output)}, and not (frames, features) or (features,)"
    return None


def _check_compiles(deployed: Any) -> None:
    """Take the untrained network all the way to C."""
    import tensorflow as tf

    # Loaded only here, or an edit to the compiler would train our own networks again.
    from vitalflow.embed.compiler import compile_model
    from vitalflow.embed.graph import read_graph

    traced = tf.function(deployed).get_concrete_function(tf.TensorSpec(deployed.input.shape))
    if any(operation.type.endswith("While") for operation in traced.graph.get_operations()):  # the converter crashes
        raise InputError("it has a loop, as LSTM and GRU do, and the compiler lacks the operator WHILE")
    inputs = np.random.default_rng(0).standard_normal((_TRIAL_INPUTS, *deployed.input.shape[1:]))
    tflite = to_int8(deployed, inputs)
    compile_model(tflite, "network")
    graph = read_graph(tflite)
    for name in graph.operator_names:
        if name in _ROUNDED_DIFFERENTLY:
            raise InputError(f"its {name} would round otherwise on a device: {_ROUNDED_DIFFERENTLY[name]}")


def _as_one_row_image(keras: Any, model: Any, window: Any) -> Any:
    """Wrap a model so that it takes and gives the shapes of a body."""
    is_of_images = len(model.inputs[0].shape) == len(window.shape)
    features = model(window if is_of_images else keras.ops.squeeze(window, axis=1))
    while len(features.shape) < len(window.shape):
        features = keras.ops.expand_dims(features, axis=1)
    return keras.Model(window, features)


def _as_convolution(keras: Any, dense: Any) -> Any:
    """Return a layer that computes what a Dense one does as a 1x1 convolution, which every interpreter rounds alike."""
    kernel, *bias = dense.get_weights()
    inputs, outputs = kernel.shape

    def convolve(x: Any) -> Any:
        convolved = keras.ops.conv(keras.ops.reshape(x, (1, 1, -1, inputs)), kernel[None, None])
        activated = dense.activation(convolved + bias[0] if bias else convolved)
        return keras.ops.reshape(activated, (1, *x.shape[1:-1], outputs))

    return keras.layers.Lambda(convolve, output_shape=lambda shape: (*shape[:-1], outputs))
