"""Write the rhythm model as C, with the windows on which it must agree with Python."""

from pathlib import Path

from vitalflow.embed.application import write_sources
from vitalflow.files import StrPath
from vitalflow.studies.rhythm.firmware import rhythm_sources, rhythm_vectors
from vitalflow.studies.rhythm.model import RhythmModel
from vitalflow.studies.rhythm.strips import TEST, load_strips


def write_firmware(model_json: StrPath, strips_npz: StrPath, sources_folder: StrPath, vectors_npz: StrPath) -> None:
    """Write the model's C sources, and the wearable's test recordings with Python's answers."""
    model = RhythmModel.load(Path(model_json).parent)
    windows = [strip.samples for strip in load_strips(strips_npz) if strip.is_wearable and strip.part == TEST]
    write_sources(sources_folder, rhythm_sources(model))
    rhythm_vectors(model, windows).save(vectors_npz)
