"""TFLite's fused LSTM: int8 inputs, weights and outputs, with gates and a cell of 16 bits."""

import math
from typing import NamedTuple

import numpy as np

from vitalflow.embed.fixed_point import Factor, factor, output_range
from vitalflow.embed.graph import Operator, Tensor
from vitalflow.embed.operators.filters import STEP, Filters
from vitalflow.embed.program import Program, Struct, constant
from vitalflow.errors import InputError

_GATES = 4  # input, forget, cell and output, in TFLite's order
_PLAIN_POSITIONS = (*range(9), *range(12, 16), 18, 19)  # of the inputs that it has without peepholes and the like
_TANH = 4  # in the schema's ActivationFunctionType
_GATE_BITS = 12  # after the point, in a gate before its activation
_ACTIVATED_SCALE = 2**-15  # and its scale after that
_INT16_MAX = 2**15 - 1
_CELL_POWERS = range(-30, 2)  # of two, for the cell's scale. With others, the argument of its tanh overflows.
_POWER_TOLERANCE = 1e-3
_SIGMOID_ENTRIES = 256
_ENTRIES_PER_UNIT = 24
# TFLite's table of the sigmoid is one above the rounded function at these entries.
_RAISED_ENTRIES = (
    *(4, 8, 12, 14, 15, 16, 17, 19, 20, 21, 22, 25, 27, 28, 29, 30, 31, 33, 34, 35, 37, 39, 40, 41, 43, 44, 45, 46),
    *(49, 50, 54, 62, 63, 64, 66, 82, 86, 93, 100, 103, 112, 116, 135, 255),
)


class _GateWeights(NamedTuple):
    """A vf_gate_weights: what the four gates make of the input, or of the last output."""

    size: int
    steps: int  # of four weights, along one row
    factors: tuple[Factor, ...]
    weights: np.ndarray
    biases: np.ndarray


class _Lstm(NamedTuple):
    """A vf_lstm_layer."""

    times: int
    of_input: _GateWeights
    of_hidden: _GateWeights
    kept: Factor
    added: Factor
    shown: Factor
    cell_least: int
    cell_greatest: int
    cell_shift: int
    out_range: tuple[int, int, int]
    sigmoid: np.ndarray


def lstm(program: Program, operator: Operator) -> None:
    """Lower UNIDIRECTIONAL_SEQUENCE_LSTM."""
    _check_is_plain(operator)
    source, *parameters, hidden, cell = operator.inputs
    times = _time_steps(operator, hidden, cell)
    of_input = _gate_weights(source, parameters[:_GATES], parameters[2 * _GATES :], units=hidden.size)
    of_hidden = _gate_weights(hidden, parameters[_GATES : 2 * _GATES], [], units=hidden.size)
    clip = operator.options.cellClip
    cell_greatest = int(min(clip / cell.scale, _INT16_MAX)) if clip > 0 else _INT16_MAX
    layer = _Lstm(
        times=times,
        of_input=of_input,
        of_hidden=of_hidden,
        kept=factor(_ACTIVATED_SCALE),
        added=factor(_ACTIVATED_SCALE**2 / cell.scale),
        shown=factor(_ACTIVATED_SCALE**2 / hidden.scale),
        cell_least=-cell_greatest if clip > 0 else -_INT16_MAX - 1,
        cell_greatest=cell_greatest,
        cell_shift=_cell_power(cell) + _GATE_BITS,
        out_range=output_range(hidden),
        sigmoid=_sigmoid_table(),
    )
    scratch_bytes = STEP * (of_input.steps + of_hidden.steps)
    inputs = [source, hidden, cell]
    program.emit("vf_lstm", Struct("vf_lstm_layer", layer), inputs, operator.output, scratch_bytes=scratch_bytes)


def _check_is_plain(operator: Operator) -> None:
    """Refuse the kinds of LSTM that TFLite Micro lacks too."""
    if operator.positions != _PLAIN_POSITIONS or operator.options.diagonalRecurrentTensors:
        raise InputError("peepholes, projections, coupled gates and normalization are not supported: use Keras's LSTM")
    if operator.options.fusedActivationFunction != _TANH:
        raise InputError("its activation must be tanh: for another, give the layer unroll=True")
    hidden, cell = operator.inputs[-2:]
    is_quantized = all(len(tensor.scales) == 1 and tensor.scale > 0 for tensor in (hidden, cell))
    if (hidden.dtype, cell.dtype) != ("int8", "int16") or not (
        is_quantized and hidden.is_variable and cell.is_variable
    ):
        raise InputError(
            "its state must be a variable of int8 and one of int16: convert with full-integer quantization"
        )


def _time_steps(operator: Operator, hidden: Tensor, cell: Tensor) -> int:
    first, second, _ = operator.source.shape
    times, batch = (first, second) if operator.options.timeMajor else (second, first)
    if batch != 1:
        raise InputError(f"its batch is {batch}: convert it with a fixed batch of 1")
    if cell.size != hidden.size or operator.output.size != times * hidden.size:
        raise InputError("its state does not fit its output")
    return times


def _gate_weights(source: Tensor, weights: list[Tensor], biases: list[Tensor], units: int) -> _GateWeights:
    """Lay the weights out as a dense layer's, with each unit's four gates as a group."""
    size = source.shape[-1]
    for tensor in weights:
        if tensor.dtype != "int8" or tensor.zero_point or len(tensor.scales) != 1 or tensor.shape != (units, size):
            raise InputError("each gate needs symmetric int8 weights that fit its input, with one scale")
    if any(bias.dtype != "int32" or bias.size != units for bias in biases):
        raise InputError("each gate needs an int32 bias for every unit")
    by_unit = np.stack([constant(tensor) for tensor in weights], axis=1)
    bias_by_unit = np.zeros((units, _GATES), np.int64)
    for gate, bias in enumerate(biases):
        bias_by_unit[:, gate] = constant(bias).ravel()
    # The product of the scales is a float32 in TFLite Micro.
    factors = tuple(factor(float(source.scales[0] * tensor.scales[0]) * 2**_GATE_BITS) for tensor in weights)
    filters = Filters(
        weights=by_unit.reshape(-1, 1, 1, size),
        biases=bias_by_unit.ravel(),
        factors=np.tile(factors, (units, 1)),
        in_zero=source.zero_point,
        limits=output_range(source),
    )
    return _GateWeights(size, filters.steps, factors, filters.interleaved(_GATES), filters.folded_biases)


def _cell_power(cell: Tensor) -> int:
    exact = math.log2(cell.scale)
    power = round(exact)
    if abs(exact - power) > _POWER_TOLERANCE or power not in _CELL_POWERS:
        raise InputError("its cell's scale must be a power of two, and at most 2: check the model's calibration")
    return power


def _sigmoid_table() -> np.ndarray:
    """Tabulate the sigmoid from 0 upwards, over 2**16."""
    arguments = np.arange(_SIGMOID_ENTRIES) / _ENTRIES_PER_UNIT
    table = np.round(2**16 / (1 + np.exp(-arguments))).astype(np.uint16)
    table[list(_RAISED_ENTRIES)] += 1
    return table
