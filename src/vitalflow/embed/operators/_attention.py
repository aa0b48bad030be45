"""The arithmetic of attention, layer normalization and PReLU."""

from typing import NamedTuple

import numpy as np

from vitalflow.embed._structs import Pair
from vitalflow.embed.fixed_point import Factor, factor, output_range
from vitalflow.embed.graph import Operator, Tensor
from vitalflow.embed.operators.elementwise import _broadcast_steps
from vitalflow.embed.program import Program, Struct, box, steps_of
from vitalflow.errors import InputError

_DIFFERENCE_HEADROOM = 2**7  # as VF_DIFFERENCE_HEADROOM is in C
_UNUSED = (0, 0)  # as a factor
_GREATEST_DEPTH = 2**31 // 255**2  # with more products, a sum could overflow 32 bits


class _MatrixProduct(NamedTuple):
    """A vf_matrix_product. Steps are in bytes."""

    rows: int
    columns: int
    depth: int
    a_row_step: int
    a_depth_step: int
    b_depth_step: int
    b_column_step: int
    a_zero: int
    b_zero: int
    factor: Factor
    out_range: tuple[int, int, int]


def squared_difference(program: Program, operator: Operator) -> None:
    a, b = operator.inputs
    common_scale = 2 * max(a.scale, b.scale)
    to_output = common_scale**2 / (_DIFFERENCE_HEADROOM**2 * operator.output.scale)
    factors = [factor(a.scale / common_scale), factor(b.scale / common_scale), factor(to_output)]
    _emit_pairwise(program, operator, factors)


def prelu(program: Program, operator: Operator) -> None:
    source, slopes = operator.inputs
    above_zero = factor(source.scale / operator.output.scale)
    below_zero = factor(source.scale * slopes.scale / operator.output.scale)
    _emit_pairwise(program, operator, [above_zero, below_zero, _UNUSED])


def _emit_pairwise(program: Program, operator: Operator, factors: list[Factor]) -> None:
    a, b = operator.inputs
    output = operator.output
    if np.broadcast_shapes(a.shape, b.shape) != output.shape:
        raise InputError("its inputs do not fit its output")
    a_factor, b_factor, out_factor = factors
    pair = Pair(0, 0, a.zero_point, b.zero_point, a_factor, b_factor, out_factor, output_range(output))
    walk = box(output.shape, _broadcast_steps(a, output), _broadcast_steps(b, output))
    program.emit("vf_pairwise", Struct("vf_pair", pair), [a, b], output, lead=0, extra=(walk, f"VF_{operator.name}"))


def batch_matmul(program: Program, operator: Operator) -> None:
    """Lower BATCH_MATMUL, which multiplies the matrices in the last two axes, and broadcasts along the others."""
    a, b = operator.inputs
    output = operator.output
    a_matrix = _matrix(a, operator.options.adjX)
    b_matrix = _matrix(b, operator.options.adjY)
    batch_shape = np.broadcast_shapes(a.shape[:-2], b.shape[:-2])
    if a_matrix.columns != b_matrix.rows or output.shape != (*batch_shape, a_matrix.rows, b_matrix.columns):
        raise InputError("its inputs do not fit its output")
    if a_matrix.columns > _GREATEST_DEPTH:
        raise InputError(f"a sum of more than {_GREATEST_DEPTH:,} products can overflow 32 bits")
    product_scale = float(a.scales[0] * b.scales[0])  # in float32, as TFLite Micro has it
    layer = _MatrixProduct(
        rows=a_matrix.rows,
        columns=b_matrix.columns,
        depth=a_matrix.columns,
        a_row_step=a_matrix.row_step,
        a_depth_step=a_matrix.column_step,
        b_depth_step=b_matrix.row_step,
        b_column_step=b_matrix.column_step,
        a_zero=a.zero_point,
        b_zero=b.zero_point,
        factor=factor(product_scale / output.scale),
        out_range=output_range(output),
    )
    batches = box(batch_shape, _broadcast_steps(a, output)[:-2], _broadcast_steps(b, output)[:-2])
    program.emit("vf_multiply_matrices", Struct("vf_matrix_product", layer), [a, b], output, extra=(batches,))


class _Matrix(NamedTuple):
    rows: int
    columns: int
    row_step: int
    column_step: int


def _matrix(tensor: Tensor, is_transposed: bool) -> _Matrix:
    rows, columns = tensor.shape[-2:]
    row_step, column_step = steps_of((rows, columns)).tolist()
    if is_transposed:
        return _Matrix(columns, rows, column_step, row_step)
    return _Matrix(rows, columns, row_step, column_step)
