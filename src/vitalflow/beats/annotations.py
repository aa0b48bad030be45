"""Save the labels of beats as WFDB or EDF+ annotations, for a viewer or for other tools.

A file opens with a stamp, which says that a model gave the labels and holds the file's checksum. So a file that someone
has corrected since is known to be theirs, and is not replaced.
"""

import re
import tempfile
import zlib
from datetime import datetime
from pathlib import Path

import numpy as np

from vitalflow.beats.found import Beats
from vitalflow.errors import InputError
from vitalflow.files import StrPath, write_bytes
from vitalflow.recordings.recording import Annotation

_STAMP_WORDS = "model-labelled by vitalflow v1"  # the format's version; some readers of EDF+ stop at 40 characters
_BLANK_STAMP = f"{_STAMP_WORDS} 00000000"  # as it stands while the checksum is taken
_ANY_STAMP = re.compile(rf"{_STAMP_WORDS} [0-9a-f]{{8}}".encode())
_HEAD_BYTES = 1 << 12  # within which the stamp lies
_WFDB_COMMENT = '"'
_MILLISECONDS_HZ = 1000
# WFDB takes any suffix for annotations. Under these, the file would pass for something else.
_OTHER_SUFFIXES = (
    *(".hea", ".dat", ".mat", ".bdf", ".rec", ".wav", ".fit", ".npy", ".npz", ".gz", ".zip"),
    *(".csv", ".tsv", ".txt", ".json", ".xml", ".xlsx", ".html", ".pdf", ".png", ".svg"),
)


def save_labels(beats: Beats, path: StrPath, fs: float | None = None, start: datetime | None = None) -> None:
    """Write each beat's label as an annotation: in EDF+ if the path ends in .edf, and otherwise in WFDB's format.

    WFDB counts in samples at `fs`, which should be the ECG's rate; without it, in milliseconds. EDF+ notes the
    recording's `start`. No file is replaced but one that this function wrote, and that is still as it was.
    """
    path = Path(path)
    _check_target(path)
    if len(beats.labels) != len(beats.r_peaks_s):
        raise InputError("these beats have no labels: take them from find_beats")
    if fs is not None and not 0 < fs < np.inf:
        raise InputError(f"fs must be the ECG's sampling rate in Hz, and is {fs!r}")
    with tempfile.TemporaryDirectory(prefix="vitalflow-") as folder:
        if path.suffix.lower() == ".edf":
            content = _as_edf(beats, start, Path(folder))
        else:
            content = _as_wfdb(beats, fs or _MILLISECONDS_HZ, Path(folder))
    write_bytes(path, _stamped(content))


def _check_target(path: Path) -> None:
    """Refuse a name that annotations cannot have, and a file that is the user's own."""
    if not re.fullmatch(r"\.\w+", path.suffix) or path.suffix.lower() in _OTHER_SUFFIXES:
        raise InputError(
            f"{path} is no name for annotations: end it in .edf for EDF+, or in a suffix such as .vf for WFDB"
        )
    if path.is_file() and path.stat().st_size and not _is_as_we_wrote_it(path):
        raise InputError(
            f"{path} is not as vitalflow wrote it, and would be overwritten: "
            "give the annotations a name of their own, or delete that file first"
        )


def _is_as_we_wrote_it(path: Path) -> bool:
    with path.open("rb") as file:
        if not _ANY_STAMP.search(file.read(_HEAD_BYTES)):
            return False
    content = path.read_bytes()
    return content == _stamped(content)


def _stamped(content: bytes) -> bytes:
    blank = _ANY_STAMP.sub(_BLANK_STAMP.encode(), content, count=1)
    stamp = f"{_STAMP_WORDS} {zlib.crc32(blank):08x}"
    return _ANY_STAMP.sub(stamp.encode(), content, count=1)


def _as_edf(beats: Beats, start: datetime | None, folder: Path) -> bytes:
    from vitalflow.recordings.edf_writer import write_edf

    peaks_s = beats.r_peaks_s.clip(min=0).tolist()
    labels = [Annotation(peak_s, None, label) for peak_s, label in zip(peaks_s, beats.labels.tolist(), strict=True)]
    file = folder / "labels.edf"
    write_edf(file, [], start, [Annotation(0, None, _BLANK_STAMP), *labels])
    return file.read_bytes()


def _as_wfdb(beats: Beats, fs: float, folder: Path) -> bytes:
    """Return the file, whose stamp is a note on the first beat. Without beats it stands alone, as a comment."""
    import wfdb

    samples = np.rint(beats.r_peaks_s.clip(min=0) * fs).astype(int).tolist() or [0]
    symbols = beats.labels.tolist() or [_WFDB_COMMENT]
    notes = [_BLANK_STAMP] + [""] * (len(samples) - 1)
    wfdb.wrann("labels", "vf", np.array(samples), symbols, aux_note=notes, fs=float(fs), write_dir=str(folder))
    return (folder / "labels.vf").read_bytes()
