"""What is refused or doubted before TensorFlow is loaded, and how int8 answers are judged."""

import io
import json
import pickle
import subprocess
import sys
import zipfile

import numpy as np
import pytest

from vitalflow.embed import _keras_file, _keras_report
from vitalflow.embed._keras_accuracy import Verdict, accuracy_of, first_jump
from vitalflow.embed._keras_archive import ModelInput, checked_inputs
from vitalflow.embed._keras_file import convert, is_keras_file
from vitalflow.embed._keras_results import Call, LayerError, Outcome, Output
from vitalflow.embed._keras_samples import doubts, read_samples, split
from vitalflow.errors import InputError

WAVE = ModelInput("wave", (8, 3))
AGE = ModelInput("age", (1,))
NOISE = np.random.default_rng(0).standard_normal((200, 8, 3))


def layer(kind, module="keras.layers", **settings):
    return {"module": module, "class_name": kind, "config": {"name": "mine", "trainable": True, **settings}}


def function(module, name):
    return {"module": module, "class_name": "function", "config": name}


def archive(*layers, dtype="float32", weights="model.weights.h5", **entries):
    start = layer("InputLayer", name="wave", batch_shape=[None, 8, 3], dtype=dtype)
    config = {"module": "keras", "class_name": "Sequential", "config": {"layers": [start, *layers]}, **entries}
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as file:
        file.writestr("config.json", json.dumps(config))
        file.writestr(weights, b"some weights")
    return content.getvalue()


def saved(*array, **arrays):
    content = io.BytesIO()
    np.save(content, *array) if array else np.savez(content, **arrays)
    return content.getvalue()


@pytest.fixture
def files(tmp_path):
    (tmp_path / "model.keras").write_bytes(archive())
    (tmp_path / "samples.npy").write_bytes(saved(NOISE))
    return tmp_path / "model.keras", tmp_path / "samples.npy"


REFUSED_FILES = {
    "'mine' is a Lambda with Python code": archive(layer("Lambda", function={"class_name": "__lambda__"})),
    "'mine' needs the custom class 'Gate'": archive(layer("Sequential", name="outer", layers=[layer("Gate", None)])),
    "custom class 'Dense'": archive(layer("Dense", "keras_of_mine.layers")),
    "custom function 'squash'": archive(layer("Dense", activation=function("builtins", "squash"))),
    "custom function 'plot_model'": archive(layer("Lambda", function=function("keras.utils", "plot_model"))),
    "is a TFSMLayer": archive(layer("TFSMLayer")),
    "is a StringLookup": archive(layer("StringLookup")),
    "'wave' of m.keras is int32": archive(dtype="int32"),
    "holds no model.weights.h5": archive(weights="model.weights.npz"),
    "legacy HDF5.*model.save": b"\x89HDF\r\n\x1a\n" + bytes(100),
    "cut short": archive()[:-30],
    "damaged": archive().replace(b"some weights", b"some heights"),
    "no .keras file": b"",
}


@pytest.mark.parametrize("message", REFUSED_FILES)
def test_a_file_with_code_or_damage_is_refused(message):
    with pytest.raises(InputError, match=message):
        checked_inputs(REFUSED_FILES[message], "m.keras")


def test_a_custom_loss_and_tensorflows_relu_are_no_reason_to_refuse():
    dense = layer("Dense", activation=function("tensorflow.python.ops.gen_nn_ops", "relu"))
    content = archive(dense, compile_config={"loss": function("builtins", "my_loss")})
    assert checked_inputs(content, "m.keras") == [WAVE]


@pytest.mark.parametrize(
    ("name", "content", "expected"),
    [("a.bin", archive(), True), ("a.keras", b"", True), ("a.h5", b"", True), ("a.keras", b"\x1c\0\0\0TFL3", False)],
    ids=["zip", "empty", "legacy", "tflite"],
)
def test_a_keras_file_is_known_by_its_content_and_then_its_name(tmp_path, name, content, expected):
    (tmp_path / name).write_bytes(content)
    assert is_keras_file(tmp_path / name) == expected
    assert not is_keras_file(tmp_path / "absent.keras")


