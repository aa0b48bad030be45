"""Sounds that are no heart, time in which the microphone is dead, and the command's files."""

import numpy as np
import pytest
import soundfile
from hypothesis import given, settings
from hypothesis import strategies as st

from vitalflow.recordings import Channel
from vitalflow.studies.separation._sound_files import writing_sound
from vitalflow.studies.separation.analyse import Separator, load_model, separate
from vitalflow.studies.separation.data import split_clips
from vitalflow.studies.separation.simulate import simulate_heart
from vitalflow.studies.separation.sounds import Clip

FS = 2000
TIME_S = np.arange(12 * FS) / FS
NOISE = np.random.default_rng(0).normal(size=len(TIME_S))
MODEL = load_model()


def knocks(period_s, pitch_hz, decay_s, delay_s=0, time_s=TIME_S):
    since_s = (time_s - delay_s) % period_s
    return np.sin(2 * np.pi * pitch_hz * since_s) * np.exp(-since_s / decay_s)


def bump(period_s, at_s, width_s):
    return np.exp(-0.5 * ((TIME_S % period_s - at_s) / width_s) ** 2)


@settings(max_examples=25)
@given(st.floats(0.4, 1.2), st.integers(40, 700), st.floats(0.01, 0.06), st.sampled_from([0.002, 0.02]))
def test_one_sound_at_any_pace_and_pitch_never_gives_a_rate_without_a_doubt(period_s, pitch_hz, decay_s, noise):
    separator = Separator(MODEL)
    list(separator.blocks(Channel.from_array(knocks(period_s, pitch_hz, decay_s) + noise * NOISE, FS)))
    assert separator._reason_to_doubt()


def test_footsteps_have_no_rate_and_no_heart_sounds(cli, tmp_path):
    soundfile.write(tmp_path / "a.wav", 0.5 * knocks(0.6, 70, 0.03) + 0.002 * NOISE, FS)
    _, [result], _ = cli("separate", tmp_path / "a.wav", "--out", tmp_path / "out")
    assert (result["heart_rate_bpm"], result["s1_s"], result["s2_s"]) == (None, [], [])
    assert "footsteps" in result["warnings"][0]


def test_the_function_warns_of_knocks_in_pairs(caplog):
    separate(knocks(0.9, 120, 0.02) + knocks(0.9, 120, 0.02, delay_s=0.3) + 0.01 * NOISE, FS, model=MODEL)
    assert "are the same" in caplog.text


def test_an_ecg_saved_as_a_sound_has_no_rate(caplog):
    ecg = bump(0.8, 0.2, 0.01) - 0.3 * bump(0.8, 0.225, 0.008) + 0.3 * bump(0.8, 0.47, 0.04)
    assert separate(ecg + 0.001 * NOISE, FS, model=MODEL).heart_rate_bpm is None
    assert "like an ECG" in caplog.text


@pytest.mark.parametrize("bpm", [50, 75, 150])
@pytest.mark.parametrize("second", [0.7, 0.1])
def test_a_heart_keeps_its_rate_also_with_a_faint_second_sound(bpm, second, caplog):
    period_s = 60 / bpm
    phase = 2 * np.pi * (TIME_S % period_s)
    heart = np.sin(50 * phase) * bump(period_s, 0.06, 0.018)
    heart += second * np.sin(70 * phase) * bump(period_s, 0.06 + 0.35 * period_s**0.6, 0.012)
    assert separate(heart + 0.005 * NOISE, FS, model=MODEL).heart_rate_bpm == pytest.approx(bpm, abs=1)
    assert not caplog.text


@settings(max_examples=15)
@given(st.sampled_from([0, 32767, -900]), st.booleans(), st.integers(0, 10), st.integers(3, 10))
def test_dead_time_has_no_beats_and_leaves_the_rate(level, has_dither, start_s, length_s):
    rng = np.random.default_rng(1)
    sound = np.round(500 * simulate_heart(rng, 20, FS, 80).sound)
    dead = slice(start_s * FS, (start_s + length_s) * FS)
    sound[dead] = level + has_dither * rng.integers(-1, 2, length_s * FS)
    parts = separate(sound, FS, model=MODEL)
    sounds_s = np.r_[parts.s1_s, parts.s2_s]
    assert not ((sounds_s > start_s) & (sounds_s < start_s + length_s)).any()
    assert not parts.heart[dead].any()
    np.testing.assert_allclose(parts.heart + parts.lung, sound, atol=1e-6)
    assert parts.heart_rate_bpm == pytest.approx(80, abs=2)


@pytest.mark.parametrize("method", ["network", "nmf", "reference"])
def test_dither_alone_is_called_silent(cli, tmp_path, rng, method):
    soundfile.write(tmp_path / "a.wav", rng.integers(-1, 2, 6 * FS, dtype=np.int16), FS)
    _, [result], _ = cli("separate", tmp_path / "a.wav", "--out", tmp_path / "out", "--method", method)
    assert (result["heart_rate_bpm"], result["dead_s"]) == (None, 6)
    assert "100% of the recording is silent" in result["warnings"][0]


@pytest.mark.parametrize("out", ["taken", "taken/below"])
def test_a_file_in_place_of_the_folder_is_refused_and_kept(cli, tmp_path, out):
    soundfile.write(tmp_path / "a.wav", 0.1 * NOISE, FS)
    (tmp_path / "taken").write_text("notes")
    status, [result], _ = cli("separate", tmp_path / "a.wav", "--out", tmp_path / out)
    assert (status, (tmp_path / "taken").read_text()) == (2, "notes")
    assert "--out must name a folder" in result["error"]


@pytest.mark.parametrize("file_format", ["WAV", "RF64"])
def test_a_sound_file_holds_no_time(tmp_path, file_format):
    with writing_sound(tmp_path / "a.wav", FS, file_format) as file:
        file.write(NOISE[:100])
    _, _, peak_chunk = (tmp_path / "a.wav").read_bytes().partition(b"PEAK")
    assert not any(peak_chunk[8:12])  # after its size and version
    np.testing.assert_allclose(soundfile.read(tmp_path / "a.wav")[0], NOISE[:100], rtol=1e-6)


def test_a_person_called_like_a_site_is_split_as_any_other():
    people = ["site a", "site f", *"1234567"]
    clips = [Clip("", "human", organ, person, np.zeros(1)) for person in people for organ in ("heart", "lung")]
    assert len({clip.group for clip in split_clips(clips, seed=0).held_out}) == 3


@pytest.mark.parametrize("bpm", [60, 75, 92])
def test_a_generated_heart_without_a_background_has_its_rate(bpm):
    times_s = np.arange(40000) / 4000
    in_beat_s = times_s % (60 / bpm)
    first = np.exp(-0.5 * ((in_beat_s - 0.1) / 0.02) ** 2) * np.sin(2 * np.pi * 50 * times_s)
    second = np.exp(-0.5 * ((in_beat_s - 0.4) / 0.015) ** 2) * np.sin(2 * np.pi * 80 * times_s)
    assert separate(first + 0.6 * second, 4000).heart_rate_bpm == pytest.approx(bpm, abs=1)
