"""Add up the ψ terms of each pair, from the neighbours within its radius."""

from typing import NamedTuple

import numpy as np

from ..simd.vector_code import WIDTH
from ..simd.vectors import inlined, item, prefetch, put
from .counts import count_within
from .lists import Lists
from .part_counts import Parts, add_part_digammas


class Pairs(NamedTuple):
    """The partners of each variable, and the sums of the pairs."""

    starts: np.ndarray  # of each variable's partners
    partners: np.ndarray
    rows: np.ndarray  # twice the pair's number, plus 1 where the variable is its second
    digammas: np.ndarray
    sums: np.ndarray  # (rows, 1 + parts): of ψ(n + 1)


def new_pairs(pairs: np.ndarray, variables: int, digammas: np.ndarray, parts: int) -> Pairs:
    """Sums of zero for (2, pairs) pairs of so many variables."""
    ends = pairs.T.ravel()
    rows = np.argsort(ends.astype(np.min_scalar_type(variables)), kind="stable").astype(np.int32)
    starts = np.append(0, np.cumsum(np.bincount(ends, minlength=variables)))
    sums = np.zeros((len(ends), 1 + parts))
    return Pairs(starts, ends[rows ^ 1].astype(np.int32), rows, digammas, sums)


@inlined
def fetch_sums(rows: np.ndarray, pairs: Pairs, parts: Parts | None, radii: np.ndarray) -> None:
    """Start fetching what the pairs of a vector of `rows` will write to."""
    for lane in range(WIDTH):
        row, width = item(rows, lane), pairs.sums.shape[1]
        prefetch(radii, row >> 1, 1)
        if parts is None:
            prefetch(pairs.sums, row, 1)
        else:
            prefetch(pairs.sums, (row & -2) * width, 2 * width + 7)
            prefetch(parts.joint, (row >> 1) * width, width + 7)


@inlined
def add_digamma(pairs: Pairs, row: int, count: int) -> None:
    """Add ψ(count + 1) to a row, if there are no parts."""
    put(pairs.sums, row, item(pairs.sums, row) + item(pairs.digammas, count))


@inlined
def add_neighbours(
    lists: Lists,
    number: int,
    radius: float,
    shell: tuple[int, int],
    pairs: Pairs,
    parts: Parts | None,
    row: int,
) -> None:
    """Add to a row the terms of a list's entries within `radius`, given the `shell_around` it."""
    if parts is None:
        add_digamma(pairs, row, count_within(lists, number, radius, shell))
    else:
        add_part_digammas(lists, number, radius, shell, parts, pairs.digammas, pairs.sums, row)
