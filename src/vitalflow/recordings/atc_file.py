"""Read Kardia's ATC files, which no maintained package does.

After the header come blocks, each with a name of four letters, a length, data, and the sum of all those bytes.
"""

import struct
from pathlib import Path

import numpy as np

from vitalflow.errors import InputError
from vitalflow.recordings.recording import Channel, Recording
from vitalflow.recordings.select import LEADS
from vitalflow.recordings.tables.stamps import moment_of

HEADER_BYTES = 12
LEAD_BLOCKS = dict(zip((b"ecg ", b"ecg2", b"ecg3", b"ecg4", b"ecg5", b"ecg6"), LEADS, strict=False))
SIXTEEN_BITS = 1  # the format block's code for the only layout of samples that is known
_FORMAT_BLOCK = b"fmt "
_FORMAT_FIELDS = "<BHH"  # the layout, the rate in Hz, and the nanovolts of one count
_BLOCK_START = struct.Struct("<4sI")  # the name, and the length of the data
_SUM_BYTES = 4
_DATE_BYTES = 32  # at the start of the info block
_NV_PER_MV = 1e6


def read_atc(path: Path) -> Recording:
    """Read the one to six leads of an ATC file, in mV."""
    blocks = _blocks(path.read_bytes())
    layout, fs, nv_per_count = struct.unpack_from(_FORMAT_FIELDS, blocks[_FORMAT_BLOCK])
    if layout != SIXTEEN_BITS:
        raise InputError(f"this ATC file has samples of an unknown layout ({layout}): export it as EDF")
    mv_per_count = nv_per_count / _NV_PER_MV
    channels = []
    for block_name, lead in LEAD_BLOCKS.items():
        if blocks.get(block_name):
            counts = np.frombuffer(blocks[block_name], "<i2")
            channels.append(Channel.from_array(counts * mv_per_count, float(fs), lead, "mV"))
    date_field = blocks.get(b"info", b"")[:_DATE_BYTES]
    start = moment_of(date_field.decode("latin-1").strip("\0"))
    return Recording(path, "Kardia ATC", channels, start, wearable=True)


def _blocks(content: bytes) -> dict[bytes, bytes]:
    """Return each block's data by its name, after checking the sums of those on which the samples depend."""
    blocks = {}
    position = HEADER_BYTES
    while position + _BLOCK_START.size + _SUM_BYTES <= len(content):
        name, length = _BLOCK_START.unpack_from(content, position)
        data_start = position + _BLOCK_START.size
        data_end = data_start + length
        block_end = data_end + _SUM_BYTES
        if block_end > len(content):
            raise InputError("the ATC file is truncated: get a fresh copy")
        stated_sum = int.from_bytes(content[data_end:block_end], "little")
        if name in (_FORMAT_BLOCK, *LEAD_BLOCKS) and sum(content[position:data_end]) != stated_sum:
            raise InputError(f"the ATC file's block {name.decode()!r} has a wrong sum: get a fresh copy")
        blocks[name] = content[data_start:data_end]
        position = block_end
    return blocks
