"""Decide whether an output may take the place of a file that is already there.

A slip such as `--csv *.csv` must cost no recording. Recordings come in any format, even one that we cannot read, so
the test is the other way round: only pictures, documents, text without data, and our own earlier outputs are replaced.
"""

import os
import re
from collections.abc import Callable, Iterable
from pathlib import Path

from vitalflow import _targets
from vitalflow.errors import InputError

_HEAD_BYTES = 1 << 16  # reach past any device's preamble, to its first rows of numbers
_FEWEST_DATA_LINES = 2
_FEWEST_NUMBERS_IN_A_LINE = 8  # of a recording that is all on one line
_RECORDING_SUFFIXES = (".hea", ".dat", ".mat", ".atr", ".edf", ".bdf", ".wav", ".flac", ".mp3", ".m4a", ".fit")
_PICTURE_OR_DOCUMENT = (
    rb"\x89PNG|\xff\xd8\xff|GIF8|II\*\0|MM\0\*|RIFF....WEBP|....ftypavif"
    rb"|%PDF|%!PS|%% Creator: Matplotlib"
    rb"|\s*(<\?xml[^>]*>\s*)?<(?i:(!doctype )?(svg|html))\b"
    rb"|Subject: .*\nX-Unsent: 1"  # a draft of an email
)
# How the header of each command's table begins. Later releases may add columns after these.
_TABLE_OPENINGS = (
    "name,fs,unit,samples",
    "r_peak_s,rr_ms",
    "start_s,probability,decision",
    "start_s,duration_s,rhythm",
    "start_s,heart_rate_bpm,stress_probability",
    "start_s,duration_s,snoring",
    "start_s,level\r",
    "start_s,kind,raised_s",
    "onset_s,peak_s,notch_s",
    "heart,lung,heart_rate_bpm",
    "index,label,output,probability,decision",
)

Recogniser = Callable[[Path], bool]


def refuse_if_an_input(path: Path, inputs: Iterable[str]) -> None:
    """Refuse a path that is one of the inputs under any name, or a file that an input's WFDB header points to."""
    if not path.is_file():
        return
    for given in map(Path, inputs):
        if any(file.is_file() and path.samefile(file) for file in _files_of(given)):
            raise InputError(f"{path} is one of the recordings and would be overwritten: choose another name")


def _files_of(recording: Path) -> list[Path]:
    """List a recording's file, and if it is a WFDB record, its header and the files that each line of that names."""
    files = [recording]
    for header in (Path(f"{recording}.hea"), recording.parent / f"{recording.stem}.hea"):
        if header.is_file():
            rows = [line.split() for line in os.fsdecode(header.read_bytes()).splitlines()]
            named = [words[0] for words in rows if words and not words[0].startswith("#")]
            files += [header, *(header.parent / name for name in named)]
    return files


def refuse_if_it_may_hold_data(path: Path, is_ours: Recogniser | None = None) -> None:
    """Refuse to replace a file that may be a recording or belong to one.

    `is_ours` recognises an earlier output that is neither a table nor a picture, such as a separated sound.
    """
    if not path.is_file() or _targets.is_stream(path):
        return
    if not os.access(path, os.W_OK):
        raise InputError(f"{path} is write-protected, and would be overwritten: choose another name")
    if _may_hold_data(path) and not (is_ours and is_ours(path)):
        raise InputError(
            f"{path} may be a recording or belong to one, and would be overwritten: "
            "name the output before the recordings, choose another name, or delete that file first"
        )


def _may_hold_data(path: Path) -> bool:
    with path.open("rb") as file:
        head = file.read(_HEAD_BYTES)
    is_our_table = head.startswith(tuple(opening.encode() for opening in _TABLE_OPENINGS))
    is_drawn = re.match(_PICTURE_OR_DOCUMENT, head, re.S) or path.suffix.lower() == ".svgz"
    if not head or is_our_table or is_drawn:
        return False
    is_binary = re.search(rb"[\0-\x08\x0e-\x1f]", head)  # so is UTF-16
    if is_binary or path.suffix.lower() in _RECORDING_SUFFIXES:
        return True
    numbers_by_line = [len(re.findall(rb"\d+", line)) for line in head.splitlines()]
    data_lines = sum(count > 0 for count in numbers_by_line)
    return data_lines >= _FEWEST_DATA_LINES or max(numbers_by_line) >= _FEWEST_NUMBERS_IN_A_LINE
