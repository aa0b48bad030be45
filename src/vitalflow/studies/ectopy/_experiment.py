"""The jobs of an experiment on extra beats. `studies/_trial.py` says what each does."""

from pathlib import Path
from typing import Any

from vitalflow.files import write_bytes
from vitalflow.learn._shards import Learner, Running
from vitalflow.resources import MODELS
from vitalflow.studies._trial import Figures, Trial
from vitalflow.studies.ectopy._examples import LEARNED, TESTED, VALIDATING, load_examples

# Each function imports what it needs, since a job reruns after an edit to any module that it has loaded.


def prepare(sources: list[str], folder: Path, settings: dict[str, Any], seed: int) -> None:
    from vitalflow.studies.ectopy._steps.examples import write_examples

    outputs = (folder / "examples.npz", folder / "account.json")
    write_examples(sources, *outputs, is_sheet=bool(settings["sheet"]), seed=seed, views=settings["views"])


def train(trial: Trial, folder: Path, running: Running) -> None:
    from vitalflow.studies.ectopy._steps.train import write_labeller

    examples_npz, account_json = trial.data
    write_labeller(
        examples_npz,
        account_json,
        folder / "model.json",
        training=trial.settings["default"],
        seed=trial.seed,
        running=running,
        holds_out=True,
    )


def finish(trial: Trial, trained: Path, folder: Path) -> None:
    """Put the released detector of flutter, which has no settings, beside the trained networks."""
    write_bytes(folder / "model.json", (trained / "model.json").read_bytes())
    write_bytes(folder / "flutter.json", (MODELS / "ectopy/flutter.json").read_bytes())


def score(trial: Trial, folder: Path, on_test: bool) -> Figures:
    from vitalflow.beats._labeller import Labeller
    from vitalflow.studies.ectopy._figures import figures_of

    examples = load_examples(trial.data[0], roles=[TESTED if on_test else VALIDATING])
    return figures_of(Labeller.load(folder), examples, trial.split_seed)


def learner(trial: Trial, threads: int) -> Learner:
    """Set the training up without starting it, for the benchmark of threads."""
    from vitalflow.studies.ectopy.default import _set_up

    examples = load_examples(trial.data[0], roles=[LEARNED])
    return _set_up(examples, seed=trial.seed, threads=threads, **trial.settings["default"]).learner
