import hashlib
import json
from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import resample_poly
from scipy.stats import binom, expon, norm, uniform
from sklearn.metrics import f1_score

from vitalflow import InputError, classify_rhythm
from vitalflow.datasets.simulate.heartbeats import ecg_from_beats
from vitalflow.recordings import Channel, open_recording
from vitalflow.resources import MODELS
from vitalflow.studies.rhythm._tail import fitted_limit
from vitalflow.studies.rhythm.analyse import window_bounds
from vitalflow.studies.rhythm.data import read_cinc
from vitalflow.studies.rhythm.model import RhythmModel, least_safe_score
from vitalflow.studies.rhythm.pauses import find_pauses
from vitalflow.studies.rhythm.simulate import simulate_rhythm
from vitalflow.studies.rhythm.strips import RHYTHMS, TEST

pytestmark = pytest.mark.xdist_group("rhythm")


@pytest.fixture(scope="module")
def handheld(real_files):
    """(label, ECG at 300 Hz) of the CinC records that the released model was not trained on."""
    root = real_files("cinc2017")[0].parent
    strips = [strip for strip in read_cinc(root, []) if strip.part == TEST]
    return [(s.rhythms[0], open_recording(root / f"{s.record}.hea").channels[0].read()) for s in strips]


def only(ecg, fs, **options):
    (window,) = classify_rhythm(ecg, fs, **options).windows
    return window


def test_the_released_model_agrees_with_the_challenges_labels(handheld):
    labels = [label for label, _ in handheld]
    windows = [only(ecg, 300) for _, ecg in handheld]
    assert f1_score(labels, [w.rhythm for w in windows], labels=RHYTHMS[:3], average="macro") > 0.75
    unsent = Counter(label for label, window in zip(labels, windows, strict=True) if not window.send)
    assert unsent["sinus"] > 0.5 * labels.count("sinus")
    assert unsent["af"] == 0
    assert all(window.send or window.rhythm == "sinus" for window in windows)


def test_gain_sign_and_offset_change_nothing_and_the_rate_little(handheld):
    same = []
    for _, ecg in handheld[:30]:
        window = only(ecg, 300)
        assert only(-1024 * ecg, 300) == window
        assert only(ecg / 1024 + 3, 300).rhythm == window.rhythm
        same += [only(resample_poly(ecg, rate, 300), rate).rhythm == window.rhythm for rate in (130, 512)]
    assert np.mean(same) > 0.9


def test_a_lower_miss_rate_only_sends_more(handheld):
    sent = np.array([[only(ecg, 300, miss_rate=rate).send for _, ecg in handheld[:40]] for rate in (0, 0.05, 0.3)])
    assert (np.diff(sent.astype(int), axis=0) <= 0).all()
    assert sent[0].sum() > sent[2].sum()
    with pytest.raises(InputError, match=r"such as 0\.05"):
        only(handheld[0][1], 300, miss_rate=5)


@given(st.lists(st.integers(-1, 30), min_size=2), st.lists(st.integers(-1, 30), min_size=2), st.floats(0, 0.5))
def test_the_threshold_is_the_lowest_that_keeps_both_miss_rates(af, other, rate):
    def keeps(limit):
        af_allowed = np.ceil(rate / 5 * len(af) - 1e-9)
        missed = int(np.sum(np.array(other) > limit))
        is_sure = missed == 0 or binom.cdf(missed, len(other), rate) <= 0.1  # so few would be rare at that rate
        return np.sum(np.array(af) > limit) <= af_allowed and is_sure

    limit = least_safe_score({"af": sorted(af, reverse=True), "other": sorted(other, reverse=True)}, rate)
    assert (keeps(limit), keeps(limit - 1)) == (True, False)


