"""The kernel that shares each variable's neighbours between all its pairs.

At one query frame, a pair is *owned* by the variable that is sparser there. The owner walks its
neighbours outwards and measures each one's distance in sixteen partners at a time. The walk ends
once its own distance passes the k-th smallest joint distance, after about sqrt(k N) steps. With
all radii known, one sorted list per variable gives its counts for every partner.
"""

from typing import NamedTuple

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
    keep_smallest,
    kernel,
    less_bits,
    load,
    maximum,
    prefetch,
    separation,
    store,
    where_less,
)

_LIST_MARGIN = 2.0  # frames listed, relative to those within a variable's reach


class Tiles(NamedTuple):
    """A group of variables, frame by frame, with sixteen variables to a vector."""

    values: np.ndarray  # (frames, tiles, dims, LANES); missing dimensions are 0
    periods: np.ndarray  # (tiles, dims, LANES)
    periodic: bool


class Queries(NamedTuple):
    """The query frames of one task."""

    frames: np.ndarray
    slots: np.ndarray  # for every frame, its index in `frames` or -1
    windows: np.ndarray  # (queries, 2): centre and half width of the excluded frames


@inlined
def _walk(
    tiles: Tiles,
    tile: int,
    frame: int,
    scratch: Scratch,
    count: int,
    slack: Real,
    best: np.ndarray,
) -> None:
    """Keep in `best` the smallest joint distances between `frame` and the listed frames.

    The list is sorted to within `slack`.
    """
    values, distances, frames = tiles.values, scratch.distances, scratch.frames
    dims = values.shape[2]
    width, stride = dims * LANES, values.shape[1] * dims * LANES
    origin, bound = tile * width, load(best, (len(best) - 1) * LANES)
    for step in range(0, count, 4):
        near, rows = distances[step : step + 4], frames[step : step + 4]
        if not less_bits(full(best, near[0] - slack), bound):
            return
        a, b = full(best, near[0]), full(best, near[1])
        c, d = full(best, near[2]), full(best, near[3])
        for at in range(origin, origin + width, LANES):
            own, period = load(values, frame * stride + at), load(tiles.periods, at)
            wraps = tiles.periodic
            a = maximum(a, separation(load(values, rows[0] * stride + at), own, period, wraps))
            b = maximum(b, separation(load(values, rows[1] * stride + at), own, period, wraps))
            c = maximum(c, separation(load(values, rows[2] * stride + at), own, period, wraps))
            d = maximum(d, separation(load(values, rows[3] * stride + at), own, period, wraps))
            for row in range(4):
                prefetch(values, rows[row] * stride + at + width)
        bound = keep_smallest(best, a, b, c, d)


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
    for slot, frame in enumerate(queries.frames):
        count = 0
        for other in range(0, len(tiles.values), spacing):
            if abs(other - queries.windows[slot, 0]) > queries.windows[slot, 1]:
                scratch.frames[count], scratch.distances[count] = other, 0
                count += 1
        scratch.frames[count : count + 4], scratch.distances[count : count + 4] = 0, np.inf
        for tile in range(tiles.values.shape[1]):
            best[:] = np.inf
            _walk(tiles, tile, frame, scratch, count, np.float32(1), best)
            store(reaches[slot], tile * LANES, load(best, (len(best) - 1) * LANES))


@inlined
def _slot_at(tree: Tree, place: int, queries: Queries) -> int:
    return queries.slots[np.uintp(np.int32(tree.points[place // LANES, -1, place % LANES]))]


@kernel
def find_radii(
    tree: Tree,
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
    zero, last = full(best, 0), (len(best) - 1) * LANES
    growth = _LIST_MARGIN ** (1 / len(tree.periods))
    # In the tree's order, successive queries have much the same neighbours, which stay in cache.
    for place in range(len(queries.slots)):
        slot = _slot_at(tree, place, queries)
        if slot < 0:
            continue
        frame, window, reach = queries.frames[slot], queries.windows[slot], own_reaches[slot]
        radius, count = np.float32((reach if reach > 1e-30 else 1e-7) * growth), -1
        for tile in range(partners.values.shape[1]):
            theirs = load(partner_reaches[slot], tile * LANES)
            owned = where_less(full(best, reach), theirs, zero, load(wanted, tile * LANES))
            bound = owned
            while less_bits(zero, bound):
                if count < 0:
                    size = find_candidates(tree, place, window, radius, scratch)
                    count = sort_within(size, radius, scratch, True)
                for level in range(len(best)):
                    store(best, level * LANES, owned)
                slack = np.float32(1.01 * radius / (CELLS - 1))
                _walk(partners, tile, frame, scratch, count, slack, best)
                bound = load(best, last)
                if not less_bits(full(best, radius), bound):
                    break
                radius, count = np.float32(radius * growth), -1  # the list ran out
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
        sort_within(size, radius, scratch, False)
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
