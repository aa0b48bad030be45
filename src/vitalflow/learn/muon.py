"""Muon (Jordan et al. 2024) for a network's inner matrices, and Adam for the rest.

Muon follows the gradient with momentum, but first orthogonalizes each step: it sets all its singular values near 1.
Keras's own takes only the variables of its layers, and orthogonalizes each matrix in a call of its own.
"""

from collections.abc import Collection, Mapping
from typing import Any

MOMENTUM = 0.95
ADAM_DECAYS = (0.9, 0.99)  # of the gradients' running mean, and of their squares'
POLYNOMIAL = (3.4445, -4.775, 2.0315)  # of s, s**3 and s**5: each use takes every singular value s towards 1
ROUNDS = 5  # uses of it
# These keep a gradient of zero from dividing by zero.
_ADAM_EPSILON = 1e-8
_NORM_EPSILON = 1e-7


class Muon:
    """An optimizer of named TensorFlow variables. Those named in `inner` are matrices, and only they decay."""

    def __init__(self, tf: Any, weights: Mapping[str, Any], inner: Collection[str], weight_decay: float) -> None:
        self.tf = tf
        self.weights = weights
        self.weight_decay = weight_decay
        self.step = tf.Variable(0.0)
        # Of the gradients: Muon's momentum or Adam's running mean, and for Adam alone the running mean square.
        self.means = {name: tf.Variable(tf.zeros_like(weights[name])) for name in weights}
        self.squares = {name: tf.Variable(tf.zeros_like(weights[name])) for name in weights if name not in inner}
        self.by_shape: dict[tuple[int, ...], list[str]] = {}  # matrices of one shape are orthogonalized in one call
        for name in inner:
            self.by_shape.setdefault(tuple(weights[name].shape), []).append(name)

    def apply(self, gradients: Mapping[str, Any], rate: Any, adam_rate: Any) -> None:
        """Update every variable once, with the learning rate `rate` for the inner matrices."""
        step = self.step.assign_add(1)
        for name in self.squares:
            self._apply_adam(name, gradients[name], adam_rate, step)
        for names in self.by_shape.values():
            self._apply_muon(names, gradients, rate)

    def _apply_adam(self, name: str, gradient: Any, rate: Any, step: Any) -> None:
        mean_decay, square_decay = ADAM_DECAYS
        mean = self.means[name].assign(mean_decay * self.means[name] + (1 - mean_decay) * gradient)
        square = self.squares[name].assign(square_decay * self.squares[name] + (1 - square_decay) * gradient**2)
        # Both started from zero, and dividing by 1 - decay**step makes up for that.
        typical_size = self.tf.sqrt(square / (1 - square_decay**step)) + _ADAM_EPSILON
        corrected_rate = rate / (1 - mean_decay**step)
        self.weights[name].assign_sub(corrected_rate * mean / typical_size)

    def _apply_muon(self, names: list[str], gradients: Mapping[str, Any], rate: Any) -> None:
        """Update these matrices, which have one shape."""
        tf = self.tf
        momenta = [self.means[name].assign(MOMENTUM * self.means[name] + gradients[name]) for name in names]
        stacked_gradients = tf.stack([gradients[name] for name in names])
        looking_ahead = stacked_gradients + MOMENTUM * tf.stack(momenta)  # Nesterov's momentum
        directions = tf.unstack(self._orthogonalized(looking_ahead))
        for name, direction in zip(names, directions, strict=True):
            decayed = (1 - rate * self.weight_decay) * self.weights[name]
            self.weights[name].assign(decayed - rate * direction)

    def _orthogonalized(self, matrices: Any) -> Any:
        """Bring the singular values of (matrices, rows, columns) near 1, by Newton-Schulz iteration."""
        tf = self.tf
        linear, cubic, quintic = POLYNOMIAL
        is_tall = matrices.shape[1] > matrices.shape[2]
        wide = tf.linalg.matrix_transpose(matrices) if is_tall else matrices  # so that the Gram matrix is the smaller
        norms = tf.sqrt(tf.reduce_sum(wide * wide, axis=(1, 2), keepdims=True))
        wide /= norms + _NORM_EPSILON  # no singular value is then above 1
        for _ in range(ROUNDS):
            gram = tf.matmul(wide, wide, transpose_b=True)
            wide = linear * wide + (cubic * gram + quintic * gram @ gram) @ wide
        return tf.linalg.matrix_transpose(wide) if is_tall else wide
