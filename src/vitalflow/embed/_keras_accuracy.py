"""Judge an int8 model's answers against its float model's, and find the layer where they part."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from vitalflow.embed._keras_results import LayerError, Output

# An error adds to the model's own as a square does. A tenth of the spread takes a point from its R², a quarter six.
CLOSE_ERROR = 0.10
USABLE_ERROR = 0.25
# A sound int8 classifier changes only the near ties, which are a few in a hundred.
CLOSE_EQUAL_CLASSES = 0.95
USABLE_EQUAL_CLASSES = 0.90
# A jump at least doubles the error, and adds more than a few ordinary layers do, at about a point each.
_HOLDS_FROM = 0.5  # a sigmoid's label
_JUMP_FACTOR = 2
_JUMP_POINTS = 0.05
_SUM_TOLERANCE = 1e-3  # of probabilities that add up to 1
_MOST_SEPARATE_VALUES = 16  # a longer output is a signal or a spectrum, and not a list of different quantities
_STILL = 1e-6  # of the values' size: a spread below it is float32's rounding


class Verdict(IntEnum):
    CLOSE = 0
    DOUBTFUL = 1
    NO_GOOD = 2


class Accuracy(NamedTuple):
    """How near one int8 output is to the float one."""

    name: str
    error: float | None  # the root mean square of the differences, over the spread. None if there is no spread.
    largest_difference: float  # in the output's own unit
    equal_classes: float | None  # the share of equal top classes, if its values may be scores
    is_classifier: bool  # they surely are: it ends in a softmax or a sigmoid
    has_one_class: bool  # the float classifier gives every sample the same
    lost_value: int | None  # the place of a value that is no good, though the output as a whole may be

    @property
    def verdict(self) -> Verdict:
        equal_classes = self.equal_classes if self.is_classifier and self.equal_classes is not None else 1.0
        if (self.error or 0.0) > USABLE_ERROR or equal_classes < USABLE_EQUAL_CLASSES:
            return Verdict.NO_GOOD
        if self.error is None or self.error > CLOSE_ERROR or equal_classes < CLOSE_EQUAL_CLASSES:
            return Verdict.DOUBTFUL
        return Verdict.CLOSE if self.lost_value is None else Verdict.DOUBTFUL


def accuracy_of(output: Output) -> Accuracy:
    expected = output.of_float
    differences = output.of_int8 - expected
    # Each value's spread is about its own mean, since an answer that ignores the input must not pass for good.
    variances = expected.var(axis=0).ravel()
    mean_squares = np.square(differences).mean(axis=0).ravel()
    varies = np.sqrt(variances) > _STILL * np.abs(expected).max()
    error = float(np.sqrt(mean_squares.sum() / variances.sum())) if varies.any() else None

    is_classifier = output.is_sigmoid or _are_probabilities(expected)
    is_one_vector = expected.ndim > 1 and variances.size == expected.shape[-1] > 1
    equal_classes = None
    has_one_class = False
    if is_classifier or is_one_vector:
        classes = _classes(expected, output.is_sigmoid)
        equal_classes = float(np.mean(classes == _classes(output.of_int8, output.is_sigmoid)))
        has_one_class = is_classifier and bool((classes == classes[0]).all())

    lost = np.flatnonzero(varies & (mean_squares > USABLE_ERROR**2 * variances))
    are_separate = not is_classifier and is_one_vector and variances.size <= _MOST_SEPARATE_VALUES
    lost_value = int(lost[0]) if are_separate and len(lost) else None
    largest = float(np.abs(differences).max())
    return Accuracy(output.name, error, largest, equal_classes, is_classifier, has_one_class, lost_value)


def _are_probabilities(answers: np.ndarray) -> bool:
    if answers.ndim < 2 or answers.shape[-1] < 2 or answers.min() < 0:
        return False
    return bool(np.abs(answers.sum(axis=-1) - 1).max() < _SUM_TOLERANCE)


def _classes(answers: np.ndarray, is_sigmoid: bool) -> np.ndarray:
    """Return the top class of each row of scores, or for a sigmoid which of its labels hold."""
    if not is_sigmoid:
        return np.asarray(answers.argmax(axis=-1))
    # A row counts as one decision, or many labels that never hold would hide the ones that change.
    labels = np.atleast_2d(answers >= _HOLDS_FROM)
    return np.ascontiguousarray(labels).view(f"V{labels.shape[-1]}")


def first_jump(layers: list[LayerError]) -> LayerError | None:
    """Return the first layer whose error is far above that of the layers that feed it, and lasts to an output."""
    for layer, lasting in zip(layers, _lasting_errors(layers), strict=True):
        least = max(_JUMP_FACTOR * layer.inherited, layer.inherited + _JUMP_POINTS)
        if layer.error is not None and layer.error >= least and lasting >= _JUMP_POINTS:
            return layer
    return None


def _lasting_errors(layers: list[LayerError]) -> list[float]:
    """List how much of each layer's error stays all along a path to an output.

    A gate that hardly varies has a large error beside its spread, and none of that is left in what it gates.
    """
    lasting = [0.0] * len(layers)
    for number in reversed(range(len(layers))):
        later = [lasting[other] for other, layer in enumerate(layers) if number in layer.call.sources]
        error = layers[number].error
        lasting[number] = min(np.inf if error is None else error, max(later, default=np.inf))
    return lasting
