"""Choose the two decision thresholds from the int8 model's outputs on the validation fold."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from vitalflow.embed.runtime import Int8Model
from vitalflow.errors import InputError
from vitalflow.studies.ecg.model import NORMAL, TriageModel
from vitalflow.studies.ecg.windows import Windows

_LOWEST_LOGIT = -128  # of int8
_HIGHEST_LOGIT = 127


class _Thresholds(NamedTuple):
    normal_up_to: int
    abnormal_from: int


def choose_thresholds(
    logits: np.ndarray,
    abnormal: np.ndarray,
    miss_rate: float,
    false_alarm_rate: float,
    clearable: np.ndarray | None = None,
) -> _Thresholds:
    """Return the highest logit to call normal and the lowest to call abnormal that keep both rates on these rows.

    A miss is an abnormal row called normal, and a false alarm is the reverse. `clearable` is false for a row that
    the quality or rhythm checks send to a doctor whatever its logit, so that it cannot be missed.
    """
    if abnormal.all() or not abnormal.any():
        raise InputError("the validation fold needs both normal and abnormal records: add more labelled people")
    if clearable is None:
        clearable = np.ones(len(logits), bool)
    # A column of every logit, and of one beyond either end, which means never.
    candidates = np.arange(_LOWEST_LOGIT - 1, _HIGHEST_LOGIT + 2)[:, None]
    is_cleared = (logits <= candidates) & clearable
    miss_rates = is_cleared[:, abnormal].mean(axis=1)
    false_alarm_rates = (logits[~abnormal] >= candidates).mean(axis=1)
    normal_up_to = min(int(candidates[miss_rates <= miss_rate].max()), _HIGHEST_LOGIT)
    abnormal_from = int(candidates[false_alarm_rates <= false_alarm_rate].min())
    # Where the classes are so far apart that both rates hold with room to spare, that room goes to review.
    if normal_up_to >= abnormal_from:
        return _Thresholds(normal_up_to=abnormal_from - 1, abnormal_from=normal_up_to + 1)
    return _Thresholds(normal_up_to, abnormal_from)


def calibrate(
    network: Int8Model, windows: Windows, miss_rate: float, false_alarm_rate: float, data: str
) -> TriageModel:
    """Make a model of a network, with thresholds from the validation fold. `data` is real or simulated."""
    # To this model every logit is normal, so it shows which windows the quality and rhythm checks send anyway.
    trusting = TriageModel(network, windows.leads.tolist(), _HIGHEST_LOGIT, _HIGHEST_LOGIT + 1, data)
    verdicts = trusting.judge(windows.signal[windows.validation])
    clearable = verdicts.decisions == NORMAL
    abnormal = windows.abnormal[windows.validation]
    chosen = choose_thresholds(verdicts.logits, abnormal, miss_rate, false_alarm_rate, clearable)
    return replace(trusting, normal_up_to=chosen.normal_up_to, abnormal_from=chosen.abnormal_from)
