"""Score notches against people's marks, cross-validated by person, and pulses against CapnoBase's."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from vitalflow.datasets.marked_signals import CAPNOBASE_FS, CapnoBaseCase
from vitalflow.dsp.resample import resample
from vitalflow.learn.events import EventScores, match_events, outside, pooled
from vitalflow.learn.metrics import Estimate, estimate
from vitalflow.learn.splits import person_folds
from vitalflow.studies.notch import reference
from vitalflow.studies.notch.against_ecg import neurokit_pulses
from vitalflow.studies.notch.analyse import _find_pulses_quietly
from vitalflow.studies.notch.calibration import Calibration, fit_calibration
from vitalflow.studies.notch.fit import RIDGE, fit_notch_model
from vitalflow.studies.notch.landmarks import NotchModel
from vitalflow.studies.notch.marked_pulses import MarkedPulse
from vitalflow.studies.notch.metrics import CALIBRATED, NotchScores

FOLDS = 5
SAME_PULSE_S = 0.15  # a found pulse this close to a marked one is the same pulse
NOISE_DB = 20  # how far the added noise lies below the wave
ONSET_FINDERS = {"adaptive": reference.adaptive_onsets, "fixed_delta": reference.fixed_delta_onsets}
PUBLISHED_TOOLS = ("PulseAnal", "PPGFeat")  # PPG-BP's benchmark holds their notches beside the annotators'
# The limits of the scores within_10_ms and within_30_ms.
_CLOSE_MS = 10
_NEAR_MS = 30


class _Methods(NamedTuple):
    """All that is fitted on one fold's training pulses."""

    default: NotchModel
    perceptron: Any
    calibrations: dict[str, Calibration]  # for each method but the default


def conditions(pulse: MarkedPulse, rng: np.random.Generator) -> dict[str, MarkedPulse]:
    """Return, by name, each form in which a pulse is scored: as recorded, at lower rates, noisy and inverted."""
    at_125_hz = _resampled(pulse, 125)
    noise_sd = at_125_hz.samples.std() * 10 ** (-NOISE_DB / 20)
    noise = rng.normal(0, noise_sd, len(at_125_hz.samples))
    return {
        "as recorded": pulse,
        "125 Hz": at_125_hz,
        f"125 Hz, noise at {NOISE_DB} dB": replace(at_125_hz, samples=at_125_hz.samples + noise),
        "25 Hz": _resampled(pulse, 25),
        "inverted": replace(pulse, samples=-pulse.samples),
    }


def _resampled(pulse: MarkedPulse, fs: float) -> MarkedPulse:
    return replace(pulse, samples=resample(pulse.samples, pulse.fs, fs), fs=fs)


def notch_errors(pulses: list[MarkedPulse], seed: int, ridge: float = RIDGE) -> pd.DataFrame:
    """Return each method's error on each marked pulse in each condition, cross-validated by person.

    The columns are pulse (its index), person, condition, method and error_ms, which is NaN where the method found no
    notch. Each method but the default is scored as it is, and again with CALIBRATED after its name.
    """
    rng = np.random.default_rng(seed)
    people = np.array([pulse.person for pulse in pulses])
    has_mark = np.isfinite([pulse.notch_s for pulse in pulses])
    rows = []
    for held_out in person_folds(people, FOLDS, seed):
        training = [pulses[index] for index in np.flatnonzero(~held_out)]
        methods = _fit_methods(training, seed, ridge)
        for index in np.flatnonzero(held_out & has_mark):
            for condition, pulse in conditions(pulses[index], rng).items():
                notches_s = _all_notches(pulse, methods, as_recorded=condition == "as recorded")
                for method, notch_s in notches_s.items():
                    rows.append((index, pulse.person, condition, method, 1000 * (notch_s - pulse.notch_s)))
    return pd.DataFrame(rows, columns=["pulse", "person", "condition", "method", "error_ms"])


def _fit_methods(training: list[MarkedPulse], seed: int, ridge: float) -> _Methods:
    default = fit_notch_model(training, ridge)
    perceptron = reference.fit_perceptron(training, seed)
    notches_s = pd.DataFrame(_other_notches(pulse, perceptron, as_recorded=True) for pulse in training)
    calibrations = {method: fit_calibration(training, notches_s[method].tolist()) for method in notches_s}
    return _Methods(default, perceptron, calibrations)


def _all_notches(pulse: MarkedPulse, methods: _Methods, as_recorded: bool) -> dict[str, float]:
    """Return each method's notch in seconds, or NaN: the default's, the others', then the others' calibrated."""
    others_s = _other_notches(pulse, methods.perceptron, as_recorded)
    calibrated_s = {
        method + CALIBRATED: methods.calibrations[method].moved(pulse, notch_s) for method, notch_s in others_s.items()
    }
    return {"default": _default_notch(pulse, methods.default), **others_s, **calibrated_s}


