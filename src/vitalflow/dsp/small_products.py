"""A float32 matrix product for operands that are already in cache, and the NMF's inner loop, which is built on it.

BLAS copies both operands into its own layout at every call, and may not use the widest vectors. This is compiled
for the processor at hand, keeps a block of the result in registers and reads the operands where they lie.

They share a file because Numba recompiles a function only when its own file changes, not when a callee's does.
"""

from typing import Any

import numpy as np
from llvmlite import binding, ir
from numba import njit, types
from numba.core import cgutils
from numba.extending import intrinsic

# A block is ROWS by COLUMNS of the result. It fills 24 of AVX-512's 32 registers, or 12 of AVX2's 16.
# Its size changes no result.
ROWS = 6
COLUMNS = 64 if binding.get_host_cpu_features().get("avx512f") else 16
_STRIP = 64  # the frames that the NMF's loop works on at a time: a multiple of either COLUMNS
_FLOAT_BYTES = 4
_CACHE_LINE_BYTES = 64


class _Matrix:
    """A float32 matrix in the code being generated. Each method emits instructions, and computes nothing itself."""

    def __init__(self, context: Any, builder: Any, numba_type: Any, value: Any) -> None:
        self._context = context
        self._builder = builder
        self._type = numba_type
        self._array = context.make_array(numba_type)(context, builder, value)

    def row_count(self) -> Any:
        return self._builder.extract_value(self._array.shape, 0)

    def load_vector(self, row: Any, first_column: Any) -> Any:
        """Load COLUMNS neighbouring cells of a row."""
        return self._builder.load(self._vector_address(row, first_column), align=_FLOAT_BYTES)

    def store_vector(self, vector: Any, row: Any, first_column: Any) -> None:
        self._builder.store(vector, self._vector_address(row, first_column), align=_FLOAT_BYTES)

    def load_repeated(self, row: Any, column: Any) -> Any:
        """Load one cell into every lane of a vector."""
        cell = self._builder.load(self._address(row, column))
        in_first_lane = self._builder.insert_element(_zero_vector(), cell, ir.IntType(32)(0))
        all_from_first_lane = ir.VectorType(ir.IntType(32), COLUMNS)(None)
        return self._builder.shuffle_vector(in_first_lane, in_first_lane, all_from_first_lane)

    def _address(self, row: Any, column: Any) -> Any:
        return cgutils.get_item_pointer(self._context, self._builder, self._type, self._array, (row, column))

    def _vector_address(self, row: Any, first_column: Any) -> Any:
        return self._builder.bitcast(self._address(row, first_column), _zero_vector().type.as_pointer())


def _zero_vector() -> Any:
    return ir.VectorType(ir.FloatType(), COLUMNS)(None)


def _generate_block(context: Any, builder: Any, signature: Any, arguments: list) -> None:
    """Emit the LLVM instructions for one block of a product.

    With `rows` and `columns` as the block's own, they do this:

        sums = out[rows, columns] if add else 0
        for k in range(len(right)):
            sums += left[rows, k, None] * right[k, columns]
        out[rows, columns] = sums

    Each row of `sums` is one vector. So a row of `right` is loaded once for all ROWS, and the loop stores nothing.
    """
    out, left, right = (_Matrix(context, builder, signature.args[place], arguments[place]) for place in range(3))
    first_row, first_column, add = arguments[3:]
    rows = [builder.add(first_row, first_row.type(offset)) for offset in range(ROWS)]
    sums = [cgutils.alloca_once_value(builder, _zero_vector()) for _ in rows]  # LLVM moves these into registers

    with builder.if_then(add):
        for row, row_sum in zip(rows, sums, strict=True):
            builder.store(out.load_vector(row, first_column), row_sum)

    with cgutils.for_range(builder, right.row_count()) as loop:
        right_cells = right.load_vector(loop.index, first_column)
        for row, row_sum in zip(rows, sums, strict=True):
            # "contract" lets the processor multiply and add in one instruction.
            product = builder.fmul(left.load_repeated(row, loop.index), right_cells, flags=["contract"])
            builder.store(builder.fadd(builder.load(row_sum), product, flags=["contract"]), row_sum)

    for row, row_sum in zip(rows, sums, strict=True):
        out.store_vector(builder.load(row_sum), row, first_column)


