"""Neighbour counts of a one-dimensional variable, from its sorted values."""

from typing import NamedTuple

import numpy as np

from .vectors import LANES, count_bits, full, inlined, item, kernel, less_bits, load

_STRIDE = 4 * LANES  # values between two marks


class Scale(NamedTuple):
    """Ascending values, and every `_STRIDE`-th of them; both are padded with infinity."""

    values: np.ndarray
    marks: np.ndarray


class Line(NamedTuple):
    """A 1-D variable in sorted order."""

    values: np.ndarray  # (frames,) in time order
    order: np.ndarray  # the frames, by value
    ranks: np.ndarray  # the inverse of `order`
    rising: Scale
    falling: Scale  # of the negated values
    period: np.ndarray  # (1,)


def build_line(values: np.ndarray, periods: np.ndarray) -> Line:
    """Index (frames, 1) `values`."""
    column = np.ascontiguousarray(values[:, 0])
    order = np.argsort(column).astype(np.int32)
    ranks = np.empty_like(order)
    ranks[order] = np.arange(len(order), dtype=np.int32)
    rising = column[order]
    scales = (Scale(_padded(side), _padded(side[::_STRIDE])) for side in (rising, -rising[::-1]))
    return Line(column, order, ranks, next(scales), next(scales), periods.astype(values.dtype))


def _padded(values: np.ndarray) -> np.ndarray:
    padded = np.full(len(values) + _STRIDE, np.inf, values.dtype)
    padded[: len(values)] = values
    return padded


@inlined
def _count_close(ascending: np.ndarray, start: int, own: float, radius: float) -> int:
    """How many of the `_STRIDE` values from `start` exceed `own` by less than `radius`."""
    count = 0
    for offset in range(0, _STRIDE, LANES):
        apart = load(ascending, start + offset) - full(ascending, own)
        count += count_bits(less_bits(apart, full(ascending, radius)))
    return count


@inlined
def _count_above(scale: Scale, place: int, radius: float) -> int:
    """How many values after `place` are closer to it than `radius`."""
    own, mark, passed = item(scale.values, place), place // _STRIDE, _STRIDE
    while passed == _STRIDE:
        passed = _count_close(scale.marks, mark + 1, own, radius)
        mark += passed
    start = mark * _STRIDE
    return max(0, start + _count_close(scale.values, start, own, radius) - place - 1)


@inlined
def _count_wrapped(scale: Scale, place: int, inside: int, radius: float, period: float) -> int:
    """How many values beyond the `inside` ones after `place` are close the other way round."""
    last = other = len(scale.values) - _STRIDE - 1
    while other > place + inside and period - (scale.values[other] - scale.values[place]) < radius:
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
    for place in range(leaves[0] * LANES, min(leaves[1] * LANES, size)):
        frame, mirrored = item(line.order, place), size - 1 - place
        radius = item(radii, frame)
        above = _count_above(line.rising, place, radius)
        below = _count_above(line.falling, mirrored, radius)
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
        total += item(digammas, count)
    return total
