"""The exports of one form, from a sensor's samples to the answers, against Python on real recordings."""

import json
import shutil
import subprocess

import numpy as np
import pytest

from tests.embed.machines import needs
from tests.support import SANITIZING_CC, run
from vitalflow.cli.main import main
from vitalflow.datasets.bidmc import read_bidmc
from vitalflow.embed.application import adapter, check_image
from vitalflow.embed.toolchain import build_image, build_program
from vitalflow.recordings import Channel
from vitalflow.resources import MODELS
from vitalflow.studies.activity import _export as activity
from vitalflow.studies.activity.analyse import classify_channels, load_tree
from vitalflow.studies.activity.features import LEVELS
from vitalflow.studies.activity.wisdm import read_wisdm
from vitalflow.studies.notch import _export as notch
from vitalflow.studies.notch.default import PulseDetector

pytestmark = [needs("cc"), pytest.mark.xdist_group("flows")]
EXPORTS = {"notch": notch.export_model, "activity": activity.export_model}
# Pushes a file of floats in blocks of one size, and tells of each run of NaN as one gap. Answers go out as doubles.
DRIVER = """#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include "vf_NAME_flow.h"
static vf_NAME_flow flow;
static vf_NAME_sample samples[1 << 20];
static void drain(void) {
    for (vf_NAME_answer a; vf_NAME_flow_take(&flow, &a);) {
        const double fields[] = {FIELDS};
        fwrite(fields, sizeof fields, 1, stdout);
    }
}
int main(int n, char **words) {
    const vf_NAME_settings settings = {atof(words[1]), atof(words[2])};
    const size_t count = fread(samples, sizeof samples[0], 1 << 20, stdin), block = atoi(words[3]);
    if (!vf_NAME_flow_start(&flow, &settings)) return 2;
    for (size_t read = 0; read < count; drain()) {
        size_t lost = 0;
        while (read + lost < count && isnan(*(float *)(samples + read + lost))) lost++;
        if (lost) read += lost * vf_NAME_flow_gap(&flow, lost);
        else read += vf_NAME_flow_push(&flow, samples + read, count - read < block ? count - read : block);
    }
    vf_NAME_flow_gap(&flow, 0);
    drain();
}
"""
FIELDS = {"notch": ["onset_s", "peak_s", "notch_s", "good"], "activity": ["start_s", "level", "is_held"]}


def driver(name, folder):
    source = DRIVER.replace("NAME", name).replace("FIELDS", ", ".join(f"a.{field}" for field in FIELDS[name]))
    build_program(EXPORTS[name](None).sources | {"main.c": source}, "host", folder / name, SANITIZING_CC, ["-w"])

    def answers(samples, hz, second_setting, block):
        words = [folder / name, *map(str, (hz, second_setting, block))]
        done = subprocess.run(words, input=samples.astype(np.float32).tobytes(), capture_output=True, check=True)
        return np.frombuffer(done.stdout).reshape(-1, len(FIELDS[name]))

    return answers


@pytest.fixture(scope="module")
def levels_in_c(tmp_path_factory):
    return driver("activity", tmp_path_factory.mktemp("activity"))


def levels_in_python(axes, hz):
    bursts = classify_channels([Channel.from_array(axis, hz) for axis in axes.T], load_tree())
    return [[burst.start_s, LEVELS.index(burst.level)] for burst in bursts]


@pytest.mark.slow
def test_notch_gives_pythons_pulses_on_real_waves_with_gaps_in_blocks_of_any_size(real_files, tmp_path):
    pulses_in_c = driver("notch", tmp_path)
    for case in read_bidmc(real_files("bidmc")[0].parent):
        wave = case.pleth.astype(np.float32)
        wave[9000:9001] = wave[20_000:23_456] = np.nan
        detector = PulseDetector(125, screen=False)
        pulses = detector.push(wave) + detector.finish()
        right = np.array([(one.onset_s, one.peak_s, one.notch_s or 0, one.quality == "good") for one in pulses])
        found = pulses_in_c(wave, 125, 0, block=1)
        assert found.shape == right.shape
        assert (np.abs(found - right) > 1e-3).any(axis=1).mean() < 0.005
        for block in (7, 5000):
            assert np.array_equal(pulses_in_c(wave, 125, 0, block), found)


