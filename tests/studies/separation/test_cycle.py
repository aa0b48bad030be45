"""The heart's two sounds, the network's own arithmetic, and the scoring."""

import numpy as np
import pytest
from scipy import signal

from vitalflow.learn.tensorflow_setup import start_tensorflow
from vitalflow.studies.separation import u_net
from vitalflow.studies.separation._clips import load_clips, save_clips
from vitalflow.studies.separation._mixtures import si_sdr
from vitalflow.studies.separation.analyse import load_model, separate
from vitalflow.studies.separation.chests import UNKNOWN, Chests
from vitalflow.studies.separation.cycle import Sounds, heart_sounds, rate_of
from vitalflow.studies.separation.data import split_clips
from vitalflow.studies.separation.evaluate import crossed_median
from vitalflow.studies.separation.evaluate_cycle import matched, score_cycles
from vitalflow.studies.separation.heart_rate import overall_rate, window_rates
from vitalflow.studies.separation.marks import S1, STATES, UNMARKED, marked_rate, states_at, stretches
from vitalflow.studies.separation.simulate import simulate_heart, simulate_lung
from vitalflow.studies.separation.sounds import FS, Clip, read_clips


def cycle_marks(beats, period_s=0.8):
    edges = (period_s * np.arange(beats + 1)[:, None] + [0, 0.1, 0.3, 0.4]).ravel()[:-3]
    return np.column_stack([edges[:-1], edges[1:], np.resize([1, 2, 3, 4], len(edges) - 1)])


def test_the_path_keeps_to_the_cycle_through_a_wrong_frame_and_breaks_at_noise():
    states = np.tile(np.repeat([1, 2, 3, 4], [10, 20, 10, 40]), 10)
    states[135] = S1
    states[320:480] = UNMARKED
    found = heart_sounds(0.01 + 0.95 * np.eye(len(STATES))[states], 0.01)
    assert found.s1_s == pytest.approx(0.05 + 0.8 * np.array([0, 1, 2, 3, 6, 7, 8, 9]))
    assert found.s2_s - found.s1_s == pytest.approx(0.3)
    assert len(found.intervals) == 12 and rate_of(found.intervals[:, 1]) == pytest.approx(75)
    assert not len(heart_sounds(np.tile([0.1, 0.3, 0.2, 0.2, 0.2], (500, 1)), 0.01).s1_s)


@pytest.mark.parametrize(("first_block_s", "second_block_s"), [(23.98, 24.02), (24.02, 23.98)])
def test_a_sound_on_the_border_of_two_blocks_is_kept_once(first_block_s, second_block_s):
    def heard_at(border_sound_s):
        return Sounds(np.array([23.2, border_sound_s, 24.8]), np.empty(0), np.empty((0, 2)))

    first = heard_at(first_block_s).within(0, 24, None)
    second = heard_at(second_block_s).within(24, 48, first)
    assert [*first.s1_s, *second.s1_s] == [23.2, 23.98, 24.8]


def test_a_rate_ignores_a_missed_or_added_beat_and_needs_two_intervals():
    assert rate_of(np.array([0.7, 0.8, 0.9, 1.6, 0.3])) == pytest.approx(75)
    assert rate_of(np.array([0.8])) is None


def test_the_rhythm_of_loudness_gives_the_rate_of_thumps_and_none_for_a_slow_swell(rng):
    time_s = np.arange(12 * FS) / FS
    thumps = np.sin(2 * np.pi * 70 * time_s) * (time_s % 0.8 < 0.1)
    rates = window_rates(thumps, FS)
    assert len(rates) >= 3 and rates == pytest.approx([75] * len(rates), abs=1)
    assert window_rates(rng.normal(size=len(time_s)) * (1 + time_s), FS) == []
    assert overall_rate([70, 72, 74, 140, 36]) == 72


