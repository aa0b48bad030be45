"""Analyse a stream as it arrives, in bounded memory, with the functions that the batch commands use.

A signal's *role* says what it is: pulse, ecg, respiration or sound. An ECG goes to three studies, each in windows
of its own length: *triage* (whether the ECG looks normal), *rhythm* (such as atrial fibrillation) and *stress*.
"""

from collections import deque
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from vitalflow.beats.analyse import BEAT_MARGIN_S, channel_beats
from vitalflow.beats.detector import MIN_SECONDS
from vitalflow.live._chest import HEARD_S, ChestListener
from vitalflow.live._messages import Chest, Feedback, Frame, RatePoint, Spectra, Trace
from vitalflow.live.source import ROLES, Chunk, Reading, Source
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
from vitalflow.studies.stress.series import Series, _series_or_reason

KEPT_S = 180  # of each signal
KEPT_RESULTS = 720  # of each kind
SHOWN_S = 15
SHOWN_FS = 125  # a faster signal is thinned out for the page, an ECG to twice this
RATE_STEP_S = 10  # the window of each heart rate that we work out from a signal
# The probabilities of stress at which the mood changes. They lie apart, so that it does not flicker.
STRESSED_ABOVE = 0.65
CALM_BELOW = 0.35
_PULSE_DELAY_S = 5  # a pulse is known only some seconds after its onset
_CHEST_STEP_S = 2.5  # how often a sound is separated; it divides RATE_STEP_S
_FEWEST_PULSES = 3  # that give a heart rate
# How many of the latest results a frame holds.
_SHOWN_ECG_WINDOWS = 30
_SHOWN_STRESS_MINUTES = 60
_SHOWN_ALERTS = 20


class _Stretch(NamedTuple):
    start_s: float
    channel: Channel


class Tail:
    """The last minutes of a signal, addressed by the time since the stream began."""

    def __init__(self, fs: float) -> None:
        self.fs = fs
        self.count = 0  # of all samples so far, also those that are no longer kept
        self._values = np.empty(0)

    def append(self, values: np.ndarray) -> None:
        kept = self._values[-round(KEPT_S * self.fs) :]
        self._values = np.concatenate([kept, values])
        self.count += len(values)

    def has(self, until_s: float) -> bool:
        """Tell whether the samples up to this time have arrived."""
        return self.count >= round(until_s * self.fs)

    def between(self, start_s: float, stop_s: float) -> np.ndarray:
        """Return the samples between two times, as far as they are still kept."""
        forgotten = self.count - len(self._values)
        start = max(round(start_s * self.fs) - forgotten, 0)
        stop = max(round(stop_s * self.fs) - forgotten, 0)
        return self._values[start:stop]

    def last(self, seconds: float) -> _Stretch:
        """Return when the last so many seconds start, and their samples."""
        values = self._values[-round(seconds * self.fs) :]
        start_s = (self.count - len(values)) / self.fs
        return _Stretch(start_s, Channel.from_array(values, self.fs))


def next_mood(mood: str, probability: float | None) -> str:
    """Return calm or stressed. Between the two limits, and without a readable ECG, the mood stays as it was."""
    if probability is None or CALM_BELOW <= probability <= STRESSED_ABOVE:
        return mood
    return "stressed" if probability > STRESSED_ABOVE else "calm"


class _Span(NamedTuple):
    """One of the consecutive windows of a job, which is a study or the heart rate. They are numbered from 0."""

    number: int
    start_s: float
    stop_s: float


