"""Serial ports and Bluetooth straps. Both reconnect, and report the time that they were away as missing samples."""

import asyncio
import itertools
import threading
import time
from collections import deque
from collections.abc import Callable
from datetime import datetime
from typing import Any

import numpy as np
import serial

from vitalflow.live import protocols
from vitalflow.live._chest import INMP441_FS, Inmp441Decoder
from vitalflow.live.source import Chunk, Signal, Source
from vitalflow.recordings.tables.stamps import EPOCH

RETRY_S = 0.5
SILENT_S = 3.0  # without samples, after which a device counts as away
RR_SLOTS = 5  # in a second: the intervals that arrived in it, then zeros
HEART_RATE_MEASUREMENT = "00002a37-0000-1000-8000-00805f9b34fb"  # Bluetooth's id of that characteristic
_READ_BYTES = 512  # one read of a port waits for this many,
_READ_TIMEOUT_S = 0.05  # but no longer than this
_WRITE_TIMEOUT_S = 1
_LOOKS_PER_TICK = 5  # how often in a second to check that a strap is still connected


def _wall_clock_s() -> float:
    """Return the local time as seconds since 1970."""
    return (datetime.now() - EPOCH).total_seconds()


class SerialSource(Source):
    """A serial port that sends lines of numbers, or the AFE4490 board's packets.

    `columns` gives the role of each number in a line, or "-" to skip it; None means the AFE4490's protocol.
    `millivolts` is the factor that turns the ECG's numbers into mV, if that is known.
    """

    def __init__(
        self, port: str, baud: int, fs: float, columns: list[str] | None, millivolts: float | None = None
    ) -> None:
        self.name = port
        self._baud = baud
        self._fs = fs
        self._columns = columns
        if columns:
            self._column_of = {role: index for index, role in enumerate(columns) if role != "-"}
        else:
            self._column_of = {"pulse": protocols.AFE_INFRARED_LESS_AMBIENT}
        self._to_millivolts = {"ecg": millivolts} if millivolts else {}
        self.signals = {role: Signal(fs, "mV" if role in self._to_millivolts else "") for role in self._column_of}
        self.clock_s = _wall_clock_s()
        self._emitted_until = time.monotonic()  # the moment up to which samples, or NaN for them, have been passed on

    def run(self, emit: Callable[[Chunk], None], stop: threading.Event) -> None:
        self._emitted_until = time.monotonic()
        while not stop.is_set():
            try:
                port = serial.Serial(self.name, self._baud, timeout=_READ_TIMEOUT_S, write_timeout=_WRITE_TIMEOUT_S)
                with port:
                    self._converse(port, emit, stop)
            except (OSError, ValueError) as error:
                self.status = f"disconnected, trying again ({error})"
            stop.wait(RETRY_S)
            if not stop.is_set():
                emit(self._lost_samples())

    def _lost_samples(self) -> Chunk:
        """Return a NaN for each sample of the time away, so that later ones keep their time."""
        count = max(0, int((time.monotonic() - self._emitted_until) * self._fs))
        self._emitted_until += count / self._fs
        return Chunk({role: np.full(count, np.nan) for role in self._column_of})

    def _converse(self, port: Any, emit: Callable[[Chunk], None], stop: threading.Event) -> None:
        """Read an open port until `stop` is set. The AFE4490 must be told to start and to stop."""
        if self._columns:
            self._read(port, protocols.LineDecoder(len(self._columns)).feed, emit, stop)
        else:
            port.write(protocols.AFE_START)
            self._read(port, protocols.AfeDecoder().feed, emit, stop)
            port.write(protocols.AFE_STOP)

    def _read(
        self, port: Any, decode: Callable[[bytes], np.ndarray], emit: Callable[[Chunk], None], stop: threading.Event
    ) -> None:
        """Emit what `decode` makes of the port's bytes. Raise OSError after SILENT_S without a good sample."""
        quiet_since = time.monotonic()
        while not stop.is_set():
            rows = decode(port.read(max(port.in_waiting, _READ_BYTES)))
            if len(rows):
                emit(self._chunk_of(rows))
                self._emitted_until += len(rows) / self._fs  # a garbled row has become a NaN, and is not lost twice
            if np.isfinite(rows).any():
                self.status = "connected"
                quiet_since = time.monotonic()
                self._emitted_until = quiet_since
            elif time.monotonic() - quiet_since > SILENT_S:
                raise OSError("no samples arrive: check --baud, --protocol and --columns")

    def _chunk_of(self, rows: np.ndarray) -> Chunk:
        samples = {}
        for role, column in self._column_of.items():
            samples[role] = rows[:, column] * self._to_millivolts.get(role, 1)
        return Chunk(samples)


