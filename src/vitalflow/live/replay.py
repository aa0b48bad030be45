"""A recording, played at any speed."""

import threading
import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from vitalflow.errors import InputError
from vitalflow.live.source import Chunk, Reading, Signal, Source
from vitalflow.monitor.logs import HEART_RATE, read_log
from vitalflow.recordings import Channel, Recording
from vitalflow.recordings.select import Choice, lead_kind, matching, select, select_ecg, settled
from vitalflow.recordings.tables.stamps import EPOCH
from vitalflow.recordings.units import FACTORS, standard_unit
from vitalflow.studies.activity.analyse import load_tree
from vitalflow.studies.notch.analyse import PULSE_WAVE
from vitalflow.studies.stress.channels import select_respiration

TICK_S = 0.05
LONGEST_CHUNK_S = 5


def live_channels(recording: Recording, choice: Choice, role: str | None) -> dict[str, Channel]:
    """By role. `role` says what the channel named by --channel, or the file's only one, is."""
    channels = {}
    if role == "pulse" or (role is None and matching(recording, PULSE_WAVE)):
        channels["pulse"] = select(recording, PULSE_WAVE, replace(choice, unit=None, channel=role and choice.channel))
    if role == "ecg" or (role is None and matching(recording, lead_kind("II"))):
        ecg = select_ecg(recording, choice)
        channels["ecg"] = settled(ecg, lead_kind("II"), Choice()) if standard_unit(ecg.unit) in FACTORS["mV"] else ecg
        if flow := select_respiration(recording, ecg, []):
            channels["respiration"] = flow
    return channels


class Replay(Source):
    def __init__(self, recording: Recording, choice: Choice, role: str | None = None, speed: float = 1.0) -> None:
        if choice.channel and not role:
            raise InputError("with --channel, say what it is: --signal ecg or --signal pulse")
        self.name, self.speed, self.channels = recording.path.name, speed, live_channels(recording, choice, role)
        self.signals = {role: Signal(channel.rate, channel.unit) for role, channel in self.channels.items()}
        self.clock_s = (recording.start - EPOCH).total_seconds() if recording.start else None
        self._readings: list[Reading] = []
        if not self.channels:
            if not matching(recording, HEART_RATE):
                raise InputError("no ECG, pulse wave or heart rate is named in the file: give --signal and --channel")
            rows, bpm, levels = read_log(recording, choice, load_tree())
            self._readings = list(zip(rows.times_s.tolist(), bpm.tolist(), levels, strict=True))
            self.clock_s, self.has_readings = rows.clock_s, True

    def run(self, emit: Callable[[Chunk], None], stop: threading.Event) -> None:
        times = np.array([reading[0] for reading in self._readings])
        end_s = max([channel.duration_s for channel in self.channels.values()] + [times.max(initial=0) + 1e-3])
        started, sent_s, self.status = time.monotonic(), 0.0, "playing"
        while sent_s < end_s and not stop.is_set():
            due_s = (time.monotonic() - started) * self.speed
            until_s = min(due_s, sent_s + LONGEST_CHUNK_S) if self.channels else due_s
            samples = {
                role: c.read(round(sent_s * c.rate), round(until_s * c.rate)) for role, c in self.channels.items()
            }
            emit(Chunk(samples, self._readings[slice(*np.searchsorted(times, [sent_s, until_s]))]))
            sent_s = until_s
            stop.wait(TICK_S if sent_s == due_s else 0)
