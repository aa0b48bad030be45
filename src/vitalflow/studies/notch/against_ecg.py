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
from vitalflow.studies.notch.analyse import find_pulses
from vitalflow.studies.notch.landmarks import NotchModel
from vitalflow.studies.notch.metrics import AgainstEcg, PulseScores

SAME_BEAT_S = 0.15
STRETCH_S = 10
EDGE_S = 2  # a beat here may have its pulse outside the recording
LAGS_S = np.arange(-0.5, 1.5, 0.02)  # the monitors delay each signal by an unstated time
NEUROKIT_METHODS = ("elgendi", "charlton")


def neurokit_pulses(wave: np.ndarray, fs: int, method: str = "elgendi") -> np.ndarray:
    import neurokit2

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return np.asarray(neurokit2.ppg_findpeaks(neurokit2.ppg_clean(wave, fs), fs, method)["PPG_Peaks"]) / fs


def agreed_beats(ecg: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The ECG's beats, and the spans to leave out: its ends, and where our detector and NeuroKit2's disagree."""
    import neurokit2

    clean = condition_ecg(ecg, FS)
    ours = fine_positions(clean, find_r_peaks(clean))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        theirs = neurokit2.ecg_findpeaks(neurokit2.ecg_clean(ecg, FS), FS)["ECG_R_Peaks"] / FS
    seconds = len(ecg) / FS
    lone = np.concatenate([a[_distance_to_nearest(a, b) > SAME_BEAT_S] for a, b in ((ours, theirs), (theirs, ours))])
    lone = lone[(lone > EDGE_S) & (lone < seconds - EDGE_S)]
    empty = np.setdiff1d(np.arange(seconds // STRETCH_S), ours // STRETCH_S)
    starts = np.union1d(lone // STRETCH_S, empty) * STRETCH_S
    ends = [(-np.inf, EDGE_S), (seconds - EDGE_S, np.inf)]
    return ours, np.vstack([np.column_stack([starts, starts + STRETCH_S]), ends])


def _distance_to_nearest(times: np.ndarray, others: np.ndarray) -> np.ndarray:
    fenced = np.concatenate([[-np.inf], others, [np.inf]])
    after = np.searchsorted(fenced, times)
    return np.minimum(times - fenced[after - 1], fenced[after] - times)


def score_at_best_lag(beats_s: np.ndarray, left_out: np.ndarray, pulses_s: np.ndarray) -> EventScores:
    """Each detector gets the one lag that suits it best on this recording."""
    marked = beats_s[outside(beats_s, left_out)]
    distances = [_distance_to_nearest(marked, pulses_s - lag).clip(max=SAME_BEAT_S).sum() for lag in LAGS_S]
    shifted = pulses_s - LAGS_S[np.argmin(distances)]
    if not len(shifted) or not len(beats_s):
        return match_events(marked, shifted[outside(shifted, left_out)], SAME_BEAT_S)
    # A pulse is left out with its beat, or the two could fall on either side of a span's edge.
    nearest = beats_s[np.abs(shifted[:, None] - beats_s).argmin(axis=1)]
    counted = outside(np.where(np.abs(nearest - shifted) <= SAME_BEAT_S, nearest, shifted), left_out)
    return match_events(marked, shifted[counted], SAME_BEAT_S)


def score_against_ecg(cases: Iterable[BidmcCase], model: NotchModel, seed: int) -> AgainstEcg:
    detectors: dict[str, Callable[[np.ndarray], np.ndarray]] = {
        "default": lambda wave: np.array([pulse.peak_s for pulse in find_pulses(wave, FS, model)]),
        **{f"neurokit2_{method}": partial(neurokit_pulses, fs=FS, method=method) for method in NEUROKIT_METHODS},
    }
    people, beats, scored_beats = [], 0, 0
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

    def with_interval(own: list[EventScores]) -> PulseScores:
        f1 = bootstrap(lambda rows: pooled([own[row] for row in rows])["f1"], np.array(people), seed)
        total = pooled(own)
        return {"tp": total["tp"], "fp": total["fp"], "fn": total["fn"], "f1": f1}

    return {
        "recordings": len(people),
        "people": len(set(people)),
        "beats": beats,
        "scored_beats": scored_beats,
        "methods": {name: with_interval(own) for name, own in scores.items()},
    }
