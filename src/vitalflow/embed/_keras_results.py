"""What the process that converts a Keras model is given, and what it hands back."""

from typing import NamedTuple

from vitalflow.embed._keras_samples import Samples


class Job(NamedTuple):
    model_content: bytes  # of a .keras file that has been checked
    samples: Samples


class OutputError(NamedTuple):
    """How far one int8 output is from the float one."""

    name: str
    error: float  # the root mean square of the difference, over the float output's spread
    largest_difference: float  # in the output's own unit
    equal_classes: float | None  # the share of equal top classes, if it is a classifier's
    is_constant: bool  # whether the float model gives every sample the same answer


class LayerError(NamedTuple):
    """How far the int8 model is from the float one after a layer."""

    name: str  # with those of the models around it, as in encoder/conv1d
    kind: str  # its class in Keras
    error: float | None  # as an output's. None where the converter has merged it into another.
    inherited: float  # the greatest error among the layers that feed it
    rounding: float  # the error that rounding its float output to the tensor's steps would give alone
    clipped: float  # the share of its float values that lie outside the tensor's range


class Outcome(NamedTuple):
    tflite: bytes
    input_shapes: dict[str, tuple[int, ...]]  # in the model's order
    outputs: list[OutputError]
    layers: list[LayerError]  # in the order that they run, after the inputs
    calibrating_count: int
    judged_count: int
    is_held_out: bool
    changes: list[str]  # sentences on what was done to the model
    doubts: list[str]  # warnings that only the loaded model could give
