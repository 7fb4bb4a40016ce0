"""Several numbers as one value in compiled code.

These are portable LLVM vectors. A *wide* one holds a leaf of the tree, sixteen floats; a *narrow*
one as many floats as one register of this processor. Arrays are C-contiguous and addressed by flat
index, without bounds checks. Each operation is written as LLVM instructions, because that compiles
far faster than a function of numba's.
"""

import ctypes
import functools
import math
import operator
from collections.abc import Callable
from typing import Any

import llvmlite.binding
import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from ...common.compiled import compiled_with, subroutine_with


def _processor_features() -> list[str]:
    features = getattr(numba.config, "CPU_FEATURES", None)
    if features is None:
        try:
            features = llvmlite.binding.get_host_cpu_features().flatten()
        except RuntimeError:  # LLVM cannot tell on some systems
            return []
    return features.split(",")


_FEATURES = _processor_features()
LANES = 16
WIDTH = 16 if "+avx512bw" in _FEATURES else 8  # changes the speed, never a result
Real = float | np.float32
# The length of a tuple is known to the compiler. One that is not empty says that k is 5.
Usual = tuple[int, ...]
integer: Any = np.intp  # the cast to an index; numba would specialize on a bare constant

# Code that allocates nothing can do without reference counts, which are atomic and slow.
kernel = compiled_with(_nrt=False)
subroutine: Any = subroutine_with(_nrt=False)
inlined: Any = subroutine_with(_nrt=False, forceinline=True)

_INT32, _INT64 = ir.IntType(32), ir.IntType(64)