def test_the_miss_rate_holds_for_new_recordings_nine_times_in_ten(rng):
    """With uniform scores, the share of new ones above a threshold is one less the threshold."""
    draws = np.sort(rng.random((2000, 240)))[:, ::-1]
    missed = np.array([1 - least_safe_score({"af": [0.0], "other": list(scores)}, 0.05) for scores in draws])
    assert 0.9 <= np.mean(missed <= 0.05) < 0.95


@pytest.mark.parametrize("truth", [expon(), norm(), uniform()], ids=["exponential", "normal", "uniform"])
@pytest.mark.parametrize("called_sinus", [0.15, 0.3])
def test_the_fitted_tail_keeps_the_rate_whatever_its_shape_and_is_steadier(rng, truth, called_sinus):
    foot = truth.isf(called_sinus)
    draws = np.sort(truth.rvs((300, 240), random_state=rng))[:, ::-1] - foot
    counted = draws[:, 7]  # the most misses that 240 allow
    fitted = np.array([fitted_limit(list(row), 0.05, 0.9, counted=row[7]) for row in draws])
    assert np.mean(truth.sf(fitted + foot) <= 0.05) >= 0.9
    if truth.dist.name != "uniform":  # the limit overshoots a hard upper edge
        assert truth.sf(fitted + foot).std() < truth.sf(counted + foot).std()


@given(st.integers(0, 99), st.sampled_from([30, 120, 240, 1000]))
def test_the_fitted_threshold_never_rises_with_the_miss_rate(seed, count):
    scores = sorted(np.random.default_rng(seed).normal(-1, 1.5, count).clip(min=-1), reverse=True)
    limits = [least_safe_score({"af": [-1], "other": scores}, rate, True) for rate in (0, 0.01, 0.03, 0.05, 0.2, 0.5)]
    assert limits == sorted(limits, reverse=True)
    assert limits[0] >= scores[0]


@pytest.mark.parametrize(
    ("seconds", "lengths"), [(9, [9]), (61, [61]), (62, [30, 30]), (69, [30, 30, 9]), (120, [30] * 4)]
)
def test_windows(seconds, lengths):
    bounds = window_bounds(Channel.from_array(np.zeros(seconds * 250), 250))
    assert [(stop - start) / 250 for start, stop in bounds] == lengths


def test_too_short_a_recording_is_refused():
    with pytest.raises(InputError, match="at least 9 s"):
        classify_rhythm(np.zeros(2000), 250)


@pytest.mark.parametrize("bpm", [30, 38, 135, 180])
def test_a_very_slow_or_fast_heart_is_sent_with_its_rate(rng, bpm):
    window = only(simulate_rhythm(rng, "sinus", 30, 250, bpm), 250, miss_rate=0.5)
    assert (window.rhythm != "sinus", window.send) == (True, True)
    assert window.heart_rate_bpm == pytest.approx(bpm, rel=0.03)


def test_what_is_no_ecg_is_noisy_and_gets_no_figures(rng):
    time = np.arange(7500) / 250
    gapped = simulate_rhythm(rng, "sinus", 30, 250)
    gapped[4000] = np.nan
    white = rng.normal(size=len(time))
    for values in (0 * time, time, white, white.cumsum(), np.sin(2 * np.pi * 50 * time) + 0.01 * white, gapped):
        window = only(values, 250)
        assert (window.rhythm, window.af_probability, window.heart_rate_bpm, window.send) == ("noisy", None, None, True)


