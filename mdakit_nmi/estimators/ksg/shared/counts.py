"""How many entries of a list lie within a radius."""

from typing import Any

import numpy as np

from ..simd.vector_code import LANES
from ..simd.vectors import (
    count_bits,
    count_less,
    full,
    inlined,
    item,
    least_of,
    less_bits,
    load,
    load_narrow,
    spread_narrow,
    store,
    tally_less,
)
from .lists import BATCH, Lists


@inlined
def shell_around(lists: Lists, number: int, radius: float) -> tuple[int, int]:
    """The entries of a list that come before the shell of `radius`, and up to its end."""
    outside = less_bits(full(lists.pivots, radius), load(lists.pivots, number * LANES))
    at = number * (1 + LANES) + LANES - count_bits(outside)
    stop, size = item(lists.shells, at + 1), item(lists.sizes, number)
    return item(lists.shells, at), stop if stop < size else size


@inlined
def count_within(lists: Lists, number: int, radius: float, shell: tuple[int, int]) -> int:
    """The entries closer than `radius`, from the `shell_around` it."""
    start, count = item(lists.starts, number), shell[0] & -LANES
    for at in range(start + count, start + shell[1], BATCH):
        count += count_less(lists.distances, at, radius)
    return count


@inlined
def count_walked(lists: Lists, number: int, stop: int, radii: Any, counts: np.ndarray) -> None:
    """`count_within` for a vector of radii, all of which a walk up to `stop` has passed."""
    before = shell_around(lists, number, least_of(radii))[0] & -4
    b = c = d = full(load_narrow(counts, 0), 0)
    a = tally_less(b, full(radii, 0), radii) * full(b, before)
    for step in range(item(lists.starts, number) + before, stop, 4):
        a = tally_less(a, spread_narrow(lists.distances, step), radii)
        b = tally_less(b, spread_narrow(lists.distances, step + 1), radii)
        c = tally_less(c, spread_narrow(lists.distances, step + 2), radii)
        d = tally_less(d, spread_narrow(lists.distances, step + 3), radii)
    store(counts, 0, a + b + c + d)
