"""Choose the two decision thresholds from the int8 model's outputs on the validation fold."""

import numpy as np

from vitalflow.embed.runtime import Int8Model
from vitalflow.errors import InputError
from vitalflow.studies.ecg.model import NORMAL, TriageModel
from vitalflow.studies.ecg.windows import Windows


def choose_thresholds(
    logits: np.ndarray,
    abnormal: np.ndarray,
    miss_rate: float,
    false_alarm_rate: float,
    clearable: np.ndarray | None = None,
) -> tuple[int, int]:
    """The highest logit to clear and the lowest to call abnormal, within the given rates on these rows.

    A row that is not `clearable` is sent whatever its logit, so it cannot be missed.
    """
    if abnormal.all() or not abnormal.any():
        raise InputError("the validation fold needs both normal and abnormal records: add more labelled people")
    levels = np.arange(-129, 129)[:, None]
    clearable = np.ones(len(logits), bool) if clearable is None else clearable
    missed = ((logits <= levels) & clearable)[:, abnormal].mean(axis=1)
    alarmed = (logits[~abnormal] >= levels).mean(axis=1)
    normal_up_to = min(int(levels[missed <= miss_rate].max()), 127)
    abnormal_from = int(levels[alarmed <= false_alarm_rate].min())
    # Where the classes are so far apart that both rates hold with room to spare, that room goes to review.
    if normal_up_to >= abnormal_from:
        return abnormal_from - 1, normal_up_to + 1
    return normal_up_to, abnormal_from


def calibrate(
    network: Int8Model, windows: Windows, miss_rate: float, false_alarm_rate: float, data: str
) -> TriageModel:
    trusting = TriageModel(network, windows.leads.tolist(), normal_up_to=127, abnormal_from=128, data=data)
    verdicts, abnormal = trusting.judge(windows.signal[windows.validation]), windows.abnormal[windows.validation]
    thresholds = choose_thresholds(verdicts.logits, abnormal, miss_rate, false_alarm_rate, verdicts.decisions == NORMAL)
    return TriageModel(network, windows.leads.tolist(), *thresholds, data)
