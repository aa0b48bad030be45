"""Fitting, scoring and the workflow's steps, on simulated pulses whose notches are known."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from tests.support import SANITIZING_CC
from tests.typed import problems
from vitalflow.datasets.archive import simulated_archive
from vitalflow.datasets.simulate.cardiorespiratory import simulate_person
from vitalflow.datasets.simulate.pulse import simulate_pulse_wave
from vitalflow.embed.application import Vectors, adapter, check_image, read_sources
from vitalflow.embed.toolchain import build_image
from vitalflow.errors import InputError
from vitalflow.files import read_json
from vitalflow.learn.events import outside
from vitalflow.resources import MODELS
from vitalflow.studies.notch._steps.evaluate import evaluate
from vitalflow.studies.notch._steps.firmware import write_firmware
from vitalflow.studies.notch._steps.fit import fit
from vitalflow.studies.notch.against_ecg import agreed_beats, score_at_best_lag
from vitalflow.studies.notch.analyse import find_pulses
from vitalflow.studies.notch.calibration import fit_calibration
from vitalflow.studies.notch.data import load_pulses
from vitalflow.studies.notch.evaluate import conditions, marker_disagreement_ms, summarize
from vitalflow.studies.notch.fit import fit_notch_model
from vitalflow.studies.notch.landmarks import NotchModel
from vitalflow.studies.notch.marked_pulses import MarkedPulse
from vitalflow.studies.notch.metrics import Metrics
from vitalflow.studies.notch.simulate import SIMULATORS


@pytest.fixture(scope="module")
def archives(tmp_path_factory):
    folder = tmp_path_factory.mktemp("archives")
    for name, simulate in SIMULATORS.items():
        with simulated_archive(folder / f"{name}.zip", name, 0) as root:
            simulate(root, np.random.default_rng(0))
    return {name: folder / f"{name}.zip" for name in SIMULATORS}


@pytest.fixture(scope="module")
def pulses(archives):
    return load_pulses(archives["ppg-bp-notch"], "archive")[0]


def test_the_fitted_model_finds_the_notches_of_someone_else(archives, tmp_path, rng):
    fit(archives["ppg-bp-notch"], "archive", tmp_path / "model.json")
    assert read_json(tmp_path / "model.json")["data"] == "simulated"
    wave = simulate_pulse_wave(rng, np.arange(0.5, 10, 0.9), 1400, 125)
    found = find_pulses(wave.samples, 125, NotchModel.load(tmp_path))
    assert [pulse.notch_s for pulse in found] == pytest.approx(wave.notches_s, abs=0.005)


@pytest.mark.parametrize("marked_after_s", [0.01, 0.04])
def test_the_fit_follows_the_markers_convention(marked_after_s):
    """The fall only slackens at a corner and never turns, so where its notch lies is up to the markers."""

    def person(corner_s):
        phase_s = np.arange(500) / 100 % 1
        wave = np.interp(phase_s, [0.1, 0.22, corner_s, corner_s + 0.2, 0.95], [0, 1, 0.45, 0.4, 0])
        return MarkedPulse("a", wave, 100, onset_s=2.1, end_s=3.1, notch_s=2 + corner_s + marked_after_s)

    model = fit_notch_model([person(corner_s) for corner_s in np.linspace(0.4, 0.5, 12)])
    unseen = person(0.437)
    assert find_pulses(unseen.samples, 100, model)[2].notch_s == pytest.approx(unseen.notch_s, abs=0.003)


def test_the_fit_counts_only_marked_notches_on_detected_pulses(pulses):
    unmarked = replace(pulses[7], notch_s=np.nan)
    flat = replace(pulses[8], samples=np.zeros(1800))
    with pytest.raises(InputError, match="only 7 marked notches"):
        fit_notch_model([*pulses[:7], unmarked, flat])


@pytest.mark.parametrize("count", [3, 30], ids=["too few for a regression", "enough"])
def test_calibration_takes_out_a_methods_steady_error(pulses, count):
    answers_s = [np.nan] + [pulse.notch_s + 0.04 for pulse in pulses[1:count]]
    calibration = fit_calibration(pulses[:count], answers_s)
    assert calibration.moved(pulses[0], pulses[0].notch_s + 0.04) == pytest.approx(pulses[0].notch_s)


def test_calibration_learns_an_error_that_the_slopes_betray(pulses):
    errors_s = np.resize([-0.02, 0.02], len(pulses))  # no constant can help here
    answers_s = [pulse.notch_s + error_s for pulse, error_s in zip(pulses, errors_s, strict=True)]
    calibration = fit_calibration(pulses[:20], answers_s[:20])
    left_s = [calibration.moved(pulses[n], answers_s[n]) - pulses[n].notch_s for n in range(20, 30)]
    assert np.abs(left_s).mean() < 0.01


def test_the_noise_lies_20_db_below_the_wave(pulses, rng):
    forms = conditions(pulses[0], rng)
    noise = forms["125 Hz, noise at 20 dB"].samples - forms["125 Hz"].samples
    assert noise.std() / pulses[0].samples.std() == pytest.approx(0.1, rel=0.15)


def test_a_notch_that_is_not_found_counts_against_the_shares_but_not_the_error():
    errors_ms = {"default": [2, -4, 30, np.nan], "other": [10, np.nan, -50, 1], "none": [np.nan] * 4}
    table = pd.concat(
        pd.DataFrame({"pulse": range(4), "person": list("abcd"), "condition": "c", "method": name, "error_ms": errors})
        for name, errors in errors_ms.items()
    )
    default, other, none = summarize(table, 0)["c"].values()
    assert (default["mae_ms"]["value"], default["bias_ms"]) == pytest.approx((36 / 3, 28 / 3))
    assert (default["within_10_ms"], default["within_30_ms"], default["found"]) == (0.5, 0.75, 0.75)
    assert other["default_less_this"]["value"] == ((2 - 10) + (30 - 50)) / 2
    assert (none["mae_ms"], none["default_less_this"], none["found"]) == (None, None, 0)


def test_only_people_count_as_markers(pulses):
    marks_s = {"a": 0.30, "b": 0.31, "c": 0.33, "saw none": np.nan, "PulseAnal": 0.9}
    assert marker_disagreement_ms([replace(pulses[0], others_s=marks_s)]) == pytest.approx((10 + 30 + 20) / 3)
    assert np.isnan(marker_disagreement_ms([replace(pulses[0], others_s={"a": 0.3})]))


def test_an_ecgs_ends_and_a_stretch_without_beats_are_left_out(rng):
    person = simulate_person(rng, 60, 125, bpm=70, breaths_per_min=12)
    person.ecg[29 * 125 : 41 * 125] = np.median(person.ecg)
    beats_s, left_out = agreed_beats(person.ecg)
    assert outside(np.array([1, 15, 35, 55, 59]), left_out).tolist() == [False, True, False, True, False]
    assert beats_s[beats_s < 20][-15:] == pytest.approx(person.beats_s[person.beats_s < 20][-15:], abs=0.02)


def test_a_detector_without_pulses_misses_every_beat():
    scores = score_at_best_lag(np.arange(10.0), np.array([[6.5, np.inf]]), np.array([]))
    assert (scores["tp"], scores["fp"], scores["fn"]) == (0, 0, 7)


@pytest.mark.slow
def test_the_evaluation_scores_notches_and_pulses(archives, tmp_path):
    evaluate(
        pulses_path=archives["ppg-bp-notch"],
        source="archive",
        model_path=MODELS / "notch/model.json",
        bidmc=archives["bidmc"],
        capnobase=archives["capnobase"],
        seed=0,
        metrics_path=tmp_path / "metrics.json",
        errors_path=tmp_path / "errors.csv",
        section_path=tmp_path / "section.html",
    )
    metrics = read_json(tmp_path / "metrics.json")
    assert problems(metrics, Metrics) == []
    # Each simulated marker errs by 3 ms, so their difference is normal with a standard deviation of 3 * sqrt(2).
    assert metrics["marker_disagreement_ms"] == pytest.approx(3 * 2 / np.sqrt(np.pi), rel=0.4)
    assert metrics["pulses_against_ecg"]["methods"]["default"]["f1"]["value"] > 0.99
    assert metrics["pulses"]["default"]["f1"] > 0.99
    section = (tmp_path / "section.html").read_text()
    assert "2 patients of BIDMC" in section
    assert "CapnoBase" in section


def test_a_sheet_of_marks_is_scored_without_public_data(tmp_path, rng):
    onsets_s = np.arange(0.5, 17, 0.85)
    wave = simulate_pulse_wave(rng, onsets_s, 18 * 125, 125)
    np.savetxt(tmp_path / "a.csv", wave.samples, header="PPG", comments="")
    rows = ["file,subject,label,rate,start,end"]
    for number, (onset_s, notch_s) in enumerate(zip(onsets_s, wave.notches_s, strict=True)):
        rows.append(f"a.csv,{number % 2},{notch_s},125,{onset_s},{onset_s + 0.85}")
    (tmp_path / "s.csv").write_text("\n".join(rows))
    evaluate(
        pulses_path=tmp_path / "s.csv",
        source="sheet",
        model_path=tmp_path / "not needed",
        bidmc=None,
        capnobase=None,
        seed=0,
        metrics_path=tmp_path / "metrics.json",
        errors_path=tmp_path / "errors.csv",
        section_path=tmp_path / "section.html",
    )
    metrics = read_json(tmp_path / "metrics.json")
    assert metrics["counts"]["pulses"] == len(onsets_s)
    assert metrics["notch"]["as recorded"]["default"]["found"] == 1
    assert metrics["comparison"]["default"]["value"] < 5
    errors = pd.read_csv(tmp_path / "errors.csv")
    assert "person" not in errors
    assert not errors.duplicated(["pulse", "condition", "method"]).any()
    assert "BIDMC" not in (tmp_path / "section.html").read_text()


def test_the_c_finds_the_pulses_that_python_does(archives, tmp_path):
    write_firmware(MODELS / "notch/model.json", archives["bidmc"], tmp_path / "src", tmp_path / "vectors.npz")
    vectors = Vectors.load(tmp_path / "vectors.npz")
    has_pulses = [answer.size > 0 for answer in vectors.expected]
    assert has_pulses == [True, False, False, True, True, True]  # the flat line and the noise have none
    build_image(read_sources(tmp_path / "src") | adapter("notch"), "host", tmp_path / "host", SANITIZING_CC)
    assert check_image(tmp_path / "host", "host", vectors)["mismatches"] == 0
