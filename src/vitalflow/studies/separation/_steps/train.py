"""Learn what all three methods need, and store it as one model."""

import numpy as np

from vitalflow.files import StrPath, write_arrays
from vitalflow.learn._shards import ALONE, Running
from vitalflow.studies.separation._clips import FS, Clip, drawn, load_clips
from vitalflow.studies.separation.reference import learn_dictionary
from vitalflow.studies.separation.restarts import best_bases
from vitalflow.studies.separation.training import train_u_net


def write_model(
    training_path: StrPath, model_path: StrPath, steps: int, dictionary_clips: int, seed: int, running: Running = ALONE
) -> None:
    write_arrays(model_path, learn_model(load_clips(training_path), steps, dictionary_clips, seed, running))


def learn_model(
    clips: list[Clip], steps: int, dictionary_clips: int, seed: int, running: Running
) -> dict[str, np.ndarray]:
    """Train the network for `steps` on all the clips, and learn the dictionaries of both NMFs.

    `dictionary_clips` is how many clips of an organ a dictionary is learned from.
    """
    weights = train_u_net(clips, steps, seed, running)  # first, so that going on from a checkpoint repeats nothing
    hearts = drawn([clip for clip in clips if clip.organ == "heart"], dictionary_clips, seed)
    reference_dictionary = learn_dictionary((clip.samples for clip in hearts), FS, seed)
    bases = best_bases(clips, dictionary_clips, seed, running.threads)
    return weights | {"dictionary": reference_dictionary} | bases
