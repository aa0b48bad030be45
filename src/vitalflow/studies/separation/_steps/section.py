"""Write the study's section of the report."""

import soundfile

from vitalflow.files import StrPath, read_arrays, read_json
from vitalflow.studies.separation.analyse import separate
from vitalflow.studies.separation.section import separation_section


def write_section(
    metrics_path: StrPath, timing_path: StrPath, example_path: StrPath, model_path: StrPath, output: StrPath
) -> None:
    """Separate the example mixture with this run's model, and write it up with the metrics and the benchmark."""
    mixture, fs = soundfile.read(example_path)
    parts = separate(mixture, fs, model=read_arrays(model_path))
    section = separation_section(read_json(metrics_path), read_json(timing_path), mixture, parts)
    section.save(output)
