"""A stack of convolutions along time, which runs along the width of a one-row image as TFLite has no 1-D kind."""

from collections.abc import Sequence
from typing import Any


def convolution_stack(keras: Any, x: Any, plan: Sequence[tuple[int, ...]], momentum: float) -> Any:
    """Apply a block for each entry of the plan to `x`, which is (batch, 1, time, channels).

    An entry (kernel, stride, filters) is a strided convolution. An entry (kernel, dilation) is a residual block, which
    adds a dilated convolution to its input. `momentum` is that of the batch normalization after each convolution.
    """
    layers = keras.layers

    def convolve(image: Any, filters: int, kernel: int, stride: int = 1, dilation: int = 1) -> Any:
        convolution = layers.Conv2D(
            filters, (1, kernel), strides=(1, stride), dilation_rate=(1, dilation), padding="same", use_bias=False
        )
        filtered = convolution(image)
        normalized = layers.BatchNormalization(momentum=momentum)(filtered)
        return layers.ReLU()(normalized)

    for entry in plan:
        is_residual = len(entry) == 2
        if is_residual:
            kernel, dilation = entry
            x = x + convolve(x, x.shape[-1], kernel, dilation=dilation)
        else:
            kernel, stride, filters = entry[:3]
            x = convolve(x, filters, kernel, stride=stride)
    return x
