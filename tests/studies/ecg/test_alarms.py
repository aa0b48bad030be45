"""The rhythms that are never normal. The model here would clear any shape, so only the checks can stop it."""

from dataclasses import replace

import numpy as np
import pytest
import wfdb

from tests.support import SANITIZING_CC
from vitalflow.datasets.simulate.heartbeats import ecg_from_beats
from vitalflow.embed.application import Vectors, adapter, check_image
from vitalflow.embed.toolchain import build_image
from vitalflow.recordings import open_recording
from vitalflow.resources import MODELS
from vitalflow.studies.ecg.alarms import ALARMS
from vitalflow.studies.ecg.analyse import triage
from vitalflow.studies.ecg.firmware import ecg_sources
from vitalflow.studies.ecg.frontend import to_window
from vitalflow.studies.ecg.model import TriageModel

FS = 250


def credulous(folder="."):
    return replace(TriageModel.load(MODELS / "ecg" / folder), normal_up_to=127, abnormal_from=128)


def beating(rng, intervals, seconds=10):
    beats_s = np.cumsum(intervals) - intervals[0] + 0.2
    return ecg_from_beats(beats_s, seconds * FS, FS) + rng.normal(0, 0.01, seconds * FS)


def flutter(rng, bpm):
    phase = 2 * np.pi * np.cumsum(bpm / 60 * (1 + rng.normal(0, 0.3, 10 * FS))) / FS
    return 0.7 * np.sin(phase) + 0.2 * np.sin(2 * phase + 1) + rng.normal(0, 0.02, 10 * FS)


@pytest.mark.parametrize(("bpm", "plain"), [(34, 0), (39, 0), (44, 1), (75, 1), (127, 1), (133, 0), (180, 0)])
def test_only_a_rate_from_40_to_130_is_normal(rng, bpm, plain):
    [window] = triage(beating(rng, np.full(40, 60 / bpm)), FS, credulous())
    assert (window.decision, window.reason) == (("normal", None) if plain else ("review", ALARMS["pace"]))


def test_irregular_beats_go_to_review_but_a_gently_varying_rate_does_not(rng):
    for _ in range(10):
        [window] = triage(beating(rng, rng.uniform(0.45, 1.0, 30)), FS, credulous())
        assert (window.decision, window.reason) == ("review", ALARMS["irregular"])
    [window] = triage(beating(rng, 0.85 + 0.04 * np.sin(np.arange(30) * 1.3)), FS, credulous())
    assert (window.decision, window.reason) == ("normal", None)


@pytest.mark.parametrize("beats_before", range(6, 14))
def test_a_pause_is_sent_wherever_it_falls_among_the_windows(rng, beats_before):
    def decisions(wait_s):
        ecg = beating(rng, np.array([*[0.8] * beats_before, wait_s, *[0.8] * 20]), seconds=20)
        return {window.decision for window in triage(ecg, FS, credulous())}

    assert decisions(wait_s=3.1) != {"normal"}
    assert decisions(wait_s=0.8) == {"normal"}


@pytest.mark.parametrize("bpm", [150, 220, 300])
@pytest.mark.parametrize("rail", [5, 0.6])
def test_a_flutter_wave_is_abnormal_even_when_clipped(rng, bpm, rail):
    [window] = triage(flutter(rng, bpm).clip(-rail, rail), FS)
    assert window.decision == "abnormal"
    assert "artefact" in window.reason


def test_real_ventricular_flutter_is_abnormal_and_real_noise_is_no_flutter(real_files):
    [header] = [path for path in real_files("mitdb", "207") if path.suffix == ".hea"]
    marks = wfdb.rdann(str(header.with_suffix("")), "atr")
    waves = np.bincount(marks.sample[np.array(marks.symbol) == "!"] // 3600)
    windows = triage(open_recording(header).channels[0].read(), 360)
    assert [windows[number].decision for number in np.flatnonzero(waves > 10)] == ["abnormal"] * 15
    for path in real_files("nstdb"):
        if path.suffix == ".hea":
            noise = open_recording(path).channels[0].read(0, 360 * 600)
            assert ALARMS["fast_wave"] not in {window.reason for window in triage(noise, 360)}


@pytest.mark.slow
@pytest.mark.parametrize("folder", [".", "leads-I-II"])
def test_c_raises_the_same_alarms(rng, tmp_path, folder):
    model = credulous(folder)

    def any_ecg():
        if rng.random() < 0.2:
            return flutter(rng, rng.uniform(110, 420)) * rng.uniform(0.1, 1)
        return beating(rng, 60 / rng.uniform(35, 140) * (1 + rng.uniform(0, 0.12) * rng.standard_normal(40)))

    raw = np.array([to_window(np.column_stack([any_ecg() for _ in model.leads]), FS) for _ in range(300)])
    verdicts = model.judge(raw)
    assert set(verdicts.alarms) == set(range(len(ALARMS)))
    app = adapter("ecg")["app.c"].replace("(int8_t)result.quality", "(int8_t)(16 * result.alarm + result.quality)")
    build_image(ecg_sources(model) | {"app.c": app}, "host", tmp_path / "host", SANITIZING_CC)
    expected = np.column_stack([verdicts.logits, verdicts.decisions, 16 * verdicts.alarms + verdicts.quality])
    assert check_image(tmp_path / "host", "host", Vectors(list(raw), list(expected.astype(np.int8))))["mismatches"] == 0
