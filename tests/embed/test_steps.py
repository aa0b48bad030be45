"""The firmware's steps of the workflow, and the bench that they rest on, with an application that adds one."""

import json
import zipfile

import numpy as np
import pytest

from tests.embed.machines import needs_micro
from tests.embed.random_models import ModelWriter
from vitalflow.embed import comparison
from vitalflow.embed._steps import image
from vitalflow.embed._steps.compare_model import write_model_comparison
from vitalflow.embed._steps.comparison import write_comparison
from vitalflow.embed._steps.packages import write_packages
from vitalflow.embed.application import Vectors, check_image, write_sources
from vitalflow.embed.toolchain import build_image
from vitalflow.errors import InputError
from vitalflow.files import write_json

ADD_ONE = """#include "vf_bench.h"
static uint8_t input[128];
static uint32_t run(uint32_t length, vf_output *output)
{
    for (uint32_t i = 0; i < length; i++) ((uint8_t *)output)[i] = (uint8_t)(input[i] + 1);
    return length;
}
const vf_application vf_app = {"add one", input, sizeof input, run};
"""
# The longest takes three frames, and has both of the bytes that must be escaped.
RECORDS = [np.arange(128, dtype=np.uint8), np.array([7], np.uint8), np.array([1, 2, 3], np.uint8)]
ANSWERS = [record + 1 for record in RECORDS]


def checked_image(folder, target, answers, monkeypatch):
    monkeypatch.setattr(image, "adapter", lambda _: {})  # the sources have their own
    write_sources(folder / "src", {"app.c": ADD_ONE})
    Vectors(RECORDS, answers).save(folder / "vectors.npz")
    image.write_checked_image(
        application="adder",
        target=target,
        sources_folder=folder / "src",
        vectors_path=folder / "vectors.npz",
        emulated_records=2,
        image_path=folder / "image",
        check_path=folder / "check.json",
    )
    return json.loads((folder / "check.json").read_text())


@pytest.mark.parametrize("target", ["cortex-m4", "rv32imc"])
def test_an_emulated_image_runs_only_the_first_records_and_is_measured(tmp_path, target, monkeypatch):
    wrong_beyond_those = [*ANSWERS[:2], RECORDS[2]]
    check = checked_image(tmp_path, target, wrong_beyond_those, monkeypatch)
    assert (check["records"], check["mismatches"]) == (2, 0)
    assert 128 < check["instructions"] < 10 * 128  # a few for each byte of the first record
    assert check["ram_bytes"] - check["stack_bytes"] == pytest.approx(128, abs=16)  # the input, but not the bench


def test_the_host_runs_every_record_and_one_wrong_answer_fails_the_step(tmp_path, monkeypatch):
    with pytest.raises(InputError, match="adder on host differs from Python on 1 of 3 records"):
        checked_image(tmp_path, "host", [*ANSWERS[:2], RECORDS[2]], monkeypatch)
    assert not (tmp_path / "check.json").exists()

    def mismatches(records, expected, tolerance=0):
        return check_image(tmp_path / "image", "host", Vectors(records, expected, tolerance))["mismatches"]

    assert mismatches(RECORDS, ANSWERS) == 0
    assert mismatches(RECORDS, RECORDS, tolerance=1) == 0
    assert mismatches(RECORDS, RECORDS, tolerance=0.9) == 3
    assert mismatches(RECORDS, [answer[:1] for answer in ANSWERS]) == 2
    too_long = np.zeros(129, np.uint8)
    assert mismatches([too_long], [too_long + 1]) == 1


def test_a_failed_build_quotes_the_compiler_and_leaves_no_image(tmp_path):
    with pytest.raises(InputError, match=r"(?s)cortex-m4 build failed.*on purpose"):
        build_image({"app.c": "#error on purpose\n"}, "cortex-m4", tmp_path / "image")
    assert not list(tmp_path.iterdir())


def test_the_packages_hold_every_application_and_only_the_sketches_that_can_run(tmp_path):
    write_sources(tmp_path / "rhythm", {"vf_rhythm.h": "", "vf_rhythm.c": "", "vf_dot.h": ""})
    write_sources(tmp_path / "snore", {"vf_snore.h": "", "vf_snore.c": "", ".snakemake_timestamp": ""})
    write_packages([tmp_path / "rhythm", tmp_path / "snore"], tmp_path / "arduino.zip", tmp_path / "component")
    library = zipfile.Path(tmp_path / "arduino.zip", "Vitalflow/")
    assert {sketch.name for sketch in (library / "examples").iterdir()} == {"Rhythm", "Bench"}
    includes = (library / "src/Vitalflow.h").read_text().splitlines()[1:]
    assert includes == ['#include "vf_bench.h"', '#include "vf_rhythm.h"', '#include "vf_snore.h"']
    assert 'SRCS "vf_bench.c" "vf_rhythm.c" "vf_snore.c" ' in (tmp_path / "component/CMakeLists.txt").read_text()
    assert not list((tmp_path / "component").glob(".*"))


def test_the_table_sets_our_count_beside_the_peers_and_lists_what_is_refused(tmp_path):
    counts = {"cortex-m4": 3_000_000, "rv32imc": 9_000_000, "gcc -O2": 2_000_000}
    row = {"model": "kws", "equals_micro": True, "instructions": counts}
    row |= {"ram_bytes": 1000, "flash_bytes": 3000, "micro_arena_bytes": None}
    write_json(tmp_path / "good.json", {"format_version": 1, "row": row})
    (tmp_path / "broken.tflite").write_text("hello")
    write_model_comparison("a|b", tmp_path / "broken.tflite", tmp_path / "broken.json")
    (tmp_path / "README.md").write_text("| model | CMSIS-NN |\n|---|---|\n| kws.tflite | 8 |\n")

    rows = [tmp_path / "good.json", tmp_path / "broken.json"]
    write_comparison(rows, [tmp_path / "README.md"], tmp_path / "all.json", tmp_path / "page.md")
    page = (tmp_path / "page.md").read_text()
    assert "| kws | yes | 3,000,000 | 2,000,000 |  | 8,000,000 | 0.25 | 1,000 |  | 3,000 | 9,000,000 |" in page
    assert "- a&#124;b is refused: not a TFLite model" in page


def test_a_model_that_differs_from_tflite_micro_stops_the_table(tmp_path):
    write_json(tmp_path / "row.json", {"format_version": 1, "row": {"model": "kws", "equals_micro": False}})
    with pytest.raises(InputError, match="differs from TFLite Micro for kws"):
        write_comparison([tmp_path / "row.json"], [], tmp_path / "all.json", tmp_path / "page.md")
    assert [path.name for path in tmp_path.iterdir()] == ["row.json"]


@needs_micro
def test_a_comparison_builds_for_every_core_and_agrees_with_tflite_micro(rng, monkeypatch):
    monkeypatch.setattr(comparison, "ARM_GCC", ["a-compiler-that-is-not-installed"])
    writer = ModelWriter(rng)
    inputs = writer.weights(writer.fresh([1, 40]), [4, 40], 0)
    content = writer.content(writer.operator("FULLY_CONNECTED", inputs, writer.fresh([1, 4]), "FullyConnected"))
    row = comparison.compare("dense", content)
    assert row["equals_micro"] is True
    assert row["macs"] == 160
    assert row["instructions"].keys() == {"cortex-m0plus", "cortex-m3", "cortex-m4", "cortex-m55", "rv32imc"}
    assert 160 / 2 < row["instructions"]["cortex-m4"] < row["instructions"]["rv32imc"]  # the M4 does two at once
