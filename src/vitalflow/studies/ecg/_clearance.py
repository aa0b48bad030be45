"""Measure how many windows the triage clears as normal, and so spares the radio from sending."""

from pathlib import Path

from vitalflow.files import StrPath
from vitalflow.studies._unsent import Unsent
from vitalflow.studies.ecg.evaluate import triage_scores
from vitalflow.studies.ecg.model import TriageModel
from vitalflow.studies.ecg.windows import Windows


def measure_clearance(model_file: StrPath, windows_file: StrPath) -> Unsent:
    """Judge the table's test windows with the model in whose folder `model_file` lies."""
    model = TriageModel.load(Path(model_file).parent)
    windows = Windows.load(windows_file)
    decisions = model.judge(windows.signal[windows.test]).decisions
    scores = triage_scores(windows.abnormal[windows.test], decisions)
    return Unsent(
        windows=len(decisions),
        of_normal=scores["normals_cleared"]["value"],
        of_abnormal=scores["abnormals_missed"]["value"],
    )
