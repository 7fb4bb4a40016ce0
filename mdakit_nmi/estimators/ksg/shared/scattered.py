"""The shared kernel's walks and counts for variables that have few partners among many.

A tile of distances would then serve few walks. So each variable takes all query frames in turn, in
the order of its tree, and walks on the values of its own partners.
"""

from typing import NamedTuple

import numpy as np

from ..search.forest import dims_of, tree_of
from ..simd.smallest import Usual
from ..simd.vector_code import LANES, WIDTH
from ..simd.vectors import (
    full,
    integer,
    item,
    kernel,
    less_bits,
    load_narrow,
    lowest_bit,
    put,
    spread_narrow,
    store,
    where_bits,
)
from .counts import shell_around
from .lists import GUEST, Lists, clear_list, keep_list
from .neighbours import GROWTH, Search, widen
from .part_counts import Parts, add_joint_digammas, count_inside, mark_parts
from .sums import Pairs, add_neighbours
from .turns import next_margin
from .walk import Origin, walk_list


class Visit(NamedTuple):
    """One variable, and the queries in the order of its tree."""

    variable: int
    slots: np.ndarray
    frames: np.ndarray


@kernel
def pack_partners(
    search: Search, partners: np.ndarray, tile: np.ndarray, periods: np.ndarray
) -> None:
    """Put the values of some variables side by side in a (frames, dims, WIDTH) tile.

    A variable with fewer dimensions repeats its last.
    """
    size, widest, _ = tile.shape
    for lane in range(len(partners)):
        tree = tree_of(search.forest, integer(item(partners, lane)))
        dims = len(tree.periods)
        for axis in range(widest):
            put(periods, axis * WIDTH + lane, item(tree.periods, axis if axis < dims else dims - 1))
        for place in range(size):
            at = place + (place >> 4) * dims * LANES
            row = integer(item(tree.points, at + dims * LANES)) * widest * WIDTH + lane
            for axis in range(widest):
                put(tile, row + axis * WIDTH, item(tree.points, at))
                at += LANES if axis + 1 < dims else 0


@kernel
def find_own_radii(
    search: Search,
    visit: Visit,
    span: tuple[int, int],
    pairs: Pairs,
    lists: Lists,
    tile: np.ndarray,
    periods: np.ndarray,
    wraps: bool,
    best: np.ndarray,
    parts: Parts | None,
    radii: np.ndarray,
    usual: Usual,
) -> None:
    """Fill the (pairs, slots) `radii` where a variable is sparser than the partners in `span`."""
    variable, slots, margin, own = visit.variable, search.reaches.shape[1], 1.0, integer(GUEST)
    power = 1 / dims_of(search.forest, variable)
    for number in range(len(visit.slots)):
        slot = item(visit.slots, number)
        origin = Origin(item(visit.frames, number), periods, wraps, periods.size)
        reach, owned, growth = item(search.reaches, variable * slots + slot), 0, GROWTH
        for at in range(span[0], span[1]):
            partner = item(pairs.partners, at)
            theirs = item(search.reaches, partner * slots + slot)
            owned |= ((reach > theirs) | ((reach == theirs) & (variable < partner))) << at - span[0]
        if not owned:
            continue
        wanted, bound = reach * margin, where_bits(full(load_narrow(best, 0), np.inf), owned)
        while True:
            clear_list(lists, own, wanted)
            widen(search, variable, slot, lists, own, own > 0, 0.0)
            keep_list(lists, own, own, item(lists.starts, own))
            found, stop = walk_list(lists, own, tile, origin, bound, best, usual)
            if not less_bits(spread_narrow(lists.radii, own), found):
                break
            wanted, growth = wanted * growth**power, growth**1.5
        margin = next_margin(margin, growth == GROWTH)
        store(best, 0, found)
        if parts is not None:
            count_inside(lists, own, stop, tile, origin, found, parts)
        while owned:
            lane, owned = lowest_bit(owned), owned & owned - 1
            pair = item(pairs.rows, span[0] + lane) >> 1
            put(radii, pair * radii.shape[1] + slot, item(best, lane))
            if parts is not None:
                add_joint_digammas(parts, lane, len(best), pairs.digammas, pair)


@kernel
def count_neighbours(
    search: Search, visit: Visit, pairs: Pairs, lists: Lists, parts: Parts | None, radii: np.ndarray
) -> None:
    """Add a variable's terms to the sums of all its pairs, from their (pairs, slots) `radii`."""
    first, last = item(pairs.starts, visit.variable), item(pairs.starts, visit.variable + 1)
    own, slots = integer(GUEST), radii.shape[1]
    for number in range(len(visit.slots)):
        slot, largest = item(visit.slots, number), 0.0
        for at in range(first, last):
            radius = item(radii, (item(pairs.rows, at) >> 1) * slots + slot)
            largest = radius if radius > largest else largest
        clear_list(lists, own, largest)
        widen(search, visit.variable, slot, lists, own, last - first > 2 * LANES, 0.0)
        if parts is not None:
            mark_parts(lists, own, parts)
        for at in range(first, last):
            row = integer(item(pairs.rows, at))
            radius = item(radii, (row >> 1) * slots + slot)
            add_neighbours(lists, own, radius, shell_around(lists, own, radius), pairs, parts, row)
