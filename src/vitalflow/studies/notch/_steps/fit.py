"""Fit the default to all marked pulses."""

from vitalflow.files import StrPath, write_json
from vitalflow.studies.notch.data import load_pulses
from vitalflow.studies.notch.fit import fit_notch_model
from vitalflow.studies.notch.landmarks import FORMAT_VERSION


def fit(pulses_path: StrPath, source: str, model_path: StrPath) -> None:
    """Write model.json.

    `source` says what `pulses_path` is: the public "archive", a "sheet" (the user's table) or the live page's "marks".
    """
    pulses, description = load_pulses(pulses_path, source)
    model = fit_notch_model(pulses)
    write_json(model_path, {"format_version": FORMAT_VERSION, "data": description["data"], **vars(model)})
