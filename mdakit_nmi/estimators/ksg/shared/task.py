"""One task of the shared kernel: some query frames of all pairs of a block."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ....common.threads import stop_if_cancelled
from ..blocks import Block
from ..fields import FIELDS, FIRST_DIGAMMA, JOINT_DIGAMMA, LOG_RADIUS, MEDIAN_RADIUS
from ..moments import add_moments, new_moments
from ..search.indexes import Indexes
from ..search.tree import frame_places
from ..simd.smallest import usual_of
from ..simd.vector_code import LANES, WIDTH
from ..simd.vectors import aligned_zeros
from .kernel import find_radii
from .lists import Lists, new_lists
from .neighbours import Search, new_search
from .part_counts import Parts, new_parts
from .reaches import find_reaches
from .scattered import Visit, count_neighbours, find_own_radii, pack_partners
from .sparse import Sparse, new_sparse, side_by_side, sparse_owners
from .sums import Pairs, new_pairs
from .tiles import new_tile
from .turns import new_turn, tile_orders

_BATCH = 16  # queries, between which a task can be interrupted
_FEWEST_SCATTERED = 32  # variables; fewer share a tile or two anyway
_LEAST_PACKED = 1 / 64  # queries per frame; with fewer, packing the partners would not pay


class _Task(NamedTuple):
    search: Search
    pairs: Pairs
    lists: Lists
    parts: Parts | None
    k: int
    size: int  # frames in all
    columns: int  # pairs, padded to whole vectors


def block_sums(indexes: Indexes, block: Block, frames: np.ndarray) -> np.ndarray:
    """(1 + parts, fields, pairs) sums over the query `frames`: in all, then without each part.

    The volumes are plain sums.
    """
    variables, size, k, dtype = block.variables, len(indexes.windows), indexes.k, indexes.dtype
    forest, trees = indexes.forest(variables), [*map(indexes.tree, variables)]
    dims, count = indexes.variables.dims[variables], len(block.members)
    places = np.array([frame_places(tree, size)[frames] for tree in trees])
    queries = np.zeros((*places.shape, dims.max()), dtype)
    for own, tree, at in zip(queries, trees, places, strict=True):
        own[:, : len(tree.periods)] = tree.points[at // LANES, :-1, at % LANES]
    reaches = find_reaches(trees, size, k, queries)
    search = new_search(forest, size, queries, indexes.windows[frames], reaches)
    pairs = new_pairs(block.pairs, len(trees), indexes.digammas, indexes.n_parts)
    lists = new_lists(size, len(trees), dims.max(), k, dtype)
    parts = new_parts(indexes.parts, count, lists) if indexes.n_parts else None
    moments = new_moments(dims[block.pairs].sum(axis=0))
    task = _Task(search, pairs, lists, parts, k, size, len(moments.exponents))

    packs = len(trees) > _FEWEST_SCATTERED and len(frames) > _LEAST_PACKED * size
    if block.scattered and packs:
        batches = _by_variable(task, frames, places)
    else:
        values = np.empty(0, dtype), np.empty((0, dims.max(), WIDTH), dtype)
        if owners := 0 if parts or block.scattered else sparse_owners(len(trees), size):
            values = indexes.recent(variables.tobytes(), lambda: side_by_side(search, size))
        sparse = new_sparse(*values, frames, owners)
        batches = _by_query(task, sparse, tile_orders(reaches, [*map(len, block.groups)]))
    for radii in batches:
        add_moments(radii, moments)

    sums = np.zeros((1 + indexes.n_parts, FIELDS, count))
    sums[:, FIRST_DIGAMMA:JOINT_DIGAMMA] = pairs.sums.reshape(count, 2, -1).T
    sums[:, LOG_RADIUS:MEDIAN_RADIUS] = moments.sums[:4, :count]
    if parts:
        sums[:, JOINT_DIGAMMA] = (parts.joint - parts.joint[:, :1]).T
    return sums


def _by_query(task: _Task, sparse: Sparse, orders: np.ndarray) -> Iterator[np.ndarray]:
    """Add to the sums of the pairs, and give their (slots, pairs) radii batch by batch."""
    search, pairs, lists, parts, k, size, columns = task
    dtype = search.queries.dtype
    memory = lists, new_tile(size, dtype), new_turn(orders.shape[1], k, dtype), parts
    radii = aligned_zeros((_BATCH, columns), dtype)
    for first in range(0, len(orders), _BATCH):
        stop_if_cancelled()
        batch = radii[: len(orders) - first]
        find_radii(search, first, orders, pairs, *memory, sparse, batch, usual_of(k))
        yield batch


def _by_variable(task: _Task, frames: np.ndarray, places: np.ndarray) -> Iterator[np.ndarray]:
    """The same for scattered pairs, given the places of the query `frames` in each tree."""
    search, pairs, lists, parts, k, size, columns = task
    dtype, dims, usual = search.queries.dtype, search.queries.shape[2], usual_of(k)
    tile, best = aligned_zeros((size, dims, WIDTH), dtype), aligned_zeros((k, WIDTH), dtype)
    radii = np.zeros((columns, len(frames)), dtype)
    visits = [
        Visit(variable, slots, frames[slots].astype(np.int64))
        for variable, slots in enumerate(np.argsort(places, axis=1))
    ]
    for visit in visits:
        start, stop = pairs.starts[visit.variable : visit.variable + 2].tolist()
        for first in range(start, stop, WIDTH):
            stop_if_cancelled()
            span = first, min(first + WIDTH, stop)
            periods = np.full(tile.shape[1:], np.inf, dtype)
            pack_partners(search, pairs.partners[slice(*span)], tile, periods)
            packed = tile, periods, bool(np.isfinite(periods).any())
            find_own_radii(search, visit, span, pairs, lists, *packed, best, parts, radii, usual)
    for visit in visits:
        stop_if_cancelled()
        count_neighbours(search, visit, pairs, lists, parts, radii)
    for first in range(0, len(frames), _BATCH):
        yield radii[:, first : first + _BATCH].T.copy()
