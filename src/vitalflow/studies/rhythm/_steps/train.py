"""Train the default network."""

from typing import TypedDict

from vitalflow.files import StrPath, write_arrays, write_bytes
from vitalflow.studies.rhythm.default import train_default
from vitalflow.studies.rhythm.strips import load_strips


class Training(TypedDict):
    """The settings under `rhythm.default`."""

    epochs: int
    learning_rate: float
    weight_decay: float


def write_network(strips_npz: StrPath, tflite: StrPath, head_npz: StrPath, *, training: Training, seed: int) -> None:
    """Write the trained network's body as int8 TFLite, and its last layer in floats."""
    trained = train_default(load_strips(strips_npz), seed=seed, **training)
    write_bytes(tflite, trained.tflite)
    write_arrays(head_npz, {"weights": trained.weights, "biases": trained.biases})
