"""DICOM waveforms, through pydicom."""

import re
import warnings
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import Any

import pydicom

from vitalflow.errors import InputError
from vitalflow.recordings.recording import Channel, Recording, unique_names
from vitalflow.recordings.select import lead_of


def read_dicom(path: Path) -> Recording:
    """Every group but those derived from others, such as a median beat."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of attributes that are not read here
        dataset = pydicom.dcmread(path)
        groups = list(enumerate(dataset.get("WaveformSequence", [])))
        if not groups:
            raise InputError("this DICOM file holds an image or a document, and no waveform: export the ECG's samples")
        original = [pair for pair in groups if pair[1].get("WaveformOriginality") != "DERIVED"]
        groups = original or [max(groups, key=lambda pair: pair[1].NumberOfWaveformSamples)]
        signals = [
            (definition, values, float(group.SamplingFrequency))
            for index, group in groups
            for definition, values in zip(group.ChannelDefinitionSequence, dataset.waveform_array(index).T, strict=True)
        ]
        names = unique_names([_name(definition) for definition, _, _ in signals])
        channels = [
            Channel.from_array(values, fs, name, _code(definition, "ChannelSensitivityUnitsSequence", "CodeValue"))
            for name, (definition, values, fs) in zip(names, signals, strict=True)
        ]
        start = None
        with suppress(ValueError):
            start = datetime.strptime(str(dataset.get("AcquisitionDateTime", ""))[:14], "%Y%m%d%H%M%S")
    return Recording(path, "DICOM", channels, start)


def _code(definition: Any, sequence: str, key: str) -> str:
    return str(next((item.get(key, "") for item in definition.get(sequence, [])), ""))


def _name(definition: Any) -> str:
    meaning = _code(definition, "ChannelSourceSequence", "CodeMeaning") or str(definition.get("ChannelLabel", ""))
    return lead_of(re.sub(r"\(.*\)|,.*", "", meaning)) or meaning  # 'Lead I (Einthoven)', 'aVR, augmented ...'
