"""Measure how often the flow's C gives another level than Python."""

from pathlib import Path

from vitalflow.datasets.archive import read_provenance, unpacked
from vitalflow.embed._agreement import write_agreements
from vitalflow.files import StrPath
from vitalflow.studies.activity._agreement import agreements
from vitalflow.studies.activity._model import load_tree
from vitalflow.studies.activity.wisdm import read_wisdm


def write_agreement(*, model_path: StrPath, wisdm: StrPath | None, output: StrPath) -> None:
    """Write the rows for WISDM's archive, or none for a study of the user's own recordings."""
    rows = []
    if wisdm:
        with unpacked(wisdm) as root:
            bouts = list(read_wisdm(root))
        rows = agreements(bouts, "WISDM", read_provenance(wisdm)["data"], load_tree(Path(model_path).parent))
    write_agreements(output, rows)
