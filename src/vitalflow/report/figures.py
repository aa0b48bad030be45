"""The released figures: where each stands in a run's metrics, its target, and how far a rerun may differ."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from vitalflow.files import StrPath, read_json
from vitalflow.resources import MODELS

RELEASED = MODELS / "figures.json"
STUDIES = ("ecg", "separation", "stress", "notch", "snore", "activity", "firmware")


@dataclass(frozen=True)
class Headline:
    path: str  # study/key/key...
    label: str
    data: str
    target: str  # as ">= 0.9" or "<= 10"; empty where there is none
    tolerance: float  # absolute: what another processor's rounding may change, through training
    optional: bool = False  # it needs a data set that a run may go without

    def met_by(self, value: float) -> bool:
        if not self.target:
            return True
        sign, limit = self.target.replace(",", "").split()
        return value >= float(limit) if sign == ">=" else value <= float(limit)


HEADLINES = [
    Headline("ecg/default/test/auc", "ECG triage, int8: AUC", "real", ">= 0.915", 0.005),
    Headline("ecg/default/test/accuracy", "ECG triage: accuracy", "real", ">= 0.83", 0.015),
    Headline(
        "ecg/default/test/roc_cleared_at_1pct_missed",
        "ECG triage: normals cleared at 1% missed",
        "real",
        ">= 0.2",
        0.06,
    ),
    Headline(
        "firmware/targets/cortex-m4/instructions", "ECG triage on Cortex-M4: instructions", "real", "<= 6,000,000", 2e5
    ),
    Headline(
        "firmware/targets/cortex-m4/ram_bytes", "ECG triage on Cortex-M4: RAM with stack (B)", "real", "<= 12,000", 200
    ),
    Headline("firmware/targets/cortex-m4/flash_bytes", "ECG triage on Cortex-M4: flash (B)", "real", "<= 36,000", 1000),
    *(
        Headline(
            f"separation/quality/{domain}/0 dB/default/{organ}/si_sdri",
            f"Separation, {domain} {organ}: SI-SDR gain (dB)",
            "composed",
            target,
            0.7,
        )
        for domain, target in (("manikin", ">= 4"), ("human", ">= 3"))
        for organ in ("heart", "lung")
    ),
    Headline("stress/checks/beats/default/f1", "Beats: F1", "real", ">= 0.98", 0.001),
    Headline("stress/methods/default/balanced_accuracy", "Stress: balanced accuracy", "real", ">= 0.75", 0.03),
    Headline(
        "stress/methods/with_baseline/balanced_accuracy",
        "Stress with a baseline: balanced accuracy",
        "real",
        ">= 0.88",
        0.03,
    ),
    Headline(
        "notch/notch/as recorded/default/mae_ms", "Dicrotic notch: mean absolute error (ms)", "real", "<= 10", 0.3
    ),
    Headline("notch/pulses_against_ecg/methods/default/f1", "Pulses against the ECG, BIDMC: F1", "real", "", 0.001),
    Headline("notch/pulses/default/f1", "Pulses against marks, CapnoBase: F1", "real", ">= 0.999", 0.0005, True),
    Headline(
        "snore/scores/audio/default/sensitivity/10 dB",
        "Snoring in audio: sensitivity at 10 dB",
        "composed",
        ">= 0.95",
        0.03,
    ),
    Headline("snore/scores/audio/default/specificity", "Snoring in audio: specificity", "composed", ">= 0.95", 0.03),
    Headline(
        "activity/classifiers/default/burst_accuracy", "Activity level: accuracy per burst", "real", ">= 0.98", 0.003
    ),
]


def read_metrics(results: StrPath) -> dict[str, Any]:
    """Of the studies that have run."""
    paths = {study: Path(results, study, "metrics.json") for study in STUDIES}
    return {study: read_json(path, 1) for study, path in paths.items() if path.exists()}


def lookup(metrics: dict[str, Any], path: str) -> Any:
    """A number or an estimate with its interval; None where the run has no such figure."""
    found: Any = metrics
    for key in path.split("/"):
        found = found.get(key) if isinstance(found, dict) else None
    return found


def value_of(found: Any) -> float | None:
    return found["value"] if isinstance(found, dict) else found


def sources_of(metrics: dict[str, Any]) -> dict[str, dict[str, Any]]:
    """The provenance of every data set that a run used, by name."""
    parts = [part for own in metrics.values() for part in (own, own.get("checks"), own.get("pulse_data")) if part]
    return {source["name"]: source for part in parts for source in part.get("sources", [])}


def released_figures(metrics: dict[str, Any]) -> dict[str, Any]:
    return {
        "format_version": 1,
        "data_digests": {study: own["data_digest"] for study, own in metrics.items()},
        "sources": {
            name: {key: source.get(key) for key in ("files", "digest", "names_digest")}
            for name, source in sources_of(metrics).items()
        },
        "figures": {headline.path: value_of(lookup(metrics, headline.path)) for headline in HEADLINES},
    }
