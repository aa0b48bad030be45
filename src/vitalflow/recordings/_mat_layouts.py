"""Read the MAT files of programs whose variables are known: Kubios HRV, AcqKnowledge and LabChart."""

from pathlib import Path
from typing import Any

import numpy as np

from vitalflow.errors import InputError
from vitalflow.recordings.recording import Channel, Recording, joined, unique_names
from vitalflow.recordings.units import FACTORS, standard_unit

_LABCHART_PAUSE_S = 1  # between blocks, so that there is a gap


def known_recording(path: Path, variables: dict[str, Any]) -> Recording | None:
    """Read the variables as one of these programs writes them, or return None if none did."""
    for program, read in (("Kubios HRV", _kubios), ("AcqKnowledge", _acqknowledge), ("LabChart", _labchart)):
        if channels := read(variables):
            return Recording(path, f"MAT ({program})", channels)
    return None


def _kubios(variables: dict[str, Any]) -> list[Channel]:
    """Return the whole recording's RR intervals, and its ECG if it has one. The other variables are results."""
    results = variables.get("Res", variables.get("RES"))
    channels = []
    match results:
        case {"HRV": {"Data": {"RR": np.ndarray(ndim=1) as intervals_s}}} if len(intervals_s):
            channels.append(Channel.from_array(intervals_s, None, "RR", "s"))
    match results:
        case {"CNT": {"EKG": np.ndarray(ndim=1) as ecg, "rate": {"EKG": fs}}} if len(ecg) and np.size(fs) == 1:
            channels.append(Channel.from_array(ecg, float(fs), "ECG"))
    return channels


def _texts(value: Any) -> list[str]:
    return [str(text).strip() for text in np.atleast_1d(value)]


def _acqknowledge(variables: dict[str, Any]) -> list[Channel]:
    """Return a channel for each column of `data`. `isi` is the time from one sample to the next."""
    if not variables.keys() >= {"data", "isi", "isi_units", "labels", "units"}:
        return []
    [step_unit] = _texts(variables["isi_units"])
    step_s = float(variables["isi"]) * FACTORS["s"][standard_unit(step_unit) or step_unit]
    names = unique_names(_texts(variables["labels"]))
    columns = np.reshape(variables["data"], (-1, len(names))).T
    described = zip(columns, names, _texts(variables["units"]), strict=True)
    return [Channel.from_array(values, 1 / step_s, name, unit) for values, name, unit in described]


def _labchart(variables: dict[str, Any]) -> list[Channel]:
    """Cut `data` into its channels. It holds them one after another, for each block of the recording in turn."""
    if not variables.keys() >= {"data", "datastart", "dataend", "samplerate", "titles"}:
        return []
    names = unique_names(_texts(variables["titles"]))
    blocks = [_labchart_blocks(variables, len(names), index, name) for index, name in enumerate(names)]
    return [_one_after_another(channel_blocks) for channel_blocks in blocks if channel_blocks]


def _labchart_blocks(variables: dict[str, Any], channel_count: int, index: int, name: str) -> list[Channel]:
    """Return one channel's samples in each block that has any."""

    def by_block(key: str) -> np.ndarray:
        return np.reshape(variables[key], (channel_count, -1))[index]

    blocks = []
    for block, first in enumerate(by_block("datastart").astype(int)):
        if first < 1:  # MATLAB counts from 1, and an empty block has -1
            continue
        values = variables["data"][first - 1 : int(by_block("dataend")[block])]
        if "scaleunits" in variables:  # saved as 16-bit counts
            values = (values + float(by_block("scaleoffset")[block])) * by_block("scaleunits")[block]
        unit_number = int(by_block("unittextmap")[block]) if "unittextmap" in variables else 0
        unit = _texts(variables["unittext"])[unit_number - 1] if unit_number > 0 else ""
        blocks.append(Channel.from_array(values, float(by_block("samplerate")[block]), name, unit))
    return blocks


def _one_after_another(blocks: list[Channel]) -> Channel:
    if len({(block.fs, block.unit) for block in blocks}) > 1:
        raise InputError(f"the blocks of {blocks[0].name!r} differ in rate or unit: export one block at a time")
    pieces = []
    first_sample = 0
    for block in blocks:
        pieces.append((first_sample, block))
        first_sample += block.samples + round(_LABCHART_PAUSE_S * block.rate)
    return joined(pieces)
