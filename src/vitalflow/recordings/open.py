"""Choose the reader for a file, by its content where that tells and otherwise by its name."""

import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path

from vitalflow.errors import InputError
from vitalflow.files import StrPath
from vitalflow.recordings.foreign import refuse_if_foreign
from vitalflow.recordings.recording import Recording
from vitalflow.recordings.tables.dates import ORDERS

DATE_ORDERS = ORDERS
_TEXT_START = rb"(\xef\xbb\xbf|\xff\xfe|\xfe\xff)?[\s\0]*"
# By a pattern for the first bytes, or else a suffix: the format's name, the module and function, and its arguments.
# Each is imported when needed, since their libraries take longer to load than most analyses to run.
_READERS: dict[bytes | str, tuple[str, ...]] = {
    rb"0[ \0]{7}.{160}\d\d\D\d\d\D|\xffBIOSEMI": ("EDF", "edf_file.read_edf"),
    rb"(RIFF|RIFX|RF64)....WAVE|fLaC|OggS|FORM....AIF|\xff[\xe2\xe3\xf2\xf3\xfa\xfb]": (
        "audio",
        "audio_file.read_audio",
    ),
    rb"....(ftyp|moov)": ("M4A", "phone_audio.read_phone_audio", "mov"),
    rb"\xff[\xf0\xf1\xf8\xf9]": ("AAC", "phone_audio.read_phone_audio", "aac"),
    rb"#!AMR": ("AMR", "phone_audio.read_phone_audio", "amr"),
    rb"caff\0": ("CAF", "phone_audio.read_phone_audio", "caf"),
    rb"\x1a\x45\xdf\xa3": ("WebM", "phone_audio.read_phone_audio", "matroska"),
    rb"\x30\x26\xb2\x75": ("WMA", "phone_audio.read_phone_audio", "asf"),
    ".aac": ("AAC", "phone_audio.read_phone_audio", "aac"),
    rb"ID3[\2-\4]": ("audio", "audio_file.read_audio"),
    rb"[\x0c\x0e].{7}\.FIT": ("FIT", "workout_logs.read_fit"),
    rb"ALIVE\0": ("ATC", "atc_file.read_atc"),
    rb".{128}DICM": ("DICOM", "dicom_file.read_dicom"),
    ".acq": ("AcqKnowledge", "acq_file.read_acq"),
    ".mat": ("MAT", "mat_file.read_mat"),
    _TEXT_START + rb"<(\0?[?!]|[\w:]+(\s+[\w:]+=|/>|>\s*<))": ("XML", "xml_file.read_xml"),
    _TEXT_START + rb'(\[[\s\0]*)?\{[\s\0]*"': ("JSON", "json_file.read_json_file"),
}
_BINARY_SUFFIXES = (".edf", ".bdf", ".wav", ".flac", ".ogg", ".mp3", ".m4a", ".fit", ".atc", ".dcm")


def open_recording(path: StrPath, dates: str | None = None) -> Recording:
    r"""Open a recording without reading its samples (tables apart). The file is never changed.

    Parameters
    ----------
    path : str or Path
        EDF, WFDB, audio, a table, or another of the formats in the manual; also gzipped.
    dates : {"dmy", "mdy", "ymd"}, optional
        The order of day, month and year in a table, where its dates do not show it.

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
    if dates not in (None, *DATE_ORDERS):
        raise InputError(f"`dates` must be one of {', '.join(DATE_ORDERS)}, and is {dates!r}")
    try:
        return _open(path, dates, path)
    except OSError as error:
        raise InputError(f"cannot read the file: {error.strerror or error}") from error


def _open(path: Path, dates: str | None, original: Path) -> Recording:
    if header := _wfdb_header(path):
        from vitalflow.recordings.wfdb_file import read_wfdb

        return read_wfdb(header)
    if not path.is_file():
        raise InputError(
            "this is a folder or device: name the recordings themselves" if path.exists() else "no such file"
        )
    with path.open("rb") as file:
        head = file.read(512)
    if not head:
        raise InputError("the file is empty")
    if head.startswith(b"\x1f\x8b"):
        from vitalflow.recordings.gzip_file import read_gzipped

        if path != original:
            raise InputError("it is compressed with gzip twice over: unpack it first")
        return read_gzipped(path, lambda unpacked: _open(unpacked, dates, original))
    if reader := _reader_for(path, head):
        name, where, *arguments = reader
        module, function = where.split(".")
        with _damage_named(name):
            return getattr(import_module(f"{__package__}.{module}"), function)(path, *arguments)
    refuse_if_foreign(path, head)
    return _open_other(path, head, dates, original)


def _reader_for(path: Path, head: bytes) -> tuple[str, ...] | None:
    suffix = path.suffix.lower()
    if suffix in (".edf", ".rec") and head.startswith(b"0  "):
        return next(iter(_READERS.values()))
    for sign, reader in _READERS.items():
        if re.match(sign, head, re.S) if isinstance(sign, bytes) else sign == suffix:
            return reader
    return None


@contextmanager
def _damage_named(name: str) -> Iterator[None]:
    try:
        yield
    except (InputError, OSError, ModuleNotFoundError):
        raise
    except Exception as error:  # on a damaged file, the formats' libraries raise whatever their parsers do
        raise InputError(f"not a readable {name} file ({type(error).__name__}: {error}): export it again") from error


def _open_other(path: Path, head: bytes, dates: str | None, original: Path) -> Recording:
    suffix = path.suffix.lower()
    if suffix in _BINARY_SUFFIXES:
        raise InputError(f"the file is named {suffix} but does not start like one: it is damaged or of another format")
    if suffix == ".dat" and b"\0" in head:
        raise InputError(f"this is a WFDB signal file: its header {path.with_suffix('.hea').name} must lie beside it")
    if suffix not in (".xlsx", ".xlsm") and head.startswith(b"PK") and zipfile.is_zipfile(path):
        from vitalflow.recordings.apple_health import read_zipped_apple_health

        if recording := read_zipped_apple_health(path):
            return recording
        raise InputError("this is a zip archive: unpack it and name the recordings in it")
    from vitalflow.recordings.table_file import read_table_recording

    return read_table_recording(path, dates, original)


def _wfdb_header(path: Path) -> Path | None:
    if not path.name or path.is_dir():
        return None
    named_by_part = path.suffix.lower() in (".hea", ".dat", ".mat")
    header = path.with_suffix(".hea") if named_by_part else path.with_name(path.name + ".hea")
    return header if header.is_file() else None
