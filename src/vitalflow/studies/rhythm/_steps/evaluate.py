"""Score both methods, and write metrics.json, each strip's calls and the report's section.

A strip is a labelled stretch of one ECG lead at 100 Hz. A method's calls are the rhythm that it names for each,
and whether it would send that strip to a doctor.
"""

import logging
import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from vitalflow.embed.graph import read_graph
from vitalflow.files import StrPath, plain, read_arrays, read_json, write_text
from vitalflow.studies._before_and_after import verdict
from vitalflow.studies._headline import write_metrics
from vitalflow.studies.rhythm import STUDY
from vitalflow.studies.rhythm._answers import answered_windows, calls_of_windows, score_records
from vitalflow.studies.rhythm._figures import before_and_after
from vitalflow.studies.rhythm.evaluate import (
    Calls,
    read_strips,
    reference_calls,
    score_heart_rate,
    score_method,
)
from vitalflow.studies.rhythm.metrics import Footprint, Metrics, compare_methods
from vitalflow.studies.rhythm.model import RhythmModel
from vitalflow.studies.rhythm.section import rhythm_section
from vitalflow.studies.rhythm.strips import RHYTHMS, Strip, load_strips

log = logging.getLogger(__name__)


class Inputs(NamedTuple):
    """The files that the rule reads, under its names for them."""

    strips: StrPath
    account: StrPath  # the JSON that describes the data, with which metrics.json opens
    tflite: StrPath  # loaded with `model`, beside which it lies
    model: StrPath  # model.json
    reference: StrPath  # the trees' probabilities for every strip
    holters: Sequence[StrPath] = ()  # archives of long records, whose strips are judged within their whole record


def evaluate_study(
    inputs: Inputs,
    settings: dict[str, Any],
    seed: int,
    metrics_json: StrPath,
    predictions_csv: StrPath,
    section_html: StrPath,
) -> None:
    """Score the default and the reference. `settings` are those under `rhythm` in the configuration."""
    model = RhythmModel.load(Path(inputs.model).parent)
    all_strips = load_strips(inputs.strips)
    strips = [strip for strip in all_strips if strip.is_scored]
    is_scored = [strip.is_scored for strip in all_strips]
    reference_probabilities = read_arrays(inputs.reference)["probabilities"][is_scored]
    windows = answered_windows(model, strips, inputs.holters)
    calls = {
        "default": calls_of_windows(windows),
        "reference": reference_calls(strips, reference_probabilities, model.miss_rate),
    }

    metrics: Metrics = read_json(inputs.account)
    metrics["seed"] = seed
    metrics["settings"] = settings
    metrics["default"] = score_method(strips, calls["default"], seed)
    metrics["reference"] = score_method(strips, calls["reference"], seed)
    metrics["model"] = _footprint(model)
    if records := score_records(strips, windows):
        metrics["records"] = records
    with_rates = [strip for strip in strips if math.isfinite(strip.marked_bpm)]
    if rate_scores := score_heart_rate(with_rates, read_strips(model, with_rates), seed):
        metrics["heart_rate"] = rate_scores
    if settings.get("fine_tune", {}).get("model"):
        metrics["fine_tuning"] = before_and_after(model, settings["fine_tune"], strips, seed)
        log.info("%s", verdict(metrics["fine_tuning"], STUDY))
    metrics["comparison"] = compare_methods(metrics)

    write_metrics(STUDY, metrics, metrics_json)
    predictions = _predictions(strips, calls)
    predictions["default_findings"] = [" ".join(window.findings) for window in windows]
    write_text(predictions_csv, predictions.to_csv(index=False))
    as_stored = plain(metrics)  # NaN is None there
    rhythm_section(as_stored, model).save(section_html)


def _footprint(model: RhythmModel) -> Footprint:
    """Count the weights of the network and the last layer together, and the network's work on one segment."""
    graph = read_graph(model.network.content)
    return {"weight_bytes": graph.weight_bytes + model.weights.nbytes, "macs_per_segment": graph.macs}


def _predictions(strips: list[Strip], calls_by_method: dict[str, Calls]) -> pd.DataFrame:
    """Return a row for each strip: its label, and each method's rhythm and whether that would send it."""
    rows = [(strip.source, strip.part, strip.record, " or ".join(strip.rhythms)) for strip in strips]
    table = pd.DataFrame(rows, columns=["source", "part", "record", "label"])
    for method, calls in calls_by_method.items():
        table[method] = [RHYTHMS[index] for index in calls.rhythm]
        table[f"{method}_send"] = calls.send.astype(int)
    return table
