"""The default network: a strided TCN with a global mean, sized for 12 KB of RAM and 2 M multiply-accumulates."""

from typing import Any

from vitalflow.learn.convolutions import convolution_stack

# (kernel, stride, filters) is a strided convolution; (kernel, dilation) is a residual block.
LAYERS = ((7, 2, 12), (5, 2, 24), (5, 2, 32), (3, 1), (3, 2, 28), (3, 1), (3, 2), (3, 4), (1, 1, 48))
# Wider, up to 24 KB of weights.
TWO_LEAD_LAYERS = ((7, 2, 16), (5, 2, 24), (5, 2, 32), (3, 1), (3, 2, 32), (3, 1), (3, 2), (3, 4), (1, 1, 40))


def build_network(keras: Any, leads: int, outputs: int, samples: int | None = None, batch: int | None = None) -> Any:
    """The outputs are logits."""
    layers, signal = keras.layers, keras.Input((1, samples, leads), batch_size=batch)
    x = convolution_stack(keras, signal, TWO_LEAD_LAYERS if leads == 2 else LAYERS, momentum=0.95)
    if samples is None:
        return keras.Model(signal, layers.Dense(outputs)(layers.GlobalAveragePooling2D()(x)))
    # Deployed, the head is a convolution: LiteRT and TFLite Micro round a dense layer differently.
    return keras.Model(signal, layers.Conv2D(outputs, 1)(layers.GlobalAveragePooling2D(keepdims=True)(x)))
