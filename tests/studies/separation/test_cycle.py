"""The heart's two sounds, the network's own arithmetic, and the scoring."""

import numpy as np
import pytest
from scipy import signal

from vitalflow.studies.separation import u_net
from vitalflow.studies.separation.analyse import load_model, separate
from vitalflow.studies.separation.chests import Chests
from vitalflow.studies.separation.cycle import heart_sounds, rate_of
from vitalflow.studies.separation.data import load_clips, save_clips, split_clips
from vitalflow.studies.separation.evaluate import crossed_median, si_sdr
from vitalflow.studies.separation.evaluate_cycle import matched, score_cycles
from vitalflow.studies.separation.marks import S1, STATES, marked_rate, stretches
from vitalflow.studies.separation.simulate import simulate_heart, simulate_lung
from vitalflow.studies.separation.sounds import FS, Clip, read_clips


def cycle_marks(beats, period_s=0.8):
    edges = (period_s * np.arange(beats + 1)[:, None] + [0, 0.1, 0.3, 0.4]).ravel()[:-3]
    return np.column_stack([edges[:-1], edges[1:], np.resize([1, 2, 3, 4], len(edges) - 1)])


def test_the_path_keeps_to_the_cycle_through_a_wrong_frame_and_breaks_at_noise():
    states = np.tile(np.repeat([1, 2, 3, 4], [10, 20, 10, 40]), 10)
    states[135], states[320:480] = S1, 0
    found = heart_sounds(0.01 + 0.95 * np.eye(len(STATES))[states], 0.01)
    assert found.s1_s == pytest.approx(0.05 + 0.8 * np.array([0, 1, 2, 3, 6, 7, 8, 9]))
    assert found.s2_s - found.s1_s == pytest.approx(0.3)
    assert len(found.intervals) == 12 and rate_of(found.intervals[:, 1]) == pytest.approx(75)
    assert not len(heart_sounds(np.tile([0.1, 0.3, 0.2, 0.2, 0.2], (500, 1)), 0.01).s1_s)


def test_each_beat_is_found_once_across_blocks_and_none_in_a_gap(rng):
    heart, beats = simulate_heart(rng, 80, FS, 100)
    mixture = heart + 0.3 * simulate_lung(rng, 80, FS) + 50
    mixture[30 * FS : 36 * FS] = np.nan
    parts, heard = separate(mixture, FS), beats[(beats < 29.9) | (beats > 36)] + 0.05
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
    edges = np.cumsum([0, *(own.bins for own in u_net.RESOLUTIONS)])
    for sound, resolution, bins in zip(sounds, u_net.RESOLUTIONS, map(slice, edges, edges[1:]), strict=True):
        spectra, ones = u_net.spectra_of(np.float32(sound)[None]), np.ones((1, 128, resolution.bins), np.float32)
        back = u_net.UNet({})._sound(spectra, ones, bins, resolution)[0]
        assert back[300:-300] == pytest.approx(sound[300:-300], abs=1e-3)


def test_training_states_follow_the_sound_at_any_speed(rng):
    time = np.arange(20 * FS) / FS
    thumps = np.float32(np.sin(2 * np.pi * 70 * time) * (time % 0.8 < 0.1))
    clips = [Clip("", "human", "heart", "1", thumps, marks=cycle_marks(25)), Clip("", "human", "lung", "2", thumps)]
    _, hearts, states = Chests(clips, 1, rng).batch()
    power = (hearts**2).reshape(*states.shape, -1).mean(axis=2)
    assert power[states == S1].mean() > 10 * power[states > S1].mean()


def test_the_network_leaves_a_clean_heart_whole_and_nmf_gains(rng):
    hearts = [simulate_heart(rng, 10, FS, bpm)[0] for bpm in (60, 80, 100, 120, 140)]
    assert np.median([si_sdr(heart, separate(heart, FS).heart) for heart in hearts]) > 12
    mixtures = [heart + simulate_lung(rng, 10, FS) for heart in hearts]
    gains = [si_sdr(h, separate(m, FS, "nmf").heart) - si_sdr(h, m) for h, m in zip(hearts, mixtures, strict=True)]
    assert np.median(gains) > 1


def test_the_weights_are_small():
    assert sum(own.nbytes for own in load_model().values()) <= 5_000_000


def test_sounds_against_the_marks_at_a_site_never_trained_on(real_files):
    clips = read_clips("cinc2016", real_files("cinc2016", "a000")[0].parents[3])
    scores = score_cycles([clip for clip in clips if clip.site == "a"], load_model(), 5, 0)["adult"]
    assert scores["people"] == 5
    assert min(scores["s1_f1"]["value"], scores["s2_f1"]["value"]) >= 0.92


def test_a_rate_skips_unmarked_time_and_repeated_rows():
    marks = np.vstack([cycle_marks(4), [[3.2, 9, 0]], cycle_marks(3) + np.array([9, 9, 0])])
    assert [len(own) for own in stretches(marks)] == [16, 12]
    assert marked_rate(np.repeat(marks, 2, axis=0)) == pytest.approx(75)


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
    few, many = np.arange(200) % 5, np.arange(200)
    values = rng.normal(size=5)[few] + rng.normal(0, 0.1, 200)
    narrow, *wide = (np.ptp(crossed_median(values, sides, 0)["ci95"]) for sides in ([many], [few, many], [many, few]))
    assert min(wide) > 1.5 * narrow
