"""The jobs of an experiment on rhythm. `studies/_trial.py` says what each does."""

from pathlib import Path
from typing import Any

from vitalflow.files import write_bytes
from vitalflow.learn._shards import Learner, Running
from vitalflow.studies._trial import Figures, Trial
from vitalflow.studies.rhythm.strips import TEST, VALIDATION, load_strips

# Each function imports what it needs, since a job reruns after an edit to any module that it has loaded.


def prepare(sources: list[str], folder: Path, settings: dict[str, Any], seed: int) -> None:
    from vitalflow.studies.rhythm._steps.strips import write_strips

    outputs = (folder / "strips.npz", folder / "account.json")
    write_strips(sources, *outputs, is_sheet=bool(settings["sheet"]), seed=seed, holds_out_half=True)


def train(trial: Trial, folder: Path, running: Running) -> None:
    from vitalflow.studies.rhythm._steps.train import write_network

    strips_npz, _ = trial.data
    write_network(
        strips_npz,
        folder / "model.tflite",
        folder / "head.npz",
        training=trial.settings["default"],
        seed=trial.seed,
        network=trial.settings["network"],
        fine_tune=trial.settings["fine_tune"],
        running=running,
    )


def finish(trial: Trial, trained: Path, folder: Path) -> None:
    from vitalflow.studies.rhythm._steps.thresholds import write_thresholds

    strips_npz, account_json = trial.data
    write_bytes(folder / "model.tflite", (trained / "model.tflite").read_bytes())
    write_thresholds(
        folder / "model.tflite",
        trained / "head.npz",
        strips_npz,
        account_json,
        folder / "model.json",
        miss_rate=trial.settings["miss_rate"],
    )


def score(trial: Trial, folder: Path, on_test: bool) -> Figures:
    from vitalflow.studies.rhythm._figures import calls_of, figures_of, wearable_strips
    from vitalflow.studies.rhythm.model import RhythmModel

    strips = wearable_strips(load_strips(trial.data[0]), TEST if on_test else VALIDATION)
    return figures_of(calls_of(RhythmModel.load(folder), strips), strips, trial.split_seed)


def learner(trial: Trial, threads: int) -> Learner:
    """Set the training up without starting it, for the benchmark of threads."""
    from vitalflow.studies.rhythm.default import _set_up

    return _set_up(load_strips(trial.data[0]), seed=trial.seed, threads=threads, **trial.settings["default"]).learner
