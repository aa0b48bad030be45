import numpy as np
import pytest
import soundfile

from vitalflow import InputError, open_recording
from vitalflow.datasets.simulate.noise import band_noise
from vitalflow.dsp.resample import resample
from vitalflow.recordings.select import Kind, select
from vitalflow.studies.separation._mixtures import si_sdr
from vitalflow.studies.separation.analyse import load_model, separate
from vitalflow.studies.separation.data import split_clips
from vitalflow.studies.separation.reference import below_roll_off, heart_rhythm
from vitalflow.studies.separation.simulate import simulate_heart, simulate_lung
from vitalflow.studies.separation.sounds import Clip, read_clips


def test_si_sdr_ignores_scale_and_matches_its_definition():
    time = np.arange(4000) * 2 * np.pi / 100
    assert si_sdr(np.sin(time), 7 * (np.sin(time) + 0.1 * np.cos(time))) == pytest.approx(20)


def test_roll_off_from_the_basis_equals_that_of_the_whole_component(rng):
    bases = rng.random((200, 257)) * np.exp(-np.arange(257) / rng.uniform(5, 40, (200, 1)))
    energy = np.array([(np.outer(rng.random(50), basis) ** 2).sum(axis=0) for basis in bases])
    expected = energy[:, np.fft.rfftfreq(512, 1 / 8000) <= 260].sum(axis=1) >= 0.85 * energy.sum(axis=1)
    assert 20 < expected.sum() < 180
    assert np.array_equal(below_roll_off(bases), expected)


def test_reference_rhythm_of_regular_thumps():
    time = np.arange(20 * 8000) / 8000
    onsets, bpm = heart_rhythm(np.sin(2 * np.pi * 40 * time) * (time % 0.75 < 0.1))
    assert bpm == pytest.approx(80, abs=2)
    assert len(onsets) == pytest.approx(26, abs=1)


def test_the_papers_method_finds_the_whole_heart_and_its_rate_in_7_s_at_8_khz(rng):
    """It also gives the heart much of the breath, as its test of timing passes half of all bases by chance."""
    time = np.arange(7 * 8000) / 8000
    heart = np.sin(2 * np.pi * 50 * time) * np.sin(np.pi * (time % 0.75 / 0.1).clip(max=1)) ** 2
    lung = band_noise(rng, len(time), 8000, 600, 0.8) * np.sin(np.pi * time / 3.5) ** 2
    mixture = heart / heart.std() + lung / lung.std()
    parts = separate(mixture, 8000, "reference")
    assert parts.heart @ heart / (heart @ heart) * heart.std() == pytest.approx(1, abs=0.05)
    assert si_sdr(lung, parts.lung) > si_sdr(heart, parts.lung) + 20
    assert parts.heart_rate_bpm == pytest.approx(80, abs=5)


@pytest.mark.parametrize("method", ["network", "reference", "nmf"])
def test_parts_sum_to_the_input_across_blocks_and_a_gap(rng, method):
    time = np.arange(55 * 4000) / 4000
    thumps = sum(np.sin(np.pi * ((time % 0.75 - delay_s) / 0.1).clip(0, 1)) ** 2 for delay_s in (0, 0.3))
    heart = 4 * thumps * np.sin(2 * np.pi * 50 * time)
    mixture = heart + simulate_lung(rng, 55, 4000) + 0.3
    mixture[5000:6000] = np.nan
    parts = separate(mixture, 4000, method)
    np.testing.assert_allclose(parts.heart + parts.lung, np.nan_to_num(mixture), atol=1e-9)
    assert not parts.heart[5000:6000].any()
    # Any heart at all would give that sum. This one must be in its place, in the first block and in the last.
    for block in (slice(2 * 4000, 24 * 4000), slice(48 * 4000, None)):
        assert np.corrcoef(heart[block], parts.heart[block])[0, 1] > 0.6
    assert parts.heart_rate_bpm == pytest.approx(80, abs=5)


@pytest.mark.parametrize(
    ("fs", "method", "message"),
    [(4000, "ica", "unknown method 'ica'"), (999, "network", "999 Hz is too slow"), (4000, "nmf", "train it again")],
)
def test_what_cannot_be_separated_is_refused(rng, fs, method, message):
    model_without_nmf = {name: array for name, array in load_model().items() if not name.startswith("nmf")}
    with pytest.raises(InputError, match=message):
        separate(rng.normal(size=8000), fs, method, model_without_nmf)


def test_inputs_of_one_name_get_files_of_their_own_and_a_rate_by_loudness_is_warned_of(cli, tmp_path, rng):
    paths = [tmp_path / folder / "chest.wav" for folder in ("monday", "tuesday")]
    for path, bpm in zip(paths, (60, 90), strict=True):
        path.parent.mkdir()
        soundfile.write(path, 0.02 * simulate_heart(rng, 7, 4000, bpm)[0], 4000, "FLOAT")
    _, results, _ = cli("separate", *paths, "--out", tmp_path / "out", "--method", "nmf")
    for path, result in zip(paths, results, strict=True):
        parts = [soundfile.read(result[organ])[0] for organ in ("heart", "lung")]
        np.testing.assert_allclose(sum(parts), soundfile.read(path)[0], atol=1e-6)
        assert "rhythm of the sound's loudness" in result["warnings"][0]
    assert [result["heart_rate_bpm"] for result in results] == pytest.approx([60, 90], abs=3)


