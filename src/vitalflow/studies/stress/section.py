"""The stress study's section of the report."""

from collections.abc import Mapping

import pandas as pd
from matplotlib.figure import Figure
from sklearn.metrics import roc_curve

from vitalflow.drawing.page import Section, picked
from vitalflow.drawing.plots import GREY, new_figure
from vitalflow.dsp.spectra import welch
from vitalflow.studies.stress import STUDY
from vitalflow.studies.stress.features import coupling
from vitalflow.studies.stress.metrics import BeatScores, BreathingScores, Metrics
from vitalflow.studies.stress.series import SERIES_FS, Series

METHODS = {
    "default": "default",
    "with_baseline": "default, with a baseline",
    "svm": "reference SVM",
    "fuzzy_knn": "reference PCA-fuzzy-kNN",
    "three_hrv_numbers": "three HRV numbers",
    "intervals_with_baseline": "three HRV numbers, with a baseline",
}
BREATHING = {
    "people": "people",
    "minutes": "minutes",
    "unreadable_minutes": "of which unreadable, counted as wrong",
    "left_out_minutes": "minutes left out: annotators disagree, or mark an artefact",
    "median_rate_error": "median error (breaths per minute)",
    "within_2_per_min": "within 2 per minute",
    "coherence_heart_rate_with_breathing": "coherence of heart rate with measured breathing",
    "coherence_derived_with_measured": "coherence of derived with measured breathing",
}


def stress_section(metrics: Metrics, held_out: pd.DataFrame, tests: pd.DataFrame, example: Series | None) -> Section:
    counts = metrics["counts"]
    methods = {name: own for name in METHODS if (own := metrics["methods"].get(name))}
    section = Section(STUDY.name, STUDY.title, metrics["data"])
    section.text(
        f"After Oscullo (2018): {' against '.join(metrics['conditions'])} in {counts['people']} people, "
        "a minute at a time. "
        f"Respiration is {counts['respiration']}. {len(counts['unreadable_minutes'])} "
        "minutes have no readable ECG and are left out."
    )
    if counts["left_out_as_circular"]:
        section.text(
            "Coupling between the QRS slopes and respiration derived from them would be circular, and is left out. "
            "No set with both stress labels and measured respiration has been tried."
        )
    gains = metrics.get("default_less", {})
    keys = ("balanced_accuracy", "auc", "sensitivity", "specificity", "minutes")
    rows = [
        [METHODS[name], *picked(s, keys), gains.get(name), s["paper_protocol"] and s["paper_protocol"]["accuracy"]]
        for name, s in methods.items()
    ]
    section.table(
        "Unseen people, with settings chosen inside each fold and 95% intervals. "
        "The paper's protocol picks its best on the splits it reports. Its own figures rest on measured airflow.",
        ["", "balanced accuracy", "AUC", *keys[2:], "default less this", "accuracy, paper's protocol"],
        rows,
    )
    section.figure(_roc(held_out), "ROC curves on unseen people.")
    checks = metrics["checks"]
    if example and checks:
        caption = "One minute with measured respiration: spectra and coherence."
        section.figure(_spectra(example), caption, checks["data"])
    spaces = [protocol["by_space"] for own in methods.values() if (protocol := own["paper_protocol"])]
    section.table(
        "The paper's protocol by feature space.",
        ["", "SVM", "PCA-fuzzy-kNN"],
        [[k, *(s[k] for s in spaces)] for k in spaces[0]],
        True,
    )
    caption = (
        f"Of {len(tests)} features, {(tests['p_paired_adjusted'] < 0.05).sum()} differ by Wilcoxon's paired test, "
        f"and {(tests['p_adjusted'] < 0.05).sum()} by the paper's Mann-Whitney test, "
        "after Benjamini-Hochberg correction."
    )
    section.table(
        caption, list(tests), [[row[0], *(f"{v:.3g}" for v in row[1:])] for row in tests.to_numpy()], folded=True
    )
    if checks:
        _add_checks(section, checks["beats"], checks["breathing"])
    parts = [metrics, checks] if checks else [metrics]
    skipped = [record for part in parts for record in part.get("skipped_records", [])]
    section.sources([source for part in parts for source in part["sources"]], skipped)
    return section


def _add_checks(section: Section, beats: dict[str, BeatScores], breathing: dict[str, BreathingScores]) -> None:
    section.heading("Beats and derived respiration")
    rows = [[name, *picked(scores, ("f1", "tp", "fp", "fn"))] for name, scores in beats.items()]
    section.table("Beats within 150 ms of the annotators' marks.", ["", "F1", "found", "false", "missed"], rows)
    rows = [
        [label, *(_breathing_cell(scores, key) for scores in breathing.values())] for key, label in BREATHING.items()
    ]
    section.table("Respiration derived from the ECG against measured breathing.", ["", *breathing], rows)


def _breathing_cell(scores: Mapping[str, object], key: str) -> object:
    interval = scores.get(f"{key}_ci95")
    return {"value": scores[key], "ci95": interval} if interval else scores.get(key)


def _roc(held_out: pd.DataFrame) -> Figure:
    figure, axes = new_figure(height=4)
    for method, rows in held_out.groupby("method", sort=False):
        axes.plot(*roc_curve(rows["stress"], rows["probability"])[:2], label=METHODS[method])
    axes.plot([0, 1], [0, 1], ":", color=GREY)
    axes.set(xlabel="calm minutes called stress", ylabel="stress minutes found", aspect="equal")
    axes.legend(frameon=False, loc="center left", bbox_to_anchor=(1, 0.5))
    return figure


def _spectra(series: Series) -> Figure:
    figure, axes = new_figure(1, 3)
    for label, spectra in (
        ("MVDR", coupling(series, "hrv")),
        ("Welch", welch(series.hrv, series.respiration, SERIES_FS, 20 * SERIES_FS)),
    ):
        for panel, values in zip(axes, (spectra.x, spectra.y, spectra.coherence), strict=True):
            panel.plot(spectra.frequency, values, label=label)
    for panel, title in zip(axes, ("heart rate (bpm²/Hz)", "respiration (1/Hz)", "coherence"), strict=True):
        panel.set(xlim=(0, 0.4), xlabel="frequency (Hz)", ylabel=title)
    axes[0].legend(frameon=False)
    return figure
