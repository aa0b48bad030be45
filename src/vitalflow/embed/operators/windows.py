"""The geometry of a window that slides over a tensor."""

from typing import NamedTuple

import numpy as np

from vitalflow.embed.graph import Operator
from vitalflow.errors import InputError

SAME_PADDING = 0


class Axis(NamedTuple):
    """A vf_axis."""

    size: int
    out: int
    kernel: int = 1
    stride: int = 1
    dilation: int = 1
    pad: int = 0


def check_batch(shape: tuple[int, ...]) -> None:
    if shape[0] != 1:
        raise InputError(f"its batch is {shape[0]}: convert it with a batch of 1, or with none stated")


def window_axes(operator: Operator, kernel: tuple[int, ...], pads: np.ndarray | None = None) -> list[Axis]:
    """Height and width; `pads` are those of a PAD that is fused in."""
    options, shape, axes = operator.options, operator.inputs[0].shape, []
    check_batch(shape)
    for axis, letter in ((1, "H"), (2, "W")):
        stride, dilation = getattr(options, f"stride{letter}"), getattr(options, f"dilation{letter}Factor", 1)
        out, span = operator.output.shape[axis], (kernel[axis - 1] - 1) * dilation + 1
        pad = max((out - 1) * stride + span - shape[axis], 0) // 2 if options.padding == SAME_PADDING else 0
        before, after = (0, 0) if pads is None else map(int, pads[axis])
        axes.append(Axis(shape[axis] - before - after, out, kernel[axis - 1], stride, dilation, pad + before))
    return axes


def lead_of(y: Axis, x: Axis, in_channels: int, out_channels: int) -> int:
    """How far below its input the output must start, so that no pixel spoils what a later one reads."""
    top, left = (np.maximum(np.arange(axis.out) * axis.stride - axis.pad, 0) for axis in (y, x))
    still_needed = np.minimum.accumulate((top[:, None] * x.size + left).ravel()[::-1])[::-1] * in_channels
    return int((np.arange(len(still_needed)) * out_channels - still_needed).max(initial=0))
