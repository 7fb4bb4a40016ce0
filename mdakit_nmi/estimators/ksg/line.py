"""Neighbour counts of a one-dimensional variable, from its sorted values."""

from typing import NamedTuple

import numpy as np

from .vectors import LANES, count_bits, full, inlined, kernel, less_bits, load

_STRIDE = 64  # places per step of the search, which one glance at four vectors then resolves


class Line(NamedTuple):
    """A 1-D variable in sorted order."""

    values: np.ndarray  # (frames,) in time order
    order: np.ndarray  # the frames, by value
    ranks: np.ndarray  # the inverse of `order`
    rising: np.ndarray  # sorted values, padded with infinity
    falling: np.ndarray  # the same for the negated values
    period: np.ndarray  # (1,)


def build_line(values: np.ndarray, periods: np.ndarray) -> Line:
    """Index (frames, 1) `values`."""
    column = np.ascontiguousarray(values[:, 0])
    order = np.argsort(column).astype(np.int32)
    ranks = np.empty_like(order)
    ranks[order] = np.arange(len(order), dtype=np.int32)
    padding = np.full(_STRIDE, np.inf, dtype=values.dtype)
    rising = np.concatenate([column[order], padding])
    falling = np.concatenate([-rising[len(order) - 1 :: -1], padding])
    return Line(column, order, ranks, rising, falling, periods.astype(values.dtype))


@inlined
def _count_above(ascending: np.ndarray, place: int, radius: float, levels: int) -> int:
    """How many values after `place` are closer to it than `radius`."""
    own, end = ascending[np.uintp(place)], len(ascending) - _STRIDE
    if ascending[np.uintp(min(place + (_STRIDE << levels), end))] - own < radius:
        while (_STRIDE << levels) < end:
            levels += 1
    inside = place
    for level in range(levels - 1, -1, -1):
        probe = min(inside + (_STRIDE << level), end)
        inside += (probe - inside) * (ascending[np.uintp(probe)] - own < radius)
    count = inside - place
    for at in range(inside + 1, inside + 1 + _STRIDE, LANES):
        apart = load(ascending, at) - full(ascending, own)
        count += count_bits(less_bits(apart, full(ascending, radius)))
    return count


@inlined
def _count_wrapped(
    ascending: np.ndarray, place: int, inside: int, radius: float, period: float
) -> int:
    """How many values beyond the `inside` ones after `place` are close the other way round."""
    last = other = len(ascending) - _STRIDE - 1
    while other > place + inside and period - (ascending[other] - ascending[place]) < radius:
        other -= 1
    return last - other


@kernel
def line_digammas(
    line: Line,
    windows: np.ndarray,
    windowed: bool,
    radii: np.ndarray,
    digammas: np.ndarray,
    leaves: tuple[int, int],
) -> float:
    """Sum ψ(n + 1) over a range of the sorted frames, counted in sixteens like leaves."""
    total, size, period = 0.0, len(line.order), line.period[0]
    levels = max(0, int(np.log2(16 * np.sqrt(size) / _STRIDE)))  # enough for most counts
    for place in range(leaves[0] * LANES, min(leaves[1] * LANES, size)):
        frame, mirrored = np.uintp(line.order[np.uintp(place)]), size - 1 - place
        radius = radii[frame]
        above = _count_above(line.rising, place, radius, levels)
        below = _count_above(line.falling, mirrored, radius, levels)
        count = above + below
        if period < np.inf:
            count += _count_wrapped(line.rising, place, above, radius, period)
            count += _count_wrapped(line.falling, mirrored, below, radius, period)
        if windowed:
            centre, half_width = windows[frame, 0], windows[frame, 1]
            own = line.values[frame]
            for value in line.values[int(centre - half_width) : int(centre + half_width) + 1]:
                count -= min(abs(value - own), period - abs(value - own)) < radius
            count += radius > 0  # the frame itself was never counted
        total += digammas[np.uintp(count)]
    return total
