"""The last step: from the table of features and the model to the study's results."""

from pathlib import Path
from typing import Any

from vitalflow.files import StrPath, plain, read_json
from vitalflow.studies._headline import write_metrics
from vitalflow.studies.activity import STUDY
from vitalflow.studies.activity._model import load_tree
from vitalflow.studies.activity._table import load_table
from vitalflow.studies.activity.evaluate import compare
from vitalflow.studies.activity.metrics import Metrics, compare_methods
from vitalflow.studies.activity.section import activity_section


def write_results(
    *,
    table_path: StrPath,
    account_path: StrPath,
    model_path: StrPath,
    seed: int,
    metrics_path: StrPath,
    section_path: StrPath,
    **settings: Any,
) -> None:
    """Score every classifier, and write metrics.json (with headline.json beside it) and the report's section.

    `account_path` is the JSON file in which the first step says where the data came from and how much there is.
    """
    metrics: Metrics = read_json(account_path)  # metrics.json opens with these keys
    tree = load_tree(Path(model_path).parent)
    scores = compare(load_table(table_path), seed, settings)

    metrics["counts"]["default_tree_nodes"] = len(tree.feature)
    metrics["seed"] = seed
    metrics["classifiers"] = plain(scores)  # in JSON's own types, so that the section shows what the file holds
    metrics["comparison"] = compare_methods(metrics)

    write_metrics(STUDY, metrics, metrics_path)
    activity_section(metrics, tree).save(section_path)
