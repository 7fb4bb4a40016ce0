"""How sparse each variable is around each query frame. This affects only the speed."""

import numpy as np

from ..search.tree import Tree
from ..simd.smallest import keep_smallest
from ..simd.vector_code import LANES, WIDTH
from ..simd.vectors import aligned_empty, aligned_zeros, farther, full, kernel, load_narrow, store

_SAMPLES, _NEAREST = 3, 5


def find_reaches(trees: list[Tree], frames: int, k: int, queries: np.ndarray) -> np.ndarray:
    """The (variables, slots) radii that hold about sqrt(k N) frames around each query.

    They are judged by the nearest frames of a few even samples. The `queries` are (variables,
    slots, dims).
    """
    size, dims = 4 * int(np.ceil(_NEAREST * np.sqrt(frames / k) / 4)), np.zeros(len(trees))
    places = np.linspace(0, frames - 1, size * _SAMPLES).astype(np.intp)
    leaves, lanes = np.divmod(places.reshape(size, -1).T.ravel(), LANES)  # each spans the tree
    samples = np.zeros((len(trees), len(places), queries.shape[2]), queries.dtype)
    periods = np.full_like(samples[:, :1], np.inf)
    for variable, tree in enumerate(trees):
        dims[variable] = own = len(tree.periods)
        samples[variable, :, :own] = tree.points[leaves, :-1, lanes]
        periods[variable, 0, :own] = tree.periods
    tiles = _side_by_side(samples), _side_by_side(queries), _side_by_side(periods)
    sums = aligned_zeros((*tiles[1].shape[:2], WIDTH), queries.dtype)
    best = aligned_empty((_NEAREST, WIDTH), queries.dtype)
    _sum_nearest(*tiles, bool(np.isfinite(periods).any()), best, sums)
    sums = sums.transpose(0, 2, 1).reshape(-1, queries.shape[1])[: len(trees)]
    scales = (dims + 1) / (_SAMPLES * (dims * _NEAREST + 0.5))  # from their mean to the last
    return np.maximum(sums * scales[:, None].astype(sums.dtype), 1e-7, order="C")


def _side_by_side(values: np.ndarray) -> np.ndarray:
    """(variables, rows, dims) as (tiles, rows, dims, WIDTH)."""
    variables, rows, dims = values.shape
    tiles = aligned_zeros((-(-variables // WIDTH), rows, dims, WIDTH), values.dtype)
    for tile, first in zip(tiles, range(0, variables, WIDTH), strict=True):
        tile[..., : variables - first] = values[first : first + WIDTH].transpose(1, 2, 0)
    return tiles


@kernel
def _sum_nearest(
    samples: np.ndarray,
    queries: np.ndarray,
    periods: np.ndarray,
    wraps: bool,
    best: np.ndarray,
    sums: np.ndarray,
) -> None:
    tiles, rows, dims, _ = samples.shape
    width, size, zero = dims * WIDTH, rows // _SAMPLES, full(load_narrow(best, 0), 0)
    for query in range(tiles * queries.shape[1]):
        tile, total = query // queries.shape[1], zero
        for start in range(tile * rows, (tile + 1) * rows, size):
            for level in range(_NEAREST):
                store(best, level * WIDTH, full(zero, np.inf))
            for row in range(start * width, (start + size) * width, 4 * width):
                a = b = c = d = zero
                for at in range(0, width, WIDTH):
                    own = load_narrow(queries, query * width + at)
                    period = load_narrow(periods, tile * width + at)
                    a = farther(a, load_narrow(samples, row + at), own, period, wraps)
                    b = farther(b, load_narrow(samples, row + width + at), own, period, wraps)
                    c = farther(c, load_narrow(samples, row + 2 * width + at), own, period, wraps)
                    d = farther(d, load_narrow(samples, row + 3 * width + at), own, period, wraps)
                keep_smallest(best, _NEAREST, a, b, c, d)
            for level in range(_NEAREST):
                total = total + load_narrow(best, level * WIDTH)
        store(sums, query * WIDTH, total)
