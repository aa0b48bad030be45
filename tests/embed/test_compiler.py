import shutil

import numpy as np
import pytest

from tests.embed.machines import needs, needs_micro, run_in_qemu, run_litert
from tests.embed.random_models import CURVES, ModelWriter, random_model, varied_model
from tests.embed.sequence_models import LAYERS, sequence_model
from tests.support import SANITIZING_CC, run
from vitalflow.cli.main import main
from vitalflow.embed import c_source
from vitalflow.embed.application import Vectors, check_image
from vitalflow.embed.compiler import PlannedModel, compile_model
from vitalflow.embed.graph import read_graph
from vitalflow.embed.lowering import LOWERINGS, lower
from vitalflow.embed.micro import run_micro
from vitalflow.embed.profile import checksums, host_outputs
from vitalflow.embed.simplify import for_micro, simplified
from vitalflow.embed.toolchain import ARM_GCC, TARGETS, build_image, handwritten
from vitalflow.errors import InputError

pytestmark = pytest.mark.xdist_group("compiler")
# Many models share one image: the first byte picks the model, and the answer is a checksum of its whole output.
APP = """#include "vf_bench.h"
{includes}
static uint8_t input[2048];
#define CASE(n) case n: {{ static m##n##_state state; \\
    for (uint32_t i = 1; i < length; i++) ((uint8_t *)m##n##_input(&state))[i - 1] = input[i]; \\
    const void *result = m##n##_run(&state); \\
    output->i32[0] = (int32_t)vf_crc32(0, result, M##n##_OUTPUT_SIZE * sizeof *m##n##_run(&state)); break; }}
static uint32_t run(uint32_t length, vf_output *output) {{ switch (input[0]) {{ {cases} }} return 4; }}
const vf_application vf_app = {{"models", input, sizeof input, run}};
"""


def application(models):
    """Return sources and test vectors, with a unit for each model so that all are also linked beside one another."""
    rng = np.random.default_rng(0)
    sources = handwritten("kernels")
    records = []
    expected = []
    combined = ""
    for number, content in enumerate(models):
        sources |= compile_model(content, f"m{number}")
        combined += f'#include "m{number}.h"\n'
        reach = np.array([[128], [128], [80], [50], [30], [20]])  # quiet rows keep the outputs from saturating
        end = read_graph(content).input
        levels = rng.integers(-reach, reach, (6, end.size))
        inputs = {"int8": levels, "uint8": levels + 128, "float32": levels / 20}[end.dtype].astype(end.dtype)
        records += [np.insert(row.view(np.uint8), 0, number) for row in inputs]
        expected += [np.array([crc], np.uint32) for crc in checksums(run_micro(for_micro(content), inputs))]
    sources["app.c"] = APP.format(includes=combined, cases=" ".join(f"CASE({n})" for n in range(len(models))))
    return sources, Vectors(records, expected)


@pytest.fixture(scope="module")
def models():
    return [*map(random_model, range(60)), *map(varied_model, range(48))]


@pytest.fixture(scope="module")
def all_models(models):
    return application(models)


def test_the_random_models_use_every_operator(models):
    sequences = map(sequence_model, range(3 * len(LAYERS)))  # which test_sequences.py runs
    used = {name for content in (*models, *sequences) for name in read_graph(content).operator_names}
    in_float = {"SQUARE", "NEG"}  # which become tables
    assert used - in_float == set(LOWERINGS) - {"EXPAND_DIMS", "SQUEEZE", "TILE"}  # tested apart


@pytest.mark.parametrize("repeats", [[1, 2, 3], [1, 11, 2]])  # as concatenations, and beyond them
def test_tiling_equals_numpy(repeats, rng):
    writer = ModelWriter(rng)
    values = rng.integers(-128, 128, (1, 4, 5)).astype(np.int8)
    x = writer.fresh(values.shape)
    expected = np.tile(values, repeats)
    content = writer.content(writer.operator("TILE", [x, writer.integers(repeats)], writer.like(x, expected.shape)))
    assert np.array_equal(host_outputs(PlannedModel.of(content), [values], SANITIZING_CC)[0], expected.ravel())


def assert_equals_tflite_micro(sources, vectors, target, image):
    compiler = SANITIZING_CC if target == "host" else None
    flags = ["-O0"] if target == "host" else []
    build_image(sources, target, image, compiler, flags, roomy=True)
    assert check_image(image, target, vectors)["mismatches"] == 0


def kind_of(operator):
    is_grouped = operator.name == "CONV_2D" and operator.weights[0].shape[3] < operator.source.shape[3]
    return "grouped CONV_2D" if is_grouped else operator.name


def few_with_every_operator(models):
    operators = {content: set(map(kind_of, read_graph(content).operators)) for content in models}
    missing = set().union(*operators.values())
    assert "grouped CONV_2D" in missing
    chosen = []
    while missing:
        chosen.append(max(operators, key=lambda content: len(operators[content] & missing)))
        missing -= operators[chosen[-1]]
    return chosen


