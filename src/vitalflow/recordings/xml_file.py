"""Choose the reader for XML by its root element."""

import re
from pathlib import Path

from vitalflow.errors import InputError
from vitalflow.recordings.apple_health import read_apple_health
from vitalflow.recordings.clinical_xml import read_aecg, read_muse
from vitalflow.recordings.recording import Recording
from vitalflow.recordings.workout_logs import read_track
from vitalflow.recordings.xml_stream import ENTITIES

HEAD_BYTES = 1 << 16  # in which the root element is looked for
_QUOTED_CHARACTERS = 40  # of an unknown root, in a message
# By root element: what the file is, and the remedy.
_FOREIGN = {
    "restingecgdata": "Philips' Sierra ECG XML, which is not read: load it with sierraecg and save the leads as CSV",
    "CardiologyXML": "GE's CardioSoft XML, which is not read: export HL7 aECG or DICOM",
    "ClinicalDocument": "a clinical document (CDA), which is not read: from Apple Health, name export.xml",
    "Workbook": "an Excel 2003 XML workbook, which is not read: save it as .xlsx or CSV",
    "html": "a web page, not a recording: download the file itself",
}


def read_xml(path: Path) -> Recording:
    """Read an XML file of a kind that is known, and refuse any other by name."""
    root = _root_tag(path)
    match root:
        case "HealthData":
            return read_apple_health(path)
        case "TrainingCenterDatabase":
            return read_track(path, "TCX")
        case "gpx":
            return read_track(path, "GPX")
        case "RestingECG":
            return read_muse(path)
        case "AnnotatedECG":
            return read_aecg(path)
    unknown = f"XML of an unknown kind (<{root[:_QUOTED_CHARACTERS]}>): export CSV, EDF, TCX, MUSE XML or HL7 aECG"
    raise InputError(f"this is {_FOREIGN.get(root, unknown)}")


def _root_tag(path: Path) -> str:
    """Find the root element's tag without its namespace, or '', without parsing the file."""
    with path.open("rb") as file:
        head = file.read(HEAD_BYTES).replace(b"\0", b"").decode("latin-1")  # without its zeros, UTF-16 reads as ASCII
    if "<!ENTITY" in head:
        raise InputError(ENTITIES)
    without_comments = re.sub(r"(?s)<!--.*?-->", "", head)
    first_tag = re.search(r"<(?:\w+:)?(\w+)", without_comments)
    return first_tag[1] if first_tag else ""
