import numpy as np
import pyedflib.highlevel
import pytest
import soundfile
import wfdb
from scipy.signal import resample_poly
from sleepecg import get_toy_ecg

from vitalflow.datasets.simulate.heartbeats import simulate_ecg, write_record
from vitalflow.errors import InputError
from vitalflow.recordings import Channel, Recording, open_recording
from vitalflow.recordings.select import lead_kind, select
from vitalflow.studies.ecg.analyse import triage
from vitalflow.studies.ecg.model import TriageModel, to_probability


def on_a_threshold(probability):
    model = TriageModel.load()
    near = np.add.outer([model.normal_up_to, model.abnormal_from], [-1, 0, 1])
    return np.isclose(to_probability(model.network, near), probability, atol=1e-4).any()


def save_ecg(path, millivolts, fs, unit):
    size = {"mV": 1, "uV": 1000}[unit]
    values = millivolts * size
    if path.suffix == ".hea":
        wfdb.wrsamp(path.stem, fs, [unit], ["MLII"], values[:, None], fmt=["16"], write_dir=str(path.parent))
    elif path.suffix == ".csv":
        np.savetxt(path, np.c_[np.arange(len(values)) / fs, values], "%.5f", ",", header=f"time (s),ii ({unit})")
    else:
        top = 2**23 if path.suffix == ".bdf" else 2**15
        header = pyedflib.highlevel.make_signal_header("ECG II", unit, fs, -5 * size, 5 * size, -top, top - 1)
        pyedflib.highlevel.write_edf(str(path), [values], [header])


@pytest.mark.parametrize("suffix", [".hea", ".edf", ".bdf", ".csv"])
@pytest.mark.parametrize(("fs", "unit"), [(100, "uV"), (128, "mV"), (360, "uV"), (1000, "mV")])
def test_one_ecg_gives_one_answer_however_it_is_saved(cli, tmp_path, suffix, fs, unit):
    ecg = resample_poly(get_toy_ecg()[0][: 360 * 30], 100, 360)
    save_ecg(tmp_path / f"a{suffix}", resample_poly(ecg, fs, 100, padtype="line"), fs, unit)
    _, [result], stderr = cli("ecg", tmp_path / f"a{suffix}")
    expected = triage(ecg, 100)
    assert [w["probability"] for w in result["windows"]] == pytest.approx([w.probability for w in expected], abs=0.03)
    for found, wanted in zip(result["windows"], expected, strict=True):
        # Any rounding can tip a window that lies on a threshold.
        assert found["decision"] == wanted.decision or on_a_threshold(wanted.probability)
    assert not stderr


def test_other_lead_and_wrong_unit_are_warned_of_and_a_plot_is_drawn(cli, tmp_path, rng):
    write_record(tmp_path / "a", simulate_ecg(rng), 100)
    _, [result], stderr = cli("ecg", tmp_path / "a", "--channel", "v5", "--unit", "uV", "--plot", tmp_path / "p.png")
    assert "is lead V5" in stderr
    assert "check --unit" in result["warnings"][1]
    assert (tmp_path / "p.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("name", ["II", "ii", "MLII", "ECG II", "ECG-II", "Lead II", "DII", "EKG"])
def test_lead_two_is_found_by_its_usual_names(name):
    channels = [Channel.from_array([0], 100, label, "V") for label in ("Pleth", "III", "I", name)]
    assert select(Recording(None, "", channels), lead_kind("II")).name == name


@pytest.mark.parametrize("fmt", ["16", "212"])
def test_wfdb_segments_gaps_and_missing_samples(tmp_path, rng, monkeypatch, fmt):
    monkeypatch.setattr("vitalflow.recordings.wfdb_file.READ_AT_ONCE", 0)
    values = rng.normal(size=(50, 2))
    values[7, 1] = np.nan
    wfdb.wrsamp("part", 100, ["mV", "mV"], ["I", "II"], values, fmt=[fmt] * 2, write_dir=str(tmp_path))
    (tmp_path / "all.hea").write_text("all/3 2 100 120\npart 50\n~ 20\npart 50\n")
    part = wfdb.rdrecord(tmp_path / "part").p_signal[:, 1]
    np.testing.assert_allclose(
        open_recording(tmp_path / "all").channels[1].read(3, 111), np.r_[part, [np.nan] * 20, part][3:111]
    )


def test_wfdb_header_that_only_claims_a_huge_size(tmp_path):
    (tmp_path / "a.hea").write_text("a 1 100 99999999999999\na.dat 16 200 16 0 0 0 0 II\n")
    (tmp_path / "a.dat").write_bytes(bytes(20))
    with pytest.raises(InputError, match="header claims"):
        open_recording(tmp_path / "a.dat")


def test_real_record_with_several_samples_per_frame(real_files):
    path = real_files("drivedb", "drive17a")[0]
    channel = open_recording(path).channels[0]
    assert channel.fs == 480
    assert np.array_equal(
        channel.read(1001, 9000), wfdb.rdrecord(path.with_suffix(""), smooth_frames=False).e_p_signal[0][1001:9000]
    )


@pytest.mark.parametrize(
    ("suffix", "subtype"),
    [("wav", "PCM_24"), ("wav", "FLOAT"), ("rf64", "PCM_16"), ("flac", None), ("ogg", None), ("mp3", None)],
)
def test_audio_in_blocks_equals_audio_at_once(tmp_path, suffix, subtype):
    path, tone = tmp_path / f"a.{suffix}", 0.5 * np.sin(np.arange(48000) * 0.2)
    soundfile.write(path, np.c_[tone, -tone], 16000, subtype)
    right = open_recording(path).channels[1]
    assert np.concatenate(list(right.blocks(5000))) == pytest.approx(soundfile.read(path)[0][:, 1], abs=1e-6)


def test_public_wav_and_mat_files(cli, shared, real_files):
    files = [*(shared / "formats").glob("[wm]a[vt]/*"), real_files("sprsound", "40138127")[-1]]
    status, results, _ = cli("info", *files)
    assert status == 0
    assert results[-1]["channels"] == [{"name": "audio", "fs": 8000, "unit": "", "samples": 73728}]
    assert cli("ecg", shared / "formats/mat/A1980.mat")[1][0]["windows"][0]["probability"] is not None


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.csv", b"", "empty"),
        ("a.m4a", b"\0\0\0 ftypM4A ", "convert it"),
        ("a.wav", b"RIFF\0\0\0\0WAVEjunk", "cannot be decoded"),
        ("a.edf", b"hello", "does not start like one"),
        ("a.dat", b"\0\1", "a.hea must lie beside it"),
        ("a.xlsx", b"PK??", "not a readable xlsx"),
        ("a.mat", b"MATLAB", "not a readable MAT"),
        ("a.bin", bytes(range(256)), "not a known format"),
    ],
    ids=range(8),
)
def test_unreadable_files_are_refused_with_their_cause(cli, tmp_path, name, content, cause):
    (tmp_path / name).write_bytes(content)
    status, [result], stderr = cli("info", tmp_path / name)
    assert (status, stderr.count("\n")) == (2, 1)
    assert cause in result["error"]
