"""The two kinds of task: some frames of many pairs, or all frames of some pairs.

A task gives a (fields, pairs) array to be added to the totals. Its size and content never depend
on the number of workers, so neither does the result.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ...common.threads import ordered_map, stop_if_cancelled
from .indexes import Indexes
from .line import line_digammas
from .neighbours import new_scratch
from .pairwise import pair_radii, radius_sums, strip_order, tree_digammas
from .shared import (
    Queries,
    add_digammas,
    add_moments,
    find_radii,
    find_reaches,
    list_neighbours,
    new_lists,
    share_radii,
)
from .tree import build_tree
from .vectors import LANES, aligned_zeros

# Sums over frames, except that `pair_sums` gives the last three as logarithms of radii.
FIRST_DIGAMMA, SECOND_DIGAMMA, LOG_RADIUS, RADIUS, INVERSE = range(5)
VOLUME, MEDIAN_RADIUS, MEDIAN_VOLUME = range(5, 8)
FIELDS = 8

_REACH_DEPTH = 16
_LEAVES_PER_STEP = 1024


class Block(NamedTuple):
    """The wanted pairs between two groups of variables, or within one."""

    rows: np.ndarray
    columns: np.ndarray
    row_places: np.ndarray  # for each pair, its place in `rows`
    column_places: np.ndarray
    swapped: np.ndarray  # whether its first variable is the column


def block_sums(indexes: Indexes, block: Block, frames: np.ndarray) -> np.ndarray:
    """Sums over the query `frames` for the pairs of a block, by the shared kernel."""
    within = np.array_equal(block.rows, block.columns)
    groups = [block.rows] if within else [block.rows, block.columns]
    for variable in np.roll(np.concatenate(groups), 37 * int(frames[0])):  # threads start apart
        stop_if_cancelled()
        indexes.tree(variable)
    size, k, dims = len(indexes.windows), indexes.k, indexes.variables.dims
    slots = np.full(size, -1, dtype=np.int32)
    slots[frames] = np.arange(len(frames))
    queries = Queries(frames, slots, indexes.windows[frames])
    scratch = new_scratch(size, int(dims.max()), indexes.dtype)
    zeros = partial(aligned_zeros, dtype=indexes.dtype)
    tiles = [indexes.tiles(group) for group in groups]
    widths = [len(tile.values) * LANES for tile in tiles]
    sides = [(side, len(groups) - 1 - side) for side in range(len(groups))]

    spacing = max(1, round(np.sqrt(k * size) / _REACH_DEPTH))
    reaches = [zeros((len(frames), width)) for width in widths]
    for tile, reach in zip(tiles, reaches, strict=True):
        find_reaches(tile, queries, spacing, scratch, zeros((_REACH_DEPTH, LANES)), reach)

    wanted = [zeros((widths[own], widths[other])) for own, other in sides]
    wanted[0][block.row_places, block.column_places] = np.inf
    wanted[-1][block.column_places, block.row_places] = np.inf
    radii = [zeros((len(frames), *mask.shape)) for mask in wanted]
    active = [
        (*side, row)
        for side in sides
        for row in np.flatnonzero(wanted[side[0]].any(axis=1)).tolist()
    ]
    best, lists = zeros((k, LANES)), new_lists(size, len(frames), k, indexes.dtype)
    for own, other, row in active:
        stop_if_cancelled()
        tree, reach = indexes.tree(groups[own][row]), reaches[own][:, row].copy()
        partners = tiles[other], reaches[other], wanted[own][row]
        place = 0
        while place < size:
            count, place = list_neighbours(tree, place, reach, queries, scratch, lists)
            find_radii(
                tree, lists, count, reach, *partners, queries, scratch, best, radii[own], row
            )
    share_radii(radii[0], radii[-1])

    digammas = [np.zeros(mask.shape) for mask in wanted]
    moments, work = np.zeros((widths[0], 4, widths[-1])), np.zeros((3, widths[-1]))
    column_dims = np.resize(dims[block.columns], widths[-1])
    for own, other, row in active:
        stop_if_cancelled()
        tree, largest = (
            indexes.tree(groups[own][row]),
            np.zeros(2 + widths[other] // 48, indexes.dtype),
        )
        sums = digammas[own][row]
        add_digammas(tree, queries, radii[own], row, indexes.digammas, scratch, largest, sums)
        if own == 0:
            add_moments(radii[0], row, dims[block.rows[row]] + column_dims, work, moments[row])

    totals = np.zeros((FIELDS, len(block.swapped)))
    of_row = digammas[0][block.row_places, block.column_places]
    of_column = digammas[-1][block.column_places, block.row_places]
    totals[FIRST_DIGAMMA] = np.where(block.swapped, of_column, of_row)
    totals[SECOND_DIGAMMA] = np.where(block.swapped, of_row, of_column)
    totals[[LOG_RADIUS, RADIUS, VOLUME, INVERSE]] = moments[
        block.row_places, :, block.column_places
    ].T
    return totals


def pair_sums(indexes: Indexes, first: int, second: int, medians: bool, n_jobs: int) -> np.ndarray:
    """Sums over all frames for one pair, by the pairwise kernel."""
    dims, windows = indexes.variables.dims, indexes.windows
    if dims[first] == dims[second] == 1:
        x, y = indexes.line(first), indexes.line(second)
        joint, periods = np.column_stack([x.values, y.values]), np.concatenate([x.period, y.period])
        tree = build_tree(joint, periods, strip_order(x.ranks, y.order))
    else:
        both = zip(indexes.values(first), indexes.values(second), strict=True)
        tree = build_tree(*(np.hstack(part) for part in both))
    count = len(tree.points)
    steps = [(s, min(s + _LEAVES_PER_STEP, count)) for s in range(0, count, _LEAVES_PER_STEP)]

    def in_steps(function: Callable[[tuple[int, int]], Any]) -> list:
        def step(leaves: tuple[int, int]) -> Any:
            stop_if_cancelled()
            return function(leaves)

        return list(map(step, steps) if n_jobs == 1 else ordered_map(step, steps, n_jobs=n_jobs))

    def digamma_sum(variable: int) -> float:
        rest = radii, indexes.digammas
        if dims[variable] == 1:
            line = indexes.line(variable), windows, indexes.windowed
            return sum(in_steps(lambda leaves: line_digammas(*line, *rest, leaves)))
        own = indexes.tree(variable), windows
        return sum(in_steps(lambda leaves: tree_digammas(*own, *rest, leaves)))

    radii = np.empty(len(windows), dtype=indexes.dtype)
    in_steps(lambda leaves: pair_radii(tree, windows, indexes.k, leaves, radii))
    totals = _moments(radii, int(dims[first] + dims[second]), medians)
    totals[FIRST_DIGAMMA], totals[SECOND_DIGAMMA] = digamma_sum(first), digamma_sum(second)
    return totals


def _moments(radii: np.ndarray, dims: int, medians: bool) -> np.ndarray:
    totals = np.zeros(FIELDS)
    totals[[LOG_RADIUS, RADIUS, INVERSE, VOLUME]] = radius_sums(radii, dims)
    if medians:
        middle = [(len(radii) - 1) // 2, len(radii) // 2]
        two = np.partition(radii, middle)[middle]
        totals[[MEDIAN_RADIUS, MEDIAN_VOLUME]] = radius_sums(two, 1)[-1], radius_sums(two, dims)[-1]
    return totals
