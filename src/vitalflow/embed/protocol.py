"""The serial bench's frames: kind, sequence number, a 32-bit number, data and CRC-32, between END bytes."""

import re
import struct
import zlib
from collections.abc import Iterator
from typing import NamedTuple

END = 0x7E
ESCAPE = 0x7D
FLIP = 0x20
IDENTIFY = ord("I")
DATA = ord("D")
RUN = ord("R")
DONE = ord("O")
REFUSED = ord("X")
CHUNK_BYTES = 50  # as in the paper; a frame then fits the 64-byte buffer of most serial drivers
OUTPUT_BYTES = 384
_HEAD = struct.Struct("<BBI")


class Frame(NamedTuple):
    kind: int
    sequence: int
    number: int  # an offset, a length or microseconds, by kind
    data: bytes = b""


def _crc(content: bytes) -> bytes:
    return zlib.crc32(content).to_bytes(4, "little")


def encode(frame: Frame) -> bytes:
    body = _HEAD.pack(frame.kind, frame.sequence % 256, frame.number) + frame.data
    body += _crc(body)
    for special in (ESCAPE, END):
        body = body.replace(bytes([special]), bytes([ESCAPE, special ^ FLIP]))
    return bytes([END]) + body + bytes([END])


class Decoder:
    """Finds the intact frames in a byte stream. Anything else is dropped at the next END."""

    def __init__(self) -> None:
        self._pending = b""

    def feed(self, received: bytes) -> list[Frame]:
        *pieces, rest = (self._pending + received).split(bytes([END]))
        self._pending = rest[-4 * OUTPUT_BYTES :]
        frames = []
        for piece in pieces:
            body = re.sub(re.escape(bytes([ESCAPE])) + b"(.)", lambda m: bytes([m[1][0] ^ FLIP]), piece, flags=re.S)
            if len(body) >= _HEAD.size + 4 and _crc(body[:-4]) == body[-4:]:
                kind, sequence, number = _HEAD.unpack_from(body)
                frames.append(Frame(kind, sequence, number, body[_HEAD.size : -4]))
        return frames


def requests_for(record: bytes) -> Iterator[tuple[int, int, bytes]]:
    """(kind, number, data) of the requests that send a record and run it."""
    for offset in range(0, len(record), CHUNK_BYTES):
        yield DATA, offset, record[offset : offset + CHUNK_BYTES]
    yield RUN, len(record), _crc(record)
