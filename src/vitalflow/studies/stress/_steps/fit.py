"""The step from the table of features to one method's scores and classifier."""

from typing import Any

from vitalflow.files import StrPath, write_json
from vitalflow.studies.stress._table import load_table
from vitalflow.studies.stress.evaluate import evaluate_method


def write_method(
    *, method: str, table_path: StrPath, splits: int, seed: int, result_path: StrPath, **settings: Any
) -> None:
    """Score a method on unseen people, and fit it on everyone. `splits` is for the paper's own protocol."""
    table = load_table(table_path)
    write_json(result_path, evaluate_method(method, table, splits, seed, settings))
