"""The stress flow's C, from samples to each minute's probability, against `assess_stress`."""

import json
import struct
import subprocess
import zlib
from dataclasses import replace

import numpy as np
import pytest

from tests.embed.machines import needs
from tests.studies.stress.test_normal_beats import ATRIAL, EARLY, FS, VENTRICULAR, ecg_of, steady_beats_s
from tests.support import SANITIZING_CC
from vitalflow import assess_stress
from vitalflow.beats._labelling_c import beat_flow_sources
from vitalflow.beats._search import search
from vitalflow.cli._exports import export_of
from vitalflow.datasets.simulate.cardiorespiratory import simulate_person
from vitalflow.datasets.simulate.heartbeats import WAVES, ecg_from_beats
from vitalflow.embed._driver import Driver
from vitalflow.embed._form import Form, Member
from vitalflow.embed.toolchain import build_program, handwritten
from vitalflow.errors import InputError
from vitalflow.studies.stress._agreement import Minute, agreements, in_steps, row
from vitalflow.studies.stress._export import FORM, flow_sources
from vitalflow.studies.stress._flow_params import FEATURE_NAMES
from vitalflow.studies.stress._steps.agreement import eegmat_sessions, write_agreement
from vitalflow.studies.stress.features import window_features
from vitalflow.studies.stress.model import load_model
from vitalflow.studies.stress.series import _beats_of, _series_of, make_series

pytestmark = pytest.mark.xdist_group("stress_flow")
MINUTE = 60 * FS
QUICK_BUILD = ["-O0"]
GAP = "a gap in the signal"
# Reads samples, and does what its arguments say: p COUNT pushes, g COUNT is a gap, and r COUNT records a baseline.
SCRIPTED = """#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include "vf_stress_flow.h"
static vf_stress_flow flow;
static vf_stress_sample samples[1 << 19];
static void drain(void) {
    for (vf_stress_answer a; vf_stress_flow_take(&flow, &a);)
        printf("%f %d %d %f\\n", a.start_s, a.reason, a.is_baseline + 2 * a.is_against_baseline, a.stress_probability);
}
int main(int n, char **words) {
    const vf_stress_settings settings = {atoi(words[1]), 0, 0};
    size_t read = 0;
    fread(samples, sizeof samples[0], 1 << 19, stdin);
    memset(&flow, 0xFF, sizeof flow);
    if (!vf_stress_flow_start(&flow, &settings)) return 2;
    for (int i = 2; i < n; i += 2, drain()) {
        const size_t count = atol(words[i + 1]), end = read + count;
        if (*words[i] == 'g') vf_stress_flow_gap(&flow, count);
        if (*words[i] == 'r') vf_stress_record_baseline(&flow, count);
        for (; *words[i] == 'p' && read < end; drain()) read += vf_stress_flow_push(&flow, samples + read, end - read);
    }
}
"""


@pytest.fixture(scope="module")
def driver():
    return Driver(FORM, flow_sources(load_model()))


@pytest.fixture(scope="module")
def session():
    """Two minutes of rest, and one of a slightly faster heart, so that no probability is near 0 or 1."""
    rng = np.random.default_rng(1)
    rates = ((70, 13), (74, 15), (76, 17))
    return np.concatenate([simulate_person(rng, 60, FS, bpm, breaths).ecg for bpm, breaths in rates])


def assert_same_minutes(in_c, in_python, most=0.01):
    assert len(in_c) == len(in_python)
    for answer, window in zip(in_c, in_python, strict=True):
        assert (answer["start_s"], answer["reason"]) == (window.start_s, window.reason)
        assert answer["is_baseline"] == window.is_baseline
        assert answer["heart_rate_bpm"] == pytest.approx(window.heart_rate_bpm, abs=0.1)
        assert answer["breaths_per_min"] == pytest.approx(window.breaths_per_min, abs=0.3)
        assert answer["stress_probability"] == pytest.approx(window.stress_probability, abs=most)