def test_command_on_44_khz_stereo(cli, tmp_path, rng):
    heart, lung = (
        resample(sound, 4000, 44100) for sound in (simulate_heart(rng, 30, 4000, 72)[0], simulate_lung(rng, 30, 4000))
    )
    soundfile.write(tmp_path / "a.wav", 0.02 * np.c_[2 * heart, 2 * lung], 44100, "FLOAT")
    _, [result], _ = cli("separate", tmp_path / "a.wav", "--out", tmp_path / "out", "--plot", tmp_path / "a.png")
    (found, fs), (rest, _) = (soundfile.read(result[organ]) for organ in ("heart", "lung"))
    assert fs == 44100
    np.testing.assert_allclose(found + rest, 0.02 * (heart + lung), atol=1e-6)
    assert si_sdr(heart, found) > si_sdr(heart, heart + lung) + 2
    at_4_khz = separate(resample(heart + lung, 44100, 4000), 4000).heart
    assert si_sdr(at_4_khz, resample(found, 44100, 4000)) > 20
    assert result["heart_rate_bpm"] == pytest.approx(72, abs=2)


def test_stereo_in_opposite_phase_is_refused_until_a_channel_is_named(cli, tmp_path, rng):
    heart = 0.02 * simulate_heart(rng, 10, 4000, 72)[0]
    soundfile.write(tmp_path / "a.wav", np.c_[heart, -heart], 4000, "FLOAT")
    with pytest.raises(InputError, match=r"opposite phase.*--channel one of") as refusal:
        select(open_recording(tmp_path / "a.wav"), Kind("sound", (), mix=True))
    channel = str(refusal.value).split("'")[1]
    _, [result], _ = cli("separate", tmp_path / "a.wav", "--out", tmp_path / "out", "--channel", channel)
    assert result["heart_rate_bpm"] == pytest.approx(72, abs=2)


def test_a_rate_from_a_few_beats_comes_with_a_warning(cli, tmp_path, rng):
    heart = simulate_heart(rng, 20, 4000, 72)[0]
    lung = simulate_lung(rng, 20, 4000)
    for name, seconds in (("whole", 20), ("part", 6)):
        soundfile.write(tmp_path / f"{name}.wav", 0.02 * (heart * (np.arange(80_000) < seconds * 4000) + lung), 4000)
    _, [whole, part], _ = cli("separate", tmp_path / "whole.wav", tmp_path / "part.wav", "--out", tmp_path / "out")
    assert whole["warnings"] == []
    assert "beats were heard in only" in part["warnings"][0]


def test_a_lung_alone_never_gives_a_rate_without_a_warning(cli, tmp_path):
    paths = [tmp_path / f"{seed}.wav" for seed in range(30, 40)]
    for path in paths:
        soundfile.write(path, 0.02 * simulate_lung(np.random.default_rng(int(path.stem)), 20, 4000), 4000, "FLOAT")
    _, results, _ = cli("separate", *paths, "--out", tmp_path / "out")
    assert [len(result["warnings"]) for result in results] == [1] * len(paths)


def test_silence_and_a_clip_shorter_than_a_beat(cli, tmp_path):
    soundfile.write(tmp_path / "silent.wav", np.zeros(40_000), 8000)
    soundfile.write(tmp_path / "short.wav", np.ones(2000), 8000)
    status, [silent, short], stderr = cli(
        "separate", tmp_path / "silent.wav", tmp_path / "short.wav", "--out", tmp_path / "out"
    )
    assert (status, silent["heart_rate_bpm"]) == (2, None)
    assert not soundfile.read(silent["heart"])[0].any()
    assert "no heart rhythm" in stderr
    assert "at least 1.5 s" in short["error"]
    assert len(list((tmp_path / "out").iterdir())) == 2


def test_a_person_with_both_sounds_is_on_one_side_only():
    clips = [Clip("", "human", organ, str(person), np.zeros(1)) for person in range(9) for organ in ("heart", "lung")]
    training, test = ({clip.group for clip in side} for side in split_clips(clips, seed=0))
    assert (len(training), len(test), training & test) == (6, 3, set())


def test_heart_rate_against_circors_marks(real_files):
    clips = read_clips("circor", real_files("circor", "training_data")[0].parent)
    model = load_model()
    errors_bpm = [(separate(clip.samples, 4000, model=model).heart_rate_bpm or 0) - clip.marked_bpm for clip in clips]
    assert len(clips) == 13
    assert np.sum(np.abs(errors_bpm) <= 5) >= 11  # a floor against regressions: a few marks give half the true rate
