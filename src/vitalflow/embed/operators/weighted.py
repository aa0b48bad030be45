"""Convolutions of every kind, and dense layers.

Images are (batch, height, width, channels), and `y` and `x` describe a window's walk down and across one. A tap is one
position within the window. A call's lead is how far below its input its output must start, if the two are to overlap.
"""

from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np

from vitalflow.embed._structs import DenseLayer, WeightedLayer
from vitalflow.embed.graph import Operator, Tensor
from vitalflow.embed.operators.filters import Filters
from vitalflow.embed.operators.windows import SAME_PADDING, Axis, check_batch, lead_of, window_axes
from vitalflow.embed.program import LocalArray, Program, Struct
from vitalflow.errors import InputError

SCRATCH_PER_STEP = 24  # bytes for each step of four weights: two pixels' inputs as bytes, and again as 16 bits
# How many filters each kernel works on at once.
CONVOLVED_TOGETHER = 2
DENSE_TOGETHER = 4
DEPTHWISE_TOGETHER = 4

_BATCH = 0
_HEIGHT = 1
_WIDTH = 2
_CHANNELS = 3  # these last three are the axes of a layer's weights too
_PACKABLE = 2  # tame, and without a weight of -128, as vf_nn_packed.h needs
_INT32S_PER_FACTOR = 2  # its multiplier and its shift


class Layout(NamedTuple):
    """Where a call finds its pixels, in bytes. Part of a layer may read and write every so many pixels or channels."""

    in_channels: int  # that it reads of each pixel
    in_step: int  # from one pixel to the next
    out_step: int
    out_row_step: int


def convolution(program: Program, operator: Operator) -> None:
    """Lower CONV_2D, which may be grouped, or DEPTHWISE_CONV_2D."""
    filters = Filters.of(operator)
    source = operator.source
    output = operator.output
    in_channels = source.shape[_CHANNELS]
    fused_pads = None
    if _can_fuse_padding(program, source):
        source, fused_pads = program.unpadded[source]
    y, x = window_axes(operator, filters.weights.shape[_HEIGHT:_CHANNELS], fused_pads)

    channels_per_filter = filters.weights.shape[_CHANNELS]
    groups, left_over = divmod(in_channels, channels_per_filter)
    if left_over or len(filters) % groups:
        raise InputError("its filters do not fit its input")
    if groups == 1:
        _ungrouped_convolution(program, filters, source, output, y, x)
    elif channels_per_filter == 1:
        _depthwise_convolution(program, filters, source, output, y, x, in_channels)
    else:
        _grouped_convolution(program, filters, source, output, y, x, groups)


def _can_fuse_padding(program: Program, source: Tensor) -> bool:
    """Tell whether the input comes from a PAD that is not written out, and that adds only to height and width."""
    if source not in program.unpadded:
        return False
    _, pads = program.unpadded[source]
    return not pads[[_BATCH, _CHANNELS]].any()


def fully_connected(program: Program, operator: Operator) -> None:
    """Lower FULLY_CONNECTED, as a 1 x 1 convolution that has a pixel for each row of the input."""
    filters = Filters.of(operator)
    rows = operator.source.size // filters.weights.shape[_CHANNELS]
    y = Axis(size=1, out=1)
    x = Axis(size=rows, out=rows)
    _ungrouped_convolution(program, filters, operator.source, operator.output, y, x)


class _Phase(NamedTuple):
    """The outputs of a transposed convolution that lie whole strides apart along one axis."""

    first_output: int
    axis: Axis  # of the ordinary convolution that gives them
    taps: list[int]  # that this convolution takes from the filters, in its own order


def transposed_convolution(program: Program, operator: Operator) -> None:
    """Lower TRANSPOSE_CONV to several ordinary convolutions, whose outputs interleave.

    The outputs that lie a stride apart are an ordinary convolution with some of the taps, reversed.
    """
    filters = Filters.of(operator)
    source = operator.source
    output = operator.output
    options = operator.options
    check_batch(source.shape)
    in_channels = source.shape[_CHANNELS]
    out_channels = len(filters)
    out_row_bytes = output.shape[_WIDTH] * out_channels
    layout = Layout(
        in_channels=in_channels,
        in_step=in_channels,
        out_step=options.strideW * out_channels,
        out_row_step=options.strideH * out_row_bytes,
    )
    row_phases = _phases(operator, filters, _HEIGHT, options.strideH)
    column_phases = _phases(operator, filters, _WIDTH, options.strideW)
    for rows, columns in product(row_phases, column_phases):
        weights = filters.weights[:, rows.taps][:, :, columns.taps]
        if not weights.size:  # a stride longer than the kernel leaves outputs with the bias alone
            weights = np.zeros((out_channels, rows.axis.kernel, columns.axis.kernel, in_channels), np.int8)
        phase_filters = replace(filters, weights=weights)
        out_offset = rows.first_output * out_row_bytes + columns.first_output * out_channels
        _convolve(program, phase_filters, source, output, rows.axis, columns.axis, layout, offsets=(0, out_offset))


