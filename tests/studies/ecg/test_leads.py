"""Which model a file's leads get."""

import shutil

import numpy as np
import pytest

import vitalflow
from vitalflow.cli.main import main
from vitalflow.datasets.simulate.heartbeats import simulate_ecg
from vitalflow.errors import InputError
from vitalflow.resources import MODELS
from vitalflow.studies.ecg.model import load_family


@pytest.fixture
def leads(rng):
    two = simulate_ecg(rng, 20, 250)
    one = 0.6 * np.roll(two, 2)
    return {"I": one, "II": two, "III": two - one, "aVL": one - two / 2, "aVF": two - one / 2, "V5": two, "ECG": two}


@pytest.fixture
def triaged(cli, tmp_path, leads):
    def run(names, *options):
        columns = np.column_stack([leads[name] for name in names])
        np.savetxt(tmp_path / "a.csv", columns, "%.5f", ",", header=",".join(names), comments="")
        status, [result], _ = cli("ecg", tmp_path / "a.csv", "--fs", "250", "--unit", "mV", *options)
        assert status == 0
        return result

    return run


def probabilities(result):
    return [window["probability"] for window in result["windows"]]


@pytest.mark.parametrize(
    ("names", "options", "expected", "warned"),
    [
        (["V5", "II", "I"], [], ["I", "II"], False),
        (["V5", "II", "I"], ["--channel", "I"], ["I"], False),
        (["V5", "II", "I"], ["--channel", "II"], ["II"], False),
        (["V5", "II"], [], ["II"], False),
        (["V5", "I"], [], ["I"], False),
        (["V5"], [], ["II"], True),
        (["ECG"], [], ["II"], True),
    ],
)
def test_the_best_model_is_used_and_named(triaged, leads, names, options, expected, warned):
    result = triaged(names, *options)
    assert result["leads"] == expected
    assert ("vitalflow rhythm" in " ".join(result["warnings"])) == warned
    direct = vitalflow.triage(np.column_stack([leads[name] for name in expected]), 250, leads=expected)
    assert probabilities(result) == pytest.approx([window.probability for window in direct], abs=0.02)


@pytest.mark.parametrize("names", [["II", "III"], ["I", "aVF"], ["aVL", "aVF"]])
def test_any_two_limb_leads_give_i_and_ii(triaged, names):
    assert probabilities(triaged(names)) == pytest.approx(probabilities(triaged(["I", "II"])), abs=0.02)


@pytest.mark.parametrize(("lost", "kept"), [("I", "II"), ("II", "I")])
def test_a_window_with_one_lead_off_is_judged_on_the_other(triaged, leads, lost, kept):
    leads[lost] = np.where(np.arange(5000) < 2500, leads[lost], 0)
    first, second = triaged(["I", "II"])["windows"]
    assert first["leads"] == "I, II"
    assert second == triaged([kept])["windows"][1]


def test_a_watchs_export_points_to_rhythm(cli, tmp_path, leads):
    head = 'Device,"Watch6,2"\nSample Rate,250 hertz\nLead,Lead I\nUnit,µV\n'
    (tmp_path / "a.csv").write_text(head + "\n".join(f"{1000 * value:.3f}" for value in leads["I"]))
    _, [result], _ = cli("ecg", tmp_path / "a.csv")
    assert result["leads"] == ["I"]
    assert "Apple Watch" in result["warnings"][0]
    assert "vitalflow rhythm" in result["warnings"][0]


def test_the_function_refuses_leads_that_have_no_model(leads):
    with pytest.raises(InputError, match="classify_rhythm"):
        vitalflow.triage(leads["V5"], 250, leads="V5")
    with pytest.raises(InputError, match="needs lead I, II"):
        vitalflow.triage(leads["I"], 250, leads=["I", "II"])


def test_a_folder_left_from_another_training_is_not_taken(tmp_path):
    shutil.copytree(MODELS / "ecg/lead-I", tmp_path, dirs_exist_ok=True)
    shutil.copytree(MODELS / "ecg/leads-I-II", tmp_path / "leads-I-II")
    assert [model.leads for model in load_family(tmp_path)] == [["I"]]
    assert [model.leads for model in load_family()] == [["I", "II"], ["II"], ["I"]]


@pytest.mark.slow
def test_the_two_lead_model_is_exported_by_name(tmp_path):
    assert main(["export", "ecg/leads-I-II", "--out", str(tmp_path)]) == 0
    assert "#define ECG_PARAMS_LEADS 2\n" in (tmp_path / "ecg_params.h").read_text()
