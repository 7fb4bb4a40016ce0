"""The numba type of vectors, and the LLVM instructions from which their operations are made.

Instructions compile far faster than functions of numba's.
"""

import functools
import operator
from collections.abc import Callable
from typing import Any

import numba
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.codegen import get_host_cpu_features
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

# What numba compiles for, which is less than the processor has if AVX is switched off.
_CHOSEN = getattr(numba.config, "CPU_FEATURES", None)
FEATURES = (get_host_cpu_features() if _CHOSEN is None else _CHOSEN).split(",")
LANES = 16
WIDTH = 16 if "+avx512bw" in FEATURES else 8  # changes the speed, never a result
INT32, INT64 = ir.IntType(32), ir.IntType(64)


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


def operation(typed: Callable[..., Any]) -> Callable[[Callable[..., Any]], Any]:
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


def emit_call(builder: Any, name: str, returns: Any, *arguments: Any) -> Any:
    kind = ir.FunctionType(returns, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), arguments)


def emit_load(builder: Any, data: Any, index: Any, lanes: int) -> Any:
    pointer = ir.VectorType(data.type.pointee, lanes).as_pointer()
    return builder.load(builder.bitcast(builder.gep(data, [index]), pointer), align=2)


def emit_store(builder: Any, data: Any, index: Any, vector: Any) -> None:
    pointer = builder.bitcast(builder.gep(data, [index]), vector.type.as_pointer())
    builder.store(vector, pointer, align=2)


def emit_splat(builder: Any, value: Any, lanes: int) -> Any:
    empty = ir.Constant(ir.VectorType(value.type, lanes), ir.Undefined)
    first = builder.insert_element(empty, value, INT32(0))
    return builder.shuffle_vector(first, empty, ir.Constant(ir.VectorType(INT32, lanes), None))


def bit_count(kind: Any) -> int:
    return getattr(kind, "width", 32 if isinstance(kind, ir.FloatType) else 64)


def emit_less(builder: Any, a: Any, b: Any) -> Any:
    whole = isinstance(a.type.element, ir.IntType)
    return (builder.icmp_signed if whole else builder.fcmp_ordered)("<", a, b)


def as_bits(builder: Any, truths: Any) -> Any:
    return builder.zext(builder.bitcast(truths, ir.IntType(truths.type.count)), INT64)


def as_integers(builder: Any, vector: Any) -> Any:
    element = ir.IntType(bit_count(vector.type.element))
    return builder.bitcast(vector, ir.VectorType(element, vector.type.count))


def emit_absolute(builder: Any, a: Any) -> Any:
    return emit_call(builder, f"llvm.fabs.v{a.type.count}f{bit_count(a.type.element)}", a.type, a)


def emit_minimum(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(emit_less(builder, a, b), a, b)


def emit_maximum(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(emit_less(builder, b, a), a, b)


def emit_pick_distance(builder: Any, which: str, a: Any, b: Any) -> Any:
    """Distances are ordered as their bits are, and more units can compare 32-bit integers."""
    if bit_count(a.type.element) != 32:
        return (emit_minimum if which == "min" else emit_maximum)(builder, a, b)
    x, y = as_integers(builder, a), as_integers(builder, b)
    picked = emit_call(builder, f"llvm.s{which}.v{a.type.count}i32", x.type, x, y)
    return builder.bitcast(picked, a.type)


def emit_separation(builder: Any, a: Any, b: Any, period: Any, periodic: Any) -> Any:
    direct = emit_absolute(builder, builder.fsub(a, b))
    before = builder.block
    with builder.if_then(periodic):
        wrapped = emit_minimum(builder, direct, builder.fsub(period, direct))
        within = builder.block
    either = builder.phi(direct.type)
    either.add_incoming(direct, before)
    either.add_incoming(wrapped, within)
    return either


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