class _Inmp441Source(SerialSource):
    """The ESP32 example's packets of chest sound."""

    def __init__(self, port: str, baud: int) -> None:
        super().__init__(port, baud, INMP441_FS, ["sound"])

    def _converse(self, port: Any, emit: Callable[[Chunk], None], stop: threading.Event) -> None:
        self._read(port, Inmp441Decoder().feed, emit, stop)


class StrapSource(Source):
    """A Bluetooth LE heart-rate strap.

    It gives one reading a second. So that they can be saved, it also gives the rate and the RR intervals as signals.
    Tests pass a stand-in for bleak's `client`, and a `tick_s` that makes the seconds shorter.
    """

    has_readings = True

    def __init__(self, address: str, client: Callable[[str], Any] | None = None, tick_s: float = 1.0) -> None:
        if client is None:
            from bleak import BleakClient as client
        self.name = address
        self._client = client
        self._tick_s = tick_s
        self.signals = {"heart rate": Signal(1, "bpm"), "RR": Signal(RR_SLOTS, "s")}
        self.clock_s = _wall_clock_s()
        # The listener's thread sets these, and `run` takes them.
        self._latest_bpm = np.nan
        self._seconds_since_packet = 0
        self._intervals_s: deque[float] = deque()

    def run(self, emit: Callable[[Chunk], None], stop: threading.Event) -> None:
        listener = threading.Thread(target=lambda: asyncio.run(self._listen(stop)), daemon=True)
        listener.start()
        started = time.monotonic()
        for second in itertools.count():
            ends = started + (second + 1) * self._tick_s
            if stop.wait(max(ends - time.monotonic(), 0)):
                break
            emit(self._take_second(second))
        listener.join(SILENT_S)

    def _take_second(self, second: int) -> Chunk:
        """Return the latest rate, or NaN if the strap is silent or not worn, with the intervals that are waiting."""
        self._seconds_since_packet += 1
        bpm = self._latest_bpm if self._seconds_since_packet <= SILENT_S else np.nan
        empty_slot = np.nan if np.isnan(bpm) else 0
        rr_s = [self._intervals_s.popleft() if self._intervals_s else empty_slot for _ in range(RR_SLOTS)]
        samples = {"heart rate": np.array([bpm]), "RR": np.array(rr_s)}
        return Chunk(samples, readings=[(float(second), bpm, None)])

    def _on_packet(self, _: Any, packet: bytearray) -> None:
        try:
            measurement = protocols.parse_heart_rate(bytes(packet))
        except ValueError:
            return
        is_worn = measurement.contact is not False and measurement.bpm > 0
        if is_worn:
            self._intervals_s.extend(measurement.rr_s)
        self._latest_bpm = measurement.bpm if is_worn else np.nan
        self._seconds_since_packet = 0

    async def _listen(self, stop: threading.Event) -> None:
        """Connect again and again until `stop` is set, and have the strap's packets sent to `_on_packet`."""
        assert self._client
        while not stop.is_set():
            try:
                async with self._client(self.name) as strap:
                    await strap.start_notify(HEART_RATE_MEASUREMENT, self._on_packet)
                    self.status = "connected"
                    while strap.is_connected and not stop.is_set():
                        await asyncio.sleep(self._tick_s / _LOOKS_PER_TICK)
                self.status = "disconnected, trying again"
            except Exception as error:  # each of bleak's back ends has errors of its own
                self.status = f"disconnected, trying again ({str(error) or type(error).__name__})"
            await asyncio.sleep(self._tick_s)
