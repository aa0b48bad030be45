"""A recording, played at any speed."""

import threading
import time
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np

from vitalflow.beats._interval_channels import interval_channels
from vitalflow.beats.best_lead import clearest_ecg
from vitalflow.errors import InputError
from vitalflow.live._file_answers import FileAnswers, answers_of
from vitalflow.live.source import Chunk, Reading, Signal, Source
from vitalflow.monitor.logs import HEART_RATE, _read_named_log
from vitalflow.recordings import Channel, Recording
from vitalflow.recordings.select import Choice, lead_kind, matching, select, settled
from vitalflow.recordings.tables.stamps import EPOCH
from vitalflow.recordings.units import FACTORS, standard_unit
from vitalflow.studies.activity.analyse import load_tree
from vitalflow.studies.notch.analyse import PULSE_WAVE
from vitalflow.studies.separation.analyse import CHEST_SOUND
from vitalflow.studies.stress.channels import select_respiration

TICK_S = 0.05  # between chunks, while the replay keeps up with its clock
LONGEST_CHUNK_S = 5  # of signal
_PAST_LAST_READING_S = 1e-3  # a chunk leaves out a reading at its very end


def live_channels(recording: Recording, choice: Choice, role: str | None) -> dict[str, Channel]:
    """Find a file's signals, by their role: pulse, ecg, respiration or sound.

    `role` says what the channel named by --channel, or the file's only one, is. Without it, the names tell. Of several
    ECG leads the clearest is taken, as `vitalflow rhythm` and `vitalflow stress` do.
    """
    if role == "sound":
        return {"sound": select(recording, CHEST_SOUND, choice)}
    channels = {}
    if role == "pulse" or (role is None and matching(recording, PULSE_WAVE)):
        pulse_choice = replace(choice, unit=None, channel=choice.channel if role else None)  # --unit is the ECG's
        channels["pulse"] = select(recording, PULSE_WAVE, pulse_choice)
    if role == "ecg" or (role is None and matching(recording, lead_kind("II"))):
        ecg = clearest_ecg(recording, choice)
        converts_to_mv = standard_unit(ecg.unit) in FACTORS["mV"]
        channels["ecg"] = settled(ecg, lead_kind("II"), Choice()) if converts_to_mv else ecg
        respiration = select_respiration(recording, ecg, [])
        if respiration:
            channels["respiration"] = respiration
    return channels


class Replay(Source):
    """A file as a source: its signals, or failing those its log of heart rates, `speed` times as fast as life."""

    def __init__(self, recording: Recording, choice: Choice, role: str | None = None, speed: float = 1.0) -> None:
        if choice.channel and not role:
            raise InputError("with --channel, say what it is: --signal ecg, pulse or sound")
        self.name = recording.path.name
        self.speed = speed
        self.channels = live_channels(recording, choice, role)
        self.signals = {role: Signal(channel.rate, channel.unit) for role, channel in self.channels.items()}
        self.clock_s = (recording.start - EPOCH).total_seconds() if recording.start else None
        self._recording = recording
        self._choice = choice
        self._file_lock = threading.Lock()  # a look back reads the file on another thread than the replay
        self._is_paused = False
        self._readings: list[Reading] = []
        if not self.channels:
            self._load_log(recording, choice)

    def _load_log(self, recording: Recording, choice: Choice) -> None:
        if not (matching(recording, HEART_RATE) or interval_channels(recording)):
            raise InputError("no ECG, pulse wave or heart rate is named in the file: give --signal and --channel")
        named_log = _read_named_log(recording, choice, load_tree(), steps_are=None)
        rows, bpm, levels = named_log.log
        self.has_clean_readings = named_log.is_of_beats
        self._readings = list(zip(rows.times_s.tolist(), bpm.tolist(), levels, strict=True))
        self.clock_s = rows.clock_s
        self.has_readings = True

    @cached_property
    def _answers(self) -> FileAnswers:
        """What the commands say of the file's ECG. It is worked out once, however often the replay starts."""
        with self._file_lock:
            return answers_of(self._recording, self._choice, self.channels["ecg"])

    @cached_property
    def _duration_s(self) -> float:
        last_reading_s = self._readings[-1][0] if self._readings else 0
        return max([last_reading_s, *(channel.duration_s for channel in self.channels.values())])

    def run(self, emit: Callable[[Chunk], None], stop: threading.Event) -> None:
        reading_times_s = np.array([time_s for time_s, _, _ in self._readings])
        end_s = self._duration_s if self.channels else self._duration_s + _PAST_LAST_READING_S
        self.status = "playing"
        last_tick = time.monotonic()
        due_s = 0.0
        sent_s = 0.0
        while sent_s < end_s and not stop.is_set():
            tick = time.monotonic()
            due_s += (tick - last_tick) * self.speed
            last_tick = tick
            if self._is_paused:
                due_s = sent_s
                stop.wait(TICK_S)
                continue
            until_s = min(due_s, sent_s + LONGEST_CHUNK_S) if self.channels else due_s
            first, after_last = np.searchsorted(reading_times_s, [sent_s, until_s])
            emit(Chunk(self._samples_between(sent_s, until_s), self._readings[first:after_last]))
            sent_s = until_s
            has_caught_up = sent_s == due_s
            stop.wait(TICK_S if has_caught_up else 0)

    def _samples_between(self, start_s: float, stop_s: float) -> dict[str, np.ndarray]:
        with self._file_lock:
            return {
                role: channel.read(round(start_s * channel.rate), round(stop_s * channel.rate))
                for role, channel in self.channels.items()
            }
