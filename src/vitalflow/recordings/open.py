"""Choose the reader for a file, by its content where that tells and otherwise by its name."""

import re
from importlib import import_module
from pathlib import Path
from typing import NamedTuple

from vitalflow.errors import InputError
from vitalflow.files import StrPath
from vitalflow.recordings._damage import damage_named, system_refusal
from vitalflow.recordings.foreign import _is_rows_of_numbers, refuse_if_foreign
from vitalflow.recordings.recording import Recording
from vitalflow.recordings.select import _with_bare_leads_marked
from vitalflow.recordings.tables.dates import ORDERS

DATE_ORDERS = ORDERS
_HEAD_BYTES = 512  # hold every format's signature
_GZIP_START = b"\x1f\x8b"
_TEXT_START = rb"(\xef\xbb\xbf|\xff\xfe|\xfe\xff)?[\s\0]*"  # a byte-order mark and blanks; the zeros are UTF-16's
_UTF16_MARKS = (b"\xff\xfe", b"\xfe\xff")
_BINARY_SUFFIXES = (".edf", ".bdf", ".wav", ".flac", ".ogg", ".mp3", ".m4a", ".fit", ".atc", ".dcm")


class _Reader(NamedTuple):
    """A format's reader. It is imported when needed, since its library takes longer to load than most analyses."""

    format_name: str
    module: str
    function: str
    arguments: tuple[str, ...] = ()  # after the path

    def read(self, path: Path) -> Recording:
        with damage_named(self.format_name):
            module = import_module(f"{__package__}.{self.module}")
            return getattr(module, self.function)(path, *self.arguments)


def _phone_audio(format_name: str, ffmpeg_container: str) -> _Reader:
    return _Reader(format_name, "phone_audio", "read_phone_audio", (ffmpeg_container,))


_EDF = _Reader("EDF", "edf_file", "read_edf")
_MAT = _Reader("MAT", "mat_file", "read_mat")
_AUDIO = _Reader("audio", "_audio_length", "read_whole_audio")
# A key is a pattern for the first bytes, or else a suffix. The first that fits is taken.
_READERS: dict[bytes | str, _Reader] = {
    rb"0[ \0]{7}.{160}\d\d\D\d\d\D|\xffBIOSEMI": _EDF,
    rb"(RIFF|RIFX|RF64)....WAVE|fLaC|OggS|FORM....AIF|\xff[\xe2\xe3\xf2\xf3\xfa\xfb]": _AUDIO,
    rb"....(ftyp|moov)": _phone_audio("M4A", "mov"),
    rb"\xff[\xf0\xf1\xf8\xf9]": _phone_audio("AAC", "aac"),
    rb"#!AMR": _phone_audio("AMR", "amr"),
    rb"caff\0": _phone_audio("CAF", "caf"),
    rb"\x1a\x45\xdf\xa3": _phone_audio("WebM", "matroska"),
    rb"\x30\x26\xb2\x75": _phone_audio("WMA", "asf"),
    ".aac": _phone_audio("AAC", "aac"),  # before the ID3 tag, with which both AAC and MP3 may start
    rb"ID3[\2-\4]": _AUDIO,
    rb"[\x0c\x0e].{7}\.FIT": _Reader("FIT", "workout_logs", "read_fit"),
    rb"ALIVE\0": _Reader("ATC", "atc_file", "read_atc"),
    rb".{128}DICM": _Reader("DICOM", "dicom_file", "read_dicom"),
    ".acq": _Reader("AcqKnowledge", "acq_file", "read_acq"),
    rb"MATLAB \d\.\d MAT-file": _MAT,
    ".mat": _MAT,
    _TEXT_START + rb"<(\0?[?!]|[\w:]+(\s+[\w:]+=|/>|>\s*<))": _Reader("XML", "xml_file", "read_xml"),
    _TEXT_START + rb'(\[[\s\0]*)?\{[\s\0]*"': _Reader("JSON", "json_file", "read_json_file"),
}


