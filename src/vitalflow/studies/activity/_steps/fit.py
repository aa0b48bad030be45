"""The second step: from the table of features to the model."""

from typing import Any

from vitalflow.files import StrPath, read_json
from vitalflow.studies.activity._model import save_tree
from vitalflow.studies.activity._table import load_table
from vitalflow.studies.activity.default import fit_default


def write_model(*, table_path: StrPath, account_path: StrPath, model_path: StrPath, **settings: Any) -> None:
    """Fit the default tree to everyone, and save it with a note of whether the data was real or simulated.

    That comes from `account_path`, the JSON file in which the first step describes the data.
    """
    account = read_json(account_path)
    tree = fit_default(load_table(table_path), settings)
    save_tree(model_path, tree, account["data"])
