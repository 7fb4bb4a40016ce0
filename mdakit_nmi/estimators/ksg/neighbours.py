"""One variable's frames around one query frame, sorted just enough to walk and to count."""

from typing import Any, NamedTuple

import numpy as np

from .tree import Tree, near_leaves
from .vectors import (
    LANES,
    Real,
    absolute,
    aligned_zeros,
    count_bits,
    full,
    inlined,
    kernel,
    less_bits,
    load,
    lowest_bit,
    maximum,
    separation,
    store,
    where_less,
)

CELLS = 256
_BATCH = 4 * LANES


class Scratch(NamedTuple):
    """Memory that one thread reuses from query to query."""

    box: np.ndarray  # (2, dims): the query point, as a box
    leaves: np.ndarray
    candidates: np.ndarray  # distances to all frames of the near leaves
    candidate_frames: np.ndarray
    picked: np.ndarray  # which candidates are within the radius
    cell_ends: np.ndarray
    distances: np.ndarray  # of those, cell by cell; infinite past the end
    frames: np.ndarray


def new_scratch(frames: int, dims: int, dtype: Any) -> Scratch:
    """Scratch memory for variables of up to `dims` dimensions."""
    size = frames + 2 * _BATCH
    return Scratch(
        np.zeros((2, dims), dtype),
        np.zeros((2, size // LANES), np.int32),
        aligned_zeros((size,), dtype),
        aligned_zeros((size,), dtype),
        np.zeros(size, np.uint32),
        np.zeros(CELLS + 2, np.uint32),
        aligned_zeros((size,), dtype),
        np.zeros(size, np.uint32),
    )


@kernel
def find_candidates(
    tree: Tree, place: int, window: np.ndarray, radius: Real, scratch: Scratch
) -> int:
    """Measure from the point at `place` to every leaf within `radius`; count the candidates.

    Frames in the query's `window` (centre and half width), itself among them, are infinitely far.
    """
    points, periods, box = tree.points, tree.periods, scratch.box
    dims, far = len(periods), full(points, np.inf)
    for axis in range(dims):
        box[0, axis] = box[1, axis] = points[place // LANES, axis, place % LANES]
    centre, half_width = full(points, window[0]), full(points, window[1])
    size = 0
    for leaf in scratch.leaves[0, : near_leaves(tree, box, radius, scratch.leaves)]:
        at = leaf * (dims + 1) * LANES
        frames = load(points, at + dims * LANES)
        distance = where_less(half_width, absolute(frames - centre), full(points, 0), far)
        for axis in range(dims):
            own, period = full(points, box[0, axis]), periods[axis]
            apart = separation(
                load(points, at + axis * LANES), own, full(points, period), period < np.inf
            )
            distance = maximum(distance, apart)
        store(scratch.candidates, size, distance)
        store(scratch.candidate_frames, size, frames)
        size += LANES
    while size % _BATCH:
        store(scratch.candidates, size, far)
        size += LANES
    return size


@inlined
def _closer(candidates: np.ndarray, start: int, radius: Real) -> int:
    bits, limit = 0, full(candidates, radius)
    for lane in range(0, _BATCH, LANES):
        bits |= less_bits(load(candidates, start + lane), limit) << lane
    return bits


@inlined
def _cell(distance: float, scale: Real) -> np.uintp:
    return np.uintp(np.int32(distance * scale))


@inlined
def _scale(radius: Real) -> np.float32:
    return np.float32(min((CELLS - 1) / radius, 1e30))


@kernel
def sort_within(
    size: int, radius: Real, scratch: Scratch, distances: np.ndarray, frames: np.ndarray | None
) -> int:
    """Counting-sort the candidates closer than `radius` into equal cells, and count them."""
    candidates, picked, ends = scratch.candidates, scratch.picked, scratch.cell_ends
    scale, count = _scale(radius), np.uintp(0)
    ends[:] = 0
    for start in range(0, size, _BATCH):
        bits = _closer(candidates, start, radius)
        while bits:
            index = np.uintp(start + lowest_bit(bits))
            picked[count] = index
            ends[_cell(candidates[index], scale) + np.uintp(2)] += 1
            count, bits = count + np.uintp(1), bits & (bits - 1)
    total = 0
    for cell in range(2, len(ends)):
        total += ends[cell]
        ends[cell] = total
    for index in picked[:count]:  # leaves cell c between ends[c] and ends[c + 1]
        slot = _cell(candidates[index], scale) + np.uintp(1)
        place = ends[slot]
        ends[slot] = place + 1
        distances[place] = candidates[index]
        if frames is not None:
            frames[place] = np.int32(scratch.candidate_frames[index])
    store(distances, total, full(candidates, np.inf))
    return total


@inlined
def count_sorted(limit: float, radius: Real, scratch: Scratch) -> int:
    """How many frames are closer than `limit`, after `sort_within` a `radius` no smaller."""
    bound = full(scratch.distances, limit)
    cell = _cell(limit, _scale(radius))
    count = place = np.intp(scratch.cell_ends[cell])
    while True:  # reading on into later cells is harmless: they hold nothing closer
        count += count_bits(less_bits(load(scratch.distances, place), bound))
        place += LANES
        if place >= scratch.cell_ends[cell + np.uintp(1)]:
            return count


@inlined
def count_candidates(limit: float, size: int, scratch: Scratch) -> int:
    """How many candidates are closer than `limit`, by looking at them all."""
    count = 0
    for start in range(0, size, _BATCH):
        count += count_bits(_closer(scratch.candidates, start, limit))
    return count
