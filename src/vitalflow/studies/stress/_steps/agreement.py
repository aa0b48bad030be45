"""The step that measures how often the flow's C decides otherwise than Python."""

from collections.abc import Iterator
from pathlib import Path

from vitalflow.datasets.archive import read_provenance, unpacked
from vitalflow.datasets.skipping import each_readable
from vitalflow.embed._agreement import write_agreements
from vitalflow.files import StrPath
from vitalflow.recordings import open_recording
from vitalflow.recordings.select import Choice, select_ecg
from vitalflow.studies.stress._agreement import Session, agreements
from vitalflow.studies.stress.model import load_model


def write_agreement(*, model_path: StrPath, eegmat: StrPath | None, output: StrPath) -> None:
    """Write the rows of EEGMAT's archive. A study of the user's own sheet has no archive, and gets no rows."""
    rows = []
    if eegmat:
        model = load_model(Path(model_path).parent)
        with unpacked(eegmat) as root:
            rows = agreements(eegmat_sessions(root), "EEGMAT", read_provenance(eegmat)["data"], model)
    write_agreements(output, rows)


def eegmat_sessions(root: Path) -> Iterator[Session]:
    """Yield each person who has both files: such as Subject07_1.edf at rest, and Subject07_2.edf in the task."""
    return each_readable(sorted(root.glob("*_1.edf")), _read_session, [])


def _read_session(rest_path: Path) -> Session:
    person = rest_path.stem.removesuffix("_1")
    task_path = rest_path.with_stem(f"{person}_2")
    rest, task = (select_ecg(open_recording(path), Choice()) for path in (rest_path, task_path))
    return Session(person, round(rest.rate), rest.read(0, rest.samples), task.read(0, task.samples))
