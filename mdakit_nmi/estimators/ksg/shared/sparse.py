"""The pairs of the few sparsest variables at a query frame.

Their radii are far the largest, and would make every partner list, sort and enter many frames that
nothing else needs. So these owners walk on the partners' values before any tile begins. A partner
then knows those radii, and only counts the frames beyond its list.
"""

from typing import NamedTuple

import numpy as np

from ..search.forest import dims_of
from ..simd.smallest import Usual
from ..simd.vector_code import WIDTH
from ..simd.vectors import (
    aligned_empty,
    aligned_zeros,
    count_less,
    full,
    inlined,
    integer,
    item,
    less_bits,
    load_narrow,
    lowest_bit,
    put,
    spread_narrow,
    store,
    subroutine,
    where_bits,
)
from .counts import count_walked, count_within, shell_around
from .lists import BATCH, GUEST, Lists, clear_list, keep_list, list_end, own_radius
from .neighbours import GROWTH, Search, widen
from .scattered import pack_partners
from .sums import Pairs, add_digamma
from .turns import Turn
from .walk import Origin, walk_list

_OWNERS = 3
_LEAST_VARIABLES, _LEAST_FRAMES = 64, 3000


class Sparse(NamedTuple):
    """All variables side by side, and the pairs of the sparsest at one query frame."""

    values: np.ndarray  # (frames, tiles, dims, WIDTH), flat
    periods: np.ndarray  # (tiles, dims, WIDTH)
    wraps: bool
    frames: np.ndarray  # of the slots
    rows: np.ndarray  # (owners, tiles * WIDTH): the owner's row in its pair with each, or -1
    radii: np.ndarray  # the same shape; 0 where there is no pair


def sparse_owners(variables: int, frames: int) -> int:
    """How many owners take this route. In small jobs their walks would cost more than they save."""
    return _OWNERS if variables >= _LEAST_VARIABLES and frames >= _LEAST_FRAMES else 0


def side_by_side(search: Search, size: int) -> tuple[np.ndarray, np.ndarray]:
    """The `values` and `periods` of `Sparse`, for `size` frames."""
    count, _, dims = search.queries.shape
    tiles, dtype = -(-count // WIDTH), search.queries.dtype
    values = aligned_empty((size, tiles, dims, WIDTH), dtype)
    one, periods = (
        aligned_zeros((size, dims, WIDTH), dtype),
        np.full(values.shape[1:], np.inf, dtype),
    )
    for tile in range(tiles):
        members = np.arange(tile * WIDTH, min(count, (tile + 1) * WIDTH), dtype=np.int32)
        pack_partners(search, members, one, periods[tile])
        values[:, tile] = one
    return values.reshape(-1), periods


def new_sparse(values: np.ndarray, periods: np.ndarray, frames: np.ndarray, owners: int) -> Sparse:
    """For these query `frames`, and so many `owners`, which may be none."""
    shape, wraps = (owners, len(periods) * WIDTH), bool(np.isfinite(periods).any())
    pairs = np.zeros(shape, np.int32), np.zeros(shape, values.dtype)
    return Sparse(values, periods, wraps, frames.astype(np.int64), *pairs)


@subroutine
def walk_sparse(
    search: Search,
    slot: int,
    order: np.ndarray,
    sparse: Sparse,
    pairs: Pairs,
    lists: Lists,
    turn: Turn,
    radii: np.ndarray,
    usual: Usual,
) -> None:
    """Find the radii of the sparsest owners' pairs, and count the owners' neighbours."""
    own, width = integer(GUEST), sparse.rows.shape[1]
    for rank in range(len(sparse.rows)):
        owner, start = integer(item(order, rank)), rank * width
        for at in range(start, start + width, WIDTH):
            store(sparse.rows, at, full(load_narrow(sparse.rows, 0), -1))
            store(sparse.radii, at, full(load_narrow(radii, 0), 0))
        for at in range(item(pairs.starts, owner), item(pairs.starts, owner + 1)):
            partner = item(pairs.partners, at)
            if item(turn.ranks, partner) > rank:
                put(sparse.rows, start + partner, item(pairs.rows, at))
        dims, listed, growth = dims_of(search.forest, owner), False, GROWTH
        wanted = own_radius(lists, item(turn.reaches, rank), dims)
        for tile in range(len(sparse.periods)):
            first, values = start + tile * WIDTH, sparse.values[tile * sparse.periods[tile].size :]
            rows = load_narrow(sparse.rows, first)
            owned = less_bits(full(rows, -1), rows)
            if not owned:
                continue
            origin = Origin(
                item(sparse.frames, slot), sparse.periods[tile], sparse.wraps, sparse.periods.size
            )
            bound = where_bits(full(load_narrow(radii, 0), np.inf), owned)
            while True:
                if not listed:
                    clear_list(lists, own, wanted)
                    widen(search, owner, slot, lists, own, own > 0, 0.0)
                    keep_list(lists, own, own, item(lists.starts, own))
                found, stop = walk_list(lists, own, values, origin, bound, turn.best, usual)
                listed = not less_bits(spread_narrow(lists.radii, own), found)
                if listed:
                    break
                wanted, growth = wanted * growth ** (1 / dims), growth**1.5
            store(sparse.radii, first, found)
            count_walked(lists, own, stop, found, turn.counts)
            while owned:
                lane, owned = lowest_bit(owned), owned & owned - 1
                row = integer(item(sparse.rows, first + lane))
                put(radii, row >> 1, item(sparse.radii, first + lane))
                add_digamma(pairs, row, item(turn.counts, lane))


@inlined
def farthest(sparse: Sparse, variable: int) -> float:
    """The largest radius of a variable's pairs with the sparsest."""
    largest = 0.0
    for rank in range(len(sparse.rows)):
        radius = item(sparse.radii, rank * sparse.rows.shape[1] + variable)
        largest = radius if radius > largest else largest
    return largest


@inlined
def count_for_sparse(sparse: Sparse, variable: int, lane: int, lists: Lists, pairs: Pairs) -> None:
    """Add a variable's terms of those pairs, from its new list and the guest's frames beyond it."""
    for rank in range(len(sparse.rows)):
        at = rank * sparse.rows.shape[1] + variable
        row, radius = integer(item(sparse.rows, at)), item(sparse.radii, at)
        if row < 0:
            continue
        if radius <= item(lists.radii, lane):
            count = count_within(lists, lane, radius, shell_around(lists, lane, radius))
        else:
            count = item(lists.sizes, lane)
            for start in range(item(lists.starts, GUEST), list_end(lists, GUEST), BATCH):
                count += count_less(lists.distances, start, radius)
        add_digamma(pairs, row ^ 1, count)
