"""Analyse a stream as it arrives, in bounded memory, with the functions that the batch commands use."""

from collections import deque
from collections.abc import Iterator
from typing import Any

import numpy as np

from vitalflow.beats.analyse import BEAT_MARGIN_S, channel_beats
from vitalflow.beats.detector import MIN_SECONDS
from vitalflow.live.source import Chunk, Reading, Source
from vitalflow.monitor.analyse import Alert, Monitor
from vitalflow.recordings import Channel
from vitalflow.recordings.select import check_ecg_rate
from vitalflow.studies.ecg import frontend
from vitalflow.studies.ecg.analyse import Window, triage_pieces
from vitalflow.studies.ecg.model import TriageModel
from vitalflow.studies.notch.default import Pulse, PulseDetector
from vitalflow.studies.rhythm import analyse as rhythm
from vitalflow.studies.rhythm.model import RhythmModel
from vitalflow.studies.stress import analyse as stress
from vitalflow.studies.stress.baseline import FirstMinutes
from vitalflow.studies.stress.features import coupling
from vitalflow.studies.stress.model import load_model
from vitalflow.studies.stress.series import make_series

KEPT_S = 180  # of each signal
KEPT_RESULTS = 720
SHOWN_S = 15
SHOWN_FS = 125
RATE_STEP_S = 10
STRESSED_ABOVE = 0.65
CALM_BELOW = 0.35


class Tail:
    """The last minutes of a signal, addressed by sample number since the stream began."""

    def __init__(self, fs: float) -> None:
        self.fs, self.count, self._values = fs, 0, np.empty(0)

    def append(self, values: np.ndarray) -> None:
        self._values = np.concatenate([self._values[-round(KEPT_S * self.fs) :], values])
        self.count += len(values)

    def has(self, until_s: float) -> bool:
        return self.count >= round(until_s * self.fs)

    def between(self, start_s: float, stop_s: float) -> np.ndarray:
        first = self.count - len(self._values)
        return self._values[max(round(start_s * self.fs) - first, 0) : max(round(stop_s * self.fs) - first, 0)]

    def last(self, seconds: float) -> tuple[float, Channel]:
        """When the stretch starts, and its samples."""
        values = self._values[-round(seconds * self.fs) :]
        return (self.count - len(values)) / self.fs, Channel.from_array(values, self.fs)


def next_mood(mood: str, probability: float | None) -> str:
    """Between the two limits, and without a readable ECG, the mood stays as it was."""
    if probability is None or CALM_BELOW <= probability <= STRESSED_ABOVE:
        return mood
    return "stressed" if probability > STRESSED_ABOVE else "calm"


