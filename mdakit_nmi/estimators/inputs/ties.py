"""Rounded values and repeated frames, which would break the neighbour counts."""

import zlib
from collections.abc import Sequence

import numpy as np
from scipy.spatial import KDTree

from ...common.errors import warn

_BEYOND_CHANCE = 100
_CHANCE_TIES = 0.01  # single-precision numbers coincide now and then, to no effect
_FEW_VALUES = 10
SHAPE_VALUES = 32  # enough to tell a frame from any other
_LEAST_VALUES = 12
_LEAST_COPIED = 4
_MOST_COPIES = 32
_PROBES = 500
_ROUNDING = 0.04  # Å or radians, by which two XTC files of one frame can differ


def untied(column: np.ndarray) -> np.ndarray:
    """Spread rounded values evenly over their rounding interval. Tie-free data are unchanged.

    The noise is seeded by the column itself, so it is reproducible, independent between columns,
    and unaffected by which other variables are analysed.
    """
    if np.mean(np.diff(np.sort(column)) == 0) < _CHANCE_TIES:
        return column
    levels, which, counts = np.unique(column, return_inverse=True, return_counts=True)
    gaps = np.diff(levels)
    # Rounding to significant digits has steps of several sizes; crowded levels show their own.
    own = np.minimum(np.append(gaps, np.inf), np.insert(gaps, 0, np.inf))
    widths = np.where(counts > 2, own, gaps.min())
    noise = np.random.default_rng(zlib.crc32(column.tobytes())).random(len(column)) - 0.5
    return column + widths[which] * noise


def has_few_values(column: np.ndarray) -> bool:
    """Whether `column` holds states or small counts, each of them many times."""
    if len(set(column[:: 1 + len(column) // 32].tolist())) > _FEW_VALUES:
        return False
    return len(np.unique(column)) <= min(_FEW_VALUES, len(column) // 5)


def distinct_frames(variables: Sequence[np.ndarray]) -> np.ndarray:
    """Indices of the frames that repeat no earlier one, with a warning if any do.

    A few coarsely rounded columns coincide by chance; such frames are samples and all stay. Chance
    is judged from how often each half of the columns coincides.
    """
    size = len(variables[0])
    columns = [column for variable in variables for column in variable.reshape(size, -1).T]
    sample = columns[:: -(-len(columns) // 32)]
    if np.diff(np.sort(_row_hashes(sample))).all():
        return np.arange(size)
    if all(has_few_values(column) and not (column % 1).any() for column in columns):
        return np.arange(size)  # states last, so their rows recur far beyond chance
    halves = _row_hashes(columns[: len(columns) // 2]), _row_hashes(columns[len(columns) // 2 :], 1)
    rows = halves[0] + halves[1]
    kept = np.sort(np.unique(rows, return_index=True)[1])
    whole, first, second = (_coinciding_pairs(hashes) for hashes in (rows, *halves))
    by_chance = first * second / (size * (size - 1) / 2)
    otherwise_unique = whole in (first, second) and 4 * len(kept) >= size
    if not whole or not (whole > _BEYOND_CHANCE * by_chance or otherwise_unique):
        return np.arange(size)
    warn(
        f"{size - len(kept)} of {size} frames repeat an earlier frame exactly (overlapping "
        "restarts, or a file given twice?). Each is counted once.[ If the repeats stand for "
        "weights, give each frame once, with `frame_weights=`.]"
    )
    return kept


def original_frames(shapes: np.ndarray) -> np.ndarray:
    """Indices of the frames that are no rounded copy of an earlier one, with a warning if any are.

    `shapes` is (frames, values), of lengths in Å or angles, which a superposition does not change.
    """
    every = np.arange(size := len(shapes))
    if size < _LEAST_COPIED or shapes.shape[1] < _LEAST_VALUES:
        return every
    shapes = shapes[:, :: -(-shapes.shape[1] // SHAPE_VALUES)].astype(np.float64)
    # Frames that were saved very often are as alike as copies, and all stay.
    steps = np.abs(np.diff(shapes, axis=0)).max(axis=1)
    reach = min(_ROUNDING, 0.25 * np.quantile(steps, 0.25))
    tree, probes = KDTree(shapes), shapes[:: 1 + size // _PROBES]
    gaps = tree.query(probes, _MOST_COPIES, p=np.inf, distance_upper_bound=2 * reach)[0][:, 1:]
    # Where frames are alike by chance, more lie just beyond that reach than within it.
    within, beyond = gaps < reach, np.isfinite(gaps) & (gaps >= reach)
    if (within.any(axis=1) & ~beyond.any(axis=1)).sum() <= beyond.any(axis=1).sum():
        return every
    found = tree.query(shapes, _MOST_COPIES, p=np.inf, distance_upper_bound=reach)[1].min(axis=1)
    kept = np.flatnonzero(found >= every)
    if len(np.unique(found[found < every])) < max(_LEAST_COPIED, size // 100):
        return every  # replicas may well begin with the same structure
    warn(
        f"{size - len(kept)} of {size} frames repeat an earlier frame, but for a superposition or "
        "rounding (a run and its fitted copy?). Each is counted once."
    )
    return kept


def _row_hashes(columns: list[np.ndarray], seed: int = 0) -> np.ndarray:
    hashes = np.full(len(columns[0]), seed, dtype=np.uint64)
    for column in columns:
        hashes ^= (column.astype(np.float64) + 0.0).view(np.uint64)  # -0.0 + 0.0 is 0.0
        for _ in range(2):
            hashes ^= hashes >> np.uint64(32)
            hashes *= np.uint64(0x9E3779B97F4A7C15)
    return hashes


def _coinciding_pairs(hashes: np.ndarray) -> int:
    counts = np.unique(hashes, return_counts=True)[1]
    return int((counts * (counts - 1) // 2).sum())
