"""Append the chosen lanes of a vector to an array, without branches."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from .vector_code import (
    FEATURES,
    INT32,
    INT64,
    WIDTH,
    Vector,
    as_integers,
    bit_count,
    emit_call,
    emit_load,
    emit_store,
    operation,
)


def _packed(builder: Any, vector: Any, bits: Any) -> Any:
    """One register, with the lanes whose bit is set moved to its front."""
    lanes, size = vector.type.count, bit_count(vector.type.element)
    if lanes * size == 512:
        chosen = builder.trunc(bits, ir.IntType(lanes))
        chosen = builder.bitcast(chosen, ir.VectorType(ir.IntType(1), lanes))
        whole = as_integers(builder, vector)
        name = f"llvm.x86.avx512.mask.compress.v{lanes}i{size}"
        return builder.bitcast(
            emit_call(builder, name, whole.type, whole, whole, chosen), vector.type
        )
    name, words = f"packing_orders_{size}", size // 32
    if name not in builder.module.globals:
        orders = b"".join(
            bytes(word for word in range(8) if mask >> word // words & 1).ljust(8, b"\0")
            for mask in range(2**lanes)
        )
        cgutils.global_constant(builder, name, cgutils.make_bytearray(orders))
    table = builder.bitcast(builder.module.globals[name], cgutils.voidptr_t)
    eight = ir.VectorType(INT32, 8)
    order = builder.zext(emit_load(builder, table, builder.mul(bits, INT64(8)), 8), eight)
    moved = emit_call(builder, "llvm.x86.avx2.permd", eight, builder.bitcast(vector, eight), order)
    return builder.bitcast(moved, vector.type)


@operation(
    lambda array, _, vector, __: types.intp(
        array, types.intp, Vector(array.dtype, vector.lanes), types.int64
    )
)
def append(builder: Any, array: Any, end: Any, vector: Any, bits: Any) -> Any:
    """Write the lanes whose bit is set from `end` on, and give the new end.

    A vector's length from `end` on may be overwritten.
    """
    lanes, element = vector.type.count, array.type.pointee
    at_once = 32 * WIDTH // bit_count(element) if "+avx2" in FEATURES else 1
    for first in range(0, lanes, at_once):
        places = ir.Constant(ir.VectorType(INT32, at_once), list(range(first, first + at_once)))
        piece = builder.shuffle_vector(vector, vector, places)
        own = builder.and_(builder.lshr(bits, INT64(first)), INT64(2**at_once - 1))
        emit_store(builder, array, end, _packed(builder, piece, own) if at_once > 1 else piece)
        end = builder.add(end, builder.ctpop(own))
    return end
