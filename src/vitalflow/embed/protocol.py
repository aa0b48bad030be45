"""The serial bench's frames: kind, sequence number, a 32-bit number, data and CRC-32, between END bytes.

The bench is the loop on a board that takes a record (one input, as bytes) from the host, runs it and answers.
The public constants here also become bench_params.h, so the board's C shares them.
"""

import re
import struct
import zlib
from collections.abc import Iterator
from typing import NamedTuple

# Inside a frame, END or ESCAPE is sent as ESCAPE and then itself XOR FLIP.
END = 0x7E
ESCAPE = 0x7D
FLIP = 0x20
# The kinds of request,
IDENTIFY = ord("I")
DATA = ord("D")
RUN = ord("R")
# and of reply.
DONE = ord("O")
REFUSED = ord("X")
CHUNK_BYTES = 50  # as in the paper; a frame then fits the 64-byte buffer of most serial drivers
OUTPUT_BYTES = 384  # the most that an application may answer

_HEAD = struct.Struct("<BBI")  # kind, sequence, number
_CRC_BYTES = 4
_MOST_PENDING_BYTES = 4 * OUTPUT_BYTES  # more than any frame, even with every byte escaped


class Frame(NamedTuple):
    kind: int
    sequence: int  # a reply repeats its request's
    number: int  # an offset, a length or microseconds, by kind
    data: bytes = b""


class _Request(NamedTuple):
    """A frame that has no sequence number yet."""

    kind: int
    number: int
    data: bytes


def _crc(content: bytes) -> bytes:
    return zlib.crc32(content).to_bytes(_CRC_BYTES, "little")


def encode(frame: Frame) -> bytes:
    """Return the bytes that carry a frame, with an END on either side."""
    body = _HEAD.pack(frame.kind, frame.sequence % 256, frame.number) + frame.data
    body += _crc(body)
    for special in (ESCAPE, END):  # in this order, or the escapes of END would be escaped again
        body = body.replace(bytes([special]), bytes([ESCAPE, special ^ FLIP]))
    return bytes([END]) + body + bytes([END])


def _decode(piece: bytes) -> Frame | None:
    """Return the frame in the bytes between two ENDs, or None if they are no intact frame."""
    escaped_byte = re.escape(bytes([ESCAPE])) + b"(.)"
    body = re.sub(escaped_byte, lambda found: bytes([ord(found[1]) ^ FLIP]), piece, flags=re.DOTALL)
    content = body[:-_CRC_BYTES]
    if len(content) < _HEAD.size or _crc(content) != body[-_CRC_BYTES:]:
        return None
    kind, sequence, number = _HEAD.unpack_from(content)
    return Frame(kind, sequence, number, data=content[_HEAD.size :])


class Decoder:
    """Finds the intact frames in a byte stream. Anything else is dropped at the next END."""

    def __init__(self) -> None:
        self._pending = b""  # what has come since the last END

    def feed(self, received: bytes) -> list[Frame]:
        """Take the next bytes of the stream, and return the frames that they complete."""
        *pieces, unfinished = (self._pending + received).split(bytes([END]))
        self._pending = unfinished[-_MOST_PENDING_BYTES:]
        return [frame for frame in map(_decode, pieces) if frame is not None]


def requests_for(record: bytes) -> Iterator[_Request]:
    """Yield the (kind, number, data) of the requests that send a record in chunks, and then run it."""
    for offset in range(0, len(record), CHUNK_BYTES):
        yield _Request(DATA, offset, record[offset : offset + CHUNK_BYTES])
    yield _Request(RUN, len(record), _crc(record))