@pytest.mark.parametrize("baseline_minutes", [0, 2])
def test_it_gives_pythons_minutes_in_blocks_of_any_size(driver, session, baseline_minutes):
    settings = {"hz": FS, "baseline_minutes": baseline_minutes}
    answers = driver.run(settings, in_steps(session))
    assert_same_minutes(answers, assess_stress(session, FS, baseline_minutes=baseline_minutes))
    for block in (7, 6000):
        np.testing.assert_equal(driver.run(settings, in_steps(session), block), answers)


def assert_same_features(answer, series):
    features = window_features(series, measured_respiration=False)
    assert answer["features"] == pytest.approx([features[name] for name in FEATURE_NAMES], abs=0.005)


@pytest.mark.parametrize(("waves", "sign"), [(ATRIAL, 1), (VENTRICULAR, -1)], ids=["atrial", "ventricular, inverted"])
def test_each_feature_is_pythons_across_early_beats(driver, waves, sign):
    ecg = sign * ecg_of(steady_beats_s(), EARLY, waves)
    [answer] = driver.run({"hz": FS, "mains_hz": 50}, in_steps(ecg))
    assert_same_features(answer, make_series(ecg, FS, mains_hz=50))


def test_each_feature_is_pythons_across_blocked_beats_given_the_same_labels(driver):
    """The stream's labeller sees less than the minute, and doubts a few of these beats, which Python's does not."""
    ecg = ecg_of(np.delete(steady_beats_s(), [12, 30, 32, 34, 36, 55]))
    settings = {"hz": FS, "mains_hz": 50}
    labelling = Form("ectopy", FORM.settings[:2], FORM.sample, (Member("label", "Its letter's code."),))
    labelled = Driver(labelling, beat_flow_sources(), QUICK_BUILD).run(settings, in_steps(ecg))
    found = search(ecg, FS, mains_hz=50)
    beats = replace(_beats_of(found), labels=np.array([chr(int(beat["label"])) for beat in labelled]))
    [answer] = driver.run(settings, in_steps(ecg))
    assert_same_features(answer, _series_of(found, beats, None, 0))


def without_beats(start_s, end_s):
    beats_s = steady_beats_s()
    return ecg_of(beats_s[(beats_s < start_s) | (beats_s > end_s)])


def fibrillation():
    intervals_s = 0.4 + np.random.default_rng(0).gamma(4, 0.09, 100)
    return ecg_from_beats(np.cumsum(intervals_s), MINUTE, FS, WAVES[1:])


def lone_spikes():
    ecg = np.random.default_rng(0).normal(0, 0.005, MINUTE)
    ecg[100::220] += 2
    return ecg


@pytest.mark.parametrize(
    ("make", "reason"),
    [
        (lambda: ecg_of(steady_beats_s(), range(1, 75, 2), VENTRICULAR), "between normal beats"),
        (fibrillation, "fibrillation"),
        (lambda: without_beats(0, 5), "pause"),
        (lambda: without_beats(25, 30), "pause"),
        (lambda: without_beats(55, 61), "pause"),
        (lone_spikes, "spikes"),
        (lambda: np.zeros(MINUTE), "too few heartbeats"),
        (lambda: np.random.default_rng(0).normal(size=MINUTE), "too few heartbeats"),
    ],
)
def test_it_gives_pythons_reason_for_no_probability(driver, make, reason):
    answers = driver.run({"hz": FS}, in_steps(make()))
    assert reason in answers[0]["reason"]
    assert_same_minutes(answers, assess_stress(make(), FS))


def test_a_gap_spoils_its_own_minutes_and_the_baseline_does_without_them(driver, session):
    ecg = np.concatenate([session, np.full(2 * MINUTE, np.nan), session[:MINUTE]])
    ecg[MINUTE - 1] = np.nan
    answers = driver.run({"hz": FS, "baseline_minutes": 2}, in_steps(ecg))
    assert [answer["reason"] for answer in answers] == [GAP, None, None, GAP, GAP, None]
    assert_same_minutes(answers, assess_stress(ecg, FS, baseline_minutes=2))


