import shutil
import subprocess
import sys

import numpy as np
import pytest
from scipy import ndimage, signal
from sleepecg import get_toy_ecg

from vitalflow.cli.main import main
from vitalflow.datasets.simulate.heartbeats import simulate_ecg, write_record
from vitalflow.errors import InputError
from vitalflow.resources import MODELS
from vitalflow.studies.ecg import frontend
from vitalflow.studies.ecg.analyse import triage
from vitalflow.studies.ecg.model import TriageModel
from vitalflow.studies.ecg.thresholds import choose_thresholds


def test_integer_filter_matches_scipy(rng):
    raw = rng.integers(-32767, 32768, (3, 1000, 2)).astype(np.int16)
    values = raw.astype(float)
    smooth = ndimage.convolve1d(values, np.array(frontend.LOW_PASS) / 16, axis=1, mode="mirror")
    expected = smooth - ndimage.uniform_filter1d(values, 128, axis=1, mode="mirror")
    assert np.abs(frontend.filtered(raw) - expected).max() <= 0.5 + 1e-6


def test_level_table_equals_companding_then_rounding():
    microvolts = np.arange(-4000, 4001)
    scale = 0.025
    zero_point = -3
    expected = np.clip(np.rint(np.arcsinh(microvolts / 250) / scale) + zero_point, -128, 127)
    assert np.array_equal(frontend.quantized(microvolts, frontend.level_edges(scale, zero_point)), expected)


@pytest.mark.parametrize("miss_rate", [0, 0.01, 0.05])
def test_thresholds_are_the_loosest_that_keep_the_rates(rng, miss_rate):
    abnormal = rng.random(2000) < 0.5
    logits = (rng.normal(0, 20, 2000) + 25 * abnormal).astype(np.int8)
    low, high = choose_thresholds(logits, abnormal, miss_rate, 0.02)
    assert (logits[abnormal] <= low).mean() <= miss_rate < (logits[abnormal] <= low + 1).mean()
    assert (logits[~abnormal] >= high).mean() <= 0.02 < (logits[~abnormal] >= high - 1).mean()


def test_separable_classes_leave_the_room_between_them_to_review():
    assert choose_thresholds(np.array([-50, -40, 30, 60]), np.array([0, 0, 1, 1], bool), 0, 0) == (-40, 30)


def test_an_abnormal_that_is_sent_anyway_does_not_hold_the_threshold_down():
    logits = np.array([-90, -50, -40, -20, 60])
    abnormal = np.array([1, 0, 0, 1, 0], bool)
    assert choose_thresholds(logits, abnormal, 0, 0)[0] == -91
    assert choose_thresholds(logits, abnormal, 0, 0, clearable=logits != -90)[0] == -21


def test_thresholds_need_both_classes():
    with pytest.raises(InputError, match="both normal and abnormal"):
        choose_thresholds(np.array([1, 2]), np.array([True, True]), 0.01, 0.02)


TIME = np.arange(50_000) / 100
NOT_ECG = {
    "flat": lambda rng: np.full(len(TIME), 0.3),
    "lead off": lambda rng: rng.normal(0, 0.005, len(TIME)),
    "white": lambda rng: rng.normal(0, 0.3, len(TIME)),
    "brown": lambda rng: rng.normal(0, 0.05, len(TIME)).cumsum(),
    "mains": lambda rng: np.sin(2 * np.pi * 60 * TIME) + rng.normal(0, 0.02, len(TIME)),
    "sine": lambda rng: np.sin(2 * np.pi * 1.2 * TIME),
    "square": lambda rng: signal.square(2 * np.pi * TIME),
}


@pytest.mark.parametrize("kind", NOT_ECG)
def test_signals_without_a_heart_are_unreadable(rng, kind):
    windows = triage(NOT_ECG[kind](rng), 100)
    assert {(window.decision, window.probability) for window in windows} == {("unreadable", None)}


