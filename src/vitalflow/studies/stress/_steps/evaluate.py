"""The step from the methods' scores and the checks to the study's results."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pandas as pd

from vitalflow.files import StrPath, read_arrays, read_json, write_text
from vitalflow.studies._headline import write_metrics
from vitalflow.studies.stress import STUDY
from vitalflow.studies.stress._table import load_table
from vitalflow.studies.stress.metrics import Metrics, compare_methods
from vitalflow.studies.stress.paired import default_less_others, mann_whitney_table
from vitalflow.studies.stress.section import stress_section
from vitalflow.studies.stress.series import Series


def write_results(
    *,
    table_path: StrPath,
    account_path: StrPath,
    method_paths: Iterable[StrPath],
    checks_path: StrPath | None,
    example_path: StrPath | None,
    settings: dict[str, Any],
    seed: int,
    metrics_path: StrPath,
    held_out_path: StrPath,
    tests_path: StrPath,
    section_path: StrPath,
) -> None:
    """Write metrics.json, the held-out probabilities, each feature's tests and the report's section.

    Each method's file bears its name. `account_path` is the JSON that describes the data, with which metrics.json
    opens. A run on the user's own recordings has neither checks nor an example.
    """
    results = {Path(path).stem: read_json(path) for path in method_paths}
    held_out = _held_out_table(results)
    tests = mann_whitney_table(load_table(table_path))
    example = Series(**read_arrays(example_path)) if example_path else None

    metrics: Metrics = read_json(account_path)
    metrics["seed"] = seed
    metrics["settings"] = settings
    metrics["methods"] = {method: result["scores"] for method, result in results.items()}
    metrics["checks"] = read_json(checks_path) if checks_path else None
    metrics["default_less"] = default_less_others(held_out, seed)
    metrics["comparison"] = compare_methods(metrics)

    write_metrics(STUDY, metrics, metrics_path)
    write_text(held_out_path, held_out.to_csv(index=False))
    write_text(tests_path, tests.to_csv(index=False))
    stress_section(metrics, held_out, tests, example).save(section_path)


def _held_out_table(results: dict[str, Any]) -> pd.DataFrame:
    """Stack the methods' probabilities for unseen people, with a row for each method and minute."""
    tables = []
    for method, result in results.items():
        if result["held_out"]:  # the data may not support a method
            tables.append(pd.DataFrame(result["held_out"]).assign(method=method))
    return pd.concat(tables)