@pytest.mark.parametrize("hz", [4, 12.5, 20, 30, 50, 51.2])
def test_activity_gives_pythons_levels_on_real_wrists_with_gaps_at_any_rate(levels_in_c, wrists, hz):
    axes = wrists[(np.arange(int(len(wrists) * hz / 20)) * 20 / hz).astype(int)]
    for start_s, length_s in ((30, 0.3), (70, 5), (100, 9), (200, 17), (300, 333)):
        axes[round(start_s * hz) : round((start_s + length_s) * hz)] = np.nan
    right = levels_in_python(axes, hz)
    assert {level for _, level in right} == {0, 1, 2}
    for block in (1, 33, 10_000):
        assert levels_in_c(axes * 1000 / 9.80665, hz, 1000, block)[:, :2].tolist() == right


@pytest.fixture(scope="module")
def wrists(real_files):
    return np.concatenate([axes for _, _, axes, _ in read_wisdm(real_files("wisdm", "data_160")[0].parents[1])])


def test_a_dead_accelerometer_is_not_plain_rest(levels_in_c, rng):
    still = rng.normal(0, 0.02, (160, 3)) + np.array([0, 9.8, 0])
    axes = np.vstack([still, np.zeros((160, 3)), np.tile(still[0], (160, 1))])
    assert levels_in_c(axes, 20, 9.8, 50).tolist() == [[0, 0, False], [16, 0, True]]


def test_the_self_tests_have_something_to_get_wrong():
    assert activity.export_model(None).vectors.expected[0][:, 1].tolist() == [0, 1, 2]
    notches_s = notch.export_model(None).vectors.expected[0][:, 2]
    assert np.count_nonzero(notches_s) >= 12


@pytest.mark.slow
@pytest.mark.parametrize("name", EXPORTS)
def test_risc_v_agrees_too(tmp_path, name):
    export = EXPORTS[name](None)
    build_image(export.sources | adapter(f"{name}_flow"), "rv32imc", tmp_path / "image")
    assert check_image(tmp_path / "image", "rv32imc", export.vectors)["mismatches"] == 0


@pytest.mark.slow
@needs("cmake")
def test_they_share_a_folder_and_their_self_tests_and_examples_run(tmp_path):
    out = str(tmp_path / "c")
    mine = shutil.copytree(MODELS / "activity", tmp_path / "mine")
    for model in ("notch", str(mine), "monitor"):
        assert main(["export", model, "--out", out]) == 0
    assert main(["export", "activity", "--out", out, "--check"]) == 0
    assert json.loads((tmp_path / "c/notch_report.json").read_text())["instructions_per_s"] > 0
    run(["cmake", "-S", "c", "-B", "build", "-DCMAKE_C_FLAGS=-Wall -Wextra -Werror"], tmp_path)
    run(["cmake", "--build", "build"], tmp_path)
    assert "0 tests failed out of 3" in run(["ctest"], tmp_path / "build")

    np.savetxt(tmp_path / "wrist.txt", activity._known_wrist())
    np.savetxt(tmp_path / "pulse.txt", notch._known_wave())
    levels = run(["sh", "-c", "build/activity_example 25 4096 < wrist.txt"], tmp_path)
    assert levels.split() == ["start_s,level", "0,rest", "8,moderate", "16,intense"]
    assert run(["sh", "-c", "build/notch_example 125 < pulse.txt"], tmp_path).count("good") >= 12

    for name, old, new in (("notch", "MIN_HEIGHT ", "MIN_HEIGHT 9 + "), ("activity", "GRAVITY ", "GRAVITY 9 * ")):
        header = tmp_path / f"c/{name}_params.h"
        header.write_text(header.read_text().replace(old, new).replace("DEEPEST ", "DEEPEST 9 + "))
    run(["cmake", "--build", "build"], tmp_path)
    assert b"2 tests failed out of 3" in subprocess.run(["ctest"], cwd=tmp_path / "build", capture_output=True).stdout
