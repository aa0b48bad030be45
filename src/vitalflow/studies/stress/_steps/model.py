"""The step that gathers every method's classifier in one model."""

from collections.abc import Iterable
from pathlib import Path

from vitalflow.files import StrPath, read_json, write_json
from vitalflow.studies.stress.model import FORMAT_VERSION


def write_model(*, account_path: StrPath, method_paths: Iterable[StrPath], model_path: StrPath) -> None:
    """Write model.json from the data's description at `account_path`, and a file named after each method."""
    account = read_json(account_path)
    classifiers = {Path(path).stem: read_json(path)["classifier"] for path in method_paths}
    # The results know this classifier by its features, and the model by what it is for.
    classifiers["intervals"] = classifiers.pop("three_hrv_numbers")
    model = {
        "format_version": FORMAT_VERSION,
        "data": account["data"],
        "conditions": account["conditions"],
        "respiration": account["counts"]["respiration"],
        **classifiers,
    }
    write_json(model_path, model)
