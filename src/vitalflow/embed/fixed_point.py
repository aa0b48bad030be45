"""TFLite's fixed-point constants, derived in the precision that TFLite Micro derives them in.

A device multiplies by a real number as a factor: an int32 multiplier and a shift, which stand for
multiplier / 2**31 * 2**shift. A level is an int8 value of a tensor.
"""

import math

import numpy as np

from vitalflow.embed._structs import OutputRange
from vitalflow.embed.graph import Tensor
from vitalflow.errors import InputError

Factor = tuple[int, int]  # multiplier and shift

# The schema's ActivationFunctionType.
_NO_ACTIVATION = 0
RELU = 1
_RELU_N1_TO_1 = 2
RELU6 = 3
# The least and the greatest real output of each, where it has one.
_ACTIVATION_BOUNDS = {_NO_ACTIVATION: (None, None), RELU: (0, None), _RELU_N1_TO_1: (-1, 1), RELU6: (0, 6)}

_LEAST_INT8 = -128
_GREATEST_INT8 = 127
_MULTIPLIER_ONE = 2**31
_LEAST_SHIFT = -31  # shifting an int32 further right leaves nothing of it
_MOST_EXTRA_BITS = 32  # that a multiplier can gain and still fit TFLite's int64


def _rounded(value: float) -> int:
    """Round half away from zero, as C does."""
    return int(math.copysign(math.floor(abs(value) + 0.5), value))


def factor(real: float, largest_shift: int = 30) -> Factor:
    """Return the (multiplier, shift) for which real = multiplier / 2**31 * 2**shift.

    A number too small to matter gives (0, 0), and one that needs more than `largest_shift` is refused.
    """
    fraction, shift = math.frexp(real)
    multiplier = _rounded(fraction * _MULTIPLIER_ONE)
    if multiplier == _MULTIPLIER_ONE:  # rounded up to what an int32 cannot hold
        multiplier //= 2
        shift += 1
    if shift > largest_shift:
        raise InputError(f"a rescaling by {real:g} is out of int8's reach: check the model's calibration")
    if shift < _LEAST_SHIFT:
        return 0, 0
    return multiplier, shift


def high_product(a: int, b: int, bits: int = 31) -> int:
    """Return a * b / 2**bits, rounded half up."""
    half = 1 << (bits - 1)
    return (a * b + half) >> bits


def shifted_right(value: int, bits: int) -> int:
    """Return value / 2**bits, rounded half away from zero. Unless `bits` is positive, the value stays as it is."""
    if bits <= 0:
        return value
    half = 1 << (bits - 1)
    nudge = half - 1 if value < 0 else half
    return (value + nudge) >> bits


def scaled(value: int, by: Factor) -> int:
    """Multiply by a factor as vf_scaled does in the kernels, which rounds both the product and the shift."""
    multiplier, shift = by
    product = high_product(value << max(shift, 0), multiplier)
    return shifted_right(product, -shift)


def mean_factor(real: float, count: int) -> Factor:
    """Return the factor for `real / count`, with the division done on the integer multiplier as TFLite does it."""
    multiplier, shift = factor(real)
    # The multiplier first gains the bits that the division will take from it, as far as the shift has room.
    extra_bits = min(count.bit_length() - 1, _MOST_EXTRA_BITS, shift - _LEAST_SHIFT)
    return (multiplier << extra_bits) // count, shift - extra_bits


def output_range(output: Tensor, activation: int = _NO_ACTIVATION) -> OutputRange:
    """Return an int8 output's zero point, and the least and the greatest level that the activation lets it have."""
    if activation not in _ACTIVATION_BOUNDS:
        raise InputError("only ReLU, ReLU6 and ReLU_N1_TO_1 are supported as fused activations")
    lower_bound, upper_bound = _ACTIVATION_BOUNDS[activation]
    least = _LEAST_INT8 if lower_bound is None else _level_of(lower_bound, output)
    greatest = _GREATEST_INT8 if upper_bound is None else _level_of(upper_bound, output)
    return OutputRange(output.zero_point, max(least, _LEAST_INT8), min(greatest, _GREATEST_INT8))


def _level_of(real: int, tensor: Tensor) -> int:
    steps = np.float32(real) / tensor.scales[0]
    return tensor.zero_point + _rounded(float(steps))
