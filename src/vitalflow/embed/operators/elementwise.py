"""Operators that work value by value, and softmax.

Where a call has `lead=0`, its kernel reads each value before it writes there, so its output may take its input's place.
"""

import math

import numpy as np

from vitalflow.embed import fixed_point
from vitalflow.embed._structs import LookUpTable, Pair, RealEnd, SoftmaxLayer
from vitalflow.embed.graph import Operator, Tensor
from vitalflow.embed.operators import curves
from vitalflow.embed.program import Program, Struct, box, fused_range, steps_of

ADD_HEADROOM = 2**20  # the terms of a sum are multiplied by this before they are rescaled, as VF_ADD_HEADROOM is in C


def combine(program: Program, operator: Operator) -> None:
    """Lower ADD, SUB, MUL, MINIMUM or MAXIMUM, with broadcasting."""
    a, b = operator.inputs
    output = operator.output
    a_factor, b_factor, out_factor = map(fixed_point.factor, _real_factors(operator))
    pair = Pair(
        size=0,
        b_size=0,
        a_zero=a.zero_point,
        b_zero=b.zero_point,
        a_factor=a_factor,
        b_factor=b_factor,
        out_factor=out_factor,
        out_range=fused_range(operator),
    )
    walk = box(output.shape, _broadcast_steps(a, output), _broadcast_steps(b, output))
    program.emit("vf_combine", Struct("vf_pair", pair), [a, b], output, lead=0, extra=(walk, f"VF_{operator.name}"))


def _real_factors(operator: Operator) -> list[float]:
    """Return what the first input, the second and the result are multiplied by, or 0 for one that is not rescaled."""
    a_scale, b_scale = (tensor.scale for tensor in operator.inputs)
    output_scale = operator.output.scale
    if operator.name == "MUL":
        return [0, 0, a_scale * b_scale / output_scale]
    if operator.name not in ("ADD", "SUB"):
        return [0, 0, 0]
    common_scale = 2 * max(a_scale, b_scale)
    reals = [a_scale / common_scale, b_scale / common_scale, common_scale / (ADD_HEADROOM * output_scale)]
    if operator.name == "SUB":  # TFLite Micro derives these in float32, and those of ADD in double
        return np.array(reals, np.float32).tolist()
    return reals


def _broadcast_steps(tensor: Tensor, output: Tensor) -> np.ndarray:
    """Return the tensor's step along each of the output's axes, which is 0 where it is repeated."""
    missing_axes = len(output.shape) - len(tensor.shape)
    shape = np.array((1,) * missing_axes + tensor.shape)
    return steps_of(shape) * (shape > 1)


def look_up(program: Program, operator: Operator) -> None:
    """Lower a function of one byte to a table of all 256 results, or to nothing if it changes none of them."""
    source = operator.source
    output = operator.output
    limits = np.iinfo(output.dtype)
    levels = np.arange(256, dtype=np.uint8).view(source.dtype)  # the kernel reads its index as unsigned
    curve = curves.CURVES[operator.name](operator)
    unclipped = [curve(level - source.zero_point) for level in levels.tolist()]
    results = np.clip(unclipped, limits.min, limits.max)
    if source.dtype == output.dtype and (results == levels).all():
        program.aliases[output] = program.storage(source)
        return
    table = LookUpTable(source.size, values=results.astype(output.dtype).view(np.int8))
    program.emit("vf_look_up", Struct("vf_curve", table), [source], output, lead=0)


def _tabulated(program: Program, operator: Operator) -> None:
    """Lower a stretch of float that has been worked out for every value of its int8 source."""
    source = operator.source
    table = LookUpTable(source.size, values=operator.options)
    if operator.output.dtype == "float32":
        program.emit("vf_look_up_reals", Struct("vf_real_curve", table), [source], operator.output)
    else:
        program.emit("vf_look_up", Struct("vf_curve", table), [source], operator.output, lead=0)


def quantize(program: Program, operator: Operator) -> None:
    """Lower QUANTIZE, from floats or from bytes of another scale or type."""
    source = operator.source
    output = operator.output
    if source.dtype != "float32":
        look_up(program, operator)
        return
    end = RealEnd(source.size, output.zero_point, output.scale)
    program.emit("vf_quantize", Struct("vf_real_end", end), [source], output, lead=0)


def dequantize(program: Program, operator: Operator) -> None:
    """Lower DEQUANTIZE. Its floats are wider than its input's bytes, so they may not overlap them."""
    source = operator.source
    end = RealEnd(source.size, source.zero_point, source.scale)
    program.emit("vf_dequantize", Struct("vf_real_end", end), [source], operator.output)


def softmax(program: Program, operator: Operator) -> None:
    """Lower SOFTMAX, which works along the last axis."""
    source = operator.source
    exponentials = curves.softmax_exponentials(operator)
    layer = SoftmaxLayer(
        rows=math.prod(source.shape[:-1]),
        classes=source.shape[-1],
        reach=len(exponentials),
        exponentials=np.array(exponentials, np.int32),
    )
    program.emit("vf_softmax", Struct("vf_softmax_layer", layer), [source], operator.output, lead=0)
