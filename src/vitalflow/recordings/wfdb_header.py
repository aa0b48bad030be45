"""Mend the WFDB headers that published sets have and the wfdb package refuses: odd dates, and odd or nested names."""

import re
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from vitalflow.recordings.tables.stamps import moment_of

_PLAIN_NAME = re.compile(r"[-\w]+(\.\w+)?|~", re.ASCII)
_PLAIN_START = re.compile(r"((\d\d?:){0,2}\d\d?(\.\d{1,6})?( \d\d?/\d\d?/\d{4})?)?")


@dataclass(frozen=True)
class MendedHeader:
    text: str
    files: dict[str, Path]  # by the name that the text gives them
    start: datetime | None


def mended_header(path: Path) -> MendedHeader | None:
    """None if it needs no mending, or is beyond it."""
    text = path.read_text(encoding="utf-8-sig", errors="replace")
    lines = [line.split() for line in text.splitlines() if line.strip() and not line.lstrip().startswith("#")]
    if len(lines) < 2 or len(lines[0]) < 2 or (re.search(r"/\d+$", lines[0][0]) and len(lines[1]) == 2):  # segments
        return None
    (name, *fields), signals = lines[0], lines[1:]
    start_text = " ".join(fields[3:])
    start = moment_of(start_text, "dmy")
    plain_names = "." not in name and all(map(_PLAIN_NAME.fullmatch, [name, *(signal[0] for signal in signals)]))
    if plain_names and _PLAIN_START.fullmatch(start_text) and (start or "/" not in start_text):
        return None
    files = {own: f"signal{n}{Path(own).suffix}" for n, own in enumerate(dict.fromkeys(line[0] for line in signals))}
    mended = [["record", *fields[:3]], *([files[line[0]], *line[1:]] for line in signals)]
    # Only the last part of a name counts, so a header cannot reach outside its folder.
    beside = {new: path.with_name(re.split(r"[/\\]", old)[-1] or "unnamed") for old, new in files.items()}
    return MendedHeader("".join(" ".join(line) + "\n" for line in mended), beside, start)
