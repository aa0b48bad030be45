"""Choose the reader for a file, by its content where that tells and otherwise by its name."""

import re
import zipfile
from pathlib import Path

from vitalflow.errors import InputError
from vitalflow.files import StrPath
from vitalflow.recordings.recording import Recording

_EDF = re.compile(rb"0[ \0]{7}.{160}\d\d\D\d\d\D|\xffBIOSEMI", re.S)
_AUDIO = re.compile(rb"(RIFF|RIFX|RF64)....WAVE|fLaC|OggS|FORM....AIF|ID3[\2-\4]|\xff[\xe2\xe3\xf2\xf3\xfa\xfb]", re.S)
_UNSUPPORTED = {
    rb"....ftyp|#!AMR": "M4A, MP4 and AMR audio is not supported: convert it, as with `ffmpeg -i FILE out.wav`",
    rb"\xd0\xcf\x11\xe0": "this is an old Excel file (.xls): save it as .xlsx or CSV",
    rb"\x1f\x8b": "this file is compressed with gzip: unpack it first",
    rb"%PDF|\x89PNG|\xff\xd8\xff": "this is a document or picture, not a recording: export the samples as CSV or EDF",
}


def open_recording(path: StrPath) -> Recording:
    r"""Open a recording without reading its samples (tables apart). The file is never changed.

    Parameters
    ----------
    path : str or Path
        EDF, BDF, WFDB, MAT, audio, or a table.

    Returns
    -------
    Recording
        Its `channels` each have a `name`, a rate `fs` in Hz, a `unit`, and `read(start, stop)`, which gives samples in
        that unit, with NaN in gaps. `fs` is None, and `unit` empty, where the file does not say.

    Raises
    ------
    InputError
        If the file cannot be read, with the cause and a remedy.

    Examples
    --------
    >>> import pathlib, tempfile, vitalflow
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "ecg.csv")
    ...     _ = path.write_text("time (s),ECG (mV)\n0.000,0.1\n0.004,0.9\n0.008,0.2\n")
    ...     [channel] = vitalflow.open_recording(path).channels
    ...     print(channel.name, round(channel.fs), channel.unit, channel.read())
    ECG 250 mV [0.1 0.9 0.2]
    """
    path = Path(path)
    try:
        return _open(path)
    except OSError as error:
        raise InputError(f"cannot read the file: {error.strerror or error}") from error


def _open(path: Path) -> Recording:
    # Each reader is imported when needed, since their libraries take longer to load than most analyses to run.
    if header := _wfdb_header(path):
        from vitalflow.recordings.wfdb_file import read_wfdb

        return read_wfdb(header)
    if not path.is_file():
        raise InputError(
            "this is a folder or device: name the recordings themselves" if path.exists() else "no such file"
        )
    with path.open("rb") as file:
        head = file.read(256)
    suffix = path.suffix.lower()
    if not head:
        raise InputError("the file is empty")
    if _EDF.match(head) or (suffix in (".edf", ".rec") and head.startswith(b"0  ")):
        from vitalflow.recordings.edf_file import read_edf

        return read_edf(path)
    if _AUDIO.match(head):
        from vitalflow.recordings.audio_file import read_audio

        return read_audio(path)
    for pattern, remedy in _UNSUPPORTED.items():
        if re.match(pattern, head, re.S):
            raise InputError(remedy)
    if suffix == ".mat":
        from vitalflow.recordings.mat_file import read_mat

        return read_mat(path)
    if suffix in (".edf", ".bdf", ".wav", ".flac", ".ogg", ".mp3"):
        raise InputError(f"the file is named {suffix} but does not start like one: it is damaged or of another format")
    if suffix == ".dat" and b"\0" in head:
        raise InputError(f"this is a WFDB signal file: its header {path.with_suffix('.hea').name} must lie beside it")
    if suffix not in (".xlsx", ".xlsm") and head.startswith(b"PK") and zipfile.is_zipfile(path):
        raise InputError("this is a zip archive: unpack it and name the recordings in it")
    from vitalflow.recordings.table_file import read_table_recording

    return read_table_recording(path)


def _wfdb_header(path: Path) -> Path | None:
    if not path.name or path.is_dir():
        return None
    named_by_part = path.suffix.lower() in (".hea", ".dat", ".mat")
    header = path.with_suffix(".hea") if named_by_part else path.with_name(path.name + ".hea")
    return header if header.is_file() else None
