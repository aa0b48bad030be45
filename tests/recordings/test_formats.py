import numpy as np
import pyedflib.highlevel
import pytest
import soundfile
import wfdb
from scipy.io import loadmat, savemat, wavfile
from scipy.signal import resample_poly
from sleepecg import get_toy_ecg

from vitalflow.datasets.simulate.heartbeats import simulate_ecg, write_record
from vitalflow.errors import InputError
from vitalflow.recordings import Channel, Recording, open_recording
from vitalflow.recordings.mat_file import read_mat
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


@pytest.mark.parametrize(
    ("header", "cause"),
    [
        ("a 1 100 10\nb.dat 16 200 16 0 0 0 0 II\n", "b.dat is missing"),
        ("a.1 1 100 10\nb.dat 16 200 16 0 0 0 0 II\n", "b.dat is missing"),  # a header that is mended first
        ("a 2 100 10\na.dat 16 200 16 0 0 0 0 II\n", "announces 2 signals and describes 1"),
        ("a/2 1 100 20\ngone 10\ngone 10\n", "gone.hea is missing"),
        ("?\n", "malformed WFDB header"),
    ],
)
def test_a_wfdb_header_that_does_not_fit_its_files_is_refused(tmp_path, header, cause):
    (tmp_path / "a.hea").write_text(header)
    (tmp_path / "a.dat").write_bytes(bytes(40))
    with pytest.raises(InputError, match=cause):
        open_recording(tmp_path / "a.hea")


def test_part_of_a_signal_with_three_samples_per_frame(tmp_path, monkeypatch):
    monkeypatch.setattr("vitalflow.recordings.wfdb_file.READ_AT_ONCE", 0)
    frames = np.arange(200, dtype="<i2").reshape(50, 4)
    frames.tofile(tmp_path / "a.dat")
    (tmp_path / "a.hea").write_text("a 2 100 50\na.dat 16x3 1/mV 16 0 0 0 0 A\na.dat 16 1/mV 16 0 0 0 0 B\n")
    fast, slow = open_recording(tmp_path / "a.hea").channels
    assert (fast.fs, slow.fs) == (300, 100)
    assert fast.read(7, 101).tolist() == frames[:, :3].ravel()[7:101].tolist()
    assert slow.read(7, 20).tolist() == frames[7:20, 3].tolist()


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
    path = tmp_path / f"a.{suffix}"
    tone = 0.5 * np.sin(np.arange(48000) * 0.2)
    soundfile.write(path, np.c_[tone, -tone], 16000, subtype)
    right = open_recording(path).channels[1]
    assert (right.name, right.fs) == ("right", 16000)
    at_once = soundfile.read(path)[0][:, 1]
    np.testing.assert_allclose(np.concatenate(list(right.blocks(5000))), at_once, rtol=0, atol=1e-6)


def test_a_cut_wav_is_read_as_far_as_it_goes_and_in_any_order(tmp_path, caplog):
    path = tmp_path / "a.wav"
    counts = np.arange(1000, dtype="<i2")
    wavfile.write(path, 8000, counts)
    path.write_bytes(path.read_bytes()[: -2 * 400])
    [channel] = open_recording(path).channels
    assert "using the 600 samples present" in caplog.text
    for start in (500, 20):
        assert (channel.read(start, start + 100) * 32768).tolist() == counts[start : start + 100].tolist()


def test_public_wav_and_mat_files(cli, shared, real_files):
    files = [*(shared / "formats").glob("[wm]a[vt]/*"), real_files("sprsound", "40138127")[-1]]
    status, results, _ = cli("info", *files)
    assert status == 0
    assert results[-1]["channels"] == [{"name": "audio", "fs": 8000, "unit": "", "samples": 73728}]
    assert cli("ecg", shared / "formats/mat/A1980.mat")[1][0]["windows"][0]["probability"] is not None


def test_cpscs_struct_gives_twelve_leads_in_millivolts(shared):
    path = shared / "formats/mat/A1980.mat"
    channels = open_recording(path).channels
    assert [(channel.name, channel.fs, channel.unit) for channel in channels[1::10]] == [
        ("II", 500, "mV"),
        ("V6", 500, "mV"),
    ]
    assert np.array_equal([channel.read() for channel in channels], loadmat(path)["ECG"]["data"][0, 0])


@pytest.mark.parametrize(("rates", "fs"), [({"Fs": 250}, 250), ({}, None), ({"fs": 250, "srate": 500}, None)])
def test_a_mat_files_vector_has_a_rate_only_if_one_is_stated(tmp_path, rates, fs):
    savemat(tmp_path / "a.mat", {"ecg": [1.0, 2.0, 4.0], "note": "at rest", **rates})
    [channel] = open_recording(tmp_path / "a.mat").channels
    assert (channel.name, channel.fs, channel.read().tolist()) == ("ecg", fs, [1, 2, 4])


@pytest.mark.parametrize(("variables", "cause"), [({"val": [1, 2]}, "a.hea must lie"), ({"fs": 9}, "numeric vector")])
def test_a_mat_file_without_a_signal_of_its_own_is_refused(tmp_path, variables, cause):
    savemat(tmp_path / "a.mat", variables)
    with pytest.raises(InputError, match=cause):
        open_recording(tmp_path / "a.mat")


@pytest.mark.parametrize("read", [open_recording, read_mat])
def test_a_truncated_mat_file_is_named_as_damaged_once(tmp_path, read):
    path = tmp_path / "a.mat"
    savemat(path, {"ecg": np.arange(1000.0)})
    path.write_bytes(path.read_bytes()[:4000])
    with pytest.raises(InputError, match=r"^not a readable MAT file \(OSError: [^:]+\): export it again$"):
        read(path)


def test_what_the_system_refuses_is_not_called_damage(tmp_path):
    with pytest.raises(InputError, match="cannot read the file: No such file"):
        read_mat(tmp_path / "gone.mat")


def test_a_path_that_is_no_file_and_an_unknown_order_of_dates_are_refused(tmp_path):
    with pytest.raises(InputError, match="no such file"):
        open_recording(tmp_path / "gone.edf")
    with pytest.raises(InputError, match="this is a folder"):
        open_recording(tmp_path)
    with pytest.raises(InputError, match="one of dmy, mdy, ymd"):
        open_recording(tmp_path, dates="ydm")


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
