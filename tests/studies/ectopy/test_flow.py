"""The C from an ECG's samples to labelled beats, against Python and against signals that are built to an answer."""

import ctypes

import numpy as np
import pytest
from sleepecg import get_toy_ecg

from tests.beats.test_no_heartbeat import FS, LEAD_OFF, lead_off, paced, sinus
from vitalflow import find_beats
from vitalflow.beats._flutter import FlutterModel
from vitalflow.beats._flutter_features import SEGMENT_SAMPLES, as_int16
from vitalflow.beats._labelling_c import MODELS_HEADER, beat_flow_sources, model_check
from vitalflow.beats.found import Beats
from vitalflow.embed._driver import Driver
from vitalflow.embed.toolchain import build_program
from vitalflow.errors import InputError
from vitalflow.studies.ectopy._agreement import differences
from vitalflow.studies.ectopy._export import FORM, export_model

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("ectopy_flow")]


@pytest.fixture(scope="module")
def driver():
    return Driver(FORM, beat_flow_sources())


def beats_of(driver, millivolts, hz=FS):
    return driver.run({"hz": hz}, np.rint(10_000 * millivolts))


def column(answers, member):
    return np.array([answer[member] for answer in answers])


def test_a_real_ecg_gives_pythons_beats_and_labels_in_blocks_of_any_size(driver):
    millivolts, fs = get_toy_ecg()
    ecg = np.rint(1000 * millivolts)
    ecg[100 * fs : 103 * fs] = np.nan
    answers = driver.run({"hz": fs}, ecg)
    differing = differences("208", answers, find_beats(ecg, fs))
    assert differing.beats.decisions > 450
    assert differing.beats.differing <= 0.02 * differing.beats.decisions
    assert differing.times.differing <= 0.01 * differing.times.decisions
    assert differing.labels.differing <= 0.03 * differing.labels.decisions
    assert not next(answer for answer in answers if answer["time_s"] > 103)["follows"]
    assert driver.run({"hz": fs}, ecg, block=7) == answers


@pytest.mark.parametrize(
    ("hz", "gain", "offset"), [(100, 300, 0), (130, -1000, 2**30), (512, 10**8, 0), (4000, 1e3, 0)]
)
def test_rate_gain_sign_and_offset_change_nothing(driver, hz, gain, offset):
    times_s, ecg = sinus(45, hz)
    answers = driver.run({"hz": hz}, np.rint(gain * ecg + offset))
    assert column(answers, "time_s") == pytest.approx(times_s, abs=0.003)
    assert set(column(answers, "label")) == {"N"}
    assert column(answers, "follows").tolist() == [False] + [True] * (len(times_s) - 1)


def test_a_beat_comes_within_the_stated_delay(driver):
    _, ecg = sinus(80)
    driver.start({"hz": FS})
    seconds = enumerate(np.split(np.rint(1000 * ecg), 80), 1)
    delays_s = {beat["time_s"]: now_s - beat["time_s"] for now_s, second in seconds for beat in driver.push(second)}
    assert max(delays_s) > 59
    assert max(delays_s.values()) <= 31
    assert max(delay_s for time_s, delay_s in delays_s.items() if time_s > 20) <= 21


@pytest.mark.parametrize(("hz", "hum_hz"), [(100, 50), (125, 60), (130, 49.9), (250, 60.2), (500, 50)])
def test_strong_hum_neither_adds_nor_hides_a_beat(driver, hz, hum_hz):
    times_s, ecg = sinus(35, hz)
    angle = 2 * np.pi * hum_hz * np.arange(len(ecg)) / hz + 1
    hum = np.sin(angle) + 0.1 * np.sin(3 * angle)
    assert column(beats_of(driver, ecg + hum, hz), "time_s") == pytest.approx(times_s, abs=0.01)
    assert beats_of(driver, hum, hz) == []


@pytest.mark.parametrize("kind", LEAD_OFF)
def test_a_lead_that_is_off_gives_no_beat_and_no_interval(driver, kind):
    times_s, ecg = sinus(100)
    ecg[17 * FS : 72 * FS] = lead_off(kind, 55 * FS)
    answers = beats_of(driver, ecg)
    assert column(answers, "time_s") == pytest.approx(find_beats(ecg, FS).r_peaks_s, abs=0.003)
    assert len(answers) >= np.count_nonzero((times_s < 16) | (times_s > 73))
    first_after = next(answer for answer in answers if answer["time_s"] > 17.2)
    assert first_after["time_s"] > 72
    assert (first_after["follows"], "lead_off" in first_after["after"]) == (False, True)


