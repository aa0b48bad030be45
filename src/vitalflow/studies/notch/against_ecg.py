"""Score pulse detectors on BIDMC, where each beat of the ECG should be followed by one pulse."""

import warnings
from collections.abc import Callable, Iterable
from functools import partial

import numpy as np

from vitalflow.beats.detector import find_r_peaks, fine_positions
from vitalflow.datasets.bidmc import FS, BidmcCase
from vitalflow.dsp.conditioning import condition_ecg
from vitalflow.errors import InputError
from vitalflow.learn.events import EventScores, match_events, outside, pooled
from vitalflow.learn.metrics import bootstrap
from vitalflow.studies.notch.analyse import _find_pulses_quietly
from vitalflow.studies.notch.landmarks import NotchModel
from vitalflow.studies.notch.metrics import AgainstEcg, PulseScores

SAME_BEAT_S = 0.15  # two times this close belong to one beat
STRETCH_S = 10  # the ECG is trusted, or left out, in stretches of this length
EDGE_S = 2  # a beat this near either end may have its pulse outside the recording
LAGS_S = np.arange(-0.5, 1.5, 0.02)  # from beat to pulse: the monitors delay each signal by an unstated time
NEUROKIT_METHODS = ("elgendi", "charlton")


def neurokit_pulses(wave: np.ndarray, fs: int, method: str = "elgendi") -> np.ndarray:
    """Return the times in seconds of the pulses' peaks, as NeuroKit2 finds them."""
    import neurokit2

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        clean = neurokit2.ppg_clean(wave, fs)
        peaks = neurokit2.ppg_findpeaks(clean, fs, method)["PPG_Peaks"]
    return np.asarray(peaks) / fs


def _neurokit_beats(ecg: np.ndarray) -> np.ndarray:
    """Return the times in seconds of the ECG's beats, as NeuroKit2 finds them."""
    import neurokit2

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        clean = neurokit2.ecg_clean(ecg, FS)
        return neurokit2.ecg_findpeaks(clean, FS)["ECG_R_Peaks"] / FS


def agreed_beats(ecg: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the times of an ECG's beats, and the spans to leave out, as rows of start and end in seconds.

    Those are its two ends, and each stretch in which our detector finds no beat or disagrees with NeuroKit2's.
    """
    clean = condition_ecg(ecg, FS)
    ours_s = fine_positions(clean, find_r_peaks(clean))
    theirs_s = _neurokit_beats(ecg)
    duration_s = len(ecg) / FS

    only_ours_s = ours_s[_distance_to_nearest(ours_s, theirs_s) > SAME_BEAT_S]
    only_theirs_s = theirs_s[_distance_to_nearest(theirs_s, ours_s) > SAME_BEAT_S]
    disputed_s = np.concatenate([only_ours_s, only_theirs_s])
    disputed_s = disputed_s[(disputed_s > EDGE_S) & (disputed_s < duration_s - EDGE_S)]

    empty_stretches = np.setdiff1d(np.arange(duration_s // STRETCH_S), ours_s // STRETCH_S)
    starts_s = np.union1d(disputed_s // STRETCH_S, empty_stretches) * STRETCH_S
    doubtful = np.column_stack([starts_s, starts_s + STRETCH_S])
    edges = [(-np.inf, EDGE_S), (duration_s - EDGE_S, np.inf)]
    return ours_s, np.vstack([doubtful, edges])


def _distance_to_nearest(times: np.ndarray, others: np.ndarray) -> np.ndarray:
    """Return how far each time is from the nearest of the sorted `others`, or infinity if there are none."""
    fenced = np.concatenate([[-np.inf], others, [np.inf]])
    after = np.searchsorted(fenced, times)
    return np.minimum(times - fenced[after - 1], fenced[after] - times)


def score_at_best_lag(beats_s: np.ndarray, left_out: np.ndarray, pulses_s: np.ndarray) -> EventScores:
    """Match one detector's pulses to one recording's beats, at the lag that suits that detector best.

    `left_out` has the spans that do not count, as rows of start and end in seconds.
    """
    scored_beats_s = beats_s[outside(beats_s, left_out)]
    shifted_s = pulses_s - _best_lag_s(scored_beats_s, pulses_s)
    # A pulse is left out with its beat, or the two could fall on either side of a span's edge.
    counts = outside(_snapped_to_beats(shifted_s, beats_s), left_out)
    return match_events(scored_beats_s, shifted_s[counts], SAME_BEAT_S)


def _best_lag_s(beats_s: np.ndarray, pulses_s: np.ndarray) -> float:
    """Choose the lag that brings a pulse closest to each beat. A missed beat costs the same however far it is."""
    costs = []
    for lag_s in LAGS_S:
        distances_s = _distance_to_nearest(beats_s, pulses_s - lag_s)
        costs.append(distances_s.clip(max=SAME_BEAT_S).sum())
    return LAGS_S[np.argmin(costs)]


def _snapped_to_beats(times_s: np.ndarray, beats_s: np.ndarray) -> np.ndarray:
    """Move each time onto the nearest beat, if that is within SAME_BEAT_S."""
    if not len(times_s) or not len(beats_s):
        return times_s
    nearest_s = beats_s[np.abs(times_s[:, None] - beats_s).argmin(axis=1)]
    return np.where(np.abs(nearest_s - times_s) <= SAME_BEAT_S, nearest_s, times_s)


def score_against_ecg(cases: Iterable[BidmcCase], model: NotchModel, seed: int) -> AgainstEcg:
    """Score our pulse detector and NeuroKit2's against the ECG's beats, over all recordings."""

    def our_peaks_s(wave: np.ndarray) -> np.ndarray:
        return np.array([pulse.peak_s for pulse in _find_pulses_quietly(wave, FS, model)])

    detectors: dict[str, Callable[[np.ndarray], np.ndarray]] = {"default": our_peaks_s}
    for method in NEUROKIT_METHODS:
        detectors[f"neurokit2_{method}"] = partial(neurokit_pulses, fs=FS, method=method)

    people = []  # one for each recording
    beats = 0
    scored_beats = 0
    scores: dict[str, list[EventScores]] = {name: [] for name in detectors}
    for case in cases:
        beats_s, left_out = agreed_beats(case.ecg)
        people.append(case.person)
        beats += len(beats_s)
        scored_beats += int(outside(beats_s, left_out).sum())
        for name, detect in detectors.items():
            scores[name].append(score_at_best_lag(beats_s, left_out, detect(case.pleth)))
    if not scored_beats:
        raise InputError("no recording of BIDMC has a readable ECG: get a fresh copy")
    return {
        "recordings": len(people),
        "people": len(set(people)),
        "beats": beats,
        "scored_beats": scored_beats,
        "methods": {name: _pooled_with_interval(scores[name], people, seed) for name in detectors},
    }


def _pooled_with_interval(by_recording: list[EventScores], people: list[str], seed: int) -> PulseScores:
    """Add up the recordings' counts, and give their F1 an interval by resampling the people."""

    def f1_of(recordings: np.ndarray) -> float:
        return pooled([by_recording[number] for number in recordings])["f1"]

    total = pooled(by_recording)
    return {"tp": total["tp"], "fp": total["fp"], "fn": total["fn"], "f1": bootstrap(f1_of, np.array(people), seed)}
