"""The ECG study's section of the report."""

from collections.abc import Iterable, Mapping
from typing import cast

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from sklearn.metrics import roc_curve

from vitalflow.drawing.page import Section, picked
from vitalflow.drawing.plots import BLUE, GREY, ORANGE, new_figure, plain_log_axis
from vitalflow.learn.metrics import confusion_scores
from vitalflow.recordings import Channel
from vitalflow.studies._before_and_after import add_before_and_after
from vitalflow.studies.ecg import COMPANIONS, STUDY
from vitalflow.studies.ecg.analyse import triage_channels
from vitalflow.studies.ecg.metrics import DefaultScores, Footprint, Metrics, Paired, SetScores
from vitalflow.studies.ecg.model import TriageModel
from vitalflow.studies.ecg.plots import plot_triage
from vitalflow.studies.ecg.reference import HIGH, LOW

# Each of these three maps a key of the metrics to its title in a table.
METHODS = {"default": "Default, int8", "ecg_tcn": "ECG-TCN", "reweighted": "ECG-TCN, reweighted"}
MEASURES = {
    "auc": "AUC",
    "accuracy": "accuracy",
    "recall": "recall",
    "precision": "precision",
    "specificity": "specificity",
    "npv": "NPV",
    "f2": "F2",
    "recall_at_low": "recall at 0.05",
    "npv_at_low": "NPV at 0.05",
    "cleared_at_low": "normals cleared at 0.05",
    "missed_at_low": "abnormals missed at 0.05",
    "precision_at_high": "precision at 0.95",
}
TRIAGE = {
    "windows": "windows",
    "auc": "AUC",
    "accuracy": "accuracy",
    "normals_cleared": "normals cleared",
    "abnormals_missed": "abnormals missed",
    "miss_rate_upper_bound": "miss rate, exact 95% upper bound",
    "abnormals_flagged": "abnormals called abnormal",
    "false_alarms": "normals called abnormal",
    "roc_cleared_at_1pct_missed": "ROC: cleared at 1% missed",
    "int8_auc_cost": "AUC lost to int8",
}
_LEAST_DRAWN_MISS_PERCENT = 0.05  # a logarithmic axis has no place for 0, and this lies just beyond its edge


def ecg_section(metrics: Metrics, predictions: pd.DataFrame) -> Section:
    """Lay the section out. `predictions` has the test fold's `abnormal`, and a column of probabilities per method."""
    settings = metrics["settings"]
    section = Section(STUDY.name, STUDY.title, metrics["data"])
    section.text(
        f"May a wearable skip sending 10 s of lead {', '.join(settings['leads'])} to a doctor? After Cavallo (2022). "
        f"Models learn from folds 1 to 8, thresholds are set on fold 9 (validation) for a miss rate of "
        f"{settings['miss_rate']:.1%}, and fold 10 (test) only scores. Other hospitals are scored apart."
    )
    if compared := metrics.get("fine_tuning"):
        add_before_and_after(section, compared, STUDY)
    _add_default_scores(section, metrics["default"])
    _add_scores_by_lead(section, metrics)
    _add_paper_measures(section, metrics)
    if paired := metrics.get("paired"):
        _add_paired_differences(section, paired)
    distributions = _plot_distributions(predictions, metrics["default"]["thresholds"].values())
    section.figure(distributions, "Outputs on the test fold, and measures by threshold.")
    section.figure(_plot_trade_off(predictions), "Normals cleared against abnormals missed on the test fold.")
    _add_footprint(section, metrics["default"]["model"])
    _add_real_recording(section)
    _add_data(section, metrics)
    return section


def _measure_rows(titles: dict[str, str], columns: Iterable[Mapping[str, object]]) -> list[list[object]]:
    """Return a table's row for each measure: its title, and then its value in each column's scores."""
    columns = list(columns)
    return [[title, *(scores[key] for scores in columns)] for key, title in titles.items()]


def _add_default_scores(section: Section, default: DefaultScores) -> None:
    sets = {name: cast(SetScores, scores) for name, scores in default.items() if name not in ("thresholds", "model")}
    rows = _measure_rows(TRIAGE, sets.values())
    rows.append(["unreadable", *(scores["decisions"]["unreadable"] for scores in sets.values())])
    section.table("The default int8 model, with 95% intervals.", ["", *sets], rows)


def _add_scores_by_lead(section: Section, metrics: Metrics) -> None:
    """Set the default beside its companions, the same design trained on other leads, if there are any."""
    companions = metrics.get("companions")
    if not companions:
        return
    by_leads = {", ".join(metrics["settings"]["leads"]): metrics["default"]["test"]}
    for folder, scores in companions.items():
        by_leads[", ".join(COMPANIONS[folder])] = scores["test"]
    section.table("The default by lead, on the test fold.", ["", *by_leads], _measure_rows(TRIAGE, by_leads.values()))