def sealed(content):
    return content + struct.pack("<I", zlib.crc32(content))


def test_a_saved_baseline_is_as_documented_and_outlasts_a_restart(driver, session):
    rest, task = np.split(session, [2 * MINUTE])
    at_rest = driver.run({"hz": FS, "baseline_minutes": 2}, in_steps(rest))
    stored = driver.save()
    magic, version, minutes, *features = struct.unpack("<4sII9f", stored[:-4])
    assert (magic, version, minutes, stored) == (b"VFSB", 1, 2, sealed(stored[:-4]))
    assert features == pytest.approx(np.mean([answer["features"] for answer in at_rest], axis=0), abs=1e-5)

    driver.start({"hz": FS})
    flipped = [stored[:place] + bytes([stored[place] ^ 1]) + stored[place + 1 :] for place in range(len(stored))]
    later_version = sealed(struct.pack("<4sII9f", magic, 2, minutes, *features))
    no_number = sealed(struct.pack("<4sII9f", magic, version, minutes, np.nan, *features[1:]))
    for wrong in (*flipped, later_version, no_number, bytes(len(stored)), b"\xff" * len(stored)):
        assert not driver.load(wrong)
    assert_same_minutes(driver.push(in_steps(task)), assess_stress(task, FS))
    driver.start({"hz": FS})
    assert driver.load(stored)
    assert_same_minutes(driver.push(in_steps(task)), assess_stress(task, FS, baseline_ecg=rest))


@pytest.mark.parametrize("settings", [{"hz": 0}, {"hz": 2**31 - 1}, {"mains_hz": 55}, {"baseline_minutes": -1}])
def test_impossible_settings_are_refused(driver, settings):
    with pytest.raises(InputError, match="cannot take"):
        driver.start({"hz": FS} | settings)


def folder_with(tmp_path, **changes):
    (tmp_path / "model.json").write_text(json.dumps(load_model() | changes))
    return str(tmp_path)


OWN = {
    "kind": "logistic",
    "features": ["summary: t_wave", "summary: lf"],
    "mean": [0.3, 0.5],
    "scale": [0.001, 1.0],
    "weights": [0.4, -0.8],
    "intercept": 0.1,
}


@pytest.mark.slow
def test_a_users_model_has_its_own_features_and_may_take_no_baseline(driver, session, tmp_path):
    export = export_of(folder_with(tmp_path, default=OWN, with_baseline=None), "model")
    own_driver = Driver(FORM, export.sources, QUICK_BUILD)
    assert_same_minutes(
        own_driver.run({"hz": FS}, in_steps(session)), assess_stress(session, FS, model=load_model(tmp_path))
    )
    driver.run({"hz": FS, "baseline_minutes": 1}, in_steps(session[:MINUTE]))
    assert not own_driver.load(driver.save())
    with pytest.raises(InputError, match="cannot take"):
        own_driver.start({"hz": FS, "baseline_minutes": 1})


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"respiration": "measured"}, "measured respiration"),
        ({"with_baseline": OWN | {"features": ["summary: lf", "psd hrv: sd"]}}, "needs psd hrv: sd"),
        ({"default": load_model()["svm"]}, "is svm"),
    ],
)
def test_a_model_that_needs_more_than_the_c_has_is_refused_by_name(tmp_path, changes, cause):
    with pytest.raises(InputError, match=cause):
        export_of(folder_with(tmp_path, **changes), "model")


@pytest.mark.slow
def test_the_self_test_passes_and_has_something_to_get_wrong():
    export = export_of("stress", "model")
    export.checked("host")
    assert all(0.1 < answer["stress_probability"] < 0.9 for answer in export.known.answers)
    assert export.known.tolerances["stress_probability"] < 0.1


