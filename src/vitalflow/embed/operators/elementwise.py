"""Operators that work value by value, and softmax."""

import math

import numpy as np

from vitalflow.embed import fixed_point
from vitalflow.embed.graph import Operator, Tensor
from vitalflow.embed.operators import curves
from vitalflow.embed.program import Program, Struct, box, fused_range, steps_of

ADD_HEADROOM = 2**20


def combine(program: Program, operator: Operator) -> None:
    (a, b), output = operator.inputs, operator.output
    pair = 0, 0, a.zero_point, b.zero_point, *map(fixed_point.factor, _real_factors(operator)), fused_range(operator)
    walk = box(output.shape, _broadcast_steps(a, output), _broadcast_steps(b, output))
    program.emit("vf_combine", Struct("vf_pair", pair), [a, b], output, 0, extra=(walk, f"VF_{operator.name}"))


def _real_factors(operator: Operator) -> list[float]:
    """Of each input and of the output."""
    a, b, output = (tensor.scale for tensor in (*operator.inputs, operator.output))
    if operator.name in ("ADD", "SUB"):
        twice = 2 * max(a, b)
        reals = [a / twice, b / twice, twice / (ADD_HEADROOM * output)]
        return reals if operator.name == "ADD" else np.array(reals, np.float32).tolist()
    return [0, 0, a * b / output if operator.name == "MUL" else 0]


def _broadcast_steps(tensor: Tensor, output: Tensor) -> np.ndarray:
    shape = np.array((1,) * (len(output.shape) - len(tensor.shape)) + tensor.shape)
    return steps_of(shape) * (shape > 1)


def look_up(program: Program, operator: Operator) -> None:
    """A function of one byte is worked out here for all 256."""
    source, output, limits = operator.source, operator.output, np.iinfo(operator.output.dtype)
    inputs = np.arange(256, dtype=np.uint8).view(source.dtype)
    curve = curves.CURVES[operator.name](operator)
    outputs = np.clip([curve(level - source.zero_point) for level in inputs.tolist()], limits.min, limits.max)
    if source.dtype == output.dtype and (outputs == inputs).all():
        program.aliases[output] = program.storage(source)
        return
    values = outputs.astype(output.dtype).view(np.int8)
    program.emit("vf_look_up", Struct("vf_curve", (source.size, values)), [source], output, lead=0)


def quantize(program: Program, operator: Operator) -> None:
    source, output = operator.source, operator.output
    if source.dtype != "float32":
        look_up(program, operator)
        return
    end = Struct("vf_real_end", (source.size, output.zero_point, output.scale))
    program.emit("vf_quantize", end, [source], output, lead=0)


def dequantize(program: Program, operator: Operator) -> None:
    source = operator.source
    end = Struct("vf_real_end", (source.size, source.zero_point, source.scale))
    program.emit("vf_dequantize", end, [source], operator.output)


def softmax(program: Program, operator: Operator) -> None:
    source, exponentials = operator.source, curves.softmax_exponentials(operator)
    layer = math.prod(source.shape[:-1]), source.shape[-1], len(exponentials), np.array(exponentials, np.int32)
    program.emit("vf_softmax", Struct("vf_softmax_layer", layer), [source], operator.output, lead=0)
