"""One run of an experiment on each study that needs no TensorFlow, on simulated data."""

from importlib import import_module

import pytest

from tests.experiments.test_runs import planned
from vitalflow.experiments._steps import jobs
from vitalflow.files import read_json
from vitalflow.learn._shards import ALONE
from vitalflow.studies import STUDIES
from vitalflow.studies._stand_in import simulators_of, write_stand_in
from vitalflow.studies._trial import Trial

# A setting whose two values must give other models, and where the main figure lies on the simulated data.
CASES = {
    "activity": ({"activity.default.rows_per_leaf_row": [1600, 2]}, (0.9, 1)),
    "notch": ({"notch.default.ridge": [0.01, 100]}, (0, 20)),
    "stress": ({"stress.default.sizes": [[2], [1]]}, (0.6, 1)),
}


@pytest.mark.parametrize("name", ["activity", "notch", pytest.param("stress", marks=pytest.mark.slow)])
def test_a_run_is_validated_apart_from_its_test_and_its_folder_works_as_a_model(name, tmp_path, cli, monkeypatch):
    vary, (lowest, highest) = CASES[name]
    experiment = planned(study=name, vary=vary)
    [dataset] = experiment.sweep.datasets
    data = [str(tmp_path / f"{dataset}.zip")]
    monkeypatch.setattr("vitalflow.studies.stress.simulate._PEOPLE", 15)  # of five, three would be left to fit on
    write_stand_in(simulators_of(name)[dataset], dataset, 0, data[0])
    if prepared := [str(tmp_path / file) for file in experiment.sweep.prepared]:
        jobs.prepare(name, data, prepared, experiment.runs[0].data_settings, 0)
        data = prepared
    for run in experiment.runs:
        jobs.train(name, Trial(data, run.training_settings, 0, 0), [f"{tmp_path}/{run.training}/model.json"], ALONE)
    first, second = (tmp_path / run.training / "model.json" for run in experiment.runs)
    assert first.read_bytes() != second.read_bytes()

    trial = Trial(data, experiment.runs[0].settings, 0, 0)
    jobs.finish_and_validate(name, trial, [str(first)], tmp_path / "run/run.json")
    jobs.score_on_test(name, trial, [f"{tmp_path}/run/model.json"], tmp_path / "test.json")
    validation, test = (read_json(tmp_path / file, 1)["figures"] for file in ("run/run.json", "test.json"))
    assert list(validation) == list(test) == list(experiment.sweep.figures)
    main = experiment.rank_by
    assert lowest <= validation[main]["value"] <= highest
    assert validation[main]["resampled"] > test[main]["resampled"] > 0

    [command] = next(study for study in STUDIES if study.name == name).commands
    sample = import_module(command.example).write_example(tmp_path, short=True)
    assert cli(command.name, sample, "--model", tmp_path / "run")[0] == 0
