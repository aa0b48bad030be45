"""The separation's stream in C, against Python, and the example for the ESP32 against a stand-in for its system."""

import os
import subprocess
import zipfile
from pathlib import Path

import numpy as np
import pytest
import soundfile

from tests.embed.machines import needs
from tests.studies.separation.test_other_sounds import FS, MODEL, NOISE, bump, knocks
from tests.support import SANITIZING_CC, run
from vitalflow.cli.main import main
from vitalflow.dsp.resample import resample
from vitalflow.embed._driver import Driver
from vitalflow.embed.toolchain import build_program
from vitalflow.errors import InputError
from vitalflow.live._chest import Inmp441Decoder
from vitalflow.studies.separation._export import export_model
from vitalflow.studies.separation._integer_network import integer_weights
from vitalflow.studies.separation.analyse import separate
from vitalflow.studies.separation.simulate import simulate_heart, simulate_lung

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("separation in C")]
STAND_IN = Path(__file__).parent / "esp_idf"
WAKING = 8192  # samples that the board leaves out


@pytest.fixture(scope="module")
def export():
    return export_model(None)


@pytest.fixture(scope="module")
def flow(export):
    return Driver(export.form, export.sources)


def chest(seconds, fs, peak=20_000):
    rng = np.random.default_rng(1)
    sound = simulate_heart(rng, seconds, 4000, 80).sound + 0.5 * simulate_lung(rng, seconds, 4000)
    return np.rint(resample(sound, 4000, fs) * peak / np.abs(sound).max())


def joined(answers, organ):
    return np.concatenate([answer[organ] for answer in answers])


def times_s(answers, sound):
    return np.array([answer[sound] for answer in answers if answer[sound] is not None])


def likeness_db(right, found):
    return 10 * np.log10(right.var() / (found - right).var())


def test_real_hearts_and_lungs_are_parted_as_python_parts_them(flow, real_files):
    hearts, lungs = (
        [path for path in real_files("hls-cmds", f"{part}/F_") if path.suffix == ".wav"] for part in ("HS", "LS")
    )
    for heart_path, lung_path in zip(hearts[:3], lungs, strict=False):
        (heart, fs), (lung, _) = map(soundfile.read, (heart_path, lung_path))
        mixture = np.rint(1000 * (heart / heart.std() + lung / lung.std()))[: round(12.8 * fs)]  # the same windows
        answers = flow.run({"hz": fs}, mixture)
        assert likeness_db(separate(mixture, fs).heart, joined(answers, "heart")) > 25
        assert np.array_equal(joined(answers, "heart") + joined(answers, "lung"), mixture)


@pytest.mark.parametrize(("fs", "peak"), [(2000, 300), (8000, 8e6), (22_050, 2000), (48_000, 20_000)])
def test_any_rate_and_gain_gives_pythons_sounds_and_rate(flow, fs, peak):
    sound = chest(10.24, fs, peak)
    right = separate(sound, fs)
    answers = flow.run({"hz": fs}, sound)
    assert likeness_db(resample(right.heart, fs, 4000), joined(answers, "heart")) > 20
    assert likeness_db(resample(sound, fs, 4000), joined(answers, "heart") + joined(answers, "lung")) > 25
    assert answers[-1]["heart_rate_bpm"] == pytest.approx(right.heart_rate_bpm, abs=1)
    np.testing.assert_allclose(times_s(answers, "s1_s"), right.s1_s, atol=0.02)
    np.testing.assert_allclose(times_s(answers, "s2_s"), right.s2_s, atol=0.02)


def test_blocks_of_any_size_give_the_same_and_gaps_keep_the_time(flow):
    sound = chest(12, 8000)
    sound[52_001:60_000] = sound[60_003:60_100] = sound[70_000:70_002] = np.nan
    answers = flow.run({"hz": 8000}, sound, block=1000)
    np.testing.assert_equal(flow.run({"hz": 8000}, sound, block=7), answers)
    ends_s = [answer["start_s"] + len(answer["heart"]) / 4000 for answer in answers]
    starts_s = [answer["start_s"] for answer in answers]
    breaks = [(end_s, start_s) for end_s, start_s in zip(ends_s, starts_s[1:], strict=False) if start_s > end_s + 1e-9]
    np.testing.assert_allclose(
        breaks, np.array([[52_001, 60_000], [60_003, 60_100], [70_000, 70_002]]) / 8000, atol=2e-4
    )
    assert ends_s[-1] == pytest.approx(12)