def _default_notch(pulse: MarkedPulse, model: NotchModel) -> float:
    found = _find_pulses_quietly(pulse.samples, pulse.fs, model)
    return _notch_of_marked([(each.onset_s, each.notch_s) for each in found], pulse)


def _other_notches(pulse: MarkedPulse, perceptron: Any, as_recorded: bool) -> dict[str, float]:
    """Return the notches of the paper's methods, and for a pulse as recorded those of the published tools too."""
    notches_s = {}
    for method, find_onsets in ONSET_FINDERS.items():
        found = reference.curvature_pulses(pulse.samples, pulse.fs, find_onsets)
        notches_s[method] = _notch_of_marked(found, pulse)
    notches_s["perceptron"] = reference.perceptron_notch(perceptron, pulse)
    for tool in PUBLISHED_TOOLS:
        if as_recorded and tool in pulse.others_s:
            notches_s[tool] = pulse.others_s[tool]
    return notches_s


def _notch_of_marked(found: list[tuple[float, float | None]], marked: MarkedPulse) -> float:
    """Pick the marked pulse from a method's (onset, notch) pairs, and return its notch. NaN if either is missing."""
    for onset_s, notch_s in found:
        if abs(onset_s - marked.onset_s) <= SAME_PULSE_S:
            return notch_s or np.nan
    return np.nan


def summarize(errors: pd.DataFrame, seed: int) -> dict[str, dict[str, NotchScores]]:
    """Turn the table of `notch_errors` into scores by condition and method.

    Shares are of all marked notches, so one that is not found counts against them.
    """
    errors = errors.assign(default_error_ms=_default_errors(errors))
    summary: dict[str, dict[str, NotchScores]] = {}
    for (condition, method), rows in errors.groupby(["condition", "method"], sort=False):
        sizes_ms = rows["error_ms"].abs()
        scores: NotchScores = {
            "mae_ms": _mean_over_people(sizes_ms, rows["person"], seed),
            "bias_ms": rows["error_ms"].mean(),
            "within_10_ms": (sizes_ms <= _CLOSE_MS).mean(),
            "within_30_ms": (sizes_ms <= _NEAR_MS).mean(),
            "found": sizes_ms.notna().mean(),
        }
        if method != "default":
            differences_ms = rows["default_error_ms"].abs() - sizes_ms  # NaN unless both found a notch
            scores["default_less_this"] = _mean_over_people(differences_ms, rows["person"], seed)
        summary.setdefault(condition, {})[method] = scores
    return summary


def _default_errors(errors: pd.DataFrame) -> np.ndarray:
    """Return, for each row, the default's error on the same pulse in the same condition."""
    default_rows = errors.loc[errors["method"] == "default", ["pulse", "condition", "error_ms"]]
    matched = errors[["pulse", "condition"]].merge(default_rows, how="left")
    return matched["error_ms"].to_numpy()


def _mean_over_people(values: pd.Series, people: pd.Series, seed: int) -> Estimate | None:
    """Return the mean of the values that are not NaN, with an interval over people. None if there are no such."""
    is_known = values.notna().to_numpy()
    if not is_known.any():
        return None
    return estimate(values.to_numpy()[is_known], people.to_numpy()[is_known], seed)


def marker_disagreement_ms(pulses: list[MarkedPulse]) -> float:
    """Return the mean distance between two people's notches on the same pulse, or NaN if no pulse has two."""
    distances_s = []
    for pulse in pulses:
        by_people_s = [notch_s for marker, notch_s in pulse.others_s.items() if marker not in PUBLISHED_TOOLS]
        marks_s = [notch_s for notch_s in by_people_s if np.isfinite(notch_s)]
        for number, mark_s in enumerate(marks_s):
            distances_s += [abs(mark_s - other_s) for other_s in marks_s[:number]]
    return 1000 * float(np.mean(distances_s)) if distances_s else np.nan


def score_pulse_detection(cases: Iterable[CapnoBaseCase], model: NotchModel) -> dict[str, EventScores]:
    """Score our pulse detector and NeuroKit2's against CapnoBase's marked pulses, outside its marked artefacts."""
    scores: dict[str, list[EventScores]] = {"default": [], "neurokit2": []}
    for case in cases:
        peaks_s = {
            "default": np.array([pulse.peak_s for pulse in _find_pulses_quietly(case.pleth, CAPNOBASE_FS, model)]),
            "neurokit2": neurokit_pulses(case.pleth, CAPNOBASE_FS),
        }
        artefacts = case.artefacts("pleth")
        marked_s = case.pulses_s[outside(case.pulses_s, artefacts)]
        for detector, found_s in peaks_s.items():
            scores[detector].append(match_events(marked_s, found_s[outside(found_s, artefacts)], SAME_PULSE_S))
    return {detector: pooled(by_case) for detector, by_case in scores.items()}
