"""The step that gathers every method's classifier in one model."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from vitalflow.files import StrPath, read_json, write_json
from vitalflow.studies.stress.model import FORMAT_VERSION, Classifier


def write_model(*, account_path: StrPath, method_paths: Iterable[StrPath], model_path: StrPath) -> None:
    """Write model.json from the data's description at `account_path`, and a file named after each method."""
    classifiers = {Path(path).stem: read_json(path)["classifier"] for path in method_paths}
    write_json(model_path, assemble_model(read_json(account_path), classifiers))


def assemble_model(account: dict[str, Any], classifiers: dict[str, Classifier | None]) -> dict[str, Any]:
    """Return the content of model.json, given a classifier for each of METHODS."""
    stored = dict(classifiers)
    # The results know this classifier by its features, and the model by what it is for.
    stored["intervals"] = stored.pop("three_hrv_numbers")
    return {
        "format_version": FORMAT_VERSION,
        "data": account["data"],
        "conditions": account["conditions"],
        "respiration": account["counts"]["respiration"],
        **stored,
    }
