"""Samples pushed one at a time at a converter's rate."""

import zipfile
import zlib

import numpy as np
import pytest
from sleepecg import get_toy_ecg

from tests.embed.machines import needs
from tests.support import SANITIZING_CC, SHARED, run
from vitalflow.beats._adc_filters import with_adc_rates
from vitalflow.datasets.simulate.heartbeats import simulate_ecg
from vitalflow.dsp.decimation import ADC_RATES, Decimator
from vitalflow.dsp.resample import resample
from vitalflow.embed.application import adapter, write_sources
from vitalflow.embed.toolchain import build_image
from vitalflow.studies.ecg.analyse import triage_pieces
from vitalflow.studies.ecg.firmware import ecg_sources
from vitalflow.studies.ecg.model import DECISIONS, TriageModel, load_family, to_probability
from vitalflow.studies.ecg.streaming import first_windows, score_streaming, stream_record, streamed_answers
from vitalflow.studies.rhythm.firmware import rhythm_sources
from vitalflow.studies.rhythm.model import RhythmModel

pytestmark = pytest.mark.xdist_group("streaming")
# One thread pushes a ramp as fast as it can. The other must only ever see whole, unchanging windows of it.
RACE = """#include <pthread.h>
#include <stdio.h>
#include "vf_rhythm_stream.h"
static vf_rhythm_stream ecg;
static int done;
static void *push(void *unused) {
    for (int32_t i = 0; !__atomic_load_n(&done, __ATOMIC_RELAXED); i = (i + 1) % (6000 * 1000)) {
        const int32_t step = i % 6000 < 3000 ? 0 : i / 6000 + 1;
        vf_stream_push(&ecg.stream, &step);
    }
    return unused;
}
int main(void) {
    pthread_t thread;
    int wrong = vf_rhythm_stream_start(&ecg, 333) || !vf_rhythm_stream_start(&ecg, 200), lost = 0;
    pthread_create(&thread, 0, push, 0);
    for (uint32_t taken = 0, expected = 0; taken < 40;) {
        const volatile int16_t *window = vf_stream_take(&ecg.stream);
        if (!window) continue;
        while (*(volatile uint32_t *)&ecg.stream.completed < ecg.stream.number + 1 + taken % 3) {}
        wrong += window[2000] - window[1000] != (int)(ecg.stream.number % 1000 + 1);
        lost += ecg.stream.number != expected;
        expected = ecg.stream.number + 1, taken++;
        vf_stream_release(&ecg.stream);
    }
    __atomic_store_n(&done, 1, __ATOMIC_RELAXED);
    pthread_join(thread, 0);
    printf("%d %d", wrong, lost > 0);
}
"""


@pytest.fixture(scope="module")
def both_leads(tmp_path_factory):
    model = load_family()[0]
    image = tmp_path_factory.mktemp("stream") / "host"
    build_image(ecg_sources(model) | adapter("ecg_stream"), "host", image, SANITIZING_CC)
    return model, image


@pytest.mark.parametrize("fs", [*ADC_RATES, 110, 130, 333, 1024])
def test_the_filter_keeps_the_ecg_on_time_and_stops_hum_and_all_that_would_alias(fs):
    def through(hz):
        wave = np.rint(1e6 * np.cos(2 * np.pi * hz * np.arange(4 * fs) / fs))
        return Decimator.for_rate(fs).apply(wave)[100:300] / 1e6

    for hz in (0, 1, 17, 40):
        assert through(hz) == pytest.approx(np.cos(2 * np.pi * hz * np.arange(100, 300) / 100), abs=0.003)
    assert max(np.abs(through(hz)).max() for hz in [49.5, 50, 60, *np.arange(50.5, fs / 2, 3.1)]) < 0.002


@pytest.mark.parametrize("fs", ADC_RATES)
def test_the_c_equals_python_at_each_rate_whatever_the_offset(both_leads, fs):
    assert_the_c_equals_python(*both_leads, fs)


@pytest.mark.parametrize("fs", ADC_RATES)
def test_ten_seconds_get_the_very_logit_of_the_c_from_the_command(both_leads, fs):
    model, image = both_leads
    real, recorded_fs = get_toy_ecg()
    pieces = [resample(piece.T, recorded_fs, fs) + 2.5 for piece in real[: 160 * recorded_fs].reshape(8, 2, -1)]
    answers = streamed_answers(image, [stream_record(piece, fs) for piece in pieces])
    in_c = to_probability(model.network, np.array([logit for [(_checksum, logit, _decision)] in answers]))
    in_python = [window.probability for window in triage_pieces(pieces, fs, model, 0)]
    assert in_python == [round(probability, 4) for probability in in_c.tolist()]


@pytest.mark.slow
def test_the_c_equals_python_at_added_rates(both_leads, tmp_path):
    model, _ = both_leads
    rates = (110, 130, 333)
    sources = with_adc_rates(ecg_sources(model), rates, tmp_path)
    build_image(sources | adapter("ecg_stream"), "host", tmp_path / "host", SANITIZING_CC)
    for fs in rates:
        assert_the_c_equals_python(model, tmp_path / "host", fs)


def assert_the_c_equals_python(model, image, fs):
    real, recorded_fs = get_toy_ecg()
    millivolts = resample(real[: 60 * recorded_fs].reshape(2, -1).T, recorded_fs, fs) + np.array([300, -250])
    [answers] = streamed_answers(image, [stream_record(millivolts, fs)])
    windows = np.column_stack([Decimator.for_rate(fs).apply(np.rint(1000 * lead)) for lead in millivolts.T])
    windows = windows.reshape(3, -1, 2)
    windows = (windows - windows[:, :1]).astype(np.int16)
    assert answers[:, 0].astype(np.uint32).tolist() == [zlib.crc32(window.tobytes()) for window in windows]
    assert answers[:, 1].tolist() == model.judge(windows).logits.tolist()


def test_clipping_at_the_converter_is_unreadable_though_the_filter_hides_it(both_leads, rng):
    model, image = both_leads
    whole = np.outer(simulate_ecg(rng, 10, 500), [1, 1])
    clipped = [sign * whole.clip(None, np.percentile(whole, 98.5)) for sign in (1, -1)]
    answers = streamed_answers(image, [stream_record(millivolts, 500) for millivolts in (whole, *clipped)])
    decisions = [DECISIONS[decision] for [(_checksum, _logit, decision)] in answers]
    assert decisions[0] != "unreadable" == decisions[1] == decisions[2]
    assert triage_pieces(clipped, 500, model, 0)[0].reason == "clipped"


@needs("cc")
def test_a_window_stays_whole_while_another_thread_pushes_and_a_lost_one_shows(tmp_path):
    write_sources(tmp_path, rhythm_sources(RhythmModel.load()) | {"main.c": RACE})
    run(["cc", "-O2", "-pthread", "main.c"], tmp_path)
    assert run(["./a.out"], tmp_path, timeout=120) == "0 1"


@pytest.mark.slow
@pytest.mark.skipif(not (SHARED / "data/chapman.zip").exists(), reason="needs Chapman's records")
def test_chapman_with_hum_is_decided_as_the_command_decides_it(tmp_path):
    zipfile.ZipFile(SHARED / "data/chapman.zip").extractall(tmp_path)
    rows = score_streaming(TriageModel.load(), first_windows(tmp_path, ["II"]), seed=0)
    assert [row["mains_hz"] for row in rows] == [50, 60]
    for row in rows:
        assert row["records"] > 150
        assert row["same_decision"]["value"] >= 0.98
        assert row["cleared_but_abnormal"] == 0
