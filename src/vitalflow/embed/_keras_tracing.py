"""Trace a Keras model for one sample, in the form that converts well, and note what each layer gives.

Only the converting process imports this, since it imports TensorFlow.
"""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import keras
import numpy as np
import tensorflow as tf

from vitalflow.embed._keras_layers import FloatRun
from vitalflow.embed._keras_loading import gist
from vitalflow.embed._keras_results import Call
from vitalflow.embed._keras_samples import Samples, count
from vitalflow.embed._keras_stand_ins import convolutions_with_channels_last, masks_noted, plain_bias_adds
from vitalflow.errors import InputError
from vitalflow.progress import progress

_SCOPE = "vitalflow_call_{}_"  # the converter names its tensors after the scopes that they were made in
_SCOPE_PATTERN = re.compile(_SCOPE.format(r"(\d+)"))
_MOST_STEPS = 512  # of all recurrent layers. Each takes 3 to 4 KB of flash, so these fill a large microcontroller.


class TracedModel:
    """A model with a batch of 1 and the samples' lengths, which leaves no arithmetic on shapes.

    The states of stateful layers are further inputs and outputs, after the model's own.
    """

    def __init__(self, model: Any, samples: Samples) -> None:
        self._model = model
        self.input_names = _input_names(model, samples)
        self.output_names = _output_names(model)
        self._stateful = [layer for layer in _recurrent_layers(model) if layer.stateful]
        states = [state for layer in self._stateful for state in layer.states]
        self.initial_states = [np.zeros((1, *state.shape[1:]), np.float32) for state in states]
        self._input_shapes = [(1, *samples[name].shape[1:]) for name in self.input_names]
        _make_loops_plain(model)
        self._function, recorder = self._trace(fills=None, gives_layers=True)
        self.calls = recorder.calls
        self.layers = recorder.layers
        self.unrolled_steps = recorder.unrolled_steps

    def to_convert(self, fills: list[float] | None) -> Any:
        """Return the model as a concrete function, in which attention's masks fill with any given values."""
        function, _ = self._trace(fills, gives_layers=False)
        return function

    def runs(self, samples: Samples, label: str) -> Iterator[FloatRun]:
        """Run the model in floats on each sample in turn, handing any states on."""
        states = self.initial_states
        output_count = len(self.output_names)
        for number in progress(range(count(samples)), count(samples), label):
            inputs = [samples[name][number : number + 1] for name in self.input_names] + states
            results = self._function(*map(tf.constant, inputs))
            ends, layers, masked_scores = ([tensor.numpy() for tensor in part] for part in results)
            _check_finite(layers, self.calls)
            states = ends[output_count:]
            yield FloatRun(inputs, ends[:output_count], layers, masked_scores)

    def _trace(self, fills: list[float] | None, gives_layers: bool) -> tuple[Any, "_Recorder"]:
        recorder = _Recorder(self._model)

        def answer(*values: Any) -> Any:
            inputs = dict(zip(self.input_names, values, strict=False))
            masked_scores: list[Any] = []
            with (
                _states_passed(self._stateful, values[len(inputs) :]) as next_states,
                recorder.watching(inputs),
                masks_noted(masked_scores, fills),
                plain_bias_adds(),
                convolutions_with_channels_last(),
            ):
                outputs = self._model(_as_structured(self._model, inputs), training=False)
            ends = keras.tree.flatten(outputs) + next_states
            return (ends, recorder.outputs, masked_scores) if gives_layers else ends

        shapes = self._input_shapes + [state.shape for state in self.initial_states]
        specifications = [tf.TensorSpec(shape, name=f"input_{number:04}") for number, shape in enumerate(shapes)]
        try:
            return tf.function(answer, autograph=False).get_concrete_function(*specifications), recorder
        except Exception as error:
            if recorder.refusal:  # Keras has made another exception of it
                raise InputError(recorder.refusal) from error
            given = " and ".join(str(shape[1:]) for shape in self._input_shapes)
            raise InputError(
                f"the model does not run on one sample of shape {given} ({gist(error)}): "
                "give samples as long as those that it was trained on, and fix no batch size in its layers"
            ) from error


def _check_finite(layers: list[np.ndarray], calls: list[Call]) -> None:
    for values, call in zip(layers, calls, strict=True):
        if values.dtype.kind == "f" and not np.isfinite(values).all():
            raise InputError(
                f"the float model gives NaN or infinity from {call} on: "
                "check that its training did not diverge, and that the samples are scaled as they were then"
            )


def call_number(tensor_name: str) -> int | None:
    """Return the number of the call in which a converted model's tensor was made, if its name tells."""
    match = _SCOPE_PATTERN.search(tensor_name)
    return int(match[1]) if match else None


def _input_names(model: Any, samples: Samples) -> list[str]:
    """List the inputs in the model's order."""
    if len(samples) == 1:  # a Sequential gives its input a new name when it is loaded
        return list(samples)
    return [one._keras_history.operation.name for one in model.inputs]


def _as_structured(model: Any, inputs: dict[str, Any]) -> Any:
    """Arrange the inputs as the model takes them: alone, in a list or in a dictionary."""
    if isinstance(model, keras.Sequential):
        return next(iter(inputs.values()))
    return keras.tree.pack_sequence_as(model.input, list(inputs.values()))


