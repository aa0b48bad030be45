"""Train the default network for one choice of leads."""

from collections.abc import Sequence
from typing import TypedDict

from vitalflow.files import StrPath, write_arrays, write_bytes
from vitalflow.learn._shards import ALONE, Running
from vitalflow.studies._fine_tuning import FineTune
from vitalflow.studies.ecg.default import train_default
from vitalflow.studies.ecg.windows import Windows


class Training(TypedDict):
    """The settings under `ecg.default`."""

    epochs: int
    batch_size: int
    learning_rate: float
    weight_decay: float


def write_network(
    windows_npz: StrPath,
    tflite: StrPath,
    logits_npz: StrPath,
    *,
    leads: Sequence[str],
    training: Training,
    seed: int,
    network: str | None = None,
    fine_tune: FineTune | None = None,
    running: Running = ALONE,
) -> None:
    """Write the trained network as int8 TFLite, and the logits of its float form."""
    windows = Windows.load(windows_npz).with_leads(leads)
    trained = train_default(windows, seed=seed, network=network, fine_tune=fine_tune, running=running, **training)
    write_bytes(tflite, trained.tflite)
    write_arrays(logits_npz, {"logits": trained.float_logits})
