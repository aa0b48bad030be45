"""Serial ports and Bluetooth straps. Both reconnect, and report the time that they were away as missing samples."""

import asyncio
import threading
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from datetime import datetime
from typing import Any

import numpy as np
import serial

from vitalflow.live import protocols
from vitalflow.live.source import Chunk, Signal, Source
from vitalflow.recordings.tables.stamps import EPOCH

RETRY_S = 0.5
SILENT_S = 3.0
RR_SLOTS = 5  # in a second: the intervals that arrived in it, then zeros
HEART_RATE_MEASUREMENT = "00002a37-0000-1000-8000-00805f9b34fb"


class SerialSource(Source):
    """`columns` gives the role of each number in a line, or "-" to skip it; None means the AFE4490's protocol."""

    def __init__(
        self, port: str, baud: int, fs: float, columns: list[str] | None, millivolts: float | None = None
    ) -> None:
        """`millivolts` is the size of the ECG's unit, if that is known."""
        self.name, self._baud, self._fs, self._columns = port, baud, fs, columns
        self._roles = (
            {r: i for i, r in enumerate(columns) if r != "-"}
            if columns
            else {"pulse": protocols.AFE_INFRARED_LESS_AMBIENT}
        )
        self._scales = {"ecg": millivolts} if millivolts else {}
        self.signals = {role: Signal(fs, "mV" * (role in self._scales)) for role in self._roles}
        self.clock_s = (datetime.now() - EPOCH).total_seconds()
        self._heard_at = time.monotonic()

    def run(self, emit: Callable[[Chunk], None], stop: threading.Event) -> None:
        self._heard_at = time.monotonic()
        while not stop.is_set():
            try:
                with serial.Serial(self.name, self._baud, timeout=0.05, write_timeout=1) as port:
                    self._read(port, emit, stop)
            except (OSError, ValueError) as error:
                self.status = f"disconnected, trying again ({error})"
            stop.wait(RETRY_S)
            if not stop.is_set():
                lost = int((time.monotonic() - self._heard_at) * self._fs)
                self._heard_at += lost / self._fs
                emit(Chunk({role: np.full(lost, np.nan) for role in self._roles}))

    def _read(self, port: Any, emit: Callable[[Chunk], None], stop: threading.Event) -> None:
        decoder = protocols.LineDecoder(len(self._columns)) if self._columns else protocols.AfeDecoder()
        if not self._columns:
            port.write(protocols.AFE_START)
        quiet_since = time.monotonic()
        while not stop.is_set():
            rows = decoder.feed(port.read(max(port.in_waiting, 512)))
            if len(rows):
                emit(Chunk({role: rows[:, index] * self._scales.get(role, 1) for role, index in self._roles.items()}))
            if np.isfinite(rows).any():
                self.status = "connected"
                self._heard_at = quiet_since = time.monotonic()
            elif time.monotonic() - quiet_since > SILENT_S:
                raise OSError("no samples arrive: check --baud, --protocol and --columns")
        if not self._columns:
            port.write(protocols.AFE_STOP)


class StrapSource(Source):
    """Gives one reading a second, and the same as a signal, with every RR interval, so that they can be saved."""

    has_readings = True

    def __init__(self, address: str, client: Callable[[str], Any] | None = None, tick_s: float = 1.0) -> None:
        if client is None:
            from bleak import BleakClient as client
        self.name, self._client, self._tick_s = address, client, tick_s
        self.signals = {"heart rate": Signal(1, "bpm"), "RR": Signal(RR_SLOTS, "s")}
        self.clock_s = (datetime.now() - EPOCH).total_seconds()
        self._latest, self._age, self._intervals = np.nan, 0, deque[float]()

    def run(self, emit: Callable[[Chunk], None], stop: threading.Event) -> None:
        listener = threading.Thread(target=lambda: asyncio.run(self._listen(stop)), daemon=True)
        listener.start()
        started, second = time.monotonic(), 0
        while not stop.wait(max(started + (second + 1) * self._tick_s - time.monotonic(), 0)):
            self._age += 1
            bpm = self._latest if self._age <= SILENT_S else np.nan
            rr_s = [self._intervals.popleft() if self._intervals else 0 * bpm for _ in range(RR_SLOTS)]
            emit(Chunk({"heart rate": np.array([bpm]), "RR": np.array(rr_s)}, [(float(second), bpm, None)]))
            second += 1
        listener.join(SILENT_S)

    def _on_packet(self, _: Any, packet: bytearray) -> None:
        with suppress(ValueError):
            found = protocols.parse_heart_rate(bytes(packet))
            worn = found.contact is not False and found.bpm > 0
            self._intervals += found.rr_s if worn else []
            self._latest, self._age = found.bpm if worn else np.nan, 0

    async def _listen(self, stop: threading.Event) -> None:
        assert self._client
        while not stop.is_set():
            try:
                async with self._client(self.name) as strap:
                    await strap.start_notify(HEART_RATE_MEASUREMENT, self._on_packet)
                    self.status = "connected"
                    while strap.is_connected and not stop.is_set():
                        await asyncio.sleep(self._tick_s / 5)
                self.status = "disconnected, trying again"
            except Exception as error:  # each of bleak's back ends has errors of its own
                self.status = f"disconnected, trying again ({error or type(error).__name__})"
            await asyncio.sleep(self._tick_s)
