"""Score every method's notches, and on public data the detection of the pulses too."""

from pathlib import Path
from typing import cast

from vitalflow.datasets.archive import describe_data, is_left_out, unpacked
from vitalflow.datasets.bidmc import read_bidmc
from vitalflow.datasets.marked_signals import each_capnobase_case
from vitalflow.datasets.skipping import Skipped
from vitalflow.files import StrPath, write_text
from vitalflow.studies._headline import write_metrics
from vitalflow.studies.notch import STUDY
from vitalflow.studies.notch.against_ecg import score_against_ecg
from vitalflow.studies.notch.data import load_pulses
from vitalflow.studies.notch.evaluate import marker_disagreement_ms, notch_errors, score_pulse_detection, summarize
from vitalflow.studies.notch.fit import RIDGE
from vitalflow.studies.notch.landmarks import NotchModel
from vitalflow.studies.notch.metrics import Metrics, compare_methods
from vitalflow.studies.notch.section import notch_section


def evaluate(
    *,
    pulses_path: StrPath,
    source: str,
    model_path: StrPath,
    bidmc: StrPath | None,
    capnobase: StrPath | None,
    seed: int,
    metrics_path: StrPath,
    errors_path: StrPath,
    section_path: StrPath,
    ridge: float = RIDGE,
) -> None:
    """Write metrics.json, a table of every error, and the report's section.

    `source` says what `pulses_path` is: the public "archive", a "sheet" (the user's table) or the live page's "marks".
    The archives of BIDMC and CapnoBase are given together or not at all. Only they are scored with the model at
    `model_path`; the notches are cross-validated.
    """
    pulses, description = load_pulses(pulses_path, source)
    errors = notch_errors(pulses, seed, ridge)
    metrics = cast(Metrics, description)  # which the lines below complete
    metrics["seed"] = seed
    metrics["notch"] = summarize(errors, seed)
    metrics["marker_disagreement_ms"] = marker_disagreement_ms(pulses)
    if bidmc and capnobase:
        _add_pulse_detection(metrics, NotchModel.load(Path(model_path).parent), bidmc, capnobase)
    metrics["comparison"] = compare_methods(metrics)

    write_metrics(STUDY, metrics, metrics_path)
    write_text(errors_path, errors.drop(columns="person").to_csv(index=False, float_format="%.1f"))
    notch_section(metrics, errors, pulses).save(section_path)


def _add_pulse_detection(metrics: Metrics, model: NotchModel, bidmc: StrPath, capnobase: StrPath) -> None:
    """Add how well pulses are found in BIDMC, and in CapnoBase unless that optional set was not at hand."""
    skipped: Skipped = []
    with unpacked(bidmc) as root:
        metrics["pulses_against_ecg"] = score_against_ecg(read_bidmc(root, skipped), model, metrics["seed"])
    if not is_left_out(capnobase):
        with unpacked(capnobase) as root:
            metrics["pulses"] = score_pulse_detection(each_capnobase_case(root, skipped), model)
    metrics["pulse_data"] = describe_data([bidmc, capnobase])
    metrics["pulse_data"]["skipped_records"] = skipped
