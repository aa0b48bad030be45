"""Labels as WFDB and EDF+ annotations, read back by other libraries, and the files that they never replace."""

from dataclasses import replace
from datetime import datetime
from pathlib import Path

import numpy as np
import pyedflib
import pytest
import wfdb

from vitalflow.beats.annotations import save_labels
from vitalflow.beats.found import Beats
from vitalflow.datasets.simulate.heartbeats import simulate_ecg
from vitalflow.errors import InputError
from vitalflow.recordings import Channel
from vitalflow.recordings.edf_writer import write_edf

FS = 250
START = datetime(2021, 3, 4, 5, 6, 7)


@pytest.fixture(autouse=True)
def recordings(tmp_path, monkeypatch, rng):
    monkeypatch.chdir(tmp_path)
    wfdb.wrsamp("one", FS, ["mV"], ["ECG"], simulate_ecg(rng, 12, FS)[:, None], fmt=["16"])
    wfdb.wrann("one", "atr", np.array([100]), ["N"])
    write_edf("two.edf", [Channel.from_array(simulate_ecg(rng, 12, 128), 128, "ECG", "mV")], START)


def beats_of(labels):
    peaks_s = np.cumsum([0, 0.8123, 0.5, 90_000, 1.1])[: len(labels)]
    return replace(Beats.of(peaks_s, np.ones(len(labels), bool), 1e5), labels=np.array(list(labels), "U1"))


@pytest.mark.parametrize("labels", ["NSVQN", "V", ""])
@pytest.mark.parametrize("fs", [360, 128.5])
def test_wfdb_reads_them_back(labels, fs):
    beats = beats_of(labels)
    save_labels(beats, "any näme.vf2", fs)
    read = wfdb.rdann("any näme", "vf2")
    assert ("".join(read.symbol), read.fs) == (labels, fs)
    assert read.sample == pytest.approx(beats.r_peaks_s * fs, abs=0.5)
    assert b"model-labelled" in Path("any näme.vf2").read_bytes()


@pytest.mark.parametrize("labels", ["NSVQN", ""])
def test_pyedflib_reads_them_back(labels):
    beats = beats_of(labels)
    save_labels(beats, "a.EDF", start=START)
    with pyedflib.EdfReader("a.EDF") as reader:
        onsets_s, _, (stamp, *texts) = reader.readAnnotations()
        assert reader.getStartdatetime() == START
    assert "".join(texts) == labels
    assert onsets_s[1:] == pytest.approx(beats.r_peaks_s, abs=1e-4)
    assert stamp.startswith("model-labelled")


@pytest.mark.parametrize(("option", "records"), [("{name}.vf", ["one", "two", "rr"]), ("a.vf", ["a-1", "a-2", "a-3"])])
def test_each_recording_gets_a_file_at_its_own_rate_and_may_get_it_again(cli, option, records):
    Path("rr.csv").write_text("RR\n800\n810\n790\n")
    for _ in range(2):
        status, results, _ = cli("beats", "one.hea", "two.edf", "rr.csv", "--annotations", option)
        assert status == 0
    for result, record, fs in zip(results, records, (FS, 128, 1000), strict=True):
        read = wfdb.rdann(record, "vf")
        assert (read.symbol, read.fs) == (result["labels"], fs)
        assert read.sample / fs == pytest.approx(result["r_peaks_s"], abs=0.51 / fs)
        assert read.aux_note[0].startswith("model-labelled")


@pytest.mark.parametrize(
    "words",
    [
        "one.hea --annotations one.atr",
        "one.hea --annotations {name}.atr",
        "one.hea --annotations one.dat",
        "one.hea --annotations two.edf",
        "two.edf --annotations two.edf",
        "two.edf --annotations {name}.edf",
        "one.hea two.edf --annotations one.atr",
        "one.hea --annotations notes.vf",
        "one.hea --annotations new.csv",
        "two.edf --annotations two.hea",
        "one.hea --annotations new",
    ],
)
def test_no_file_of_the_users_is_touched_and_no_misleading_one_is_made(cli, words):
    Path("notes.vf").write_text("ask about the lead")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    status, results, _ = cli("beats", *words.split())
    assert status == 2
    assert all("overwritten" in result["error"] or "no name for" in result["error"] for result in results)
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_labels_that_someone_has_corrected_are_theirs():
    save_labels(beats_of("NSV"), "a.vf", FS)
    read = wfdb.rdann("a", "vf")
    wfdb.wrann("a", "vf", read.sample, ["N", "V", "V"], aux_note=read.aux_note, fs=FS)
    save_labels(beats_of("NSV"), "a.edf")
    save_labels(beats_of("NSV"), "a.edf")
    Path("a.edf").write_bytes(Path("a.edf").read_bytes().replace(b"\x14S\x14", b"\x14V\x14"))
    for name in ("a.vf", "a.edf"):
        with pytest.raises(InputError, match="not as vitalflow wrote it"):
            save_labels(beats_of("NSV"), name, FS)


def test_two_recordings_of_one_name_do_not_share_a_file(cli):
    _, [first, second], _ = cli("beats", "one.hea", Path("two.edf").rename("one.edf"), "--annotations", "{name}.vf")
    assert "share a file" in second["error"]
    assert len(wfdb.rdann("one", "vf").symbol) == len(first["labels"])
