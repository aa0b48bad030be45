"""Training with TensorFlow: threads, checkpoints, a user's own network, and fine-tuning."""

import pickle
import sys
from pathlib import Path

import numpy as np
import pytest

from tests.studies.ecg.test_training import table
from tests.support import ROOT, run
from vitalflow.datasets.simulate.heartbeats import simulate_ecg
from vitalflow.embed.micro import micro_available, run_micro
from vitalflow.embed.runtime import Int8Model
from vitalflow.errors import InputError
from vitalflow.learn import _adamw
from vitalflow.learn._checkpoint import Checkpoint
from vitalflow.learn._shards import Running
from vitalflow.learn.metrics import auc
from vitalflow.learn.tensorflow_setup import start_tensorflow
from vitalflow.pipeline._own_source import source_files
from vitalflow.studies._own_network import own_body
from vitalflow.studies.ecg import default as ecg
from vitalflow.studies.ecg import frontend, reference
from vitalflow.studies.ecg._figures import before_and_after
from vitalflow.studies.ecg.model import TriageModel, network_input
from vitalflow.studies.ecg.thresholds import calibrate
from vitalflow.studies.rhythm import default as rhythm
from vitalflow.studies.rhythm.frontend import to_samples
from vitalflow.studies.rhythm.model import RhythmModel
from vitalflow.studies.rhythm.simulate import simulate_rhythm
from vitalflow.studies.rhythm.strips import RHYTHMS, TRAINING, Strip
from vitalflow.studies.separation import training as separation
from vitalflow.studies.separation._clips import Clip

pytestmark = pytest.mark.xdist_group("networks")


def ecg_windows(sick="CLBBB", well="NORM"):
    rng = np.random.default_rng(0)
    abnormal = np.arange(72) % 2 == 1
    signal = np.array([1000 * simulate_ecg(rng, code=sick if is_sick else well) for is_sick in abnormal])
    return table(0 * signal, signal, np.repeat([1, 2, 9, 10], 18), abnormal=abnormal)


def rhythm_strips():
    rng = np.random.default_rng(0)
    signals = [(name, to_samples(simulate_rhythm(rng, name, 30, 100), 100)) for name in RHYTHMS * 10]
    return [Strip("", "", "sheet", TRAINING, (name,), samples) for name, samples in signals]


class AsIfKilled(Checkpoint):
    """It saves only the first two epochs, and so leaves what a kill in the third would."""

    def __init__(self, path):
        super().__init__(path, lambda: "")
        self.saves = 0

    def save(self, *variables, **others):
        self.saves += 1
        if self.saves <= 2:
            super().save(*variables, **others)


def trainings():
    """Each study's training, as a function from how it is run to the bytes of what it has learned."""
    windows = ecg_windows()
    strips = rhythm_strips()
    sounds = np.random.default_rng(0).standard_normal((2, 30000), np.float32)
    clips = [Clip(organ, "human", organ, "", sound) for organ, sound in zip(("heart", "lung"), sounds, strict=True)]

    def weights_after(set_up, running):
        learner = set_up.learner
        ecg.train(learner, running)
        return b"".join(variable.numpy().tobytes() for variable in learner.variables)

    def thesis(running):
        fit = reference.fit_reference(windows, windows.test, np.ones(72), 1, 0, 4, running.checkpoint)
        return b"".join(array.tobytes() for array in fit.values())

    return {
        "ecg": lambda running: weights_after(
            ecg._set_up(windows, 4, 9, 0.01, 0.1, 0, threads=running.threads), running
        ),
        "rhythm": lambda running: weights_after(
            rhythm._set_up(strips, 3, 0.01, 0.1, 0, threads=running.threads), running
        ),
        "separation": lambda running: weights_after(separation._set_up(clips, 5, 0, running.threads), running),
        "ECG-TCN": thesis,
    }


def go_on_with_threads(folder):
    """Run in a process of its own, since TensorFlow's threads are set once."""
    separation._STEPS_PER_ROUND = 2
    learned = {}
    for name, train in trainings().items():
        checkpoint = Checkpoint(Path(folder, f"{name}.npz"), lambda: "")
        learned[name] = train(Running(3, checkpoint))
        assert checkpoint.earlier_s > 0, name
    Path(folder, "learned").write_bytes(pickle.dumps(learned))


@pytest.mark.slow
def test_a_killed_training_goes_on_with_more_threads_to_the_same_bytes(tmp_path, monkeypatch):
    monkeypatch.setattr(separation, "_STEPS_PER_ROUND", 2)
    undisturbed = {name: train(Running(1, AsIfKilled(tmp_path / f"{name}.npz"))) for name, train in trainings().items()}
    run([sys.executable, "-c", f"import {__name__} as test; test.go_on_with_threads({str(tmp_path)!r})"], ROOT)
    learned = pickle.loads((tmp_path / "learned").read_bytes())
    assert [name for name in learned if learned[name] != undisturbed[name]] == []


@pytest.mark.slow
def test_adamw_on_joined_weights_equals_kerass_own(rng):
    tf, keras = start_tensorflow(0)
    values = {
        "kernel": rng.normal(size=(3, 2)),
        "bias": rng.normal(size=2),
        "gamma": rng.normal(size=4),
        "alpha": [1.0],
    }
    ours, theirs = (
        [keras.Variable(value, name=name, dtype="float32") for name, value in values.items()] for _ in range(2)
    )
    joined = _adamw.AdamW(tf, keras, ours, 60, 0.1, 0.5)
    plain = _adamw._build_adamw(keras, theirs, 60, 0.1, 0.5)
    for _ in range(5):
        gradients = [tf.constant(rng.normal(size=weight.shape), "float32") for weight in ours]
        joined.apply(gradients)
        plain.apply(gradients, theirs)
    for weight, expected, start in zip(ours, theirs, values.values(), strict=True):
        assert weight.numpy() == pytest.approx(expected.numpy(), abs=1e-6)
        assert weight.numpy() != pytest.approx(np.array(start), abs=1e-3)


