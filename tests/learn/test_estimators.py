import io
import re
import shutil
from pathlib import Path

import numpy as np
import pytest
from scipy.io import arff
from scipy.stats import beta, binomtest
from sklearn.metrics.pairwise import rbf_kernel
from sklearn.neighbors import KNeighborsClassifier
from sklearn.svm import SVC
from sklearn.utils.estimator_checks import check_estimator

from tests.support import run
from vitalflow.learn.arff import arff_text
from vitalflow.learn.c45 import C45, pessimistic_errors
from vitalflow.learn.fuzzy_knn import FuzzyKNN
from vitalflow.learn.splits import person_folds
from vitalflow.learn.svm_grid import fit_svm, grid_decisions
from vitalflow.studies.activity._table import feature_columns
from vitalflow.studies.activity.data import feature_table
from vitalflow.studies.activity.wisdm import read_wisdm

WEKA = Path("/usr/share/java/weka.jar")
SAMPLES = Path("/usr/share/doc/weka/examples")
needs_weka = pytest.mark.skipif(not (WEKA.exists() and shutil.which("java")), reason="needs Debian's weka package")


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.SkipTestWarning")
@pytest.mark.parametrize("estimator", [FuzzyKNN(), C45()], ids=repr)
def test_scikit_learn_accepts_the_estimator(estimator):
    assert "failed" not in {result["status"] for result in check_estimator(estimator)}


@pytest.mark.parametrize(("m", "power"), [(2, 2), (3, 1)])
def test_fuzzy_knn_is_inverse_distance_weighting(rng, m, power):
    points = rng.normal(size=(80, 4))
    labels = rng.integers(3, size=80)
    queries = rng.normal(size=(30, 4))
    peer = KNeighborsClassifier(7, weights=lambda distance: distance**-power).fit(points, labels)
    assert FuzzyKNN(7, m).fit(points, labels).predict_proba(queries) == pytest.approx(peer.predict_proba(queries))


def test_svm_grid_equals_libsvm(rng):
    positive = rng.random(70) < 0.3
    train = rng.normal(size=(70, 6)) + 0.7 * positive[:, None]
    test = rng.normal(size=(25, 6))
    gammas = 2.0 ** np.array([-9, -4, 0, 5])
    costs = 2.0 ** np.array([-1, 0, 4, 9])
    peer = [
        [SVC(C=c, gamma=g, class_weight="balanced").fit(train, positive).decision_function(test) for c in costs]
        for g in gammas
    ]
    ours = grid_decisions(train, positive, test, gammas, costs)
    peer = np.array(peer)
    # With the widest kernel and a small C all multipliers are at their bounds, and the bias is not unique.
    peer[0, :2] += (ours - peer)[0, :2, :1]
    np.testing.assert_allclose(ours, peer, atol=0.02, rtol=0.01)
    assert 0 < (ours[0, 0] > 0).mean() < 1


def test_one_fitted_svm_equals_libsvm(rng):
    positive = rng.random(70) < 0.3
    train = rng.normal(size=(70, 6)) + 0.7 * positive[:, None]
    test = rng.normal(size=(25, 6))
    multipliers, bias = fit_svm(train, positive, gamma=0.1, cost=4.0)
    peer = SVC(C=4, gamma=0.1, class_weight="balanced").fit(train, positive)
    decisions = rbf_kernel(test, train, gamma=0.1) @ multipliers + bias
    np.testing.assert_allclose(decisions, peer.decision_function(test), atol=0.01)


@pytest.mark.parametrize("estimator", [FuzzyKNN(0), FuzzyKNN(m=1), C45(0), C45(0.6), C45(min_leaf=0)], ids=repr)
def test_impossible_settings_are_refused(estimator):
    with pytest.raises(ValueError, match="at least 1"):
        estimator.fit([[0], [1]], [0, 1])


def test_a_balanced_vote_does_not_favour_the_larger_class():
    points = np.eye(4)  # all are equally far from the origin
    labels = [0, 0, 0, 1]
    origin = np.zeros((1, 4))
    assert FuzzyKNN(4).fit(points, labels).predict_proba(origin)[0] == pytest.approx([0.75, 0.25])
    assert FuzzyKNN(4, balanced=True).fit(points, labels).predict_proba(origin)[0] == pytest.approx([0.5, 0.5])


