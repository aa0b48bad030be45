"""Round a trained network's last layer to whole numbers, and set its threshold on the validation strips."""

from pathlib import Path

from vitalflow.files import StrPath, read_arrays, read_json
from vitalflow.studies.rhythm.evaluate import calibrate
from vitalflow.studies.rhythm.model import RhythmModel
from vitalflow.studies.rhythm.strips import load_strips


def write_thresholds(
    tflite: StrPath,
    head_npz: StrPath,
    strips_npz: StrPath,
    account_json: StrPath,
    model_json: StrPath,
    *,
    miss_rate: float,
) -> None:
    """Write model.json. `head_npz` holds the last layer in floats, and `account_json` describes the data."""
    head = read_arrays(head_npz)
    real_or_simulated = read_json(account_json)["data"]
    model = RhythmModel.from_float(Path(tflite).read_bytes(), head["weights"], head["biases"], real_or_simulated)
    calibrate(model, load_strips(strips_npz), miss_rate).save_settings(model_json)
