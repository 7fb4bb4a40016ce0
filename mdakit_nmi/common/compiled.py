"""The one way functions are compiled."""

import gc
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
from numba.extending import intrinsic

from .code_cache import attach_cache, closure_digest
from .compile_notice import notice

Function = TypeVar("Function", bound=Callable[..., Any])

_dispatchers: set[int] = set()
_was_collecting: list[bool] = []  # numba compiles under one lock, so this is a stack


def compiled_with(**options: Any) -> Callable[[Function], Function]:
    """Like `compiled`, with further ``numba.njit`` options."""
    # Serial nogil code on our own threads: numba's threading layers hang in forked workers.
    options = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, **options}

    def decorate(function: Function) -> Function:
        if function.__closure__:
            # Machine code is linked by name, and may come from several processes.
            with suppress(ValueError, RecursionError):  # it encloses itself, or a later function
                function.__qualname__ += f"_{closure_digest(function)}"
        dispatcher = numba.njit(**options)(function)
        attach_cache(dispatcher, options)
        _dispatchers.add(id(dispatcher))
        return cast(Function, dispatcher)

    return decorate


def compiled(function: Function) -> Function:
    """Compile on first use, cache on disk, and release the GIL."""
    return compiled_with()(function)


def subroutine_with(**options: Any) -> Callable[[Function], Function]:
    """Like `subroutine`, with further ``numba.njit`` options."""
    options |= {"error_model": "numpy", "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(Callable[[Function], Function], numba.njit(**options))


def subroutine(function: Function) -> Function:
    """For compiled callers only, whose cache holds it. That takes half as long to compile."""
    return subroutine_with()(function)


def _keep_compact(_: Any) -> Any:
    """Spare the calling function the unrolling of its loops, which is slow to compile."""

    def generate(context: Any, builder: Any, *_: Any) -> Any:
        builder.function.attributes.add("optsize")
        return context.get_dummy_value()

    return numba.types.none(), generate


keep_compact: Any = intrinsic(_keep_compact)


def _start_compiling() -> None:
    """Numba makes so many objects that looking for garbage among them takes an eighth longer."""
    notice.start()
    _was_collecting.append(gc.isenabled())
    gc.disable()


def _stop_compiling() -> None:
    if _was_collecting.pop():
        gc.enable()
    notice.stop()


def _listen(kind: str, on_start: Callable[[Any], None], on_end: Callable[[Any], None]) -> None:
    with suppress(Exception):  # nothing essential depends on numba's events
        from numba.core import event

        methods = {"on_start": staticmethod(on_start), "on_end": staticmethod(on_end)}
        event.register(kind, type("Listener", (event.Listener,), methods)())


def _if_ours(action: Callable[[], None]) -> Callable[[Any], None]:
    return lambda event: action() if id(event.data.get("dispatcher")) in _dispatchers else None


_listen("numba:compile", _if_ours(_start_compiling), _if_ours(_stop_compiling))
