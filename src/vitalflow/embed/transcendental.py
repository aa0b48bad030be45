"""exp, the logistic function and tanh in 32-bit fixed point, with every rounding where TFLite Micro has it.

An argument has `integer_bits` before its point, so it stands for x / 2**(31 - integer_bits). A result has none, and
stands for itself divided by 2**31. `high_product(a, b)` is a * b / 2**31, rounded.
"""

import math

from vitalflow.embed.fixed_point import high_product, shifted_right

ONE = 2**31 - 1  # as near to 1 as a result can come
_NEWTON_STEPS = 3
_INVERSE_BITS = 2  # before the point, in a number that reaches 2


def _fixed(real: float, integer_bits: int = 0) -> int:
    return round(real * 2 ** (31 - integer_bits))


def exp(x: int, integer_bits: int) -> int:
    """Return exp(x) for x <= 0.

    x is split into a remainder in [-1/4, 0) and a number of whole quarters. A series gives the remainder's exp, and
    each bit of that number multiplies it by a constant.
    """
    if x == 0:
        return ONE
    quarter = _fixed(1 / 4, integer_bits)
    remainder = x % quarter - quarter
    quarters = (remainder - x) // quarter
    result = _exp_of_remainder(remainder << integer_bits)
    for bit in range(quarters.bit_length()):
        if (quarters >> bit) & 1:
            result = high_product(result, _fixed(math.exp(-(2**bit) / 4)))
    return result


def _exp_of_remainder(x: int) -> int:
    """Return exp(x) for x in [-1/4, 0), by Taylor's series around -1/8: 1 + d + ((d**4 / 4 + d**3) / 3 + d**2) / 2."""
    d = x + _fixed(1 / 8)
    square = high_product(d, d)
    cube = high_product(square, d)
    fourth_power = high_product(square, square)
    higher_terms = high_product(shifted_right(fourth_power, 2) + cube, _fixed(1 / 3))
    series_less_one = d + shifted_right(higher_terms + square, 1)
    at_centre = _fixed(math.exp(-1 / 8))
    return at_centre + high_product(at_centre, series_less_one)


def _two_over_one_plus(x: int) -> int:
    """Return 2 / (1 + x) for x in [0, 1], with _INVERSE_BITS before the point, by Newton's method."""
    half_sum = (x + ONE + 1) // 2
    one = _fixed(1, _INVERSE_BITS)
    # Start from the straight line that is nearest to 1 / half_sum between 1/2 and 1.
    inverse = _fixed(48 / 17, _INVERSE_BITS) + high_product(half_sum, _fixed(-32 / 17, _INVERSE_BITS))
    for _ in range(_NEWTON_STEPS):
        error = one - high_product(half_sum, inverse)
        inverse += high_product(inverse, error) << _INVERSE_BITS  # a product has its factors' integer bits together
    return inverse


def logistic(x: int, integer_bits: int) -> int:
    """Return 1 / (1 + exp(-x))."""
    if x == 0:
        return _fixed(1 / 2)
    doubled = _two_over_one_plus(exp(-abs(x), integer_bits))
    of_magnitude = min(doubled << (_INVERSE_BITS - 1), ONE)  # halved, and with no bits before the point
    return of_magnitude if x > 0 else ONE - of_magnitude


def tanh(x: int, integer_bits: int) -> int:
    """Return tanh(x), as 2 / (1 + exp(-2 * x)) - 1."""
    if x == 0:
        return 0
    exponential = exp(-abs(x), integer_bits + 1)  # one more bit before the point doubles x
    less_one = _two_over_one_plus(exponential) - _fixed(1, _INVERSE_BITS)
    of_magnitude = min(less_one << _INVERSE_BITS, ONE)
    return of_magnitude if x > 0 else -of_magnitude
