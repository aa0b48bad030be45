"""Measure how often the flow's C decides otherwise than Python."""

from collections.abc import Iterable
from pathlib import Path

from vitalflow.datasets.archive import read_provenance, unpacked
from vitalflow.embed._agreement import Agreement, write_agreements
from vitalflow.files import StrPath
from vitalflow.studies.ecg._agreement import flow_agreement
from vitalflow.studies.ecg.model import TriageModel
from vitalflow.studies.ecg.streaming import first_windows


def write_agreement(*, model_paths: Iterable[StrPath], chapman: StrPath | None, output: StrPath) -> None:
    """Write a row for each model that Chapman's records suit, or none for a study of the user's own recordings."""
    write_agreements(output, _rows(model_paths, chapman) if chapman else [])


def _rows(model_paths: Iterable[StrPath], chapman: StrPath) -> list[Agreement]:
    rows = []
    with unpacked(chapman) as root:
        for path in model_paths:
            model = TriageModel.load(Path(path).parent)
            windows = first_windows(root, model.leads)
            if windows:
                rows.append(flow_agreement(model, windows, "Chapman", read_provenance(chapman)["data"]))
    return rows
