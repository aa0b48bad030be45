"""Learn what all three methods need, and store it as one model."""

from vitalflow.files import StrPath, write_arrays
from vitalflow.studies.separation._clips import FS, drawn, load_clips
from vitalflow.studies.separation.reference import learn_dictionary
from vitalflow.studies.separation.restarts import best_bases
from vitalflow.studies.separation.training import train_u_net


def write_model(training_path: StrPath, model_path: StrPath, steps: int, dictionary_clips: int, seed: int) -> None:
    """Train the network for `steps` on all the clips, and learn the dictionaries of both NMFs.

    `dictionary_clips` is how many clips of an organ a dictionary is learned from.
    """
    clips = load_clips(training_path)
    hearts = drawn([clip for clip in clips if clip.organ == "heart"], dictionary_clips, seed)
    reference_dictionary = learn_dictionary((clip.samples for clip in hearts), FS, seed)
    nmf_dictionaries = best_bases(clips, dictionary_clips, seed)
    weights = train_u_net(clips, steps, seed)
    write_arrays(model_path, weights | {"dictionary": reference_dictionary} | nmf_dictionaries)
