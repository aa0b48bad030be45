"""The structs that describe a layer to its kernel, as in firmware/kernels.

Each is written out as a C initializer, so its fields must stay in the order that they have in C.
A level is an int8 value, and a field such as `in_zero` is a zero point: the level that stands for 0. A factor is a
(multiplier, shift), which stands for multiplier / 2**31 * 2**shift. `y` and `x` are a window's walk down and across.
"""

from typing import NamedTuple

import numpy as np

from vitalflow.embed.operators.windows import Axis


class OutputRange(NamedTuple):
    """A vf_range: the output's zero point, and the levels that its fused activation allows."""

    zero_point: int
    least: int
    greatest: int


class WeightedLayer(NamedTuple):
    """A vf_weighted, which describes a convolution. Steps are in bytes."""

    y: Axis
    x: Axis
    in_channels: int
    in_step: int  # from one pixel to the next
    in_zero: int
    out_channels: int
    out_step: int
    out_row_step: int
    out_range: tuple[int, int, int]
    is_tame: int  # 1 if the assembly's short way of rescaling is exact, and 2 if no weight is -128 either
    weights: np.ndarray
    filters: list[tuple]  # each one's bias and factor


class DenseLayer(NamedTuple):
    """A vf_dense_layer."""

    steps: int  # of four weights, along one row
    outputs: int
    factor_step: int  # int32s from one output's factor to the next one's, or 0 where they share one
    out_range: tuple[int, int, int]
    weights: np.ndarray
    biases: np.ndarray
    factors: np.ndarray


class PoolingWindow(NamedTuple):
    """A vf_window. Pooling leaves its input's zero point, its weights and its filters at 0."""

    y: Axis
    x: Axis
    in_channels: int
    out_channels: int
    in_zero: int
    out_range: OutputRange
    weights: int = 0
    filters: int = 0


class Reduction(NamedTuple):
    """A vf_reduction, which sums the middle axis of an (outer, reduced, inner) array and rescales the sum."""

    outer: int
    reduced: int
    inner: int
    in_zero: int
    factor: tuple[int, int]
    out_range: OutputRange


class Pair(NamedTuple):
    """A vf_pair, which describes an operator of two tensors, a and b."""

    size: int  # this and `b_size` are 0, as only C from earlier releases reads them
    b_size: int
    a_zero: int
    b_zero: int
    a_factor: tuple[int, int]
    b_factor: tuple[int, int]
    out_factor: tuple[int, int]
    out_range: OutputRange


class LookUpTable(NamedTuple):
    """A vf_curve, which is any function of one byte."""

    size: int  # of the tensor
    values: np.ndarray  # by the input, read as unsigned


class RealEnd(NamedTuple):
    """A vf_real_end, which converts a model's float input or output."""

    size: int
    zero_point: int
    scale: float


class SoftmaxLayer(NamedTuple):
    """A vf_softmax_layer."""

    rows: int
    classes: int
    reach: int  # a logit this far below the largest counts as nothing
    exponentials: np.ndarray  # times 2**31, for each distance below the largest
