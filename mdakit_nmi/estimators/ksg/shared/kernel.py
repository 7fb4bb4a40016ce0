"""The kernel that shares each variable's neighbours between all its pairs.

At one query frame, the variables are taken from the sparsest to the densest, a *tile* at a time. A
pair is *owned* by its sparser variable, which walks its neighbours outwards and reads each one's
distances in the tile. The walk ends once its own distance passes the k-th smallest joint distance,
after about sqrt(k N) steps. The radius of every list is a guess, and grows if it proves too small.
"""

import numpy as np

from ..search.forest import dims_of, tree_of
from ..simd.smallest import Usual
from ..simd.vector_code import WIDTH
from ..simd.vectors import (
    first_bits,
    full,
    inlined,
    integer,
    item,
    kernel,
    less_bits,
    load_narrow,
    lowest_bit,
    maximum,
    put,
    spread_narrow,
    store,
    where_bits,
)
from .counts import count_walked, shell_around
from .lists import GUEST, Lists, clear_list, keep_list, own_radius
from .neighbours import GROWTH, Search, widen
from .part_counts import Parts, add_joint_digammas, count_inside, mark_parts
from .sparse import Sparse, count_for_sparse, farthest, walk_sparse
from .sums import Pairs, add_digamma, add_neighbours, fetch_sums
from .tiles import clear_tile, fill_lane
from .turns import Turn, learn_margins, owned_lanes, start_tile
from .walk import walk_list


@kernel
def find_radii(
    search: Search,
    first_slot: int,
    orders: np.ndarray,
    pairs: Pairs,
    lists: Lists,
    tile: np.ndarray,
    turn: Turn,
    parts: Parts | None,
    sparse: Sparse,
    radii: np.ndarray,
    usual: Usual,
) -> None:
    """Fill the (slots, pairs) `radii` from `first_slot` on, and add to the sums of the pairs.

    `orders` gives the variables at each slot. Any order is exact; `tile_orders` is fast.
    """
    count, forest = orders.shape[1], search.forest
    for slot in range(first_slot, first_slot + len(radii)):
        order, own_radii, free = orders[slot], radii[slot - first_slot], (GUEST + 2) * lists.room
        for rank in range(count):
            variable = integer(item(order, rank))
            put(turn.ranks, variable, rank)
            reach = item(search.reaches, variable * len(orders) + slot)
            put(turn.reaches, rank, reach)
            clear_list(lists, GUEST + 1 + rank, own_radius(lists, reach, dims_of(forest, variable)))
        if parts is None:
            walk_sparse(search, slot, order, sparse, pairs, lists, turn, own_radii, usual)
        for first in range(0, count, WIDTH):
            lanes = WIDTH if first + WIDTH < count else count - first
            owning = start_tile(order, first, lanes, len(sparse.rows), pairs, lists, turn)
            short, needed = first_bits(lanes), full(load_narrow(tile, 0), 0)
            if parts is None and len(sparse.rows):
                short = 0
                _list_and_count(search, slot, lanes, turn.variables, lists, tile, sparse, pairs)
            for rank in range(len(sparse.rows), first + lanes):
                owned, source = owned_lanes(turn, rank, first), rank - first
                if not (owned or (source >= 0 and owning >> source & 1)):
                    continue
                owner, kept, growth = integer(item(order, rank)), GUEST + 1 + rank, GROWTH
                rows, after = turn.rows[rank], free
                while True:
                    wanted = item(lists.wanted, kept)
                    missing = item(lists.radii, kept) < wanted
                    if missing and (source < 0 or item(lists.wanted, source) < wanted):
                        source, short = GUEST, short | 1 << GUEST
                        put(turn.variables, source, owner)
                        clear_list(lists, source, wanted)
                    _widen_lanes(search, slot, short, turn.variables, lists, tile, parts)
                    if missing:
                        after = keep_list(lists, source, kept, free)
                        if parts is not None:
                            mark_parts(lists, kept, parts)
                    fetch_sums(rows, pairs, parts, own_radii)
                    known = where_bits(load_narrow(lists.radii, 0), owned)
                    found, stop = walk_list(lists, kept, tile, None, known, turn.best, usual)
                    ran_out = less_bits(spread_narrow(lists.radii, kept), found)
                    short = 0 if ran_out else owned & ~less_bits(found, known)
                    if not (ran_out or short):
                        break
                    wider, growth = growth ** (1 / dims_of(forest, owner)), growth**1.5
                    if ran_out:
                        put(lists.wanted, kept, item(lists.radii, kept) * wider)
                    for lane in range(lanes):
                        if short >> lane & 1:
                            put(lists.wanted, lane, item(lists.radii, lane) * wider)
                needed = maximum(needed, found)
                store(turn.best, 0, found)
                _count(owned, kept, stop, rows, lists, tile, turn, pairs, parts, own_radii)
                if after + lists.room <= len(lists.frames):
                    free = after
                else:  # no room to keep it
                    put(lists.radii, kept, 0)
            learn_margins(needed, lanes, turn)
            clear_tile(tile, lanes, lists)