def aligned_empty(shape: tuple[int, ...], dtype: Any) -> np.ndarray:
    """An array that starts on a cache line, so that no vector straddles two."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    raw = np.empty(size + 64, dtype=np.uint8)
    return np.ndarray(
        shape, dtype, raw, -ctypes.addressof(ctypes.c_char.from_buffer(raw.data)) % 64
    )


def aligned_zeros(shape: tuple[int, ...], dtype: Any) -> np.ndarray:
    """`aligned_empty`, filled with 0."""
    array = aligned_empty(shape, dtype)
    array.fill(0)
    return array


class Vector(types.Type):
    """The numba type of `lanes` numbers."""

    def __init__(self, dtype: types.Number, lanes: int = LANES) -> None:
        self.dtype, self.lanes = dtype, lanes
        super().__init__(f"Vector({dtype}, {lanes})")


@register_model(Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: Vector) -> None:
        element = manager.lookup(vector.dtype).get_value_type()
        super().__init__(manager, vector, ir.VectorType(element, vector.lanes))


def _operation(typed: Callable[..., Any]) -> Callable[[Callable[..., Any]], Any]:
    """Make a function of an LLVM builder and values callable from compiled code.

    `typed` gives its signature from the types of the arguments. An array arrives as a pointer.
    """

    def decorate(emit: Callable[..., Any]) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            if "alwaysinline" in builder.function.attributes:  # its caller will unroll the loops
                builder.function.attributes.add("optsize")
            values = [
                context.make_array(kind)(context, builder, value).data
                if isinstance(kind, types.Array)
                else value
                for kind, value in zip(signature.args, arguments, strict=True)
            ]
            return emit(builder, *values)

        def define(_: Any, *kinds: Any) -> Any:
            flat = all(getattr(kind, "layout", "C") == "C" for kind in kinds)
            return (typed(*kinds), generate) if flat else None

        functools.update_wrapper(define, emit)  # numba reads the parameters from it
        return intrinsic(define)

    return decorate


def _call(builder: Any, name: str, returns: Any, *arguments: Any) -> Any:
    kind = ir.FunctionType(returns, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), arguments)


def _load(builder: Any, data: Any, index: Any, lanes: int) -> Any:
    pointer = ir.VectorType(data.type.pointee, lanes).as_pointer()
    return builder.load(builder.bitcast(builder.gep(data, [index]), pointer), align=2)


def _store(builder: Any, data: Any, index: Any, vector: Any) -> None:
    pointer = builder.bitcast(builder.gep(data, [index]), vector.type.as_pointer())
    builder.store(vector, pointer, align=2)


def _splat(builder: Any, value: Any, lanes: int) -> Any:
    empty = ir.Constant(ir.VectorType(value.type, lanes), ir.Undefined)
    first = builder.insert_element(empty, value, _INT32(0))
    return builder.shuffle_vector(first, empty, ir.Constant(ir.VectorType(_INT32, lanes), None))


def _bit_count(kind: Any) -> int:
    return getattr(kind, "width", 32 if isinstance(kind, ir.FloatType) else 64)


def _less(builder: Any, a: Any, b: Any) -> Any:
    whole = isinstance(a.type.element, ir.IntType)
    return (builder.icmp_signed if whole else builder.fcmp_ordered)("<", a, b)


def _as_bits(builder: Any, truths: Any) -> Any:
    return builder.zext(builder.bitcast(truths, ir.IntType(truths.type.count)), _INT64)


def _as_integers(builder: Any, vector: Any) -> Any:
    element = ir.IntType(_bit_count(vector.type.element))
    return builder.bitcast(vector, ir.VectorType(element, vector.type.count))


def _absolute(builder: Any, a: Any) -> Any:
    return _call(builder, f"llvm.fabs.v{a.type.count}f{_bit_count(a.type.element)}", a.type, a)


def _minimum(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(_less(builder, a, b), a, b)


def _maximum(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(_less(builder, b, a), a, b)


def _pick_distance(builder: Any, which: str, a: Any, b: Any) -> Any:
    """Distances are ordered as their bits are, and more units can compare 32-bit integers."""
    if _bit_count(a.type.element) != 32:
        return (_minimum if which == "min" else _maximum)(builder, a, b)
    x, y = _as_integers(builder, a), _as_integers(builder, b)
    picked = _call(builder, f"llvm.s{which}.v{a.type.count}i32", x.type, x, y)
    return builder.bitcast(picked, a.type)


def _separation(builder: Any, a: Any, b: Any, period: Any, periodic: Any) -> Any:
    direct = _absolute(builder, builder.fsub(a, b))
    before = builder.block
    with builder.if_then(periodic):
        wrapped = _minimum(builder, direct, builder.fsub(period, direct))
        within = builder.block
    either = builder.phi(direct.type)
    either.add_incoming(direct, before)
    either.add_incoming(wrapped, within)
    return either


@_operation(lambda array, _: Vector(array.dtype)(array, types.intp))
def load(builder: Any, array: Any, index: Any) -> Any:
    """A wide vector."""
    return _load(builder, array, index, LANES)


@_operation(lambda array, _: Vector(array.dtype, WIDTH)(array, types.intp))
def load_narrow(builder: Any, array: Any, index: Any) -> Any:
    """A narrow vector."""
    return _load(builder, array, index, WIDTH)


@_operation(lambda array, _: array.dtype(array, types.intp))
def item(builder: Any, array: Any, index: Any) -> Any:
    """One element, without the cost of negative indices."""
    return builder.load(builder.gep(array, [index]))


@_operation(lambda array, *_: types.void(array, types.intp, array.dtype))
def put(builder: Any, array: Any, index: Any, value: Any) -> None:
    """Set one element."""
    builder.store(value, builder.gep(array, [index]))


@_operation(
    lambda array, _, vector: types.void(array, types.intp, Vector(array.dtype, vector.lanes))
)
def store(builder: Any, array: Any, index: Any, vector: Any) -> None:
    """Write a vector."""
    _store(builder, array, index, vector)


def _packed(builder: Any, vector: Any, bits: Any) -> Any:
    """One register, with the lanes whose bit is set moved to its front."""
    lanes, size = vector.type.count, _bit_count(vector.type.element)
    if lanes * size == 512:
        chosen = builder.trunc(bits, ir.IntType(lanes))
        chosen = builder.bitcast(chosen, ir.VectorType(ir.IntType(1), lanes))
        whole = _as_integers(builder, vector)
        name = f"llvm.x86.avx512.mask.compress.v{lanes}i{size}"
        return builder.bitcast(_call(builder, name, whole.type, whole, whole, chosen), vector.type)
    name, words = f"packing_orders_{size}", size // 32
    if name not in builder.module.globals:
        orders = b"".join(
            bytes(word for word in range(8) if mask >> word // words & 1).ljust(8, b"\0")
            for mask in range(2**lanes)
        )
        cgutils.global_constant(builder, name, cgutils.make_bytearray(orders))
    table = builder.bitcast(builder.module.globals[name], cgutils.voidptr_t)
    eight = ir.VectorType(_INT32, 8)
    order = builder.zext(_load(builder, table, builder.mul(bits, _INT64(8)), 8), eight)
    moved = _call(builder, "llvm.x86.avx2.permd", eight, builder.bitcast(vector, eight), order)
    return builder.bitcast(moved, vector.type)


@_operation(
    lambda array, _, vector, __: types.intp(
        array, types.intp, Vector(array.dtype, vector.lanes), types.int64
    )
)
def append(builder: Any, array: Any, end: Any, vector: Any, bits: Any) -> Any:
    """Write the lanes whose bit is set from `end` on, and give the new end.

    A vector's length from `end` on may be overwritten.
    """
    lanes, element = vector.type.count, array.type.pointee
    at_once = 32 * WIDTH // _bit_count(element) if "+avx2" in _FEATURES else 1
    for first in range(0, lanes, at_once):
        places = ir.Constant(ir.VectorType(_INT32, at_once), list(range(first, first + at_once)))
        piece = builder.shuffle_vector(vector, vector, places)
        own = builder.and_(builder.lshr(bits, _INT64(first)), _INT64(2**at_once - 1))
        _store(builder, array, end, _packed(builder, piece, own) if at_once > 1 else piece)
        end = builder.add(end, builder.ctpop(own))
    return end


@_operation(lambda array, *_: types.void(array, types.intp, types.intp))
def prefetch(builder: Any, array: Any, index: Any, count: Any) -> None:
    """Start fetching `count` elements; harmless past the end."""
    per_line = count.type(512 // _bit_count(array.type.pointee))
    read, into_level_one, data = _INT32(0), _INT32(3), _INT32(1)
    with cgutils.for_range_slice(builder, count.type(0), count, per_line) as (offset, _):
        address = builder.gep(array, [builder.add(index, offset)])
        address = builder.bitcast(address, cgutils.voidptr_t)
        _call(builder, "llvm.prefetch.p0", ir.VoidType(), address, read, into_level_one, data)


@_operation(lambda like, _: Vector(like.dtype, getattr(like, "lanes", LANES))(like, like.dtype))
def full(builder: Any, like: Any, value: Any) -> Any:
    """A number in every lane of a vector like `like`; of a wide one if that is an array."""
    return _splat(builder, value, getattr(like.type, "count", LANES))


@_operation(lambda _: Vector(types.int32)(types.intp))
def numbered(builder: Any, first: Any) -> Any:
    """A wide vector of the integers from `first` on."""
    lanes = ir.Constant(ir.VectorType(_INT32, LANES), list(range(LANES)))
    return builder.add(_splat(builder, builder.trunc(first, _INT32), LANES), lanes)


@_operation(lambda array, _: Vector(array.dtype)(array, types.intp))
def spread(builder: Any, array: Any, index: Any) -> Any:
    """One element in every lane of a wide vector."""
    return _splat(builder, builder.load(builder.gep(array, [index])), LANES)


@_operation(lambda array, _: Vector(array.dtype, WIDTH)(array, types.intp))
def spread_narrow(builder: Any, array: Any, index: Any) -> Any:
    """One element in every lane of a narrow vector."""
    return _splat(builder, builder.load(builder.gep(array, [index])), WIDTH)


@_operation(lambda a, *_: a(a, a, a, a))
def where_less(builder: Any, a: Any, b: Any, yes: Any, no: Any) -> Any:
    """`yes` in the lanes where a < b, else `no`."""
    return builder.select(builder.fcmp_ordered("<", a, b), yes, no)


@_operation(lambda a, _: types.int64(a, a))
def less_bits(builder: Any, a: Any, b: Any) -> Any:
    """An integer with a bit for each lane where a < b."""
    return _as_bits(builder, _less(builder, a, b))


@_operation(lambda a, *_: types.int64(a, a, a))
def between_bits(builder: Any, a: Any, low: Any, high: Any) -> Any:
    """An integer with a bit for each lane where low ≤ a < high, for distances."""
    a, low, high = (_as_integers(builder, vector) for vector in (a, low, high))
    inside = builder.icmp_unsigned("<", builder.sub(a, low), builder.sub(high, low))
    return _as_bits(builder, inside)


@_operation(lambda a, _: a(a, types.int64))
def where_bits(builder: Any, a: Any, bits: Any) -> Any:
    """`a` in the lanes whose bit is set, else 0."""
    lanes = a.type.count
    chosen = builder.trunc(bits, ir.IntType(lanes))
    chosen = builder.bitcast(chosen, ir.VectorType(ir.IntType(1), lanes))
    return builder.select(chosen, a, ir.Constant(a.type, None))


@_operation(lambda numbers, _, yes, __: yes(numbers, numbers.dtype, yes, yes))
def where_set(builder: Any, numbers: Any, bit: Any, yes: Any, no: Any) -> Any:
    """`yes` in the lanes whose number has this bit, else `no`."""
    masked = builder.and_(numbers, _splat(builder, bit, numbers.type.count))
    return builder.select(builder.icmp_unsigned("!=", masked, masked.type(None)), yes, no)


@_operation(lambda numbers, _: numbers(numbers, types.int64))
def common_bits(builder: Any, numbers: Any, bits: Any) -> Any:
    """How many of these `bits` each of some 32-bit integers has."""
    both = builder.and_(numbers, _splat(builder, builder.trunc(bits, _INT32), numbers.type.count))
    return _call(builder, f"llvm.ctpop.v{both.type.count}i32", both.type, both)


@_operation(lambda array, *_: types.int64(array, types.intp, array.dtype))
def count_less(builder: Any, array: Any, index: Any, limit: Any) -> Any:
    """How many of 64 elements are below a limit."""
    below = _less(builder, _load(builder, array, index, 64), _splat(builder, limit, 64))
    return builder.ctpop(builder.bitcast(below, _INT64))


@_operation(lambda a: a.dtype(a))
def least_of(builder: Any, a: Any) -> Any:
    """The least of some distances that is not 0; or 0 if all are."""
    whole = _as_integers(builder, a)
    element, name = whole.type.element, f"llvm.vector.reduce.umin.v{whole.type.count}"
    below = builder.sub(whole, _splat(builder, element(1), whole.type.count))  # 0 wraps around
    least = _call(builder, f"{name}i{element.width}", element, below)
    return builder.bitcast(builder.add(least, element(1)), a.type.element)


@_operation(lambda tally, a, _: tally(tally, a, a))
def tally_less(builder: Any, tally: Any, a: Any, b: Any) -> Any:
    """Add 1 to the integers of `tally` in the lanes where a < b."""
    return builder.sub(tally, builder.sext(_less(builder, a, b), tally.type))


@_operation(lambda a: Vector(types.int32, a.lanes)(a))
def truncated(builder: Any, a: Any) -> Any:
    """The whole parts of some floats."""
    return builder.fptosi(a, ir.VectorType(_INT32, a.type.count))


@_operation(lambda a: Vector(types.float64, a.lanes)(a))
def doubled(builder: Any, a: Any) -> Any:
    """The same numbers in double precision."""
    kind = ir.VectorType(ir.DoubleType(), a.type.count)
    return a if a.type == kind else builder.fpext(a, kind)


@_operation(lambda _: types.int64(types.int64))
def first_bits(builder: Any, count: Any) -> Any:
    """A bit for each of the first `count` lanes of a narrow vector, or for all."""
    count = builder.select(builder.icmp_signed("<", count, _INT64(WIDTH)), count, _INT64(WIDTH))
    return builder.sub(builder.shl(_INT64(1), count), _INT64(1))


@_operation(lambda _: types.int64(types.int64))
def count_bits(builder: Any, bits: Any) -> Any:
    """How many bits are set."""
    return builder.ctpop(bits)


@_operation(lambda _: types.int64(types.int64))
def lowest_bit(builder: Any, bits: Any) -> Any:
    """The position of the lowest set bit, of which there must be one."""
    return builder.cttz(bits, cgutils.true_bit)


@_operation(lambda a: a(a))
def absolute(builder: Any, a: Any) -> Any:
    """The moduli."""
    return _absolute(builder, a)


@_operation(lambda a, _: a(a, a))
def minimum(builder: Any, a: Any, b: Any) -> Any:
    """The smaller in each lane."""
    return _minimum(builder, a, b)


@_operation(lambda a, _: a(a, a))
def maximum(builder: Any, a: Any, b: Any) -> Any:
    """The larger in each lane."""
    return _maximum(builder, a, b)


@_operation(lambda a, *_: a(a, a, a, types.boolean))
def separation(builder: Any, a: Any, b: Any, period: Any, periodic: Any) -> Any:
    """The distance along one axis; `period` is infinite in lanes that do not wrap."""
    return _separation(builder, a, b, period, periodic)


@_operation(lambda a, *_: a(a, a, a, a, types.boolean))
def farther(builder: Any, distance: Any, a: Any, b: Any, period: Any, periodic: Any) -> Any:
    """A maximum-norm `distance`, extended by the `separation` along one more axis."""
    return _pick_distance(builder, "max", distance, _separation(builder, a, b, period, periodic))


@_operation(lambda a, *_: a(a, a, a))
def barred(builder: Any, frames: Any, centre: Any, half_width: Any) -> Any:
    """Infinity for the `frames` within a window, and for NaN; else 0."""
    apart = _absolute(builder, builder.fsub(frames, centre))
    zero, far = (_splat(builder, apart.type.element(v), apart.type.count) for v in (0.0, np.inf))
    return builder.select(builder.fcmp_ordered("<", half_width, apart), zero, far)


@_operation(lambda a, _: a(a, a))
def larger_distance(builder: Any, a: Any, b: Any) -> Any:
    """`maximum`, but faster, for numbers that are not negative."""
    return _pick_distance(builder, "max", a, b)


@_operation(lambda a, *_: a(a, a, a, a, a))
def gap(builder: Any, low: Any, high: Any, other_low: Any, other_high: Any, period: Any) -> Any:
    """The least distance between two intervals. Rounding keeps it a true lower bound."""
    direct = _maximum(builder, builder.fsub(low, other_high), builder.fsub(other_low, high))
    widest = _maximum(builder, builder.fsub(high, other_low), builder.fsub(other_high, low))
    return _minimum(builder, direct, builder.fsub(period, widest))


def _ordered(builder: Any, a: Any, b: Any) -> tuple[Any, Any]:
    return _pick_distance(builder, "min", a, b), _pick_distance(builder, "max", a, b)


def _keep_five(builder: Any, best: Any, a: Any, b: Any, c: Any, d: Any) -> None:
    """The default k by a bitonic merge, which takes 24 operations in place of 36."""
    ordered, lanes = functools.partial(_ordered, builder), a.type.count
    (a, b), (c, d) = ordered(a, b), ordered(c, d)
    (a, c), (b, d) = ordered(a, c), ordered(b, d)
    b, c = ordered(b, c)
    first, *rest = (_load(builder, best, _INT64(level * lanes), lanes) for level in range(5))
    d, c, b, a = (ordered(kept, new)[0] for kept, new in zip(rest, (d, c, b, a), strict=True))
    first, a = ordered(first, a)
    (d, b), (c, a) = ordered(d, b), ordered(c, a)
    for level, kept in enumerate((first, *ordered(d, c), *ordered(b, a))):
        _store(builder, best, _INT64(level * lanes), kept)


@_operation(lambda best, _, a, *__: a(best, types.intp, a, a, a, a))
def keep_smallest(builder: Any, best: Any, k: Any, a: Any, b: Any, c: Any, d: Any) -> Any:
    """Merge four distances into each lane's sorted k smallest, `best`. Gives the k-th."""
    lanes = a.type.count
    with builder.if_else(builder.icmp_signed("==", k, k.type(5))) as (five, other):
        with five:
            _keep_five(builder, best, a, b, c, d)
        with other:
            passed = [cgutils.alloca_once_value(builder, new) for new in (a, b, c, d)]
            with cgutils.for_range(builder, k) as level:
                at = builder.mul(level.index, k.type(lanes))
                kept = _load(builder, best, at, lanes)
                for place in passed:
                    kept, larger = _ordered(builder, kept, builder.load(place))
                    builder.store(larger, place)
                _store(builder, best, at, kept)
    return _load(builder, best, builder.mul(builder.sub(k, k.type(1)), k.type(lanes)), lanes)


def _in_registers(_: Any, best: Any, usual: Any) -> Any:
    """A stand-in for the five narrow vectors of `best`, if k is `Usual`.

    Nothing else can point to it, so the compiler keeps it in registers.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        array = context.make_array(best)(context, builder, arguments[0])
        if len(usual):
            room = ir.ArrayType(ir.VectorType(array.data.type.pointee, WIDTH), 5)
            array.data = builder.bitcast(cgutils.alloca_once(builder, room), array.data.type)
        return array._getvalue()

    return best(best, usual), generate


in_registers: Any = intrinsic(_in_registers)


def _define_operator(symbol: Callable, name: str) -> None:
    @type_callable(symbol)
    def typer(_: Any) -> Any:
        return lambda a, b: a if isinstance(a, Vector) and a == b else None

    @lower_builtin(symbol, Vector, Vector)
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        whole = isinstance(signature.return_type.dtype, types.Integer)
        return getattr(builder, name if whole else f"f{name}")(*arguments)


_define_operator(operator.add, "add")
_define_operator(operator.sub, "sub")
_define_operator(operator.mul, "mul")
_define_operator(operator.truediv, "div")
