"""Train the networks that label beats."""

from typing import TypedDict

from vitalflow.beats._labeller import Labeller
from vitalflow.files import StrPath, read_json
from vitalflow.learn._shards import ALONE, Running
from vitalflow.studies.ectopy._examples import LEARNED, SET_ASIDE, VALIDATING, load_examples
from vitalflow.studies.ectopy.default import train_default


class Training(TypedDict):
    """The settings under `ectopy.default`."""

    epochs: int
    learning_rate: float
    weight_decay: float


def write_labeller(
    examples_npz: StrPath,
    account_json: StrPath,
    model_json: StrPath,
    *,
    training: Training,
    seed: int,
    running: Running = ALONE,
    holds_out: bool = False,
) -> None:
    """Write model.json. With `holds_out`, the validation people are not learned from."""
    examples = load_examples(examples_npz, [LEARNED] if holds_out else [LEARNED, VALIDATING, SET_ASIDE])
    trained = train_default(examples, seed=seed, running=running, **training)
    Labeller(*trained, data=read_json(account_json)["data"]).save(model_json)
