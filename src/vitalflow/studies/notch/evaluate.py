"""Score notches against people's marks, cross-validated by person, and pulses against CapnoBase's."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from vitalflow.datasets.marked_signals import CAPNOBASE_FS, CapnoBaseCase
from vitalflow.dsp.resample import resample
from vitalflow.learn.events import EventScores, match_events, outside, pooled
from vitalflow.learn.metrics import Estimate, estimate
from vitalflow.learn.splits import person_folds
from vitalflow.studies.notch import reference
from vitalflow.studies.notch.against_ecg import neurokit_pulses
from vitalflow.studies.notch.analyse import find_pulses
from vitalflow.studies.notch.calibration import fit_calibration
from vitalflow.studies.notch.fit import fit_notch_model
from vitalflow.studies.notch.landmarks import NotchModel
from vitalflow.studies.notch.marked_pulses import MarkedPulse
from vitalflow.studies.notch.metrics import CALIBRATED, NotchScores

FOLDS = 5
SAME_PULSE_S = 0.15
NOISE_DB = 20
ONSET_FINDERS = {"adaptive": reference.adaptive_onsets, "fixed_delta": reference.fixed_delta_onsets}
PUBLISHED_TOOLS = ("PulseAnal", "PPGFeat")


def conditions(pulse: MarkedPulse, rng: np.random.Generator) -> dict[str, MarkedPulse]:
    slow, slowest = (replace(pulse, samples=resample(pulse.samples, pulse.fs, fs), fs=fs) for fs in (125, 25))
    noise = rng.normal(0, slow.samples.std() * 10 ** (-NOISE_DB / 20), len(slow.samples))
    return {
        "as recorded": pulse,
        "125 Hz": slow,
        f"125 Hz, noise at {NOISE_DB} dB": replace(slow, samples=slow.samples + noise),
        "25 Hz": slowest,
        "inverted": replace(pulse, samples=-pulse.samples),
    }


def _own_notch(found: list[tuple[float, float | None]], pulse: MarkedPulse) -> float:
    return next((notch or np.nan for onset, notch in found if abs(onset - pulse.onset_s) <= SAME_PULSE_S), np.nan)


def _others_notches(pulse: MarkedPulse, network: Any, as_recorded: bool) -> dict[str, float]:
    notches = {
        name: _own_notch(reference.curvature_pulses(pulse.samples, pulse.fs, finder), pulse)
        for name, finder in ONSET_FINDERS.items()
    }
    tools = {tool: pulse.others_s[tool] for tool in PUBLISHED_TOOLS if as_recorded and tool in pulse.others_s}
    return notches | {"perceptron": reference.perceptron_notch(network, pulse)} | tools


def notch_errors(pulses: list[MarkedPulse], seed: int) -> pd.DataFrame:
    """One row per marked pulse, condition and method; the error is NaN where the method found no notch.

    Each other method is scored as it is, and again with CALIBRATED after its name.
    """
    rows, rng = [], np.random.default_rng(seed)
    for held in person_folds(np.array([pulse.person for pulse in pulses]), FOLDS, seed):
        training = [pulse for pulse, out in zip(pulses, held, strict=True) if not out]
        model, network = fit_notch_model(training), reference.fit_perceptron(training, seed)
        answers = pd.DataFrame(_others_notches(pulse, network, True) for pulse in training)
        calibrations = {name: fit_calibration(training, answers[name].tolist()) for name in answers}
        for index in (index for index in np.flatnonzero(held) if np.isfinite(pulses[index].notch_s)):
            for condition, pulse in conditions(pulses[index], rng).items():
                ours = [(p.onset_s, p.notch_s) for p in find_pulses(pulse.samples, pulse.fs, model)]
                others = _others_notches(pulse, network, condition == "as recorded")
                notches = {"default": _own_notch(ours, pulse), **others}
                notches |= {name + CALIBRATED: calibrations[name].moved(pulse, s) for name, s in others.items()}
                rows += [
                    (index, pulse.person, condition, name, 1000 * (s - pulse.notch_s)) for name, s in notches.items()
                ]
    return pd.DataFrame(rows, columns=["pulse", "person", "condition", "method", "error_ms"])


def summarize(errors: pd.DataFrame, seed: int) -> dict[str, dict[str, NotchScores]]:
    """Shares are of all marked notches, so one that is not found counts against them."""
    errors = errors.assign(ours_ms=_defaults_errors(errors))
    summary: dict[str, dict[str, NotchScores]] = {}
    for (condition, method), rows in errors.groupby(["condition", "method"], sort=False):
        size, found = rows["error_ms"].abs(), rows.dropna(subset="error_ms")
        sizes = found["error_ms"].abs().to_numpy()
        summary.setdefault(condition, {})[method] = {
            "mae_ms": estimate(sizes, found["person"].to_numpy(), seed) if len(found) else None,
            "bias_ms": rows["error_ms"].mean(),
            "within_10_ms": (size <= 10).mean(),
            "within_30_ms": (size <= 30).mean(),
            "found": size.notna().mean(),
        }
        if method != "default":
            summary[condition][method]["default_less_this"] = _paired_gain(found.dropna(subset="ours_ms"), seed)
    return summary


def _defaults_errors(errors: pd.DataFrame) -> np.ndarray:
    """For each row, on the same pulse."""
    ours = errors.loc[errors["method"] == "default", ["pulse", "condition", "error_ms"]]
    return errors[["pulse", "condition"]].merge(ours, how="left")["error_ms"].to_numpy()


def _paired_gain(both: pd.DataFrame, seed: int) -> Estimate | None:
    gains = (both["ours_ms"].abs() - both["error_ms"].abs()).to_numpy()
    return estimate(gains, both["person"].to_numpy(), seed) if len(both) else None


def marker_disagreement_ms(pulses: list[MarkedPulse]) -> float:
    """The mean distance between two markers' notches on the same pulse."""
    marks = [
        [s for name, s in pulse.others_s.items() if name not in PUBLISHED_TOOLS and np.isfinite(s)] for pulse in pulses
    ]
    distances = [abs(a - b) for own in marks for i, a in enumerate(own) for b in own[:i]]
    return 1000 * float(np.mean(distances)) if distances else np.nan


def score_pulse_detection(cases: Iterable[CapnoBaseCase], model: NotchModel) -> dict[str, EventScores]:
    """Against CapnoBase's marked pulses, outside its marked artefacts."""
    detectors = {
        "default": lambda wave: np.array([p.peak_s for p in find_pulses(wave, CAPNOBASE_FS, model)]),
        "neurokit2": lambda wave: neurokit_pulses(wave, CAPNOBASE_FS),
    }
    scores: dict[str, list[EventScores]] = {name: [] for name in detectors}
    for case in cases:
        artefacts = case.artefacts("pleth")
        for name, detect in detectors.items():
            marked, found = (times[outside(times, artefacts)] for times in (case.pulses_s, detect(case.pleth)))
            scores[name].append(match_events(marked, found, SAME_PULSE_S))
    return {name: pooled(own) for name, own in scores.items()}