def _output_names(model: Any) -> list[str]:
    if not isinstance(model, keras.Sequential) and isinstance(model.output, dict):
        keys = sorted(model.output)
        if len(keys) == len(model.outputs):
            return keys
    return [one._keras_history.operation.name for one in model.outputs]


def _all_layers(model: Any) -> list[Any]:
    """List the layers at any depth, with those inside wrappers such as Bidirectional."""
    return list(model._flatten_layers())


def _recurrent_layers(model: Any) -> list[Any]:
    return [layer for layer in _all_layers(model) if isinstance(layer, keras.layers.RNN)]


def _make_loops_plain(model: Any) -> None:
    """Unroll recurrent layers, which would become WHILE, and apply a distributed Dense to all steps at once."""
    for layer in _recurrent_layers(model):
        layer.unroll = True
    for layer in _all_layers(model):
        if isinstance(layer, keras.layers.TimeDistributed) and isinstance(layer.layer, keras.layers.Dense):
            _set_call(layer, lambda inputs, *_, dense=layer.layer, **__: dense(inputs))


def _set_call(layer: Any, call: Callable[..., Any]) -> None:
    object.__setattr__(layer, "call", call)  # Keras tracks what is set in the usual way


@contextmanager
def _calls_replaced(replacements: list[tuple[Any, Callable[..., Any]]]) -> Iterator[None]:
    originals = [(layer, layer.call) for layer, _ in replacements]
    for layer, call in replacements:
        _set_call(layer, call)
    try:
        yield
    finally:
        for layer, call in originals:
            _set_call(layer, call)


@contextmanager
def _states_passed(layers: list[Any], states: tuple[Any, ...]) -> Iterator[list[Any]]:
    """Have stateful layers start from these tensors, and put their last states in the list that is yielded.

    The converter leaves Keras's variables in floating point, where it takes them at all.
    """
    next_states = list(states)

    def passing(layer: Any, places: slice) -> Callable[..., Any]:
        call = layer.call

        def call_with_state(sequences: Any, **options: Any) -> Any:
            gives_state = layer.return_state
            if options.get("initial_state") is not None:
                raise ValueError("a stateful layer is given an initial_state, so it keeps none: drop one of the two")
            layer.stateful = False
            layer.return_state = True
            output, *last_states = call(sequences, **options | {"initial_state": next_states[places]})
            layer.return_state = gives_state
            next_states[places] = last_states
            return (output, *last_states) if gives_state else output

        return call_with_state

    replacements = []
    first = 0
    for layer in layers:
        end = first + len(layer.states)
        replacements.append((layer, passing(layer, slice(first, end))))
        first = end
    with _calls_replaced(replacements):
        yield next_states


class _Recorder:
    """Notes each layer's output while a model is traced."""

    def __init__(self, model: Any) -> None:
        self._steps = {id(step): (step, name) for step, name in _steps(model, prefix="")}  # a shared layer counts once
        self.calls: list[Call] = []
        self.layers: list[Any] = []  # Keras's object for each call, or None for an input
        self.outputs: list[Any] = []
        self.unrolled_steps = 0
        self.refusal = ""  # why it stopped the tracing, if it did

    def watching(self, inputs: dict[str, Any]) -> Any:
        """Return a context in which the calls of the model's layers are noted, after these inputs."""
        self.calls = [Call(name, "Input", sources=[]) for name in inputs]
        self.layers = [None] * len(inputs)
        self.outputs = list(inputs.values())
        self.unrolled_steps = 0
        return _calls_replaced([(step, self._noting(step, name)) for step, name in self._steps.values()])

    def _noting(self, step: Any, name: str) -> Callable[..., Any]:
        call = step.call

        def noting_call(*arguments: Any, **options: Any) -> Any:
            given = keras.tree.flatten([arguments, options])
            self._count_steps(step, given)
            if options.get("training"):
                self._refuse(f"the layer {name!r} is called with training=True: build the model without that")
            with tf.name_scope(_SCOPE.format(len(self.calls))):
                result = call(*arguments, **options)
            sources = [number for number, output in enumerate(self.outputs) if any(output is one for one in given)]
            self.calls.append(Call(name, type(step).__name__, sources))
            self.layers.append(step)
            self.outputs.append(keras.tree.flatten(result)[0])  # any others are states or attention scores
            return result

        return noting_call

    def _count_steps(self, step: Any, given: list[Any]) -> None:
        directions = len(_recurrent_layers(step)) if isinstance(step, keras.Layer) else 0
        if directions:
            sequence = max(filter(tf.is_tensor, given), key=lambda tensor: len(tensor.shape))
            self.unrolled_steps += directions * sequence.shape[1]
        if self.unrolled_steps > _MOST_STEPS:
            self._refuse(
                f"the recurrent layers take {self.unrolled_steps:,} steps or more, and at most {_MOST_STEPS} are "
                "unrolled: shorten the sequence with a strided convolution or pooling, or give the layers "
                "stateful=True and a few steps for each call"
            )

    def _refuse(self, reason: str) -> None:
        self.refusal = reason
        raise InputError(reason)


def _steps(model: Any, prefix: str) -> Iterator[tuple[Any, str]]:
    """Yield the layers and the operations such as + that the user wrote, with those of nested models, by name."""
    for step in model.layers if isinstance(model, keras.Sequential) else model.operations:
        if isinstance(step, keras.Model):
            yield from _steps(step, f"{prefix}{step.name}/")
        elif not isinstance(step, keras.layers.InputLayer):
            yield step, prefix + step.name
