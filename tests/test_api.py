import doctest
import inspect
import re

import numpy as np
import pandas as pd
import pytest

import vitalflow
from vitalflow import InputError
from vitalflow.datasets.simulate.cardiorespiratory import simulate_person
from vitalflow.studies.activity.simulate import simulate_wrist
from vitalflow.studies.stress.model import load_model

OFFERED = sorted(set(vitalflow.__all__) - {"InputError"})
ON_ARRAYS = sorted(set(OFFERED) - {"Monitor", "open_recording", "analyse", "analyse_sheet", "find_efforts"})
ON_ARRAYS = [name for name in ON_ARRAYS if not name.startswith("beats_from")]  # which take other arguments


@pytest.mark.parametrize("name", OFFERED)
def test_each_docstring_names_every_parameter_and_its_example_runs(name):
    offered = getattr(vitalflow, name)
    text = inspect.getdoc(offered)
    assert re.findall(r"^(\w+) : ", text, re.M) == list(inspect.signature(offered).parameters)
    result = doctest.DocTestRunner().run(doctest.DocTestParser().get_doctest(text, {}, name, None, 0))
    assert (result.failed, result.attempted >= 2) == (0, True)
    assert name in dir(vitalflow)


@pytest.mark.parametrize("name", ON_ARRAYS)
@pytest.mark.parametrize(
    ("values", "fs", "message"),
    [
        ("night.edf", 100, "open_recording"),
        (["a", "b"], 100, "real numbers"),
        ([[1, 2], [3]], 100, "numbers"),
        (np.zeros(5000, complex), 100, "real numbers"),
        (np.zeros((3, 5000)), 100, "transpose"),
        (np.zeros((2, 2, 2)), 100, "one row for each sample"),
        (100, np.zeros(5000), "fs must be the sampling rate"),
        (np.zeros(5000), None, "fs must be the sampling rate"),
        (np.zeros(5000), "250", "fs must be the sampling rate"),
        (np.zeros(5000), np.nan, "outside the limits"),
    ],
)
def test_bad_input_is_refused_by_name(name, values, fs, message):
    with pytest.raises(InputError, match=message):
        getattr(vitalflow, name)(values, fs)


@pytest.mark.parametrize("name", ON_ARRAYS)
def test_a_period_given_for_a_rate_names_the_argument_not_an_option(name):
    with pytest.raises(InputError, match=r"check `fs`$"):
        getattr(vitalflow, name)(np.ones((400, 3 if name == "classify_activity" else 1)), 0.004)


@pytest.mark.parametrize("size", [1, 9.80665, 0.00980665])
def test_acceleration_gives_the_same_level_in_any_unit(rng, size):
    axes = np.vstack([simulate_wrist(rng, code, 8, 50) for code in "DAB"]) / size
    assert [burst.level for burst in vitalflow.classify_activity(axes, 50)] == ["rest", "moderate", "intense"]


def test_acceleration_without_gravity_gets_no_silent_answer(rng, caplog):
    counts = 300 * simulate_wrist(rng, "B", 16, 50)
    with pytest.raises(InputError, match=r"gravity.*give `unit`"):
        vitalflow.classify_activity(counts, 50)
    vitalflow.classify_activity(counts / 300 / 9.81, 50, unit="m/s2")
    assert "do not show gravity" in caplog.text


def test_an_ecg_may_come_in_any_container_and_stated_unit(rng, caplog):
    ecg = simulate_person(rng, 20, 250, 70, 15).ecg
    expected = vitalflow.triage(ecg, 250)
    forms = (list(ecg), pd.Series(ecg, index=np.arange(5000) + 7), pd.DataFrame(ecg), ecg[:, None])
    assert all(vitalflow.triage(form, np.int64(250)) == expected for form in forms)
    assert vitalflow.triage(ecg * 1000, 250, unit="µV") == expected
    assert vitalflow.triage(np.ma.masked_array(ecg, np.arange(5000) == 9), 250)[0].reason == "gap"
    assert not caplog.text
    assert {window.decision for window in vitalflow.triage(ecg * 1000, 250)} == {"unreadable"}
    assert "amplitude" in caplog.text


def test_stress_checks_its_respiration_as_the_command_does(rng):
    person = simulate_person(rng, 61, 250, 70, 15)
    with pytest.raises(InputError, match="give both at `fs`"):
        vitalflow.assess_stress(person.ecg, 250, person.respiration[::10])
    with pytest.raises(InputError, match="trained on measured respiration"):
        vitalflow.assess_stress(person.ecg, 250, model=load_model() | {"respiration": "measured"})
    with pytest.raises(InputError, match=r"`baseline_ecg`.*at least 60 s"):
        vitalflow.assess_stress(person.ecg, 250, baseline_ecg=person.ecg[:2500])


def test_stereo_is_mixed_as_the_command_does(rng):
    stereo = rng.normal(size=(8000, 2))
    parts = vitalflow.separate(stereo, 4000, "default")
    assert parts.heart + parts.lung == pytest.approx(stereo.mean(axis=1))


@pytest.mark.parametrize("analyse", [vitalflow.separate, vitalflow.detect_snoring])
def test_columns_whose_mean_is_not_the_sound_are_refused(rng, analyse):
    sound = rng.normal(size=40 * 4000)
    with pytest.raises(InputError, match=r"opposite phase.*pass one column"):
        analyse(np.column_stack([sound, -0.9 * sound]), 4000)
    with pytest.raises(InputError, match=r"column 0.*as times do"):
        analyse(np.column_stack([np.arange(len(sound)) / 4000, sound]), 4000)


@pytest.mark.parametrize("sample", [(np.nan, 60, "rest"), ("10:00", 60, "rest"), (0, "60", "rest"), (0, 60, "asleep")])
def test_the_monitor_refuses_what_is_no_sample(sample):
    with pytest.raises(InputError):
        vitalflow.Monitor(40).push(*sample)
