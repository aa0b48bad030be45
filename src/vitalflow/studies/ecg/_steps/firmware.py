"""Write the triage as C, with the records on which it must agree with Python."""

from pathlib import Path

from vitalflow.embed.application import write_sources
from vitalflow.files import StrPath
from vitalflow.studies.ecg.firmware import ecg_sources, ecg_vectors
from vitalflow.studies.ecg.model import TriageModel
from vitalflow.studies.ecg.windows import Windows


def write_firmware(model_json: StrPath, windows_npz: StrPath, sources_folder: StrPath, vectors_npz: StrPath) -> None:
    """Write the model's C sources, and the test fold with Python's answers."""
    model = TriageModel.load(Path(model_json).parent)
    windows = Windows.load(windows_npz)
    write_sources(sources_folder, ecg_sources(model))
    ecg_vectors(model, windows.signal[windows.test]).save(vectors_npz)
