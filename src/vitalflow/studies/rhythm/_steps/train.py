"""Train the default network."""

from typing import TypedDict

from vitalflow.files import StrPath, write_arrays, write_bytes
from vitalflow.learn._shards import ALONE, Running
from vitalflow.studies._fine_tuning import FineTune
from vitalflow.studies.rhythm.default import train_default
from vitalflow.studies.rhythm.strips import load_strips


class Training(TypedDict):
    """The settings under `rhythm.default`."""

    epochs: int
    learning_rate: float
    weight_decay: float


def write_network(
    strips_npz: StrPath,
    tflite: StrPath,
    head_npz: StrPath,
    *,
    training: Training,
    seed: int,
    network: str | None = None,
    fine_tune: FineTune | None = None,
    running: Running = ALONE,
) -> None:
    """Write the trained network's body as int8 TFLite, and its last layer in floats."""
    trained = train_default(
        load_strips(strips_npz), seed=seed, network=network, fine_tune=fine_tune, running=running, **training
    )
    write_bytes(tflite, trained.tflite)
    write_arrays(head_npz, {"weights": trained.weights, "biases": trained.biases})
