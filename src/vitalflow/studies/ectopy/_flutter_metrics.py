"""The layout of the flutter detector's scores, which are under `flutter` in the study's metrics.json.

A window lasts 30 s. It is named if a sure stretch of flutter reaches into it, as in `vitalflow rhythm`.
"""

from typing import TypedDict

from vitalflow.files import StrPath, read_json
from vitalflow.learn.metrics import Estimate, Proportion

FORMAT_VERSION = 1


class FalseAlarms(TypedDict):
    """What is said of windows without flutter, with intervals over records."""

    hours: float
    named_per_hour: Estimate
    unsure_per_hour: Estimate  # windows that are not named, but are sent with a warning


class FlutterScores(TypedDict):
    records: int  # of vfdb, which were tested
    named: Proportion  # of the windows that lie wholly in marked flutter or fibrillation
    named_or_unsure: Proportion  # of the same windows
    named_if_partly: Proportion  # of the other windows with at least 5 s of it
    named_in_tachycardia: Proportion  # of those with ventricular tachycardia alone, where either answer will do
    false: dict[str, FalseAlarms]  # on vfdb's other rhythms, mitdb, nstdb, and mitdb_with_nstdb
    model_bytes: int


def read_flutter_scores(path: StrPath) -> FlutterScores:
    return read_json(path, FORMAT_VERSION)["scores"]
