"""Each activation as a function of one integer, rounded as TFLite Micro rounds.

A curve takes the input's level (its int8 value) less its zero point, and gives the output's level. A factor is a real
number as a device multiplies by it, and `scaled` multiplies so. A tensor's `scales[0]` is a float32 and its `scale` a
double: each curve uses the one that Micro does. An integer "over 2**31" stands for itself divided by 2**31.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from vitalflow.embed import fixed_point, transcendental
from vitalflow.embed.fixed_point import factor, high_product, scaled, shifted_right
from vitalflow.embed.graph import Operator, Tensor
from vitalflow.errors import InputError

Curve = Callable[[int], int]
# The bits before the point in the fixed-point argument of each, as in TFLite.
SIGMOID_INTEGER_BITS = 4
SOFTMAX_INTEGER_BITS = 5
INT16_MAX = 2**15 - 1
SWISH_GAIN = 128  # hard swish works on its input times this, in 16 bits

_LEAST_INT8 = -128
_GREATEST_INT8 = 127
_INT8_LEVELS = 256
_INT32_MAX = 2**31 - 1
_SHORT_BITS = 15  # after the point, in a 16-bit fraction
_SHORT_ONE = 2**_SHORT_BITS
_SCALE_TOLERANCE = 1e-3  # relative, for an output whose scale TFLite prescribes
_RSQRT_BITS = 20  # after the point, in an inverse root before it is rescaled
_ANY_SHIFT = 62  # for a factor that is used only here, where integers cannot overflow


def _requantize(operator: Operator) -> Curve:
    rescaling = factor(operator.source.scale / operator.output.scale)
    return lambda x: scaled(x, rescaling) + operator.output.zero_point


def _rectify(operator: Operator) -> Curve:
    """Return the curve of RELU or RELU6."""
    rescaling = factor(float(operator.source.scales[0] / operator.output.scales[0]))
    activation = fixed_point.RELU if operator.name == "RELU" else fixed_point.RELU6
    limits = fixed_point.output_range(operator.output, activation)

    def curve(x: int) -> int:
        level = scaled(x, rescaling) + limits.zero_point
        return min(max(level, limits.least), limits.greatest)

    return curve


def _leaky_relu(operator: Operator) -> Curve:
    source_scale = operator.source.scales[0]
    output_scale = operator.output.scales[0]
    alpha = np.float32(operator.options.alpha)
    slope_above = factor(float(source_scale / output_scale))
    slope_below = factor(float(source_scale * abs(alpha) / output_scale))
    sign_below = -1 if alpha < 0 else 1

    def curve(x: int) -> int:
        from_zero = scaled(x, slope_above) if x >= 0 else sign_below * scaled(x, slope_below)
        return from_zero + operator.output.zero_point

    return curve


def _hard_swish(operator: Operator) -> Curve:
    """Return the curve of x * gate, where the gate rises from 0 at x = -3 to 1 at x = 3. It is done in 16 bits."""
    fine_scale = operator.source.scales[0] / np.float32(SWISH_GAIN)
    output_multiplier, output_shift = _short_factor(float(fine_scale / operator.output.scales[0]))
    to_third = _short_factor(float(fine_scale / np.float32(3 / _SHORT_ONE)))
    if output_shift > 0:
        raise InputError("its output is scaled too finely for its input: check the model's calibration")

    def curve(x: int) -> int:
        fine = x * SWISH_GAIN
        third = _saturated_scaling(fine, to_third)  # x / 3, held between -1 and 1
        gate = (third + _SHORT_ONE) >> 1
        ungated = high_product(fine, output_multiplier, bits=_SHORT_BITS)
        gated = math.trunc(gate * ungated / _SHORT_ONE)
        return shifted_right(gated, -output_shift) + operator.output.zero_point

    return curve


def _short_factor(real: float) -> fixed_point.Factor:
    """Return a 16-bit (multiplier, shift), for which real = multiplier / 2**15 * 2**shift."""
    multiplier, shift = factor(real)
    top_half = (multiplier + 2**15) >> 16
    return min(top_half, INT16_MAX), shift


def _saturated_scaling(value: int, short_factor: fixed_point.Factor) -> int:
    """Multiply by a 16-bit factor within int16. Of a shift to the left, the last bit comes after the product."""
    multiplier, shift = short_factor
    if shift <= 0:
        return shifted_right(high_product(_as_int16(value), multiplier, bits=_SHORT_BITS), -shift)
    nearly_shifted = _as_int16(value << (shift - 1))
    return _as_int16(2 * high_product(nearly_shifted, multiplier, bits=_SHORT_BITS))


def _as_int16(value: int) -> int:
    return min(max(value, -INT16_MAX - 1), INT16_MAX)


def _logistic(operator: Operator) -> Curve:
    return _sigmoid(operator, transcendental.logistic, fraction_bits=8, zero_point=_LEAST_INT8)  # from 0 to 1


def _tanh(operator: Operator) -> Curve:
    return _sigmoid(operator, transcendental.tanh, fraction_bits=7, zero_point=0)  # from -1 to 1


def _sigmoid(operator: Operator, function: Callable[[int, int], int], fraction_bits: int, zero_point: int) -> Curve:
    """Return the curve of a fixed-point function whose range fills int8, in steps of 2**-fraction_bits."""
    _check_output(operator.output, 2**fraction_bits, zero_point)
    to_argument, radius = _argument_scaling(operator.source.scale, SIGMOID_INTEGER_BITS)

    def curve(x: int) -> int:
        if x <= -radius:
            return _LEAST_INT8
        if x >= radius:
            return _GREATEST_INT8
        result = function(scaled(x, to_argument), SIGMOID_INTEGER_BITS)  # over 2**31
        return shifted_right(result, 31 - fraction_bits) + zero_point

    return curve


def _rsqrt(operator: Operator) -> Curve:
    """Return the curve of 1 / sqrt(x). Below 0, where TFLite Micro stops with an error, it is as high as at 0."""
    multiplier, shift = factor(1 / float(np.sqrt(operator.source.scales[0]) * operator.output.scales[0]), _ANY_SHIFT)

    def curve(x: int) -> int:
        if x <= 0:
            return _GREATEST_INT8
        root_multiplier, root_shift = _inverse_root(x)
        inverse_root = scaled(1, (root_multiplier, root_shift + _RSQRT_BITS))
        return scaled(inverse_root, (multiplier, shift - _RSQRT_BITS)) + operator.output.zero_point

    return curve


def _inverse_root(x: int) -> fixed_point.Factor:
    """Return 1 / sqrt(x) for a level, by five of Newton's steps in numbers that have 28 bits after the point."""
    if x == 1:
        return _INT32_MAX, 0
    one = 2**28
    quadruplings = (29 - x.bit_length()) // 2  # which bring it to between a half and 2
    quarter = shifted_right((x << 2 * quadruplings) >> 1, 1)
    root = one
    for _ in range(5):
        cube = min(high_product(high_product(root, root), root) << 6, _INT32_MAX)
        root = (high_product(one + one // 2, root) - high_product(quarter, cube)) << 3
    root = high_product(root, round(2**31 / math.sqrt(2)))
    shift = quadruplings - 11
    return root << max(shift, 0), min(shift, 0)


def softmax_exponentials(operator: Operator) -> list[int]:
    """Tabulate exp, over 2**31, for a logit that lies 0, 1, 2, ... levels below the largest.

    The table ends at the greatest distance that fits the fixed-point argument. A logit further below counts as 0.
    """
    _check_output(operator.output, _INT8_LEVELS, _LEAST_INT8)
    if not operator.options or operator.options.beta <= 0:
        raise InputError("its beta must be positive")
    to_argument, radius = _argument_scaling(operator.options.beta * operator.source.scale, SOFTMAX_INTEGER_BITS)
    distances = range(min(radius + 1, _INT8_LEVELS))
    return [transcendental.exp(scaled(-distance, to_argument), SOFTMAX_INTEGER_BITS) for distance in distances]


class _ArgumentScaling(NamedTuple):
    factor: fixed_point.Factor
    radius: int  # the largest input, in levels from zero, that still fits the argument


def _argument_scaling(scale: float, integer_bits: int) -> _ArgumentScaling:
    """Work out how levels of this scale become a fixed-point argument with so many bits before its point."""
    one = 2 ** (31 - integer_bits)
    multiplier, shift = factor(min(scale * one, _INT32_MAX), largest_shift=_ANY_SHIFT)
    largest_argument = (2**integer_bits - 1) * one
    return _ArgumentScaling((multiplier, shift), radius=math.floor(largest_argument / 2**shift))


def _check_output(output: Tensor, levels_in_one: int, zero_point: int) -> None:
    """Refuse an output that is not quantized as TFLite prescribes for its operator."""
    has_scale = math.isclose(output.scale * levels_in_one, 1, rel_tol=_SCALE_TOLERANCE)
    if output.zero_point != zero_point or not has_scale:
        raise InputError(f"its output must have the scale 1/{levels_in_one} and the zero point {zero_point}")


CURVES: dict[str, Callable[[Operator], Curve]] = {
    "QUANTIZE": _requantize,
    "RELU": _rectify,
    "RELU6": _rectify,
    "LEAKY_RELU": _leaky_relu,
    "HARD_SWISH": _hard_swish,
    "LOGISTIC": _logistic,
    "TANH": _tanh,
    "RSQRT": _rsqrt,
}
