"""Sums over radii, from which the entropies follow."""

import math

import numpy as np

from .vectors import LANES, doubled, full, item, kernel, load, put, store, where_set

_FACTORS = 16  # so many radii can be multiplied without leaving the range of a double


@kernel
def add_moments(radii: np.ndarray, exponents: np.ndarray, unit: float, sums: np.ndarray) -> None:
    """Add ln ε, ε, 1/ε and (ε/`unit`) to the `exponents` to the first four rows of `sums`.

    Each column of the `radii` is summed on its own, and they must fill whole vectors. The fifth row
    of `sums` is working memory.
    """
    rows, width = radii.shape
    one = full(sums, 1)
    for start in range(0, rows, _FACTORS):
        for at in range(0, width, LANES):
            own, top = load(exponents, at), 0
            for lane in range(LANES):
                top |= item(exponents, at + lane)
            total = inverse = volume = full(sums, 0)
            product = one
            for row in range(start, start + _FACTORS if start + _FACTORS < rows else rows):
                radius = doubled(load(radii, row * width + at)) + full(sums, 1e-18)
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