def test_telling_a_keras_file_imports_nothing_heavy():
    program = "import sys, vitalflow.embed._keras_file; print({'numpy', 'keras', 'tensorflow'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "set()\n"


def test_missing_samples_are_asked_for_in_their_shape(files):
    with pytest.raises(InputError, match=r"needs --calibration.*\(samples, 8, 3\)"):
        convert(files[0], None)
    with pytest.raises(InputError, match=r"absent\.npy is none"):
        convert(files[0], files[1].with_name("absent.npy"))


def test_a_missing_tensorflow_is_named(files, monkeypatch):
    monkeypatch.setattr(_keras_file, "find_spec", lambda name: None)
    with pytest.raises(InputError, match="needs tensorflow, which is not installed"):
        convert(*files)


def test_a_tensorflow_that_dies_leaves_one_line_and_no_chatter(files, tmp_path, monkeypatch, capfd):
    (tmp_path / "tensorflow.py").write_text(
        "import os; os.write(1, b'chatter\\n'); os.write(2, b'no AVX here\\n'); os._exit(7)"
    )
    monkeypatch.setitem(_keras_file._CHILD_SETTINGS, "PYTHONPATH", ":".join([str(tmp_path), *sys.path]))
    with pytest.raises(InputError, match=r"stopped with status 7 \('no AVX here'\)"):
        convert(*files)
    assert capfd.readouterr() == ("", "")


def with_value(value, row):
    samples = NOISE.copy()
    samples[row, 0, 0] = value
    return samples


REFUSED_SAMPLES = {
    "pickled objects": saved(np.array([{}, {}])),
    r"no \.npy or \.npz": pickle.dumps(NOISE),
    "damaged": saved(NOISE)[:500],
    r"shape \(200, 7, 3\), and the model needs \(samples, 8, 3\)": saved(NOISE[:, :7]),
    "looks like one sample": saved(NOISE[0]),
    "channels last": saved(NOISE.swapaxes(1, 2)),
    r"shape \(\)": saved(np.float32(1)),
    "is empty": saved(NOISE[:0]),
    "complex128": saved(NOISE * 1j),
    "constant, at 2": saved(NOISE * 0 + 2),
    "NaN or infinity in 1 of its 200 samples, first in row 7": saved(with_value(np.nan, 7)),
    "first in row 9": saved(with_value(1e300, 9)),
    r"arrays \['x', 'y'\], and only one is wanted": saved(x=NOISE, y=NOISE),
}


@pytest.mark.parametrize("message", REFUSED_SAMPLES)
def test_samples_that_give_no_scale_are_refused(message):
    with pytest.raises(InputError, match=message):
        read_samples(REFUSED_SAMPLES[message], "s.npy", [WAVE])


def test_several_inputs_go_by_name_and_in_equal_numbers():
    ages = np.arange(200)
    samples = read_samples(saved(labels=ages, age=ages, wave=NOISE), "s.npz", [WAVE, AGE])
    assert {name: rows.shape for name, rows in samples.items()} == {"wave": (200, 8, 3), "age": (200, 1)}
    with pytest.raises(InputError, match=r"2 inputs.*np\.savez.*'age' of shape \(samples, 1\)"):
        read_samples(saved(NOISE), "s.npy", [WAVE, AGE])
    with pytest.raises(InputError, match="200 of 'wave', 199 of 'age'"):
        read_samples(saved(age=ages[1:], wave=NOISE), "s.npz", [WAVE, AGE])


@pytest.mark.parametrize("content", [saved(NOISE), saved(NOISE[:, None]), saved(any_name=NOISE)], ids=range(3))
def test_samples_settle_an_open_length(content):
    samples = read_samples(content, "s", [ModelInput("wave", (None, 3))])
    assert np.array_equal(samples["wave"], NOISE.astype(np.float32))


DOUBTED_SAMPLES = {
    "few (20)": NOISE[:20],
    "few (2 different, of 200)": np.tile(NOISE[:2], (100, 1, 1)),
    "Subtract their offset": NOISE + 2048,
    "outliers": with_value(500, 3),
    "Channel 1 of 'wave'": NOISE * [1, 0.01, 1],
}


