"""Beats of a whole recording, and stress a minute at a time."""

import logging
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from vitalflow.dsp.beats import MIN_SECONDS, find_r_peaks, fine_positions
from vitalflow.dsp.conditioning import condition_ecg
from vitalflow.errors import InputError
from vitalflow.progress import progress
from vitalflow.recordings import Channel
from vitalflow.recordings.recording import unbroken_runs
from vitalflow.studies.stress.channels import check_ecg_rate
from vitalflow.studies.stress.features import window_features
from vitalflow.studies.stress.model import load_model, stress_probability
from vitalflow.studies.stress.series import Series, breathing_rate, make_series

log = logging.getLogger(__name__)
WINDOW_S = 60
BEAT_BLOCK_S, BEAT_MARGIN_S = 300, 10
LONGEST_INTERVAL_S = 3


@dataclass(frozen=True)
class Beats:
    r_peaks_s: np.ndarray
    heart_rate_bpm: float | None


@dataclass(frozen=True)
class StressWindow:
    """All but the start are None where the ECG cannot be read."""

    start_s: float
    heart_rate_bpm: float | None = None
    stress_probability: float | None = None
    breaths_per_min: float | None = None
    svm: float | None = None  # the paper's two classifiers, from 0 to 1
    fuzzy_knn: float | None = None


def find_beats(ecg: ArrayLike, fs: float, mains_hz: int | None = None) -> Beats:
    """R peaks of an ECG of any lead, polarity and unit. NaN marks a gap."""
    return channel_beats(Channel.from_array(ecg, fs), mains_hz)


def channel_beats(channel: Channel, mains_hz: int | None = None) -> Beats:
    check_ecg_rate(channel)
    if channel.duration_s < MIN_SECONDS:
        raise InputError(
            f"the recording lasts {channel.duration_s:.3g} s, and finding beats needs at least {MIN_SECONDS} s"
        )
    fs, times, intervals = channel.rate, [np.empty(0)], [np.empty(0)]
    size = round(BEAT_BLOCK_S * fs)
    blocks = channel.blocks_in_context(size, round(BEAT_MARGIN_S * fs))
    for number, (block, own) in enumerate(progress(blocks, -(-channel.samples // size), "beats")):
        for run in unbroken_runs(block, round(MIN_SECONDS * fs)):
            ecg = condition_ecg(block[run], fs, mains_hz)
            found = fine_positions(ecg, find_r_peaks(ecg)) + (run.start - own.start) / fs
            mine = (found >= 0) & (found < size / fs)
            times.append(found[mine] + number * size / fs)
            intervals.append(np.diff(found)[mine[1:]])
    peaks, between = np.concatenate(times), np.concatenate(intervals)
    between = between[between < LONGEST_INTERVAL_S]
    # A beat right on a block's edge may have been seen from both sides.
    return Beats(peaks[np.diff(peaks, prepend=-1) > 0.05], 60 / float(between.mean()) if len(between) else None)


def minutes(ecg: Channel, respiration: Channel | None = None, mains_hz: int | None = None) -> Iterator[Series | None]:
    """Each minute is analysed on its own, so a live stream gives the same answers as a file."""
    check_ecg_rate(ecg)
    count = int((ecg.samples + 0.5) / ecg.rate / WINDOW_S)
    if not count:
        raise InputError(f"the recording lasts {ecg.duration_s:.3g} s, and stress needs at least {WINDOW_S} s")

    def cut(channel: Channel, minute: int) -> np.ndarray:
        return channel.read(round(minute * WINDOW_S * channel.rate), round((minute + 1) * WINDOW_S * channel.rate))

    for minute in progress(range(count), count, "stress"):
        flow, flow_fs = (cut(respiration, minute), respiration.rate) if respiration else (None, 0.0)
        yield make_series(cut(ecg, minute), ecg.rate, flow, flow_fs, mains_hz)


def baseline_of(all_series: Iterator[Series | None]) -> dict[str, float]:
    rows = [window_features(series, False) for series in all_series if series]
    if not rows:
        raise InputError("no minute of it has a readable ECG")
    return {name: float(np.mean([row[name] for row in rows])) for name in rows[0]}


def score_minute(
    start_s: float, series: Series | None, model: dict[str, Any], baseline: dict[str, float] | None = None
) -> StressWindow:
    if series is None:
        return StressWindow(start_s)
    if baseline and not model["with_baseline"]:
        raise InputError("this model's data had too few calm minutes to learn from baselines: leave out --baseline")
    features = window_features(series, True)
    scores = {name: stress_probability(model[name], features) for name in ("default", "svm", "fuzzy_knn")}
    if baseline:
        scores["default"] = stress_probability(
            model["with_baseline"], {name: features[name] - calm for name, calm in baseline.items()}
        )
    default, svm, fuzzy_knn = (round(float(score[0]), 4) for score in scores.values())
    rates = 60 / float(np.nanmean(series.intervals_s)), breathing_rate(series.respiration)
    return StressWindow(start_s, round(rates[0], 1), default, round(rates[1], 1), svm, fuzzy_knn)


def assess_stress(
    ecg: ArrayLike,
    fs: float,
    respiration: ArrayLike | None = None,
    baseline_ecg: ArrayLike | None = None,
    model: dict[str, Any] | None = None,
) -> list[StressWindow]:
    """All arrays are at `fs`.

    Without `respiration` it is derived from the ECG; `baseline_ecg` is the person at rest.
    """
    model, flow = model or load_model(), None if respiration is None else Channel.from_array(respiration, fs)
    baseline = None if baseline_ecg is None else baseline_of(minutes(Channel.from_array(baseline_ecg, fs)))
    all_series = minutes(Channel.from_array(ecg, fs), flow)
    return [score_minute(float(minute * WINDOW_S), series, model, baseline) for minute, series in enumerate(all_series)]
