"""The tolerances that follow from the spread between seeds."""

import numpy as np
import pytest

from vitalflow.errors import InputError
from vitalflow.files import read_json, write_json
from vitalflow.report._spread import Tolerance, record_seed, tolerance_of
from vitalflow.studies.description import Headline

AUC = Headline("ecg/default/test/auc", "AUC", "real", "", tolerance=0.001)


def record(folder, auc_by_seed, digest="same"):
    for seed, auc in auc_by_seed.items():
        metrics = {"data_digest": digest, "default": {"test": {"auc": {"value": auc, "ci95": [0, 1]}}}}
        record_seed("ecg", seed, metrics, folder)


def test_the_tolerance_is_the_one_from_a_table_of_students_t(tmp_path):
    record(tmp_path, {1: 0.89, 2: 0.91})
    # With 0.90, their deviation is 0.01. For two degrees of freedom, t is 9.925.
    assert tolerance_of(AUC, 0.90, tmp_path) == Tolerance(0.14, trainings=3)


def test_it_holds_nearly_every_further_seed_and_no_run_that_is_far_off(tmp_path):
    rng = np.random.default_rng(0)
    deviation = 0.01
    held = []
    for _ in range(40):
        released, *others = rng.normal(0.8, deviation, 6)
        record(tmp_path, dict(enumerate(others)))
        width = tolerance_of(AUC, released, tmp_path).width
        held.append(np.mean(abs(rng.normal(0.8, deviation, 1000) - released) <= width))
        assert width < 15 * deviation
    assert np.mean(held) > 0.98


@pytest.mark.parametrize("auc_by_seed", [{}, {1: 0.5}, {1: 0.5, 2: None}, {1: 0.9, 2: 0.9, 3: 0.90001}])
def test_seeds_that_are_too_few_or_agree_leave_the_least_tolerance(tmp_path, auc_by_seed):
    record(tmp_path, auc_by_seed)
    assert tolerance_of(AUC, 0.9, tmp_path) == Tolerance(AUC.tolerance, trainings=0)


def test_a_seed_counts_once_and_only_with_others_on_its_data(tmp_path):
    def stored():
        return {seed: figures[AUC.path] for seed, figures in read_json(tmp_path / "ecg.json")["seeds"].items()}

    record(tmp_path, {1: 0.1, 2: 0.2})
    record(tmp_path, {1: 0.3})
    assert stored() == {"1": 0.3, "2": 0.2}
    record(tmp_path, {3: 0.4}, digest="other")
    assert stored() == {"3": 0.4}


def test_a_file_of_a_later_version_is_refused(tmp_path):
    write_json(tmp_path / "ecg.json", {"format_version": 2})
    with pytest.raises(InputError, match="version"):
        tolerance_of(AUC, 0.9, tmp_path)
