"""The jobs of an experiment on the notch. `studies/_trial.py` says what each does."""

from itertools import compress
from pathlib import Path

import numpy as np

from vitalflow.datasets.archive import Account
from vitalflow.files import write_bytes
from vitalflow.learn._shards import Running
from vitalflow.learn.metrics import estimate, share
from vitalflow.studies._trial import Figures, Trial, is_tested, validation_folds
from vitalflow.studies.notch._steps.fit import save_model
from vitalflow.studies.notch.data import load_pulses
from vitalflow.studies.notch.evaluate import _default_notch
from vitalflow.studies.notch.fit import fit_notch_model
from vitalflow.studies.notch.landmarks import NotchModel
from vitalflow.studies.notch.marked_pulses import MarkedPulse


def train(trial: Trial, folder: Path, running: Running) -> None:
    pulses, account = _pulses(trial, of_test=False)
    save_model(folder / "model.json", fit_notch_model(pulses, **trial.settings["default"]), account["data"])


def finish(trial: Trial, trained: Path, folder: Path) -> None:
    write_bytes(folder / "model.json", (trained / "model.json").read_bytes())


def score(trial: Trial, folder: Path, on_test: bool) -> Figures:
    """Score the model on the tested people's pulses, or its recipe on folds of the others'."""
    pulses, _ = _pulses(trial, on_test)
    people = np.array([pulse.person for pulse in pulses])
    models = np.full(len(pulses), NotchModel.load(folder), object)
    if not on_test:
        for is_held_out in validation_folds(people, trial):
            models[is_held_out] = fit_notch_model(list(compress(pulses, ~is_held_out)), **trial.settings["default"])
    marked_s = np.array([pulse.notch_s for pulse in pulses])
    found_s = np.array(list(map(_default_notch, pulses, models)))
    errors_ms = 1000 * np.abs(found_s - marked_s)
    is_marked = np.isfinite(marked_s)
    is_found = np.isfinite(errors_ms)
    return {
        "mae_ms": estimate(errors_ms[is_found], people[is_found], trial.split_seed),
        "found": share(is_found[is_marked], people[is_marked], trial.split_seed),
    }


def _pulses(trial: Trial, of_test: bool) -> tuple[list[MarkedPulse], Account]:
    """Read the pulses of the tested people, or of the others."""
    source = next((kind for kind in ("marks", "sheet") if trial.settings[kind]), "archive")
    pulses, account = load_pulses(trial.data[0], source)
    people = np.array([pulse.person for pulse in pulses])
    return list(compress(pulses, is_tested(people, trial) == of_test)), account
