"""What the process that converts a Keras model is given, and what it hands back."""

from typing import NamedTuple

import numpy as np

from vitalflow.embed._keras_samples import Samples


class Job(NamedTuple):
    model_content: bytes  # of a .keras file that has been checked
    samples: Samples


class Call(NamedTuple):
    """An input of the model, or one use of a layer."""

    name: str  # with those of the models around it, as in encoder/conv1d
    kind: str  # its class in Keras, or Input
    sources: list[int]  # the numbers of the calls that feed it

    def __str__(self) -> str:
        return f"the input {self.name!r}" if self.kind == "Input" else f"the layer {self.name!r} ({self.kind})"


class LayerError(NamedTuple):
    """How far the int8 model is from the float one after a layer. Errors are shares of the float values' spread."""

    call: Call
    error: float | None  # None where the converter has merged the layer into the next
    inherited: float  # the greatest error among the layers that feed it
    rounding: float = 0.0  # the error that the steps of its output would give alone
    clipping: float = 0.0  # and that which its range would
    is_probability: bool = False  # a softmax or a sigmoid, whose scale no calibration changes


class Output(NamedTuple):
    """One output's answers for the judged samples, each in a row."""

    name: str
    of_float: np.ndarray
    of_int8: np.ndarray  # as the real numbers that they stand for
    is_sigmoid: bool


class Outcome(NamedTuple):
    tflite: bytes
    calibrating_count: int
    judged_count: int
    is_held_out: bool
    interpreter: str  # the name of the one that gave the outputs' int8 answers
    outputs: list[Output]
    layers: list[LayerError]  # the inputs, and then the layers in the order that they run
    changes: list[str]  # sentences on what was done to the model
    doubts: list[str]  # warnings that only the loaded model could give
