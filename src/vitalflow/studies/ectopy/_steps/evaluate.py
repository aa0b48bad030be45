"""Score the default beside the reference, and write metrics.json and the report's section."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple, cast

import numpy as np

from vitalflow.beats._labeller import Labeller
from vitalflow.datasets.archive import Account
from vitalflow.datasets.skipping import Skipped
from vitalflow.errors import InputError
from vitalflow.files import StrPath, plain, read_json
from vitalflow.studies._headline import write_metrics
from vitalflow.studies.ectopy import STUDY
from vitalflow.studies.ectopy._flutter_metrics import read_flutter_scores
from vitalflow.studies.ectopy._records import PACING_TEST, TEST
from vitalflow.studies.ectopy.data import describe_sources, read_records
from vitalflow.studies.ectopy.evaluate import (
    counts_by_record,
    score_methods,
    score_pacing,
    score_variability,
    try_default,
)
from vitalflow.studies.ectopy.metrics import Metrics, compare_methods
from vitalflow.studies.ectopy.section import ectopy_section


class Inputs(NamedTuple):
    """The files that the rule reads, under its names for them."""

    sources: Sequence[StrPath]  # the archives of all the study's data sets, or one sample sheet
    account: StrPath  # the JSON that describes the training examples
    model: StrPath  # model.json
    flutter_model: StrPath  # loaded with `model`, beside which it lies
    reference: StrPath  # its confusions on the test records
    flutter_scores: Sequence[StrPath] = ()  # one file, or with a sheet none


def evaluate_study(
    inputs: Inputs, settings: dict[str, Any], seed: int, metrics_json: StrPath, section_html: StrPath
) -> None:
    """Score the default and the reference. `settings` are those under `ectopy` in the configuration."""
    model_folder = Path(inputs.model).parent
    labeller = Labeller.load(model_folder)
    is_sheet = bool(settings["sheet"])
    skipped: Skipped = []
    records = read_records(inputs.sources, is_sheet, seed, skipped, parts=(TEST, PACING_TEST))
    outcomes = [try_default(record, labeller) for record in records]
    tested = [outcome for outcome in outcomes if outcome.part == TEST]
    if not tested:
        raise InputError("this copy of MIT-BIH has none of the test records, such as 100: give a whole copy")
    reference = read_json(inputs.reference, format_version=1)
    references = {version: np.array(stack) for version, stack in reference["confusions"].items()}

    metrics = _opening(inputs, is_sheet, skipped)
    metrics["counts"]["records"] = len(tested)
    metrics["counts"]["people"] = len({outcome.person for outcome in tested})
    metrics["seed"] = seed
    metrics["settings"] = settings
    metrics["methods"] = score_methods(tested, references, seed)
    metrics["reference_chose"] = reference["chosen"]
    metrics["by_record"] = counts_by_record(tested)
    metrics["pacing"] = score_pacing(outcomes, seed)
    metrics["weight_bytes"] = labeller.weight_bytes
    if variability := score_variability(tested, seed):
        metrics["variability"] = variability
    if inputs.flutter_scores:
        metrics["flutter"] = read_flutter_scores(inputs.flutter_scores[0])
    metrics["comparison"] = compare_methods(metrics)

    write_metrics(STUDY, metrics, metrics_json)
    as_stored = plain(metrics)  # NaN is None there
    ectopy_section(as_stored, model_folder).save(section_html)


def _opening(inputs: Inputs, is_sheet: bool, skipped_in_test: Skipped) -> Metrics:
    """Start the metrics with the data of the training and of the test together."""
    training: Account = read_json(inputs.account, format_version=1)
    skipped = training.get("skipped_records", [])
    skipped += [record for record in skipped_in_test if record not in skipped]
    opening = describe_sources(inputs.sources, is_sheet, skipped)
    counted = {key: count for key, count in training.get("counts", {}).items() if key != "sources"}  # a sheet's rows
    opening.setdefault("counts", {})["training"] = counted
    return cast(Metrics, opening)
