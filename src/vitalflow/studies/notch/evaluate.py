"""Score notches against people's marks, cross-validated by person, and pulses against CapnoBase's."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from vitalflow.datasets.marked_signals import CAPNOBASE_FS, CapnoBaseCase
from vitalflow.dsp.resample import resample
from vitalflow.learn.events import EventScores, match_events, outside, pooled
from vitalflow.learn.metrics import estimate
from vitalflow.learn.splits import person_folds
from vitalflow.studies.notch import reference
from vitalflow.studies.notch.against_ecg import neurokit_pulses
from vitalflow.studies.notch.analyse import find_pulses
from vitalflow.studies.notch.fit import fit_notch_model
from vitalflow.studies.notch.landmarks import NotchModel
from vitalflow.studies.notch.marked_pulses import MarkedPulse
from vitalflow.studies.notch.metrics import NotchScores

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


def notch_errors(pulses: list[MarkedPulse], seed: int) -> pd.DataFrame:
    """One row per marked pulse, condition and method; the error is NaN where the method found no notch."""
    rows, rng = [], np.random.default_rng(seed)
    for held in person_folds(np.array([pulse.person for pulse in pulses]), FOLDS, seed):
        training = [pulse for pulse, out in zip(pulses, held, strict=True) if not out]
        model, network = fit_notch_model(training), reference.fit_perceptron(training, seed)
        for index in (index for index in np.flatnonzero(held) if np.isfinite(pulses[index].notch_s)):
            for condition, pulse in conditions(pulses[index], rng).items():
                found = {
                    name: reference.curvature_pulses(pulse.samples, pulse.fs, finder)
                    for name, finder in ONSET_FINDERS.items()
                }
                found = {
                    "default": [(p.onset_s, p.notch_s) for p in find_pulses(pulse.samples, pulse.fs, model)],
                    **found,
                }
                notches = {name: _own_notch(own, pulse) for name, own in found.items()}
                notches["perceptron"] = reference.perceptron_notch(network, pulse)
                if condition == "as recorded":
                    notches |= {tool: pulse.others_s[tool] for tool in PUBLISHED_TOOLS if tool in pulse.others_s}
                rows += [
                    (index, pulse.person, condition, name, 1000 * (s - pulse.notch_s)) for name, s in notches.items()
                ]
    return pd.DataFrame(rows, columns=["pulse", "person", "condition", "method", "error_ms"])


def summarize(errors: pd.DataFrame, seed: int) -> dict[str, dict[str, NotchScores]]:
    """Shares are of all marked notches, so one that is not found counts against them."""
    summary: dict[str, dict[str, NotchScores]] = {}
    for (condition, method), rows in errors.groupby(["condition", "method"], sort=False):
        size, found = rows["error_ms"].abs(), rows.dropna()
        sizes = found["error_ms"].abs().to_numpy()
        summary.setdefault(condition, {})[method] = {
            "mae_ms": estimate(sizes, found["person"].to_numpy(), seed) if len(found) else None,
            "bias_ms": rows["error_ms"].mean(),
            "within_10_ms": (size <= 10).mean(),
            "within_30_ms": (size <= 30).mean(),
            "found": size.notna().mean(),
        }
    return summary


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