@pytest.mark.parametrize("fs", [1999, 48_001])
def test_a_rate_that_it_cannot_take_is_refused(flow, fs):
    with pytest.raises(InputError, match="cannot take"):
        flow.start({"hz": fs})


def test_the_delay_is_as_reported(flow):
    flow.start({"hz": 4000})
    sound = chest(8, 4000)
    assert not flow.push(sound[: 20_480 - 1])
    assert len(joined(flow.push(sound[20_480 - 1 : 20_480]), "heart")) == 2.56 * 4000


ECG = bump(0.8, 0.2, 0.01) - 0.3 * bump(0.8, 0.225, 0.008) + 0.3 * bump(0.8, 0.47, 0.04)


@pytest.mark.parametrize(
    ("sound", "doubt", "has_rate"),
    [
        (0.5 * knocks(0.6, 70, 0.03) + 0.002 * NOISE, "one_sound", False),
        (ECG + 0.001 * NOISE, "ecg", False),
        (knocks(0.9, 120, 0.02) + knocks(0.9, 120, 0.02, delay_s=0.3) + 0.01 * NOISE, "twins", True),
        (0.1 * NOISE, "no_rhythm", False),
        (0 * NOISE + 0.5, "dead", False),
        (np.sign(NOISE) / 20_000, "dead", False),
    ],
)
def test_what_is_no_heart_gets_pythons_doubt(flow, sound, doubt, has_rate):
    answers = flow.run({"hz": FS}, np.rint(20_000 * sound))
    assert {(answer["doubt"], answer["heart_rate_bpm"] is not None) for answer in answers} == {(doubt, has_rate)}


@pytest.mark.parametrize("seed", range(4))
def test_clear_knocks_have_no_rate_whatever_the_noise_between_them(flow, seed):
    hz = 44_100
    time_s = np.arange(12 * hz) / hz
    noise = np.random.default_rng(seed).normal(0, 0.005, len(time_s))
    sound = 0.5 * knocks(0.6, 440 / (2 * np.pi), 0.03, time_s=time_s) + noise
    answers = flow.run({"hz": hz}, np.rint(32_767 * sound))
    assert {(answer["doubt"], answer["heart_rate_bpm"]) for answer in answers} == {("one_sound", None)}


def test_a_heart_without_a_background_has_its_rate_until_the_microphone_dies(flow):
    phase = 2 * np.pi * np.arange(len(NOISE)) / FS
    heart = np.sin(50 * phase) * bump(0.8, 0.1, 0.02) + 0.6 * np.sin(80 * phase) * bump(0.8, 0.4, 0.015)
    answers = flow.run({"hz": FS}, np.rint(20_000 * np.r_[heart, np.ones(8 * FS)]))
    assert answers[80]["heart_rate_bpm"] == pytest.approx(75, abs=1)
    assert (answers[-1]["heart_rate_bpm"], answers[-1]["doubt"]) == (None, "dead")
    assert times_s(answers, "s1_s").max() < 12
    assert not joined(answers, "heart")[12 * 4000 :].any()


@needs("cc")
def test_the_example_survives_hostile_sound_under_the_sanitizers(export, tmp_path, rng):
    loud = export.example.replace(
        "vf_separation_flow_push(&flow, &sample, 1)", "vf_separation_flow_push(&flow, &(int32_t){sample * 65536}, 1)"
    )
    build_program(export.sources | {"main.c": loud}, "host", tmp_path / "example", SANITIZING_CC, ["-O1"])
    rails = np.array([-32768, 32767])
    for sound in (np.r_[rng.choice(rails, 3000), np.repeat(np.tile(rails, 30), 77), chest(3, 3000) / 100], [5]):
        words = [tmp_path / "example", "3000", tmp_path / "heart", tmp_path / "lung"]
        subprocess.run(words, input=np.array(sound).astype("<i2").tobytes(), check=True, capture_output=True)
        assert (tmp_path / "heart").stat().st_size == 2 * np.ceil(len(sound) * 4 / 3)


@pytest.mark.parametrize("weights", [{"in": np.zeros(3)}, MODEL | {"enter": MODEL["enter"] * np.nan}])
def test_another_or_a_broken_network_is_refused(weights):
    with pytest.raises(InputError, match="train it again"):
        integer_weights(weights)