class Analysis:
    def __init__(
        self,
        source: Source,
        monitor: Monitor | None = None,
        level: str = "rest",
        baseline: dict[str, float] | None = None,
        baseline_minutes: int = 0,
    ) -> None:
        self._first_minutes = FirstMinutes(baseline_minutes)
        self.source, self.monitor, self.level, self.baseline = source, monitor, level, baseline
        self.tails = {role: Tail(signal.fs) for role, signal in source.signals.items()}
        self.pulses, self.triage = deque[Pulse](maxlen=KEPT_RESULTS), deque[Window](maxlen=KEPT_RESULTS)
        self.stress, self.alerts = deque[stress.StressWindow](maxlen=KEPT_RESULTS), deque[Alert](maxlen=KEPT_RESULTS)
        self.rhythm = deque[rhythm.RhythmWindow](maxlen=KEPT_RESULTS)
        self.rates = deque[tuple[float, float | None, float | None, float | None]](maxlen=KEPT_RESULTS)
        self.mood, self._spectra = "calm", dict[str, np.ndarray]()
        self._done = {"triage": 0, "rhythm": 0, "stress": 0, "rate": 0}
        self._beats: tuple[int, np.ndarray] = (0, np.empty(0))
        self._detector = PulseDetector(source.signals["pulse"].fs) if "pulse" in self.tails else None
        self._triage_model = None
        if "ecg" in self.tails:
            check_ecg_rate(self.tails["ecg"].last(1)[1])
            self._stress_model, self._rhythm_model = load_model(), RhythmModel.load()
            self._triage_model = TriageModel.load() if source.signals["ecg"].unit == "mV" else None

    @property
    def time_s(self) -> float:
        return max([tail.count / tail.fs for tail in self.tails.values()] + [self.rates[-1][0] if self.rates else 0])

    def push(self, chunk: Chunk) -> None:
        for role, values in chunk.samples.items():
            self.tails[role].append(values)
        if self._detector and "pulse" in chunk.samples:
            self.pulses += self._detector.push(chunk.samples["pulse"])
        if "ecg" in self.tails:
            self._follow_ecg()
        for reading in chunk.readings if self.source.has_readings else self._own_readings():
            self._follow_rate(reading)

    def finish(self) -> None:
        self.pulses += self._detector.finish() if self._detector else []

    def _due(self, job: str, seconds: float, *roles: str, delay_s: float = 0) -> Iterator[int]:
        """The numbers of the windows that have become complete."""
        while all(self.tails[role].has((self._done[job] + 1) * seconds + delay_s) for role in roles):
            self._done[job] += 1
            yield self._done[job] - 1

    def _follow_ecg(self) -> None:
        ecg, flow = self.tails["ecg"], self.tails.get("respiration")
        for number in self._due("triage", frontend.WINDOW_S, "ecg") if self._triage_model else ():
            piece = ecg.between(number * frontend.WINDOW_S, (number + 1) * frontend.WINDOW_S)
            assert self._triage_model
            self.triage += triage_pieces([piece[:, None]], ecg.fs, self._triage_model, number)
        for number in self._due("rhythm", rhythm.WINDOW_S, "ecg"):
            piece = ecg.between(number * rhythm.WINDOW_S, (number + 1) * rhythm.WINDOW_S)
            self.rhythm += [window for window, _ in rhythm.judge_pieces([piece], ecg.fs, self._rhythm_model, number)]
        for number in self._due("stress", stress.WINDOW_S, "ecg", *["respiration"] * bool(flow)):
            span = float(number * stress.WINDOW_S), float((number + 1) * stress.WINDOW_S)
            series = make_series(
                ecg.between(*span), ecg.fs, flow.between(*span) if flow else None, flow.fs if flow else 0
            )
            self.stress.append(
                stress.score_or_gather(span[0], series, self._stress_model, self.baseline, self._first_minutes)
            )
            self.mood = next_mood(self.mood, self.stress[-1].stress_probability)
            spectra = coupling(series, "hrv") if series else None
            self._spectra = {}
            if series and spectra:
                self._spectra = {
                    "hz": spectra.frequency,
                    "power": spectra.x,
                    "coherence": spectra.coherence,
                    "breathing": series.respiration,
                }

    def _own_readings(self) -> Iterator[Reading]:
        """The heart rate of each 10 s, from the ECG or else the pulses, which are known only some seconds later."""
        role, delay_s = ("ecg", 0) if "ecg" in self.tails else ("pulse", 5)
        for number in self._due("rate", RATE_STEP_S, role, delay_s=delay_s) if role in self.tails else ():
            start_s, stop_s, bpm = number * RATE_STEP_S, (number + 1) * RATE_STEP_S, None
            if role == "ecg":
                tail = self.tails[role]
                bpm = channel_beats(Channel.from_array(tail.between(start_s, stop_s), tail.fs)).heart_rate_bpm
            elif len(onsets := [pulse.onset_s for pulse in self.pulses if start_s <= pulse.onset_s < stop_s]) > 2:
                bpm = 60 / float(np.median(np.diff(onsets)))
            yield float(stop_s), bpm or np.nan, None

    def _follow_rate(self, reading: Reading) -> None:
        time_s, bpm, level = reading
        if self.monitor:
            self.alerts += self.monitor.push(time_s, bpm, level or (self.level if self.tails else None))
        low, high = (self.monitor and self.monitor.range) or (None, None)
        self.rates.append((time_s, bpm if bpm > 0 else None, low, high))

    def recent_beats(self) -> np.ndarray:
        """R peaks of the shown seconds, found again once a second."""
        ecg = self.tails["ecg"]
        if ecg.has(MIN_SECONDS + 1) and ecg.count - self._beats[0] >= ecg.fs:
            start_s, channel = ecg.last(SHOWN_S + BEAT_MARGIN_S)
            self._beats = ecg.count, start_s + channel_beats(channel).r_peaks_s
        return self._beats[1]

    def feedback(self) -> dict[str, Any]:
        last = self.stress[-1] if self.stress else None
        return {
            "version": 1,
            "state": self.mood,
            "stress_probability": last and last.stress_probability,
            "time_s": last.start_s + stress.WINDOW_S if last else 0,
        }

    def frame(self) -> dict[str, Any]:
        """All that the page draws, so that any frame can be skipped."""
        waves = {}
        for role in self.tails.keys() & {"pulse", "ecg", "respiration"}:
            start_s, channel = self.tails[role].last(SHOWN_S)
            step = max(1, int(channel.rate // (2 * SHOWN_FS if role == "ecg" else SHOWN_FS)))
            waves[role] = {"start_s": start_s, "fs": channel.rate / step, "values": channel.read()[::step].round(5)}
        return {
            "time_s": self.time_s,
            "waves": waves,
            "pulses": [vars(pulse) for pulse in self.pulses if pulse.onset_s > self.time_s - SHOWN_S],
            "beats_s": self.recent_beats() if "ecg" in self.tails else [],
            "triage": list(map(vars, list(self.triage)[-30:])) if self._triage_model else None,
            "rhythm": list(map(vars, list(self.rhythm)[-30:])),
            "stress": list(map(vars, list(self.stress)[-60:])),
            "gathering_baseline": self._first_minutes.is_gathering,
            "spectra": self._spectra,
            "feedback": self.feedback(),
            "rates": list(self.rates),
            "alerts": list(map(vars, list(self.alerts)[-20:])) if self.monitor else None,
        }
