"""A chest's sound as it arrives: the packets of the ESP32 example, and the two sounds that the page shows."""

import zlib

import numpy as np

from vitalflow.dsp.resample import resample
from vitalflow.live._messages import Chest, Trace
from vitalflow.recordings import Channel
from vitalflow.studies.separation.analyse import Separator, _separated, load_model

INMP441_FS = 8000
INMP441_BAUD = 921_600
HEARD_S = 12  # each answer is of so many last seconds
_SHOWN_S = 5
_SHOWN_FS = 1000
# A packet is the mark, its first sample's number, the samples, and a CRC-32 of those. All are little-endian.
_MARK = b"VS"
_SAMPLES = 64
_SAMPLE_BYTES = 3
_NUMBER = slice(2, 6)
_SOUND = slice(6, 6 + _SAMPLES * _SAMPLE_BYTES)
_PACKET_BYTES = _SOUND.stop + 4
_LONGEST_LOSS = 10 * INMP441_FS  # after a longer jump of the numbers, the board has started again


class Inmp441Decoder:
    """Turns bytes into a column of samples. Those of lost packets become NaN, so later ones keep their time."""

    def __init__(self) -> None:
        self._pending = b""
        self._next_number: int | None = None

    def feed(self, received: bytes) -> np.ndarray:
        stream = self._pending + received
        pieces = [np.empty(0)]
        position = 0
        while 0 <= (start := stream.find(_MARK, position)) <= len(stream) - _PACKET_BYTES:
            packet = stream[start : start + _PACKET_BYTES]
            is_intact = zlib.crc32(packet[: _SOUND.stop]) == int.from_bytes(packet[_SOUND.stop :], "little")
            position = start + (_PACKET_BYTES if is_intact else 1)
            if is_intact:
                pieces += [self._lost_before(packet), _samples_in(packet)]
        self._pending = stream[max(position, len(stream) - _PACKET_BYTES) :]
        return np.concatenate(pieces)[:, None]

    def _lost_before(self, packet: bytes) -> np.ndarray:
        number = int.from_bytes(packet[_NUMBER], "little")
        lost = 0 if self._next_number is None else (number - self._next_number) % 2**32
        self._next_number = number + _SAMPLES
        return np.full(lost if lost <= _LONGEST_LOSS else _SAMPLES, np.nan)


def _samples_in(packet: bytes) -> np.ndarray:
    in_top_bytes = np.pad(np.frombuffer(packet[_SOUND], np.uint8).reshape(-1, _SAMPLE_BYTES), ((0, 0), (1, 0)))
    return (in_top_bytes.view("<i4")[:, 0] >> 8).astype(float)


class ChestListener:
    """Separates the last seconds of a sound, as `vitalflow separate` would."""

    def __init__(self) -> None:
        self._model = load_model()

    def hear(self, start_s: float, channel: Channel) -> Chest:
        separator = Separator(self._model)
        parts = _separated(separator, channel)
        hidden = max(channel.samples - round(_SHOWN_S * channel.rate), 0)

        def trace(sound: np.ndarray) -> Trace:
            shown = resample(sound[hidden:], channel.rate, _SHOWN_FS)
            return {"start_s": start_s + hidden / channel.rate, "fs": _SHOWN_FS, "values": shown.astype(float).round(3)}

        peak = max(np.abs(parts.heart).max(), np.abs(parts.lung).max()) or 1
        return {
            "heart": trace(parts.heart / peak),
            "lung": trace(parts.lung / peak),
            "s1_s": start_s + parts.s1_s,
            "s2_s": start_s + parts.s2_s,
            "heart_rate_bpm": parts.heart_rate_bpm,
            "doubt": separator._reason_to_doubt(),
        }
