"""The default network: a strided temporal convolutional network (TCN), averaged over time.

It is sized for 12 KB of RAM and 2 M multiply-accumulates.
"""

from typing import Any

from vitalflow.learn.convolutions import convolution_stack

# (kernel, stride, filters) is a strided convolution; (kernel, dilation) is a residual block.
LAYERS = ((7, 2, 12), (5, 2, 24), (5, 2, 32), (3, 1), (3, 2, 28), (3, 1), (3, 2), (3, 4), (1, 1, 48))
# For two leads the network is wider, with up to 24 KB of weights.
TWO_LEAD_LAYERS = ((7, 2, 16), (5, 2, 24), (5, 2, 32), (3, 1), (3, 2, 32), (3, 1), (3, 2), (3, 4), (1, 1, 40))


def build_network(keras: Any, leads: int, outputs: int, samples: int | None = None, batch: int | None = None) -> Any:
    """Build the network, whose outputs are logits: for training on any length, or, given `samples`, for deploying."""
    layers = keras.layers
    signal = keras.Input((1, samples, leads), batch_size=batch)
    plan = TWO_LEAD_LAYERS if leads == 2 else LAYERS
    features = convolution_stack(keras, signal, plan, momentum=0.95)
    if samples is None:
        head = layers.Dense(outputs)
        mean_over_time = layers.GlobalAveragePooling2D()
    else:
        # Deployed, the head is a convolution: LiteRT and TFLite Micro round a dense layer differently.
        head = layers.Conv2D(outputs, 1)
        mean_over_time = layers.GlobalAveragePooling2D(keepdims=True)
    return keras.Model(signal, head(mean_over_time(features)))
