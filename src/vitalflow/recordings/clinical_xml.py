"""Read resting ECGs in GE's MUSE XML and in HL7's annotated ECG."""

import base64
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from vitalflow.errors import InputError
from vitalflow.recordings.recording import Channel, Recording, unique_names
from vitalflow.recordings.select import lead_of
from vitalflow.recordings.tables.stamps import moment_of
from vitalflow.recordings.units import FACTORS, standard_unit
from vitalflow.recordings.xml_stream import child, elements, tag_of, text_of

_STAMP_DIGITS = len("YYYYMMDDHHMMSS")  # a fraction of a second and a zone may follow
_UV_PER_MV = 1000


def read_muse(path: Path) -> Recording:
    """Read the rhythm strip of a MUSE file, which is the ECG as it was recorded, and not its median beat."""
    channels: list[Channel] = []
    start = None
    for part in elements(path, "Waveform", "TestDemographics"):
        if tag_of(part) == "TestDemographics":
            start = moment_of(f"{text_of(part, 'AcquisitionDate')} {text_of(part, 'AcquisitionTime')}", "mdy")
        elif text_of(part, "WaveformType") != "Median":
            fs = float(text_of(part, "SampleBase")) * 10 ** int(text_of(part, "SampleExponent") or 0)
            channels = [_muse_lead(lead, fs) for lead in part if tag_of(lead) == "LeadData"]
    if not channels:
        raise InputError("this MUSE file holds no rhythm strip: export it with its waveforms")
    return Recording(path, "MUSE XML", channels, start)


def _muse_lead(lead: Element, fs: float) -> Channel:
    sample_bytes = text_of(lead, "LeadSampleSize") or 2
    counts = np.frombuffer(base64.b64decode(text_of(lead, "WaveFormData")), f"<i{sample_bytes}")
    units_per_count = float(text_of(lead, "LeadAmplitudeUnitsPerBit").replace(",", "."))
    unit = standard_unit(text_of(lead, "LeadAmplitudeUnits")) or ""
    return Channel.from_array(counts * units_per_count, fs, text_of(lead, "LeadID"), unit)


def read_aecg(path: Path) -> Recording:
    """Read the longest set of sequences in an aECG file: the others are median beats."""
    candidates = [_aecg_recording(path, sequence_set) for sequence_set in elements(path, "sequenceSet")]
    if not any(recording.channels for recording in candidates):
        raise InputError("this HL7 aECG file holds no waveform: export it with its samples")
    return max(candidates, key=lambda recording: (_most_samples(recording), len(recording.channels)))


def _most_samples(recording: Recording) -> int:
    return max((channel.samples for channel in recording.channels), default=0)


def _aecg_recording(path: Path, sequence_set: Element) -> Recording:
    """Read a set of sequences, of which one gives the times and each of the others a lead."""
    fs = None
    start = None
    leads = []
    for code, value in _sequences(sequence_set):
        if code.startswith("TIME"):
            fs = 1 / _quantity(value, "increment", "s")
            with suppress(ValueError):
                start = datetime.strptime(_attribute(value, "head", "value")[:_STAMP_DIGITS], "%Y%m%d%H%M%S")
        elif text_of(value, "digits"):
            leads.append(_aecg_lead(code, value))
    names = unique_names([lead.name for lead in leads])
    channels = [replace(lead, name=name, fs=fs) for lead, name in zip(leads, names, strict=True)]
    return Recording(path, "HL7 aECG", channels, start)


def _aecg_lead(code: str, value: Element) -> Channel:
    """Read a lead in microvolts. It has no rate yet, since the times may come after it."""
    name = code.removeprefix("MDC_ECG_LEAD_")
    counts = np.array(text_of(value, "digits").split(), float)
    above_origin_uv = counts * _quantity(value, "scale", "mV") * _UV_PER_MV
    origin_uv = _quantity(value, "origin", "mV") * _UV_PER_MV
    return Channel.from_array(above_origin_uv + origin_uv, None, lead_of(name) or name, "uV")


def _sequences(sequence_set: Element) -> Iterator[tuple[str, Element]]:
    """Yield each sequence's code, which says what it holds, and its <value> element."""
    for element in sequence_set.iter():
        if tag_of(element) != "sequence":
            continue
        value = child(element, "value")
        if value is not None:
            yield _attribute(element, "code", "code"), value


def _attribute(element: Element, tag: str, name: str) -> str:
    """Return an attribute of the child with this tag, or '' if either is missing."""
    found = child(element, tag)
    return "" if found is None else found.get(name, "")


def _quantity(element: Element, tag: str, wanted_unit: str) -> float:
    """Convert a child such as <scale value="2.5" unit="uV"/> to the wanted unit. A missing one counts as 0."""
    amount = float(_attribute(element, tag, "value") or 0)
    if not amount:
        return amount
    unit = standard_unit(_attribute(element, tag, "unit") or wanted_unit)
    return amount * FACTORS[wanted_unit][unit or ""]
