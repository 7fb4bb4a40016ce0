"""Run compiled work on threads, in order, with a progress bar and a prompt Ctrl-C."""

import math
import os
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from numbers import Integral
from typing import TypeVar

from . import cgroups
from .errors import InputError
from .progress import progress_bar

Task = TypeVar("Task")
Output = TypeVar("Output")


_worker = threading.local()


def stop_if_cancelled() -> None:
    """Call this between the steps of a long task, so that Ctrl-C need not wait for its end."""
    if (cancelled := getattr(_worker, "cancelled", None)) and cancelled.is_set():
        raise CancelledError


def thread_count(n_jobs: int) -> int:
    """Resolve `n_jobs`; -1 means every core that a scheduler or container lets us use."""
    if (
        isinstance(n_jobs, bool)
        or not isinstance(n_jobs, Integral)
        or (n_jobs < 1 and n_jobs != -1)
    ):
        raise InputError(f"n_jobs must be a positive whole number or -1 (all), not {n_jobs!r}.")
    if n_jobs > 0:
        return int(n_jobs)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return math.ceil(min(cores or 1, cgroups.core_limit()))


def ordered_map(
    function: Callable[[Task], Output],
    tasks: Sequence[Task],
    *,
    n_jobs: int,
    description: str = "",
    verbose: bool = False,
) -> Iterator[Output]:
    """Yield ``function(task)`` in the order of `tasks`, whatever the number of threads.

    Few tasks are in flight at a time, which bounds memory. Ctrl-C waits only for the running
    ones, so keep each under a second or have it call `stop_if_cancelled`.
    """
    threads = min(thread_count(n_jobs), len(tasks))
    with progress_bar(description, len(tasks), verbose) as bar:
        outputs = map(function, tasks) if threads <= 1 else _pooled(function, tasks, threads)
        for output in outputs:
            yield output
            bar.update()


def _pooled(
    function: Callable[[Task], Output], tasks: Sequence[Task], threads: int
) -> Iterator[Output]:
    cancelled = threading.Event()
    pool = ThreadPoolExecutor(
        threads, initializer=setattr, initargs=(_worker, "cancelled", cancelled)
    )
    pending: deque[Future[Output]] = deque()
    try:
        for task in tasks:
            pending.append(pool.submit(function, task))
            if len(pending) > threads + 1:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        cancelled.set()
        pool.shutdown(cancel_futures=True)
