"""The kernels of every core against TFLite Micro, the counting of instructions, and whether a model fits a board."""

import json
import re

import numpy as np
import pytest

from tests.embed.machines import needs, needs_micro
from tests.embed.random_models import random_model, varied_model
from tests.embed.test_compiler import application
from vitalflow.cli.main import main
from vitalflow.embed import _qemu, examples, profile
from vitalflow.embed._fit import memory_size
from vitalflow.embed._stated_counts import counts_by_core
from vitalflow.embed.application import Vectors, check_image
from vitalflow.embed.compiler import PlannedModel
from vitalflow.embed.graph import read_graph
from vitalflow.embed.toolchain import _GCC_BY_CORE, build_image, handwritten
from vitalflow.resources import MODELS

needs_qemu = needs("qemu-system-arm")
NEW_CORES = ["cortex-m0plus", "cortex-m3", pytest.param("cortex-m55", marks=needs_qemu)]
RHYTHM = MODELS / "rhythm/model.tflite"
PRODUCTS = """#include "vf_bench.h"
#include "vf_nn_math.h"
static int32_t pairs[128];
static uint32_t run(uint32_t length, vf_output *output)
{
    for (uint32_t i = 0; i < length / 8; i++) output->i32[i] = vf_high_product(pairs[2 * i], pairs[2 * i + 1]);
    return length / 2;
}
const vf_application vf_app = {"products", pairs, sizeof pairs, run};
"""


@pytest.fixture(scope="module")
def models():
    return application([*map(random_model, range(100, 140)), *map(varied_model, range(24))])


@pytest.mark.slow
@pytest.mark.xdist_group("cores")
@needs_micro
@pytest.mark.parametrize("core", NEW_CORES)
def test_random_models_equal_tflite_micro(models, core, tmp_path):
    sources, vectors = models
    build_image(sources, core, tmp_path / "image", roomy=True)
    assert check_image(tmp_path / "image", core, vectors)["mismatches"] == 0


@pytest.mark.slow
@needs_micro
@needs("arm-none-eabi-gcc")
@pytest.mark.parametrize("core", NEW_CORES)
def test_gccs_builds_equal_it_too_at_every_level(core, tmp_path):
    for first, level in enumerate(("-O0", "-Os", "-O2")):
        sources, vectors = application([random_model(seed) for seed in range(first, 24, 3)])
        build_image(sources, core, tmp_path / "image", _GCC_BY_CORE[core], [level], roomy=True)
        assert check_image(tmp_path / "image", core, vectors)["mismatches"] == 0, level


@pytest.mark.slow
@pytest.mark.parametrize("weight", [-128, -127])
def test_the_largest_products_do_not_spill_from_one_pixel_into_the_other(weight):
    content = RHYTHM.read_bytes()
    first_weights = read_graph(content).operators[0].weights[0].data
    model = PlannedModel.of(content.replace(first_weights.tobytes(), np.full_like(first_weights, weight).tobytes()))
    inputs = [np.resize(np.array([-128] * 25 + [127] * 30, np.int8), model.graph.input.size)]
    right = profile.checksums(profile.host_outputs(model, inputs))
    assert profile.measure(model, inputs, "cortex-m3").checksums == right


def test_the_long_product_from_short_ones_is_exact(tmp_path, rng):
    edges = [0, 1, -1, 2**15, -(2**15), 2**16 - 1, 2**30, 2**31 - 1, -(2**31) + 1, -(2**16)]
    pairs = np.array([(a, b) for a in edges for b in edges] + rng.integers(-(2**31), 2**31, (700, 2)).tolist())
    right = (pairs.prod(axis=1) + 2**30) >> 31
    vectors = Vectors(np.split(pairs.astype(np.int32), 50), np.split(right.astype(np.int32), 50))
    build_image(handwritten("kernels") | {"app.c": PRODUCTS}, "cortex-m0plus", tmp_path / "image")
    assert check_image(tmp_path / "image", "cortex-m0plus", vectors)["mismatches"] == 0


