"""The jobs of an experiment on separation. `studies/_trial.py` says what each does.

Its validation clips are split off the training clips, so its runs train on fewer than the main run does.
"""

from pathlib import Path
from typing import Any

import numpy as np

from vitalflow.files import read_arrays, write_arrays, write_bytes
from vitalflow.learn._shards import Learner, Running
from vitalflow.studies._trial import Figures, Trial
from vitalflow.studies.separation._clips import FS, Clip, load_clips

# Each function imports what it needs, since a job reruns after an edit to any module that it has loaded.


def prepare(sources: list[str], folder: Path, settings: dict[str, Any], seed: int) -> None:
    from vitalflow.studies.separation._steps.clips import write_clips

    outputs = (folder / "training.npz", folder / "test.npz", folder / "account.json")
    write_clips(sources, *outputs, from_sheet=bool(settings["sheet"]), score_on=settings["score_on"], seed=seed)


def train(trial: Trial, folder: Path, running: Running) -> None:
    from vitalflow.studies.separation._steps.train import learn_model

    training, _ = _training_and_validation(trial)
    model = learn_model(training, trial.settings["steps"], trial.settings["dictionary_clips"], trial.seed, running)
    write_arrays(folder / "model.npz", model)


def finish(trial: Trial, trained: Path, folder: Path) -> None:
    write_bytes(folder / "model.npz", (trained / "model.npz").read_bytes())


def score(trial: Trial, folder: Path, on_test: bool) -> Figures:
    """Return each organ's median gain in mixtures of all groups, with heart and lung equally loud."""
    from vitalflow.studies.separation._mixtures import mixtures, si_sdr
    from vitalflow.studies.separation.analyse import _separate_quietly
    from vitalflow.studies.separation.evaluate import crossed_median

    clips = load_clips(trial.data[1]) if on_test else _training_and_validation(trial)[1]
    model = read_arrays(folder / "model.npz")
    heart_gains_db = []
    lung_gains_db = []
    people = []
    for pair in mixtures(clips, trial.settings["pairs"], trial.split_seed):
        mixture = pair.heart + pair.lung
        heart = _separate_quietly(mixture, FS, "network", model).heart
        heart_gains_db.append(si_sdr(pair.heart, heart) - si_sdr(pair.heart, mixture))
        lung_gains_db.append(si_sdr(pair.lung, mixture - heart) - si_sdr(pair.lung, mixture))
        people.append((pair.heart_clip.person, pair.lung_clip.person))
    sides = list(np.array(people).T)
    return {
        "heart_gain_db": crossed_median(np.array(heart_gains_db), sides, trial.split_seed),
        "lung_gain_db": crossed_median(np.array(lung_gains_db), sides, trial.split_seed),
    }


def learner(trial: Trial, threads: int) -> Learner:
    """Set the training up without starting it, for the benchmark of threads."""
    from vitalflow.studies.separation.training import _STEPS_PER_ROUND, _set_up

    return _set_up(load_clips(trial.data[0]), _STEPS_PER_ROUND, trial.seed, threads).learner


def _training_and_validation(trial: Trial) -> tuple[list[Clip], list[Clip]]:
    from vitalflow.studies.separation._split import split_clips

    return split_clips(load_clips(trial.data[0]), trial.split_seed)
