"""Fixed-point numbers against real ones, and the memory plan against what its steps need."""

import math
from fractions import Fraction
from itertools import combinations

import numpy as np
import pytest

from vitalflow.embed import fixed_point, transcendental
from vitalflow.embed.graph import Tensor
from vitalflow.embed.memory_plan import Access, plan_memory
from vitalflow.errors import InputError


def value_of(factor):
    multiplier, shift = factor
    return multiplier / 2**31 * 2**shift


def tensor(size, scale=1.0, zero_point=0):
    return Tensor((size,), "int8", np.array([scale], np.float32), zero_point, None)


@pytest.mark.parametrize("real", [1e-9, 0.3, 1 - 2**-40, 1, 77.7])
def test_a_factor_is_its_real_number_in_an_int32(real):
    multiplier, _ = factor = fixed_point.factor(real)
    assert 2**30 <= multiplier < 2**31
    assert value_of(factor) == pytest.approx(real, rel=2**-31, abs=0)


def test_a_vanishing_factor_is_zero_and_a_huge_one_is_refused():
    assert fixed_point.factor(2**-33) == (0, 0)
    with pytest.raises(InputError, match="calibration"):
        fixed_point.factor(2**30)


@pytest.mark.parametrize("count", [1, 3, 64, 1000])
def test_a_means_factor_divides_by_the_count(count):
    assert value_of(fixed_point.mean_factor(0.7, count)) == pytest.approx(0.7 / count, rel=1e-8)


def test_a_shift_rounds_away_from_zero_and_a_product_upwards():
    half = Fraction(1, 2)
    for value in range(-20, 21):
        exact = Fraction(value, 4)
        assert fixed_point.shifted_right(value, 2) == np.sign(value) * math.floor(abs(exact) + half)
        assert fixed_point.high_product(value, 2**29) == math.floor(exact + half)


@pytest.mark.parametrize(("activation", "levels"), [(0, (-128, 127)), (1, (10, 127)), (2, (-10, 30)), (3, (10, 127))])
def test_an_activations_bounds_become_levels(activation, levels):
    assert fixed_point.output_range(tensor(1, scale=0.05, zero_point=10), activation) == (10, *levels)


def test_fixed_point_functions_equal_the_real_ones():
    for x in np.arange(-15, 15, 1 / 16):
        argument = int(x * 2**27)
        assert transcendental.exp(-abs(argument), 4) / 2**31 == pytest.approx(math.exp(-abs(x)), abs=1e-6)
        assert transcendental.logistic(argument, 4) / 2**31 == pytest.approx(1 / (1 + math.exp(-x)), abs=1e-6)
        assert transcendental.tanh(argument, 4) / 2**31 == pytest.approx(math.tanh(x), abs=1e-6)


def test_a_chain_needs_room_for_two_tensors_or_for_one_and_its_leads():
    a, b, c = (tensor(100) for _ in range(3))
    _, apart = plan_memory(a, [Access([a], b), Access([b], c)], c)
    _, sliding = plan_memory(a, [Access([a], b, lead={a: 8}), Access([b], c, lead={b: 4})], c)
    assert (apart, sliding) == (200, 112)


def test_an_input_that_is_read_again_is_not_slid_over():
    a, b, c = (tensor(100) for _ in range(3))
    offsets, _ = plan_memory(a, [Access([a], b, lead={a: 0}), Access([a, b], c, lead={a: 0, b: 0})], c)
    assert abs(offsets[a] - offsets[b]) >= 100


def test_no_step_overwrites_what_is_still_needed(rng):
    tensors = [tensor(int(size)) for size in rng.integers(1, 50, 12)]
    steps = [
        Access([tensors[number - 1], tensors[rng.integers(number)]], tensors[number], scratch=tensor(5))
        for number in range(1, len(tensors))
    ]
    offsets, arena_bytes = plan_memory(tensors[0], steps, tensors[-1], align=4)
    assert all(offset % 4 == 0 and offset + placed.size <= arena_bytes for placed, offset in offsets.items())
    for number, step in enumerate(steps):
        still_to_be_read = {read for later in steps[number:] for read in later.reads}
        needed = still_to_be_read.intersection(tensors[: number + 1]) | {step.writes, step.scratch}
        for first, second in combinations(sorted(needed, key=offsets.get), 2):
            assert offsets[first] + first.size <= offsets[second]
