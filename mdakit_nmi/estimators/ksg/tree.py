"""Frames grouped into leaves of sixteen close points, under a sixteen-way tree of boxes."""

from typing import Any, NamedTuple

import numpy as np

from ...common.compiled import compiled
from .vectors import (
    LANES,
    Real,
    aligned_zeros,
    full,
    inlined,
    kernel,
    less_bits,
    load,
    lowest_bit,
    maximum,
    minimum,
)


class Tree(NamedTuple):
    """Any order of the frames gives exact searches; a spatial one makes them fast."""

    points: np.ndarray  # (leaves, dims + 1, LANES); last row: frame numbers, NaN for padding
    boxes: np.ndarray  # (groups, dims, 2, LANES): lower and upper bounds of sixteen children
    levels: np.ndarray  # the first group of each level, from the leaves up; then the total
    periods: np.ndarray  # (dims,), infinite where an axis does not wrap


def build_tree(values: np.ndarray, periods: np.ndarray, order: np.ndarray | None = None) -> Tree:
    """Index (frames, dims) `values`, in k-d order unless an `order` is given."""
    dims = values.shape[1]
    if order is None:
        order = np.argsort(values[:, 0]).astype(np.int32) if dims == 1 else _kd_order(values)
    counts = [-(-len(values) // LANES)]
    while len(counts) == 1 or counts[-1] > 1:
        counts.append(-(-counts[-1] // LANES))
    levels = np.cumsum([0, *counts[1:]])
    points = aligned_zeros((counts[0], dims + 1, LANES), values.dtype)
    boxes = aligned_zeros((levels[-1], dims, 2, LANES), values.dtype)
    boxes[:, :, 0], boxes[:, :, 1] = np.inf, -np.inf
    _fill(values, order, points, boxes, levels)
    return Tree(points, boxes, levels, periods.astype(values.dtype))


@kernel
def _fill(
    values: np.ndarray, order: np.ndarray, points: np.ndarray, boxes: np.ndarray, levels: np.ndarray
) -> None:
    dims = values.shape[1]
    for leaf in range(len(points)):
        for lane in range(LANES):
            place = leaf * LANES + lane
            frame = np.uintp(order[min(place, len(order) - 1)])
            for axis in range(dims):
                points[leaf, axis, lane] = values[frame, axis]
            points[leaf, dims, lane] = frame if place < len(order) else np.nan
    for leaf in range(len(points)):
        for axis in range(dims):
            _enclose(boxes, leaf, axis, points[leaf, axis], points[leaf, axis])
    for level in range(len(levels) - 2):
        for group in range(levels[level], levels[level + 1]):
            node = levels[level + 1] * LANES + group - levels[level]
            for axis in range(dims):
                _enclose(boxes, node, axis, boxes[group, axis, 0], boxes[group, axis, 1])


@inlined
def _enclose(boxes: np.ndarray, node: int, axis: int, lows: np.ndarray, highs: np.ndarray) -> None:
    low, high = lows[0], highs[0]
    for lane in range(1, LANES):
        low = lows[lane] if lows[lane] < low else low
        high = highs[lane] if highs[lane] > high else high
    boxes[node // LANES, axis, 0, node % LANES] = low
    boxes[node // LANES, axis, 1, node % LANES] = high


@compiled
def _kd_order(values: np.ndarray) -> np.ndarray:
    """Split along the widest axis at power-of-two sizes, so that each box is one k-d cell."""
    order = np.arange(len(values), dtype=np.int32)
    keys = np.empty(len(values), dtype=values.dtype)
    size = LANES
    while size < len(values):
        size *= 2
    while size > LANES:
        for start in range(0, len(values) - size // 2, size):
            stop = min(start + size, len(values))
            axis = _widest_axis(values, order[start:stop])
            for place in range(start, stop):
                keys[place] = values[order[place], axis]
            _partition(keys[start:stop], order[start:stop], size // 2)
        size //= 2
    return order


@kernel
def _widest_axis(values: np.ndarray, frames: np.ndarray) -> int:
    widest, width = 0, -1.0
    for axis in range(values.shape[1]):
        low = high = values[frames[0], axis]
        for place in range(0, len(frames), max(1, len(frames) // 64)):
            low, high = (
                min(low, values[frames[place], axis]),
                max(high, values[frames[place], axis]),
            )
        if high - low > width:
            widest, width = axis, high - low
    return widest


@kernel
def _partition(keys: np.ndarray, order: np.ndarray, rank: int) -> None:
    """Quickselect without branches on the data, which would be mispredicted half the time."""
    start, stop = 0, len(keys)
    for _ in range(64):  # ties can stall it, and a rough split costs only speed
        if stop - start < 2 or rank in (start, stop):
            return
        a, b, c = keys[start], keys[(start + stop) // 2], keys[stop - 1]
        pivot = max(min(a, b), min(max(a, b), c))
        split = np.uintp(start)
        for place in range(np.uintp(start), np.uintp(stop)):
            key, frame = keys[place], order[place]
            keys[place], order[place] = keys[split], order[split]
            keys[split], order[split] = key, frame
            split += np.uintp(key < pivot)
        if np.intp(split) == start:
            return
        middle = int(np.intp(split))
        start, stop = (middle, stop) if middle <= rank else (start, middle)


@inlined
def gap(low: Any, high: Any, other_low: Any, other_high: Any, period: Any) -> Any:
    """The least distance between two intervals. Rounding keeps it a true lower bound."""
    direct = maximum(low - other_high, other_low - high)
    return minimum(direct, period - maximum(high - other_low, other_high - low))


@kernel
def near_leaves(tree: Tree, box: np.ndarray, radius: Real, found: np.ndarray) -> int:
    """List in ``found[0]`` the leaves closer than `radius` to a (2, dims) box, and count them."""
    boxes, levels, periods = tree.boxes, tree.levels, tree.periods
    dims, top, limit = len(periods), len(levels) - 2, full(boxes, radius)
    found[(top + 1) % 2, 0], count = 0, 1
    for level in range(top, -1, -1):
        parents, children, total = found[(level + 1) % 2], found[level % 2], 0
        for parent in parents[:count]:
            distance = full(boxes, 0)
            for axis in range(dims):
                at = ((levels[level] + parent) * dims + axis) * 2 * LANES
                low, high = full(boxes, box[0, axis]), full(boxes, box[1, axis])
                period = full(boxes, periods[axis])
                apart = gap(load(boxes, at), load(boxes, at + LANES), low, high, period)
                distance = maximum(distance, apart)
            bits = less_bits(distance, limit)
            while bits:
                children[np.uintp(total)] = parent * LANES + lowest_bit(bits)
                total, bits = total + 1, bits & (bits - 1)
        count = total
    return count
