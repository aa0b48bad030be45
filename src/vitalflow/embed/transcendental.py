"""exp, the logistic function and tanh in 32-bit fixed point, with every rounding where TFLite Micro has it.

An argument has `integer_bits` before its point. A result is over 2**31.
"""

import math

from vitalflow.embed.fixed_point import high_product, shifted_right

ONE = 2**31 - 1


def _fixed(real: float, integer_bits: int = 0) -> int:
    return round(real * 2 ** (31 - integer_bits))


def exp(x: int, integer_bits: int) -> int:
    """Of x <= 0: a series for the part under a quarter, times a constant for each higher bit."""
    if x == 0:
        return ONE
    quarter = _fixed(1 / 4, integer_bits)
    small = x % quarter - quarter
    result, quarters = _exp_near_minus_an_eighth(small << integer_bits), (small - x) // quarter
    for bit in range(quarters.bit_length()):
        if quarters >> bit & 1:
            result = high_product(result, _fixed(math.exp(-(2**bit) / 4)))
    return result


def _exp_near_minus_an_eighth(x: int) -> int:
    x += _fixed(1 / 8)
    square = high_product(x, x)
    beyond_square = shifted_right(high_product(square, square), 2) + high_product(square, x)
    series = x + shifted_right(high_product(beyond_square, _fixed(1 / 3)) + square, 1)
    centre = _fixed(math.exp(-1 / 8))
    return centre + high_product(centre, series)


def _two_over_one_plus(x: int) -> int:
    """With two bits before the point, by three of Newton's steps."""
    half = (x + ONE + 1) // 2
    inverse = _fixed(48 / 17, 2) + high_product(half, _fixed(-32 / 17, 2))
    for _ in range(3):
        inverse += 4 * high_product(inverse, _fixed(1, 2) - high_product(half, inverse))
    return inverse


def logistic(x: int, integer_bits: int) -> int:
    if x == 0:
        return _fixed(1 / 2)
    above = min(2 * _two_over_one_plus(exp(-abs(x), integer_bits)), ONE)
    return above if x > 0 else ONE - above


def tanh(x: int, integer_bits: int) -> int:
    if x == 0:
        return 0
    above = min(4 * (_two_over_one_plus(exp(-abs(x), integer_bits + 1)) - _fixed(1, 2)), ONE)
    return above if x > 0 else -above
