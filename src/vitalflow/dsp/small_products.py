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

# The block fills 24 of AVX-512's 32 registers, or 12 of AVX2's 16. Its size changes no result.
ROWS = 6
COLUMNS = 64 if binding.get_host_cpu_features().get("avx512f") else 16
STRIP = 64  # frames


@intrinsic
def _block(_: Any, out: Any, left: Any, right: Any, row: Any, column: Any, add: Any) -> tuple:
    """One block of the product, in LLVM's vector types: Numba does not keep a loop's sums in registers."""

    def generate(context: Any, builder: Any, signature: Any, arguments: list) -> None:
        vector, (first_row, first_column, adding) = ir.VectorType(ir.FloatType(), COLUMNS), arguments[3:]
        arrays = [
            (kind, context.make_array(kind)(context, builder, value))
            for kind, value in zip(signature.args[:3], arguments[:3], strict=True)
        ]

        def address(array: int, *index: Any) -> Any:
            return cgutils.get_item_pointer(context, builder, *arrays[array], index)

        def stretch(array: int, at_row: Any) -> Any:
            return builder.bitcast(address(array, at_row, first_column), vector.as_pointer())

        rows = [builder.add(first_row, first_row.type(offset)) for offset in range(ROWS)]
        sums = [cgutils.alloca_once_value(builder, vector(None)) for _ in rows]
        with builder.if_then(adding):
            for at_row, total in zip(rows, sums, strict=True):
                builder.store(builder.load(stretch(0, at_row), align=4), total)
        with cgutils.for_range(builder, builder.extract_value(arrays[2][1].shape, 0)) as loop:
            values = builder.load(stretch(2, loop.index), align=4)
            for at_row, total in zip(rows, sums, strict=True):
                one = builder.insert_element(
                    vector(None), builder.load(address(1, at_row, loop.index)), ir.IntType(32)(0)
                )
                factor = builder.shuffle_vector(one, one, ir.VectorType(ir.IntType(32), COLUMNS)(None))
                product = builder.fmul(factor, values, flags=["contract"])
                builder.store(builder.fadd(builder.load(total), product, flags=["contract"]), total)
        for at_row, total in zip(rows, sums, strict=True):
            builder.store(builder.load(total), stretch(0, at_row), align=4)

    return types.void(out, left, right, types.intp, types.intp, types.boolean), generate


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
def _ratio(out: np.ndarray, target: np.ndarray, spectra: np.ndarray, own: np.ndarray) -> None:
    multiply(out, spectra, own, False)
    cells, wanted = out.reshape(-1), target.reshape(-1)
    for cell in range(len(cells)):
        cells[cell] = wanted[cell] / cells[cell]


@njit(cache=True, nogil=True, error_model="numpy")
def _update(
    targets: np.ndarray,
    activations: np.ndarray,
    spectra: np.ndarray,
    weighted: np.ndarray,
    floor: np.float32,
    ratio: np.ndarray,
    step: np.ndarray,
    turned: np.ndarray,
    gain: np.ndarray,
    totals: np.ndarray,
) -> None:
    components, bins = spectra.shape[1], weighted.shape[1]
    for strip in range(len(targets)):
        own = activations[strip][:components]
        _ratio(ratio, targets[strip], spectra, own)
        multiply(step, weighted, ratio[:bins], False)
        cells, steps = own.reshape(-1), step.reshape(-1)
        for cell in range(len(cells)):
            value = cells[cell] * steps[cell]
            cells[cell] = value if value > floor else floor
        _ratio(ratio, targets[strip], spectra, own)
        for frame in range(STRIP):
            for component in range(components):
                turned[frame, component] = own[component, frame]
        for frame in range(STRIP):
            for component in range(len(totals)):
                totals[component] += turned[frame, component]
        multiply(gain, ratio, turned, True)


def aligned_zeros(*shape: int) -> np.ndarray:
    """Starting on a cache line, so that no vector straddles two."""
    spare = np.zeros(int(np.prod(shape)) + 16, np.float32)
    return spare[-spare.ctypes.data % 64 // 4 :][: len(spare) - 16].reshape(shape)