@pytest.mark.parametrize(("last_s", "wait_s"), [(12, 3.2), (28, 4), (20, 8), (25, 20), (12, 2.8)])
def test_a_pause_is_timed_also_across_windows(rng, last_s, wait_s):
    beats = np.r_[np.arange(last_s, 0, -0.8), np.arange(last_s + wait_s, 90, 0.8)]
    rhythm = classify_rhythm(ecg_from_beats(beats, 90 * 250, 250) + rng.normal(0, 0.01, 90 * 250), 250)
    found = [number for pause in rhythm.pauses for number in (pause.start_s, pause.duration_s)]
    assert found == pytest.approx([last_s, wait_s] if wait_s > 3 else [], abs=0.06)
    for pause in rhythm.pauses:
        assert all(rhythm.windows[int(time_s // 30)].send for time_s in (pause.start_s, pause.end_s))


@pytest.mark.parametrize(("height", "pauses"), [(0, 1), (0.3, 0)])
def test_small_beats_within_a_wait_make_it_no_pause(rng, height, pauses):
    tall = ecg_from_beats(np.r_[0.4:12:0.8, 15.6:30:0.8], 30 * 250, 250)
    small = ecg_from_beats(np.arange(12.4, 15.5, 0.8), 30 * 250, 250)
    channel = Channel.from_array(tall + height * small + rng.normal(0, 0.005, 30 * 250), 250)
    assert len(find_pauses(channel, np.r_[0.4:12:0.8, 15.6:30:0.8])) == pauses


@pytest.mark.parametrize(("noise_mv", "is_flat"), [(0, True), (0.005, False)])
def test_a_pause_without_any_noise_may_be_a_lost_contact(rng, noise_mv, is_flat):
    ecg = ecg_from_beats(np.r_[0.4:12:0.8, 15.6:30:0.8], 30 * 250, 250) + rng.normal(0, noise_mv, 30 * 250)
    assert [pause.flat for pause in classify_rhythm(ecg, 250).pauses] == [is_flat]


def test_the_time_between_wild_samples_is_no_pause(rng):
    ecg = simulate_rhythm(rng, "sinus", 90, 250)
    ecg[::777] = 4095
    assert classify_rhythm(ecg, 250).pauses == []


def test_a_gap_and_real_noise_are_no_pauses(rng, real_files):
    ecg = simulate_rhythm(rng, "sinus", 90, 250)
    ecg[10_000:11_200] = np.nan
    assert classify_rhythm(ecg, 250).pauses == []
    for path in real_files("nstdb"):
        if path.name in ("bw.hea", "em.hea", "ma.hea"):
            rhythm = classify_rhythm(open_recording(path).channels[0].read(0, 360 * 600), 360)
            assert rhythm.pauses == []
            assert {window.rhythm for window in rhythm.windows} == {"noisy"}


def test_a_threshold_needs_both_fibrillation_and_other_rhythms():
    model = RhythmModel.load()
    with pytest.raises(InputError, match="needs both"):
        model.calibrated(model.read([np.zeros(1000, np.int16)] * 2), ["sinus", "other"], 0.05)


def test_a_model_that_does_not_belong_together_is_refused(tmp_path):
    with pytest.raises(InputError, match="holds no rhythm model"):
        RhythmModel.load(MODELS / "ecg")
    stored = json.loads((MODELS / "rhythm/model.json").read_text())
    (tmp_path / "model.tflite").write_bytes((MODELS / "rhythm/model.tflite").read_bytes())
    (tmp_path / "model.json").write_text(json.dumps(stored | {"tflite_sha256": hashlib.sha256().hexdigest()}))
    with pytest.raises(InputError, match="made for another"):
        RhythmModel.load(tmp_path)


@pytest.mark.parametrize(("start_s", "stop_s"), [(0, 10), (50, 70), (33, 55), (80, 90)])
def test_a_long_silence_is_never_sinus(rng, start_s, stop_s):
    beats = np.arange(0.4, 90, 0.8)
    beats = beats[(beats < start_s) | (beats > stop_s)]
    rhythm = classify_rhythm(ecg_from_beats(beats, 90 * 250, 250) + rng.normal(0, 0.015, 90 * 250), 250)
    assert "sinus" not in {rhythm.windows[int(time_s // 30)].rhythm for time_s in (start_s, stop_s - 1)}
    assert [round(pause.duration_s) for pause in rhythm.pauses] == pytest.approx(
        [stop_s - start_s + 1] * (0 < start_s < 80), abs=1
    )
