"""Resting ECGs in GE's MUSE XML and in HL7's annotated ECG."""

import base64
from collections.abc import Iterator
from contextlib import suppress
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


def read_muse(path: Path) -> Recording:
    """The rhythm strip, not the median beat."""
    channels, start = list[Channel](), None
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
    counts = np.frombuffer(base64.b64decode(text_of(lead, "WaveFormData")), f"<i{text_of(lead, 'LeadSampleSize') or 2}")
    size = float(text_of(lead, "LeadAmplitudeUnitsPerBit").replace(",", "."))
    unit = standard_unit(text_of(lead, "LeadAmplitudeUnits")) or ""
    return Channel.from_array(counts * size, fs, text_of(lead, "LeadID"), unit)


def read_aecg(path: Path) -> Recording:
    """The longest set of sequences: the others are median beats."""
    sets = [_aecg_set(path, part) for part in elements(path, "sequenceSet")]
    if not any(own.channels for own in sets):
        raise InputError("this HL7 aECG file holds no waveform: export it with its samples")
    return max(sets, key=lambda own: (max((c.samples for c in own.channels), default=0), len(own.channels)))


def _aecg_set(path: Path, part: Element) -> Recording:
    fs, start, leads = None, None, list[tuple[str, np.ndarray, str]]()
    for code, value in _sequences(part):
        if code.startswith("TIME"):
            fs = 1 / _quantity(value, "increment", "s")
            with suppress(ValueError):
                start = datetime.strptime(_attribute(value, "head", "value")[:14], "%Y%m%d%H%M%S")
        elif digits := text_of(value, "digits"):
            name = code.removeprefix("MDC_ECG_LEAD_")
            microvolts = np.array(digits.split(), float) * _quantity(value, "scale", "mV") * 1000
            leads.append((lead_of(name) or name, microvolts + _quantity(value, "origin", "mV") * 1000, "uV"))
    names = unique_names([name for name, _, _ in leads])
    channels = [
        Channel.from_array(values, fs, name, unit) for name, (_, values, unit) in zip(names, leads, strict=True)
    ]
    return Recording(path, "HL7 aECG", channels, start)


def _sequences(part: Element) -> Iterator[tuple[str, Element]]:
    for sequence in (own for own in part.iter() if tag_of(own) == "sequence"):
        if (value := child(sequence, "value")) is not None:
            yield _attribute(sequence, "code", "code"), value


def _attribute(element: Element, tag: str, name: str) -> str:
    found = child(element, tag)
    return "" if found is None else found.get(name, "")


def _quantity(element: Element, tag: str, wanted: str) -> float:
    amount = float(_attribute(element, tag, "value") or 0)
    return amount and amount * FACTORS[wanted][standard_unit(_attribute(element, tag, "unit") or wanted) or ""]