def test_each_beat_is_found_once_across_blocks_and_none_in_a_gap(rng):
    heart, beats = simulate_heart(rng, 80, FS, 100)
    mixture = heart + 0.3 * simulate_lung(rng, 80, FS) + 50
    mixture[30 * FS : 36 * FS] = np.nan
    parts = separate(mixture, FS)
    heard = beats[(beats < 29.9) | (beats > 36)] + 0.05
    assert matched(heard, parts.s1_s) >= len(heard) - 3
    assert np.diff(parts.s1_s).min() > 0.4 and not ((parts.s1_s > 30.1) & (parts.s1_s < 35.9)).any()
    assert parts.heart_rate_bpm == pytest.approx(100, abs=1)


@pytest.mark.parametrize("kind", ["white", "rumble", "hum", "breath"])
def test_sound_without_a_heart_has_no_rate(kind, rng):
    for _ in range(4):
        white = rng.standard_normal(30 * FS)
        sound = {
            "white": white,
            "rumble": signal.lfilter([1], [1, -0.99], white),
            "hum": np.sin(2 * np.pi * 50 * np.arange(len(white)) / FS) + white / 30,
            "breath": simulate_lung(rng, 30, FS),
        }[kind]
        assert separate(sound, FS).heart_rate_bpm is None


def test_a_mask_of_ones_gives_the_sound_back_and_one_of_low_bins_a_low_tone(rng):
    time = np.arange(4096) / u_net.FS
    sounds = rng.standard_normal(len(time)), np.sin(2 * np.pi * 60 * time)
    edges = np.cumsum([0, *(resolution.bins for resolution in u_net.RESOLUTIONS)])
    for sound, resolution, bins in zip(sounds, u_net.RESOLUTIONS, map(slice, edges, edges[1:]), strict=True):
        spectra = u_net.spectra_of(np.float32(sound)[None])
        ones = np.ones((1, 128, resolution.bins), np.float32)
        back = u_net.UNet({})._sound(spectra, ones, bins, resolution)[0]
        assert back[300:-300] == pytest.approx(sound[300:-300], abs=1e-3)


def test_training_states_follow_the_sound_at_any_speed(rng):
    time = np.arange(20 * FS) / FS
    thumps = np.float32(np.sin(2 * np.pi * 70 * time) * (time % 0.8 < 0.1))
    clips = [Clip("", "human", "heart", "1", thumps, marks=cycle_marks(25)), Clip("", "human", "lung", "2", thumps)]
    _, hearts, states = Chests(clips, 1, rng).batch()
    power = (hearts**2).reshape(*states.shape, -1).mean(axis=2)
    assert power[states == S1].mean() > 10 * power[states > S1].mean()


def test_training_draws_on_every_clip_and_names_no_state_that_nobody_marked(rng, monkeypatch):
    noise = rng.normal(size=3 * FS).astype(np.float32)
    sources = [("human", "heart", ""), ("adult", "heart", "b"), ("adult", "heart", "e"), ("human", "lung", "")]
    clips = [Clip(f"{domain} {organ} {site}", domain, organ, "", noise, site=site) for domain, organ, site in sources]
    used = set()
    crop = Chests._crop
    monkeypatch.setattr(Chests, "_crop", lambda self, clip, *more: used.add(clip.name) or crop(self, clip, *more))
    chests = Chests(clips, 1, rng)
    mixtures, hearts, states = map(np.concatenate, zip(*(chests.batch() for _ in range(10)), strict=True))
    assert used == {"", *(clip.name for clip in clips)}  # the simulated ones have no name
    assert mixtures.std(axis=1) == pytest.approx(1, abs=0.01)
    assert set(states.ravel()) == {UNKNOWN, UNMARKED}
    assert not hearts[(states == UNMARKED).any(axis=1)].any()


def test_a_new_network_has_the_layers_of_the_released_one(rng):
    released = {name: array.shape for name, array in load_model().items() if not name.startswith(("nmf", "dictionary"))}
    assert {name: array.shape for name, array in u_net.initial_weights(rng).items()} == released


