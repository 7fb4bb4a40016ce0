"""The kernel for two 1-D variables: strips of the first, each sorted by the second.

Its cost per frame does not grow with the number of frames. A vector of queries that follow each
other in a strip scans that strip and then those beside it, up and down, while any may be closer.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ..search.line import Line
from ..simd.smallest import Usual, in_registers, keep_smallest
from ..simd.vector_code import LANES, WIDTH
from ..simd.vectors import (
    aligned_empty,
    barred,
    count_bits,
    farther,
    first_bits,
    full,
    gap,
    inlined,
    integer,
    item,
    kernel,
    less_bits,
    load_narrow,
    maximum,
    put,
    spread_narrow,
    store,
    where_bits,
)

_STRIP = 2.0 if WIDTH == 16 else 1.2  # frames in a strip, relative to sqrt(k N)


class Strips(NamedTuple):
    """All frames, strip by strip."""

    points: np.ndarray  # (3, places): first value, second value, frame number (NaN for padding)
    marks: np.ndarray  # the second value of every `WIDTH`-th place
    ends: np.ndarray  # of the strips, while they are filled
    periods: np.ndarray  # (2,)
    length: int  # of each strip but the last


def new_strips(frames: int, k: int, dtype: Any) -> Strips:
    """Room for one pair at a time."""
    leaves = int(_STRIP * math.sqrt(k * frames) / LANES) | 1  # odd, or the cache would thrash
    points = aligned_empty((3, -(-frames // LANES) * LANES), dtype)
    marks = np.empty(points.shape[1] // WIDTH + WIDTH, dtype)
    ends = np.empty(-(-frames // (leaves * LANES)), np.int32)
    return Strips(points, marks, ends, np.empty(2, dtype), leaves * LANES)


def wraps_of(first: Line, second: Line) -> tuple[int, ...]:
    """A tuple that is empty if neither variable has a period. The compiler knows its length."""
    return (0,) * (min(first.period.item(), second.period.item()) < np.inf)


def room_for_queries(k: int, dtype: Any) -> np.ndarray:
    """The memory that one call of `strip_radii` needs."""
    return aligned_empty((k + 3, WIDTH), dtype)


@kernel
def deal(first: Line, second: Line, strips: Strips) -> None:
    """Fill the strips from two variables, in one pass."""
    points, ends, size = strips.points, strips.ends, len(first.order)
    row, share = points.shape[1], 1 / strips.length
    put(strips.periods, 0, item(first.period, 0))
    put(strips.periods, 1, item(second.period, 0))
    for strip in range(len(ends)):
        put(ends, strip, strip * strips.length)
    for rank in range(size):
        frame = item(second.order, rank)
        strip = integer((item(first.ranks, frame) + 0.5) * share)
        place = item(ends, strip)
        put(points, place, item(first.values, frame))
        put(points, row + place, item(second.rising, LANES + rank))
        put(points, 2 * row + place, frame)
        put(ends, strip, place + 1)
    for place in range(size, row):
        put(points, place, item(points, place - 1))
        put(points, row + place, item(points, row + place - 1))
        put(points, 2 * row + place, np.nan)
    for mark in range(row // WIDTH):
        put(strips.marks, mark, item(points, row + mark * WIDTH))


@kernel
def strip_radii(
    first: Line,
    strips: Strips,
    windows: np.ndarray,
    windowed: bool,
    leaves: tuple[int, int],
    best: np.ndarray,
    radii: np.ndarray,
    wraps: tuple[int, ...],
    usual: Usual,
) -> None:
    """Write the distance to the k-th neighbour into `radii`, for a range of sixteens of places.

    `best` is from `room_for_queries`, and `wraps` from `wraps_of`.
    """
    points, rising, length = strips.points, first.rising[LANES:-LANES], strips.length
    k, lanes, best = 5 if len(usual) else len(best) - 3, best[-3:], in_registers(best, usual)
    size, row = len(rising), points.shape[1]
    count, period = (size + length - 1) // length, spread_narrow(strips.periods, 0)
    for place in range(leaves[0] * LANES, leaves[1] * LANES, WIDTH):
        home, real = place // length, size - place if size - place < WIDTH else WIDTH
        centre, own = load_narrow(points, 2 * row + place), load_narrow(points, place)
        half_width, bound = full(own, 0), where_bits(full(own, np.inf), first_bits(real))
        if windowed:
            for lane in range(real):
                frame = integer(item(points, 2 * row + place + lane))
                put(lanes, lane, item(windows, 2 * frame))
                put(lanes, WIDTH + lane, item(windows, 2 * frame + 1))
            centre, half_width = load_narrow(lanes, 0), load_narrow(lanes, WIDTH)
        for level in range(k):
            store(best, level * WIDTH, bound)
        right, left, open_sides, side = home, home - 1, 3, 1
        while open_sides and right - left <= count:
            strip = right if side == 1 else left
            around = not 0 <= strip < count
            strip += -count if strip >= count else count if strip < 0 else 0
            last = (strip + 1) * length if strip < count - 1 else size
            low, high = spread_narrow(rising, strip * length), spread_narrow(rising, last - 1)
            apart = low - own if side == 1 else own - high
            if less_bits(apart + period if around else apart, bound):
                masked = windowed or strip == count - 1
                apart = gap(low, high, own, own, period)  # the other way round may be shorter
                window = centre, half_width
                bound = _scan(strips, place, strip, masked, window, apart, k, best, wraps)
                right, left = right + (side == 1), left - (side == 2)
            else:
                open_sides -= side
            side = 3 - side if open_sides == 3 else open_sides
        store(lanes, 2 * WIDTH, bound)
        for lane in range(real):
            frame = integer(item(points, 2 * row + place + lane))
            put(radii, frame, item(lanes, 2 * WIDTH + lane))


@inlined
def _scan(
    strips: Strips,
    place: int,
    strip: int,
    masked: bool,
    window: tuple[Any, Any],
    apart: Any,
    k: int,
    best: np.ndarray,
    wraps: tuple[int, ...],
) -> Any:
    """Go up and down a strip, which is at least `apart` from the queries, four frames a step."""
    points, row = strips.points, strips.points.shape[1]
    low = strip * strips.length
    span = strips.length if low + strips.length < row else row - low
    start = place
    if not low <= place < low + span:
        middle, last = spread_narrow(points, row + place + WIDTH // 2), (low + span) // WIDTH
        below = 0
        for at in range(low // WIDTH, last, WIDTH):
            bits = less_bits(load_narrow(strips.marks, at), middle)
            below += count_bits(bits & first_bits(last - at))
        start = low + (below - (below > 0)) * WIDTH
        below = count_bits(less_bits(load_narrow(points, row + start), middle))
        start += below - (below > 0) & ~3
    x, y, bound = (
        load_narrow(points, place),
        load_narrow(points, row + place),
        load_narrow(best, (k - 1) * WIDTH),
    )
    periods = spread_narrow(strips.periods, 0), spread_narrow(strips.periods, 1)
    ahead, step, periodic = start, 4, len(wraps) > 0
    for _ in range(span // 4):
        while True:
            beyond = not low <= ahead < low + span
            at = ahead + (0 if not beyond else -span if step > 0 else span)
            near = spread_narrow(points, row + at + (0 if step > 0 else 3))
            rise = near - y if step > 0 else y - near
            if less_bits(maximum(rise + periods[1] if beyond else rise, apart), bound):
                break
            if step < 0:
                return bound
            ahead, step = start - 4, -4
        a = b = c = d = full(x, 0)
        if masked or place <= at < place + WIDTH:
            centre, half_width = window
            a = barred(spread_narrow(points, 2 * row + at), centre, half_width)
            b = barred(spread_narrow(points, 2 * row + at + 1), centre, half_width)
            c = barred(spread_narrow(points, 2 * row + at + 2), centre, half_width)
            d = barred(spread_narrow(points, 2 * row + at + 3), centre, half_width)
        for axis in range(2):
            own, period, first = (
                y if axis else x,
                periods[1] if axis else periods[0],
                axis * row + at,
            )
            a = farther(a, spread_narrow(points, first), own, period, periodic)
            b = farther(b, spread_narrow(points, first + 1), own, period, periodic)
            c = farther(c, spread_narrow(points, first + 2), own, period, periodic)
            d = farther(d, spread_narrow(points, first + 3), own, period, periodic)
        bound = keep_smallest(best, k, a, b, c, d)
        ahead += step
    return bound
