"""Float Keras files, quantized, against Keras's own answers on samples that the conversion never saw."""

import pickle
import re
import sys

import numpy as np
import pytest

from tests.embed.machines import needs_micro
from tests.support import run
from vitalflow.cli.main import main
from vitalflow.embed import _keras_report
from vitalflow.embed._keras_file import convert
from vitalflow.embed.compiler import compile_model
from vitalflow.embed.graph import read_graph
from vitalflow.embed.simplify import for_micro

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("keras conversion")]
# One process makes and converts them all, since importing TensorFlow takes longer than any of them.
MAKE_AND_CONVERT = """
import pickle
from pathlib import Path
import numpy as np
from vitalflow.learn.tensorflow_setup import start_tensorflow
from vitalflow.embed import _keras_archive, _keras_child, _keras_results, _keras_samples
from vitalflow.errors import InputError
tf, keras = start_tensorflow(0)
L = keras.layers
random = np.random.default_rng(0)

def stack(*layers, shape=(12, 3), batch=None):
    return keras.Sequential([keras.Input(shape, batch, name="wave"), *layers])

def tcn():
    encoder = keras.Sequential([
        L.Conv1D(6, 3, padding="causal", dilation_rate=2, name="conv"),
        L.BatchNormalization(moving_variance_initializer=keras.initializers.Constant(0.5), name="norm"),
        L.ReLU(name="relu"),
    ], name="encoder")
    return stack(
        encoder,
        L.Dropout(0.5, name="drop"),
        L.Conv1D(6, 3, padding="same", dilation_rate=3, activation=tf.nn.relu6, name="wide"),
        L.TimeDistributed(L.Dense(4), name="each"),
        L.GlobalMaxPooling1D(name="pool"),
        L.Dense(3, "softmax", name="kind"),
        shape=(None, 3),
    )

def attention():
    wave = keras.Input((12, 3), name="wave")
    x = L.PReLU(keras.initializers.Constant(0.3), shared_axes=[1])(L.Dense(8)(wave))
    return keras.Model(wave, L.LayerNormalization()(L.MultiHeadAttention(2, 4)(x, x, use_causal_mask=True)))

def ends():
    wave, age = keras.Input((12, 3), name="wave"), keras.Input((12, 1), name="age")
    one_channel = L.Permute((2, 1))(L.Conv1D(1, 1, data_format="channels_first")(L.Permute((2, 1))(wave)))
    x = L.Flatten()(one_channel + age)
    return keras.Model([wave, age], [L.Dense(2, name="rate")(x), L.Dense(1, "sigmoid", name="alarm")(x)])

offset = keras.initializers.Constant(300)
models = {
    "tcn": tcn(),
    "both_ways": stack(L.Bidirectional(L.LSTM(4, return_sequences=True, dropout=0.2)), L.GRU(4), shape=(3, 3)),
    "stateful": stack(L.LSTM(4, stateful=True), L.Dense(2), shape=(1, 3), batch=1),
    "attention": attention(),
    "ends": ends(),
    "half": stack(L.Dense(4, dtype="mixed_float16"), L.Dense(2)),
    "offset": stack(L.Dense(4, name="a"), L.Dense(4, bias_initializer=offset, name="b"), L.Dense(2, name="c")),
    "millivolts": stack(L.Normalization(mean=0.0, variance=1e-6, axis=None, name="scale"), L.Dense(2)),
    "undecided": stack(L.Dense(3, "softmax", kernel_initializer=keras.initializers.RandomNormal(0, 1e-3))),
    "elu": stack(L.Dense(4, "elu", name="curved"), L.Dense(2)),
    "long": stack(L.LSTM(2), shape=(600, 3)),
    "diverged": stack(L.Dense(2, kernel_initializer=keras.initializers.Constant(3e38), name="huge")),
}
results = {}
for name, model in models.items():
    model.save(f"{name}.keras")
    content = Path(f"{name}.keras").read_bytes()
    inputs = _keras_archive.checked_inputs(content, name)
    shapes = {one.name: [size or 12 for size in one.shape] for one in inputs}
    np.savez(f"{name}.npz", **{key: random.uniform(-2, 2, (150, *shape)) for key, shape in shapes.items()})
    samples = _keras_samples.read_samples(Path(f"{name}.npz").read_bytes(), name, inputs)
    try:
        outcome = _keras_child.outcome_of(_keras_results.Job(content, samples), Path())
    except InputError as error:
        results[name] = str(error)
        continue
    fresh = [random.uniform(-2, 2, (60, *shape)).astype(np.float32) for shape in shapes.values()]
    given = fresh if len(fresh) > 1 else fresh[0]
    answers = model.predict(given, batch_size=1, verbose=0) if name == "stateful" else model(given)
    results[name] = (outcome, fresh, [np.asarray(one) for one in keras.tree.flatten(answers)])
Path("results").write_bytes(pickle.dumps(results))
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("keras")
    run([sys.executable, "-c", MAKE_AND_CONVERT], folder)
    return folder


@pytest.fixture(scope="module")
def results(folder):
    return pickle.loads((folder / "results").read_bytes())


def micro_errors(content, inputs, expected):
    """Return each output's error over its spread, in TFLite Micro, with the samples given in turn."""
    from tflite_micro.python.tflite_micro.runtime import Interpreter

    graph = read_graph(content)
    interpreter = Interpreter.from_bytes(for_micro(content), arena_size=1 << 20)
    answers = [[] for _ in expected]
    for sample in zip(*inputs, strict=True):
        for number, (values, end) in enumerate(zip(sample, graph.inputs, strict=True)):
            steps = np.round(values[None] / end.tensor.scale) + end.tensor.zero_point
            interpreter.set_input(steps.clip(-128, 127).astype(np.int8), number)
        interpreter.invoke()
        for number, end in enumerate(graph.outputs):
            steps = interpreter.get_output(number)[0].astype(float)
            answers[number].append((steps - end.tensor.zero_point) * end.tensor.scale)
    return [
        np.sqrt(np.mean((np.array(int8) - floats) ** 2) / floats.var(axis=0).mean())
        for int8, floats in zip(answers, expected, strict=True)
    ]


