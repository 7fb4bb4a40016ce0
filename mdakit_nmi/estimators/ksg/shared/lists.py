"""Lists of the neighbours of one query frame, sorted into shells of growing distance."""

from typing import Any, NamedTuple

import numpy as np

from ..simd.packing import append
from ..simd.vector_code import LANES, WIDTH
from ..simd.vectors import (
    aligned_empty,
    aligned_zeros,
    first_bits,
    full,
    inlined,
    integer,
    item,
    less_bits,
    load,
    load_narrow,
    put,
    spread,
    store,
    where_less,
)

BATCH = 64  # entries that are counted at once; lists start at a multiple and are padded by as many
GUEST = WIDTH  # the list after those of a tile's lanes; the owners' lists follow
_USUAL_LENGTH = 4  # of an owner's list, relative to sqrt(k N)
# The frames within each pivot, were they spread evenly, relative to those within the reach.
_SHARES = 0.3, 0.52, 0.76, 1.04, 1.45, 2.1, 3.6, 8
_OWN_PIVOT = 5  # few walks go farther
# The pivots in the order of their use, and for each the nearest earlier one below and above it.
_SPLITS = np.array(
    [[5, 6, 7, 2, 0, 1, 3, 4], [-1, 5, 6, -1, -1, 0, 2, 3], [15, 15, 15, 5, 2, 2, 5, 5]]
)


class Lists(NamedTuple):
    """The lanes and the guest each have `room` for all frames. The owners share the rest."""

    frames: np.ndarray
    distances: np.ndarray
    floors: np.ndarray  # for every fourth entry, a distance that none from there on is below
    starts: np.ndarray
    sizes: np.ndarray
    radii: np.ndarray  # below which each list is complete; 0 if there is none
    wanted: np.ndarray  # the radii of the next search
    pivots: np.ndarray  # (lists, LANES): the distances between shells; the last are infinite
    shells: np.ndarray  # (lists, 1 + LANES): the entries before each shell, or more than all
    scales: np.ndarray  # (dims, LANES): the pivots relative to the reach
    room: int  # so much is also kept at the start, for sorting


def new_lists(frames: int, owners: int, dims: int, k: int, dtype: Any) -> Lists:
    """Room for the usual lists, and one more of all frames. Only what is touched takes memory."""
    room = (frames // BATCH + 2 | 1) * BATCH  # odd, or the lanes would share cache sets
    shared = owners * int(_USUAL_LENGTH * np.sqrt(k * frames) / BATCH + 2) * BATCH
    size, count = (GUEST + 3) * room + shared, GUEST + 1 + owners
    shares = np.pad(_SHARES, (0, LANES - len(_SHARES)), constant_values=np.inf)
    return Lists(
        frames=aligned_empty((size,), np.int32),
        distances=aligned_empty((size,), dtype),
        floors=aligned_empty((size // 4 + LANES,), dtype),
        starts=room * np.arange(1, count + 1, dtype=np.int64),
        sizes=np.zeros(count, np.int64),
        radii=np.zeros(count, dtype),
        wanted=np.zeros(count, dtype),
        pivots=np.full((count, LANES), np.inf, dtype),
        shells=aligned_zeros((count, 1 + LANES), np.int32),
        scales=(shares ** (1 / np.arange(1, dims + 1))[:, None]).astype(dtype),
        room=room,
    )


@inlined
def list_end(lists: Lists, number: int) -> int:
    """The place behind a list's last entry."""
    return item(lists.starts, number) + item(lists.sizes, number)


@inlined
def own_radius(lists: Lists, reach: float, dims: int) -> float:
    """How far an owner will probably walk."""
    return reach * item(lists.scales, (dims - 1) * LANES + _OWN_PIVOT)


@inlined
def clear_list(lists: Lists, number: int, wanted: float) -> None:
    """Start a list anew."""
    put(lists.sizes, number, 0)
    put(lists.radii, number, 0)
    put(lists.wanted, number, wanted)


@inlined
def pad_list(lists: Lists, number: int) -> None:
    """Put infinitely far entries behind a list, as walks and counts read on past its end."""
    end = list_end(lists, number)
    store(lists.frames, end, full(lists.frames, 0))
    for at in range(end, end + BATCH, LANES):
        store(lists.distances, at, full(lists.distances, np.inf))


@inlined
def sort_list(lists: Lists, number: int, reach: float, dims: int) -> None:
    """Split a list at the pivots within its radius. Only the outermost shell can grow later."""
    start, size, shells = item(lists.starts, number), item(lists.sizes, number), lists.shells
    pivots = load(lists.scales, (dims - 1) * LANES) * full(lists.scales, reach)
    pivots = where_less(pivots, spread(lists.radii, number), pivots, full(pivots, np.inf))
    row = number * (1 + LANES) + 1
    store(lists.pivots, number * LANES, pivots)
    store(shells, row, full(shells, lists.room))
    for split in range(len(_SHARES)):
        shell, below, above = _SPLITS[0, split], _SPLITS[1, split], _SPLITS[2, split]
        pivot, stop = item(lists.pivots, number * LANES + shell), item(shells, row + above)
        if pivot < np.inf:
            first, stop = start + item(shells, row + below), start + (stop if stop < size else size)
            put(shells, row + shell, _split(lists, first, stop, pivot) - start)


@inlined
def _split(lists: Lists, start: int, stop: int, pivot: float) -> int:
    """Move the entries below `pivot` to the front of a range, and give where the others start."""
    frames, distances, near, far = lists.frames, lists.distances, start, integer(0)
    behind = load_narrow(frames, stop), load_narrow(distances, stop)
    for at in range(start, stop, WIDTH):
        some, theirs = load_narrow(frames, at), load_narrow(distances, at)
        real = first_bits(stop - at)
        inside = less_bits(theirs, full(theirs, pivot)) & real
        append(frames, near, some, inside)
        near = append(distances, near, theirs, inside)
        append(frames, far, some, real ^ inside)
        far = append(distances, far, theirs, real ^ inside)
    _copy(lists, integer(0), near, far)
    store(frames, stop, behind[0])
    store(distances, stop, behind[1])
    return near


@inlined
def _copy(lists: Lists, source: int, target: int, size: int) -> None:
    for at in range(0, size, WIDTH):
        store(lists.frames, target + at, load_narrow(lists.frames, source + at))
        store(lists.distances, target + at, load_narrow(lists.distances, source + at))


@inlined
def keep_list(lists: Lists, source: int, number: int, start: int) -> int:
    """Copy the wanted shells of a list to `start`, ready for walks. Gives the next free place."""
    size, radius, floor = item(lists.sizes, source), item(lists.radii, source), 0.0
    row, end = number * (1 + LANES) + 1, start
    store(lists.pivots, number * LANES, load(lists.pivots, source * LANES))
    store(lists.shells, row, load(lists.shells, source * (1 + LANES) + 1))
    for shell in range(LANES):
        before, end = end, item(lists.shells, row + shell)
        end = start + (end if end < size else size)
        for at in range(before + 3 >> 2, end + 3 >> 2, LANES):
            store(lists.floors, at, full(lists.floors, floor))
        floor = item(lists.pivots, number * LANES + shell)
        if floor >= item(lists.wanted, number):
            break
    put(lists.floors, end + 3 >> 2, np.inf)
    _copy(lists, item(lists.starts, source), start, end - start)
    put(lists.starts, number, start)
    put(lists.sizes, number, end - start)
    put(lists.radii, number, floor if floor < radius else radius)
    pad_list(lists, number)
    return (end - 1 | BATCH - 1) + 1 + BATCH
