"""Neighbour counts of a one-dimensional variable, from its sorted values."""

from typing import Any, NamedTuple

import numpy as np

from ..simd.vector_code import LANES, WIDTH
from ..simd.vectors import (
    count_bits,
    farther,
    full,
    inlined,
    integer,
    item,
    kernel,
    less_bits,
    load,
    load_narrow,
    maximum,
    minimum,
    put,
    spread,
    spread_narrow,
    store,
    truncated,
)


class Line(NamedTuple):
    """A 1-D variable in sorted order."""

    values: np.ndarray  # (frames,) in time order, with room for a vector behind them
    order: np.ndarray  # the frames, by value
    ranks: np.ndarray  # the inverse of `order`
    rising: np.ndarray  # the sorted values, between LANES infinite ones on each side
    marks: np.ndarray  # for equal cells of value, a place in `rising` just before the cell
    cells: np.ndarray  # (2,): where the first cell starts, and the cells per unit
    period: np.ndarray  # (1,)


def build_line(values: np.ndarray, periods: np.ndarray) -> Line:
    """Index (frames, 1) `values`."""
    size, dtype = len(values), values.dtype
    far = np.full(LANES, np.inf, dtype)
    column = np.concatenate([values[:, 0], far])[:size]
    order = np.argsort(column, kind="stable").astype(np.int32)
    ranks = np.empty_like(order)
    ranks[order] = np.arange(size, dtype=np.int32)
    rising = np.concatenate([-far, column[order], far])
    low, high = rising[[LANES + size // 1000, LANES + size - 1 - size // 1000]].astype(float)
    scale = size / max(high - low, 1e-20)
    marks = np.searchsorted(rising, (low + np.arange(size) / scale).astype(dtype)) - 1
    cells = np.array([low, scale], dtype)
    return Line(column, order, ranks, rising, marks.astype(np.int32), cells, periods.astype(dtype))


@inlined
def _bisect(rising: np.ndarray, own: float, limit: float, period: float, sign: int) -> int:
    """The first place at which ``period + sign * (value - own) < limit`` changes its truth."""
    place, left = LANES - 1, len(rising) - 2 * LANES + 1
    while left > 1:
        offset = item(rising, place + (left >> 1)) - own
        holds = (period + offset if sign > 0 else period - offset) < limit
        place += left >> 1 if holds == (sign > 0) else 0
        left -= left >> 1
    return place + 1


@inlined
def _edge(line: Line, place: int, own: float, radius: float, sign: int) -> int:
    """The first place above the ball around `own`, or with `sign` -1 the first within it."""
    values = load_narrow(line.rising, place)
    apart = values - full(values, own) if sign > 0 else full(values, own) - values
    count = count_bits(less_bits(apart, full(values, radius)))
    if 0 < count < WIDTH:
        return place + (count if sign > 0 else WIDTH - count)
    return _bisect(line.rising, own, radius, own - own, sign)  # a crowded cell, or the far tail


def line_digammas(
    line: Line,
    windows: np.ndarray,
    windowed: bool,
    radii: np.ndarray,
    digammas: np.ndarray,
    leaves: tuple[int, int],
) -> float:
    """Sum ψ(n + 1) over a range of the sorted frames, counted in sixteens like leaves."""
    edges = room_for_edges(leaves[1] - leaves[0], radii.dtype)
    return sum_line_digammas(line, windows, windowed, radii, digammas, leaves, edges)


def room_for_edges(leaves: int, dtype: Any) -> tuple[np.ndarray, np.ndarray]:
    """The memory that `sum_line_digammas` needs."""
    return np.zeros(leaves * LANES, dtype), np.empty((2, leaves * LANES), np.int32)


@inlined
def _look_up_edges(
    line: Line, radii: np.ndarray, first: int, stop: int, own_radii: np.ndarray, near: np.ndarray
) -> None:
    """Fill in the radius of each rank, and places just before the two edges of its ball.

    Each step has a loop of its own, so that many of its reads are under way at once.
    """
    for at in range(stop - first):
        put(own_radii, at, item(radii, item(line.order, first + at)))
    low, scale = spread(line.cells, 0), spread(line.cells, 1)
    zero, last = full(low, 0), full(low, len(line.marks) - 1)
    for at in range(0, len(own_radii), LANES):
        own, radius = load(line.rising, LANES + first + at), load(own_radii, at)
        below, above = (own - radius - low) * scale, (own + radius - low) * scale
        store(near, at, truncated(minimum(maximum(below, zero), last)))
        store(near, len(own_radii) + at, truncated(minimum(maximum(above, zero), last)))
    for at in range(near.size):
        put(near, at, item(line.marks, item(near, at)))


@kernel
def sum_line_digammas(
    line: Line,
    windows: np.ndarray,
    windowed: bool,
    radii: np.ndarray,
    digammas: np.ndarray,
    leaves: tuple[int, int],
    edges: tuple[np.ndarray, np.ndarray],
) -> float:
    """`line_digammas`, in memory from `room_for_edges`."""
    total, size, rising, period = 0.0, len(line.order), line.rising, item(line.period, 0)
    (own_radii, near), first_rank = edges, leaves[0] * LANES
    stop_rank = leaves[1] * LANES if leaves[1] * LANES < size else size
    up, down = integer(1), integer(-1)  # one compiled function serves both
    _look_up_edges(line, radii, first_rank, stop_rank, own_radii, near)
    for number in range(stop_rank - first_rank):
        own, radius, count = item(rising, LANES + first_rank + number), item(own_radii, number), 0
        if radius > 0:
            start = _edge(line, integer(item(near, number)), own, radius, down)
            stop = _edge(line, integer(item(near, len(own_radii) + number)), own, radius, up)
            count = stop - start - (not windowed)
            if period < np.inf and period - (item(rising, LANES + size - 1) - own) < radius:
                wrapped = _bisect(rising, own, radius, period, down)
                count += LANES + size - (wrapped if wrapped > stop else stop)
            if period < np.inf and period + (item(rising, LANES) - own) < radius:
                wrapped = _bisect(rising, own, radius, period, up)
                count += (wrapped if wrapped < start else start) - LANES
        if windowed:
            frame = item(line.order, first_rank + number)
            centre, half_width = item(windows, 2 * frame), item(windows, 2 * frame + 1)
            first, left = integer(centre - half_width), integer(2 * half_width) + 1
            for at in range(0, left, WIDTH):
                values, periods = (
                    load_narrow(line.values, first + at),
                    spread_narrow(line.period, 0),
                )
                apart = farther(full(values, 0), values, full(values, own), periods, True)
                bits = less_bits(apart, full(values, radius))
                count -= count_bits(bits & (1 << (left - at if left - at < WIDTH else WIDTH)) - 1)
        total += item(digammas, count)
    return total
