"""Which runs an experiment has, and what they share."""

from argparse import Namespace

import pytest

from vitalflow.cli.run import _snakemake_options
from vitalflow.errors import InputError
from vitalflow.experiments._plan import plan_experiment
from vitalflow.pipeline.config import resolve_config
from vitalflow.studies import STUDIES

EPOCHS = "rhythm.default.epochs"


def planned(config=(), **experiment):
    return plan_experiment(resolve_config({**dict(config), "experiment": {"study": "rhythm"} | experiment}))


def distinct(experiment, field):
    return {getattr(run, field) for run in experiment.runs}


def test_every_combination_runs_with_every_seed_on_the_main_data():
    experiment = planned(seeds=[0, 1, 2], vary={EPOCHS: [30, 70], "rhythm.default.learning_rate": ["1e-3", 0.003]})
    found = {(run.seed, *map(run.settings["default"].get, ("epochs", "learning_rate"))) for run in experiment.runs}
    assert found == {(seed, epochs, rate) for seed in (0, 1, 2) for epochs in (30, 70) for rate in (0.001, 0.003)}
    assert (len(distinct(experiment, "training")), distinct(experiment, "data")) == (12, {None})


def test_a_threshold_needs_no_training_and_a_setting_of_the_reference_changes_nothing():
    experiment = planned(study="ecg", vary={"ecg": {"miss_rate": [0.01, 0.02], "reference": {"epochs": [1, 2]}}})
    assert (len(distinct(experiment, "name")), len(distinct(experiment, "training"))) == (4, 1)
    assert experiment.idle_keys == ["ecg.reference.epochs"]


@pytest.mark.parametrize(("model", "idle"), [(None, "rhythm.fine_tune.steps"), ("released", EPOCHS)])
def test_fine_tuning_and_training_anew_each_ignore_the_others_settings(model, idle):
    vary = {EPOCHS: [1, 2], "rhythm.fine_tune.steps": [1, 2]}
    assert planned({"rhythm": {"fine_tune": {"model": model}}}, vary=vary).idle_keys == [idle]


def test_a_dotted_key_outside_vary_is_shown_nested(capsys):
    with pytest.raises(InputError, match=r"write rhythm: \{default: \{epochs: \.\.\.\}\}"):
        planned({EPOCHS: 2})
    with pytest.raises(InputError, match=r"write 'experiment=\{pick: run-1\}'"):
        _snakemake_options(Namespace(rest=["--config", "experiment.pick=run-1"], real=False, data=None, records=None))


def test_more_values_seeds_or_keys_keep_the_earlier_runs_names():
    first = planned(seeds=[1], vary={EPOCHS: [30]})
    more = planned(seeds=[0, 1], vary={"rhythm.miss_rate": [0.1, 0.05], EPOCHS: [70, 30]})
    assert distinct(first, "name") < distinct(more, "name")


def test_only_the_usual_settings_share_the_main_runs_data():
    leads = {"ecg.leads": [["I"], ["II"]]}
    assert [bool(run.data) for run in planned(study="ecg", vary=leads).runs] == [True, False]
    # The main rule would now prepare lead I in place of what the main results were made from.
    assert [bool(run.data) for run in planned({"ecg": {"leads": ["I"]}}, study="ecg", vary=leads).runs] == [True, True]


@pytest.mark.parametrize(
    ("experiment", "message"),
    [
        ({"vary": {"rhythm.default.epoch": [1]}}, "unknown key 'rhythm.default.epoch'.*did you mean"),
        ({"vary": {"ecg.miss_rate": [0.1]}}, "unknown key 'ecg.miss_rate' for an experiment on rhythm"),
        ({"vary": {EPOCHS: []}}, f"{EPOCHS} needs a list of at least one value"),
        ({"vary": {EPOCHS: 30}}, f"{EPOCHS} needs a list"),
        ({"vary": {EPOCHS: [30, 0]}}, f"with {EPOCHS} at 0"),
        ({"vary": {EPOCHS: [30, "30"]}}, "lists 30 twice"),
        ({"vary": {"seed": [1, 2]}}, "experiment.seeds"),
        ({"vary": {"rhythm.fine_tune.model": ["nowhere"]}}, "nowhere is neither"),
        ({"seeds": 3}, r"give a list, such as \[0, 1, 2\]"),
        ({"study": "ecg", "vary": {"ecg.leads": ["I", "II"]}}, "Each value is a list"),
        ({"seeds": []}, "experiment.seeds"),
        ({"seed": [1]}, "unknown key 'experiment.seed'"),
        ({"study": "snore"}, "fits nothing"),
        ({"study": None, "seeds": [1]}, "experiment.study is missing"),
        ({"name": "../rhythm"}, "experiment.name"),
        ({"pick": "best"}, "no run is called 'best'"),
        ({"rank_by": "auc"}, "not one of f1, "),
    ],
)
def test_what_cannot_run_is_refused_by_name(experiment, message):
    with pytest.raises(InputError, match=message):
        planned(**experiment)


@pytest.mark.parametrize("study", [study for study in STUDIES if study.sweep], ids=lambda study: study.name)
def test_a_studys_sweep_names_its_own_settings_and_data_sets(study):
    [run] = planned(study=study.name).runs
    assert tuple(run.settings) == study.sweep.run_keys
    assert set(study.sweep.datasets) <= set(study.datasets)
