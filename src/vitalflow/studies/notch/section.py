"""The notch study's section of the report."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from vitalflow.drawing.page import Section, cell
from vitalflow.drawing.plots import GREEN, RED, new_figure
from vitalflow.studies.notch import STUDY
from vitalflow.studies.notch.marked_pulses import MarkedPulse
from vitalflow.studies.notch.metrics import Metrics

COLUMNS = {
    "mae_ms": "mean absolute error (ms)",
    "bias_ms": "bias (ms)",
    "within_10_ms": "within 10 ms",
    "within_30_ms": "within 30 ms",
    "found": "found",
    "default_less_this": "default's error less this (ms)",
}
METHODS = ("default", "adaptive", "fixed_delta", "perceptron")


def notch_section(metrics: Metrics, errors: pd.DataFrame, pulses: list[MarkedPulse]) -> Section:
    section = Section(STUDY.name, STUDY.title, metrics["data"])
    section.text(
        f"After Boschetti and Mogni (2019): {metrics['counts']['marked_notches']} marked "
        f"notches of {metrics['counts']['people']} people, "
        "cross-validated by person. The markers differ from each other by "
        f"{cell(metrics['marker_disagreement_ms'])} ms."
    )
    for condition, methods in metrics["notch"].items():
        rows = [[name.replace("_", " "), *map(scores.get, COLUMNS)] for name, scores in methods.items()]
        section.table(
            f"Notch against the marks: {condition}.", ["", *COLUMNS.values()], rows, folded=condition != "as recorded"
        )
    recorded = errors[errors["condition"] == "as recorded"].dropna()
    section.figure(_histograms(recorded), "Errors; those beyond 100 ms are in the end bins.")
    section.figure(
        _examples(recorded[recorded["method"] == "default"], pulses),
        "The default's typical pulses (top) and worst (bottom).",
    )
    if "pulse_data" not in metrics:
        section.sources(metrics["sources"])
        return section
    pulse_data = metrics["pulse_data"]
    section.data = pulse_data["data"]
    if against_ecg := metrics.get("pulses_against_ecg"):
        caption = (
            f"Pulses against the ECG's beats in {against_ecg['people']} patients of BIDMC: the "
            f"{against_ecg['scored_beats']:,} of {against_ecg['beats']:,} beats on which two detectors agree."
        )
        _detection_table(section, caption, against_ecg["methods"])
    if "pulses" in metrics:
        caption = "Pulse peaks within 150 ms of CapnoBase's marks, outside its marked artefacts."
        _detection_table(section, caption, metrics["pulses"])
    section.sources(metrics["sources"] + pulse_data["sources"], pulse_data.get("skipped_records", []))
    return section


def _detection_table(section: Section, caption: str, methods: Mapping[str, Mapping[str, object]]) -> None:
    rows = [[name.replace("_", " "), *(own[key] for key in ("f1", "tp", "fp", "fn"))] for name, own in methods.items()]
    section.table(caption, ["", "F1", "found", "false", "missed"], rows)


def _histograms(errors: pd.DataFrame) -> Figure:
    figure, axes = new_figure(1, len(METHODS), height=2.6, sharey=True)
    for panel, method in zip(axes, METHODS, strict=True):
        panel.hist(errors.loc[errors["method"] == method, "error_ms"].clip(-100, 100), np.arange(-102.5, 103, 5))
        panel.set(title=method.replace("_", " "), xlabel="error (ms)")
    axes[0].set_ylabel("pulses")
    return figure


def _examples(errors: pd.DataFrame, pulses: list[MarkedPulse]) -> Figure:
    figure, axes = new_figure(2, 4, height=4.4)
    ranked = errors.sort_values("error_ms", key=abs, kind="stable")
    for panel, row in zip(
        axes.flat, pd.concat([ranked[len(ranked) // 2 :][:4], ranked[-4:]]).itertuples(), strict=False
    ):
        pulse = pulses[row.pulse]
        time = np.arange(len(pulse.samples)) / pulse.fs - pulse.onset_s
        shown = (time > -0.1) & (time < pulse.end_s - pulse.onset_s)
        panel.plot(time[shown], pulse.samples[shown], color="#1c2430", linewidth=0.5)
        panel.axvline(pulse.notch_s - pulse.onset_s, color=GREEN, label="marked")
        panel.axvline(pulse.notch_s - pulse.onset_s + row.error_ms / 1000, color=RED, linestyle="--", label="found")
        panel.set(title=f"{row.error_ms:+.0f} ms", yticks=[], xlabel="s after onset")
    axes[0, 0].legend(frameon=False)
    return figure
