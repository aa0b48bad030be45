"""The optimizer of the convolutional networks."""

from typing import Any

_WARM_UP_PART = 30  # the learning rate rises during the first 1/30 of the steps,
_WARM_UP_RISE = 20  # from 1/20 of its peak


def build_adamw(keras: Any, variables: list[Any], steps: int, learning_rate: float, weight_decay: float) -> Any:
    """Build AdamW with a rate that rises to `learning_rate` and then falls along a cosine."""
    warm_up_steps = steps // _WARM_UP_PART
    schedule = keras.optimizers.schedules.CosineDecay(
        learning_rate / _WARM_UP_RISE, steps - warm_up_steps, warmup_target=learning_rate, warmup_steps=warm_up_steps
    )
    optimizer = keras.optimizers.AdamW(schedule, weight_decay=weight_decay)
    optimizer.exclude_from_weight_decay(var_names=["bias", "gamma", "beta"])
    optimizer.build(variables)
    return optimizer
