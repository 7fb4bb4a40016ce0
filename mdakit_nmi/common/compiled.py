"""The one way functions are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled_with(**options: Any) -> Callable[[Function], Function]:
    """Like `compiled`, with further ``numba.njit`` options."""
    # Serial nogil code on our own threads: numba's threading layers hang in forked workers.
    options = {"nogil": True, "error_model": "numpy", **options}

    def decorate(function: Function) -> Function:
        try:
            return cast(Function, numba.njit(cache=True, **options)(function))
        except RuntimeError:  # a read-only installation and home leave nowhere to cache
            return cast(Function, numba.njit(**options)(function))

    return decorate


def compiled(function: Function) -> Function:
    """Compile on first use, cache on disk, and release the GIL."""
    return compiled_with()(function)
