"""The default network: a strided TCN with a global mean, sized for 12 KB of RAM and 2 M multiply-accumulates."""

from typing import Any

# (kernel, stride, filters) is a strided convolution; (kernel, dilation) is a residual block.
LAYERS = ((7, 2, 12), (5, 2, 24), (5, 2, 32), (3, 1), (3, 2, 28), (3, 1), (3, 2), (3, 4), (1, 1, 48))
# Wider, up to 24 KB of weights.
TWO_LEAD_LAYERS = ((7, 2, 16), (5, 2, 24), (5, 2, 32), (3, 1), (3, 2, 32), (3, 1), (3, 2), (3, 4), (1, 1, 40))


def build_network(keras: Any, leads: int, outputs: int, samples: int | None = None, batch: int | None = None) -> Any:
    """Time runs along the width of a one-row image, because TFLite has no 1-D convolution. The outputs are logits."""
    layers = keras.layers

    def convolve(x: Any, filters: int, kernel: int, stride: int = 1, dilation: int = 1) -> Any:
        shape = {"strides": (1, stride), "dilation_rate": (1, dilation), "padding": "same"}
        x = layers.Conv2D(filters, (1, kernel), use_bias=False, **shape)(x)
        return layers.ReLU()(layers.BatchNormalization(momentum=0.95)(x))

    x = signal = keras.Input((1, samples, leads), batch_size=batch)
    for kernel, step, *filters in TWO_LEAD_LAYERS if leads == 2 else LAYERS:
        x = convolve(x, filters[0], kernel, stride=step) if filters else x + convolve(x, x.shape[-1], kernel, 1, step)
    if samples is None:
        return keras.Model(signal, layers.Dense(outputs)(layers.GlobalAveragePooling2D()(x)))
    # Deployed, the head is a convolution: LiteRT and TFLite Micro round a dense layer differently.
    return keras.Model(signal, layers.Conv2D(outputs, 1)(layers.GlobalAveragePooling2D(keepdims=True)(x)))