@pytest.fixture
def network(tmp_path):
    """Write a function that returns an expression, and return the setting that names it."""

    def write(expression):
        source = f"import keras\nfrom keras.layers import *\ndef build(samples, channels):\n    return {expression}\n"
        (tmp_path / "mine.py").write_text(source)
        return f"{tmp_path / 'mine.py'}:build"

    return write


def stack(layers, shape="(samples, channels)"):
    return f"keras.Sequential([keras.Input({shape}), {layers}])"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("expression", "message"),
    [
        ("None", "returns NoneType, and not a Keras model"),
        ("1 / 0", "fails at line 4: ZeroDivisionError"),
        ("keras.Sequential([Dense(1)])", "without an input"),
        (stack("Dense(1)", "(500, 1)"), r"takes \(500, 1\), but a window is \(1000, 1\)"),
        (stack("Reshape((10, 10, 10))"), r"gives \(10, 10, 10\)"),
        (stack("AveragePooling1D(100), LSTM(2)"), "lacks the operator WHILE"),
        (stack("Conv1D(2, 3, activation='gelu')"), "cannot become firmware.*GELU"),
        (stack("Flatten(), Dense(1, activation='sigmoid')"), "end without an activation"),
    ],
)
def test_a_network_that_cannot_be_used_is_refused_before_training(network, expression, message):
    _, keras = start_tensorflow(0)
    with pytest.raises(InputError, match=message):
        own_body(keras, network(expression), 1000, 1)


@pytest.mark.slow
def test_ones_own_classifier_learns_and_its_int8_form_gives_the_same_on_a_device(network):
    layers = "Conv1D(6, 9, strides=3, activation='relu', kernel_regularizer='l2'), GlobalMaxPooling1D(), "
    layers += "Dropout(0.1), Dense(8, activation='relu'), Dense(1)"
    windows = ecg_windows()
    tflite, float_logits = ecg.train_default(windows, 40, 12, 0.02, 0.01, 0, network(stack(layers)))
    model = Int8Model(tflite)
    inputs = network_input(model, frontend.filtered(windows.signal[windows.test]))
    logits = model.run(inputs)
    assert auc(windows.abnormal[windows.test], logits[:, 0]) > 0.9
    assert np.corrcoef(logits[:, 0], float_logits[windows.test])[0, 1] > 0.98
    assert not micro_available() or np.array_equal(run_micro(tflite, inputs), logits)


@pytest.mark.slow
def test_fine_tuning_unlearns_what_the_users_labels_contradict():
    windows = ecg_windows(sick="NORM", well="CLBBB")
    fine_tune = {"model": "released", "steps": 60, "learning_rate": 0.002}
    trained = ecg.train_default(windows, 1, 12, 1, 1, 0, fine_tune=fine_tune)
    compared = before_and_after(
        calibrate(Int8Model(trained.tflite), windows, 0.01, 0.02, "simulated"), fine_tune, windows, 0
    )
    assert compared["before"]["auc"]["value"] < 0.2 and compared["after"]["auc"]["value"] > 0.8
    assert compared["gain"]["ci95"][0] > 0


@pytest.mark.slow
def test_fine_tuning_starts_from_the_released_models_answers():
    standing_still = {"model": "released", "steps": 1, "learning_rate": 1e-12}
    windows = ecg_windows()
    float_logits = ecg.train_default(windows, 1, 12, 1, 1, 0, fine_tune=standing_still).float_logits[windows.test]
    released = TriageModel.load()
    scale, zero = released.network.output_quantization
    assert float_logits == pytest.approx(
        scale * (released.judge(windows.signal[windows.test]).logits - float(zero)), abs=0.4
    )

    strips = rhythm_strips()
    trained = rhythm.train_default(strips, 1, 1, 1, 0, fine_tune=standing_still)
    models = [RhythmModel.load(), RhythmModel.from_float(trained.tflite, trained.weights, trained.biases, "real")]
    samples = [strip.samples for strip in strips]
    before, after = ([model.probabilities(reading) for reading in model.read(samples)] for model in models)
    assert np.abs(np.subtract(before, after)).mean() < 0.02


def test_a_networks_source_is_its_file_and_the_modules_beside_it_that_it_imports(tmp_path):
    files = {"net": "import keras\nfrom blocks import build", "blocks": "import sizes, net", "sizes": "", "other": ""}
    for name, source in files.items():
        (tmp_path / f"{name}.py").write_text(source)
    assert [Path(file).stem for file in source_files(f"{tmp_path}/net.py:build")] == ["net", "blocks", "sizes"]


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("net.py", "FILE.py:FUNCTION"),
        ("net.py:make", "no function called make"),
        ("none.py:f", "cannot read"),
        ("bad.py:f", "line 1"),
    ],
)
def test_a_setting_that_names_no_function_is_refused(tmp_path, setting, message):
    (tmp_path / "net.py").write_text("def build(): pass")
    (tmp_path / "bad.py").write_text("def (")
    with pytest.raises(InputError, match=message):
        source_files(f"{tmp_path}/{setting}")