@pytest.mark.slow
@needs_qemu
@needs("arm-none-eabi-gcc")
def test_qemu_counts_as_unicorn_does_and_each_core_is_ahead_of_the_peer(shared):
    model = PlannedModel.of(RHYTHM.read_bytes())
    inputs = [examples.candidates()[0].input_for(model.graph)]
    counts = [profile.measure(model, inputs, core, _GCC_BY_CORE["cortex-m4"]) for core in ("cortex-m4", "cortex-m55")]
    assert counts[1].instructions == pytest.approx(counts[0].instructions, rel=0.001)  # it is the same code

    stated = counts_by_core(shared / "more-models/README.md")
    for core, share in (("cortex-m55", 0.7), ("cortex-m3", 0.9), ("cortex-m0plus", 0.9)):
        assert profile.measure(model, inputs, core, _GCC_BY_CORE[core]).instructions <= share * stated[core]["rhythm"]


def test_counts_are_read_by_core(tmp_path):
    table = "| core | model | CMSIS-NN |\n|---|---|---|\n| Cortex-M0+ | a | 2.5 |\n| Cortex-M55 | a | 0.1 |\n"
    (tmp_path / "README.md").write_text(table + "\n| net | CMSIS-NN |\n|---|---|\n| b.tflite | 7 |\n| c | |\n")
    right = {"cortex-m0plus": {"a": 2_500_000}, "cortex-m55": {"a": 100_000}, "cortex-m4": {"b": 7_000_000}}
    assert counts_by_core(tmp_path / "README.md") == right


def test_without_qemu_it_says_what_to_install_and_writes_nothing(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(_qemu, "PROGRAM", "an-emulator-that-is-not-installed")
    assert main(["export", str(RHYTHM), "--out", str(tmp_path / "c"), "--target", "cortex-m55"]) == 2
    assert "apt install qemu-system-arm" in capsys.readouterr().err
    assert not (tmp_path / "c").exists()


@pytest.mark.slow
def test_a_model_fits_to_the_byte_and_the_report_is_of_its_core(tmp_path, capsys):
    words = ["export", str(RHYTHM), "--out", str(tmp_path), "--target", "cortex-m0plus"]
    assert main([*words, "--ram", "32K", "--flash", "256K"]) == 0
    assert re.search(r"Cortex-M0\+: .*fits the RAM.*fits the flash", capsys.readouterr().out, re.S)
    report = json.loads((tmp_path / "model_report.json").read_text())
    assert (report["core"], report["cycles"]) == ("cortex-m0plus", None)
    assert main([*words, "--ram", str(report["ram_bytes"]), "--flash", str(report["flash_bytes"] - 1)]) == 1
    assert re.search("fits the RAM.*NOT fit the flash", capsys.readouterr().out, re.S)


def test_the_layer_that_is_too_large_is_named(tmp_path, capsys):
    assert main(["export", str(RHYTHM), "--out", str(tmp_path), "--quick", "--ram", "5K", "--flash", "32K"]) == 1
    printed = capsys.readouterr().out
    assert re.search(r"The cause is layer [01] \(CONV_2D \S* ?(to )?1x500x12", printed)  # its largest tensor
    assert re.search(r"cause is the weights of layer \d+ \(CONV_2D 1x32x40 to 1x32x40\), with 4,960 bytes", printed)


@pytest.mark.slow
def test_the_code_of_unrolled_steps_is_blamed_and_not_their_few_weights(shared, tmp_path, capsys):
    model = shared / "more-models/keras_gru_unroll.tflite"
    assert main(["export", str(model), "--out", str(tmp_path), "--flash", "32K"]) == 1
    assert "The main cause is the code" in capsys.readouterr().out


def test_a_check_does_not_pass_over_the_boards_size(tmp_path, capsys):
    assert main(["export", "--out", str(tmp_path), "--check", "--flash", "1K"]) == 2
    assert "--check measures nothing" in capsys.readouterr().err


@pytest.mark.parametrize(("text", "size"), [("100", 100), ("32K", 32768), ("264 kB", 270_336), ("1.5MiB", 1_572_864)])
def test_sizes_are_read_as_makers_state_them(text, size):
    assert memory_size(text) == size


@pytest.mark.parametrize("text", ["", "0", "-4K", "lots", "1G"])
def test_other_sizes_are_refused(text, tmp_path):
    with pytest.raises(SystemExit):
        main(["export", "--out", str(tmp_path), f"--ram={text}"])