@inlined
def _list_and_count(
    search: Search,
    slot: int,
    lanes: int,
    variables: np.ndarray,
    lists: Lists,
    tile: np.ndarray,
    sparse: Sparse,
    pairs: Pairs,
) -> None:
    """Give so many `lanes` their first lists, and settle their pairs with the sparsest."""
    for lane in range(lanes):
        variable, following = item(variables, lane), item(variables, min(lane + 1, lanes - 1))
        widen(search, variable, slot, lists, lane, lane >= 0, farthest(sparse, variable))
        fill_lane(tile, lane, lists, 0, tree_of(search.forest, following).boxes)
        count_for_sparse(sparse, variable, lane, lists, pairs)


@inlined
def _widen_lanes(
    search: Search,
    slot: int,
    lanes: int,
    variables: np.ndarray,
    lists: Lists,
    tile: np.ndarray,
    parts: Parts | None,
) -> None:
    """Give the `lanes` whose bit is set their wanted radii."""
    while lanes:
        lane, lanes = lowest_bit(lanes), lanes & lanes - 1
        known = item(lists.sizes, lane)
        widen(search, item(variables, lane), slot, lists, lane, lane >= 0, 0.0)
        if lane != GUEST:
            following = item(variables, lowest_bit(lanes) if lanes else lane)
            fill_lane(tile, lane, lists, known, tree_of(search.forest, following).boxes)
            if parts is not None:
                mark_parts(lists, lane, parts)


@inlined
def _count(
    owned: int,
    kept: int,
    stop: int,
    rows: np.ndarray,
    lists: Lists,
    tile: np.ndarray,
    turn: Turn,
    pairs: Pairs,
    parts: Parts | None,
    radii: np.ndarray,
) -> None:
    """Note the radii that a walk left in `turn.best`, and count the neighbours within them."""
    found, counts = turn.best, turn.counts
    if parts is None:
        count_walked(lists, kept, stop, load_narrow(found, 0), counts)
    else:
        count_inside(lists, kept, stop, tile, None, load_narrow(found, 0), parts)
    for lane in range(WIDTH):  # all shells first, so that the counts need not wait for them
        shell = shell_around(lists, lane, item(found, lane))
        put(counts, WIDTH + lane, shell[0])
        put(counts, 2 * WIDTH + lane, shell[1])
    while owned:
        lane, owned = lowest_bit(owned), owned & owned - 1
        row, radius = integer(item(rows, lane)), item(found, lane)
        shell = integer(item(counts, WIDTH + lane)), integer(item(counts, 2 * WIDTH + lane))
        put(radii, row >> 1, radius)
        add_neighbours(lists, lane, radius, shell, pairs, parts, row)
        if parts is None:
            add_digamma(pairs, row ^ 1, item(counts, lane))
        else:
            shell = shell_around(lists, kept, radius)
            add_neighbours(lists, kept, radius, shell, pairs, parts, row ^ 1)
            add_joint_digammas(parts, lane, len(found), pairs.digammas, row >> 1)
