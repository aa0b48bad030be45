"""Check beats against annotators' marks, and derived respiration against measured breathing."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from sleepecg import detect_heartbeats

from vitalflow.beats.analyse import channel_beats
from vitalflow.datasets import bidmc
from vitalflow.datasets.marked_signals import CAPNOBASE_FS, CapnoBaseCase, MarkedEcg
from vitalflow.dsp.spectra import welch
from vitalflow.errors import InputError
from vitalflow.learn.events import EventScores, match_events, pooled
from vitalflow.learn.metrics import bootstrap, share
from vitalflow.recordings import Channel, Recording
from vitalflow.recordings.select import Choice, select_ecg
from vitalflow.studies.stress.analyse import WINDOW_S, minutes
from vitalflow.studies.stress.channels import select_respiration
from vitalflow.studies.stress.features import FREQUENCY, coupling
from vitalflow.studies.stress.metrics import BeatScores, BreathingScores
from vitalflow.studies.stress.series import SERIES_FS, Series, breathing_rate

BEAT_TOLERANCE_S = 0.15  # a beat this near to a mark is found
CLOSE_PER_MIN = 2  # two breathing rates this near to each other agree
_COHERENCE_SEGMENT_S = 15  # so that Welch's method has several segments of a minute to average


@dataclass(frozen=True)
class CheckedMinute:
    """A minute of ECG whose true breathing rate is known."""

    person: str
    series: Series | None  # None where the ECG cannot be read
    true_rate: float  # breaths per minute


class _DriveResults(NamedTuple):
    scores: BreathingScores
    example: Series  # the first readable minute


def check_beats(records: Iterable[MarkedEcg]) -> dict[str, BeatScores]:
    """Score our beats, and those of SleepECG alone, against the annotators' marks."""
    ours: dict[str, EventScores] = {}
    sleepecgs: dict[str, EventScores] = {}
    for record in records:
        our_beats_s = channel_beats(Channel.from_array(record.ecg, record.fs)).r_peaks_s
        sleepecgs_beats_s = detect_heartbeats(record.ecg, record.fs) / record.fs
        ours[record.name] = match_events(record.beats_s, our_beats_s, BEAT_TOLERANCE_S)
        sleepecgs[record.name] = match_events(record.beats_s, sleepecgs_beats_s, BEAT_TOLERANCE_S)
    return {"default": _over_records(ours), "sleepecg": _over_records(sleepecgs)}


def _over_records(by_record: dict[str, EventScores]) -> BeatScores:
    """Pool the records' counts, and give F1 an interval by drawing whole records."""
    scores = list(by_record.values())

    def f1_of(records: np.ndarray) -> float:
        return pooled([scores[record] for record in records])["f1"]

    f1 = bootstrap(f1_of, np.arange(len(scores)), seed=0)
    return {**pooled(scores), "by_record": by_record, "f1_over_records": f1}


def breathing_scores(rows: list[CheckedMinute], seed: int = 0) -> BreathingScores:
    """Score the breathing that is derived from the ECG against the true rate and the measured signal.

    An unreadable minute counts as an infinite error. Coherences are taken at the true breathing rate.
    """
    readable = [(row.series, row.true_rate / 60) for row in rows if row.series]
    if not readable:
        raise InputError("no minute of a set with measured breathing can be read: get a fresh copy")
    errors_per_min = np.array([_rate_error_per_min(row) for row in rows])
    heart_coherences = [_heart_rate_coherence(series, true_hz) for series, true_hz in readable]
    derived_coherences = [_derived_coherence(series, true_hz) for series, true_hz in readable]
    people = np.array([row.person for row in rows])
    close_share = share(errors_per_min <= CLOSE_PER_MIN, people, seed)
    return {
        "people": len(set(people)),
        "minutes": len(rows),
        "unreadable_minutes": len(rows) - len(readable),
        "median_rate_error": np.median(errors_per_min),
        "within_2_per_min": close_share["value"],
        "within_2_per_min_ci95": close_share["ci95"],
        "coherence_heart_rate_with_breathing": np.median(heart_coherences),
        "coherence_derived_with_measured": np.median(derived_coherences),
    }