def test_spiky_noise_which_can_pass_the_quality_check_is_never_normal(rng):
    for spikes in (
        signal.lfilter(*signal.butter(2, 0.3, "high"), rng.laplace(0, 0.2, len(TIME))),
        rng.standard_t(1.5, len(TIME)) * 0.03,
        (np.arange(len(TIME)) % 83 == 0) + rng.normal(0, 0.01, len(TIME)),
    ):
        assert "normal" not in {window.decision for window in triage(spikes, 100)}


@pytest.mark.parametrize("fs", [100, 360, 1000])
def test_faults_in_part_of_a_recording(rng, fs):
    ecg = simulate_ecg(rng, 40, fs)
    ecg[10 * fs : 20 * fs] = ecg[10 * fs : 20 * fs].clip(None, 0.5 * ecg.max())
    ecg[23 * fs : 27 * fs] = 0
    ecg[35 * fs] = np.nan
    assert [window.reason for window in triage(ecg, fs)] == [None, "clipped", "flat", "gap"]


def test_real_ventricular_ectopy_is_never_cleared_and_an_offset_changes_nothing():
    ecg, fs = get_toy_ecg()
    windows = triage(ecg, fs)
    assert len(windows) == 30
    assert "normal" not in {window.decision for window in windows}
    assert sum(window.decision == "unreadable" for window in windows) <= 3
    assert [w.probability for w in triage(ecg + 300, fs)] == pytest.approx([w.probability for w in windows], abs=0.03)


def test_short_recording_is_refused():
    with pytest.raises(InputError, match="at least 10 s"):
        triage(np.zeros(999), 100)


def test_too_slow_a_rate_is_refused():
    with pytest.raises(InputError, match="40 Hz is too slow"):
        triage(np.zeros(4000), 40)


@pytest.mark.parametrize(("gain", "is_warned"), [(1, False), (1000, True), (0.001, True), (0, False)])
def test_an_amplitude_that_no_ecg_has_points_to_the_unit(cli, tmp_path, rng, gain, is_warned):
    np.savetxt(tmp_path / "a.csv", gain * simulate_ecg(rng), header="II", comments="")
    _, [result], _ = cli("ecg", tmp_path / "a.csv", "--fs", 100, "--unit", "mV")
    assert ("where an ECG has about 1 mV" in " ".join(result["warnings"])) == is_warned


def test_a_model_that_does_not_belong_together_is_refused(tmp_path):
    with pytest.raises(InputError, match="holds no triage model"):
        TriageModel.load(MODELS / "rhythm")
    shutil.copy(MODELS / "ecg/model.json", tmp_path)
    shutil.copy(MODELS / "ecg/lead-I/model.tflite", tmp_path)
    with pytest.raises(InputError, match="chosen for another"):
        TriageModel.load(tmp_path)


def test_a_long_recordings_summary_names_its_first_fast_wave(tmp_path, rng, capsys):
    ecg = simulate_ecg(rng, 130)
    ecg[5000:7000] = np.sin(2 * np.pi * 4 * TIME[:2000])
    write_record(tmp_path / "a", ecg, 100)
    assert main(["ecg", str(tmp_path / "a.hea")]) == 0
    text = capsys.readouterr().out
    assert "2 windows, the first at 50 s, hold a fast, regular wave" in text
    assert "probability of abnormal" not in text  # no line for each window


def test_command_reports_each_file_in_order(cli, tmp_path, rng):
    write_record(tmp_path / "a", simulate_ecg(rng, 25, 250), 250)
    status, results, stderr = cli("ecg", tmp_path / "missing.hea", tmp_path / "a", tmp_path / "a.dat")
    assert status == 2
    assert set(results[0]) == {"file", "error"}
    assert [window["start_s"] for window in results[1]["windows"]] == [0, 10]
    assert results[1]["windows"] == results[2]["windows"]
    assert "last 5.0 s" in stderr
    assert "Traceback" not in stderr


def test_command_does_not_import_tensorflow(tmp_path, rng):
    write_record(tmp_path / "a", simulate_ecg(rng), 100)
    code = "import sys; from vitalflow.cli.main import main; sys.exit(main() or 'tensorflow' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code, "ecg", tmp_path / "a.hea"]).returncode == 0
