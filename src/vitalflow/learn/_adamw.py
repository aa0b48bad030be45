"""The optimizer of the convolutional networks."""

from typing import Any

from vitalflow.learn._compiled import flat, shaped_like

_WARM_UP_PART = 30  # the learning rate rises during the first 1/30 of the steps,
_WARM_UP_RISE = 20  # from 1/20 of its peak
_NOT_DECAYED = ("bias", "gamma", "beta")  # parts of the names of such weights


class AdamW:
    """Keras's AdamW, on all weights laid end to end: a few large operations take far less time than many small ones."""

    def __init__(
        self, tf: Any, keras: Any, weights: list[Any], steps: int, learning_rate: float, weight_decay: float
    ) -> None:
        self._tf = tf
        self._weights = weights
        self._groups: dict[str, list[int]] = {}  # the numbers of the weights that decay, and of those that do not
        for number, weight in enumerate(weights):
            decays = not any(part in weight.name for part in _NOT_DECAYED)
            self._groups.setdefault("kernel" if decays else "bias", []).append(number)
        self._vectors = [keras.Variable(self._joined(weights, name), name=name) for name in self._groups]
        self._optimizer = _build_adamw(keras, self._vectors, steps, learning_rate, weight_decay)
        self.variables = self._optimizer.variables  # its state

    def apply(self, gradients: list[Any]) -> None:
        """Update the weights once, and hold each to any constraint that it has."""
        for name, vector in zip(self._groups, self._vectors, strict=True):
            vector.assign(self._joined(self._weights, name))
        self._optimizer.apply([self._joined(gradients, name) for name in self._groups], self._vectors)
        for numbers, vector in zip(self._groups.values(), self._vectors, strict=True):
            weights = [self._weights[number] for number in numbers]
            for weight, value in zip(weights, shaped_like(self._tf, vector, weights), strict=True):
                weight.assign(weight.constraint(value) if weight.constraint else value)

    def _joined(self, tensors: list[Any], group: str) -> Any:
        return flat(self._tf, [tensors[number] for number in self._groups[group]])


def _build_adamw(keras: Any, variables: list[Any], steps: int, learning_rate: float, weight_decay: float) -> Any:
    """Build AdamW with a rate that rises to `learning_rate` and then falls along a cosine."""
    warm_up_steps = steps // _WARM_UP_PART
    schedule = keras.optimizers.schedules.CosineDecay(
        learning_rate / _WARM_UP_RISE, steps - warm_up_steps, warmup_target=learning_rate, warmup_steps=warm_up_steps
    )
    optimizer = keras.optimizers.AdamW(schedule, weight_decay=weight_decay)
    optimizer.exclude_from_weight_decay(var_names=list(_NOT_DECAYED))
    optimizer.build(variables)
    return optimizer
