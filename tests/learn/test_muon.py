"""The optimizer's arithmetic. It is handed its TensorFlow, so NumPy can stand in, which saves a slow import."""

from types import SimpleNamespace

import numpy as np
import pytest

from vitalflow.learn.muon import Muon


class Variable(np.ndarray):
    def assign(self, value):
        self[...] = value
        return np.array(self)

    def assign_add(self, change):
        return self.assign(self + change)

    def assign_sub(self, change):
        return self.assign(self - change)


def variable(value):
    return np.array(value, float).view(Variable)


NUMPY_AS_TF = SimpleNamespace(
    Variable=variable,
    zeros_like=np.zeros_like,
    sqrt=np.sqrt,
    stack=np.stack,
    unstack=list,
    reduce_sum=np.sum,
    matmul=lambda a, b, transpose_b: a @ (b.mT if transpose_b else b),
    linalg=SimpleNamespace(matrix_transpose=np.matrix_transpose),
)


def test_under_a_steady_gradient_adam_moves_by_its_rate_and_does_not_decay():
    weights = {"bias": variable([1, 1, 1])}
    optimizer = Muon(NUMPY_AS_TF, weights, inner=[], weight_decay=0.5)
    for _ in range(3):
        optimizer.apply({"bias": np.array([100, -0.01, 0])}, rate=1, adam_rate=0.1)
    assert weights["bias"].tolist() == pytest.approx([0.7, 1.3, 1], abs=1e-5)


def test_a_matrix_decays_and_moves_about_equally_along_each_singular_direction_of_its_gradient(rng):
    shapes = {"wide": (3, 5), "also wide": (3, 5), "tall": (6, 4)}
    weights = {name: variable(np.ones(shape)) for name, shape in shapes.items()}
    gradients = {name: 50 * rng.normal(size=shape) for name, shape in shapes.items()}
    Muon(NUMPY_AS_TF, weights, inner=list(shapes), weight_decay=0.5).apply(gradients, rate=0.1, adam_rate=9)
    for name, gradient in gradients.items():
        decayed = 1 - 0.1 * 0.5
        direction = (decayed - np.array(weights[name])) / 0.1
        left, _, right = np.linalg.svd(gradient, full_matrices=False)
        along = np.diag(left.T @ direction @ right.T)
        assert direction == pytest.approx(left * along @ right)
        assert along == pytest.approx(1, abs=0.35)  # the iteration trades exactness for speed
