"""Decide whether an output may take the place of a file that is already there.

A slip such as `--csv *.csv` must cost no recording. Recordings come in any format, even one that we cannot read, so
the test is the other way round: only our own earlier outputs, pictures and placeholders are replaced.
"""

import os
import re
from collections.abc import Callable, Iterable
from pathlib import Path

from vitalflow import _targets
from vitalflow.errors import InputError

_HEAD_BYTES = 1 << 12
_WRITABLE = 0o222  # by anyone; root could write without these bits, but they still say what the user wants
_FEWEST_NUMBERS_IN_A_LINE = 8  # of a recording that is all on one line
_RECORDING_SUFFIXES = (".hea", ".dat", ".mat", ".atr", ".edf", ".bdf", ".wav", ".flac", ".mp3", ".m4a", ".fit")
_PICTURE_OR_PAGE = (
    rb"\x89PNG|\xff\xd8\xff|GIF8|II\*\0|MM\0\*|RIFF....WEBP|....ftypavif"
    rb"|%!PS|%% Creator: Matplotlib"
    rb"|\s*(<\?xml[^>]*>\s*)?<(?i:(!doctype )?(svg|html))\b"
    rb"|Subject: .*\nX-Unsent: 1"  # a draft of an email
)
# How the header of each command's table begins. Later releases may add columns after these.
_TABLE_OPENINGS = (
    "name,fs,unit,samples",
    "epoch,label,start_s,end_s,duration_s,usable_share",
    "r_peak_s,rr_ms",
    "start_s,probability,decision",
    "start_s,duration_s,rhythm",
    "start_s,heart_rate_bpm,stress_probability",
    "start_s,duration_s,snoring",
    "start_s,duration_s,usable_s,heart_rate_bpm,beats",
    "start_s,level\r",
    "start_s,kind,raised_s",
    "onset_s,peak_s,notch_s",
    "heart,lung,heart_rate_bpm",
    "index,label,output,probability,decision",
)
_OUR_PDF_WRITERS = (b"ReportLab", b"Matplotlib")  # any other PDF may be a watch's only copy of an ECG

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
    if not (os.access(path, os.W_OK) and path.stat().st_mode & _WRITABLE):
        raise InputError(f"{path} is write-protected, and would be overwritten: choose another name")
    if _may_hold_data(path) and not (is_ours and is_ours(path)):
        raise InputError(
            f"{path} may be a recording or belong to one, and would be overwritten: "
            "give the output a name of its own, or delete that file first"
        )


def _may_hold_data(path: Path) -> bool:
    with path.open("rb") as file:
        head = file.read(_HEAD_BYTES)
    is_our_table = head.startswith(tuple(opening.encode() for opening in _TABLE_OPENINGS))
    is_drawn = re.match(_PICTURE_OR_PAGE, head, re.S) or path.suffix.lower() == ".svgz"
    if not head or is_our_table or is_drawn:
        return False
    if head.startswith(b"%PDF") and any(writer in path.read_bytes() for writer in _OUR_PDF_WRITERS):
        return False
    return path.suffix.lower() in _RECORDING_SUFFIXES or not _is_placeholder(head)


def _is_placeholder(head: bytes) -> bool:
    """Tell whether a file that starts so is one short line of text, and neither JSON, XML nor a row of numbers."""
    line = head.strip()
    is_one_line_of_text = len(head) < _HEAD_BYTES and not re.search(rb"[\0-\x08\n-\x1f]", line)
    is_structured = line.startswith((b"{", b"[", b"<"))
    numbers = len(re.findall(rb"\d+", line))
    return is_one_line_of_text and not is_structured and numbers < _FEWEST_NUMBERS_IN_A_LINE


def refuse_shared_names(outputs: dict[str, str]) -> None:
    """Refuse two outputs that would go to one file. `outputs` has the path that each option names."""
    option_by_file: dict[str, str] = {}
    for option, name in outputs.items():
        earlier = option_by_file.setdefault(os.path.realpath(name), option)
        if earlier != option and not _targets.is_stream(Path(name)):
            raise InputError(f"{earlier} and {option} both name {name}, so one would be overwritten: choose two names")
