"""The exported C, from samples to segments, against Python."""

import subprocess
from dataclasses import replace

import numpy as np
import pytest
from scipy import signal

from tests.studies.snore.test_other_sounds import DEAD, MACHINES, TIME_S, deep_noise, harmonics, in_a_room, snore
from tests.studies.snore.test_snore import bursts
from tests.support import SANITIZING_CC
from vitalflow.cli._exports import export_of
from vitalflow.datasets.archive import simulated_archive
from vitalflow.embed._driver import Driver
from vitalflow.embed.toolchain import build_program
from vitalflow.errors import InputError
from vitalflow.files import read_json, write_json
from vitalflow.studies.snore._agreement import Scene, compare_scenes, compose_scenes
from vitalflow.studies.snore._export import FORM, export_model, is_its_folder
from vitalflow.studies.snore._steps.agreement import write_agreement
from vitalflow.studies.snore.analyse import detect_snoring
from vitalflow.studies.snore.data import read_folds
from vitalflow.studies.snore.envelope import frame_powers
from vitalflow.studies.snore.firmware import snore_sources
from vitalflow.studies.snore.simulate import FS, simulate_esc50

pytestmark = [pytest.mark.xdist_group("snore flow"), pytest.mark.filterwarnings("ignore:invalid value")]
# Reads floats. With a rate alone it writes their columns. With a block size and a last gap too, it prints answers.
PROGRAM = """#include <stdio.h>
#include <stdlib.h>
#include "vf_snore_flow.h"
#include "vf_snore_parts.h"
static vf_snore_flow flow;
static float samples[1 << 16];
static void drain(void) {
    for (vf_snore_answer a; vf_snore_flow_take(&flow, &a);) {
        printf("%f %d %a %a %a %d\\n", a.start_s, a.intensity, a.lost_s, a.level_db, a.period_s, a.snores);
    }
}
static int write_columns(vf_snore_meter *meter) {
    float columns[VF_SNORE_COLUMNS];
    while (fread(meter->samples, sizeof(float), (size_t)meter->size, stdin) == (size_t)meter->size) {
        vf_snore_measure_frame(meter, columns);
        fwrite(columns, sizeof columns, 1, stdout);
    }
    return 0;
}
int main(int words, char **word) {
    const vf_snore_settings settings = {atoi(word[1]), 0};
    if (!vf_snore_flow_start(&flow, &settings)) return 2;
    if (words == 2) return write_columns(&flow.meter);
    for (size_t count; (count = fread(samples, sizeof(float), (size_t)atoi(word[2]), stdin)) > 0;) {
        for (size_t read = 0; read < count; drain()) read += vf_snore_flow_push(&flow, samples + read, count - read);
    }
    vf_snore_flow_gap(&flow, (uint32_t)atol(word[3]));
    drain();
    vf_snore_flow_gap(&flow, 0);
    drain();
    return 0;
}
"""


@pytest.fixture(scope="module")
def flow():
    return Driver(FORM, snore_sources())


@pytest.fixture(scope="module")
def sanitized(tmp_path_factory):
    path = tmp_path_factory.mktemp("snore") / "program"
    build_program(snore_sources() | {"main.c": PROGRAM}, "host", path, SANITIZING_CC, ["-O1"])

    def output(samples, *words):
        command = [path, *map(str, words)]
        return subprocess.run(
            command, input=samples.astype(np.float32).tobytes(), capture_output=True, check=True
        ).stdout

    return output


