"""Analyse a stream as it arrives, in bounded memory, with the functions that the batch commands use.

A signal's *role* says what it is: pulse, ecg, respiration or sound. An ECG goes to three studies, each in windows
of its own length: *triage* (whether the ECG looks normal), *rhythm* (such as atrial fibrillation) and *stress*.
A replayed file's triage, rhythm and beats are worked out beforehand, and given out as the replay passes them.
"""

import math
from collections import deque
from collections.abc import Iterable, Iterator
from copy import deepcopy
from typing import Any, NamedTuple

import numpy as np

from vitalflow.beats._flutter import find_flutter
from vitalflow.beats._labelling import with_labels
from vitalflow.beats._tally import outside_flutter
from vitalflow.beats.analyse import BEAT_MARGIN_S, channel_beats
from vitalflow.beats.detector import MIN_SECONDS
from vitalflow.beats.found import Beats
from vitalflow.live._chest import HEARD_S, ChestListener
from vitalflow.live._file_answers import FileAnswers
from vitalflow.live._history import SHOWN_ALERTS, History, StressState
from vitalflow.live._messages import Chest, Feedback, Frame, RatePoint, Spectra, Trace
from vitalflow.live.replay import Replay
from vitalflow.live.source import ROLES, Chunk, Reading, Source
from vitalflow.monitor.analyse import HIGHEST_BPM, Alert, Monitor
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
KEPT_RESULTS = 720  # of each kind, in memory; the history has them all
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
_NO_UNIT = "it needs the ECG's unit: start with --unit"


class _Stretch(NamedTuple):
    start_s: float
    channel: Channel


class _LabelledBeats(NamedTuple):
    times_s: np.ndarray
    labels: list[str]


_NO_BEATS = _LabelledBeats(np.empty(0), [])


