"""The ECG's exports in the common form, against Python on a real recording, and on hostile samples."""

import subprocess

import numpy as np
import pytest
from sleepecg import get_toy_ecg

from tests.embed.machines import needs
from tests.support import SANITIZING_CC
from vitalflow.beats._adc_filters import with_adc_rates
from vitalflow.beats._drawn_tracing import drawn_ecg
from vitalflow.beats._labelling_c import beat_flow_sources
from vitalflow.dsp.decimation import Decimator
from vitalflow.dsp.resample import resample
from vitalflow.embed.toolchain import build_program
from vitalflow.studies.ecg.firmware import ecg_sources
from vitalflow.studies.ecg.model import load_family
from vitalflow.studies.rhythm._export import flow_sources
from vitalflow.studies.rhythm.model import RhythmModel

pytestmark = [pytest.mark.slow, needs("cc")]
HZ = 130
LOST = 1001
# Pushes a file of values in blocks of one size, with a gap after so many. Answers go out as doubles.
DRIVER = """#include <stdio.h>
#include <stdlib.h>
#include "vf_NAME_flow.h"
static vf_NAME_flow flow;
static vf_NAME_sample values[1 << 18];
static void drain(void) {
    for (vf_NAME_answer answer; vf_NAME_flow_take(&flow, &answer);) {
        const double fields[] = {answer.start_s, answer.result.FIELD};
        fwrite(fields, sizeof fields, 1, stdout);
    }
}
static void push(size_t read, size_t end, size_t block, uint32_t lost) {
    for (; read < end; drain()) {
        read += vf_NAME_flow_push(&flow, values + read, end - read < block ? end - read : block);
    }
    vf_NAME_flow_gap(&flow, lost);
    drain();
}
int main(int unused, char **words) {
    const vf_NAME_settings settings = {.hz = 130};
    const size_t count = fread(values, 4, 1 << 18, stdin), block = (size_t)atoi(words[1]), cut = (size_t)atoi(words[2]);
    if (!vf_NAME_flow_start(&flow, &settings)) return unused;
    push(0, cut, block, 1001);
    push(cut, count, block, 0);
    return 0;
}
"""


def runs_of(leads):
    """Two stretches of a real ECG. The first ends just as a window does, and the second in the middle of one."""
    real, fs = get_toy_ecg()
    microvolts = np.rint(1000 * resample(real[: 270 * fs].reshape(2, -1).T, fs, HZ)).astype(np.int32)[:, :leads]
    return np.split(microvolts, [60 * HZ])


def windows_of(runs, seconds):
    for start_s, run in zip((0, 60 + LOST / HZ), runs, strict=True):
        slow = np.column_stack([Decimator.for_rate(HZ).apply(lead) for lead in run.T])
        for number in range(len(slow) // (100 * seconds)):
            window = slow[100 * seconds * number :][: 100 * seconds]
            yield start_s + seconds * number, (window - window[0]).astype(np.int16)


def assert_answers(name, field, sources, runs, right, folder):
    driver = DRIVER.replace("NAME", name).replace("FIELD", field)
    build_program(with_adc_rates(sources, [HZ], folder) | {"main.c": driver}, "host", folder / name, SANITIZING_CC)
    for block in (1, 73, 100_000):
        words = [folder / name, str(block), str(runs[0].size)]
        done = subprocess.run(words, input=np.vstack(runs).tobytes(), capture_output=True, check=True)
        np.testing.assert_allclose(np.frombuffer(done.stdout).reshape(-1, 2), right, rtol=0, atol=1e-9)


def test_the_triage_of_two_leads_equals_python_in_blocks_of_any_size(tmp_path):
    model = load_family()[0]
    runs = runs_of(leads=2)
    right = [(start_s, model.judge(window[None]).logits[0]) for start_s, window in windows_of(runs, 10)]
    assert len(right) == 13
    assert_answers("ecg", "logit", ecg_sources(model), runs, right, tmp_path)


def hostile_runs():
    """Yield samples that fill the finder's lists and strain its numbers."""
    rng = np.random.default_rng(0)
    numbers = np.arange(75 * HZ)
    extremes = np.array([-(2**31), 2**31 - 1])
    yield rng.choice(extremes, len(numbers))
    yield extremes[numbers // 340 % 2]  # flat lines, end to end
    yield np.where(numbers % 9, rng.integers(3, size=len(numbers)), 2**31 - 1)  # a swarm of spikes
    yield np.where(numbers % 3000 < 2000, 0, rng.integers(2, size=len(numbers)))
    yield drawn_ecg(HZ, 75, [], np.arange(0, 75, 0.19))  # more beats than one call labels
    yield drawn_ecg(HZ, 75, np.arange(0, 75, 3.2)) + np.rint(10**6 * np.sin(numbers * 2.4)) * (numbers > 6000)
    yield np.rint(1000 * resample(get_toy_ecg()[0][: 75 * 360], 360, HZ))


@pytest.mark.parametrize(("name", "field"), [("rhythm", "findings"), ("ectopy", "label")])
def test_the_flows_that_find_beats_survive_hostile_samples_in_blocks_of_any_size(name, field, tmp_path):
    driver = DRIVER.replace("NAME", name).replace("result.FIELD", field).replace("1001", "UINT32_MAX")
    driver = driver.replace("start_s", "time_s") if name == "ectopy" else driver
    sources = flow_sources(RhythmModel.load()) if name == "rhythm" else beat_flow_sources()
    flags = ["-O0", "-fsanitize=float-cast-overflow"]
    build_program(sources | {"main.c": driver}, "host", tmp_path / name, SANITIZING_CC, flags)

    def answers(samples, block, cut):
        words = [tmp_path / name, str(block), str(cut)]
        done = subprocess.run(words, input=samples.astype(np.int32).tobytes(), capture_output=True)
        assert (done.returncode, done.stderr) == (0, b"")
        return np.frombuffer(done.stdout).reshape(-1, 2)

    for number, samples in enumerate(hostile_runs()):
        in_one_block = answers(samples, 100_000, cut=number**4)
        assert np.all(np.diff(in_one_block[:, 0]) > 0)
    assert len(in_one_block) > 2
    np.testing.assert_array_equal(answers(samples, 1, cut=number**4), in_one_block)
