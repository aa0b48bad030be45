"""Set a trained network's two thresholds on the validation fold."""

from collections.abc import Sequence
from dataclasses import replace

from vitalflow.embed.runtime import Int8Model
from vitalflow.files import StrPath, read_json
from vitalflow.studies.ecg.thresholds import calibrate
from vitalflow.studies.ecg.windows import Windows


def write_thresholds(
    tflite: StrPath,
    windows_npz: StrPath,
    account_json: StrPath,
    model_json: StrPath,
    *,
    leads: Sequence[str],
    companions: Sequence[str],
    miss_rate: float,
    false_alarm_rate: float,
) -> None:
    """Write model.json, with the thresholds that keep both rates on the validation fold.

    `account_json` describes the training data. `companions` are the subfolders with this run's models for other leads.
    """
    network = Int8Model.load(tflite)
    windows = Windows.load(windows_npz).with_leads(leads)
    real_or_simulated = read_json(account_json)["data"]
    model = calibrate(network, windows, miss_rate, false_alarm_rate, real_or_simulated)
    replace(model, companions=tuple(companions)).save_settings(model_json)