class _Scene(NamedTuple):
    """What a frame shows of the signals themselves."""

    time_s: float
    stretches: dict[str, _Stretch]  # by role
    beats: _LabelledBeats
    chest: Chest | None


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

        self._monitor_at_start = deepcopy(monitor)
        self._history = History(source.signals)
        self._windows_done = {"triage": 0, "rhythm": 0, "stress": 0, "rate": 0, "chest": 0}
        self._chest: Chest | None = None
        self._chest_listener = ChestListener() if "sound" in self.tails else None
        self._first_minutes = FirstMinutes(baseline_minutes)
        self._stress_state = StressState(_feedback_of(self.mood, None), {}, self._first_minutes.is_gathering)
        self._history.stress_states.add(0, self._stress_state)
        self._beats = _NO_BEATS
        self._beats_found_at = 0  # how many samples of ECG had arrived when those beats were found
        self._pulse_detector = PulseDetector(source.signals["pulse"].fs) if "pulse" in self.tails else None
        self._triage_model: TriageModel | None = None
        self._answers: FileAnswers | None = None
        if "ecg" in self.tails:
            self._prepare_for_ecg()

    def _prepare_for_ecg(self) -> None:
        check_ecg_rate(self.tails["ecg"].last(1).channel)
        self._stress_model = load_model()
        if isinstance(self.source, Replay):
            self._answers = self.source._answers
            return
        self._rhythm_model = RhythmModel.load()
        if self.source.signals["ecg"].unit == "mV":  # triage needs the waves' true heights
            self._triage_model = TriageModel.load()

    def _anew(self) -> "Analysis":
        """Return an analysis as this one began, with a monitor that has learned nothing from the stream."""
        monitor = deepcopy(self._monitor_at_start)
        return Analysis(self.source, monitor, self.level, self.baseline, self._first_minutes.count)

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
            if role in ROLES:
                self._history.signal_gaps[role].follow(values)
        if self._pulse_detector and "pulse" in chunk.samples:
            self._keep_pulses(self._pulse_detector.push(chunk.samples["pulse"]))
        if self._answers:
            self._follow_answers(self._answers)
        elif "ecg" in self.tails:
            self._follow_triage()
            self._follow_rhythm()
        if "ecg" in self.tails:
            self._follow_stress()
        self._follow_chest()
        readings = chunk.readings if self.source.has_readings else self._readings_from_signals()
        for reading in readings:
            self._follow_rate(reading)

    def finish(self) -> None:
        """Take the last pulses, which the detector held back, and the rhythm of the ECG's last 9 to 29 s."""
        if self._pulse_detector:
            self._keep_pulses(self._pulse_detector.finish())
        if "ecg" in self.tails and not self._answers:
            ecg = self.tails["ecg"]
            number = self._windows_done["rhythm"]
            rest = _Span(number, float(number * rhythm.WINDOW_S), ecg.count / ecg.fs)
            if ecg.has(rest.start_s + rhythm.SHORTEST_S):
                self._windows_done["rhythm"] += 1
                self._judge_rhythm(rest)

    def _keep_pulses(self, pulses: Iterable[Pulse]) -> None:
        for pulse in pulses:
            self.pulses.append(pulse)
            self._history.pulses.add(pulse.onset_s, pulse)

    def _keep_triage(self, known_s: float, window: Window) -> None:
        self.triage.append(window)
        self._history.triage.add(known_s, window)

    def _keep_rhythm(self, known_s: float, window: rhythm.RhythmWindow) -> None:
        self.rhythm.append(window)
        self._history.rhythm.add(known_s, window)

    def _follow_answers(self, answers: FileAnswers) -> None:
        """Give out a file's windows whose ends the replay has passed."""
        ecg = self.tails["ecg"]
        triage = answers.triage.windows or []
        for number in range(self._history.triage.count(), len(triage)):
            end_s = min(triage[number].start_s + frontend.WINDOW_S, answers.ecg.duration_s)
            if not ecg.has(end_s):
                break
            self._keep_triage(end_s, triage[number])
        for number in range(self._history.rhythm.count(), len(answers.rhythm)):
            window = answers.rhythm[number]
            end_s = min(window.start_s + window.duration_s, answers.ecg.duration_s)  # its length was rounded
            if not ecg.has(end_s):
                break
            self._keep_rhythm(end_s, window)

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
            [window] = triage_pieces([one_lead], ecg.fs, self._triage_model, span.number)
            self._keep_triage(span.stop_s, window)

    def _follow_rhythm(self) -> None:
        for span in self._due("rhythm", rhythm.WINDOW_S, [self.tails["ecg"]]):
            self._judge_rhythm(span)

    def _judge_rhythm(self, span: _Span) -> None:
        ecg = self.tails["ecg"]
        piece = ecg.between(span.start_s, span.stop_s)
        [judged] = rhythm.judge_pieces([piece], ecg.fs, self._rhythm_model, span.number)
        self._keep_rhythm(span.stop_s, judged.window)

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
            self.mood = next_mood(self.mood, _probability_for_robot(scored))
            spectra = _spectra_of(series) if isinstance(series, Series) else {}
            self._stress_state = StressState(_feedback_of(self.mood, scored), spectra, self._first_minutes.is_gathering)
            self._history.stress.add(span.stop_s, scored)
            self._history.stress_states.add(span.stop_s, self._stress_state)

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
            for alert in take(time_s, bpm, level or assumed_level, learn=True):
                self.alerts.append(alert)
                self._history.alerts.add(time_s, alert)
            usual = self.monitor.range
        low_bpm, high_bpm = usual or (None, None)
        point = RatePoint(time_s, bpm if 0 < bpm <= HIGHEST_BPM else None, low_bpm, high_bpm)
        self.rates.append(point)
        self._history.rates.add(time_s, point)
        self._history.rate_gaps.follow(time_s, is_known=point.bpm is not None)

    def recent_beats(self) -> np.ndarray:
        """Return the times of the R peaks in the shown seconds. A device's are found again once a second."""
        return self._recent_labelled_beats().times_s

    def _recent_labelled_beats(self) -> _LabelledBeats:
        ecg = self.tails["ecg"]
        if self._answers:
            return _beats_before(self._answers.beats, ecg.count / ecg.fs)
        is_stale = ecg.count - self._beats_found_at >= ecg.fs
        if is_stale and ecg.has(MIN_SECONDS + 1):
            start_s, channel = ecg.last(SHOWN_S + BEAT_MARGIN_S)
            labelled = with_labels(channel, channel_beats(channel))
            beats = outside_flutter(labelled, find_flutter(channel))
            self._beats = _LabelledBeats(start_s + beats.r_peaks_s, beats.labels.tolist())
            self._beats_found_at = ecg.count
        return self._beats

    def feedback(self) -> Feedback:
        """Return the mood, with the last minute that was scored."""
        return self._stress_state.feedback.copy()

    def frame(self) -> Frame:
        """Return all that the page draws. It does not build on earlier frames, so a slow browser may skip any."""
        stretches = {role: self.tails[role].last(SHOWN_S) for role in ROLES if role in self.tails}
        beats = self._recent_labelled_beats() if "ecg" in self.tails else _NO_BEATS
        return self._frame_of(_Scene(self.time_s, stretches, beats, self._chest), until_s=math.inf)

    def _frame_at(self, replay: Replay, time_s: float) -> Frame:
        """Return the frame of a moment that the replay has passed. Its signals are read from the file again."""
        time_s = min(max(time_s, 0), self.time_s)
        beats = _beats_before(self._answers.beats, time_s) if self._answers else _NO_BEATS
        chest = None
        if self._chest_listener and time_s >= _CHEST_STEP_S:
            chest = self._chest_listener.hear(*_stretches_before(replay, time_s, HEARD_S)["sound"])
        return self._frame_of(_Scene(time_s, _stretches_before(replay, time_s, SHOWN_S), beats, chest), time_s)

    def _frame_of(self, scene: _Scene, until_s: float) -> Frame:
        """Join a scene with the results that were known by `until_s`."""
        history = self._history
        [stress_state] = history.stress_states.latest(1, until_s)
        if self._answers:
            has_triage = self._answers.triage.windows is not None
            triage_note = self._answers.triage.note
        else:
            has_triage = self._triage_model is not None
            triage_note = None if has_triage else _NO_UNIT
        return {
            "time_s": scene.time_s,
            "waves": {role: _trace_of(role, stretch) for role, stretch in scene.stretches.items()},
            "chest": scene.chest,
            "pulses": _fields_of(history.pulses.between(scene.time_s - SHOWN_S, until_s)),
            "beats_s": scene.beats.times_s,
            "beat_labels": scene.beats.labels,
            "ecg_channel": self._answers.ecg.name if self._answers else None,
            "triage": _fields_of(history.triage.latest(_SHOWN_ECG_WINDOWS, until_s)) if has_triage else None,
            "triage_note": triage_note,
            "rhythm": _fields_of(history.rhythm.latest(_SHOWN_ECG_WINDOWS, until_s)),
            "stress": _fields_of(history.stress.latest(_SHOWN_STRESS_MINUTES, until_s)),
            "gathering_baseline": stress_state.is_gathering_baseline,
            "spectra": stress_state.spectra,
            "feedback": stress_state.feedback,
            "rates": history.rates.latest(KEPT_RESULTS, until_s),
            "alerts": _fields_of(history.alerts.latest(SHOWN_ALERTS, until_s)) if self.monitor else None,
            "alert_count": history.alerts.count(until_s),
            "gaps": history.gaps_until(scene.time_s),
        }


