"""The kernel that shares each variable's neighbours between all its pairs.

At one query frame, a pair is *owned* by the variable that is sparser there. The owner walks its
neighbours outwards and measures each one's distance in sixteen partners at a time. The walk ends
once its own distance passes the k-th smallest joint distance, after about sqrt(k N) steps. With
all radii known, one sorted list per variable gives its counts for every partner.
"""

from typing import Any, NamedTuple

import numpy as np

from .neighbours import (
    CELLS,
    Scratch,
    count_candidates,
    count_sorted,
    find_candidates,
    sort_within,
)
from .tree import Tree
from .vectors import (
    LANES,
    Real,
    full,
    inlined,
    item,
    keep_smallest,
    kernel,
    less_bits,
    load,
    maximum,
    prefetch,
    separation,
    spread,
    store,
    where_less,
)

_AHEAD = 24  # steps by which rows are fetched early; it halves the time of a walk
_LIST_MARGIN = 2.0  # frames listed, relative to those within a variable's reach


class Tiles(NamedTuple):
    """A group of variables, frame by frame, with sixteen variables to a vector."""

    values: np.ndarray  # (tiles, frames, dims, LANES); missing dimensions are 0
    periods: np.ndarray  # (tiles, dims, LANES)
    periodic: bool


class Queries(NamedTuple):
    """The query frames of one task."""

    frames: np.ndarray
    slots: np.ndarray  # for every frame, its index in `frames` or -1
    windows: np.ndarray  # (queries, 2): centre and half width of the excluded frames


class Lists(NamedTuple):
    """One variable's neighbours for many queries, end to end."""

    distances: np.ndarray
    frames: np.ndarray
    places: np.ndarray  # of each list's query in the tree
    bounds: np.ndarray  # list n lies between bounds[n] and bounds[n + 1]
    radii: np.ndarray  # within which each list is complete


def new_lists(frames: int, queries: int, k: int, dtype: Any) -> Lists:
    """Room for the usual lists of all queries, and in any case for one of all frames."""
    size = 2 * frames + int(queries * 3 * np.sqrt(k * frames)) + 4 * LANES
    return Lists(
        np.zeros(size, dtype),
        np.zeros(size, np.uint32),
        np.zeros(queries, np.int64),
        np.zeros(queries + 1, np.int64),
        np.zeros(queries, np.float32),
    )


@kernel
def _walk(
    tiles: Tiles, tile: int, frame: int, listed: tuple, radius: Real, best: np.ndarray
) -> Any:
    """Keep in `best` the smallest joint distances from `frame` to the `listed` ones.

    `listed` is (distances, frames, start, stop), sorted into cells up to `radius`.
    """
    shape = tiles.values.shape[2], len(best), tiles.periodic
    if shape == (3, 5, False):  # constants let the compiler unroll the usual case
        return _walk_shaped(tiles, tile, frame, listed, radius, best, 3, 5, False)
    return _walk_shaped(tiles, tile, frame, listed, radius, best, shape[0], shape[1], shape[2])


@inlined
def _walk_shaped(
    tiles: Tiles,
    tile: int,
    frame: int,
    listed: tuple,
    radius: Real,
    best: np.ndarray,
    dims: int,
    k: int,
    wraps: bool,
) -> Any:
    distances, frames, start, stop = listed
    values, width = tiles.values[tile], dims * LANES
    bound, slack = load(best, (k - 1) * LANES), full(best, 1.01 * radius / (CELLS - 1))
    for step in range(start, stop, 4):
        a, b = spread(distances, step), spread(distances, step + 1)
        c, d = spread(distances, step + 2), spread(distances, step + 3)
        if not less_bits(a - slack, bound):
            break
        row_a, row_b = item(frames, step) * width, item(frames, step + 1) * width
        row_c, row_d = item(frames, step + 2) * width, item(frames, step + 3) * width
        for at in range(0, width, LANES):
            own, period = load(values, frame * width + at), load(tiles.periods, tile * width + at)
            a = maximum(a, separation(load(values, row_a + at), own, period, wraps))
            b = maximum(b, separation(load(values, row_b + at), own, period, wraps))
            c = maximum(c, separation(load(values, row_c + at), own, period, wraps))
            d = maximum(d, separation(load(values, row_d + at), own, period, wraps))
            for ahead in range(_AHEAD, _AHEAD + 4):
                prefetch(values, item(frames, step + ahead) * width + at)
        bound = keep_smallest(best, k, a, b, c, d)
    return bound


@kernel
def find_reaches(
    tiles: Tiles,
    queries: Queries,
    spacing: int,
    scratch: Scratch,
    best: np.ndarray,
    reaches: np.ndarray,
) -> None:
    """Gauge how sparse each variable is at each query, from every `spacing`-th frame.

    A *reach* is the distance to the ``len(best)``-th nearest of those. It affects only speed.
    """
    for tile in range(len(tiles.values)):
        for slot, frame in enumerate(queries.frames):
            count = 0
            for other in range(0, len(queries.slots), spacing):
                if abs(other - queries.windows[slot, 0]) > queries.windows[slot, 1]:
                    scratch.frames[count], scratch.distances[count] = other, 0
                    count += 1
            scratch.frames[count : count + 4], scratch.distances[count : count + 4] = 0, np.inf
            best[:] = np.inf
            listed = scratch.distances, scratch.frames, np.intp(0), count
            store(
                reaches[slot], tile * LANES, _walk(tiles, tile, frame, listed, np.float32(1), best)
            )


