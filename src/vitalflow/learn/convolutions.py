"""A stack of convolutions along time, which runs along the width of a one-row image as TFLite has no 1-D kind."""

from collections.abc import Sequence
from typing import Any


def convolution_stack(keras: Any, x: Any, plan: Sequence[tuple[int, ...]], momentum: float) -> Any:
    """In the plan, (kernel, stride, filters) is a strided convolution and (kernel, dilation) a residual block."""
    layers = keras.layers

    def convolve(x: Any, filters: int, kernel: int, stride: int = 1, dilation: int = 1) -> Any:
        shape = {"strides": (1, stride), "dilation_rate": (1, dilation), "padding": "same"}
        x = layers.Conv2D(filters, (1, kernel), use_bias=False, **shape)(x)
        return layers.ReLU()(layers.BatchNormalization(momentum=momentum)(x))

    for kernel, step, *filters in plan:
        x = convolve(x, filters[0], kernel, stride=step) if filters else x + convolve(x, x.shape[-1], kernel, 1, step)
    return x