@pytest.fixture(scope="module")
def board(tmp_path_factory):
    """Build the ESP-IDF example both ways and the sketch, and return a function that plays a sound to one."""
    folder = tmp_path_factory.mktemp("board")
    assert main(["export", "separation", "--out", str(folder), "--quick", "--esp-idf", "--arduino"]) == 0
    zipfile.ZipFile(folder / "separation-arduino.zip").extractall(folder)
    for header in (
        "driver/i2s_std",
        "driver/uart",
        "esp_rom_crc",
        *(f"freertos/{name}" for name in ("FreeRTOS", "task", "stream_buffer")),
    ):
        (folder / f"system/{header}.h").parent.mkdir(parents=True, exist_ok=True)
        (folder / f"system/{header}.h").write_text('#include "stand_in.h"\n')
    component = folder / "esp-idf/separation"
    example = component / "examples/chest/main"
    flags = ["-O2", "-Wall", "-Wextra", "-Werror", f"-I{STAND_IN}", "-Isystem", "-Ivitalflow_separation/src"]
    run(["cc", *flags, "-c", *component.glob("*.c"), example / "chest_board.c"], folder)
    run(["cc", "-c", STAND_IN / "stand_in.c"], folder)
    objects = list(folder.glob("*.o"))
    for name, streams in (("separating", 0), ("streaming", 1)):
        run(["cc", *flags, f"-DSTREAM_TO_LIVE={streams}", example / "main.c", *objects, "-lm", "-o", name], folder)
    sketch = folder / "vitalflow_separation/examples/Chest/Chest.ino"
    (folder / "sketch.cc").write_text(f'#include "stand_in.h"\n#include "{sketch}"\nvoid app_main() {{ setup(); }}\n')
    run(["c++", *flags, "sketch.cc", *objects, "-o", "sketch"], folder)

    def play(program, sound, **settings):
        slots = np.random.default_rng(0).integers(-(2**31), 2**31, (WAKING + len(sound), 2))  # undriven bits float
        slots[WAKING:, 0] = sound * 256 + slots[WAKING:, 0] % 256
        environment = os.environ | {name: str(value) for name, value in settings.items()}
        done = subprocess.run(
            folder / program,
            input=slots.astype("<i4").tobytes(),
            stdout=subprocess.PIPE,
            cwd=folder,
            env=environment,
            check=True,
        )
        return done.stdout, np.fromfile(folder / "played.raw", "<i4").reshape(-1, 2)

    return play


@needs("cc", "c++")
@pytest.mark.parametrize("program", ["separating", "sketch"])
def test_the_board_plays_the_heart_left_and_the_lung_right_without_a_break(board, flow, program):
    sound = chest(16, 8000, peak=1e6)
    printed, played = board(program, sound, WORK_BLOCKS=300)  # the network takes 2.4 s of each 2.56
    assert [line.split(" s: ")[1] for line in printed.decode().splitlines()] == ["80 bpm"] * 5
    answers = flow.run({"hz": 8000}, sound)
    heard = played[1::2][np.flatnonzero(played[1::2].any(axis=1))[0] :] / 65536
    assert len(heard) > 8 * 4000
    right = np.column_stack([joined(answers, "heart"), joined(answers, "lung")])[: len(heard)] / 64
    np.testing.assert_allclose(heard, right, atol=1)


@needs("cc", "c++")
def test_the_board_says_when_it_is_too_slow_or_too_small(board):
    printed, _ = board("separating", chest(16, 8000), WORK_BLOCKS=400)
    assert b"sound was lost" in printed
    assert b"too little memory" in board("separating", chest(2, 8000), NO_MEMORY=1)[0]


@needs("cc", "c++")
def test_live_reads_the_boards_packets_and_keeps_the_time_of_lost_ones(board):
    sound = chest(2, 8000, peak=8e6)
    sent = bytearray(board("streaming", sound, OVERFLOW_AT=WAKING // 64 + 100)[0])
    sent[202 * 10 + 50] ^= 1
    decoder = Inmp441Decoder()
    sent = b"VS booting\n" + sent
    found = np.concatenate([decoder.feed(sent[start : start + 97]) for start in range(0, len(sent), 97)])[:, 0]
    sound[640:704] = sound[6400:6640] = np.nan
    np.testing.assert_array_equal(found, sound[: len(found)])
    assert len(found) > len(sound) - 64
