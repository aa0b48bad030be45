"""The ECG study's section of the report."""

from typing import cast

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from sklearn.metrics import roc_curve

from vitalflow.drawing.page import Section, picked
from vitalflow.drawing.plots import BLUE, GREY, ORANGE, new_figure, plain_log_axis
from vitalflow.learn.metrics import confusion_scores
from vitalflow.recordings import Channel
from vitalflow.studies.ecg import COMPANIONS, STUDY
from vitalflow.studies.ecg.analyse import triage_channels
from vitalflow.studies.ecg.metrics import Metrics, SetScores
from vitalflow.studies.ecg.model import TriageModel
from vitalflow.studies.ecg.plots import plot_triage
from vitalflow.studies.ecg.reference import HIGH, LOW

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


def ecg_section(metrics: Metrics, predictions: pd.DataFrame) -> Section:
    default, reference, settings = metrics["default"], metrics["reference"], metrics["settings"]
    section = Section(STUDY.name, STUDY.title, metrics["data"])
    section.text(
        f"May a wearable skip sending 10 s of lead {', '.join(settings['leads'])} to a doctor? After Cavallo (2022). "
        f"Models learn from folds 1 to 8, thresholds are set on fold 9 (validation) for a miss rate of "
        f"{settings['miss_rate']:.1%}, and fold 10 (test) only scores. Other hospitals are scored apart."
    )
    sets = {name: cast(SetScores, own) for name, own in default.items() if name not in ("thresholds", "model")}
    rows = list(zip(TRIAGE.values(), *(picked(own, TRIAGE) for own in sets.values()), strict=True))
    rows.append(("unreadable", *(own["decisions"]["unreadable"] for own in sets.values())))
    section.table("The default int8 model, with 95% intervals.", ["", *sets], rows)
    _companions(section, metrics)
    scores = [default["test"]["paper_measures"], reference["ecg_tcn"]["test"], reference["reweighted"]["test"]]
    rows = list(zip(MEASURES.values(), *(picked(own, MEASURES) for own in scores), strict=True))
    section.table("The paper's measures on the test fold.", ["", *METHODS.values()], rows)
    section.text(
        f"The reweighting loop ran {settings['reference']['iterations']} iterations for the paper's 1,000: "
        f"{reference['fits']} fits, of which {reference['fits_without_a_miss']} cleared a normal with no miss."
    )
    if paired := metrics.get("paired"):
        gains = {f"default less {name.replace('_', ' ')}": own for name, own in paired["default_less"].items()}
        gains["the loop's weights alone, with the same training"] = paired["gain_from_weights"]
        section.table(
            f"Paired differences on the test fold. The largest weight is {paired['largest_weight']:.2f}.",
            ["", "AUC", TRIAGE["roc_cleared_at_1pct_missed"]],
            [[label, own["auc"], own["cleared"]] for label, own in gains.items()],
        )
    thresholds = dict.fromkeys(METHODS, (LOW, HIGH)) | {"default": tuple(default["thresholds"].values())}
    section.figure(_distributions(predictions, thresholds), "Outputs on the test fold, and measures by threshold.")
    section.figure(_trade_off(predictions), "Normals cleared against abnormals missed on the test fold.")
    model = default["model"]
    section.table(
        "The int8 model.",
        ["weights (B)", ".tflite (B)", "Micro arena (B)", "multiply-accumulates", "logits compared", "Micro ≠ LiteRT"],
        [
            [
                *picked(model, ("weight_bytes", "tflite_bytes", "arena_bytes", "macs")),
                *model["micro_vs_litert"].values(),
            ]
        ],
    )
    _real_recording(section)
    section.heading("Data")
    folds = metrics["counts"]["folds"]
    section.table("Windows per fold; 0 is never trained on.", list(folds[0]), [list(f.values()) for f in folds], True)
    skipped = [
        [source, *record.values()]
        for source, account in metrics["counts"]["sources"].items()
        for record in account["skipped_records"]
    ]
    section.table(f"Skipped records: {len(skipped):,}.", ["source", "record", "cause"], skipped, folded=True)
    section.sources(metrics["sources"])
    return section


def _companions(section: Section, metrics: Metrics) -> None:
    if companions := metrics.get("companions"):
        models = {", ".join(metrics["settings"]["leads"]): metrics["default"]}
        models |= {", ".join(COMPANIONS[name]): own for name, own in companions.items()}
        rows = list(zip(TRIAGE.values(), *(picked(own["test"], TRIAGE) for own in models.values()), strict=True))
        section.table("The default by lead, on the test fold.", ["", *models], rows)


def _distributions(predictions: pd.DataFrame, thresholds: dict[str, tuple]) -> Figure:
    figure, axes = new_figure(2, 3, height=5.2, sharex=True)
    abnormal, levels = predictions["abnormal"].to_numpy(bool), np.linspace(0, 1, 101)
    for (method, title), (top, bottom) in zip(METHODS.items(), axes.T, strict=True):
        probability = predictions[method].to_numpy()
        for rows, label, colour in ((~abnormal, "normal", BLUE), (abnormal, "abnormal", ORANGE)):
            top.hist(probability[rows], levels[::4], color=colour, alpha=0.6, label=label)
        curves = pd.DataFrame([confusion_scores(abnormal, probability >= level) for level in levels])
        for key in ("recall", "precision", "specificity", "npv"):
            bottom.plot(levels, curves[key], label=MEASURES[key])
        for level in thresholds[method]:
            top.axvline(level, color=GREY, linestyle="--")
        top.set(title=title, ylabel="windows")
        bottom.set(xlabel="probability of abnormal", ylim=(0, 1.03))
    for panel in axes[:, 0]:
        panel.legend(frameon=False)
    return figure


def _trade_off(predictions: pd.DataFrame) -> Figure:
    figure, axes = new_figure()
    for method, title in METHODS.items():
        false_alarms, recall, _ = roc_curve(predictions["abnormal"], predictions[method])
        axes.plot(np.maximum(100 * (1 - recall), 0.05), 100 * (1 - false_alarms), label=title)
    axes.set(xscale="log", xlim=(0.1, 100), xlabel="abnormals missed (%)", ylabel="normals cleared (%)")
    plain_log_axis(axes.xaxis)
    axes.legend(frameon=False)
    return figure


def _real_recording(section: Section) -> None:
    from sleepecg import get_toy_ecg

    model = TriageModel.load()
    channel = Channel.from_array(*get_toy_ecg(), name="MLII", unit="mV")
    section.heading("A real recording, triaged by the released model")
    section.figure(
        plot_triage(channel, triage_channels([channel], model), model),
        "Five minutes of MIT-BIH record 208, which has many ventricular beats, as SleepECG ships it.",
        data="real",
    )
