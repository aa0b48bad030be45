"""The stress study's section of the report."""

from collections.abc import Mapping

import pandas as pd
from matplotlib.figure import Figure
from sklearn.metrics import roc_curve

from vitalflow.drawing.page import Section, picked
from vitalflow.drawing.plots import GREY, new_figure
from vitalflow.dsp.spectra import welch
from vitalflow.learn.metrics import Estimate
from vitalflow.studies.stress import STUDY
from vitalflow.studies.stress.features import coupling
from vitalflow.studies.stress.metrics import BeatScores, BreathingScores, MethodScores, Metrics
from vitalflow.studies.stress.series import SERIES_FS, Series

# The words for each method and each score of breathing, in the order in which the tables show them.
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
_SIGNIFICANT_P = 0.05
_WELCH_SEGMENT_S = 20


def stress_section(metrics: Metrics, held_out: pd.DataFrame, tests: pd.DataFrame, example: Series | None) -> Section:
    """Build the section: the methods' scores, the features that differ, and the checks of beats and breathing.

    `held_out` has each method's probability for each minute of an unseen person, and `tests` a row for each feature.
    `example` is a minute with measured respiration, whose spectra are drawn.
    """
    section = Section(STUDY.name, STUDY.title, metrics["data"])
    methods = _scored_methods(metrics)
    checks = metrics["checks"]
    _add_introduction(section, metrics)
    _add_scores(section, methods, metrics.get("default_less", {}))
    section.figure(_plot_roc(held_out), "ROC curves on unseen people.")
    if example and checks:
        caption = "One minute with measured respiration: spectra and coherence."
        section.figure(_plot_spectra(example), caption, checks["data"])
    _add_spaces(section, methods)
    _add_tests(section, tests)
    if checks:
        section.heading("Beats and derived respiration")
        _add_beats(section, checks["beats"])
        _add_breathing(section, checks["breathing"])
    _add_sources(section, metrics)
    return section


def _scored_methods(metrics: Metrics) -> dict[str, MethodScores]:
    """Return the scores of the methods that the data could support, in the order of METHODS."""
    in_order = {name: metrics["methods"].get(name) for name in METHODS}
    return {name: scores for name, scores in in_order.items() if scores}


def _add_introduction(section: Section, metrics: Metrics) -> None:
    counts = metrics["counts"]
    conditions = " against ".join(metrics["conditions"])
    section.text(
        f"After Oscullo (2018): {conditions} in {counts['people']} people, a minute at a time. "
        f"Respiration is {counts['respiration']}. "
        f"{len(counts['unreadable_minutes'])} minutes have no readable ECG and are left out."
    )
    if counts["left_out_as_circular"]:
        section.text(
            "Coupling between the QRS slopes and respiration derived from them would be circular, and is left out. "
            "No set with both stress labels and measured respiration has been tried."
        )


def _add_scores(section: Section, methods: dict[str, MethodScores], default_less: dict[str, Estimate]) -> None:
    headings = {
        "balanced_accuracy": "balanced accuracy",
        "auc": "AUC",
        "sensitivity": "sensitivity",
        "specificity": "specificity",
        "minutes": "minutes",
    }
    rows = []
    for name, scores in methods.items():
        protocol = scores["paper_protocol"]
        papers_accuracy = protocol["accuracy"] if protocol else None
        rows.append([METHODS[name], *picked(scores, headings), default_less.get(name), papers_accuracy])
    section.table(
        "Unseen people, with settings chosen inside each fold and 95% intervals. "
        "The paper's protocol picks its best on the splits it reports. Its own figures rest on measured airflow.",
        ["", *headings.values(), "default less this", "accuracy, paper's protocol"],
        rows,
    )


