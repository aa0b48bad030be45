"""Sum up the parts of the scoring in the metrics, and in a table of every mixture's scores."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import pandas as pd

from vitalflow.files import StrPath, read_json, write_text
from vitalflow.studies._headline import write_metrics
from vitalflow.studies.separation import STUDY
from vitalflow.studies.separation.evaluate import COLUMNS, count_people, summarize
from vitalflow.studies.separation.metrics import Metrics, compare_methods


class Inputs(NamedTuple):
    account: StrPath  # the JSON that describes the data, with which metrics.json opens
    parts: Sequence[StrPath]  # what `score.py` wrote, with the mixtures' in the order of their ratios


class Outputs(NamedTuple):
    metrics: StrPath
    scores: StrPath


def write_evaluation(
    inputs: Inputs,
    outputs: Outputs,
    pairs: int,
    limits: dict[str, int],
    score_on: str,
    settings: dict[str, Any],
    seed: int,
) -> None:
    """Write the outputs. All settings but the seed are only noted in the metrics."""
    parts = [read_json(path, format_version=1) for path in inputs.parts]
    scores = _mixture_scores([row for part in parts for row in part.get("mixtures", [])])
    of_recordings = {key: value for part in parts for key, value in part.items()}
    write_text(outputs.scores, scores.to_csv(index=False, float_format="%.4f"))

    metrics: Metrics = read_json(inputs.account)
    metrics["counts"]["pairs_per_domain"] = pairs
    metrics["counts"]["scored"] = count_people(scores)
    metrics["seed"] = seed
    metrics["settings"] = settings
    metrics["scored_on"] = score_on
    metrics["mixtures"] = "composed"
    metrics["limits"] = limits
    metrics["quality"] = summarize(scores, seed)
    metrics["heart_rate"] = of_recordings["heart_rate"]
    metrics["alone"] = of_recordings["alone"]
    metrics["cycles"] = of_recordings["cycles"]
    metrics["comparison"] = compare_methods(metrics)
    write_metrics(STUDY, metrics, outputs.metrics)


def _mixture_scores(rows: list[list[Any]]) -> pd.DataFrame:
    """Make a table of the rows of all ratios, with each group's together."""
    table = pd.DataFrame(rows, columns=COLUMNS).astype(dict.fromkeys(("si_sdri", "sdr", "sir"), float))
    return pd.concat([of_group for _, of_group in table.groupby("domain", sort=False)], ignore_index=True)
