"""Composing segments, choosing limits and the workflow's steps, on simulated clips."""

import numpy as np
import pandas as pd
import pytest

from tests.support import SANITIZING_CC
from tests.typed import problems
from vitalflow.datasets.archive import simulated_archive, unpacked
from vitalflow.embed.application import Vectors, adapter, check_image, read_sources
from vitalflow.embed.toolchain import build_image
from vitalflow.errors import InputError
from vitalflow.files import read_json
from vitalflow.studies.snore._mixing import Rhythm, add_repeatedly
from vitalflow.studies.snore._steps.evaluate import evaluate
from vitalflow.studies.snore._steps.firmware import write_firmware
from vitalflow.studies.snore.data import (
    FS,
    Fold,
    Recipe,
    compose,
    loudest_event,
    read_clips,
    read_folds,
    recipes,
    recorder_channels,
)
from vitalflow.studies.snore.limits import with_clipping, with_loudness
from vitalflow.studies.snore.metrics import Metrics, compare_methods
from vitalflow.studies.snore.reference import fundamental_period, loudness_db
from vitalflow.studies.snore.simulate import simulate_esc50


@pytest.fixture(scope="module")
def esc50(tmp_path_factory):
    path = tmp_path_factory.mktemp("esc50") / "esc50.zip"
    with simulated_archive(path, "esc50", 0) as root:
        simulate_esc50(root, np.random.default_rng(0))
    return path


def tone(hz, seconds):
    return np.sin(2 * np.pi * hz * np.arange(round(seconds * FS)) / FS).astype(np.float32)


def test_a_copy_that_lacks_a_needed_sound_is_refused(esc50):
    with unpacked(esc50) as root:
        (root / "audio/1-coughing.wav").unlink()  # which is optional
        assert list(read_folds(root)) == [1, 3]
        (root / "audio/3-breathing.wav").unlink()
        assert len(read_clips(root, tuning=True)["breathing"]) == 1
        with pytest.raises(InputError, match="no usable clip of breathing in folds 3 to 5"):
            read_clips(root, tuning=False)
        with pytest.raises(InputError, match="under two folds"):
            read_folds(root)


def test_the_kinds_of_segment_keep_their_proportions():
    kinds = pd.Series([recipe.kind for recipe in recipes(3)]).value_counts().to_dict()
    assert kinds == {"snoring": 9, "noise": 6, "breathing": 2, "clock_tick": 2, "dog": 2, "coughing": 2}


@pytest.mark.parametrize(("loud_s", "kept_s"), [(0.5, 0.5 + 0.125), (4, 2)], ids=["short", "long"])
def test_the_loudest_event_is_cut_out(loud_s, kept_s):
    """A short one is widened by the eighth of a second over which power is averaged."""
    loud = tone(200, loud_s) * np.hanning(round(loud_s * FS)) ** 0.05
    event = loudest_event(np.concatenate([0.5 * tone(200, 0.5), 0.01 * tone(200, 1), loud, 0.01 * tone(200, 1)]))
    assert len(event) / FS == pytest.approx(kept_s, abs=0.02)
    assert event.std() == pytest.approx(1)


def test_an_event_recurs_at_its_drifting_period(rng):
    sound = np.zeros(300 * FS, np.float32)
    add_repeatedly(sound, np.ones(1, np.float32), Rhythm(3, 6, jitter=0), rng)
    times_s = np.flatnonzero(sound) / FS
    assert len(times_s) > 15
    assert np.diff(times_s) == pytest.approx(3 + times_s[:-1] / 100, abs=1e-3)


