"""Several numbers as one value in compiled code.

These are portable LLVM vectors. A *wide* one holds a leaf of the tree, sixteen floats; a *narrow*
one as many floats as one register of this processor. Arrays are C-contiguous and addressed by flat
index, without bounds checks.
"""

import ctypes
import math
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils

from ....common.compiled import compiled_with, subroutine_with
from ....common.memory import large_array
from .vector_code import (
    INT32,
    INT64,
    LANES,
    WIDTH,
    Vector,
    as_bits,
    as_integers,
    bit_count,
    emit_absolute,
    emit_call,
    emit_less,
    emit_load,
    emit_maximum,
    emit_minimum,
    emit_pick_distance,
    emit_separation,
    emit_splat,
    emit_store,
    operation,
)

Real = float | np.float32
integer: Any = np.intp  # the cast to an index; numba would specialize on a bare constant

# Code that allocates nothing can do without reference counts, which are atomic and slow.
kernel = compiled_with(_nrt=False)
subroutine: Any = subroutine_with(_nrt=False)
inlined: Any = subroutine_with(_nrt=False, forceinline=True)


def aligned_empty(shape: tuple[int, ...], dtype: Any) -> np.ndarray:
    """An array that starts on a cache line, so that no vector straddles two."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    raw = large_array((int(size) + 64,), np.uint8)
    return np.ndarray(
        shape, dtype, raw, -ctypes.addressof(ctypes.c_char.from_buffer(raw.data)) % 64
    )


def aligned_zeros(shape: tuple[int, ...], dtype: Any) -> np.ndarray:
    """`aligned_empty`, filled with 0."""
    array = aligned_empty(shape, dtype)
    array.fill(0)
    return array


@operation(lambda array, _: Vector(array.dtype)(array, types.intp))
def load(builder: Any, array: Any, index: Any) -> Any:
    """A wide vector."""
    return emit_load(builder, array, index, LANES)


@operation(lambda array, _: Vector(array.dtype, WIDTH)(array, types.intp))
def load_narrow(builder: Any, array: Any, index: Any) -> Any:
    """A narrow vector."""
    return emit_load(builder, array, index, WIDTH)


@operation(lambda array, _: array.dtype(array, types.intp))
def item(builder: Any, array: Any, index: Any) -> Any:
    """One element, without the cost of negative indices."""
    return builder.load(builder.gep(array, [index]))


@operation(lambda array, *_: types.void(array, types.intp, array.dtype))
def put(builder: Any, array: Any, index: Any, value: Any) -> None:
    """Set one element."""
    builder.store(value, builder.gep(array, [index]))


@operation(
    lambda array, _, vector: types.void(array, types.intp, Vector(array.dtype, vector.lanes))
)
def store(builder: Any, array: Any, index: Any, vector: Any) -> None:
    """Write a vector."""
    emit_store(builder, array, index, vector)


@operation(lambda array, *_: types.void(array, types.intp, types.intp))
def prefetch(builder: Any, array: Any, index: Any, count: Any) -> None:
    """Start fetching `count` elements; harmless past the end."""
    per_line = count.type(512 // bit_count(array.type.pointee))
    read, into_level_one, data = INT32(0), INT32(3), INT32(1)
    with cgutils.for_range_slice(builder, count.type(0), count, per_line) as (offset, _):
        address = builder.gep(array, [builder.add(index, offset)])
        address = builder.bitcast(address, cgutils.voidptr_t)
        emit_call(builder, "llvm.prefetch.p0", ir.VoidType(), address, read, into_level_one, data)


@operation(lambda like, _: Vector(like.dtype, getattr(like, "lanes", LANES))(like, like.dtype))
def full(builder: Any, like: Any, value: Any) -> Any:
    """A number in every lane of a vector like `like`; of a wide one if that is an array."""
    return emit_splat(builder, value, getattr(like.type, "count", LANES))


@operation(lambda _: Vector(types.int32)(types.intp))
def numbered(builder: Any, first: Any) -> Any:
    """A wide vector of the integers from `first` on."""
    lanes = ir.Constant(ir.VectorType(INT32, LANES), list(range(LANES)))
    return builder.add(emit_splat(builder, builder.trunc(first, INT32), LANES), lanes)


@operation(lambda array, _: Vector(array.dtype)(array, types.intp))
def spread(builder: Any, array: Any, index: Any) -> Any:
    """One element in every lane of a wide vector."""
    return emit_splat(builder, builder.load(builder.gep(array, [index])), LANES)


@operation(lambda array, _: Vector(array.dtype, WIDTH)(array, types.intp))
def spread_narrow(builder: Any, array: Any, index: Any) -> Any:
    """One element in every lane of a narrow vector."""
    return emit_splat(builder, builder.load(builder.gep(array, [index])), WIDTH)


@operation(lambda a, *_: a(a, a, a, a))
def where_less(builder: Any, a: Any, b: Any, yes: Any, no: Any) -> Any:
    """`yes` in the lanes where a < b, else `no`."""
    return builder.select(builder.fcmp_ordered("<", a, b), yes, no)


@operation(lambda a, _: types.int64(a, a))
def less_bits(builder: Any, a: Any, b: Any) -> Any:
    """An integer with a bit for each lane where a < b."""
    return as_bits(builder, emit_less(builder, a, b))


@operation(lambda a, *_: types.int64(a, a, a))
def between_bits(builder: Any, a: Any, low: Any, high: Any) -> Any:
    """An integer with a bit for each lane where low ≤ a < high, for distances."""
    a, low, high = (as_integers(builder, vector) for vector in (a, low, high))
    inside = builder.icmp_unsigned("<", builder.sub(a, low), builder.sub(high, low))
    return as_bits(builder, inside)


@operation(lambda a, _: a(a, types.int64))
def where_bits(builder: Any, a: Any, bits: Any) -> Any:
    """`a` in the lanes whose bit is set, else 0."""
    lanes = a.type.count
    chosen = builder.trunc(bits, ir.IntType(lanes))
    chosen = builder.bitcast(chosen, ir.VectorType(ir.IntType(1), lanes))
    return builder.select(chosen, a, ir.Constant(a.type, None))


@operation(lambda numbers, _, yes, __: yes(numbers, numbers.dtype, yes, yes))
def where_set(builder: Any, numbers: Any, bit: Any, yes: Any, no: Any) -> Any:
    """`yes` in the lanes whose number has this bit, else `no`."""
    masked = builder.and_(numbers, emit_splat(builder, bit, numbers.type.count))
    return builder.select(builder.icmp_unsigned("!=", masked, masked.type(None)), yes, no)


@operation(lambda numbers, _: numbers(numbers, types.int64))
def common_bits(builder: Any, numbers: Any, bits: Any) -> Any:
    """How many of these `bits` each of some 32-bit integers has."""
    both = builder.and_(
        numbers, emit_splat(builder, builder.trunc(bits, INT32), numbers.type.count)
    )
    return emit_call(builder, f"llvm.ctpop.v{both.type.count}i32", both.type, both)


@operation(lambda array, *_: types.int64(array, types.intp, array.dtype))
def count_less(builder: Any, array: Any, index: Any, limit: Any) -> Any:
    """How many of 64 elements are below a limit."""
    below = emit_less(builder, emit_load(builder, array, index, 64), emit_splat(builder, limit, 64))
    return builder.ctpop(builder.bitcast(below, INT64))


@operation(lambda a: a.dtype(a))
def least_of(builder: Any, a: Any) -> Any:
    """The least of some distances that is not 0; or 0 if all are."""
    whole = as_integers(builder, a)
    element, name = whole.type.element, f"llvm.vector.reduce.umin.v{whole.type.count}"
    below = builder.sub(whole, emit_splat(builder, element(1), whole.type.count))  # 0 wraps around
    least = emit_call(builder, f"{name}i{element.width}", element, below)
    return builder.bitcast(builder.add(least, element(1)), a.type.element)


@operation(lambda tally, a, _: tally(tally, a, a))
def tally_less(builder: Any, tally: Any, a: Any, b: Any) -> Any:
    """Add 1 to the integers of `tally` in the lanes where a < b."""
    return builder.sub(tally, builder.sext(emit_less(builder, a, b), tally.type))


@operation(lambda a: Vector(types.int32, a.lanes)(a))
def truncated(builder: Any, a: Any) -> Any:
    """The whole parts of some floats."""
    return builder.fptosi(a, ir.VectorType(INT32, a.type.count))


@operation(lambda a: Vector(types.float64, a.lanes)(a))
def doubled(builder: Any, a: Any) -> Any:
    """The same numbers in double precision."""
    kind = ir.VectorType(ir.DoubleType(), a.type.count)
    return a if a.type == kind else builder.fpext(a, kind)


@operation(lambda _: types.int64(types.int64))
def first_bits(builder: Any, count: Any) -> Any:
    """A bit for each of the first `count` lanes of a narrow vector, or for all."""
    count = builder.select(builder.icmp_signed("<", count, INT64(WIDTH)), count, INT64(WIDTH))
    return builder.sub(builder.shl(INT64(1), count), INT64(1))


@operation(lambda _: types.int64(types.int64))
def count_bits(builder: Any, bits: Any) -> Any:
    """How many bits are set."""
    return builder.ctpop(bits)


@operation(lambda _: types.int64(types.int64))
def lowest_bit(builder: Any, bits: Any) -> Any:
    """The position of the lowest set bit, of which there must be one."""
    return builder.cttz(bits, cgutils.true_bit)


@operation(lambda a: a(a))
def absolute(builder: Any, a: Any) -> Any:
    """The moduli."""
    return emit_absolute(builder, a)


@operation(lambda a, _: a(a, a))
def minimum(builder: Any, a: Any, b: Any) -> Any:
    """The smaller in each lane."""
    return emit_minimum(builder, a, b)


@operation(lambda a, _: a(a, a))
def maximum(builder: Any, a: Any, b: Any) -> Any:
    """The larger in each lane."""
    return emit_maximum(builder, a, b)


@operation(lambda a, *_: a(a, a, a, types.boolean))
def separation(builder: Any, a: Any, b: Any, period: Any, periodic: Any) -> Any:
    """The distance along one axis; `period` is infinite in lanes that do not wrap."""
    return emit_separation(builder, a, b, period, periodic)


@operation(lambda a, *_: a(a, a, a, a, types.boolean))
def farther(builder: Any, distance: Any, a: Any, b: Any, period: Any, periodic: Any) -> Any:
    """A maximum-norm `distance`, extended by the `separation` along one more axis."""
    return emit_pick_distance(
        builder, "max", distance, emit_separation(builder, a, b, period, periodic)
    )


@operation(lambda a, *_: a(a, a, a))
def barred(builder: Any, frames: Any, centre: Any, half_width: Any) -> Any:
    """Infinity for the `frames` within a window, and for NaN; else 0."""
    apart = emit_absolute(builder, builder.fsub(frames, centre))
    zero, far = (
        emit_splat(builder, apart.type.element(v), apart.type.count) for v in (0.0, np.inf)
    )
    return builder.select(builder.fcmp_ordered("<", half_width, apart), zero, far)


@operation(lambda a, _: a(a, a))
def larger_distance(builder: Any, a: Any, b: Any) -> Any:
    """`maximum`, but faster, for numbers that are not negative."""
    return emit_pick_distance(builder, "max", a, b)


@operation(lambda a, *_: a(a, a, a, a, a))
def gap(builder: Any, low: Any, high: Any, other_low: Any, other_high: Any, period: Any) -> Any:
    """The least distance between two intervals. Rounding keeps it a true lower bound."""
    direct = emit_maximum(builder, builder.fsub(low, other_high), builder.fsub(other_low, high))
    widest = emit_maximum(builder, builder.fsub(high, other_low), builder.fsub(other_high, low))
    return emit_minimum(builder, direct, builder.fsub(period, widest))
