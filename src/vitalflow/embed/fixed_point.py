"""TFLite's fixed-point constants, derived in the precision that TFLite Micro derives them in."""

import math

import numpy as np

from vitalflow.embed.graph import Tensor
from vitalflow.errors import InputError

Factor = tuple[int, int]
# By the schema's ActivationFunctionType: none, ReLU, ReLU between -1 and 1, ReLU6.
_ACTIVATION_BOUNDS = {0: (None, None), 1: (0, None), 2: (-1, 1), 3: (0, 6)}
RELU = 1
RELU6 = 3


def _rounded(value: float) -> int:
    return int(math.copysign(math.floor(abs(value) + 0.5), value))


def factor(real: float, largest_shift: int = 30) -> Factor:
    """(multiplier, shift) with real = multiplier / 2**31 * 2**shift."""
    fraction, shift = math.frexp(real)
    multiplier = _rounded(fraction * 2**31)
    if multiplier == 2**31:
        multiplier, shift = multiplier // 2, shift + 1
    if shift > largest_shift:
        raise InputError(f"a rescaling by {real:g} is out of int8's reach: check the model's calibration")
    return (multiplier, shift) if shift >= -31 else (0, 0)


def high_product(a: int, b: int, bits: int = 31) -> int:
    """Over 2**bits, rounded half up."""
    return (a * b + (1 << bits - 1)) >> bits


def shifted_right(value: int, bits: int) -> int:
    """Rounded half away from zero."""
    return (value - (value < 0) + (1 << bits - 1)) >> bits if bits > 0 else value


def scaled(value: int, by: Factor) -> int:
    """As vf_scaled in the kernels."""
    multiplier, shift = by
    return shifted_right(high_product(value << max(shift, 0), multiplier), -shift)


def mean_factor(real: float, count: int) -> Factor:
    """`real / count`, with the division done on the integer multiplier."""
    multiplier, shift = factor(real)
    spare = min(count.bit_length() - 1, 32, 31 + shift)
    return (multiplier << spare) // count, shift - spare


def output_range(output: Tensor, activation: int = 0) -> tuple[int, int, int]:
    """(zero point, least, greatest)."""
    if activation not in _ACTIVATION_BOUNDS:
        raise InputError("only ReLU, ReLU6 and ReLU_N1_TO_1 are supported as fused activations")
    low, high = (
        default if bound is None else output.zero_point + _rounded(float(np.float32(bound) / output.scales[0]))
        for bound, default in zip(_ACTIVATION_BOUNDS[activation], (-128, 127), strict=True)
    )
    return output.zero_point, max(low, -128), min(high, 127)
