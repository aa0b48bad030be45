"""Choose the reader for a file."""

from pathlib import Path

from vitalflow.errors import InputError
from vitalflow.files import StrPath
from vitalflow.recordings.recording import Recording
from vitalflow.recordings.wfdb_file import read_wfdb


def open_recording(path: StrPath) -> Recording:
    path = Path(path)
    for header in (path.with_name(path.name + ".hea"), path.with_suffix(".hea")):
        if header.is_file():
            return read_wfdb(header)
    raise InputError("no WFDB header (.hea) of that name")
