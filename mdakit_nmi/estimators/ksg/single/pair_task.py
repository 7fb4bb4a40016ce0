"""One task of the kernels for single pairs: all frames of one pair."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from scipy.special import digamma

from ....common.threads import ordered_map, stop_if_cancelled
from ..fields import FIELDS, FIRST_DIGAMMA, JOINT_DIGAMMA, LOG_RADIUS, MEDIAN_RADIUS, VOLUME
from ..moments import new_moments, radius_sums
from ..search.indexes import Indexes
from ..search.line import line_digammas
from ..search.tree import Tree, build_tree, frame_order, tree_values
from ..simd.smallest import usual_of
from ..simd.vector_code import LANES
from .pairwise import pair_radii, tree_digammas
from .strips import deal, new_strips, room_for_queries, strip_radii, wraps_of

_LEAVES_PER_STEP = 1024


def pair_sums(indexes: Indexes, pair: Sequence[int], medians: bool, n_jobs: int) -> np.ndarray:
    """(1 + parts, fields) sums: of all frames, then without each part.

    The volumes and the medians are logarithms of radii.
    """
    windows, size = indexes.windows, len(indexes.windows)
    dims = sum(int(indexes.variables.dims[variable]) for variable in pair)
    radii = np.empty(size, dtype=indexes.dtype)
    if dims == 2:
        first, second = map(indexes.line, pair)
        strips = new_strips(size, indexes.k, indexes.dtype)
        deal(first, second, strips)
        wraps, usual = wraps_of(first, second), usual_of(indexes.k)

        def search(leaves: tuple[int, int]) -> None:
            best = room_for_queries(indexes.k, indexes.dtype)
            strip_radii(first, strips, windows, indexes.windowed, leaves, best, radii, wraps, usual)

        _in_steps(search, size, n_jobs)
    else:
        joint = _joint_tree(indexes, pair)
        _in_steps(lambda leaves: pair_radii(joint, windows, indexes.k, leaves, radii), size, n_jobs)

    def digamma_sum(variable: int) -> float:
        if indexes.variables.dims[variable] > 1:
            return _tree_sum(indexes.tree(variable), windows, radii, indexes.digammas, n_jobs)
        line = indexes.line(variable), windows, indexes.windowed, radii, indexes.digammas
        return sum(_in_steps(lambda leaves: line_digammas(*line, leaves), size, n_jobs))

    sums = np.zeros((1 + indexes.n_parts, FIELDS))
    sums[0] = _moments(radii, dims, medians)
    sums[0, FIRST_DIGAMMA:JOINT_DIGAMMA] = [digamma_sum(variable) for variable in pair]
    if indexes.n_parts:
        trees = [*map(indexes.tree, pair), _joint_tree(indexes, pair)]
        for part in range(indexes.n_parts):
            kept = indexes.parts != part
            sums[1 + part] = _moments(radii[kept], dims, medians)
            rest = _windows_among(windows, kept), radii[kept], indexes.digammas, n_jobs
            sums[1 + part, :LOG_RADIUS] = [_tree_sum(_among(tree, kept), *rest) for tree in trees]
            sums[1 + part, JOINT_DIGAMMA] -= kept.sum() * digamma(indexes.k)
    return sums


def _in_steps(function: Callable[[tuple[int, int]], Any], frames: int, n_jobs: int) -> list:
    """Call `function` on ranges of leaves, so that threads share them and Ctrl-C is prompt."""
    count = -(-frames // LANES)
    steps = [(s, min(s + _LEAVES_PER_STEP, count)) for s in range(0, count, _LEAVES_PER_STEP)]

    def step(leaves: tuple[int, int]) -> Any:
        stop_if_cancelled()
        return function(leaves)

    return list(map(step, steps) if n_jobs == 1 else ordered_map(step, steps, n_jobs=n_jobs))


def _joint_tree(indexes: Indexes, pair: Sequence[int]) -> Tree:
    return build_tree(*map(np.hstack, zip(*map(indexes.values, pair), strict=True)))


def _tree_sum(
    tree: Tree, windows: np.ndarray, radii: np.ndarray, digammas: np.ndarray, n_jobs: int
) -> float:
    inputs = tree, windows, radii, digammas
    return sum(_in_steps(lambda leaves: tree_digammas(*inputs, leaves), len(radii), n_jobs))


def _among(tree: Tree, kept: np.ndarray) -> Tree:
    """The tree of the `kept` frames, numbered anew."""
    order = frame_order(tree, len(kept))
    return build_tree(
        tree_values(tree, len(kept))[kept], tree.periods, (np.cumsum(kept) - 1)[order[kept[order]]]
    )


def _windows_among(windows: np.ndarray, kept: np.ndarray) -> np.ndarray:
    before = np.append(0, np.cumsum(kept))
    centres, half_widths = windows[kept].T.astype(float)
    first = before[(centres - half_widths).astype(np.intp)]
    last = before[(centres + half_widths).astype(np.intp) + 1] - 1
    return np.column_stack([(first + last) / 2, (last - first) / 2]).astype(windows.dtype)


def _moments(radii: np.ndarray, dims: int, medians: bool) -> np.ndarray:
    sums = np.zeros(FIELDS)
    sums[LOG_RADIUS:MEDIAN_RADIUS] = _radius_sums(radii, dims)
    if medians:
        middle = [(len(radii) - 1) // 2, len(radii) // 2]
        two = np.partition(radii, middle)[middle]
        sums[MEDIAN_RADIUS:] = [
            _radius_sums(two, power)[VOLUME - LOG_RADIUS] for power in (1, dims)
        ]
    return sums


def _radius_sums(radii: np.ndarray, dims: int) -> np.ndarray:
    sums = np.empty(MEDIAN_RADIUS - LOG_RADIUS)
    radius_sums(radii, new_moments(np.full(LANES, dims)), sums)
    return sums