@needs_micro
@pytest.mark.parametrize("name", ["tcn", "both_ways", "stateful", "attention", "ends", "half"])
def test_the_int8_model_compiles_and_is_as_close_to_keras_as_it_says(results, name):
    outcome, fresh, expected = results[name]
    errors = micro_errors(outcome.tflite, fresh, expected)
    stated = [float(percent) / 100 for percent in re.findall(r"([\d.]+)% of its", str(_keras_report.summary(outcome)))]
    assert max(errors) < 0.1
    assert stated == pytest.approx(errors, abs=0.03)
    assert outcome.interpreter == "TFLite Micro"
    assert outcome.doubts == []
    assert compile_model(outcome.tflite, "model")


def test_the_ends_keep_their_names_and_order(results):
    outcome = results["ends"][0]
    graph = read_graph(outcome.tflite)
    assert [end.name for end in graph.inputs + graph.outputs] == ["wave", "age", "rate", "alarm"]
    assert [output.is_sigmoid for output in outcome.outputs] == [False, True]


def test_layers_go_by_the_users_names_and_merged_ones_have_no_error(results):
    errors = {layer.call.name: layer.error for layer in results["tcn"][0].layers}
    assert " ".join(errors) == "wave encoder/conv encoder/norm encoder/relu drop wide each pool kind"
    assert [name for name, error in errors.items() if error is None] == ["encoder/conv", "encoder/norm"]
    # Rounding errs evenly within a step, and these samples lie evenly within 255 steps.
    assert errors["wave"] == pytest.approx(1 / 255, rel=0.1)
    assert all(layer.error for layer in results["attention"][0].layers)


def test_probabilities_that_hardly_vary_have_a_remedy_of_their_own(results):
    assert "steps of 1/256" in _keras_report.summary(results["undecided"][0])[-1]


def test_samples_in_another_unit_than_trainings_are_doubted(results):
    (doubt,) = results["millivolts"][0].doubts
    factor = re.search(r"out of scale: at the layer 'scale' \(Normalization\) they are (\S+) times", doubt)[1]
    assert float(factor) == pytest.approx(1000 * 4 / np.sqrt(12), rel=0.05)


@pytest.mark.parametrize(
    ("name", "message"),
    [("elu", "'curved' (Dense): unsupported operator ELU"), ("long", "600 steps"), ("diverged", "layer 'huge'")],
)
def test_a_refusal_names_its_cause(results, name, message):
    assert message in results[name]


def test_a_bad_model_is_called_so_with_its_layer_and_the_bytes_repeat(folder, results, caplog, capfd):
    converted = convert(folder / "offset.keras", folder / "offset.npz")
    assert converted.tflite == results["offset"][0].tflite
    assert "The int8 model is no good" in caplog.text
    assert re.search(r"first jumps at the layer 'b' \(Dense\).*an offset", converted.summary[-1])
    assert re.search(r"\| b \| Dense \| \*\*", converted.page)
    assert capfd.readouterr() == ("", "")


def test_the_command_exports_a_keras_file(shared, tmp_path, capfd):
    np.save(tmp_path / "samples.npy", np.random.default_rng(0).standard_normal((200, 256)))
    model = shared / "more-models" / "squeeze_excite.keras"
    options = ["--calibration", str(tmp_path / "samples.npy"), "--out", str(tmp_path / "out"), "--quick"]
    assert main(["export", str(model), *options]) == 0
    printed = capfd.readouterr()
    assert "The int8 model is close to the float one." in printed.out
    assert [line.split()[0] for line in printed.err.splitlines() if "s left" not in line] == [
        "Loading",
        "Converting",
        "Finding",
        "Comparing",
    ]
    assert "| conv1d_13 | Conv1D |" in (tmp_path / "out" / "model_quantization.md").read_text()
