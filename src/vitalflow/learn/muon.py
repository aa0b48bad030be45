"""Muon (Jordan et al. 2024) for a network's inner matrices, and Adam for the rest.

Keras's own takes only the variables of its layers, and orthogonalizes each matrix in a call of its own.
"""

from collections.abc import Collection, Mapping
from typing import Any

MOMENTUM = 0.95
ADAM_DECAYS = (0.9, 0.99)
POLYNOMIAL = (3.4445, -4.775, 2.0315)  # each use takes every singular value towards 1
ROUNDS = 5


class Muon:
    def __init__(self, tf: Any, weights: Mapping[str, Any], inner: Collection[str], weight_decay: float) -> None:
        self.tf, self.weights, self.weight_decay, self.step = tf, weights, weight_decay, tf.Variable(0.0)
        self.means = {name: tf.Variable(tf.zeros_like(own)) for name, own in weights.items()}
        self.squares = {name: tf.Variable(tf.zeros_like(own)) for name, own in weights.items() if name not in inner}
        self.by_shape: dict[tuple[int, ...], list[str]] = {}
        for name in inner:
            self.by_shape.setdefault(tuple(weights[name].shape), []).append(name)

    def apply(self, gradients: Mapping[str, Any], rate: Any, adam_rate: Any) -> None:
        tf, step, (first, second) = self.tf, self.step.assign_add(1), ADAM_DECAYS
        for name, squares in self.squares.items():
            mean = self.means[name].assign(first * self.means[name] + (1 - first) * gradients[name])
            square = squares.assign(second * squares + (1 - second) * gradients[name] ** 2)
            size = tf.sqrt(square / (1 - second**step)) + 1e-8
            self.weights[name].assign_sub(adam_rate / (1 - first**step) * mean / size)
        for names in self.by_shape.values():
            means = [self.means[name].assign(MOMENTUM * self.means[name] + gradients[name]) for name in names]
            ahead = tf.stack([gradients[name] for name in names]) + MOMENTUM * tf.stack(means)
            for name, change in zip(names, tf.unstack(self._orthogonalized(ahead)), strict=True):
                self.weights[name].assign((1 - rate * self.weight_decay) * self.weights[name] - rate * change)

    def _orthogonalized(self, matrices: Any) -> Any:
        tf, is_tall = self.tf, matrices.shape[1] > matrices.shape[2]
        x = tf.linalg.matrix_transpose(matrices) if is_tall else matrices
        x /= tf.sqrt(tf.reduce_sum(x * x, axis=(1, 2), keepdims=True)) + 1e-7
        for _ in range(ROUNDS):
            gram = tf.matmul(x, x, transpose_b=True)
            x = POLYNOMIAL[0] * x + (POLYNOMIAL[1] * gram + POLYNOMIAL[2] * gram @ gram) @ x
        return tf.linalg.matrix_transpose(x) if is_tall else x
