"""The notch study's section of the report."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from vitalflow.drawing.page import Section, cell, picked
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
METHODS = ("default", "adaptive", "fixed_delta", "perceptron")  # those that get a histogram
_HISTOGRAM_LIMIT_MS = 100
_HISTOGRAM_EDGES_MS = np.arange(-102.5, 103, 5)  # bins that are centred on 0 and on either limit
_EXAMPLES_PER_ROW = 4
_EXAMPLE_LEAD_S = 0.1  # shown before the onset


def notch_section(metrics: Metrics, errors: pd.DataFrame, pulses: list[MarkedPulse]) -> Section:
    """Build the section. `errors` has a row for each condition and method on each of the `pulses`."""
    section = Section(STUDY.name, STUDY.title, metrics["data"])
    counts = metrics["counts"]
    section.text(
        f"After Boschetti and Mogni (2019): {counts['marked_notches']} marked notches of {counts['people']} people, "
        "cross-validated by person. The markers differ from each other by "
        f"{cell(metrics['marker_disagreement_ms'])} ms."
    )
    _add_notch_tables(section, metrics)
    as_recorded = errors[errors["condition"] == "as recorded"].dropna()
    section.figure(_histograms(as_recorded), f"Errors; those beyond {_HISTOGRAM_LIMIT_MS} ms are in the end bins.")
    default_errors = as_recorded[as_recorded["method"] == "default"]
    section.figure(_examples(default_errors, pulses), "The default's typical pulses (top) and worst (bottom).")

    if "pulse_data" not in metrics:  # with a user's own marks, only notches are scored
        section.sources(metrics["sources"])
        return section
    pulse_data = metrics["pulse_data"]
    section.data = pulse_data["data"]  # labels the tables from here on as real or simulated
    _add_detection_tables(section, metrics)
    section.sources(metrics["sources"] + pulse_data["sources"], pulse_data.get("skipped_records", []))
    return section


def _add_notch_tables(section: Section, metrics: Metrics) -> None:
    for condition, methods in metrics["notch"].items():
        rows = [[name.replace("_", " "), *map(scores.get, COLUMNS)] for name, scores in methods.items()]
        caption = f"Notch against the marks: {condition}."
        section.table(caption, ["", *COLUMNS.values()], rows, folded=condition != "as recorded")


def _add_detection_tables(section: Section, metrics: Metrics) -> None:
    """Add how well the pulses themselves are found, on each data set that was scored."""
    if against_ecg := metrics.get("pulses_against_ecg"):
        caption = (
            f"Pulses against the ECG's beats in {against_ecg['people']} patients of BIDMC: the "
            f"{against_ecg['scored_beats']:,} of {against_ecg['beats']:,} beats on which two detectors agree."
        )
        _add_detection_table(section, caption, against_ecg["methods"])
    if "pulses" in metrics:
        caption = "Pulse peaks within 150 ms of CapnoBase's marks, outside its marked artefacts."
        _add_detection_table(section, caption, metrics["pulses"])


def _add_detection_table(section: Section, caption: str, methods: Mapping[str, Mapping[str, object]]) -> None:
    rows = [[name.replace("_", " "), *picked(scores, ("f1", "tp", "fp", "fn"))] for name, scores in methods.items()]
    section.table(caption, ["", "F1", "found", "false", "missed"], rows)


def _histograms(errors: pd.DataFrame) -> Figure:
    figure, panels = new_figure(1, len(METHODS), height=2.6, sharey=True)
    for panel, method in zip(panels, METHODS, strict=True):
        errors_ms = errors.loc[errors["method"] == method, "error_ms"]
        panel.hist(errors_ms.clip(-_HISTOGRAM_LIMIT_MS, _HISTOGRAM_LIMIT_MS), _HISTOGRAM_EDGES_MS)
        panel.set(title=method.replace("_", " "), xlabel="error (ms)")
    panels[0].set_ylabel("pulses")
    return figure


def _examples(errors: pd.DataFrame, pulses: list[MarkedPulse]) -> Figure:
    """Draw a row of pulses with about the median error, and a row with the largest."""
    figure, panels = new_figure(2, _EXAMPLES_PER_ROW, height=4.4)
    ranked = errors.sort_values("error_ms", key=abs, kind="stable")
    middle = len(ranked) // 2
    typical = ranked[middle : middle + _EXAMPLES_PER_ROW]
    worst = ranked[-_EXAMPLES_PER_ROW:]
    for panel, row in zip(panels.flat, pd.concat([typical, worst]).itertuples(), strict=False):
        _draw_example(panel, pulses[row.pulse], row.error_ms)
    panels[0, 0].legend(frameon=False)
    return figure


def _draw_example(panel: Axes, pulse: MarkedPulse, error_ms: float) -> None:
    after_onset_s = np.arange(len(pulse.samples)) / pulse.fs - pulse.onset_s
    shown = (after_onset_s > -_EXAMPLE_LEAD_S) & (after_onset_s < pulse.end_s - pulse.onset_s)
    panel.plot(after_onset_s[shown], pulse.samples[shown], color="#1c2430", linewidth=0.5)
    marked_s = pulse.notch_s - pulse.onset_s
    panel.axvline(marked_s, color=GREEN, label="marked")
    panel.axvline(marked_s + error_ms / 1000, color=RED, linestyle="--", label="found")
    panel.set(title=f"{error_ms:+.0f} ms", yticks=[], xlabel="s after onset")
