"""Refuse a job that cannot fit in memory before it starts."""

from functools import cache
from pathlib import Path

import psutil

from .errors import InputError


def available_memory() -> int:
    """Bytes this process can still use, within a container's or a scheduler's limit."""
    limits = _cgroup_limits()
    used = psutil.Process().memory_info().rss if limits else 0
    return int(min([psutil.virtual_memory().available, *(cap - used for cap in limits)]))


@cache
def _cgroup_limits() -> list[int]:
    try:
        memberships = Path("/proc/self/cgroup").read_text().splitlines()
    except OSError:
        return []
    limits = []
    for membership in memberships:
        _, controllers, group = membership.split(":", 2)
        if controllers and "memory" not in controllers:
            continue
        name = "memory.limit_in_bytes" if controllers else "memory.max"
        relative = Path(group.lstrip("/"))
        for folder in (relative, *relative.parents):
            try:
                limits.append(int(Path("/sys/fs/cgroup", controllers, folder, name).read_text()))
            except (OSError, ValueError):  # no such level, or "max"
                continue
    return [limit for limit in limits if limit < psutil.virtual_memory().total]


def require_memory(needed: float, what: str, remedy: str) -> None:
    """Raise an error with the estimate and the `remedy` unless `needed` bytes are free."""
    available = available_memory()
    if needed > available:
        raise InputError(
            f"{what} needs about {needed / 1e9:.3g} GB of memory, "
            f"but {available / 1e9:.3g} GB is available. {remedy}"
        )