def _rate_error_per_min(row: CheckedMinute) -> float:
    if row.series is None:
        return np.inf
    return abs(breathing_rate(row.series.derived_respiration) - row.true_rate)


def _heart_rate_coherence(series: Series, hz: float) -> float:
    """Return the coherence of the heart rate with measured breathing, at one frequency."""
    return np.interp(hz, FREQUENCY, coupling(series, "hrv").coherence)


def _derived_coherence(series: Series, hz: float) -> float:
    """Return the coherence of derived breathing with measured breathing, at one frequency."""
    spectra = welch(series.derived_respiration, series.respiration, SERIES_FS, _COHERENCE_SEGMENT_S * SERIES_FS)
    return np.interp(hz, spectra.frequency, spectra.coherence)


def _marked_rate(breaths_s: np.ndarray, minute: int) -> float:
    """Return the breaths per minute by the marks within that minute, or NaN if it has fewer than two."""
    within_s = breaths_s[breaths_s // WINDOW_S == minute]
    return 60 / np.diff(within_s).mean() if len(within_s) > 1 else np.nan


def check_bidmc(cases: Iterable[bidmc.BidmcCase], seed: int = 0) -> BreathingScores:
    """Score derived breathing against the mean of two annotators' rates, in the minutes on which they agree."""
    rows = []
    disputed_minutes = 0
    for case in cases:
        ecg = Channel.from_array(case.ecg, bidmc.FS)
        respiration = Channel.from_array(case.respiration, bidmc.FS)
        for minute, series in enumerate(minutes(ecg, respiration)):
            annotators_rates = [_marked_rate(breaths_s, minute) for breaths_s in case.breaths_s]
            if np.ptp(annotators_rates) <= CLOSE_PER_MIN:
                rows.append(CheckedMinute(case.person, series, float(np.mean(annotators_rates))))
            else:
                disputed_minutes += 1
    return breathing_scores(rows, seed) | {"left_out_minutes": disputed_minutes}


def check_capnobase(cases: Iterable[CapnoBaseCase], seed: int = 0) -> BreathingScores:
    """Score derived breathing against the rate of the marked breaths, in the minutes without a marked artefact."""
    rows = []
    left_out_minutes = 0
    for case in cases:
        ecg = Channel.from_array(case.ecg, CAPNOBASE_FS)
        co2 = Channel.from_array(case.co2, CAPNOBASE_FS)
        artefact_starts_s, artefact_ends_s = case.artefacts("ecg", "co2").T
        for minute, series in enumerate(minutes(ecg, co2)):
            start_s = minute * WINDOW_S
            has_artefact = ((artefact_starts_s < start_s + WINDOW_S) & (artefact_ends_s > start_s)).any()
            true_rate = _marked_rate(case.breaths_s, minute)
            if has_artefact or np.isnan(true_rate):
                left_out_minutes += 1
            else:
                rows.append(CheckedMinute(case.name, series, true_rate))
    return breathing_scores(rows, seed) | {"left_out_minutes": left_out_minutes}


def drive_minutes(recording: Recording) -> list[CheckedMinute]:
    """List the minutes of one of DriveDB's drives. Their true rate is the spectral peak of the chest belt."""
    ecg = select_ecg(recording, Choice())
    belt = select_respiration(recording, ecg, names=[])
    if belt is None:
        raise InputError("it has no respiration")
    person = recording.path.stem.rstrip("ab")  # parts a and b of a drive are one person
    rows = []
    for series in minutes(ecg, belt):
        true_rate = breathing_rate(series.respiration) if series else np.nan
        rows.append(CheckedMinute(person, series, true_rate))
    return rows


def summarize_drives(rows: list[CheckedMinute], seed: int = 0) -> _DriveResults:
    """Score derived breathing on the drives' minutes, of which none is left out, and pick one as an example."""
    scores = breathing_scores(rows, seed)
    scores["left_out_minutes"] = 0
    first_readable = next(row.series for row in rows if row.series)
    return _DriveResults(scores, first_readable)
