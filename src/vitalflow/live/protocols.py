"""What devices send: the TI AFE4490 board's packets, an Arduino's lines, and a heart-rate strap's measurements."""

import re
import struct
from dataclasses import dataclass

import numpy as np

AFE_START = b"\x01\x2a00000000\x0d"  # a count of 0 packets means continuously
AFE_STOP = b"\x06\x0d"
AFE_FS = 500
AFE_PACKET_BYTES = 22
AFE_INFRARED_LESS_AMBIENT = 5  # which of a packet's values is the pulse wave
_AFE_VALUES = 6
_AFE_VALUE_BYTES = 3
_AFE_PACKET = re.compile(rb"\x01\x02(.{18})\x03\x0d", re.DOTALL)  # the values, between two bytes at either end
MAX_LINE_BYTES = 256

# The flags in the first byte of a Heart Rate Measurement.
_RATE_HAS_16_BITS = 0x01
_CONTACT_DETECTED = 0x02
_CONTACT_SUPPORTED = 0x04
_HAS_ENERGY = 0x08
_HAS_RR = 0x10
_RR_TICKS_PER_S = 1024


class AfeDecoder:
    """Turns bytes into rows of six values. Damaged packets become rows of NaN, so later samples keep their time."""

    def __init__(self) -> None:
        self._pending = b""  # may be the beginning of a packet
        self._skipped_bytes = 0  # since the last good packet
        self._has_started = False

    def feed(self, received: bytes) -> np.ndarray:
        """Return the rows that these bytes complete, in an array of shape (rows, 6)."""
        stream = self._pending + received
        rows: list[list[float]] = []
        position = 0
        for packet in _AFE_PACKET.finditer(stream):
            self._skipped_bytes += packet.start() - position
            if self._has_started:
                lost_packets = round(self._skipped_bytes / AFE_PACKET_BYTES)
                rows += [[np.nan] * _AFE_VALUES] * lost_packets
            rows.append(_afe_values(packet[1]))
            position = packet.end()
            self._skipped_bytes = 0
            self._has_started = True
        # Of the bytes that are left, only fewer than a packet's length can still become one.
        keep_from = max(position, len(stream) - AFE_PACKET_BYTES + 1)
        self._skipped_bytes += keep_from - position
        self._pending = stream[keep_from:]
        return np.array(rows, float).reshape(-1, _AFE_VALUES)


def _afe_values(payload: bytes) -> list[float]:
    starts = range(0, len(payload), _AFE_VALUE_BYTES)
    return [int.from_bytes(payload[start : start + _AFE_VALUE_BYTES], "little", signed=True) for start in starts]


class LineDecoder:
    """Turns lines into rows of `columns` numbers, also in the form name:value of Arduino's plotter.

    A bad line becomes a row of NaN, so later samples keep their time.
    """

    def __init__(self, columns: int) -> None:
        self._columns = columns
        self._pending = b""  # a line that has not ended yet
        self._is_first_line = True
        self._has_started = False

    def feed(self, received: bytes) -> np.ndarray:
        """Return the rows that these bytes complete, in an array of shape (rows, columns)."""
        *lines, unfinished = (self._pending + received).split(b"\n")
        self._pending = unfinished[: MAX_LINE_BYTES + 1]  # enough to know that it is too long
        rows = []
        for line in filter(bytes.strip, lines):
            if self._is_first_line:  # it may have lost its beginning
                self._is_first_line = False
                continue
            row = self._parse(line)
            if row is not None:
                self._has_started = True
                rows.append(row)
            elif self._has_started:  # greetings before the first numbers are no samples
                rows.append([np.nan] * self._columns)
        return np.array(rows, float).reshape(-1, self._columns)

    def _parse(self, line: bytes) -> list[float] | None:
        """Return a line's numbers, or None if it is not a good line."""
        if len(line) > MAX_LINE_BYTES:
            return None
        without_names = re.sub(rb"\w+:\s*", b"", line)
        cells = re.split(rb"[\s,;]+", without_names.strip(b"\r\t ,;"))
        try:
            row = [float(cell) for cell in cells]
        except ValueError:
            return None
        return row if len(row) == self._columns and np.isfinite(row).all() else None


@dataclass(frozen=True)
class HeartRateMeasurement:
    bpm: int
    contact: bool | None  # None where the strap cannot tell
    energy_kj: int | None
    rr_s: list[float]


def parse_heart_rate(packet: bytes) -> HeartRateMeasurement:
    """Parse Bluetooth's Heart Rate Measurement, 0x2A37. Raise ValueError if it is cut short.

    After the flags come the rate, then the energy if there is one, then any RR intervals of two bytes each.
    """
    flags = packet[0] if packet else 0
    rate_end = 3 if flags & _RATE_HAS_16_BITS else 2
    energy_end = rate_end + 2 if flags & _HAS_ENERGY else rate_end
    rr_bytes = packet[energy_end:] if flags & _HAS_RR else b""
    if len(packet) < energy_end or len(rr_bytes) % 2:
        raise ValueError(f"a heart-rate measurement with flags {flags:#04x} cannot be {len(packet)} bytes long")
    return HeartRateMeasurement(
        bpm=int.from_bytes(packet[1:rate_end], "little"),
        contact=bool(flags & _CONTACT_DETECTED) if flags & _CONTACT_SUPPORTED else None,
        energy_kj=int.from_bytes(packet[rate_end:energy_end], "little") if flags & _HAS_ENERGY else None,
        rr_s=[ticks / _RR_TICKS_PER_S for (ticks,) in struct.iter_unpack("<H", rr_bytes)],
    )
