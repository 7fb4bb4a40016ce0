"""Sixteen floats as one value in compiled code.

These are portable LLVM vectors: one AVX-512 register, two of AVX2 or four of NEON. Arrays are
C-contiguous and addressed by flat index, without bounds checks.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

from ...common.compiled import compiled_with

LANES = 16
Real = float | np.float32

# Code that allocates nothing can do without reference counts, which are atomic and slow.
kernel = compiled_with(_nrt=False)
inlined = compiled_with(_nrt=False, forceinline=True)

_INT32 = ir.IntType(32)


def aligned_zeros(shape: tuple[int, ...], dtype: Any) -> np.ndarray:
    """Zeros that start on a cache line, so that no vector straddles two."""
    size = int(np.prod(shape)) * np.dtype(dtype).itemsize
    raw = np.zeros(size + 64, dtype=np.uint8)
    start = -raw.ctypes.data % 64
    return raw[start : start + size].view(dtype).reshape(shape)


class Vector(types.Type):
    """The numba type of `LANES` floats."""

    def __init__(self, dtype: types.Float) -> None:
        self.dtype = dtype
        super().__init__(f"Vector({dtype})")


@register_model(Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: Vector) -> None:
        element = manager.lookup(vector.dtype).get_value_type()
        super().__init__(manager, vector, ir.VectorType(element, LANES))


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, arguments[0])
    vector = context.get_value_type(Vector(signature.args[0].dtype))
    return builder.bitcast(builder.gep(array.data, [arguments[1]]), vector.as_pointer())


def _declared(builder: Any, name: str, returns: Any, *arguments: Any) -> Any:
    kind = ir.FunctionType(returns, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), arguments)


@intrinsic
def _load(_: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments), align=4)

    return (Vector(array.dtype)(array, types.intp), generate) if array.layout == "C" else None


@intrinsic
def _item(_: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(array)(context, builder, arguments[0]).data
        return builder.load(builder.gep(data, [arguments[1]]))

    return (array.dtype(array, types.intp), generate) if array.layout == "C" else None


@intrinsic
def _store(_: Any, array: Any, index: Any, vector: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(arguments[2], _address(context, builder, signature, arguments), align=4)

    signature = types.void(array, types.intp, Vector(array.dtype))
    return (signature, generate) if array.layout == "C" else None


@intrinsic
def _prefetch(_: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        address = _address(context, builder, signature, arguments)
        address = builder.bitcast(address, cgutils.voidptr_t)
        read, into_level_two, data = _INT32(0), _INT32(2), _INT32(1)
        _declared(builder, "llvm.prefetch.p0", ir.VoidType(), address, read, into_level_two, data)

    return types.void(array, types.intp), generate


@intrinsic
def _full(_: Any, like: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        empty = ir.Constant(context.get_value_type(signature.return_type), ir.Undefined)
        first = builder.insert_element(empty, arguments[1], _INT32(0))
        return builder.shuffle_vector(first, empty, ir.Constant(ir.VectorType(_INT32, LANES), None))

    return Vector(like.dtype)(like, like.dtype), generate


@intrinsic
def _where_less(_: Any, a: Any, b: Any, yes: Any, no: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.select(builder.fcmp_ordered("<", *arguments[:2]), *arguments[2:])

    return a(a, a, a, a), generate


@intrinsic
def _less_bits(_: Any, a: Any, b: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        bits = builder.bitcast(builder.fcmp_ordered("<", *arguments), ir.IntType(LANES))
        return builder.zext(bits, ir.IntType(64))

    return types.int64(a, a), generate


@intrinsic
def _count_bits(_: Any, bits: Any) -> Any:
    return types.int64(types.int64), lambda context, builder, signature, args: builder.ctpop(*args)


@intrinsic
def _lowest_bit(_: Any, bits: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], cgutils.true_bit)

    return types.int64(types.int64), generate


@intrinsic
def _absolute(_: Any, a: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        name = f"llvm.fabs.v{LANES}f{a.dtype.bitwidth}"
        return _declared(builder, name, arguments[0].type, arguments[0])

    return a(a), generate


def _define_operator(symbol: Callable, instruction: str) -> None:
    @intrinsic
    def apply(_: Any, a: Any, b: Any) -> Any:
        return a(a, a), lambda context, builder, signature, args: getattr(builder, instruction)(
            *args
        )

    @overload(symbol)
    def choose(a, b):  # type: ignore[no-untyped-def]  # numba wants the lambda's signature
        return (lambda a, b: apply(a, b)) if isinstance(a, Vector) else None


_define_operator(operator.add, "fadd")
_define_operator(operator.sub, "fsub")

load: Any = _load  # (array, index) -> vector
item: Any = _item  # (array, index) -> number, without the cost of negative indices
store: Any = _store  # (array, index, vector)
prefetch: Any = _prefetch  # (array, index): start fetching; harmless past the end
full: Any = _full  # (array or vector whose precision to use, value) -> vector
absolute: Any = _absolute  # (vector) -> vector
where_less: Any = _where_less  # (a, b, yes, no) -> yes in the lanes where a < b, else no
less_bits: Any = _less_bits  # (a, b) -> integer with a bit for each lane where a < b
count_bits: Any = _count_bits  # (integer) -> how many bits are set
lowest_bit: Any = _lowest_bit  # (nonzero integer) -> position of its lowest set bit


@inlined
def spread(array: np.ndarray, index: int) -> Any:
    """One element in every lane."""
    return full(array, item(array, index))


@inlined
def minimum(a: Any, b: Any) -> Any:
    return where_less(a, b, a, b)


@inlined
def maximum(a: Any, b: Any) -> Any:
    return where_less(b, a, a, b)


@inlined
def separation(a: Any, b: Any, period: Any, periodic: bool) -> Any:
    """The distance along one axis; `period` is infinite in lanes that do not wrap."""
    direct = absolute(a - b)
    return minimum(direct, period - direct) if periodic else direct


@inlined
def _ordered(a: Any, b: Any) -> tuple[Any, Any]:
    return minimum(a, b), maximum(a, b)


@inlined
def _keep_five(best: np.ndarray, a: Any, b: Any, c: Any, d: Any) -> Any:
    """The default k by a bitonic merge, which takes 24 operations in place of 36."""
    (a, b), (c, d) = _ordered(a, b), _ordered(c, d)
    (a, c), (b, d) = _ordered(a, c), _ordered(b, d)
    b, c = _ordered(b, c)
    d, c = minimum(load(best, LANES), d), minimum(load(best, 2 * LANES), c)
    b, a = minimum(load(best, 3 * LANES), b), minimum(load(best, 4 * LANES), a)
    first, a = _ordered(load(best, 0), a)
    (d, b), (c, a) = _ordered(d, b), _ordered(c, a)
    (d, c), (b, a) = _ordered(d, c), _ordered(b, a)
    store(best, 0, first)
    store(best, LANES, d)
    store(best, 2 * LANES, c)
    store(best, 3 * LANES, b)
    store(best, 4 * LANES, a)
    return a


@inlined
def keep_smallest(best: np.ndarray, k: int, a: Any, b: Any, c: Any, d: Any) -> Any:
    """Merge four candidates into each lane's sorted k smallest, `best`. Gives the k-th."""
    if k == 5:
        return _keep_five(best, a, b, c, d)
    kept = a
    for level in range(k):
        kept = load(best, level * LANES)
        kept, a = minimum(kept, a), maximum(kept, a)
        kept, b = minimum(kept, b), maximum(kept, b)
        kept, c = minimum(kept, c), maximum(kept, c)
        kept, d = minimum(kept, d), maximum(kept, d)
        store(best, level * LANES, kept)
    return kept
