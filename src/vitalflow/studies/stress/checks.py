"""Check beats against annotators' marks, and derived respiration against measured breathing."""

from typing import Any

import numpy as np
from sleepecg import detect_heartbeats

from vitalflow.datasets.marked_signals import CAPNOBASE_FS, CapnoBaseCase, MarkedEcg
from vitalflow.dsp.spectra import welch
from vitalflow.learn.events import match_events, pooled
from vitalflow.recordings import Channel, Recording
from vitalflow.recordings.select import Choice
from vitalflow.studies.stress.analyse import WINDOW_S, find_beats, minutes
from vitalflow.studies.stress.channels import select_ecg, select_respiration
from vitalflow.studies.stress.features import FREQUENCY, coupling
from vitalflow.studies.stress.series import SERIES_FS, Series, breathing_rate

BEAT_TOLERANCE_S = 0.15


def check_beats(records: list[MarkedEcg]) -> dict[str, Any]:
    detectors = {
        "default": lambda record: find_beats(record.ecg, record.fs).r_peaks_s,
        "sleepecg": lambda record: detect_heartbeats(record.ecg, record.fs) / record.fs,
    }
    result = {}
    for name, detect in detectors.items():
        by_record = {record.name: match_events(record.beats_s, detect(record), BEAT_TOLERANCE_S) for record in records}
        result[name] = {**pooled(list(by_record.values())), "by_record": by_record}
    return result


def _summary(rows: list[tuple[Series | None, float]]) -> dict[str, Any]:
    """`rows` pair each minute with its true breathing rate. An unreadable minute counts as an infinite error."""
    errors = [abs(breathing_rate(series.derived_respiration) - rate) if series else np.inf for series, rate in rows]
    at_breathing = []
    for series, rate in ((series, rate) for series, rate in rows if series):
        agreement = welch(series.derived_respiration, series.respiration, SERIES_FS, 15 * SERIES_FS)
        pairs = (FREQUENCY, coupling(series, "hrv").coherence), (agreement.frequency, agreement.coherence)
        at_breathing.append([np.interp(rate / 60, *pair) for pair in pairs])
    heart, derived = np.median(at_breathing, axis=0)
    return {
        "minutes": len(rows),
        "unreadable_minutes": len(rows) - len(at_breathing),
        "median_rate_error": np.median(errors),
        "within_2_per_min": np.mean(np.array(errors) <= 2),
        "coherence_heart_rate_with_breathing": heart,
        "coherence_derived_with_measured": derived,
    }


def check_capnobase(cases: list[CapnoBaseCase]) -> dict[str, Any]:
    """Against the rate of the marked breaths."""
    rows = []
    for case in cases:
        ecg, co2 = (Channel.from_array(values, CAPNOBASE_FS) for values in (case.ecg, case.co2))
        for minute, series in enumerate(minutes(ecg, co2)):
            breaths = case.breaths_s[case.breaths_s // WINDOW_S == minute]
            if len(breaths) > 1:
                rows.append((series, 60 / np.diff(breaths).mean()))
    return _summary(rows)


def check_drives(recordings: list[Recording]) -> tuple[dict[str, Any], Series]:
    """Against the spectral peak of the chest belt. Also returns the first readable minute, as an example."""
    found: list[Series | None] = []
    for recording in recordings:
        ecg = select_ecg(recording, Choice())
        found += minutes(ecg, select_respiration(recording, ecg, []))
    summary = _summary([(series, breathing_rate(series.respiration) if series else np.nan) for series in found])
    return summary, next(series for series in found if series)
