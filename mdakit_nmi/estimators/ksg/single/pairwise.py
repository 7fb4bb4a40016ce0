"""The kernel for one pair: a tree of the joint space, searched by a leaf of queries at a time."""

from typing import Any

import numpy as np

from ..search.tree import Tree, near_leaves, room_for_leaves
from ..simd.smallest import keep_smallest
from ..simd.vector_code import LANES
from ..simd.vectors import (
    aligned_empty,
    barred,
    farther,
    full,
    gap,
    inlined,
    integer,
    item,
    kernel,
    less_bits,
    load,
    maximum,
    put,
    spread,
    store,
    where_less,
)


@inlined
def _start_packet(
    tree: Tree, leaf: int, windows: np.ndarray, box: np.ndarray, lanes: np.ndarray
) -> int:
    """Put a leaf's bounds in `box` and its windows in ``lanes[:2]``; count its real frames."""
    for axis in range(len(tree.periods)):
        for side in range(2):
            box[side, axis] = tree.boxes[leaf // LANES, axis, side, leaf % LANES]
    count = min(LANES, len(windows) - leaf * LANES)
    for lane in range(count):
        frame = np.uintp(np.int64(tree.points[leaf, -1, lane]))
        lanes[0, lane], lanes[1, lane] = windows[frame, 0], windows[frame, 1]
    return count


@inlined
def _reaches(tree: Tree, leaf: int, other: int, bound: Any) -> bool:
    """Whether any query of `leaf` comes within its `bound` of the box around `other`."""
    dims, distance = len(tree.periods), full(bound, 0)
    for axis in range(dims):
        own = load(tree.points, (leaf * (dims + 1) + axis) * LANES)
        at = (other // LANES * dims + axis) * 2 * LANES + other % LANES
        low, high = spread(tree.boxes, at), spread(tree.boxes, at + LANES)
        distance = maximum(distance, gap(low, high, own, own, spread(tree.periods, axis)))
    return less_bits(distance, bound) != 0


@inlined
def _distances(tree: Tree, leaf: int, other: int, lane: int, lanes: np.ndarray) -> tuple:
    """From the queries of `leaf` to four frames of `other`; infinite within a query's window."""
    points, dims = tree.points, len(tree.periods)
    at = other * (dims + 1) * LANES + lane
    zero, half_width = full(points, 0), load(lanes, LANES)
    a = b = c = d = zero
    if other == leaf or other == len(points) - 1 or less_bits(zero, half_width):
        centre, frames = load(lanes, 0), at + dims * LANES
        a = barred(spread(points, frames), centre, half_width)
        b = barred(spread(points, frames + 1), centre, half_width)
        c = barred(spread(points, frames + 2), centre, half_width)
        d = barred(spread(points, frames + 3), centre, half_width)
    for axis in range(dims):
        own, period = load(points, (leaf * (dims + 1) + axis) * LANES), spread(tree.periods, axis)
        wraps = item(tree.periods, axis) < np.inf
        a = farther(a, spread(points, at), own, period, wraps)
        b = farther(b, spread(points, at + 1), own, period, wraps)
        c = farther(c, spread(points, at + 2), own, period, wraps)
        d = farther(d, spread(points, at + 3), own, period, wraps)
        at += LANES
    return a, b, c, d


@inlined
def _scan(tree: Tree, leaf: int, other: int, lanes: np.ndarray, best: np.ndarray) -> None:
    for lane in range(0, LANES, 4):
        a, b, c, d = _distances(tree, leaf, other, lane, lanes)
        keep_smallest(best, len(best), a, b, c, d)


def pair_radii(
    tree: Tree, windows: np.ndarray, k: int, leaves: tuple[int, int], radii: np.ndarray
) -> None:
    """Write the distance to the k-th neighbour into `radii`, for a range of leaves."""
    dtype, total = tree.points.dtype, len(tree.points)
    best, lanes = aligned_empty((k, LANES), dtype), np.zeros((2, LANES), dtype)
    box = np.empty((2, len(tree.periods)), dtype)
    found, seen = room_for_leaves(len(windows)), np.full(total, -1, np.int32)
    _pair_radii(tree, windows, leaves, radii, best, lanes, box, found, seen)


@kernel
def _pair_radii(
    tree: Tree,
    windows: np.ndarray,
    leaves: tuple[int, int],
    radii: np.ndarray,
    best: np.ndarray,
    lanes: np.ndarray,
    box: np.ndarray,
    found: np.ndarray,
    seen: np.ndarray,
) -> None:
    bounds = best[-1]
    for leaf in range(leaves[0], leaves[1]):
        count = _start_packet(tree, leaf, windows, box, lanes)
        for at in range(len(best) * LANES):
            put(best, at, np.inf if at % LANES < count else 0.0)
        first = last = leaf
        _scan(tree, leaf, leaf, lanes, best)
        seen[leaf] = leaf
        # A large k or window leaves some queries short, and an infinite bound prunes nothing.
        while _largest(bounds) == np.inf and last - first + 1 < len(seen):
            first, last = first - 1, last + 1
            for other in (first % len(seen), last % len(seen)):
                if seen[other] != leaf:
                    _scan(tree, leaf, other, lanes, best)
                    seen[other] = leaf
        # In many dimensions, a first look close by tightens the bounds for the full search.
        for attempt in range(0 if len(tree.periods) > 2 else 1, 2):
            radius = _largest(bounds) if attempt else 0.25 * bounds[0]
            for near in range(near_leaves(tree, box, radius, found)):
                other = integer(item(found, near))
                if seen[np.uintp(other)] != leaf and _reaches(tree, leaf, other, load(bounds, 0)):
                    _scan(tree, leaf, other, lanes, best)
                    seen[np.uintp(other)] = leaf
        for lane in range(count):
            radii[np.uintp(np.int64(tree.points[leaf, -1, lane]))] = bounds[lane]


@inlined
def _largest(values: np.ndarray) -> float:
    largest = values[0]
    for lane in range(1, LANES):
        largest = values[lane] if values[lane] > largest else largest
    return largest


def tree_digammas(
    tree: Tree,
    windows: np.ndarray,
    radii: np.ndarray,
    digammas: np.ndarray,
    leaves: tuple[int, int],
) -> float:
    """Sum ψ(n + 1) over a range of leaves, where n frames lie within each frame's radius."""
    lanes = np.zeros((4, LANES), tree.points.dtype)
    box = np.empty((2, len(tree.periods)), tree.points.dtype)
    found = room_for_leaves(len(windows))
    return _tree_digammas(tree, windows, radii, digammas, leaves, lanes, box, found)


@kernel
def _tree_digammas(
    tree: Tree,
    windows: np.ndarray,
    radii: np.ndarray,
    digammas: np.ndarray,
    leaves: tuple[int, int],
    lanes: np.ndarray,
    box: np.ndarray,
    found: np.ndarray,
) -> float:
    limits, counts, one, total = lanes[2], lanes[3], full(lanes, 1), 0.0
    for leaf in range(leaves[0], leaves[1]):
        count = _start_packet(tree, leaf, windows, box, lanes)
        for lane in range(LANES):
            limits[lane] = radii[np.int64(tree.points[leaf, -1, lane])] if lane < count else 0
        bound, inside = load(limits, 0), full(lanes, 0)
        for near in range(near_leaves(tree, box, _largest(limits), found)):
            other = integer(item(found, near))
            if _reaches(tree, leaf, other, bound):
                for lane in range(0, LANES, 4):
                    a, b, c, d = _distances(tree, leaf, other, lane, lanes)
                    inside = where_less(a, bound, inside + one, inside)
                    inside = where_less(b, bound, inside + one, inside)
                    inside = where_less(c, bound, inside + one, inside)
                    inside = where_less(d, bound, inside + one, inside)
        store(counts, 0, inside)
        for lane in range(count):
            total += digammas[np.int64(counts[lane])]
    return total
