"""J48 as Villalón (2020) chose it, and the other classifiers that the paper tried."""

from sklearn.base import BaseEstimator
from sklearn.linear_model import LogisticRegression
from sklearn.naive_bayes import GaussianNB
from sklearn.neural_network import MLPClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import LinearSVC
from sklearn.tree import DecisionTreeClassifier

from vitalflow.learn.c45 import C45

_LARGEST_BATCH = 256  # windows in one step of the perceptron's training


def papers_classifiers(rows: int, seed: int) -> dict[str, BaseEstimator]:
    """Return the paper's classifiers by name, not yet fitted, for a table of this many rows.

    J48 is Weka's name for the C4.5 decision tree.
    """
    perceptron = MLPClassifier(
        hidden_layer_sizes=(16,),
        learning_rate_init=0.01,
        batch_size=min(_LARGEST_BATCH, rows // 2),  # a batch must fit into a fold's training rows
        max_iter=25,
        random_state=seed,
    )
    return {
        "j48": C45(),
        "cart": DecisionTreeClassifier(random_state=seed),
        "random_tree": DecisionTreeClassifier(criterion="entropy", max_features="log2", random_state=seed),
        "naive_bayes": GaussianNB(),
        "svm": make_pipeline(StandardScaler(), LinearSVC(dual=False)),
        "logistic_regression": make_pipeline(StandardScaler(), LogisticRegression()),
        "perceptron": make_pipeline(StandardScaler(), perceptron),
    }
