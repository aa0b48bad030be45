"""What devices send: the TI AFE4490 board's packets, an Arduino's lines, and a heart-rate strap's measurements."""

import re
import struct
from dataclasses import dataclass

import numpy as np

AFE_START = b"\x01\x2a00000000\x0d"  # a count of 0 packets means continuously
AFE_STOP = b"\x06\x0d"
AFE_FS = 500
AFE_PACKET_BYTES = 22
AFE_INFRARED_LESS_AMBIENT = 5
_AFE_PACKET = re.compile(rb"\x01\x02(.{18})\x03\x0d", re.S)
MAX_LINE_BYTES = 256


class AfeDecoder:
    """Bytes to rows of six values. Damaged packets become rows of NaN, so that later samples keep their time."""

    def __init__(self) -> None:
        self._pending, self._skipped, self._started = b"", 0, False

    def feed(self, received: bytes) -> np.ndarray:
        stream, rows, position = self._pending + received, list[list[float]](), 0
        for packet in _AFE_PACKET.finditer(stream):
            lost = round((self._skipped + packet.start() - position) / AFE_PACKET_BYTES) * self._started
            rows += [[np.nan] * 6] * lost
            rows.append([int.from_bytes(packet[1][i : i + 3], "little", signed=True) for i in range(0, 18, 3)])
            position, self._skipped, self._started = packet.end(), 0, True
        kept = max(position, len(stream) - AFE_PACKET_BYTES + 1)
        self._pending, self._skipped = stream[kept:], self._skipped + kept - position
        return np.array(rows, float).reshape(-1, 6)


class LineDecoder:
    """Bytes to rows of `columns` numbers, also as Arduino's plotter wants them (name:value). A bad line is NaN."""

    def __init__(self, columns: int) -> None:
        self._columns, self._pending = columns, b""
        self._synchronized = self._started = False

    def feed(self, received: bytes) -> np.ndarray:
        *lines, rest = (self._pending + received).split(b"\n")
        self._pending, rows = rest[: MAX_LINE_BYTES + 1], []
        for line in filter(bytes.strip, lines):
            try:
                row = [float(cell) for cell in re.split(rb"[\s,;]+", re.sub(rb"\w+:\s*", b"", line).strip(b"\r\t ,;"))]
            except ValueError:
                row = []
            # The first line may have lost its beginning, and greetings before the first numbers are no samples.
            good = (
                self._synchronized
                and len(row) == self._columns
                and len(line) <= MAX_LINE_BYTES
                and np.isfinite(row).all()
            )
            self._synchronized, self._started = True, self._started or bool(good)
            if self._started:
                rows.append(row if good else [np.nan] * self._columns)
        return np.array(rows, float).reshape(-1, self._columns)


@dataclass(frozen=True)
class HeartRateMeasurement:
    bpm: int
    contact: bool | None  # None where the strap cannot tell
    energy_kj: int | None
    rr_s: list[float]


def parse_heart_rate(packet: bytes) -> HeartRateMeasurement:
    """Bluetooth's Heart Rate Measurement, 0x2A37. Raises ValueError if it is cut short."""
    flags = packet[0] if packet else 0
    layout = struct.Struct("<B" + ("H" if flags & 0x01 else "B") + "H" * bool(flags & 0x08))
    rest = packet[layout.size :] if flags & 0x10 else b""
    if len(packet) < layout.size or len(rest) % 2:
        raise ValueError(f"a heart-rate measurement with flags {flags:#04x} cannot be {len(packet)} bytes long")
    _, bpm, *energy = layout.unpack_from(packet)
    rr_s = [ticks / 1024 for (ticks,) in struct.iter_unpack("<H", rest)]
    return HeartRateMeasurement(bpm, bool(flags & 0x02) if flags & 0x04 else None, energy[0] if energy else None, rr_s)