@needs_micro
def test_every_operator_equals_tflite_micro_in_a_few_models(models, tmp_path):
    sources, vectors = application(few_with_every_operator(models))
    assert_equals_tflite_micro(sources, vectors, "cortex-m4", tmp_path / "image")  # which has the assembly


@pytest.mark.slow
@needs_micro
@pytest.mark.parametrize("target", TARGETS)
def test_random_models_equal_tflite_micro(models, all_models, target, tmp_path):
    sources, vectors = all_models
    assert len({int(answer[0]) for answer in vectors.expected}) > 4 * len(models)  # they depend on the input
    assert_equals_tflite_micro(sources, vectors, target, tmp_path / "image")


@pytest.mark.slow
@needs_micro
@needs("arm-none-eabi-gcc", "qemu-system-arm")
@pytest.mark.parametrize("level", ["-Os", "-O2"])
def test_an_image_from_arms_gcc_equals_tflite_micro_in_qemu(models, level, tmp_path):
    sources, vectors = application([*models[1::5], random_model(200), random_model(239)])  # GCC 12 dropped their copies
    build_image(sources, "cortex-m4", tmp_path / "image", ARM_GCC, [level, "-DVF_MPS2"])
    assert run_in_qemu(tmp_path / "image", vectors) == [answer.tobytes() for answer in vectors.expected]


@needs_micro
@pytest.mark.parametrize("name", sorted(set(CURVES) - {"SOFTMAX"}))
def test_every_entry_of_an_activations_table_equals_tflite_micro(name, rng):
    levels = np.arange(256, dtype=np.uint8).view(np.int8)
    for scale in np.geomspace(0.002, 0.5, 40):
        writer = ModelWriter(rng)
        content = writer.content(writer.curve(writer.tensor([1, 256], scale, rng.integers(-128, 128)), name))
        calls = lower(read_graph(content)).calls
        table = calls[0].parameters.value.values if calls else levels  # a table that changes nothing has no call
        assert table.tolist() == run_micro(for_micro(content), levels[None])[0].tolist()


def test_rewriting_keeps_the_answers_of_litert(models, rng):
    rewritten = [content for content in models if simplified(content) != content]
    assert rewritten
    for content in rewritten:
        end = read_graph(content).input
        values = rng.integers(0, 127, end.shape).astype(end.dtype)
        assert np.array_equal(run_litert(content, values), run_litert(simplified(content), values))


def test_damage_anywhere_is_refused_or_compiled_but_never_a_traceback(models, rng):
    refused = 0
    for turn in range(150):
        content = bytearray(models[turn % 7])
        content[rng.integers(8, len(content))] ^= 1 << rng.integers(3)
        try:
            compile_model(bytes(content), "m")
        except InputError:
            refused += 1
    assert refused > 10


@pytest.mark.parametrize("unwritten", ["operand", "output"])
def test_a_tensor_that_nothing_writes_is_refused(rng, unwritten):
    writer = ModelWriter(rng)
    source = writer.fresh([1, 4])
    stray = writer.fresh([1, 4])
    result = writer.operator("RELU", [stray if unwritten == "operand" else source], writer.fresh([1, 4]))
    with pytest.raises(InputError, match="a tensor that nothing writes"):
        compile_model(writer.content(stray if unwritten == "output" else result), "m")


def test_a_tensor_beyond_any_memory_is_refused_before_it_is_planned(rng):
    writer = ModelWriter(rng)
    source = writer.fresh([1, 4, 1 << 30])
    with pytest.raises(InputError, match="damaged, or too large"):
        compile_model(writer.content(writer.operator("RELU", [source], writer.fresh([1, 4, 1 << 30]))), "m")


def test_unsupported_operator_is_refused_by_name_and_nothing_is_written(tmp_path, rng, capsys):
    writer = ModelWriter(rng)
    x = writer.fresh([1, 4])
    (tmp_path / "m.tflite").write_bytes(writer.content(writer.operator("ELU", [x], writer.fresh([1, 4]))))
    assert main(["export", str(tmp_path / "m.tflite"), "--out", str(tmp_path / "c")]) == 2
    assert "unsupported operator ELU" in capsys.readouterr().err
    assert not (tmp_path / "c").exists()


@pytest.mark.parametrize("content", [b"", b"hello, world", random_model(0)[:200]], ids=["empty", "text", "cut"])
def test_damaged_models_are_refused(content):
    with pytest.raises(InputError, match="TFLite model"):
        compile_model(content, "m")


@pytest.mark.skipif(not shutil.which("cc"), reason="needs a C compiler")
def test_text_stays_text_in_c(tmp_path):
    text = '*/ "; int x; \\ ??/ \n µV\x011'
    (tmp_path / "t.h").write_text(c_source.header("t", {"label": text}))
    (tmp_path / "main.c").write_text('#include <stdio.h>\n#include "t.h"\nint main(void) { fputs(T_LABEL, stdout); }')
    run(["cc", "-std=c99", "-Wall", "-Werror", "main.c"], tmp_path)
    assert run(["./a.out"], tmp_path) == text
    with pytest.raises(InputError, match="cannot name C code"):
        compile_model(random_model(0), "a; b")
