"""The monitor's profile as the bytes that a board keeps in its flash."""

import struct
import zlib
from typing import Any

MAGIC = b"VFMP"
SUFFIX = ".vfmp"
VERSION = 1
_HEAD = struct.Struct("<4sId")  # the magic, the version, and the resting rate or 0
_TALLY = struct.Struct("<Idd")
_TALLY_KEYS = ("count", "mean", "squares")
_CHECKSUM = struct.Struct("<I")


def packed(stored: dict[str, Any], states: tuple[str, ...]) -> bytes:
    """Return the resting rate and the tallies of a profile, which is given as in its JSON."""
    content = _HEAD.pack(MAGIC, VERSION, stored["resting_bpm"] or 0)
    for state in states:
        content += _TALLY.pack(*(stored["tallies"][state][key] for key in _TALLY_KEYS))
    return content + _CHECKSUM.pack(zlib.crc32(content))


def unpacked(content: bytes, states: tuple[str, ...]) -> tuple[dict[str, Any], bytes]:
    """Undo `packed`, and also return what follows its bytes. Raise ValueError if they are not whole."""
    checked_bytes = _HEAD.size + len(states) * _TALLY.size
    if len(content) < checked_bytes + _CHECKSUM.size:
        raise ValueError("it is cut short")
    _, version, resting_bpm = _HEAD.unpack_from(content)
    if version != VERSION:
        raise ValueError(f"it has format {version}, and this vitalflow reads {VERSION}")
    if _CHECKSUM.unpack_from(content, checked_bytes) != (zlib.crc32(content[:checked_bytes]),):
        raise ValueError("its checksum is wrong")
    rows = _TALLY.iter_unpack(content[_HEAD.size : checked_bytes])
    tallies = {state: dict(zip(_TALLY_KEYS, row, strict=True)) for state, row in zip(states, rows, strict=True)}
    return {"resting_bpm": resting_bpm or None, "tallies": tallies}, content[checked_bytes + _CHECKSUM.size :]