@intrinsic
def _block(_: Any, out: Any, left: Any, right: Any, row: Any, column: Any, add: Any) -> tuple:
    """Compute the block of left @ right that starts at (row, column).

    It is written in LLVM's vector types, because Numba does not keep a loop's sums in registers. Numba calls this
    while compiling, with the arguments' types, and gets back a signature and the function that emits the code.
    """
    signature = types.void(out, left, right, types.intp, types.intp, types.boolean)
    return signature, _generate_block


@njit("void(f4[:, ::1], f4[:, ::1], f4[:, ::1], b1)", cache=True, nogil=True)
def multiply(out: np.ndarray, left: np.ndarray, right: np.ndarray, add: bool) -> None:
    """Set `out` to left @ right, or add that to it. Columns of `left` beyond the rows of `right` are ignored."""
    if (
        len(out) % ROWS
        or out.shape[1] % COLUMNS
        or out.shape != (len(left), right.shape[1])
        or left.shape[1] < len(right)
    ):
        raise ValueError("the shapes must agree, and the result must be whole blocks")
    for column in range(0, out.shape[1], COLUMNS):
        for row in range(0, len(out), ROWS):
            _block(out, left, right, row, column, add)


@njit(cache=True, nogil=True, error_model="numpy")
def _ratio(out: np.ndarray, target: np.ndarray, spectra: np.ndarray, activations: np.ndarray) -> None:
    """Set `out` to target / (spectra @ activations): how far each cell of the model is from its magnitude."""
    multiply(out, spectra, activations, False)
    # One flat loop becomes vector instructions, since NumPy's error model adds no check for a zero divisor.
    cells = out.reshape(-1)
    target_cells = target.reshape(-1)
    for cell in range(len(cells)):
        cells[cell] = target_cells[cell] / cells[cell]


@njit(cache=True, nogil=True, error_model="numpy")
def _update(
    targets: np.ndarray,  # (strips, padded bins, _STRIP): the magnitudes
    activations: np.ndarray,  # (strips, padded components, _STRIP): updated in place
    spectra: np.ndarray,  # (padded bins, components): the bases
    weighted: np.ndarray,  # (padded components, bins): each basis over its sum plus the sparsity
    floor: np.float32,
    ratio: np.ndarray,  # scratch, shaped as one strip of the targets
    step: np.ndarray,  # scratch, shaped as one strip of the activations
    by_frame: np.ndarray,  # scratch, (_STRIP, padded components)
    gain: np.ndarray,  # (padded bins, padded components): added to
    totals: np.ndarray,  # (padded components,): added to
) -> None:
    """Do one multiplicative update of the activations, and gather the sums for that of the bases.

    With V for a strip of the targets, H for its activations and W for the spectra, it does this:

        H = maximum(H * (weighted @ (V / (W @ H))), floor)
        gain += (V / (W @ H)) @ H.T
        totals += H.sum(axis=1)

    All of that is done for one strip before the next is begun, so that the strip stays in cache throughout.
    """
    components = spectra.shape[1]
    bins = weighted.shape[1]
    for strip in range(len(targets)):
        strip_activations = activations[strip][:components]

        _ratio(ratio, targets[strip], spectra, strip_activations)
        multiply(step, weighted, ratio[:bins], False)
        cells = strip_activations.reshape(-1)
        steps = step.reshape(-1)
        for cell in range(len(cells)):
            value = cells[cell] * steps[cell]
            cells[cell] = value if value > floor else floor

        _ratio(ratio, targets[strip], spectra, strip_activations)
        # `multiply` reads its right operand along rows, so H.T must be a copy.
        for frame in range(_STRIP):
            for component in range(components):
                by_frame[frame, component] = strip_activations[component, frame]
        for frame in range(_STRIP):
            for component in range(len(totals)):
                totals[component] += by_frame[frame, component]
        multiply(gain, ratio, by_frame, True)


def aligned_zeros(*shape: int) -> np.ndarray:
    """Return float32 zeros that start on a cache line, so that no vector straddles two."""
    size = int(np.prod(shape))
    with_room = np.zeros(size + _CACHE_LINE_BYTES // _FLOAT_BYTES, np.float32)
    bytes_to_next_line = -with_room.ctypes.data % _CACHE_LINE_BYTES
    first = bytes_to_next_line // _FLOAT_BYTES
    return with_room[first : first + size].reshape(shape)
