"""Write a triage network as a C array for TFLite Micro."""

from collections.abc import Iterable
from pathlib import Path

from vitalflow.embed.tflite_array import tflite_array_files
from vitalflow.files import StrPath, write_text
from vitalflow.studies.ecg.export import decision_constants
from vitalflow.studies.ecg.model import TriageModel


def write_c_array(model_json: StrPath, outputs: Iterable[StrPath]) -> None:
    """Write tflite_model.h and tflite_model.cc to those of `outputs` that have their names."""
    model = TriageModel.load(Path(model_json).parent)
    text_by_name = tflite_array_files(model.network.content, decision_constants(model))
    for path in outputs:
        write_text(path, text_by_name[Path(path).name])