@pytest.mark.slow
def test_numpy_runs_the_network_that_tensorflow_trains(rng):
    tf, _ = start_tensorflow(0)
    model = load_model()
    chest = simulate_heart(rng, 2.048, u_net.FS, 80).sound + simulate_lung(rng, 2.048, u_net.FS)
    spectra = u_net.spectra_of(np.float32(chest)[None])
    for in_numpy, in_tensorflow in zip(u_net.UNet(model)(spectra), u_net.UNet(model, tf)(spectra), strict=True):
        np.testing.assert_allclose(in_numpy, in_tensorflow, atol=1e-3)


def test_the_network_leaves_a_clean_heart_whole_and_nmf_gains(rng):
    hearts = [simulate_heart(rng, 10, FS, bpm)[0] for bpm in (60, 80, 100, 120, 140)]
    assert np.median([si_sdr(heart, separate(heart, FS).heart) for heart in hearts]) > 12
    mixtures = [heart + simulate_lung(rng, 10, FS) for heart in hearts]
    gains = [si_sdr(h, separate(m, FS, "nmf").heart) - si_sdr(h, m) for h, m in zip(hearts, mixtures, strict=True)]
    assert np.median(gains) > 1


def test_the_weights_are_small():
    assert sum(array.nbytes for array in load_model().values()) <= 5_000_000


def test_sounds_against_the_marks_at_a_site_never_trained_on(real_files):
    clips = read_clips("cinc2016", real_files("cinc2016", "a000")[0].parents[3])
    scores = score_cycles([clip for clip in clips if clip.site == "a"], load_model(), 5, 0)["adult"]
    assert scores["people"] == 5
    assert min(scores["s1_f1"]["value"], scores["s2_f1"]["value"]) >= 0.92


def test_a_rate_skips_unmarked_time_and_repeated_rows():
    marks = np.vstack([cycle_marks(4), [[3.2, 9, 0]], cycle_marks(3) + np.array([9, 9, 0])])
    assert [len(stretch) for stretch in stretches(marks)] == [16, 12]
    assert marked_rate(np.repeat(marks, 2, axis=0)) == pytest.approx(75)
    # Most first sounds are now followed by an unmarked part, so the median would not hide their intervals.
    lone_beats = [cycle_marks(1) + np.array([start_s, start_s, 0]) for start_s in range(5, 30, 5)]
    assert marked_rate(np.vstack([cycle_marks(2), *lone_beats])) == pytest.approx(75)
    assert np.isnan(marked_rate(np.vstack(lone_beats)))


def test_a_time_outside_every_mark_is_unmarked():
    marks = np.array([[1, 2, 1], [2, 3, 2], [5, 6, 3]])
    assert states_at(marks, np.array([0.5, 1, 2, 4, 5.5, 6])).tolist() == [0, 1, 2, 0, 3, 0]


def test_one_site_is_the_test_and_another_the_validation_and_marks_are_stored(tmp_path):
    def heart(site):
        return Clip(site, "adult", "heart", f"site {site}", np.zeros(4), site=site, marks=cycle_marks(ord(site) - 96))

    clips = [*map(heart, "abef"), *(Clip("", "adult", "lung", str(n), np.zeros(4)) for n in range(6))]
    training, test = split_clips(clips, 0)
    assert [{clip.site for clip in side} - {""} for side in (test, split_clips(training, 0)[1])] == [{"a"}, {"f"}]
    save_clips(tmp_path / "clips.npz", clips)
    for clip, stored in zip(clips, load_clips(tmp_path / "clips.npz"), strict=True):
        assert stored.site == clip.site and np.array_equal(stored.marks, clip.marks)


def test_an_interval_widens_when_either_side_has_few_people(rng):
    few = np.arange(200) % 5
    many = np.arange(200)
    values = rng.normal(size=5)[few] + rng.normal(0, 0.1, 200)
    narrow, *wide = (np.ptp(crossed_median(values, sides, 0)["ci95"]) for sides in ([many], [few, many], [many, few]))
    assert min(wide) > 1.5 * narrow
