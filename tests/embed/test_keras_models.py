"""Models as Keras and its converter leave them, and those of other people."""

import sys

import numpy as np
import pytest

from tests.embed.machines import needs_micro, run_litert
from tests.support import SANITIZING_CC, SHARED, run
from vitalflow.embed import examples
from vitalflow.embed.comparison import stated_counts
from vitalflow.embed.compiler import PlannedModel, compile_model
from vitalflow.embed.graph import read_graph
from vitalflow.embed.micro import measure_arena, micro_available
from vitalflow.embed.profile import checksums, host_outputs, measure
from vitalflow.embed.simplify import simplified
from vitalflow.errors import InputError

pytestmark = pytest.mark.xdist_group("keras models")
CONVERT = """
import numpy as np
from vitalflow.learn.tensorflow_setup import start_tensorflow
tf, keras = start_tensorflow(0)
L = keras.layers

def tcn(x):
    for dilation in (1, 2):
        x = L.ReLU()(L.BatchNormalization()(L.Conv1D(3, 5, padding="causal", dilation_rate=dilation)(x)) + x)
    return L.Dense(4)(L.MaxPooling1D()(x)[:, -1])

def dilated(x):
    x = L.Conv1D(4, 3, padding="same", dilation_rate=4, activation="relu6")(x)
    gate = L.Conv1D(4, 2, padding="causal", dilation_rate=3)(x)
    x = L.SeparableConv1D(4, 3, padding="same", dilation_rate=2)(x) - gate
    return L.Flatten()(L.DepthwiseConv2D((1, 3), dilation_rate=(1, 2))(L.Reshape((1, -1, 4))(x)))

def u_net(x):
    skip = L.Conv1D(4, 3, padding="same", activation="hard_swish")(x)
    x = L.LeakyReLU()(L.Conv1D(6, 3, strides=2, padding="same")(skip))
    up = L.Conv1DTranspose(4, 3, strides=2, padding="same", activation="relu")(x)
    wide = L.Reshape((-1, 6))(L.UpSampling2D((1, 2))(L.Reshape((1, -1, 6))(x)))
    return L.Conv1D(3, 1)(L.Concatenate()([up, wide, skip]))

for name, body, batch in (("tcn", tcn, 1), ("dilated", dilated, None), ("u_net", u_net, None), ("float", tcn, 1)):
    signal = keras.Input((50, 3), batch_size=batch)
    converter = tf.lite.TFLiteConverter.from_keras_model(keras.Model(signal, body(signal)))
    if name != "float":
        converter.optimizations = [tf.lite.Optimize.DEFAULT]
        rows = 3 * np.random.default_rng(0).standard_normal((20, 1, 50, 3), np.float32)
        converter.representative_dataset = lambda: ([row] for row in rows)
    open(f"{name}.tflite", "wb").write(converter.convert())
"""
OTHERS = sorted((SHARED / "models").glob("*.tflite"))


@pytest.fixture(scope="module")
def converted(tmp_path_factory):
    folder = tmp_path_factory.mktemp("keras")
    run([sys.executable, "-c", CONVERT], folder)
    return {path.stem: path.read_bytes() for path in folder.glob("*.tflite")}


@pytest.mark.slow
@needs_micro
def test_a_causal_tcn_equals_tflite_micro_with_its_padding_fused(converted):
    model = PlannedModel.of(converted["tcn"])
    tried = examples.candidates()
    assert "vf_fill" not in model.sources("model")["model.c"]
    outputs = host_outputs(model, [one.input_for(model.graph) for one in tried], SANITIZING_CC)
    assert np.array_equal(outputs, examples.micro_outputs(converted["tcn"], tried))


@pytest.mark.slow
@pytest.mark.parametrize(("name", "left"), [("dilated", {"SPACE_TO_BATCH_ND", "SHAPE"}), ("u_net", {"SHAPE", "TILE"})])
def test_a_free_batch_is_folded_away_and_equals_litert(converted, name, left):
    content = converted[name]
    model = PlannedModel.of(converted[name])
    assert left <= set(read_graph(content).operator_names)
    inputs = [one.input_for(model.graph) for one in examples.candidates()]
    expected = np.array([run_litert(content, values) for values in inputs])
    assert len(np.unique(expected)) > 50
    assert np.array_equal([run_litert(simplified(content), values) for values in inputs], expected)
    assert np.array_equal(host_outputs(model, inputs, SANITIZING_CC), expected)
    assert not micro_available() or np.array_equal(examples.micro_outputs(content, examples.candidates()), expected)


@pytest.mark.slow
def test_a_float_model_is_refused_with_the_remedy(converted):
    with pytest.raises(InputError, match="representative_dataset"):
        compile_model(converted["float"], "model")


@pytest.mark.slow
@needs_micro
@pytest.mark.parametrize("path", OTHERS, ids=lambda path: path.stem)
def test_other_peoples_models_equal_micro_in_less_ram_and_fewer_instructions(path):
    content = path.read_bytes()
    tried = examples.candidates()[:2]
    model = PlannedModel.of(content)
    measured = measure(model, [one.input_for(model.graph) for one in tried])
    assert measured.checksums == checksums(examples.micro_outputs(content, tried))
    assert measured.ram_bytes < measure_arena(content)
    assert model.graph.macs / 2 < measured.instructions <= measured.cycles
    assert measured.instructions <= 0.8 * stated_counts(path.parent / "README.md").get(path.stem, np.inf)