def _phases(operator: Operator, filters: Filters, axis: int, stride: int) -> list[_Phase]:
    """Split a transposed convolution's outputs along one axis by their position within a stride."""
    in_length = operator.source.shape[axis]
    out_length = operator.output.shape[axis]
    kernel = filters.weights.shape[axis]
    pad = 0
    if operator.options.padding == SAME_PADDING:  # that of the convolution which leads from the output to the input
        windows = -(-out_length // stride)  # rounded up
        covered = (windows - 1) * stride + kernel
        pad = max(covered - out_length, 0) // 2
    phases = []
    for first_output in range(min(stride, out_length)):
        # The first output gets `first_tap` from `last_input`, and each further stride's tap from the input before.
        last_input, first_tap = divmod(first_output + pad, stride)
        taps = list(range(first_tap, kernel, stride))[::-1]
        window = max(len(taps), 1)
        outputs = len(range(first_output, out_length, stride))
        walk = Axis(size=in_length, out=outputs, kernel=window, pad=window - 1 - last_input)
        phases.append(_Phase(first_output, walk, taps))
    return phases


def _ungrouped_convolution(
    program: Program, filters: Filters, source: Tensor, output: Tensor, y: Axis, x: Axis
) -> None:
    """Add the call for filters that each read every input channel."""
    in_channels = filters.weights.shape[_CHANNELS]
    out_channels = len(filters)
    if _is_pointwise(y) and _is_pointwise(x):  # rows do not matter then, so make them one
        pixels = y.out * x.out
        if pixels == 1:
            _dense(program, filters, source, output)
            return
        y = Axis(size=1, out=1)
        x = Axis(size=pixels, out=pixels)
    layout = _packed_layout(in_channels, out_channels, out_width=x.out)
    _convolve(program, filters, source, output, y, x, layout, lead=lead_of(y, x, in_channels, out_channels))


def _is_pointwise(axis: Axis) -> bool:
    """Tell whether each output along the axis depends on the input at its own position alone."""
    return axis.size == axis.out and axis.kernel == 1 and axis.stride == 1 and axis.pad == 0


def _packed_layout(in_channels: int, out_channels: int, out_width: int) -> Layout:
    """Return the layout of a call that reads and writes every channel of every pixel."""
    return Layout(in_channels, in_step=in_channels, out_step=out_channels, out_row_step=out_channels * out_width)


def _grouped_convolution(
    program: Program, filters: Filters, source: Tensor, output: Tensor, y: Axis, x: Axis, groups: int
) -> None:
    """Add a call for each group of filters, which reads and writes its own channels of every pixel."""
    channels_per_group = filters.weights.shape[_CHANNELS]
    filters_per_group = len(filters) // groups
    layout = Layout(
        in_channels=channels_per_group,
        in_step=channels_per_group * groups,
        out_step=len(filters),
        out_row_step=len(filters) * x.out,
    )
    for group in range(groups):
        first_channel = group * channels_per_group
        first_filter = group * filters_per_group
        group_filters = filters[first_filter : first_filter + filters_per_group]
        _convolve(program, group_filters, source, output, y, x, layout, offsets=(first_channel, first_filter))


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
    """Add one call of vf_convolution, which starts at these `offsets` in its input and its output."""
    filters = filters.with_dead_ones_tamed()
    weights = filters.interleaved(CONVOLVED_TOGETHER)
    layer = _weighted_layer(filters, y, x, layout, weights, filters.table(CONVOLVED_TOGETHER))
    scratch_bytes = SCRATCH_PER_STEP * filters.steps
    program.emit("vf_convolution", layer, [source], output, lead, offsets=offsets, scratch_bytes=scratch_bytes)


def _depthwise_convolution(
    program: Program, filters: Filters, source: Tensor, output: Tensor, y: Axis, x: Axis, in_channels: int
) -> None:
    """Add the call for filters that each read one input channel."""
    filters = filters.with_dead_ones_tamed()
    out_channels = len(filters)
    layout = _packed_layout(in_channels, out_channels, out_width=x.out)
    weights = filters.interleaved(DEPTHWISE_TOGETHER, step=1)
    program.emit(
        "vf_depthwise_convolution",
        _weighted_layer(filters, y, x, layout, weights, filters.table()),
        [source],
        output,
        # One more pixel is kept clear, as it is written while its window is being read.
        lead=lead_of(y, x, in_channels, out_channels) + out_channels,
        scratch_bytes=in_channels,  # for one pixel of padding
        extra=(LocalArray("const int8_t *", y.kernel * x.kernel),),  # for a pointer to the pixel under each tap
    )


def _weighted_layer(
    filters: Filters, y: Axis, x: Axis, layout: Layout, weights: np.ndarray, table: list[tuple]
) -> Struct:
    is_packable = filters.is_tame and filters.weights.min() > np.iinfo(np.int8).min
    layer = WeightedLayer(
        y=y,
        x=x,
        in_channels=layout.in_channels,
        in_step=layout.in_step,
        in_zero=filters.in_zero,
        out_channels=len(filters),
        out_step=layout.out_step,
        out_row_step=layout.out_row_step,
        out_range=filters.limits,
        is_tame=_PACKABLE if is_packable else int(filters.is_tame),
        weights=weights,
        filters=table,
    )
    return Struct("vf_weighted", layer)


def _dense(program: Program, filters: Filters, source: Tensor, output: Tensor) -> None:
    """Add the call for an input of one pixel. Filters left over from whole groups follow those, one after another."""
    in_whole_groups = len(filters) // DENSE_TOGETHER * DENSE_TOGETHER
    weights = []
    if in_whole_groups > 0:
        weights.append(filters[:in_whole_groups].interleaved(DENSE_TOGETHER))
    if in_whole_groups < len(filters):
        weights.append(filters[in_whole_groups:].interleaved(group=1))
    share_one_factor = (filters.factors == filters.factors[0]).all()
    factors = filters.factors[0] if share_one_factor else filters.factors
    layer = DenseLayer(
        steps=filters.steps,
        outputs=len(filters),
        factor_step=0 if share_one_factor else _INT32S_PER_FACTOR,
        out_range=filters.limits,
        weights=np.concatenate(weights),
        biases=filters.folded_biases,
        factors=factors.astype(np.int32),
    )
    program.emit("vf_dense", Struct("vf_dense_layer", layer), [source], output)
