"""Check beats against annotators' marks, and derived respiration against measured breathing."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from sleepecg import detect_heartbeats

from vitalflow.beats.analyse import find_beats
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

BEAT_TOLERANCE_S = 0.15
CLOSE_PER_MIN = 2


@dataclass(frozen=True)
class CheckedMinute:
    person: str
    series: Series | None  # None where the ECG cannot be read
    true_rate: float  # breaths per minute


def check_beats(records: Iterable[MarkedEcg]) -> dict[str, BeatScores]:
    detectors = {
        "default": lambda record: find_beats(record.ecg, record.fs).r_peaks_s,
        "sleepecg": lambda record: detect_heartbeats(record.ecg, record.fs) / record.fs,
    }
    scores: dict[str, dict[str, EventScores]] = {name: {} for name in detectors}
    for record in records:
        for name, detect in detectors.items():
            scores[name][record.name] = match_events(record.beats_s, detect(record), BEAT_TOLERANCE_S)
    return {name: _over_records(own) for name, own in scores.items()}


def _over_records(by_record: dict[str, EventScores]) -> BeatScores:
    own = list(by_record.values())
    f1 = bootstrap(lambda rows: pooled([own[row] for row in rows])["f1"], np.arange(len(own)), seed=0)
    return {**pooled(own), "by_record": by_record, "f1_over_records": f1}


def breathing_scores(rows: list[CheckedMinute], seed: int = 0) -> BreathingScores:
    """An unreadable minute counts as an infinite error. Coherences are at the true breathing rate."""
    readable = [(row.series, row.true_rate / 60) for row in rows if row.series]
    if not readable:
        raise InputError("no minute of a set with measured breathing can be read: get a fresh copy")
    errors = np.array(
        [abs(breathing_rate(row.series.derived_respiration) - row.true_rate) if row.series else np.inf for row in rows]
    )
    with_heart, with_derived = [], []
    for series, hz in readable:
        agreement = welch(series.derived_respiration, series.respiration, SERIES_FS, 15 * SERIES_FS)
        with_heart.append(np.interp(hz, FREQUENCY, coupling(series, "hrv").coherence))
        with_derived.append(np.interp(hz, agreement.frequency, agreement.coherence))
    people = np.array([row.person for row in rows])
    close = share(errors <= CLOSE_PER_MIN, people, seed)
    return {
        "people": len(set(people)),
        "minutes": len(rows),
        "unreadable_minutes": len(rows) - len(readable),
        "median_rate_error": np.median(errors),
        "within_2_per_min": close["value"],
        "within_2_per_min_ci95": close["ci95"],
        "coherence_heart_rate_with_breathing": np.median(with_heart),
        "coherence_derived_with_measured": np.median(with_derived),
    }


def _marked_rate(breaths_s: np.ndarray, minute: int) -> float:
    within = breaths_s[breaths_s // WINDOW_S == minute]
    return 60 / np.diff(within).mean() if len(within) > 1 else np.nan


def check_bidmc(cases: Iterable[bidmc.BidmcCase], seed: int = 0) -> BreathingScores:
    """Against the mean of the two annotators' rates, in the minutes on which they agree."""
    rows, disputed = [], 0
    for case in cases:
        ecg, flow = (Channel.from_array(values, bidmc.FS) for values in (case.ecg, case.respiration))
        for minute, series in enumerate(minutes(ecg, flow)):
            rates = [_marked_rate(breaths_s, minute) for breaths_s in case.breaths_s]
            if np.ptp(rates) <= CLOSE_PER_MIN:
                rows.append(CheckedMinute(case.person, series, float(np.mean(rates))))
            else:
                disputed += 1
    return breathing_scores(rows, seed) | {"left_out_minutes": disputed}


def check_capnobase(cases: Iterable[CapnoBaseCase], seed: int = 0) -> BreathingScores:
    """Against the rate of the marked breaths, in the minutes without a marked artefact."""
    rows, left_out = [], 0
    for case in cases:
        ecg, co2 = (Channel.from_array(values, CAPNOBASE_FS) for values in (case.ecg, case.co2))
        starts, ends = case.artefacts("ecg", "co2").T
        for minute, series in enumerate(minutes(ecg, co2)):
            rate = _marked_rate(case.breaths_s, minute)
            if np.isnan(rate) or ((starts < (minute + 1) * WINDOW_S) & (ends > minute * WINDOW_S)).any():
                left_out += 1
            else:
                rows.append(CheckedMinute(case.name, series, rate))
    return breathing_scores(rows, seed) | {"left_out_minutes": left_out}


def drive_minutes(recording: Recording) -> list[CheckedMinute]:
    """Against the spectral peak of the chest belt. Parts a and b of a drive are one person."""
    ecg = select_ecg(recording, Choice())
    belt = select_respiration(recording, ecg, [])
    if belt is None:
        raise InputError("it has no respiration")
    person = recording.path.stem.rstrip("ab")
    return [
        CheckedMinute(person, one, breathing_rate(one.respiration) if one else np.nan) for one in minutes(ecg, belt)
    ]


def check_drives(recordings: list[Recording]) -> tuple[BreathingScores, Series]:
    return summarize_drives([row for recording in recordings for row in drive_minutes(recording)])


def summarize_drives(rows: list[CheckedMinute], seed: int = 0) -> tuple[BreathingScores, Series]:
    """Also returns the first readable minute, as an example."""
    return breathing_scores(rows, seed) | {"left_out_minutes": 0}, next(row.series for row in rows if row.series)
