"""A row times a matrix, with the sums kept in vector registers.

BLAS adds in an order that depends on how many rows it is given, so its result would depend on the chunking.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

CHANNELS = 32
_CACHE_LINE = 64  # bytes


def aligned(values: np.ndarray) -> np.ndarray:
    """A copy whose rows do not straddle cache lines, which would slow `add_product` down."""
    room = np.empty(values.nbytes + _CACHE_LINE, np.uint8)
    start = -room.ctypes.data % _CACHE_LINE
    copy = room[start : start + values.nbytes].view(values.dtype).reshape(values.shape)
    copy[:] = values
    return copy


def _add_product(_: Any, total: Any, row: Any, matrix: Any) -> Any:
    """total += row @ matrix, in a kernel. All are contiguous float32.

    `total` has CHANNELS values, and `row` an even number.
    """
    if not all(each.dtype == types.float32 and each.layout == "C" for each in (total, row, matrix)):
        return None

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        sums, factors, weights = (
            context.make_array(kind)(context, builder, value)
            for kind, value in zip(signature.args, arguments, strict=True)
        )
        wide, lane = ir.VectorType(ir.FloatType(), CHANNELS), ir.IntType(32)
        target, rows = (builder.bitcast(each.data, wide.as_pointer()) for each in (sums, weights))
        # Even and odd rows have a sum each, so that neither waits for the other's last addition.
        starts = builder.load(target, align=4), ir.Constant(wide, None)
        kept = [cgutils.alloca_once_value(builder, start) for start in starts]
        count = factors.nitems.type
        with cgutils.for_range(builder, builder.udiv(factors.nitems, count(2))) as loop:
            for parity, own in enumerate(kept):
                index = builder.add(builder.mul(loop.index, count(2)), count(parity))
                factor = builder.load(builder.gep(factors.data, [index]))
                first = builder.insert_element(ir.Constant(wide, None), factor, lane(0))
                spread = builder.shuffle_vector(
                    first, first, ir.Constant(ir.VectorType(lane, CHANNELS), None)
                )
                term = builder.fmul(
                    spread, builder.load(builder.gep(rows, [index]), align=4), flags=["contract"]
                )
                builder.store(builder.fadd(builder.load(own), term, flags=["contract"]), own)
        builder.store(builder.fadd(*map(builder.load, kept)), target, align=4)

    return types.void(total, row, matrix), build


add_product: Any = intrinsic(_add_product)
