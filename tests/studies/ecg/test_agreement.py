"""The count of the flow's decisions that differ from Python's."""

import json

import numpy as np
import pytest
from sleepecg import get_toy_ecg

from vitalflow.studies.ecg import _agreement
from vitalflow.studies.ecg._steps.agreement import write_agreement
from vitalflow.studies.ecg.analyse import Window, triage
from vitalflow.studies.ecg.model import TriageModel
from vitalflow.studies.ecg.streaming import first_windows


@pytest.mark.slow
def test_real_records_agree_and_one_that_the_c_alone_clears_is_counted(real_files, monkeypatch):
    model = TriageModel.load()
    windows = first_windows(real_files("chapman")[0].parent, model.leads)[:20]
    ecg, fs = get_toy_ecg()
    windows += [(ecg[: 10 * fs, None], fs), (np.zeros((5000, 1)), 500)]
    decisions = [triage(*window, model)[0].decision for window in windows]
    assert {"normal", "abnormal", "unreadable"} <= set(decisions)
    row = _agreement.flow_agreement(model, windows, "some", "real")
    assert (row["people"], row["decisions"], row["differing"]) == (len(windows), len(windows), 0)

    monkeypatch.setattr(_agreement, "triage", lambda *_: [Window(0, 1, "abnormal")])
    row = _agreement.flow_agreement(model, windows, "some", "real")
    assert row["differing"] == len(windows) - decisions.count("abnormal")
    assert f"Python calls {decisions.count('normal')} of those abnormal" in row["remark"]


def test_a_study_of_ones_own_recordings_has_no_rows(tmp_path):
    write_agreement(model_paths=[], chapman=None, output=tmp_path / "agreement.json")
    assert json.loads((tmp_path / "agreement.json").read_text()) == {"agreements": []}
