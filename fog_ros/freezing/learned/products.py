"""A row times a matrix, with the sums kept in vector registers.

BLAS adds in an order that depends on how many rows it is given, so its result would depend on the chunking.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

CHANNELS = 32


def _add_product(_: Any, total: Any, row: Any, matrix: Any) -> Any:
    """total += row @ matrix, in a kernel. All are contiguous float32, and `total` has CHANNELS values."""
    if not all(each.dtype == types.float32 and each.layout == "C" for each in (total, row, matrix)):
        return None

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        sums, factors, weights = (
            context.make_array(kind)(context, builder, value)
            for kind, value in zip(signature.args, arguments, strict=True)
        )
        wide, lane = ir.VectorType(ir.FloatType(), CHANNELS), ir.IntType(32)
        target, rows = (builder.bitcast(each.data, wide.as_pointer()) for each in (sums, weights))
        kept = cgutils.alloca_once_value(builder, builder.load(target, align=4))
        with cgutils.for_range(builder, factors.nitems) as loop:
            factor = builder.load(builder.gep(factors.data, [loop.index]))
            first = builder.insert_element(ir.Constant(wide, None), factor, lane(0))
            spread = builder.shuffle_vector(first, first, ir.Constant(ir.VectorType(lane, CHANNELS), None))
            line = builder.load(builder.gep(rows, [loop.index]), align=4)
            term = builder.fmul(spread, line, flags=["contract"])
            builder.store(builder.fadd(builder.load(kept), term, flags=["contract"]), kept)
        builder.store(builder.load(kept), target, align=4)

    return types.void(total, row, matrix), build


add_product: Any = intrinsic(_add_product)