class Analysis:
    """Takes a source's chunks, runs each study on the windows that they complete, and keeps the latest results.

    `level` is the activity that the monitor assumes for a source of signals. Stress is judged against `baseline`, the
    features of a rest, or else against the stream's first `baseline_minutes`.
    """

    def __init__(
        self,
        source: Source,
        monitor: Monitor | None = None,
        level: str = "rest",
        baseline: dict[str, float] | None = None,
        baseline_minutes: int = 0,
    ) -> None:
        self.source = source
        self.monitor = monitor
        self.level = level
        self.baseline = baseline
        self.tails = {role: Tail(signal.fs) for role, signal in source.signals.items()}

        self.pulses: deque[Pulse] = deque(maxlen=KEPT_RESULTS)
        self.triage: deque[Window] = deque(maxlen=KEPT_RESULTS)
        self.rhythm: deque[rhythm.RhythmWindow] = deque(maxlen=KEPT_RESULTS)
        self.stress: deque[stress.StressWindow] = deque(maxlen=KEPT_RESULTS)
        self.rates: deque[RatePoint] = deque(maxlen=KEPT_RESULTS)
        self.alerts: deque[Alert] = deque(maxlen=KEPT_RESULTS)
        self.mood = "calm"

        self._windows_done = {"triage": 0, "rhythm": 0, "stress": 0, "rate": 0, "chest": 0}
        self._chest: Chest | None = None
        self._chest_listener = ChestListener() if "sound" in self.tails else None
        self._first_minutes = FirstMinutes(baseline_minutes)
        self._spectra: Spectra = {}
        self._beats_s = np.empty(0)
        self._beats_found_at = 0  # how many samples of ECG had arrived when those beats were found
        self._pulse_detector = PulseDetector(source.signals["pulse"].fs) if "pulse" in self.tails else None
        self._triage_model = None
        if "ecg" in self.tails:
            check_ecg_rate(self.tails["ecg"].last(1).channel)
            self._stress_model = load_model()
            self._rhythm_model = RhythmModel.load()
            if source.signals["ecg"].unit == "mV":  # triage needs the waves' true heights
                self._triage_model = TriageModel.load()

    @property
    def time_s(self) -> float:
        """How far the stream has come."""
        signal_ends_s = [tail.count / tail.fs for tail in self.tails.values()]
        last_rate_s = self.rates[-1].time_s if self.rates else 0
        return max([*signal_ends_s, last_rate_s])

    def push(self, chunk: Chunk) -> None:
        """Take what has just arrived, and analyse whatever it completes."""
        for role, values in chunk.samples.items():
            self.tails[role].append(values)
        if self._pulse_detector and "pulse" in chunk.samples:
            self.pulses += self._pulse_detector.push(chunk.samples["pulse"])
        if "ecg" in self.tails:
            self._follow_triage()
            self._follow_rhythm()
            self._follow_stress()
        self._follow_chest()
        readings = chunk.readings if self.source.has_readings else self._readings_from_signals()
        for reading in readings:
            self._follow_rate(reading)

    def finish(self) -> None:
        """Take the last pulses, which the detector held back to see what follows."""
        if self._pulse_detector:
            self.pulses += self._pulse_detector.finish()

    def _due(self, job: str, window_s: float, tails: list[Tail], delay_s: float = 0) -> Iterator[_Span]:
        """Yield, once each, the job's windows that have been complete for `delay_s` in all these signals."""
        while True:
            number = self._windows_done[job]
            span = _Span(number, float(number * window_s), float((number + 1) * window_s))
            if not all(tail.has(span.stop_s + delay_s) for tail in tails):
                return
            self._windows_done[job] += 1
            yield span

    def _follow_triage(self) -> None:
        if not self._triage_model:
            return
        ecg = self.tails["ecg"]
        for span in self._due("triage", frontend.WINDOW_S, [ecg]):
            one_lead = ecg.between(span.start_s, span.stop_s)[:, None]
            self.triage += triage_pieces([one_lead], ecg.fs, self._triage_model, span.number)

    def _follow_rhythm(self) -> None:
        ecg = self.tails["ecg"]
        for span in self._due("rhythm", rhythm.WINDOW_S, [ecg]):
            piece = ecg.between(span.start_s, span.stop_s)
            for window, _ in rhythm.judge_pieces([piece], ecg.fs, self._rhythm_model, span.number):
                self.rhythm.append(window)

    def _follow_stress(self) -> None:
        ecg = self.tails["ecg"]
        respiration = self.tails.get("respiration")
        for span in self._due("stress", stress.WINDOW_S, [ecg, respiration] if respiration else [ecg]):
            piece = ecg.between(span.start_s, span.stop_s)
            if respiration:
                breathing = respiration.between(span.start_s, span.stop_s)
                series = _series_or_reason(piece, ecg.fs, breathing, respiration.fs)
            else:
                series = _series_or_reason(piece, ecg.fs)
            scored = stress.score_or_gather(
                span.start_s, series, self._stress_model, self.baseline, self._first_minutes
            )
            self.stress.append(scored)
            self.mood = next_mood(self.mood, scored.stress_probability)
            self._spectra = _spectra_of(series) if isinstance(series, Series) else {}

    def _follow_chest(self) -> None:
        if self._chest_listener and list(self._due("chest", _CHEST_STEP_S, [self.tails["sound"]])):
            self._chest = self._chest_listener.hear(*self.tails["sound"].last(HEARD_S))

    def _readings_from_signals(self) -> Iterator[Reading]:
        """Yield the heart rate of each window that has become complete, from the ECG, the pulses or the sound."""
        if "ecg" in self.tails:
            for span in self._due("rate", RATE_STEP_S, [self.tails["ecg"]]):
                yield span.stop_s, self._ecg_bpm(span) or np.nan, None
        elif "pulse" in self.tails:
            for span in self._due("rate", RATE_STEP_S, [self.tails["pulse"]], _PULSE_DELAY_S):
                yield span.stop_s, self._pulse_bpm(span) or np.nan, None
        elif self._chest:
            sure_bpm = None if self._chest["doubt"] else self._chest["heart_rate_bpm"]
            for span in self._due("rate", RATE_STEP_S, [self.tails["sound"]]):
                yield span.stop_s, sure_bpm or np.nan, None

    def _ecg_bpm(self, span: _Span) -> float | None:
        ecg = self.tails["ecg"]
        channel = Channel.from_array(ecg.between(span.start_s, span.stop_s), ecg.fs)
        return channel_beats(channel).heart_rate_bpm

    def _pulse_bpm(self, span: _Span) -> float | None:
        onsets_s = [pulse.onset_s for pulse in self.pulses if span.start_s <= pulse.onset_s < span.stop_s]
        if len(onsets_s) < _FEWEST_PULSES:
            return None
        return 60 / float(np.median(np.diff(onsets_s)))

    def _follow_rate(self, reading: Reading) -> None:
        """Pass a heart rate to the monitor, if there is one, and keep it with the person's usual range."""
        time_s, bpm, level = reading
        usual = None
        if self.monitor:
            assumed_level = self.level if self.tails else None  # a replayed log has no signals, and tells its own
            take = self.monitor._take if self.source.has_clean_readings else self.monitor.push
            self.alerts += take(time_s, bpm, level or assumed_level, learn=True)
            usual = self.monitor.range
        low_bpm, high_bpm = usual or (None, None)
        self.rates.append(RatePoint(time_s, bpm if bpm > 0 else None, low_bpm, high_bpm))

    def recent_beats(self) -> np.ndarray:
        """Return the times of the R peaks in the shown seconds. They are found again once a second."""
        ecg = self.tails["ecg"]
        is_stale = ecg.count - self._beats_found_at >= ecg.fs
        if is_stale and ecg.has(MIN_SECONDS + 1):
            start_s, channel = ecg.last(SHOWN_S + BEAT_MARGIN_S)
            self._beats_s = start_s + channel_beats(channel).r_peaks_s
            self._beats_found_at = ecg.count
        return self._beats_s

    def feedback(self) -> Feedback:
        """Return the mood, with the last minute that was scored."""
        last = self.stress[-1] if self.stress else None
        return {
            "version": 1,
            "state": self.mood,
            "stress_probability": last.stress_probability if last else None,
            "time_s": last.start_s + stress.WINDOW_S if last else 0,
        }

    def frame(self) -> Frame:
        """Return all that the page draws. It does not build on earlier frames, so a slow browser may skip any."""
        now_s = self.time_s
        return {
            "time_s": now_s,
            "waves": {role: self._trace(role) for role in ROLES if role in self.tails},
            "chest": self._chest,
            "pulses": [vars(pulse) for pulse in self.pulses if pulse.onset_s > now_s - SHOWN_S],
            "beats_s": self.recent_beats() if "ecg" in self.tails else [],
            "triage": _latest(self.triage, _SHOWN_ECG_WINDOWS) if self._triage_model else None,
            "rhythm": _latest(self.rhythm, _SHOWN_ECG_WINDOWS),
            "stress": _latest(self.stress, _SHOWN_STRESS_MINUTES),
            "gathering_baseline": self._first_minutes.is_gathering,
            "spectra": self._spectra,
            "feedback": self.feedback(),
            "rates": list(self.rates),
            "alerts": _latest(self.alerts, _SHOWN_ALERTS) if self.monitor else None,
        }

    def _trace(self, role: str) -> Trace:
        """Thin out and round the shown seconds of a signal, to keep the frame small."""
        start_s, channel = self.tails[role].last(SHOWN_S)
        least_fs = 2 * SHOWN_FS if role == "ecg" else SHOWN_FS
        step = max(1, int(channel.rate // least_fs))
        return {"start_s": start_s, "fs": channel.rate / step, "values": channel.read()[::step].round(5)}


def _latest(results: deque[Any], count: int) -> list[dict[str, Any]]:
    """Return the fields of each of the last `count` results."""
    return [vars(result) for result in list(results)[-count:]]


def _spectra_of(series: Series) -> Spectra:
    spectra = coupling(series, "hrv")
    return {
        "hz": spectra.frequency,
        "power": spectra.x,
        "coherence": spectra.coherence,
        "breathing": series.respiration,
    }