@pytest.mark.parametrize("message", DOUBTED_SAMPLES)
def test_samples_that_look_wrong_are_doubted(message):
    (doubt,) = doubts({"wave": DOUBTED_SAMPLES[message]})
    assert message in doubt


def test_sound_samples_are_not_doubted():
    assert doubts({"wave": NOISE, "picture": np.random.default_rng(0).integers(0, 256, (200, 4, 4, 3))}) == []


def test_judged_samples_are_not_calibrated_on_where_there_are_enough():
    numbers = np.arange(100)
    parts = split({"a": numbers, "b": -numbers}, is_a_stream=False)
    assert sorted([*parts.calibrating["a"], *parts.judged["a"]]) == list(numbers)
    assert np.array_equal(parts.judged["b"], -parts.judged["a"])
    assert len(set(parts.judged["a"] % 5)) > 1
    assert list(split({"a": numbers}, is_a_stream=True).judged["a"]) == list(range(80, 100))
    assert not split({"a": numbers[:49]}, is_a_stream=False).is_held_out


SIGNS = np.tile([[1.0], [-1.0]], (50, 1))  # with a spread of 1


@pytest.mark.parametrize(("off", "verdict"), [(0.05, Verdict.CLOSE), (0.2, Verdict.DOUBTFUL), (0.3, Verdict.NO_GOOD)])
def test_the_error_is_a_share_of_the_spread_whatever_the_offsets(off, verdict):
    answers = SIGNS + np.array([0, 1000])
    accuracy = accuracy_of(Output("y", answers, answers + off, is_sigmoid=False))
    assert accuracy.error == pytest.approx(off)
    assert accuracy.verdict == verdict


def test_changed_classes_condemn_a_classifier_with_a_small_error():
    first = np.repeat([0.0, 1.0, 0.501], [40, 40, 20])
    changed = np.repeat([0.0, 1.0, 0.499], [40, 40, 20])
    softmax = Output("y", np.stack([first, 1 - first], -1), np.stack([changed, 1 - changed], -1), is_sigmoid=False)
    sigmoid = Output("y", first[:, None], changed[:, None], is_sigmoid=True)
    for accuracy in map(accuracy_of, [softmax, sigmoid]):
        assert accuracy.error < 0.01
        assert (accuracy.equal_classes, accuracy.verdict) == (0.8, Verdict.NO_GOOD)


def chain(*errors, name="layer"):
    inherited = [0.0, *errors]
    calls = [Call(f"{name}{number}", "Dense", [number - 1] if number else []) for number in range(len(errors))]
    return [LayerError(*parts) for parts in zip(calls, errors, inherited, strict=False)]


def outcome(of_float, of_int8, layers):
    return Outcome(b"", 400, 100, True, "LiteRT", [Output("y", of_float, of_int8, False)], layers, [], [])


def test_the_first_jump_is_the_first_that_lasts():
    assert first_jump(chain(0.01, 0.3, 0.02, 0.4, 0.9)).call.name == "layer3"
    assert first_jump(chain(0.01, 0.04, 0.08, 0.15, 0.28)) is None


def test_an_error_that_builds_up_is_traced_to_its_steepest_layer():
    summary = _keras_report.summary(outcome(SIGNS, SIGNS + 0.3, chain(0.04, 0.08, 0.15, 0.28, 0.3)))
    assert "grows most at the layer 'layer3' (Dense), from 15.0% to 28.0%" in summary[-1]


def test_a_faint_value_or_a_constant_answer_does_not_pass_for_good():
    answers = SIGNS * [100, 0.1]
    assert "Value 1 of 'y' is no good" in _keras_report.warnings(outcome(answers, answers + 0.1, chain(0.01)))[0]
    assert "cannot be judged" in _keras_report.warnings(outcome(0 * SIGNS, 0 * SIGNS, chain(0.01)))[0]


def test_names_stay_text_on_the_page():
    page = _keras_report.page(outcome(SIGNS, SIGNS + 0.3, chain(0.3, name="<b>|[a](b)\n# _x_ conv_")), [])
    assert not any(mark in page for mark in ("<b>", "[a]", "\n# _", " _x"))
    assert page.splitlines()[-1].count("|") == 6
    assert "conv_0" in page
