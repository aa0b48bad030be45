"""Make a Learner of Keras layers, which by themselves would change their state in whatever order threads call them."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from vitalflow.learn._adamw import AdamW
from vitalflow.learn._compiled import flat, on_one_thread, shaped_like
from vitalflow.learn._shards import Batch, Learner


class Schedule(NamedTuple):
    """How long AdamW trains, and how fast."""

    epochs: int
    steps_per_epoch: int
    learning_rate: float
    weight_decay: float


def keras_learner(
    tf: Any,
    keras: Any,
    layers: Sequence[Any],
    loss_of: Callable[..., Any],
    batches: Callable[[int], Iterable[Batch]],
    shards: int,
    schedule: Schedule,
) -> Learner:
    """Return the training of these layers or models. `loss_of` takes a shard's arrays, and gives its part of the loss.

    Batch normalization sees one shard at a time, and keeps the mean of the shards' statistics.
    """
    weights = [variable for layer in layers for variable in layer.trainable_variables]
    state = [variable for layer in layers for variable in layer.non_trainable_variables]
    statistics = [variable for variable in state if keras.backend.is_float_dtype(variable.dtype)]
    seeds = [variable for variable in state if variable.name == "seed_generator_state"]  # of dropout and the like
    steps = schedule.epochs * schedule.steps_per_epoch
    optimizer = AdamW(tf, keras, weights, steps, schedule.learning_rate, schedule.weight_decay)

    def gradient(number: Any, *arrays: Any) -> Any:
        """Return the shard's loss, gradients and statistics, end to end. `number` differs for each step and shard."""
        own_seeds = [(seed, seed.value + tf.cast([number, 0], seed.dtype)) for seed in seeds]
        with tf.GradientTape() as tape, keras.StatelessScope(own_seeds, collect_losses=True) as scope:
            loss = loss_of(*arrays)
            loss += _penalties(scope, weights) / shards
        gradients = tape.gradient(loss, [weight.value for weight in weights], unconnected_gradients="zero")
        updated = [_value_in(scope, variable) / shards for variable in statistics]
        return flat(tf, [loss, *gradients, *updated])

    @tf.function
    def update(of_shards: list[Any]) -> Any:
        total = tf.add_n(of_shards)
        pieces = shaped_like(tf, total[1:], weights + statistics)
        optimizer.apply(pieces[: len(weights)])
        for variable, value in zip(statistics, pieces[len(weights) :], strict=True):
            variable.assign(value)
        return total[0]

    compiled = on_one_thread(tf, gradient)
    return Learner(
        shards,
        schedule.epochs,
        batches,
        gradient=lambda step, shard, arrays: compiled(np.array(step * shards + shard), *arrays),
        update=lambda _step, of_shards: update(of_shards),
        variables=[*weights, *statistics, *optimizer.variables],
    )


def _penalties(scope: Any, weights: list[Any]) -> Any:
    """Add up the losses that a user's layers ask for, such as those of their regularizers."""
    of_weights = [weight.regularizer(weight) for weight in weights if weight.regularizer]
    return sum([*scope.losses, *of_weights], 0.0)


def _value_in(scope: Any, variable: Any) -> Any:
    """Return the value that a call within the scope has given the variable, or else the one that it has."""
    value = scope.get_current_value(variable)
    return variable.value if value is None else value