def test_a_segment_has_its_recipes_ratio_and_the_clip_that_its_source_names(rng):
    clips = {"snoring": [tone(100, 1), tone(300, 1)], "rain": [tone(1000, 5)], "cat": [tone(2000, 0.2)]}
    recipe = Recipe("snoring", number=3, snr_db=20)
    assert Fold(clips, {"snoring": ["100 Hz", "300 Hz"]}).source_of(recipe) == "300 Hz"
    frames = compose(recipe, clips, rng).reshape(-1, FS // 10)
    other_snore, snore, rain = (np.abs(np.fft.rfft(frames)) ** 2)[:, [10, 30, 100]].T
    assert other_snore.max() < 0.01 * snore.max()
    while_it_lasts = snore[snore > rain.mean()]
    assert 10 * np.log10(np.median(while_it_lasts) / rain.mean()) == pytest.approx(20, abs=1.5)


def test_a_recorders_channels_are_the_envelope_and_the_folded_vibration():
    channels = recorder_channels(tone(200, 10) + tone(2000, 10))
    assert channels["envelope"] == pytest.approx(np.ones(1000), abs=1e-3)
    vibration = recorder_channels(tone(130, 10) + tone(2010, 10))["vibration"]
    assert vibration[10:-10] == pytest.approx(np.sin(2 * np.pi * 30 * np.arange(10, 990) / 100), abs=0.02)


def test_loudness_is_the_level_of_the_loudest_tenth():
    samples = np.r_[np.full(800, 0.01), np.full(200, 0.1)]
    assert loudness_db(samples, 100) == pytest.approx(-20)
    assert loudness_db(np.r_[np.full(4000, 0.01), samples], 100) == pytest.approx(-40)


def test_a_flat_line_has_no_period():
    assert fundamental_period(np.ones(3000)) == (0, 0)


def test_each_form_gets_its_own_loudness_threshold():
    tuning = pd.DataFrame({"form": list("aabb"), "kind": ["noise", "snoring"] * 2, "level_db": [-50, -40, -20, -10]})
    test = pd.DataFrame({"form": list("ab"), "level_db": -30})
    assert with_loudness(test, tuning)["loudness"].tolist() == [True, False]


def test_the_clipping_level_is_chosen_on_the_papers_task_alone():
    tuning = pd.DataFrame(
        [
            ("snoring", True, [0.5, 0.5, 0]),
            ("noise", False, [0.2, 0, 0]),  # so only the second level is right on both
            *[("snoring", False, [0, 0, 0.5])] * 9,  # these would choose the third
        ],
        columns=["kind", "paper_periods", "peaks"],
    ).assign(form="a")
    test = pd.DataFrame({"form": "a", "peaks": [[0, 0.4, 0], [0, 0.2, 0], [0.4, 0, 0.4]]})
    called = with_clipping(test.assign(reference=False, reference_gated=False), tuning)
    assert called["reference"].tolist() == [True, True, False]
    assert called["reference_gated"].tolist() == [True, False, False]


def test_metrics_of_an_earlier_release_are_compared_from_their_two_rates():
    def scores(sensitivity, specificity):
        return {"sensitivity": {"10 dB": {"value": sensitivity}}, "specificity": {"value": specificity}}

    methods = {"default": scores(1, 0.5), "reference": scores(None, 1)}
    comparison = compare_methods({"nights": "composed", "data": "real", "scores": {"audio": methods}})
    assert (comparison["data"], comparison["default"]["value"]) == ("composed", 0.75)
    assert comparison["reference"]["reference"]["value"] is None


def test_composed_nights_are_scored_in_every_form(esc50, tmp_path, monkeypatch):
    def two_recipes(count, periods_s=(2.5, 3)):
        return [Recipe("snoring", 0, 10, periods_s), Recipe("noise", 0, 10, periods_s)]

    monkeypatch.setattr("vitalflow.studies.snore.evaluate.recipes", two_recipes)  # each segment takes half a second
    evaluate(
        data_path=esc50,
        is_sheet=False,
        segment_count=1,
        settings={},
        seed=0,
        metrics_path=tmp_path / "metrics.json",
        segments_path=tmp_path / "segments.csv",
        section_path=tmp_path / "section.html",
    )
    metrics = read_json(tmp_path / "metrics.json")
    assert problems(metrics, Metrics) == []
    assert metrics["counts"] == {"test_snore_clips": 2, "snore_recordings": 2, "segments": 6}
    assert list(metrics["scores"]) == ["audio", "vibration", "envelope"]
    assert [methods["default"]["balanced_accuracy"]["value"] for methods in metrics["scores"].values()] == [1, 1, 1]
    # The reference is made for the paper's periods, and the others lie outside them.
    assert metrics["at_paper_periods"]["envelope"]["reference_gated"]["sensitivity"]["10 dB"]["of"] == 2
    assert metrics["scores"]["envelope"]["reference"]["sensitivity"]["10 dB"]["count"] == 0
    assert len(pd.read_csv(tmp_path / "segments.csv")) == 6 * 3
    assert "One composed night" in (tmp_path / "section.html").read_text()


def test_the_c_judges_segments_as_python_does(esc50, tmp_path, monkeypatch):
    monkeypatch.setattr("vitalflow.studies.snore._steps.firmware.SNORING_SEGMENTS", 1)
    write_firmware(esc50, tmp_path / "src", tmp_path / "vectors.npz")
    vectors = Vectors.load(tmp_path / "vectors.npz")
    assert {snoring for snoring, _, _ in vectors.expected} == {0, 1}
    build_image(read_sources(tmp_path / "src") | adapter("snore"), "host", tmp_path / "host", SANITIZING_CC)
    assert check_image(tmp_path / "host", "host", vectors)["mismatches"] == 0
