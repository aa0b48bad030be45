"""The command and its function, from a file to the counts."""

import csv
from datetime import datetime

import numpy as np
import pytest
import wfdb

from vitalflow.beats._flutter import Flutter
from vitalflow.cli.main import main
from vitalflow.datasets.simulate.heartbeats import ecg_from_beats
from vitalflow.recordings import Channel
from vitalflow.recordings.edf_writer import write_edf
from vitalflow.studies.ectopy import analyse
from vitalflow.studies.ectopy.analyse import count_ectopy


@pytest.fixture
def steady(tmp_path, rng):
    """A minute at 75 bpm, across midnight."""
    ecg = ecg_from_beats(np.arange(0.4, 60, 0.8), 60 * 250, 250) + rng.normal(0, 0.01, 60 * 250)
    write_edf(tmp_path / "a.edf", [Channel.from_array(ecg, 250, "ECG", "mV")], datetime(2024, 3, 1, 23, 59, 40))
    return tmp_path / "a.edf"


def test_the_table_has_the_clocks_hours_and_may_be_written_again(cli, steady, tmp_path):
    cli("ectopy", steady, "--csv", tmp_path / "a.csv")
    status, [result], _ = cli("ectopy", steady, "--csv", tmp_path / "a.csv", "--plot", tmp_path / "a.png")
    assert (status, result["warnings"], (tmp_path / "a.png").exists()) == (0, [], True)
    assert (result["counts"], result["burden"]["V"]) == ({"N": 75, "S": 0, "V": 0, "Q": 0}, 0)
    rows = [(row["time"], row["beats"]) for row in csv.DictReader((tmp_path / "a.csv").read_text().splitlines())]
    assert rows == [("2024-03-01 23:59:40", "25"), ("2024-03-02 00:00:00", "50")]


def test_flutter_is_left_out_and_said(steady, monkeypatch, capsys):
    monkeypatch.setattr(analyse, "find_flutter", lambda *_: [Flutter(20, 40, True)])
    assert main(["ectopy", str(steady)]) == 0
    output = capsys.readouterr()
    assert "50 model-labelled beats in 38 s usable of 1 min" in output.out
    assert "20 s look like flutter or fibrillation of the ventricles, at 2024-03-02 00:00:00" in output.err


def test_a_flat_line_has_no_burden(cli, tmp_path):
    write_edf(tmp_path / "a.edf", [Channel.from_array(np.zeros(5000), 250, "ECG")])
    status, [result], _ = cli("ectopy", tmp_path / "a.edf", "--plot", tmp_path / "a.png")
    assert (status, result["beats"], result["burden"]["V"]) == (0, 0, None)
    assert "no beats could be counted" in result["warnings"][0]


def test_a_list_of_intervals_is_refused(cli, tmp_path):
    (tmp_path / "rr.csv").write_text("rr_ms\n" + "800\n810\n" * 40)
    status, [result], _ = cli("ectopy", tmp_path / "rr.csv")
    assert (status, "lack the ECG's shape" in result["error"]) == (2, True)


def test_a_folder_without_a_model_is_named(cli, steady, tmp_path):
    status, [result], _ = cli("ectopy", steady, "--model", tmp_path)
    assert (status, str(tmp_path) in result["error"], "unexpected" in result["error"]) == (2, True, False)


def test_the_count_in_ten_real_minutes_is_the_cardiologists(real_files):
    record = str(real_files("mitdb", "/119.")[0].with_suffix(""))
    ecg = wfdb.rdrecord(record, sampto=600 * 360).p_signal[:, 0]
    marked = wfdb.rdann(record, "atr", sampto=600 * 360).symbol.count("V")
    assert count_ectopy(ecg, 360).tally.ventricular.singles == pytest.approx(marked, rel=0.03)
