"""Read the labels of CinC 2017's handheld recordings."""

import logging
import re
from pathlib import Path

from vitalflow.errors import InputError

log = logging.getLogger(__name__)
_FINAL_LABELS = "REFERENCE-v3.csv"


def letters_of_records(root: Path) -> dict[str, str]:
    """Map each record's name to N, A, O or ~: by the organizers' final labels, or else by their first."""
    table = next(root.rglob(_FINAL_LABELS), None)
    if table is None:
        table = next(root.rglob("REFERENCE.csv"), None)
        if table is None:
            raise InputError(
                f"{root} lacks REFERENCE.csv, the labels of CinC 2017: unpack all of training2017.zip there"
            )
        log.warning("CinC 2017's first labels are used: for its final ones, put %s beside its zip", _FINAL_LABELS)
    return dict(re.findall(r"(?m)^(A\d+),([NAO~])", table.read_text(errors="replace")))