def _add_spaces(section: Section, methods: dict[str, MethodScores]) -> None:
    """Add the accuracy in each space, or set of features. Only the SVM and the kNN have the paper's protocol."""
    protocols = [scores["paper_protocol"] for scores in methods.values()]
    columns = [protocol["by_space"] for protocol in protocols if protocol]
    rows = [[space, *(accuracies[space] for accuracies in columns)] for space in columns[0]]
    section.table("The paper's protocol by feature space.", ["", "SVM", "PCA-fuzzy-kNN"], rows, folded=True)


def _add_tests(section: Section, tests: pd.DataFrame) -> None:
    differ_paired = (tests["p_paired_adjusted"] < _SIGNIFICANT_P).sum()
    differ_unpaired = (tests["p_adjusted"] < _SIGNIFICANT_P).sum()
    caption = (
        f"Of {len(tests)} features, {differ_paired} differ by Wilcoxon's paired test, "
        f"and {differ_unpaired} by the paper's Mann-Whitney test, after Benjamini-Hochberg correction."
    )
    rows = [[feature, *(f"{number:.3g}" for number in numbers)] for feature, *numbers in tests.to_numpy()]
    section.table(caption, list(tests.columns), rows, folded=True)


def _add_beats(section: Section, by_detector: dict[str, BeatScores]) -> None:
    rows = [[name, *picked(scores, ("f1", "tp", "fp", "fn"))] for name, scores in by_detector.items()]
    section.table("Beats within 150 ms of the annotators' marks.", ["", "F1", "found", "false", "missed"], rows)


def _add_breathing(section: Section, by_data_set: dict[str, BreathingScores]) -> None:
    rows = []
    for key, label in BREATHING.items():
        cells = [_with_its_interval(scores, key) for scores in by_data_set.values()]
        rows.append([label, *cells])
    section.table("Respiration derived from the ECG against measured breathing.", ["", *by_data_set], rows)


def _with_its_interval(scores: Mapping[str, object], key: str) -> object:
    """Return a score together with its 95% interval, where that is stored under a key beside it."""
    interval = scores.get(f"{key}_ci95")
    return {"value": scores[key], "ci95": interval} if interval else scores.get(key)


def _add_sources(section: Section, metrics: Metrics) -> None:
    """Credit the data of the study and of its checks, and list the records that were skipped in either."""
    checks = metrics["checks"]
    descriptions = [metrics, checks] if checks else [metrics]
    sources = [source for description in descriptions for source in description["sources"]]
    skipped = [record for description in descriptions for record in description.get("skipped_records", [])]
    section.sources(sources, skipped)


def _plot_roc(held_out: pd.DataFrame) -> Figure:
    figure, axes = new_figure(height=4)
    for method, rows in held_out.groupby("method", sort=False):
        false_alarms, found, _ = roc_curve(rows["stress"], rows["probability"])
        axes.plot(false_alarms, found, label=METHODS[method])
    axes.plot([0, 1], [0, 1], ":", color=GREY)  # chance
    axes.set(xlabel="calm minutes called stress", ylabel="stress minutes found", aspect="equal")
    axes.legend(frameon=False, loc="center left", bbox_to_anchor=(1, 0.5))
    return figure


def _plot_spectra(series: Series) -> Figure:
    """Draw the spectra of heart rate and respiration, and their coherence, by the paper's method and by Welch's."""
    figure, panels = new_figure(1, 3)
    estimates = {
        "MVDR": coupling(series, "hrv"),
        "Welch": welch(series.hrv, series.respiration, SERIES_FS, _WELCH_SEGMENT_S * SERIES_FS),
    }
    heart_axes, breathing_axes, coherence_axes = panels
    for label, spectra in estimates.items():
        heart_axes.plot(spectra.frequency, spectra.x, label=label)
        breathing_axes.plot(spectra.frequency, spectra.y, label=label)
        coherence_axes.plot(spectra.frequency, spectra.coherence, label=label)
    for axes, title in zip(panels, ("heart rate (bpm²/Hz)", "respiration (1/Hz)", "coherence"), strict=True):
        axes.set(xlim=(0, 0.4), xlabel="frequency (Hz)", ylabel=title)
    heart_axes.legend(frameon=False)
    return figure