def as_in_python(flow, samples, hz):
    """Return the C's answers, having checked them against Python's."""
    night = detect_snoring(samples, hz)
    answers = flow.run({"hz": hz}, samples, block=hz)
    quietest_db = min((answer["level_db"] for answer in answers if answer["level_db"] is not None), default=0)
    for answer, segment in zip(answers, night.segments, strict=True):
        assert answer["snoring"] == (segment.snoring if segment.analysed else None)
        assert answer["intensity"] == (segment.intensity if segment.analysed else "unheard")
        assert answer["period_s"] == pytest.approx(segment.period_s, abs=0.006)
        for name in ("start_s", "duration_s", "lost_s"):
            assert answer[name] == pytest.approx(getattr(segment, name), abs=0.001)
        if segment.level_db is not None:
            assert answer["level_db"] - quietest_db == pytest.approx(segment.level_db, abs=0.06)
        if segment.snoring or (segment.analysed and len(answers) == 1):
            assert answer["snores"] == segment.snores
    assert sum(answer["unheard_s"] for answer in answers) == pytest.approx(night.summary()["unheard_s"], abs=0.001)
    if len(answers) == 1:
        assert answers[0]["bout_starts_s"] == pytest.approx([bout.start_s for bout in night.bouts])
        assert answers[0]["bout_ends_s"] == pytest.approx([bout.end_s for bout in night.bouts])
    return answers


