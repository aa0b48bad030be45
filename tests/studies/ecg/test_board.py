"""`vitalflow board` against a board that is played by Python. test_firmware.py runs it against the real image."""

import csv
from contextlib import nullcontext

import numpy as np
import pytest

from vitalflow.cli.main import main
from vitalflow.studies.ecg import board
from vitalflow.studies.ecg.model import TriageModel
from vitalflow.studies.ecg.windows import Windows


class PlayedBoard:
    """Answers as the released model does, but for a wrong logit on its second window."""

    application = "ecg"
    input_bytes = 2000
    retries = 0

    def __init__(self, port, timeout_s):
        self.model = TriageModel.load()
        self.windows_seen = 0

    def run(self, record):
        self.windows_seen += 1
        verdicts = self.model.judge(np.frombuffer(record, "<i2").reshape(1, -1, 1))
        logit = verdicts.logits[0] ^ (self.windows_seen == 2)
        return np.array([logit, verdicts.decisions[0], verdicts.quality[0]], np.int8).tobytes(), 1234


@pytest.fixture
def run_board(tmp_path, monkeypatch):
    """Run the command on a table of flat windows, whose test fold is abnormal, normal and normal."""
    monkeypatch.setattr(board.serial, "Serial", lambda *_, **__: nullcontext())
    monkeypatch.setattr(board, "Board", PlayedBoard)
    names = np.full(4, "a")
    Windows(
        signal=np.zeros((4, 1000, 1), np.int16),
        lateral=np.zeros((4, 1000), np.int16),
        leads=np.array(["II"]),
        abnormal=np.array([False, True, False, False]),
        findings=np.zeros((4, 0)),
        finding_names=names[:0],
        fold=np.array([9, 10, 10, 10]),
        source=names,
        main=np.ones(4, bool),
        person=names,
        record=names,
    ).save(tmp_path / "windows.npz")

    def run(*options, file="windows.npz"):
        return main(["board", str(tmp_path / file), "--port", "played", "--out", str(tmp_path / "log.csv"), *options])

    return run


def test_a_differing_answer_is_logged_and_fails_the_command(run_board, tmp_path, capsys):
    assert run_board() == 1
    rows = list(csv.DictReader((tmp_path / "log.csv").read_text().splitlines()))
    assert [(row["label"], row["matches_python"]) for row in rows] == [("1", "1"), ("0", "0"), ("0", "1")]
    assert {(row["decision"], row["time_us"]) for row in rows} == {("unreadable", "1234")}
    assert "3 windows, 1 differ" in capsys.readouterr().out
    assert run_board("--limit", "1") == 0


@pytest.mark.parametrize("limit", ["0.5", "1.5", "0"])
def test_a_limit_that_is_no_count_is_refused(run_board, tmp_path, capsys, limit):
    with pytest.raises(SystemExit, match="2"):
        run_board("--limit", limit)
    assert f"--limit: '{limit}' is not a" in capsys.readouterr().err
    assert not (tmp_path / "log.csv").exists()


@pytest.mark.parametrize(("attribute", "value"), [("application", "rhythm"), ("input_bytes", 4000)])
def test_other_firmware_is_refused_before_anything_is_logged(
    run_board, tmp_path, capsys, monkeypatch, attribute, value
):
    monkeypatch.setattr(PlayedBoard, attribute, value)
    assert run_board() == 2
    assert "flash this model's image" in capsys.readouterr().err
    assert not (tmp_path / "log.csv").exists()


def test_a_missing_table_is_explained(run_board, capsys):
    assert run_board(file="gone.npz") == 2
    assert "make reproduce" in capsys.readouterr().err