def open_recording(
    path: StrPath, dates: str | None = None, start: float | str | None = None, end: float | str | None = None
) -> Recording:
    r"""Open a recording without reading its samples (tables apart). The file is never changed.

    Parameters
    ----------
    path : str or Path
        EDF, WFDB, audio, a table, or another of the formats in the manual; also gzipped.
    dates : {"dmy", "mdy", "ymd"}, optional
        The order of day, month and year in a table, where its dates do not show it.
    start : float or str, optional
        Open only a part, as with `--from`. Its samples then begin `span_s[0]` seconds into the recording.
    end : float or str, optional
        As with `--to`.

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
        whole = _with_bare_leads_marked(_open(path, dates, original=path))
    except OSError as error:
        raise system_refusal(error) from error
    if start is None and end is None:
        return whole
    from vitalflow.recordings._moments import Timeline, as_text
    from vitalflow.recordings._parts import cut

    texts = [None if moment is None else as_text(moment) for moment in (start, end)]
    return cut(whole, Timeline(whole, dates).span(*texts))


def _open(path: Path, dates: str | None, original: Path) -> Recording:
    """Open a file. `original` is the one that the user named, which differs from `path` once it is unpacked."""
    if header := _wfdb_header(path):
        from vitalflow.recordings.wfdb_file import read_wfdb

        return read_wfdb(header)
    head = _first_bytes(path)
    if head.startswith(_GZIP_START):
        from vitalflow.recordings.gzip_file import read_gzipped

        if path != original:
            raise InputError("it is compressed with gzip twice over: unpack it first")
        return read_gzipped(path, lambda unpacked: _open(unpacked, dates, original))
    if reader := _reader_for(path, head):
        return reader.read(path)
    return _open_without_signature(path, head, dates, original)


def _wfdb_header(path: Path) -> Path | None:
    """Find the header of the WFDB record that the path names, by one of its files or by its bare name."""
    if not path.name or path.is_dir():
        return None
    names_one_file = path.suffix.lower() in (".hea", ".dat", ".mat")
    header = path.with_suffix(".hea") if names_one_file else path.with_name(path.name + ".hea")
    if not header.is_file():
        header = header.with_suffix(".HEA")  # as on a disk that DOS has written
    if not header.is_file():
        return None
    is_namesake = path != header and path.is_file() and names_one_file and not _mentions_suffix(header, path.suffix)
    return None if is_namesake else header


def _mentions_suffix(header: Path, suffix: str) -> bool:
    """Tell whether a header has a signal file of this kind, unlike one that lies beside a MAT file of results."""
    return suffix.lower().encode() in header.read_bytes().lower()


def _first_bytes(path: Path) -> bytes:
    if not path.exists():
        raise InputError("no such file")
    if not path.is_file():
        raise InputError("this is a folder or device: name the recordings themselves")
    with path.open("rb") as file:
        head = file.read(_HEAD_BYTES)
    if not head:
        raise InputError("the file is empty")
    return head


def _reader_for(path: Path, head: bytes) -> _Reader | None:
    suffix = path.suffix.lower()
    if suffix in (".edf", ".rec") and head.startswith(b"0  "):  # even if its date is too odd for the signature
        return _EDF
    if _is_rows_of_numbers(head):  # as MATLAB's `save -ascii` writes under the name .mat
        suffix = ""
    for sign, reader in _READERS.items():
        fits = re.match(sign, head, re.S) if isinstance(sign, bytes) else sign == suffix
        if fits:
            return reader
    return None


def _open_without_signature(path: Path, head: bytes, dates: str | None, original: Path) -> Recording:
    """Open a file that no reader claims: as a table, unless it is plainly something else."""
    refuse_if_foreign(path, head)
    suffix = path.suffix.lower()
    if suffix in _BINARY_SUFFIXES:
        cause = "it is text, so name it .csv" if _is_rows_of_numbers(head) else "it is damaged or of another format"
        raise InputError(f"the file is named {suffix} but does not start like one: {cause}")
    if suffix == ".dat" and b"\0" in head and not head.startswith(_UTF16_MARKS):
        raise InputError(
            f"this is binary data: if it is a WFDB signal file, its header {path.with_suffix('.hea').name} must lie "
            "beside it; otherwise export it as EDF or CSV"
        )
    if head.startswith(b"PK\3\4") and suffix not in (".xlsx", ".xlsm") and not _holds_a_workbook(path):
        return _open_zip(path)
    from vitalflow.recordings.table_file import read_table_recording

    return read_table_recording(path, dates, original)


def _holds_a_workbook(path: Path) -> bool:
    """Tell whether a zip archive is an xlsx file under another name."""
    import zipfile

    try:
        with zipfile.ZipFile(path) as archive:
            return "xl/workbook.xml" in archive.namelist()
    except zipfile.BadZipFile:
        return False


def _open_zip(path: Path) -> Recording:
    """Open Apple Health's export, which is the only archive that is read without being unpacked."""
    from vitalflow.recordings.apple_health import read_zipped_apple_health

    if recording := read_zipped_apple_health(path):
        return recording
    raise InputError("this is a zip archive: unpack it and name the recordings in it")
