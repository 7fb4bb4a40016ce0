"""Frames grouped into leaves of sixteen close points, under a sixteen-way tree of boxes."""

from typing import NamedTuple

import numpy as np

from ..simd.packing import append
from ..simd.vector_code import LANES
from ..simd.vectors import (
    Real,
    aligned_empty,
    full,
    gap,
    inlined,
    item,
    kernel,
    less_bits,
    load,
    maximum,
    numbered,
    put,
    spread,
)


class Tree(NamedTuple):
    """Any order of the frames gives exact searches; a spatial one makes them fast."""

    points: np.ndarray  # (leaves, dims + 1, LANES); last row: frame numbers, NaN for padding
    boxes: np.ndarray  # (groups, dims, 2, LANES): lower and upper bounds of sixteen children
    levels: np.ndarray  # the first group of each level, from the leaves up; then the total
    periods: np.ndarray  # (dims,), infinite where an axis does not wrap


def build_tree(values: np.ndarray, periods: np.ndarray, order: np.ndarray | None = None) -> Tree:
    """Index (frames, dims) `values`, in k-d order unless an `order` is given."""
    size, dims = values.shape
    values = np.ascontiguousarray(values)
    if order is None and dims == 1:
        order = np.argsort(values[:, 0], kind="stable")
    elif order is None:
        order = np.arange(size, dtype=np.int32)
        _kd_order(values, order, np.empty(size, values.dtype))
    leaves = -(-size // LANES)
    points = aligned_empty((leaves, dims + 1, LANES), values.dtype)
    padded = np.append(order, np.full(leaves * LANES - size, order[-1])).reshape(leaves, LANES)
    lows = highs = values.take(padded.T, axis=0)
    points[:, :dims], points[:, dims] = lows.transpose(1, 2, 0), padded
    points[-1, dims, size - (leaves - 1) * LANES :] = np.nan
    groups: list[np.ndarray] = []
    while not groups or len(groups[-1]) > 1:
        bounds = np.empty((-(-lows.shape[1] // LANES) * LANES, dims, 2), values.dtype)
        bounds[lows.shape[1] :] = np.inf, -np.inf
        bounds[: lows.shape[1], :, 0], bounds[: lows.shape[1], :, 1] = lows.min(0), highs.max(0)
        groups.append(bounds.reshape(-1, LANES, dims, 2))
        lows, highs = groups[-1].transpose(3, 1, 0, 2)
    levels = tree_levels(size)
    boxes = aligned_empty((levels[-1], dims, 2, LANES), values.dtype)
    np.concatenate(groups, out=boxes.transpose(0, 3, 1, 2))
    return Tree(points, boxes, levels, periods.astype(values.dtype))


def tree_levels(frames: int) -> np.ndarray:
    """The `levels` of a tree of so many frames."""
    counts = [-(-frames // LANES**2)]
    while counts[-1] > 1:
        counts.append(-(-counts[-1] // LANES))
    return np.cumsum([0, *counts], dtype=np.int64)


def frame_order(tree: Tree, size: int) -> np.ndarray:
    """The frame at each place of a tree of `size` frames."""
    return tree.points[:, -1].reshape(-1)[:size].astype(np.int32)


def frame_places(tree: Tree, size: int) -> np.ndarray:
    """The inverse of `frame_order`."""
    places = np.empty(size, np.int32)
    places[frame_order(tree, size)] = np.arange(size, dtype=np.int32)
    return places


def tree_values(tree: Tree, size: int) -> np.ndarray:
    """The (frames, dims) values that the tree was built from."""
    values = np.empty((size, len(tree.periods)), tree.points.dtype)
    rows = tree.points[:, :-1].transpose(0, 2, 1).reshape(-1, len(tree.periods))
    values[frame_order(tree, size)] = rows[:size]
    return values


@kernel
def _kd_order(values: np.ndarray, order: np.ndarray, keys: np.ndarray) -> None:
    """Split along the widest axis at power-of-two sizes, so that each box is one k-d cell."""
    count, dims = values.shape
    size = LANES
    while size < count:
        size *= 2
    while size > LANES:
        for start in range(0, count - size // 2, size):
            stop = start + size if start + size < count else count
            widest, width = 0, -1.0
            for axis in range(dims):
                low = high = item(values, item(order, start) * dims + axis)
                for place in range(start, stop, 1 + (stop - start) // 65):
                    value = item(values, item(order, place) * dims + axis)
                    low, high = value if value < low else low, value if value > high else high
                if high - low > width:
                    widest, width = axis, high - low
            for place in range(start, stop):
                put(keys, place, item(values, item(order, place) * dims + widest))
            _partition(keys, order, start, stop, start + size // 2)
        size //= 2


@inlined
def _partition(keys: np.ndarray, order: np.ndarray, start: int, stop: int, rank: int) -> None:
    """Quickselect without branches on the data, which would be mispredicted half the time."""
    for _ in range(64):  # ties can stall it, and a rough split costs only speed
        if not start < rank < stop:
            return
        a, b, c = item(keys, start), item(keys, (start + stop) // 2), item(keys, stop - 1)
        a, b = (a, b) if a < b else (b, a)
        pivot, split = a if c < a else b if b < c else c, start
        for place in range(start, stop):
            key, frame = item(keys, place), item(order, place)
            put(keys, place, item(keys, split))
            put(order, place, item(order, split))
            put(keys, split, key)
            put(order, split, frame)
            split += key < pivot
        if split == start:
            return
        start, stop = (split, stop) if split <= rank else (start, split)


def room_for_leaves(frames: int) -> np.ndarray:
    """The memory that `near_leaves` needs."""
    return np.zeros((2, frames // LANES + 2 * LANES), np.int32)


@inlined
def near_leaves(tree: Tree, box: np.ndarray, radius: Real, found: np.ndarray) -> int:
    """List in ``found[0]`` the leaves closer than `radius` to a (2, dims) box, and count them."""
    boxes, levels, periods = tree.boxes, tree.levels, tree.periods
    dims, top, limit = len(periods), len(levels) - 2, full(boxes, radius)
    row, count = found.shape[1], 1
    put(found, ((top + 1) & 1) * row, 0)
    for level in range(top, -1, -1):
        parents, total = ((level + 1) & 1) * row, (level & 1) * row
        for number in range(count):
            parent, distance = item(found, parents + number), full(boxes, 0)
            for axis in range(dims):
                at = ((item(levels, level) + parent) * dims + axis) * 2 * LANES
                low, high = spread(box, axis), spread(box, box.shape[1] + axis)
                period = spread(periods, axis)
                apart = gap(load(boxes, at), load(boxes, at + LANES), low, high, period)
                distance = maximum(distance, apart)
            total = append(found, total, numbered(parent * LANES), less_bits(distance, limit))
        count = total - (level & 1) * row
    return count