def test_noise_and_other_signals_give_no_beats(driver, rng):
    time_s = np.arange(45 * FS) / FS
    noise = rng.normal(size=len(time_s))
    sounds = np.exp(-0.5 * ((time_s % 0.9 - 0.3) / 0.02) ** 2) * np.sin(2 * np.pi * 35 * time_s)
    for signal in (noise, noise.cumsum(), time_s % 1 < 0.5, time_s % 1, np.sin(4 * time_s) ** 4, sounds):
        assert beats_of(driver, signal + 0.005 * noise) == []


@pytest.mark.parametrize("hz", [125, 500])
@pytest.mark.parametrize("captured", [slice(0), slice(None, None, 2), slice(None)])
def test_only_the_spikes_that_capture_are_beats(driver, captured, hz):
    times_s, ecg = paced(40, captured, hz, height_mv=-5, leads_s=(0, 0.16))
    answers = beats_of(driver, ecg, hz)
    assert column(answers, "time_s") == pytest.approx(times_s, abs=0.2)
    assert column(answers, "lone_spikes").any() == (captured.step == 2)


def test_wild_samples_are_no_beats(driver):
    times_s, ecg = sinus(40)
    ecg[np.rint((times_s[[7, 22, 38]] + 0.5) * FS).astype(int)] += 30
    assert column(beats_of(driver, ecg), "time_s") == pytest.approx(times_s, abs=0.003)


def test_the_waves_of_flutter_are_marked_and_unsure(driver):
    _, ecg = sinus(70)
    phase = 2 * np.pi * 4.3 * np.arange(30 * FS) / FS
    ecg[20 * FS : 50 * FS] = np.sin(phase) + 0.5 * np.sin(2 * phase + 1) + 0.25 * np.sin(3 * phase + 2)
    answers = beats_of(driver, ecg)
    flutter_s = find_beats(ecg, FS).flutter_s  # timed to 2 s
    waves = [one for one in answers if any(start_s + 2 < one["time_s"] < end_s - 2 for start_s, end_s in flutter_s)]
    assert len(waves) > 40
    assert {(wave["label"], wave["in_flutter"]) for wave in waves} == {("Q", True)}
    assert not any(answer["in_flutter"] for answer in answers if not 18 < answer["time_s"] < 52)


def test_the_flutter_detector_gives_exactly_pythons_evidence(driver, rng):
    time_s = np.arange(SEGMENT_SAMPLES) / 100
    waves = np.sin(2 * np.pi * rng.uniform(1, 9, (200, 1)) * time_s) ** rng.choice([1, 3, 15], (200, 1))
    segments = as_int16(waves + rng.uniform(0, 0.6, (200, 1)) * rng.normal(size=waves.shape))
    work = np.zeros(8 * SEGMENT_SAMPLES, np.int16)  # a vf_flutter_work, which starts with the segment
    in_c = []
    for segment in segments:
        work[:SEGMENT_SAMPLES] = segment
        in_c.append(driver._library.vf_flutter_evidence(ctypes.c_void_p(work.ctypes.data)))
    assert len(set(in_c)) > 20
    assert in_c == FlutterModel.load().evidence(segments).tolist()


@pytest.mark.parametrize("settings", [{"hz": 99}, {"hz": 4001}, {"hz": 250, "mains_hz": 55}])
def test_impossible_settings_are_refused(driver, settings):
    with pytest.raises(InputError, match="cannot take"):
        driver.start(settings)


def test_the_released_models_self_test_checks_labels():
    assert {answer["label"] for answer in export_model(None).known.answers} == {"N", "V"}


def test_a_folder_whose_models_were_replaced_does_not_build(tmp_path):
    ours = {MODELS_HEADER: "#define ECTOPY_MODELS_CHECKSUM 7\n"}
    program = model_check("rhythm", ours) | {"main.c": "int main(void) { return 0; }\n"}
    build_program(program | ours, "host", tmp_path / "program")
    with pytest.raises(InputError, match="other models"):
        build_program(program | {MODELS_HEADER: "#define ECTOPY_MODELS_CHECKSUM 8\n"}, "host", tmp_path / "program")


def test_the_agreement_counts_each_kind_of_difference():
    beats = Beats(np.array([1.0, 2, 3, 4]), None, labels=np.array(list("NNVN")))
    answers = [{"time_s": s, "label": label} for s, label in zip([1, 2.01, 3, 5], "NQSN", strict=True)]
    assert differences("a", answers, beats) == (("a", 5, 2), ("a", 3, 1), ("a", 3, 2), 1)
