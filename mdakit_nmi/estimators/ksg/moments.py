"""Sums over radii, from which the entropies follow."""

import math
from typing import NamedTuple

import numpy as np

from .simd.vector_code import LANES
from .simd.vectors import (
    doubled,
    full,
    inlined,
    integer,
    item,
    kernel,
    load,
    maximum,
    put,
    store,
    where_set,
)

_FACTORS = 16  # so many radii can be multiplied without leaving the range of a double
_LEAST = 1e-18  # added to each radius, so that 0 has a logarithm


class Moments(NamedTuple):
    """Columns of radii, which fill whole vectors, and their sums."""

    exponents: np.ndarray  # the dimensions of each column's pair
    sums: np.ndarray  # (5, columns): of ln ε, ε, 1/ε and ε to the exponent; then working memory


def new_moments(exponents: np.ndarray) -> Moments:
    """Sums of zero, with a column for each of the `exponents`."""
    padded = np.zeros(-(-len(exponents) // LANES) * LANES, np.int32)
    padded[: len(exponents)] = exponents
    return Moments(padded, np.zeros((5, len(padded))))


@kernel
def add_moments(radii: np.ndarray, moments: Moments) -> None:
    """Add (rows, columns) radii to the sums."""
    _add_rows(radii, len(radii), 1.0, moments)


@kernel
def radius_sums(radii: np.ndarray, moments: Moments, sums: np.ndarray) -> None:
    """Write the four sums of one pair. The last becomes the ln of the radius of mean volume.

    The `moments` are one vector of columns, all with the pair's exponent.
    """
    rows, columns, dims = len(radii) // LANES, moments.sums, item(moments.exponents, 0)
    largest, top = full(radii, 0), 0.0
    for row in range(rows):
        largest = maximum(largest, load(radii, row * LANES))
    store(columns, 0, doubled(largest))
    for lane in range(LANES):
        top = item(columns, lane) if item(columns, lane) > top else top
    for at in range(rows * LANES, len(radii)):
        top = item(radii, at) if item(radii, at) > top else top
    top += _LEAST  # powers below 1 cannot overflow
    for field in range(4):
        store(columns, field * LANES, full(columns, 0))
    _add_rows(radii, integer(rows), top, moments)
    logs = total = inverse = volume = 0.0
    for lane in range(LANES):
        logs, total = logs + item(columns, lane), total + item(columns, LANES + lane)
        inverse += item(columns, 2 * LANES + lane)
        volume += item(columns, 3 * LANES + lane)
    for at in range(rows * LANES, len(radii)):
        radius = item(radii, at) + _LEAST
        logs, total, inverse = logs + math.log(radius), total + radius, inverse + 1 / radius
        volume += math.exp(dims * math.log(radius / top))
    put(sums, 0, logs)
    put(sums, 1, total)
    put(sums, 2, inverse)
    put(sums, 3, math.log(top) + math.log(volume / len(radii)) / dims)


@inlined
def _add_rows(radii: np.ndarray, rows: int, unit: float, moments: Moments) -> None:
    """The powers are those of ε / `unit`."""
    exponents, sums = moments
    width, one = len(exponents), full(sums, 1)
    for start in range(0, rows, _FACTORS):
        for at in range(0, width, LANES):
            own, top = load(exponents, at), 0
            for lane in range(LANES):
                top |= item(exponents, at + lane)
            total = inverse = volume = full(sums, 0)
            product = one
            for row in range(start, start + _FACTORS if start + _FACTORS < rows else rows):
                radius = doubled(load(radii, row * width + at)) + full(sums, _LEAST)
                total, inverse, product = total + radius, inverse + one / radius, product * radius
                power, factor, bit = one, radius * full(sums, 1 / unit), 1
                while bit <= top:
                    power = where_set(own, bit, power * factor, power)
                    factor, bit = factor * factor, 2 * bit
                volume = volume + power
            store(sums, width + at, load(sums, width + at) + total)
            store(sums, 2 * width + at, load(sums, 2 * width + at) + inverse)
            store(sums, 3 * width + at, load(sums, 3 * width + at) + volume)
            store(sums, 4 * width + at, product)
            for place in range(at, at + LANES):
                put(sums, place, item(sums, place) + math.log(item(sums, 4 * width + place)))