@inlined
def _slot_at(tree: Tree, place: int, queries: Queries) -> int:
    return queries.slots[np.uintp(np.int32(tree.points[place // LANES, -1, place % LANES]))]


@kernel
def list_neighbours(
    tree: Tree, first: int, reaches: np.ndarray, queries: Queries, scratch: Scratch, lists: Lists
) -> tuple[int, int]:
    """List the neighbours of the queries from place `first` of the tree, until `lists` is full.

    Gives the number of lists, and the place to go on from.
    """
    count, size = 0, len(queries.slots)
    for place in range(first, size):
        slot, start = _slot_at(tree, place, queries), lists.bounds[count]
        if slot < 0:
            continue
        if start + size + 4 * LANES > len(lists.frames):
            return count, place
        radius = _wider(tree, reaches[slot] if reaches[slot] > 1e-30 else 1e-7)
        candidates = find_candidates(tree, place, queries.windows[slot], radius, scratch)
        length = sort_within(
            candidates, radius, scratch, lists.distances[start:], lists.frames[start:]
        )
        lists.places[count], lists.radii[count] = place, radius
        lists.bounds[count + 1] = start + (length + 3) // 4 * 4
        count += 1
    return count, size


@inlined
def _wider(tree: Tree, radius: Real) -> Real:
    return np.float32(radius * _LIST_MARGIN ** (1 / len(tree.periods)))


@kernel
def find_radii(
    tree: Tree,
    lists: Lists,
    count: int,
    own_reaches: np.ndarray,
    partners: Tiles,
    partner_reaches: np.ndarray,
    wanted: np.ndarray,
    queries: Queries,
    scratch: Scratch,
    best: np.ndarray,
    radii: np.ndarray,
    row: int,
) -> None:
    """Fill ``radii[:, row]`` for the partners that this variable owns; the others get 0.

    `wanted` is infinite for the partners to pair with, and 0 for the rest.
    """
    zero = full(best, 0)
    # One tile at a time, in the tree's order: close queries share neighbours, which stay in cache.
    for tile in range(len(partners.values)):
        for number in range(count):
            place, radius = lists.places[number], lists.radii[number]
            slot = _slot_at(tree, place, queries)
            reach, theirs = full(best, own_reaches[slot]), load(partner_reaches[slot], tile * LANES)
            bound = owned = where_less(reach, theirs, zero, load(wanted, tile * LANES))
            listed = lists.distances, lists.frames, lists.bounds[number], lists.bounds[number + 1]
            while less_bits(zero, bound):
                for level in range(len(best)):
                    store(best, level * LANES, owned)
                bound = _walk(partners, tile, queries.frames[slot], listed, radius, best)
                if not less_bits(full(best, radius), bound):
                    break
                radius = _wider(tree, radius)  # the list ran out
                size = find_candidates(tree, place, queries.windows[slot], radius, scratch)
                length = sort_within(size, radius, scratch, scratch.distances, scratch.frames)
                listed = scratch.distances, scratch.frames, np.intp(0), length
            store(radii[slot, row], tile * LANES, bound)


@kernel
def share_radii(radii: np.ndarray, mirror: np.ndarray) -> None:
    """Give both variables of each pair the radius that its owner found."""
    for slot in range(len(radii)):
        first, second = radii[slot], mirror[slot]
        for i in range(first.shape[0]):
            for j in range(first.shape[1]):
                first[i, j] = second[j, i] = max(first[i, j], second[j, i])


@kernel
def add_digammas(
    tree: Tree,
    queries: Queries,
    radii: np.ndarray,
    row: int,
    digammas: np.ndarray,
    scratch: Scratch,
    largest: np.ndarray,
    sums: np.ndarray,
) -> None:
    """Add ψ(n + 1) to `sums` for each partner, where n frames lie within its radius."""
    for place in range(len(queries.slots)):
        slot = _slot_at(tree, place, queries)
        if slot < 0:
            continue
        limits = radii[slot, row]
        # A few outlying partners reach very far. Scanning for them beats sorting all they reach.
        largest[:] = 0
        for limit in limits:
            if limit > largest[-1]:
                for rank in range(len(largest)):
                    limit, largest[rank] = min(limit, largest[rank]), max(limit, largest[rank])
        size = find_candidates(tree, place, queries.windows[slot], largest[0], scratch)
        radius = largest[-1]
        sort_within(size, radius, scratch, scratch.distances, None)
        for partner, limit in enumerate(limits):
            if limit <= radius:
                count = count_sorted(limit, radius, scratch)
            else:
                count = count_candidates(limit, size, scratch)
            sums[partner] += digammas[np.uintp(count)]


@kernel
def add_moments(
    radii: np.ndarray, row: int, exponents: np.ndarray, work: np.ndarray, sums: np.ndarray
) -> None:
    """Add ln ε, ε, ε to the `exponents` and 1/ε of ``radii[:, row]`` to the rows of `sums`."""
    partners, highest = range(radii.shape[2]), 0
    for j in partners:
        highest = max(highest, exponents[j])
    radius, power, product = work[0], work[1], work[2]
    product[:] = 1.0
    for slot in range(len(radii)):
        for j in partners:
            radius[j] = max(np.float64(radii[slot, row, j]), 1e-18)
            power[j] = radius[j]
            product[j] *= radius[j]
        for j in partners:
            sums[1, j] += radius[j]
            sums[3, j] += 1.0 / radius[j]
        for exponent in range(1, highest):
            for j in partners:
                power[j] *= radius[j] if exponent < exponents[j] else 1.0
        for j in partners:
            sums[2, j] += power[j]
        if slot % 16 == 15 or slot == len(radii) - 1:  # sixteen factors cannot underflow
            for j in partners:
                sums[0, j] += np.log(product[j])
                product[j] = 1.0
