"""Recurrent layers, attention and normalization, several ends, state, and weights that follow the flatbuffer."""

import json
import re

import numpy as np
import pytest
from ai_edge_litert import schema_py_generated as fb

from tests.embed.machines import needs, needs_micro, run_litert
from tests.embed.random_models import packed, random_model
from tests.embed.sequence_models import LAYERS, SequenceWriter, model_with_several_ends, sequence_model
from tests.embed.test_compiler import application, assert_equals_tflite_micro
from tests.support import SANITIZING_CC, run
from vitalflow.cli.main import main
from vitalflow.embed import examples, profile
from vitalflow.embed._cores import CORES
from vitalflow.embed.application import write_sources
from vitalflow.embed.compiler import PlannedModel, compile_model
from vitalflow.embed.graph import read_graph
from vitalflow.embed.lowering import lower
from vitalflow.embed.micro import run_micro
from vitalflow.embed.simplify import for_micro
from vitalflow.embed.tflite_array import tflite_array_files
from vitalflow.embed.toolchain import build_program, handwritten
from vitalflow.errors import InputError

pytestmark = [needs_micro, pytest.mark.xdist_group("sequences")]
EVERY_CORE = [
    pytest.param(name, marks=[needs("qemu-system-arm")] if core.needs_qemu else []) for name, core in CORES.items()
]
# Prints the outputs of three runs on one input: from the state as it is given, going on, and after a reset.
THREE_RUNS = """#include <stdio.h>
#include <string.h>
#include "m.h"
int main(void)
{
    static m_state state;
    memset(&state, FILLING, sizeof state);
    for (int turn = 0; turn < 3; turn++) {
        for (int i = 0; i < M_INPUT_SIZE; i++) m_input(&state)[i] = (int8_t)(i % 50);
        if (turn == 2) m_reset(&state);
        const int8_t *output = m_run(&state);
        for (int i = 0; i < M_OUTPUT_SIZE; i++) printf("%d ", output[i]);
    }
}
"""


@pytest.fixture
def writer(rng):
    return SequenceWriter(rng)


@pytest.fixture(scope="module")
def many_models():
    return application([sequence_model(seed) for seed in range(3 * len(LAYERS))])


def inputs_for(content):
    graph = read_graph(content)
    return np.array([example.input_for(graph) for example in examples.candidates()])


@pytest.mark.slow
@pytest.mark.parametrize("target", ["host", *EVERY_CORE])
def test_random_sequence_models_equal_tflite_micro(many_models, target, tmp_path):
    sources, vectors = many_models
    assert len({int(answer[0]) for answer in vectors.expected}) > 0.7 * len(vectors.expected)
    assert_equals_tflite_micro(sources, vectors, target, tmp_path / "image")


def test_each_kind_of_layer_equals_tflite_micro(tmp_path):
    sources, vectors = application([sequence_model(seed) for seed in range(100, 100 + len(LAYERS))])
    assert_equals_tflite_micro(sources, vectors, "cortex-m4", tmp_path / "image")


@pytest.mark.slow
@pytest.mark.parametrize("name", ["gru_unroll", "lstm_unroll", "layernorm", "mha", "prelu", "two_in", "two_out"])
def test_converted_keras_models_equal_tflite_micro(shared, name):
    path = shared / "more-models" / f"keras_{name}.tflite"
    if not path.is_file():
        pytest.skip(f"needs {path}")
    content = path.read_bytes()
    inputs = inputs_for(content)
    measured = profile.measure(PlannedModel.of(content), list(inputs))
    assert measured.checksums == profile.checksums(run_micro(content, inputs))


def test_every_entry_of_an_inverse_roots_table_equals_tflite_micro(rng):
    levels = np.arange(256, dtype=np.uint8).view(np.int8)
    for scale in np.geomspace(1e-6, 30, 40):
        writer = SequenceWriter(rng)
        x = writer.tensor([1, 256], scale, -128)
        output = writer.tensor([1, 256], rng.uniform(0.05, 2) / np.sqrt(scale) / 255, -128)
        content = writer.content(writer.operator("RSQRT", [x], output))
        [call] = lower(read_graph(content)).calls
        assert call.parameters.value.values.tolist() == run_micro(content, levels[None])[0].tolist()


