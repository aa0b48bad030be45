"""A small int8 network along a stretch's beats, which `vf_ectopy.c` repeats exactly.

The first layer reads one beat's features. Each further one reads the layer before at the beat itself and at two others,
`apart` beats to either side, with zeros beyond the ends. The last reads all those further layers at the beat itself.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

KINDS = ("normal", "supraventricular", "ventricular", "fused", "paced", "artefact")  # the first logits
OUTPUTS = len(KINDS) + 1  # the last logit is that of atrial fibrillation
LOGIT_STEPS = 16  # in one natural logarithm of the odds
HIGHEST_ACTIVATION = 255


@dataclass(frozen=True)
class Layer:
    weights: np.ndarray  # int8, (units, inputs)
    biases: np.ndarray  # int32
    shifts: np.ndarray  # the bits by which each unit's sum is shifted down
    apart: int = 0

    def run(self, inputs: np.ndarray) -> np.ndarray:
        """Return (beats, units) before any clipping, as float32.

        That is exact, as every sum is a whole number below 2**24, and many times as fast as NumPy's integers.
        """
        sums = with_neighbours(inputs, self.apart) @ self.weights.T.astype(np.float32)
        sums += self.biases.astype(np.float32)
        sums *= np.ldexp(np.float32(1), -self.shifts)
        return np.floor(sums, out=sums)

    @classmethod
    def from_stored(cls, stored: dict[str, Any]) -> "Layer":
        weights = np.array(stored["weights"], np.int8)
        return cls(weights, np.array(stored["biases"], np.int32), np.array(stored["shifts"], np.int32), stored["apart"])


def with_neighbours(values: np.ndarray, apart: int) -> np.ndarray:
    """Put beside each beat's row those of the beats so far before and after it."""
    if not apart:
        return values
    beside = np.zeros((len(values), 3, values.shape[1]), values.dtype)
    beside[apart:, 0] = values[:-apart]
    beside[:, 1] = values
    beside[:-apart, 2] = values[apart:]
    return beside.reshape(len(values), -1)


def logits_of(layers: Sequence[Layer], features: np.ndarray) -> np.ndarray:
    """Return int32 (beats, OUTPUTS) for a stretch's int8 features."""
    activations = [features.astype(np.float32)]
    for layer in layers[:-1]:
        activations.append(layer.run(activations[-1]).clip(0, HIGHEST_ACTIVATION))
    return layers[-1].run(np.hstack(activations[2:])).astype(np.int32)
