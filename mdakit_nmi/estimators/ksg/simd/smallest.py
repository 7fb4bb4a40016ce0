"""Keep the k smallest distances in each lane of a vector."""

import functools
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from .vector_code import INT64, WIDTH, emit_load, emit_pick_distance, emit_store, operation

# The length of a tuple is known to the compiler. One that is not empty says that k is 5.
Usual = tuple[int, ...]


def usual_of(k: int) -> Usual:
    """What tells a kernel whether it may keep the k smallest `in_registers`."""
    return (0,) * (k == 5)


def _ordered(builder: Any, a: Any, b: Any) -> tuple[Any, Any]:
    return emit_pick_distance(builder, "min", a, b), emit_pick_distance(builder, "max", a, b)


def _keep_five(builder: Any, best: Any, a: Any, b: Any, c: Any, d: Any) -> None:
    """The default k by a bitonic merge, which takes 24 operations in place of 36."""
    ordered, lanes = functools.partial(_ordered, builder), a.type.count
    (a, b), (c, d) = ordered(a, b), ordered(c, d)
    (a, c), (b, d) = ordered(a, c), ordered(b, d)
    b, c = ordered(b, c)
    first, *rest = (emit_load(builder, best, INT64(level * lanes), lanes) for level in range(5))
    d, c, b, a = (ordered(kept, new)[0] for kept, new in zip(rest, (d, c, b, a), strict=True))
    first, a = ordered(first, a)
    (d, b), (c, a) = ordered(d, b), ordered(c, a)
    for level, kept in enumerate((first, *ordered(d, c), *ordered(b, a))):
        emit_store(builder, best, INT64(level * lanes), kept)


@operation(lambda best, _, a, *__: a(best, types.intp, a, a, a, a))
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
                kept = emit_load(builder, best, at, lanes)
                for place in passed:
                    kept, larger = _ordered(builder, kept, builder.load(place))
                    builder.store(larger, place)
                emit_store(builder, best, at, kept)
    return emit_load(builder, best, builder.mul(builder.sub(k, k.type(1)), k.type(lanes)), lanes)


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