@pytest.mark.parametrize(("layer", "filling"), [("lstm", 0), ("remembering", 0), ("lstm", 0x55)])
def test_state_starts_fresh_goes_on_and_is_reset(writer, layer, filling, tmp_path):
    content = writer.content(getattr(writer, layer)(writer.fresh([1, 2, 9])))
    values = (np.arange(18) % 50).astype(np.int8)
    first, second = run_micro(content, np.array([values, values])).tolist()
    assert first != second
    sources = compile_model(content, "m") | handwritten("kernels")
    build_program(sources | {"main.c": THREE_RUNS.replace("FILLING", str(filling))}, "host", tmp_path / "program")
    assert list(map(int, run(["./program"], tmp_path).split())) == first + second + first


def test_several_ends_are_in_the_signatures_order_even_after_rewriting():
    from ai_edge_litert.interpreter import Interpreter, OpResolverType

    content = with_weights_after(model_with_several_ends(0))
    model = PlannedModel.of(content)
    row = inputs_for(content)[0]
    size = model.graph.inputs[1].tensor.size
    unsigned, real, whole = np.split(row, [-5 * size, -size])
    interpreter = Interpreter(model_content=content, experimental_op_resolver_type=OpResolverType.BUILTIN_REF)
    runner = interpreter.get_signature_runner()
    details = runner.get_input_details()
    given = {"a": unsigned, "b": real.copy().view(np.float32), "c": whole.view(np.int8)}
    answers = runner(**{name: values.reshape(details[name]["shape"]) for name, values in given.items()})
    expected = b"".join(answers[f"out{number}"].tobytes() for number in range(4))
    assert profile.host_outputs(model, [row], SANITIZING_CC).tobytes() == expected
    assert run_micro(for_micro(content), row[None]).tobytes() == expected


@pytest.mark.slow
@needs("cc", "node")
def test_an_export_with_several_ends_and_state_works_in_c_and_in_javascript(tmp_path):
    content = model_with_several_ends(1, "lstm", names=('*/ "a\n', "b", "c"))
    (tmp_path / "m.tflite").write_bytes(content)
    command = ["export", str(tmp_path / "m.tflite"), "--out", str(tmp_path / "c"), "--name", "m", "--wasm"]
    assert main(command) == 0
    assert main([*command, "--check"]) == 0
    assert json.loads((tmp_path / "c/m_report.json").read_text())["equals_tflite_micro"]
    run(["cc", "-std=c99", "-Wall", "-Wextra", "-Werror", "-I.", "m.c", "test/m_self_test.c"], tmp_path / "c")
    run(["./a.out"], tmp_path / "c")

    row = inputs_for(content)[1]
    size = read_graph(content).inputs[1].tensor.size
    unsigned, real, whole = (part.tolist() for part in np.split(row, [-5 * size, -size]))
    script = f"""import {{ readFileSync }} from "node:fs";
        import {{ load }} from "./c/wasm/m/index.js";
        const network = await load(readFileSync("c/wasm/m/m.wasm"));
        const reals = new Float32Array(new Uint8Array({real}).buffer);
        const inputs = [new Uint8Array({unsigned}), reals, new Int8Array({whole})];
        const bytes = () => network(...inputs).flatMap((output) => [...new Uint8Array(output.buffer)]);
        const answers = [bytes(), bytes()];
        network.reset();
        console.log(JSON.stringify([...answers, bytes()]));"""
    write_sources(tmp_path, {"try.mjs": script})
    first, second = run_micro(content, np.array([row, row])).tolist()
    assert first != second
    assert json.loads(run(["node", "try.mjs"], tmp_path)) == [first, second, first]


def with_weights_after(content):
    """Move every buffer's data to after the flatbuffer."""
    model = fb.ModelT.InitFromPackedBuf(content)
    start = len(content) // 16 * 32  # the new flatbuffer is filled up to there
    tail = b""
    for buffer in (buffer for buffer in model.buffers if buffer.data is not None):
        buffer.offset = start + len(tail)
        buffer.size = len(buffer.data)
        tail += bytes(buffer.data) + bytes(-buffer.size % 16)
        buffer.data = None
    return packed(model).ljust(start, b"\0") + tail