def test_a_leafs_pessimistic_errors_are_an_upper_confidence_limit():
    exact = beta.ppf(0.75, 1, 6)
    assert pessimistic_errors(np.array([6, 0]), 0.25) == pytest.approx(6 * exact)
    wilson = binomtest(5, 40, alternative="less").proportion_ci(0.75, method="wilsoncc").high
    assert pessimistic_errors(np.array([35, 5]), 0.25) == pytest.approx(40 * wilson)
    assert pessimistic_errors(np.array([0, 0]), 0.25) == 0


def test_folds_hold_each_person_out_once(rng):
    people = rng.integers(11, size=200).astype(str)
    folds = list(person_folds(people, 4))
    assert sorted(len(set(people[held])) for held in folds) == [2, 3, 3, 3]
    assert (np.sum(folds, axis=0) == 1).all()
    assert all(not set(people[held]) & set(people[~held]) for held in folds)


def test_without_a_number_of_folds_each_person_is_held_out_alone():
    people = np.array(["a", "b", "a", "c"])
    for folds in (None, 9):
        assert sorted(people[held].tolist() for held in person_folds(people, folds)) == [["a", "a"], ["b"], ["c"]]


def test_scipy_reads_back_an_arff_file(rng):
    values = rng.normal(size=(3, 2))
    text = arff_text("a table", ["first\ncolumn", "second"], values, ["rest", "brisk walk"], np.array([1, 0, 1]))
    data, about = arff.loadarff(io.StringIO(text))
    assert about.names() == ["first column", "second", "class"]
    assert data["second"].tolist() == values[:, 1].tolist()
    assert [label.strip(b"'") for label in data["class"]] == [b"brisk walk", b"rest", b"brisk walk"]


def assert_same_as_weka(folder, values, labels, confidence=0.25, min_leaf=2):
    """Train on two thirds; compare the tree's size and the predictions for every row."""
    names = [f"it's {i}" for i in range(values.shape[1])]
    classes = [f"c{i}" for i in range(labels.max() + 1)]
    train = np.arange(len(labels)) % 3 > 0
    (folder / "train.arff").write_text(arff_text("t", names, values[train], classes, labels[train]))
    (folder / "all.arff").write_text(arff_text("t", names, values, classes, labels))
    j48 = ["java", "-cp", WEKA, "weka.classifiers.trees.J48"]
    summary = run([*j48, "-C", confidence, "-M", min_leaf, "-t", "train.arff", "-no-cv", "-d", "model"], folder)
    theirs = [
        int(row[2].split(":")[0]) - 1
        for row in map(str.split, run([*j48, "-l", "model", "-T", "all.arff", "-p", 0], folder).splitlines())
        if row and row[0].isdigit()
    ]
    ours = C45(confidence, min_leaf).fit(values[train], labels[train])
    assert len(ours.tree_.feature) == int(re.search(r"Size of the tree :\s+(\d+)", summary)[1])
    assert np.mean(ours.predict(values) == theirs) >= 0.995


@needs_weka
@pytest.mark.parametrize(
    "name", ["iris", "iris.2D", "diabetes", "glass", "ionosphere", "segment-challenge", "segment-test", "unbalanced"]
)
@pytest.mark.slow
def test_c45_equals_j48_on_wekas_numeric_samples(tmp_path, name):
    if not (SAMPLES / f"{name}.arff").exists():
        pytest.skip("Weka's sample files are not installed")
    data, about = arff.loadarff(SAMPLES / f"{name}.arff")
    *features, target = about.names()
    labels = np.unique(data[target], return_inverse=True)[1]
    assert_same_as_weka(tmp_path, np.column_stack([data[feature] for feature in features]), labels)


@needs_weka
@pytest.mark.parametrize("seed", [0, 1, *(pytest.param(seed, marks=pytest.mark.slow) for seed in (2, 3))])
def test_c45_equals_j48_on_noisy_data_with_many_ties(tmp_path, seed):
    rng = np.random.default_rng(seed)
    values = rng.integers(8, size=(900, 5)).astype(float)
    labels = ((values[:, 0] + values[:, 1] * (values[:, 2] > 3) + rng.normal(0, 2, 900)) // 4 % 3).astype(int)
    assert_same_as_weka(tmp_path, values, labels, [0.25, 0.1][seed % 2], 1 + seed)


@pytest.mark.slow
@needs_weka
def test_c45_equals_j48_on_the_activity_features(tmp_path, real_files):
    table, _ = feature_table(read_wisdm(real_files("wisdm")[0].parents[1]))
    assert_same_as_weka(tmp_path, table[feature_columns(table)].to_numpy(), table["level"].to_numpy())
