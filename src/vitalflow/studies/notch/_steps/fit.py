"""Fit the default to all marked pulses."""

from vitalflow.files import StrPath, write_json
from vitalflow.studies.notch.data import load_pulses
from vitalflow.studies.notch.fit import RIDGE, fit_notch_model
from vitalflow.studies.notch.landmarks import FORMAT_VERSION, NotchModel


def fit(pulses_path: StrPath, source: str, model_path: StrPath, ridge: float = RIDGE) -> None:
    """Write model.json.

    `source` says what `pulses_path` is: the public "archive", a "sheet" (the user's table) or the live page's "marks".
    """
    pulses, description = load_pulses(pulses_path, source)
    save_model(model_path, fit_notch_model(pulses, ridge), description["data"])


def save_model(path: StrPath, model: NotchModel, data: str) -> None:
    """Write the model's numbers, and whether its data was "real" or "simulated"."""
    write_json(path, {"format_version": FORMAT_VERSION, "data": data, **vars(model)})
