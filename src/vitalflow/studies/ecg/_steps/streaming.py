"""Measure how often the C, fed one sample at a time, decides as `vitalflow ecg` does."""

from collections.abc import Iterable
from pathlib import Path

from vitalflow.datasets.archive import unpacked
from vitalflow.files import StrPath, write_json
from vitalflow.studies.ecg.model import TriageModel
from vitalflow.studies.ecg.streaming import Agreement, first_windows, score_streaming


def write_agreement(archive: StrPath, model_jsons: Iterable[StrPath], seed: int, output: StrPath) -> None:
    """Write a row for each model and mains frequency. A model has none if no record of the archive suits it."""
    rows: list[Agreement] = []
    with unpacked(archive) as root:
        for model_json in model_jsons:
            model = TriageModel.load(Path(model_json).parent)
            windows = first_windows(root, model.leads)
            if windows:
                rows += score_streaming(model, windows, seed)
    write_json(output, {"format_version": 1, "rows": rows})