def _probability_for_robot(minute: stress.StressWindow) -> float | None:
    """Return a minute's probability of stress, unless the minute is the baseline, which is rest by definition."""
    return None if minute.is_baseline else minute.stress_probability


def _feedback_of(mood: str, last: stress.StressWindow | None) -> Feedback:
    return {
        "version": 1,
        "state": mood,
        "stress_probability": _probability_for_robot(last) if last else None,
        "time_s": last.start_s + stress.WINDOW_S if last else 0,
    }


def _beats_before(beats: Beats, time_s: float) -> _LabelledBeats:
    """Return a file's beats of as many seconds as a device's are found on."""
    start_s = time_s - SHOWN_S - BEAT_MARGIN_S
    shown = slice(*np.searchsorted(beats.r_peaks_s, [start_s, time_s]))
    return _LabelledBeats(beats.r_peaks_s[shown], beats.labels[shown].tolist())


def _stretches_before(replay: Replay, time_s: float, seconds: float) -> dict[str, _Stretch]:
    start_s = max(time_s - seconds, 0)
    stretches = {}
    for role, values in replay._samples_between(start_s, time_s).items():
        fs = replay.signals[role].fs
        stretches[role] = _Stretch(round(start_s * fs) / fs, Channel.from_array(values, fs))
    return stretches


def _trace_of(role: str, stretch: _Stretch) -> Trace:
    """Thin out and round a stretch, to keep the frame small. A lost sample takes the one that stands for it along."""
    least_fs = 2 * SHOWN_FS if role == "ecg" else SHOWN_FS
    step = max(1, int(stretch.channel.rate // least_fs))
    values = stretch.channel.read()
    thinned = values[::step].round(5)
    thinned[np.flatnonzero(np.isnan(values)) // step] = np.nan
    return {"start_s": stretch.start_s, "fs": stretch.channel.rate / step, "values": thinned}


def _fields_of(results: Iterable[Any]) -> list[dict[str, Any]]:
    return [vars(result) for result in results]


def _spectra_of(series: Series) -> Spectra:
    spectra = coupling(series, "hrv")
    return {
        "hz": spectra.frequency,
        "power": spectra.x,
        "coherence": spectra.coherence,
        "breathing": series.respiration,
    }