def _add_paper_measures(section: Section, metrics: Metrics) -> None:
    reference = metrics["reference"]
    by_method = [
        metrics["default"]["test"]["paper_measures"],
        reference["ecg_tcn"]["test"],
        reference["reweighted"]["test"],
    ]
    section.table("The paper's measures on the test fold.", ["", *METHODS.values()], _measure_rows(MEASURES, by_method))
    iterations = metrics["settings"]["reference"]["iterations"]
    section.text(
        f"The reweighting loop ran {iterations} iterations for the paper's 1,000: "
        f"{reference['fits']} fits, of which {reference['fits_without_a_miss']} cleared a normal with no miss."
    )


def _add_paired_differences(section: Section, paired: Paired) -> None:
    gains = {f"default less {method.replace('_', ' ')}": gain for method, gain in paired["default_less"].items()}
    gains["the loop's weights alone, with the same training"] = paired["gain_from_weights"]
    section.table(
        f"Paired differences on the test fold. The largest weight is {paired['largest_weight']:.2f}.",
        ["", "AUC", TRIAGE["roc_cleared_at_1pct_missed"]],
        [[label, gain["auc"], gain["cleared"]] for label, gain in gains.items()],
    )


def _add_footprint(section: Section, footprint: Footprint) -> None:
    sizes = picked(footprint, ("weight_bytes", "tflite_bytes", "arena_bytes", "macs"))
    section.table(
        "The int8 model.",
        ["weights (B)", ".tflite (B)", "Micro arena (B)", "multiply-accumulates", "logits compared", "Micro ≠ LiteRT"],
        [[*sizes, *footprint["micro_vs_litert"].values()]],
    )


def _add_real_recording(section: Section) -> None:
    from sleepecg import get_toy_ecg

    model = TriageModel.load()
    channel = Channel.from_array(*get_toy_ecg(), name="MLII", unit="mV")
    section.heading("A real recording, triaged by the released model")
    section.figure(
        plot_triage(channel, triage_channels([channel], model), model),
        "Five minutes of MIT-BIH record 208, which has many ventricular beats, as SleepECG ships it.",
        data="real",
    )


def _add_data(section: Section, metrics: Metrics) -> None:
    section.heading("Data")
    folds = metrics["counts"]["folds"]
    fold_rows = [list(fold.values()) for fold in folds]
    section.table("Windows per fold; 0 is never trained on.", list(folds[0]), fold_rows, folded=True)
    skipped = []
    for source, account in metrics["counts"]["sources"].items():
        skipped += [[source, *record.values()] for record in account["skipped_records"]]
    section.table(f"Skipped records: {len(skipped):,}.", ["source", "record", "cause"], skipped, folded=True)
    section.sources(metrics["sources"])


def _plot_distributions(predictions: pd.DataFrame, default_thresholds: Iterable[float]) -> Figure:
    """Draw a column per method: its outputs for each label with its two thresholds, and its measures by threshold."""
    figure, axes = new_figure(2, 3, height=5.2, sharex=True)
    abnormal = predictions["abnormal"].to_numpy(bool)
    levels = np.linspace(0, 1, 101)
    bin_edges = levels[::4]
    for (method, title), (top, bottom) in zip(METHODS.items(), axes.T, strict=True):
        probability = predictions[method].to_numpy()
        top.hist(probability[~abnormal], bin_edges, color=BLUE, alpha=0.6, label="normal")
        top.hist(probability[abnormal], bin_edges, color=ORANGE, alpha=0.6, label="abnormal")
        thresholds = default_thresholds if method == "default" else (LOW, HIGH)
        for threshold in thresholds:
            top.axvline(threshold, color=GREY, linestyle="--")
        top.set(title=title, ylabel="windows")

        curves = pd.DataFrame([confusion_scores(abnormal, probability >= level) for level in levels])
        for key in ("recall", "precision", "specificity", "npv"):
            bottom.plot(levels, curves[key], label=MEASURES[key])
        bottom.set(xlabel="probability of abnormal", ylim=(0, 1.03))
    for leftmost in axes[:, 0]:
        leftmost.legend(frameon=False)
    return figure


def _plot_trade_off(predictions: pd.DataFrame) -> Figure:
    """Draw each method's ROC curve as normals cleared against abnormals missed."""
    figure, axes = new_figure()
    for method, title in METHODS.items():
        false_alarms, recall, _ = roc_curve(predictions["abnormal"], predictions[method])
        missed_percent = np.maximum(100 * (1 - recall), _LEAST_DRAWN_MISS_PERCENT)
        cleared_percent = 100 * (1 - false_alarms)
        axes.plot(missed_percent, cleared_percent, label=title)
    axes.set(xscale="log", xlim=(0.1, 100), xlabel="abnormals missed (%)", ylabel="normals cleared (%)")
    plain_log_axis(axes.xaxis)
    axes.legend(frameon=False)
    return figure
