"""Whether a file is the export of a known wearable."""

import re

from vitalflow.recordings.recording import Recording

HEAD_BYTES = 2048
# What each leaves in a table's first lines, or in an EDF or WFDB header.
SIGNATURES = {
    "an Apple Watch": rb"Watch\d+,\d+|Apple Watch",
    "a Kardia": rb"(?i)alivecor|\bkardia",
    "a Polar strap": rb"Phone timestamp;|Polar[ _]H10",
    "a Movesense": rb"(?i)movesense",
    "a Withings watch": rb"(?i)withings|scanwatch",
    "a Fitbit": rb"(?i)fitbit",
    "a Galaxy Watch": rb"(?i)galaxy watch",
}


def wearable_of(recording: Recording) -> str | None:
    if not recording.path.is_file():
        return None
    with recording.path.open("rb") as file:
        head = file.read(HEAD_BYTES)
    return next((name for name, signature in SIGNATURES.items() if re.search(signature, head)), None)
