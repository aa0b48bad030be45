"""Convolutions of every kind, and dense layers."""

from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np

from vitalflow.embed.graph import Operator, Tensor
from vitalflow.embed.operators.filters import STEP, Filters
from vitalflow.embed.operators.windows import SAME_PADDING, Axis, check_batch, lead_of, window_axes
from vitalflow.embed.program import LocalArray, Program, Struct
from vitalflow.errors import InputError

SCRATCH_PER_STEP = 24  # two pixels as bytes, and again as 16 bits
CONVOLVED_TOGETHER = 2
DENSE_TOGETHER = 4
DEPTHWISE_TOGETHER = 4


class Layout(NamedTuple):
    """In bytes. Part of a layer may read and write every so many pixels or channels of its tensors."""

    in_channels: int
    in_step: int
    out_step: int
    out_row_step: int


def convolution(program: Program, operator: Operator) -> None:
    """Also a depthwise one."""
    filters, source, output, pads = Filters.of(operator), operator.source, operator.output, None
    channels = source.shape[3]
    if source in program.unpadded and not program.unpadded[source][1][[0, 3]].any():
        source, pads = program.unpadded[source]
    y, x = window_axes(operator, filters.weights.shape[1:3], pads)
    depth, out_channels = filters.weights.shape[3], len(filters)
    if channels % depth or out_channels % (channels // depth):
        raise InputError("its filters do not fit its input")
    if depth == channels:
        _whole_convolution(program, filters, source, output, y, x)
    elif depth == 1:
        _depthwise(program, filters, source, output, y, x, channels)
    else:
        each, layout = out_channels * depth // channels, Layout(depth, channels, out_channels, out_channels * x.out)
        for group in range(channels // depth):
            own = filters[group * each : (group + 1) * each]
            _convolve(program, own, source, output, y, x, layout, offsets=(group * depth, group * each))


def fully_connected(program: Program, operator: Operator) -> None:
    filters = Filters.of(operator)
    rows = operator.source.size // filters.weights.shape[3]
    _whole_convolution(program, filters, operator.source, operator.output, Axis(1, 1), Axis(rows, rows))


def transposed_convolution(program: Program, operator: Operator) -> None:
    """The outputs that lie a stride apart are an ordinary convolution with some of the taps, reversed."""
    filters, source, output, options = Filters.of(operator), operator.source, operator.output, operator.options
    check_batch(source.shape)
    strides, (channels, out_channels) = (options.strideH, options.strideW), (source.shape[3], len(filters))
    layout = Layout(channels, channels, strides[1] * out_channels, strides[0] * output.shape[2] * out_channels)
    phases = [
        _phases(source.shape[axis], output.shape[axis], filters.weights.shape[axis], stride, options.padding)
        for axis, stride in enumerate(strides, 1)
    ]
    for (row, (y, y_taps)), (column, (x, x_taps)) in product(*map(enumerate, phases)):
        weights = filters.weights[:, y_taps][:, :, x_taps]
        if not weights.size:  # a stride longer than the kernel leaves outputs with the bias alone
            weights = np.zeros((out_channels, y.kernel, x.kernel, channels), np.int8)
        first = (row * output.shape[2] + column) * out_channels
        _convolve(program, replace(filters, weights=weights), source, output, y, x, layout, offsets=(0, first))


def _phases(size: int, out: int, kernel: int, stride: int, padding: int) -> list[tuple[Axis, list[int]]]:
    pad = max((-(-out // stride) - 1) * stride + kernel - out, 0) // 2 if padding == SAME_PADDING else 0
    phases = []
    for first in range(min(stride, out)):
        taps = list(range((first + pad) % stride, kernel, stride))[::-1]
        count, length = len(range(first, out, stride)), max(len(taps), 1)
        phases.append((Axis(size, count, length, pad=length - 1 - (first + pad) // stride), taps))
    return phases


def _whole_convolution(program: Program, filters: Filters, source: Tensor, output: Tensor, y: Axis, x: Axis) -> None:
    channels, out_channels = filters.weights.shape[3], len(filters)
    if all(axis.size == axis.out and (axis.kernel, axis.stride, axis.pad) == (1, 1, 0) for axis in (y, x)):
        y, x = Axis(1, 1), Axis(y.out * x.out, y.out * x.out)
        if x.out == 1:
            _dense(program, filters, source, output)
            return
    layout = Layout(channels, channels, out_channels, out_channels * x.out)
    _convolve(program, filters, source, output, y, x, layout, lead=lead_of(y, x, channels, out_channels))


def _convolve(
    program: Program,
    filters: Filters,
    source: Tensor,
    output: Tensor,
    y: Axis,
    x: Axis,
    layout: Layout,
    lead: int | None = None,
    offsets: tuple[int, int] = (0, 0),
) -> None:
    filters = filters.with_dead_ones_tamed()
    layer = _layer(filters, y, x, layout, filters.interleaved(CONVOLVED_TOGETHER), filters.table(CONVOLVED_TOGETHER))
    scratch_bytes = SCRATCH_PER_STEP * filters.steps
    program.emit("vf_convolution", layer, [source], output, lead, offsets=offsets, scratch_bytes=scratch_bytes)


def _depthwise(
    program: Program, filters: Filters, source: Tensor, output: Tensor, y: Axis, x: Axis, channels: int
) -> None:
    filters, out_channels = filters.with_dead_ones_tamed(), len(filters)
    layout = Layout(channels, channels, out_channels, out_channels * x.out)
    layer = _layer(filters, y, x, layout, filters.interleaved(DEPTHWISE_TOGETHER, step=1), filters.table())
    lead, taps = lead_of(y, x, channels, out_channels) + out_channels, LocalArray("const int8_t *", y.kernel * x.kernel)
    program.emit("vf_depthwise_convolution", layer, [source], output, lead, scratch_bytes=channels, extra=(taps,))


def _layer(filters: Filters, y: Axis, x: Axis, layout: Layout, weights: np.ndarray, table: list[tuple]) -> Struct:
    inputs = layout.in_channels, layout.in_step, filters.in_zero
    outputs = len(filters), layout.out_step, layout.out_row_step, filters.limits
    return Struct("vf_weighted", (y, x, *inputs, *outputs, int(filters.is_tame), weights, table))


def _dense(program: Program, filters: Filters, source: Tensor, output: Tensor) -> None:
    grouped = len(filters) // DENSE_TOGETHER * DENSE_TOGETHER
    parts = (filters[:grouped], DENSE_TOGETHER), (filters[grouped:], 1)
    weights = np.concatenate([part.interleaved(group, STEP) for part, group in parts if len(part)])
    shared = (filters.factors == filters.factors[0]).all()
    factors = (filters.factors[0] if shared else filters.factors).astype(np.int32)
    layer = filters.steps, len(filters), 0 if shared else 2, filters.limits, weights, filters.folded_biases, factors
    program.emit("vf_dense", Struct("vf_dense_layer", layer), [source], output)
