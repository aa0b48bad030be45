"""Choose the reader for XML by its root element."""

import re
from pathlib import Path

from vitalflow.errors import InputError
from vitalflow.recordings.apple_health import read_apple_health
from vitalflow.recordings.clinical_xml import read_aecg, read_muse
from vitalflow.recordings.recording import Recording
from vitalflow.recordings.workout_logs import read_track
from vitalflow.recordings.xml_stream import ENTITIES

HEAD_BYTES = 1 << 16
_FOREIGN = {
    "restingecgdata": "Philips' Sierra ECG XML, which is not read: load it with sierraecg and save the leads as CSV",
    "CardiologyXML": "GE's CardioSoft XML, which is not read: export HL7 aECG or DICOM",
    "ClinicalDocument": "a clinical document (CDA), which is not read: from Apple Health, name export.xml",
    "Workbook": "an Excel 2003 XML workbook, which is not read: save it as .xlsx or CSV",
    "html": "a web page, not a recording: download the file itself",
}


def read_xml(path: Path) -> Recording:
    with path.open("rb") as file:
        head = file.read(HEAD_BYTES).replace(b"\0", b"").decode("latin-1")
    if "<!ENTITY" in head:
        raise InputError(ENTITIES)
    found = re.search(r"<(?:\w+:)?(\w+)", re.sub(r"(?s)<!--.*?-->", "", head))
    match root := found[1] if found else "":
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
    unknown = f"XML of an unknown kind (<{root[:40]}>): export CSV, EDF, TCX, MUSE XML or HL7 aECG"
    raise InputError(f"this is {_FOREIGN.get(root, unknown)}")
