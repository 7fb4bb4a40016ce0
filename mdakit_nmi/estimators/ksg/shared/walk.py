"""Walk one list of neighbours through a tile, and keep each lane's k smallest joint distances."""

from typing import Any, NamedTuple

import numpy as np

from ..simd.smallest import Usual, in_registers, keep_smallest
from ..simd.vector_code import WIDTH
from ..simd.vectors import (
    farther,
    inlined,
    item,
    larger_distance,
    less_bits,
    load_narrow,
    prefetch,
    spread_narrow,
    store,
)
from .lists import Lists

_AHEAD = 16  # entries whose rows of the tile are fetched early


class Origin(NamedTuple):
    """The query, for a tile that holds the lanes' values and not yet their distances."""

    frame: int
    periods: np.ndarray  # (dims, WIDTH)
    wraps: bool
    row: int  # the distance in the tile from one frame to the next


@inlined
def joint_distances(lists: Lists, step: int, tile: np.ndarray, origin: Origin | None) -> tuple:
    """The distances of four entries of the lists in the joint space with each lane of a tile."""
    frames, own = lists.frames, lists.distances
    a, b = spread_narrow(own, step), spread_narrow(own, step + 1)
    c, d = spread_narrow(own, step + 2), spread_narrow(own, step + 3)
    width = WIDTH if origin is None else origin.row
    i, j = item(frames, step) * width, item(frames, step + 1) * width
    m, n = item(frames, step + 2) * width, item(frames, step + 3) * width
    if origin is None:
        a, b = larger_distance(a, load_narrow(tile, i)), larger_distance(b, load_narrow(tile, j))
        c, d = larger_distance(c, load_narrow(tile, m)), larger_distance(d, load_narrow(tile, n))
    else:
        for at in range(0, origin.periods.size, WIDTH):
            query = load_narrow(tile, origin.frame * width + at)
            period, wraps = load_narrow(origin.periods, at), origin.wraps
            a = farther(a, load_narrow(tile, i + at), query, period, wraps)
            b = farther(b, load_narrow(tile, j + at), query, period, wraps)
            c = farther(c, load_narrow(tile, m + at), query, period, wraps)
            d = farther(d, load_narrow(tile, n + at), query, period, wraps)
    return a, b, c, d


@inlined
def walk_list(
    lists: Lists,
    number: int,
    tile: np.ndarray,
    origin: Origin | None,
    bound: Any,
    best: np.ndarray,
    usual: Usual,
) -> tuple[Any, int]:
    """Each lane's k-th joint distance, or its `bound` if that is less; and where the walk ended.

    A distance beyond the list's radius may be too large.
    """
    k = 5 if len(usual) else len(best)
    best, step = in_registers(best, usual), item(lists.starts, number)
    for level in range(k):
        store(best, level * WIDTH, bound)
    while less_bits(spread_narrow(lists.floors, step >> 2), bound):
        a, b, c, d = joint_distances(lists, step, tile, origin)
        if origin is None:
            for soon in range(step + _AHEAD, step + _AHEAD + 4):
                prefetch(tile, item(lists.frames, soon) * WIDTH, 1)
        elif origin.row > origin.periods.size:  # later walks of this list read the next tiles
            size = origin.periods.size
            for soon in range(step, step + 4):
                prefetch(tile, item(lists.frames, soon) * origin.row + 2 * size, size)
        bound = keep_smallest(best, k, a, b, c, d)
        step += 4
    return bound, step
