"""The jobs of an experiment on ECG triage. `studies/_trial.py` says what each does."""

from pathlib import Path
from typing import Any

from vitalflow.files import write_bytes
from vitalflow.learn._shards import Learner, Running
from vitalflow.studies._trial import Figures, Trial
from vitalflow.studies.ecg.windows import Windows

# Each function imports what it needs, since a job reruns after an edit to any module that it has loaded.


def prepare(sources: list[str], folder: Path, settings: dict[str, Any], seed: int) -> None:
    from vitalflow.studies.ecg._steps.windows import write_windows

    outputs = (folder / "windows.npz", folder / "account.json")
    is_sheet = bool(settings["sheet"])
    write_windows(sources, *outputs, is_sheet=is_sheet, leads=settings["leads"], seed=seed, holds_out_half=True)


def train(trial: Trial, folder: Path, running: Running) -> None:
    from vitalflow.studies.ecg._steps.train import write_network

    windows_npz, _ = trial.data
    write_network(
        windows_npz,
        folder / "model.tflite",
        folder / "float_logits.npz",
        leads=trial.settings["leads"],
        training=trial.settings["default"],
        seed=trial.seed,
        network=trial.settings["network"],
        fine_tune=trial.settings["fine_tune"],
        running=running,
    )


def finish(trial: Trial, trained: Path, folder: Path) -> None:
    from vitalflow.studies.ecg._steps.thresholds import write_thresholds

    windows_npz, account_json = trial.data
    write_bytes(folder / "model.tflite", (trained / "model.tflite").read_bytes())
    write_thresholds(
        folder / "model.tflite",
        windows_npz,
        account_json,
        folder / "model.json",
        leads=trial.settings["leads"],
        companions=[],
        miss_rate=trial.settings["miss_rate"],
        false_alarm_rate=trial.settings["false_alarm_rate"],
    )


def score(trial: Trial, folder: Path, on_test: bool) -> Figures:
    from vitalflow.studies.ecg._figures import figures_of
    from vitalflow.studies.ecg.model import TriageModel

    windows = Windows.load(trial.data[0])
    rows = windows.test if on_test else windows.validation
    verdicts = TriageModel.load(folder).judge(windows.signal[rows])
    return figures_of(verdicts, windows.abnormal[rows], windows.person[rows], trial.split_seed)


def learner(trial: Trial, threads: int) -> Learner:
    """Set the training up without starting it, for the benchmark of threads."""
    from vitalflow.studies.ecg.default import _set_up

    return _set_up(Windows.load(trial.data[0]), seed=trial.seed, threads=threads, **trial.settings["default"]).learner
