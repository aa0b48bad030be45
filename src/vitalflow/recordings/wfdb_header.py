"""Mend the WFDB headers that published sets have and the wfdb package gets wrong: odd dates, names and letters."""

import re
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from vitalflow.files import _on_disk, plain
from vitalflow.recordings.tables.stamps import moment_of

# What the wfdb package accepts.
_PLAIN_NAME = re.compile(r"[-\w]+(\.\w+)?|~", re.ASCII)
_PLAIN_START = re.compile(r"((\d\d?:){0,2}\d\d?(\.\d{1,6})?( \d\d?/\d\d?/\d{4})?)?")
# The first line gives the record's name, number of signals, rate and length, and then its time and date.
_FIELDS_BEFORE_START = 4
# A signal's line has "gain/unit" in this field, and its name in all from that one on.
_GAIN_FIELD = 2
_NAME_FIELD = 8


@dataclass(frozen=True)
class MendedHeader:
    """A mended header has plain names for the record and its files, and no start."""

    text: str
    files: dict[str, Path]  # the signal files, by the name that the text gives them
    start: datetime | None  # as the original gave it
    # Each signal's, or empty where it has none. wfdb drops letters beyond ASCII, which would turn µV into V.
    names: tuple[str, ...] = ()
    units: tuple[str, ...] = ()


def mended_header(path: Path) -> MendedHeader | None:
    """Mend a header, or return None if it needs no mending or is beyond it."""
    text = plain(path.read_text(encoding="utf-8-sig", errors="surrogateescape"))  # or else it is Latin-1
    lines = [line.split() for line in text.splitlines() if line.strip() and not line.lstrip().startswith("#")]
    if len(lines) < 2 or len(lines[0]) < 2 or _lists_segments(lines):
        return None
    record_fields, *signal_lines = lines
    record_name = record_fields[0]
    file_names = list(dict.fromkeys(fields[0] for fields in signal_lines))
    start_text = " ".join(record_fields[_FIELDS_BEFORE_START:])
    start = moment_of(start_text, "dmy")

    has_plain_names = "." not in record_name and all(map(_PLAIN_NAME.fullmatch, [record_name, *file_names]))
    has_plain_names = has_plain_names and path.suffix == ".hea"
    has_impossible_date = "/" in start_text and start is None
    is_ascii = all(field.isascii() for fields in signal_lines for field in fields)
    if is_ascii and has_plain_names and _PLAIN_START.fullmatch(start_text) and not has_impossible_date:
        return None

    plain_names = {name: f"signal{number}{Path(name).suffix}" for number, name in enumerate(file_names)}
    mended_lines = [["record", *record_fields[1:_FIELDS_BEFORE_START]]]
    mended_lines += [[plain_names[name], *other_fields] for name, *other_fields in signal_lines]
    mended_text = "".join(" ".join(fields) + "\n" for fields in mended_lines)
    files = {plain_name: _file_beside(path, name) for name, plain_name in plain_names.items()}
    names = tuple(" ".join(fields[_NAME_FIELD:]) for fields in signal_lines)
    return MendedHeader(mended_text, files, start, names, units=tuple(map(_unit_of, signal_lines)))


def _unit_of(signal_fields: list[str]) -> str:
    gain = signal_fields[_GAIN_FIELD] if len(signal_fields) > _GAIN_FIELD else ""
    return gain.partition("/")[2]


def _lists_segments(lines: list[list[str]]) -> bool:
    """Tell whether the header is that of several segments: 'name/3', and then a name and a length for each."""
    record_name = lines[0][0]
    return bool(re.search(r"/\d+$", record_name)) and len(lines[1]) == 2


def _file_beside(header_path: Path, name: str) -> Path:
    """Return the path of a signal file. Only its name's last part counts, so a header cannot leave its folder."""
    last_part = re.split(r"[/\\]", name)[-1]
    file = header_path.with_name(last_part or "unnamed")
    return _on_disk(file.parent, file.name)
