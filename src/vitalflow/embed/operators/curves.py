"""Each activation as a function from the input less its zero point to the output, rounded as TFLite Micro rounds."""

import math
from collections.abc import Callable

import numpy as np

from vitalflow.embed import fixed_point, transcendental
from vitalflow.embed.fixed_point import factor, high_product, scaled, shifted_right
from vitalflow.embed.graph import Operator, Tensor
from vitalflow.errors import InputError

Curve = Callable[[int], int]
SIGMOID_INTEGER_BITS = 4
SOFTMAX_INTEGER_BITS = 5
INT16_MAX = 2**15 - 1
SWISH_GAIN = 128  # hard swish works on its input times this, in 16 bits


def _requantize(operator: Operator) -> Curve:
    ratio = factor(operator.source.scale / operator.output.scale)
    return lambda x: scaled(x, ratio) + operator.output.zero_point


def _rectify(operator: Operator) -> Curve:
    ratio = factor(float(operator.source.scales[0] / operator.output.scales[0]))
    activation = fixed_point.RELU if operator.name == "RELU" else fixed_point.RELU6
    zero, least, greatest = fixed_point.output_range(operator.output, activation)
    return lambda x: min(max(scaled(x, ratio) + zero, least), greatest)


def _leak(operator: Operator) -> Curve:
    source, output, alpha = operator.source.scales[0], operator.output.scales[0], np.float32(operator.options.alpha)
    above, below = factor(float(source / output)), factor(float(source * abs(alpha) / output))
    sign = -1 if alpha < 0 else 1
    return lambda x: operator.output.zero_point + (scaled(x, above) if x >= 0 else sign * scaled(x, below))


def _hard_swish(operator: Operator) -> Curve:
    fine_scale = operator.source.scales[0] / np.float32(SWISH_GAIN)
    to_output, output_shift = _short_factor(float(fine_scale / operator.output.scales[0]))
    to_gate, gate_shift = _short_factor(float(fine_scale / np.float32(3 / 2**15)))
    if output_shift > 0:
        raise InputError("its output is scaled too finely for its input: check the model's calibration")

    def saturated(value: int) -> int:
        return min(max(value, -INT16_MAX - 1), INT16_MAX)

    def curve(x: int) -> int:
        fine = x * SWISH_GAIN
        third = high_product(saturated(fine << max(gate_shift - 1, 0)), to_gate, bits=15)
        third = saturated(2 * third) if gate_shift > 0 else shifted_right(third, -gate_shift)
        gate = (third + 2**15) >> 1
        gated = math.trunc(gate * high_product(fine, to_output, bits=15) / 2**15)
        return shifted_right(gated, -output_shift) + operator.output.zero_point

    return curve


def _short_factor(real: float) -> tuple[int, int]:
    multiplier, shift = factor(real)
    return min((multiplier + 2**15) >> 16, INT16_MAX), shift


def _sigmoid(operator: Operator) -> Curve:
    """The logistic function or tanh."""
    function, bits, zero = (
        (transcendental.tanh, 7, 0) if operator.name == "TANH" else (transcendental.logistic, 8, -128)
    )
    _check_output(operator.output, 2**bits, zero)
    ratio, radius = _fixed_point_input(operator.source.scale, SIGMOID_INTEGER_BITS)

    def curve(x: int) -> int:
        if abs(x) >= radius:
            return -128 if x <= -radius else 127
        return shifted_right(function(scaled(x, ratio), SIGMOID_INTEGER_BITS), 31 - bits) + zero

    return curve


def softmax_exponentials(operator: Operator) -> list[int]:
    """Over 2**31, by a logit's distance below the largest, for as long as they count."""
    _check_output(operator.output, 256, -128)
    if not operator.options or operator.options.beta <= 0:
        raise InputError("its beta must be positive")
    ratio, radius = _fixed_point_input(operator.options.beta * operator.source.scale, SOFTMAX_INTEGER_BITS)
    return [transcendental.exp(scaled(-x, ratio), SOFTMAX_INTEGER_BITS) for x in range(min(radius, 255) + 1)]


def _fixed_point_input(scale: float, integer_bits: int) -> tuple[fixed_point.Factor, int]:
    """The factor that gives a number with so many bits before the point, and the largest input that fits."""
    one = 2 ** (31 - integer_bits)
    multiplier, shift = factor(min(scale * one, 2**31 - 1), largest_shift=62)
    return (multiplier, shift), math.floor((2**integer_bits - 1) * one / 2**shift)


def _check_output(output: Tensor, levels: int, zero: int) -> None:
    if output.zero_point != zero or not math.isclose(output.scale * levels, 1, rel_tol=1e-3):
        raise InputError(f"its output must have the scale 1/{levels} and the zero point {zero}")


CURVES: dict[str, Callable[[Operator], Curve]] = {
    "QUANTIZE": _requantize,
    "RELU": _rectify,
    "RELU6": _rectify,
    "LEAKY_RELU": _leak,
    "HARD_SWISH": _hard_swish,
    "LOGISTIC": _sigmoid,
    "TANH": _sigmoid,
}
