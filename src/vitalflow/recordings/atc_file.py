"""Kardia's ATC: blocks of a name, a length, data and a sum. No maintained package reads it."""

import struct
from pathlib import Path

import numpy as np

from vitalflow.errors import InputError
from vitalflow.recordings.recording import Channel, Recording
from vitalflow.recordings.select import LEADS
from vitalflow.recordings.tables.stamps import moment_of

HEADER_BYTES = 12
LEAD_BLOCKS = dict(zip((b"ecg ", b"ecg2", b"ecg3", b"ecg4", b"ecg5", b"ecg6"), LEADS, strict=False))
SIXTEEN_BITS = 1


def read_atc(path: Path) -> Recording:
    blocks = _blocks(path.read_bytes())
    layout, fs, nanovolts = struct.unpack_from("<BHH", blocks[b"fmt "])
    if layout != SIXTEEN_BITS:
        raise InputError(f"this ATC file has samples of an unknown layout ({layout}): export it as EDF")
    channels = [
        Channel.from_array(np.frombuffer(blocks[key], "<i2") * (nanovolts / 1e6), float(fs), lead, "mV")
        for key, lead in LEAD_BLOCKS.items()
        if blocks.get(key)
    ]
    start = moment_of(blocks.get(b"info", b"")[:32].decode("latin-1").strip("\0"))
    return Recording(path, "Kardia ATC", channels, start, wearable=True)


def _blocks(content: bytes) -> dict[bytes, bytes]:
    blocks, position = {}, HEADER_BYTES
    while position + 12 <= len(content):
        name, length = struct.unpack_from("<4sI", content, position)
        end = position + 8 + length
        if end + 4 > len(content):
            raise InputError("the ATC file is truncated: get a fresh copy")
        if name in (b"fmt ", *LEAD_BLOCKS) and sum(content[position:end]) != int.from_bytes(
            content[end:][:4], "little"
        ):
            raise InputError(f"the ATC file's block {name.decode()!r} has a wrong sum: get a fresh copy")
        blocks[name], position = content[position + 8 : end], end + 4
    return blocks
