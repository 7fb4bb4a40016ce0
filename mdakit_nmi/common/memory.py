"""Refuse a job that cannot fit in memory before it starts, and move to disk what can go there."""

import math
import os
import shutil
import tempfile
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import psutil

from . import cgroups
from .errors import InputError
from .threads import thread_count

_LEAST_ON_DISK = 16e6  # bytes
_SHARE_IN_MEMORY = 0.2  # of what is available, that one array may take
_ELSEWHERE = "Set TMPDIR to a folder with more room."


def available_memory() -> int:
    """Bytes this process can still use, within a container's, a scheduler's or a shell's limit."""
    used = psutil.Process().memory_info()
    limits = (
        psutil.virtual_memory().available,
        cgroups.memory_left(own_use=used.rss),
        _left_under("RLIMIT_AS", used.vms),
        _left_under("RLIMIT_DATA", getattr(used, "data", used.rss)),
    )
    return int(min(limits))


def _left_under(name: str, used: int) -> float:
    """What ``ulimit -v`` or ``ulimit -d`` leaves."""
    try:
        import resource
    except ImportError:  # Windows
        return math.inf
    limit = resource.getrlimit(getattr(resource, name))[0]
    return math.inf if limit == resource.RLIM_INFINITY else max(0, limit - used)


def require_memory(needed: float, what: str, remedy: str, movable: float = 0) -> None:
    """Raise an error with the estimate and the `remedy` unless `needed` bytes are free.

    `movable` bytes more are in arrays from `large_array`.
    """
    available = available_memory()
    if needed + movable <= available:
        return
    # A mapped file counts towards `ulimit -v` just as memory does.
    mappable = needed + movable <= _left_under("RLIMIT_AS", psutil.Process().memory_info().vms)
    if not mappable or needed > available / 2:
        raise InputError(
            f"{what} needs about {(needed + movable) / 1e9:.3g} GB of memory, "
            f"but {available / 1e9:.3g} GB is available. {remedy}"
        )
    if movable > (free := shutil.disk_usage(folder := tempfile.gettempdir()).free):
        raise InputError(
            f"{what} needs about {movable / 1e9:.3g} GB of memory or of disk for its frames, but "
            f"{available / 1e9:.3g} GB of memory and {free / 1e9:.3g} GB in {folder} are "
            f"available. {remedy} Or: {_ELSEWHERE}"
        )


def large_array(shape: Sequence[int], dtype: Any) -> np.ndarray:
    """Like ``numpy.empty``, but in a temporary file if memory is short. The file goes with it."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    if size < _LEAST_ON_DISK or size <= _SHARE_IN_MEMORY * available_memory():
        return np.empty(shape, dtype)
    try:
        with tempfile.TemporaryFile(prefix="mdakit_nmi-") as file:
            if hasattr(os, "posix_fallocate"):  # or a full disk would kill the process later
                os.posix_fallocate(file.fileno(), 0, size)
            return np.asarray(np.memmap(file, dtype, "w+", shape=tuple(shape)))
    except OSError as error:
        if size <= available_memory():
            return np.empty(shape, dtype)
        raise InputError(
            f"{size / 1e9:.3g} GB of frames fit neither in memory nor in {tempfile.gettempdir()} "
            f"({error.strerror}). {_ELSEWHERE} Or use a larger `step=`."
        ) from None


def concatenated(arrays: Sequence[np.ndarray]) -> np.ndarray:
    """``numpy.concatenate`` into a `large_array`."""
    shape = sum(map(len, arrays)), *arrays[0].shape[1:]
    return np.concatenate(arrays, out=large_array(shape, np.result_type(*arrays)))


def affordable_threads(n_jobs: int, needed: Callable[[int], float], what: str, remedy: str) -> int:
    """The most threads, up to `n_jobs`, for which ``needed(threads)`` bytes are free.

    Like `require_memory`, it refuses a job that does not fit even with one.
    """
    available = available_memory()
    for threads in range(thread_count(n_jobs), 1, -1):
        if needed(threads) <= available:
            return threads
    require_memory(needed(1), what, remedy)
    return 1
