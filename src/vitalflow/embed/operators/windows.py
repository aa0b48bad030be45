"""The geometry of a window that slides over an image, which is (batch, height, width, channels)."""

from typing import NamedTuple

import numpy as np

from vitalflow.embed.graph import Operator
from vitalflow.errors import InputError

SAME_PADDING = 0  # in TFLite's schema. It pads both ends, so that there is an output for every stride of the input.


class Axis(NamedTuple):
    """A window's walk along one axis, in pixels, as in a vf_axis."""

    size: int  # of the input
    out: int  # the size of the output
    kernel: int = 1
    stride: int = 1
    dilation: int = 1
    pad: int = 0  # before the input's start


def check_batch(shape: tuple[int, ...]) -> None:
    """Refuse a batch of more than one image."""
    if shape[0] != 1:
        raise InputError(f"its batch is {shape[0]}: convert it with a batch of 1, or with none stated")


def window_axes(operator: Operator, kernel: tuple[int, ...], pads: np.ndarray | None = None) -> list[Axis]:
    """Return the walks along height and width of a convolution or pooling, whose `kernel` is (height, width).

    `pads`, shaped (4, 2), are those of a PAD that is fused in. The walks are then over the input without them.
    """
    options = operator.options
    in_shape = operator.inputs[0].shape
    check_batch(in_shape)
    walks = []
    for axis, letter in ((1, "H"), (2, "W")):
        taps = kernel[axis - 1]
        stride = getattr(options, f"stride{letter}")
        dilation = getattr(options, f"dilation{letter}Factor", 1)  # pooling has none
        size = in_shape[axis]
        out = operator.output.shape[axis]
        pad = 0
        if options.padding == SAME_PADDING:
            span = (taps - 1) * dilation + 1
            covered = (out - 1) * stride + span
            pad = max(covered - size, 0) // 2  # an odd pixel goes after the end
        if pads is not None:
            before, after = map(int, pads[axis])
            size -= before + after
            pad += before
        walks.append(Axis(size, out, taps, stride, dilation, pad))
    return walks


def lead_of(y: Axis, x: Axis, in_channels: int, out_channels: int) -> int:
    """Return how many bytes below its input the output must start, so that no pixel spoils what a later one reads."""
    top_rows = _window_starts(y)
    left_columns = _window_starts(x)
    # These three have an entry for each output pixel, in the order of writing.
    first_read = (top_rows[:, None] * x.size + left_columns).ravel() * in_channels
    first_still_needed = np.minimum.accumulate(first_read[::-1])[::-1]  # by this pixel or any later one
    written_before = np.arange(len(first_read)) * out_channels
    return int((written_before - first_still_needed).max(initial=0))


def _window_starts(axis: Axis) -> np.ndarray:
    """Return the first input position that each output's window can read, as the padding is not in memory."""
    return np.maximum(np.arange(axis.out) * axis.stride - axis.pad, 0)
