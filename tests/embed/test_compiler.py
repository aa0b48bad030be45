import shutil
import sys
import zlib

import numpy as np
import pytest

from tests.embed.random_models import ModelWriter, random_model
from tests.support import SANITIZING_CC, run
from vitalflow.cli.main import main
from vitalflow.embed import c_source
from vitalflow.embed.application import Vectors, check_image
from vitalflow.embed.compiler import compile_model
from vitalflow.embed.graph import read_graph
from vitalflow.embed.lowering import LOWERINGS
from vitalflow.embed.micro import micro_available, run_micro
from vitalflow.embed.toolchain import TARGETS, build_image, handwritten
from vitalflow.errors import InputError

needs_micro = pytest.mark.skipif(not micro_available(), reason="tflite-micro is published for x86-64 Linux only")
# Many models share one image: the first byte picks the model, and the answer is a checksum of its whole output.
APP = """#include "vf_bench.h"
{includes}
static int8_t input[2048];
static uint32_t adler(const int8_t *bytes, uint32_t count) {{
    uint32_t a = 1, b = 0;
    while (count--) a = (a + (uint8_t)*bytes++) % 65521, b = (b + a) % 65521;
    return b << 16 | a;
}}
#define CASE(n) case n: {{ static m##n##_state state; \\
    for (uint32_t i = 1; i < length; i++) m##n##_input(&state)[i - 1] = input[i]; \\
    output->i32[0] = (int32_t)adler(m##n##_run(&state), M##n##_OUTPUT_SIZE); break; }}
static uint32_t run(uint32_t length, vf_output *output) {{ switch (input[0]) {{ {cases} }} return 4; }}
const vf_application vf_app = {{"models", input, sizeof input, run}};
"""


def application(models):
    rng, sources, records, expected = np.random.default_rng(0), handwritten("kernels"), [], []
    combined = ""
    for number, content in enumerate(models):
        sources |= compile_model(content, f"m{number}")
        combined += f'#include "m{number}.h"\n'
        reach = np.array([[128], [128], [80], [50], [30], [20]])  # quiet rows keep the outputs from saturating
        inputs = rng.integers(-reach, reach, (6, read_graph(content).input.size)).astype(np.int8)
        records += [np.insert(row, 0, number) for row in inputs]
        expected += [np.array([zlib.adler32(row.tobytes())], np.uint32) for row in run_micro(content, inputs)]
    sources["app.c"] = APP.format(includes=combined, cases=" ".join(f"CASE({n})" for n in range(len(models))))
    return sources, Vectors(records, expected)


@pytest.fixture(scope="module")
def models():
    return [random_model(seed) for seed in range(60)]


def test_the_random_models_use_every_operator(models):
    used = {name for content in models for name in read_graph(content).operator_names}
    assert used == set(LOWERINGS) - {"EXPAND_DIMS", "SQUEEZE"}


@needs_micro
@pytest.mark.parametrize("target", TARGETS)
def test_random_models_equal_tflite_micro(models, target, tmp_path):
    sources, vectors = application(models)
    assert len({int(answer[0]) for answer in vectors.expected}) > 4 * len(models)  # they depend on the input
    build_image(sources, target, tmp_path / "image", SANITIZING_CC if target == "host" else None)
    assert check_image(tmp_path / "image", target, vectors)["mismatches"] == 0


KERAS_TCN = """
import numpy as np
from vitalflow.embed.quantize import to_int8
from vitalflow.learn.tensorflow_setup import start_tensorflow
_, keras = start_tensorflow(0)
x = signal = keras.Input((64, 3), batch_size=1)
for dilation in (1, 2):
    y = keras.layers.Conv1D(3, 5, padding="causal", dilation_rate=dilation)(x)
    x = keras.layers.ReLU()(keras.layers.BatchNormalization()(y) + x)
model = keras.Model(signal, keras.layers.Dense(4)(keras.layers.MaxPooling1D()(x)[:, -1]))
open("tcn.tflite", "wb").write(to_int8(model, np.random.default_rng(0).normal(size=(20, 64, 3))))
"""


@needs_micro
def test_a_causal_keras_tcn_exports_with_its_padding_fused(tmp_path):
    run([sys.executable, "-c", KERAS_TCN], tmp_path)
    assert main(["export", str(tmp_path / "tcn.tflite"), "--out", str(tmp_path / "c")]) == 0
    assert "vf_fill" not in (tmp_path / "c/model.c").read_text()
    assert "TFLITE_MODEL_ARENA_BYTES" in (tmp_path / "c/tflite_model.h").read_text()
    sources, vectors = application([(tmp_path / "tcn.tflite").read_bytes()])
    build_image(sources, "host", tmp_path / "image", SANITIZING_CC)
    assert check_image(tmp_path / "image", "host", vectors)["mismatches"] == 0


def test_unsupported_operator_is_refused_by_name_and_nothing_is_written(tmp_path, rng, capsys):
    writer = ModelWriter(rng)
    x = writer.fresh([1, 4])
    (tmp_path / "m.tflite").write_bytes(writer.content(writer.operator("TANH", [x], writer.fresh([1, 4]))))
    assert main(["export", str(tmp_path / "m.tflite"), "--out", str(tmp_path / "c")]) == 2
    assert "unsupported operator TANH" in capsys.readouterr().err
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
