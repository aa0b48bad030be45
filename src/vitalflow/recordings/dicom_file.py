"""Read DICOM waveforms, through pydicom."""

import re
import warnings
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Any

import pydicom

from vitalflow.errors import InputError
from vitalflow.recordings.recording import Channel, Recording, unique_names
from vitalflow.recordings.select import lead_of

_STAMP_DIGITS = len("YYYYMMDDHHMMSS")  # a fraction of a second and a zone may follow


def read_dicom(path: Path) -> Recording:
    """Read every group of waveforms but those derived from others, such as a median beat."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of attributes that are not read here
        dataset = pydicom.dcmread(path)
        groups = dataset.get("WaveformSequence", [])
        if not groups:
            raise InputError("this DICOM file holds an image or a document, and no waveform: export the ECG's samples")
        channels = []
        for index in _wanted_groups(groups):
            channels += _group_channels(groups[index], dataset.waveform_array(index))
        start = _start(dataset)
    names = unique_names([channel.name for channel in channels])
    channels = [replace(channel, name=name) for channel, name in zip(channels, names, strict=True)]
    return Recording(path, "DICOM", channels, start)


def _wanted_groups(groups: Any) -> list[int]:
    """Return the positions of the original groups, or that of the longest if all are derived."""
    positions = range(len(groups))
    original = [index for index in positions if groups[index].get("WaveformOriginality") != "DERIVED"]
    return original or [max(positions, key=lambda index: groups[index].NumberOfWaveformSamples)]


def _group_channels(group: Any, samples: Any) -> list[Channel]:
    """Return a group's channels, given its samples in an array of shape (samples, channels)."""
    channels = []
    for definition, values in zip(group.ChannelDefinitionSequence, samples.T, strict=True):
        unit = _coded_text(definition, "ChannelSensitivityUnitsSequence", "CodeValue")
        channels.append(Channel.from_array(values, float(group.SamplingFrequency), _channel_name(definition), unit))
    return channels


def _coded_text(definition: Any, sequence: str, key: str) -> str:
    """Return an attribute of the first code in one of a channel's sequences, or '' if there is none."""
    codes = definition.get(sequence, [])
    return str(next((code.get(key, "") for code in codes), ""))


def _channel_name(definition: Any) -> str:
    name = _coded_text(definition, "ChannelSourceSequence", "CodeMeaning") or str(definition.get("ChannelLabel", ""))
    without_remarks = re.sub(r"\(.*\)|,.*", "", name)  # 'Lead I (Einthoven)', 'aVR, augmented ...'
    return lead_of(without_remarks) or name


def _start(dataset: Any) -> datetime | None:
    try:
        stamp = str(dataset.get("AcquisitionDateTime", ""))
        return datetime.strptime(stamp[:_STAMP_DIGITS], "%Y%m%d%H%M%S")
    except ValueError:
        return None
