"""List one variable's frames around one query frame, from its tree."""

from typing import NamedTuple

import numpy as np

from ..search.forest import Forest, tree_of
from ..search.tree import near_leaves, room_for_leaves
from ..simd.packing import append
from ..simd.vector_code import LANES
from ..simd.vectors import (
    absolute,
    between_bits,
    farther,
    full,
    item,
    less_bits,
    load,
    prefetch,
    put,
    separation,
    spread,
    store,
    subroutine,
    truncated,
)
from .lists import GUEST, Lists, list_end, pad_list, sort_list

GROWTH = 1.6  # of the frames in a list, when it first proves too short
_AHEAD = LANES  # leaves that are fetched early


class Search(NamedTuple):
    """The query frames of one task, and the memory to search around them."""

    forest: Forest
    queries: np.ndarray  # (variables, slots, dims)
    windows: np.ndarray  # (slots, 2): centre and half width of the excluded frames
    reaches: np.ndarray  # (variables, slots)
    box: np.ndarray  # (2, dims): one query, as a box
    leaves: np.ndarray


def new_search(
    forest: Forest, frames: int, queries: np.ndarray, windows: np.ndarray, reaches: np.ndarray
) -> Search:
    """A search among so many frames."""
    box = np.zeros((2, queries.shape[2]), queries.dtype)
    return Search(forest, queries, windows, reaches, box, room_for_leaves(frames))


@subroutine
def widen(
    search: Search, variable: int, slot: int, lists: Lists, number: int, sort: bool, outer: float
) -> None:
    """Extend a list to its wanted radius. A new one gets shells if `sort` is set.

    If `outer` lies beyond that radius, the distances between the two replace the guest's list.
    """
    tree, box, leaves = tree_of(search.forest, variable), search.box, search.leaves
    points, periods, dims = tree.points, tree.periods, len(tree.periods)
    (_, slots, widest), radius, wraps = search.queries.shape, item(lists.wanted, number), False
    beyond = item(lists.starts, GUEST)
    counting, searched = outer > radius, max(outer, radius)
    for axis in range(dims):
        value = item(search.queries, (variable * slots + slot) * widest + axis)
        put(box, axis, value)
        put(box, widest + axis, value)
        wraps |= 2.01 * (abs(value) + searched) > item(periods, axis)  # it may see past the seam
    count, row = near_leaves(tree, box, searched, leaves), (dims + 1) * LANES
    store(leaves, count, full(leaves, 0))
    for near in range(_AHEAD):
        prefetch(points, item(leaves, near) * row, 4 * LANES)
    centre, half_width = spread(search.windows, 2 * slot), spread(search.windows, 2 * slot + 1)
    low, high, end = spread(lists.radii, number), full(points, radius), list_end(lists, number)
    # Three axes are kept in registers. A variable with fewer repeats its last.
    y, z = 1 if dims > 1 else 0, 2 if dims > 2 else dims - 1
    own = spread(box, 0), spread(box, y), spread(box, z)
    around = spread(periods, 0), spread(periods, y), spread(periods, z)
    for near in range(count):
        prefetch(points, item(leaves, near + _AHEAD) * row, 4 * LANES)
        at = item(leaves, near) * row
        far = separation(load(points, at), own[0], around[0], wraps)
        far = farther(far, load(points, at + y * LANES), own[1], around[1], wraps)
        far = farther(far, load(points, at + z * LANES), own[2], around[2], wraps)
        for axis in range(3, dims):
            values = load(points, at + axis * LANES)
            far = farther(far, values, spread(box, axis), spread(periods, axis), wraps)
        frames = load(points, at + dims * LANES)
        apart = less_bits(half_width, absolute(frames - centre))
        bits = between_bits(far, low, high) & apart
        if counting:
            ring = between_bits(far, high, full(points, searched)) & apart
            beyond = append(lists.distances, beyond, far, ring)
        append(lists.frames, end, truncated(frames), bits)
        end = append(lists.distances, end, far, bits)
    if counting:
        put(lists.sizes, GUEST, beyond - item(lists.starts, GUEST))
        pad_list(lists, GUEST)
    new = item(lists.radii, number) == 0
    put(lists.sizes, number, end - item(lists.starts, number))
    put(lists.radii, number, radius)
    if new:
        reach = item(search.reaches, variable * slots + slot)
        sort_list(lists, number, reach if sort else np.inf, dims)
    pad_list(lists, number)