@pytest.mark.slow
@needs("cc")
def test_it_is_clean_on_hostile_samples_and_records_a_baseline_when_told(session, tmp_path, rng):
    build_program(
        flow_sources(load_model()) | {"main.c": SCRIPTED}, "host", tmp_path / "c", SANITIZING_CC, ["-w", "-O0"]
    )

    def answers(samples, hz, script):
        words = [tmp_path / "c", str(hz), *script.split()]
        done = subprocess.run(words, input=samples.astype(np.int32).tobytes(), capture_output=True, check=True)
        return np.array(done.stdout.split(), float).reshape(-1, 4)

    # The minute of rest is lost, so the next one stands in. The ten seconds before it are dropped.
    samples = in_steps(np.concatenate([session[: 10 * FS], session]))
    found = answers(samples, FS, f"p {10 * FS} r 1 g {MINUTE} p {2 * MINUTE} p 99 g 0")
    assert found[:, :3].tolist() == [[10, 1, 0], [70, 0, 1], [130, 0, 2]]
    [expected] = assess_stress(session[MINUTE : 2 * MINUTE], FS, baseline_ecg=session[:MINUTE])
    assert found[2, 3] == pytest.approx(expected.stress_probability, abs=0.01)

    hz = 128
    rails = np.array([-(2**31), 2**31 - 1])
    fastest = ecg_from_beats(np.arange(0.1, 60, 0.19), 60 * hz, hz, WAVES[1:4]) * 1e9
    hostile = np.concatenate([rng.choice(rails, 60 * hz), np.tile(rails.repeat(hz // 2), 60), fastest])
    found = answers(hostile, hz, f"p {len(hostile)} g {2**32 - 1}")
    assert len(found) == 3 + (2**32 - 1) // (60 * hz)
    assert found[:2, 1].all() and np.isfinite(found).all()
    assert np.array_equal(found[:, 0], 60 * np.arange(len(found)))


@pytest.mark.slow
def test_the_example_records_a_baseline_and_scores_against_it(session, tmp_path):
    examples = handwritten("examples")
    sources = flow_sources(load_model()) | {"main.c": examples["stress.c"], "lines.h": examples["lines.h"]}
    build_program(sources, "host", tmp_path / "c", flags=QUICK_BUILD)

    def example(ecg, *words):
        lines = "\n".join(map(str, in_steps(ecg).astype(int)))
        return subprocess.run(
            [tmp_path / "c", str(FS), *words], input=lines, capture_output=True, text=True, cwd=tmp_path
        )

    rest, task = np.split(session, [2 * MINUTE])
    assert "before the baseline was whole" in example(rest, "me", "3").stderr
    assert "no whole baseline" in example(task, "me").stderr
    assert example(rest, "me", "2").returncode == 0
    _, _, probability, _, _ = example(task, "me").stdout.splitlines()[1].split(",")
    assert float(probability) == pytest.approx(
        assess_stress(task, FS, baseline_ecg=rest)[0].stress_probability, abs=0.01
    )


def test_a_minute_differs_by_its_side_or_by_its_absence():
    pairs = [(0.4, 0.6), (0.7, 0.6), (None, 0.2), (0.2, None), (None, None)]
    counted = row([Minute("a", *pair) for pair in pairs], "alone", "none", "simulated")
    assert (counted["decisions"], counted["differing"]) == (4, 3)
    assert "0.2000 at most" in counted["remark"]


def test_a_sheet_gets_no_rows(tmp_path):
    write_agreement(model_path=tmp_path / "model.json", eegmat=None, output=tmp_path / "agreement.json")
    assert json.loads((tmp_path / "agreement.json").read_text())["agreements"] == []


@pytest.mark.slow
def test_real_people_get_pythons_decisions(real_files):
    sessions = eegmat_sessions(real_files("eegmat", "Subject0")[0].parent)
    without_baseline, with_baseline = agreements(sessions, "EEGMAT", "real", load_model())
    for counted in (without_baseline, with_baseline):
        assert counted["decisions"] >= 15
        assert counted["differing"] <= 1