@pytest.mark.parametrize("hz", [2000, 8000, 10_090, 16_000, 22_050, 44_100, 48_000])  # 1,009 is a prime
def test_each_frames_measures_are_pythons(sanitized, rng, hz):
    parts = [snore(rng), harmonics(90), np.zeros(FS // 2), harmonics(300), rng.normal(size=FS // 2)]
    sound = signal.resample_poly(np.concatenate(parts), hz, FS)
    sound += rng.normal(0.3, 0.01, len(sound))
    right = frame_powers(sound, hz, with_motion=True)
    found = np.frombuffer(sanitized(sound, hz), np.float32).reshape(right.shape)
    power = right[:, :3].sum(axis=1, keepdims=True)
    assert np.abs((found - right) / power).max() < 1e-3


@pytest.mark.parametrize("hz", [11_025, 16_000, 22_050, 44_100, 48_000])
def test_a_short_night_with_a_gap_is_judged_at_each_usual_rate(flow, rng, hz):
    sound = signal.resample_poly(in_a_room(rng, snore(rng), 64), hz, FS)[:-777]
    sound[round(1.23 * hz) : round(2.5 * hz)] = np.nan
    [answer] = as_in_python(flow, sound, hz)
    assert answer["period_s"] == pytest.approx(3.47, abs=0.05)


@pytest.mark.parametrize("name", MACHINES)
def test_a_machine_is_not_snoring(flow, rng, name):
    [answer] = as_in_python(flow, in_a_room(rng, MACHINES[name](rng)), FS)
    assert (answer["snoring"], answer["in_bouts_s"]) == (False, 0)


def drawn_sound(rng):
    """Draw a sound anywhere between a snore, a motor, a voice, a knock and a hiss."""
    pitch_hz = np.exp(rng.uniform(np.log(45), np.log(350))) + rng.choice([0, 8, 40]) * TIME_S
    sound = rng.choice([0, 1, 4]) * harmonics(pitch_hz, rng.integers(1, 8)) + deep_noise(rng, len(TIME_S))
    sound += rng.choice([0, 0, 3]) * rng.normal(size=len(TIME_S))
    sound *= 1 + rng.choice([0, 0.5, 1]) * np.sin(2 * np.pi * rng.uniform(30, 160) * TIME_S)
    length = round(rng.choice([0.15, 0.5, 1.2, 1.2]) * FS)
    return sound[:length] * np.hanning(length) ** rng.choice([0, 1])


def drawn_nights():
    rng = np.random.default_rng(0)
    for _ in range(80):
        yield in_a_room(rng, drawn_sound(rng), 30)


@pytest.mark.slow
def test_sounds_of_every_kind_are_told_apart_as_in_python(flow):
    found = [as_in_python(flow, night, FS)[0]["snoring"] for night in drawn_nights()]
    assert 0.2 < np.mean(found) < 0.8


@pytest.mark.parametrize("name", [name for name in DEAD if "stereo" not in name])
def test_a_muted_microphone_is_unheard(flow, rng, name):
    [answer] = as_in_python(flow, DEAD[name](rng, 31 * FS), FS)
    assert (answer["snoring"], answer["intensity"], answer["unheard_s"]) == (None, "unheard", 31)


def test_full_scale_tells_dither_from_a_quiet_room(flow, rng):
    steps = rng.normal(0, 1, 31 * FS)
    assert flow.run({"hz": FS, "full_scale": 2**15}, steps)[0]["intensity"] == "unheard"
    assert flow.run({"hz": FS, "full_scale": 2**15}, 6 * steps)[0]["intensity"] == "none"


def drawn_channel(rng, lengths_s):
    """Join stretches of a 100 Hz channel: dead, lost, quiet, or snoring as a vibration or as an envelope."""
    parts = []
    for length_s in rng.choice(lengths_s, 8):
        snores = bursts(rng, length_s, rng.uniform(2, 6.5), size=rng.choice([1, 5, 40]))
        kinds = [0 * snores, np.nan * snores, rng.normal(size=len(snores)), snores, np.abs(snores)]
        parts.append(kinds[rng.integers(len(kinds))])
    return np.concatenate(parts)


@pytest.mark.parametrize("seed", range(12))
def test_a_night_of_mutes_gaps_and_snores_is_judged_as_in_python(flow, seed):
    as_in_python(flow, drawn_channel(np.random.default_rng(seed), [2, 12, 47, 133, 420]), 100)


def test_bouts_are_pythons_even_where_the_segment_is_not_snoring(flow, rng):
    answers = []
    for _ in range(25):
        quiet = [rng.normal(size=rng.integers(1, 6000)) for _ in range(3)]
        snores = [bursts(rng, rng.uniform(15, 60), rng.uniform(2, 6.5)) for _ in range(2)]
        answers += as_in_python(flow, np.concatenate([quiet[0], snores[0], quiet[1], snores[1], quiet[2]]), 100)
    assert {len(answer["bout_starts_s"]) for answer in answers} >= {1, 2}
    # A rhythm that is too short for a segment will do for a bout only in audio.
    [answer] = as_in_python(flow, in_a_room(rng, snore(rng), 100, np.arange(1, 20, 3.5)), FS)
    assert (answer["snoring"], answer["snores"]) == (False, 6)


def test_a_silence_waits_until_it_is_known_to_be_a_gates_or_a_mute(flow, rng):
    gated = np.zeros(100 * 1800)
    for start_s in (40, 200, 590):
        gated[100 * start_s : 100 * start_s + 80] = rng.normal(size=80)
    assert [answer["intensity"] for answer in as_in_python(flow, gated[: 100 * 900], 100)] == ["none"] * 3
    assert [answer["intensity"] for answer in as_in_python(flow, gated, 100)] == ["none"] * 2 + ["unheard"] * 4
    flow.start({"hz": 100})
    assert len(flow.push(gated[: 100 * 1490])) == 1
    assert len(flow.push(gated[100 * 1490 : 100 * 1492])) == 3


def test_an_answer_comes_with_its_segments_last_sample_and_time_goes_on_after_an_end(flow, rng):
    samples = bursts(rng, 300)
    flow.start({"hz": 100})
    assert flow.push(samples[:-1]) == []
    assert len(flow.push(samples[-1:])) == 1
    assert flow.gap(0) == []
    answers = flow.push(samples[:1000]) + flow.gap(0) + flow.push(samples[:4000]) + flow.gap(0)
    assert [(answer["start_s"], answer["snoring"]) for answer in answers] == [(300, None), (310, True)]


@pytest.mark.parametrize("every_s", [10, 35])
def test_snoring_that_gaps_keep_from_being_found_is_not_called_quiet(flow, rng, every_s):
    samples = bursts(rng, 300)
    samples[:: 100 * every_s] = np.nan
    [answer] = flow.run({"hz": 100}, samples)
    assert (answer["snoring"], answer["intensity"]) == (None, "unheard")


def test_any_block_size_gives_the_same_answers(sanitized, rng):
    channel = drawn_channel(rng, [133, 420])
    sound = signal.resample_poly(in_a_room(rng, snore(rng), 31), 2205, FS)
    for samples, hz in ((channel, 100), (sound, 2205)):
        assert len({sanitized(samples, hz, block, 0) for block in (1, 37, 60_000)}) == 1


@pytest.mark.parametrize("hz", [40, 2000])
def test_hostile_samples_give_finite_answers(sanitized, rng, hz):
    signs = rng.choice([-1.0, 1.0], 31 * hz)
    beat = np.arange(31 * hz) // hz % 3 == 0
    sizes = (1e12 * beat, 1e-22 * beat, 1e-44, 3e38, np.inf, np.nan, 1)
    printed = sanitized(np.concatenate([size * signs for size in sizes]), hz, 999, 0)
    assert len(printed.splitlines()) == 1
    assert b"nan" not in printed
    assert b"inf" not in printed


def test_the_longest_gap_gives_each_of_its_segments_as_unheard(sanitized):
    rows = [line.split() for line in sanitized(np.zeros(48_000), 48_000, 999, 2**32 - 1).splitlines()]
    assert [float(row[0]) for row in rows] == list(range(0, 2**32 // 48_000, 300))
    assert {row[1] for row in rows} == {b"0"}


@pytest.mark.parametrize("wrong", [{"hz": 39}, {"hz": 48_001}, {"full_scale": -1}, {"full_scale": np.nan}])
def test_settings_that_it_cannot_take_are_refused(flow, wrong):
    with pytest.raises(InputError):
        flow.start({"hz": FS} | wrong)


def test_the_self_test_passes_and_needs_the_checks_of_the_sound():
    export = export_model(None)
    export.checked("host")
    params = export.sources["snore_params.h"].replace("CHANCE_RATTLE ", "CHANCE_RATTLE 99 * ")
    with pytest.raises(InputError, match="differs from Python"):
        replace(export, sources=export.sources | {"snore_params.h": params}).checked("host")


def test_the_example_reads_raw_sound(tmp_path, rng):
    export = export_model(None)
    build_program(export.sources | {"main.c": export.example}, "host", tmp_path / "example")
    sound = np.rint(2**15 * in_a_room(rng, snore(rng), 40)).astype("<i2")
    [segment] = detect_snoring(sound / 2**15, FS).segments
    done = subprocess.run([tmp_path / "example", str(FS)], input=sound.tobytes(), capture_output=True, check=True)
    [row] = done.stdout.decode().splitlines()[1:]
    assert row.startswith(f"0,40.0,0.0,{segment.intensity},{segment.period_s:.2f},{segment.snores},")
    assert subprocess.run([tmp_path / "example"], capture_output=True).returncode == 2


def test_a_folder_of_results_gives_the_same_c(tmp_path):
    assert not is_its_folder(tmp_path)
    write_json(tmp_path / "metrics.json", {"scores": {}})
    assert not is_its_folder(tmp_path)
    write_json(tmp_path / "metrics.json", {"nights": "composed", "scores": {}})
    assert export_of(str(tmp_path), "model").sources == export_model(None).sources


def test_the_agreement_is_written_for_composed_scenes_and_not_for_a_sheet(tmp_path):
    with simulated_archive(tmp_path / "esc50.zip", "esc50", 0) as root:
        simulate_esc50(root, np.random.default_rng(0))
    write_agreement(tmp_path / "esc50.zip", 2, 0, tmp_path / "a.json")
    [row] = read_json(tmp_path / "a.json")["agreements"]
    assert (row["data"], row["decisions"], row["differing"]) == ("simulated", 2, 0)
    write_agreement(None, 2, 0, tmp_path / "a.json")
    assert read_json(tmp_path / "a.json")["agreements"] == []


def test_a_scene_that_the_c_leaves_unheard_counts_as_differing(rng):
    broken = bursts(rng, 300)
    broken[::1000] = np.nan
    row = compare_scenes(iter([Scene("a", 100, broken), Scene("b", 100, bursts(rng, 300))]), "simulated")
    assert (row["decisions"], row["differing"]) == (2, 1)


@pytest.mark.slow
def test_scenes_of_real_sounds_are_judged_as_in_python(flow, real_files):
    [table] = [path for path in real_files("esc50") if path.name == "esc50.csv"]
    scenes = compose_scenes(read_folds(table.parent.parent), 7, np.random.default_rng(0))
    assert {as_in_python(flow, scene.sound, scene.hz)[0]["snoring"] for scene in scenes} >= {True, False}