def test_weights_after_the_flatbuffer_are_read_and_given_to_tflite_micro():
    inside = random_model(1)
    after = with_weights_after(inside)
    inputs = inputs_for(inside)
    assert compile_model(after, "m") == compile_model(inside, "m")
    assert np.array_equal(run_micro(for_micro(after), inputs), run_micro(inside, inputs))
    with pytest.raises(InputError, match="some weights lie beyond its end"):
        compile_model(after[:-20], "m")


def test_a_mean_along_axes_that_are_not_adjacent_equals_litert(writer, rng):
    x = writer.fresh([1, 4, 6, 3])
    content = writer.content(writer.operator("MEAN", [x, writer.integers([1, 3])], writer.fresh([1, 6]), "Reducer"))
    values = rng.integers(-128, 128, 72).astype(np.int8)
    assert np.array_equal(profile.host_outputs(PlannedModel.of(content), [values])[0], run_litert(content, values))


def test_unrolled_steps_share_their_weights(writer):
    x = writer.fresh([1, 32])
    _, weights, _ = writer.weights(x, [32, 32], 0)
    for _ in range(40):
        x = writer.operator("FULLY_CONNECTED", [x, weights], writer.fresh([1, 32]), "FullyConnected")
    assert len(re.findall(r"int8_t vf_table_\d+\[1024\]", compile_model(writer.content(x), "m")["m.c"])) == 1


def test_the_gates_of_all_steps_are_not_kept_at_once(writer):
    x = writer.fresh([1, 30, 4])
    steps = writer.operator("UNPACK", [x], [writer.like(x, [1, 4]) for _ in range(30)], "Unpack", num=30, axis=1)
    total, *others = [writer.dense(step, 64) for step in steps]
    for gates in others:
        total = writer.operator("ADD", [total, gates], writer.fresh([1, 64]), "Add")
    assert PlannedModel.of(writer.content(total)).arena_bytes <= 2 * 30 * 4 + 2 * 64


def test_all_missing_operators_are_refused_at_once_with_their_layers(writer):
    x = writer.fresh([1, 4])
    writer.operator("SHAPE", [x], writer.tensor([2], dtype="int32"), "Shape", outType=2)  # so that LiteRT is tried
    for name in ("GELU", "WHILE", "COS"):
        x = writer.operator(name, [x], writer.fresh([1, 4]))
    with pytest.raises(InputError, match=r"COS \(.*Lambda.*; GELU \(.*gelu.*; WHILE \(.*LSTM.*unroll=True"):
        compile_model(writer.content(x), "m")


def give_a_peephole(writer, lstm):
    lstm.inputs[9] = lstm.inputs[1]


def lose_a_bias(writer, lstm):
    writer.tensors[lstm.inputs[13]].buffer = 0


def rescale_the_cell(writer, lstm):
    writer.tensors[lstm.inputs[19]].quantization.scale *= 1.3


def rectify(writer, lstm):
    lstm.builtinOptions.fusedActivationFunction = 1


@pytest.mark.parametrize(
    ("change", "reason"),
    [(give_a_peephole, "peepholes"), (lose_a_bias, "constants"), (rescale_the_cell, "power of two"), (rectify, "tanh")],
)
def test_an_lstm_that_would_be_wrong_is_refused(writer, change, reason):
    output = writer.lstm(writer.sequence())
    change(writer, writer.operators[-2])
    with pytest.raises(InputError, match=reason):
        compile_model(writer.content(output), "m")


def test_the_array_registers_the_operators_by_micros_own_names(writer):
    content = writer.content(writer.remembering(writer.product(writer.lstm(writer.sequence()))))
    header = tflite_array_files(content)["tflite_model.h"]
    for text in ("AddBatchMatMul()", "AddUnidirectionalSequenceLSTM()", "AddCallOnce()", "RESOURCE_VARIABLES 1"):
        assert text in header


def test_damage_to_a_sequence_model_is_never_a_traceback(rng):
    models = [*map(sequence_model, range(len(LAYERS))), model_with_several_ends(0)]
    refused = 0
    for turn in range(150):
        content = bytearray(models[turn % len(models)])
        content[rng.integers(8, len(content))] ^= 1 << rng.integers(3)
        try:
            compile_model(bytes(content), "m")
        except InputError:
            refused += 1
    assert refused > 10
