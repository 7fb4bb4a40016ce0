"""What two nodes share once the motion of the nodes around them is known.

Most of the coupling of two neighbours is the motion of their surroundings, which carries both. A
linear regression on the nearest other nodes takes that out, and the Gaussian mutual information of
what is left belongs to the contact itself.
"""

from collections.abc import Sequence

import numpy as np
from scipy.spatial import KDTree

_MOST_COLUMNS = 48  # of the surroundings: 16 positions
_FRAMES_PER_COLUMN = 4
_RIDGE = 1e-6  # of the mean variance
_PAIRS_AT_ONCE = 512
_FRAMES_AT_ONCE = 4096


def local_coupling(
    values: Sequence[np.ndarray],
    positions: np.ndarray,
    pairs: np.ndarray,
    stretches: Sequence[np.ndarray],
    *,
    angles: bool | np.ndarray = False,
) -> np.ndarray:
    """(stretches, pairs) nats, from each node's (frames, dims) `values` and each stretch's rows.

    `angles` says whether all nodes are angles, or which are.
    """
    nodes, angles = len(values), np.broadcast_to(angles, len(values))
    dims = int(np.max((1 + angles) * [own.shape[1] for own in values]))
    counts = [
        min(min(_MOST_COLUMNS, len(rows) // _FRAMES_PER_COLUMN) // dims, nodes - 2)
        for rows in stretches
    ]
    information = np.empty((len(stretches), len(pairs)))
    for start in range(0, len(pairs), _PAIRS_AT_ONCE):
        some = slice(start, start + _PAIRS_AT_ONCE)
        around = _surroundings(positions, pairs[some], max(counts))
        used, places = np.unique(np.hstack([around, pairs[some]]), return_inverse=True)
        places = places.reshape(len(pairs[some]), -1)
        for stretch, (rows, count) in enumerate(zip(stretches, counts, strict=True)):
            members = np.hstack([places[:, :count], places[:, -2:]])
            columns = (members[..., None] * dims + np.arange(dims)).reshape(len(members), -1)
            covariance = _covariance([values[node] for node in used], rows, dims, angles[used])
            covariance = covariance[columns[..., None], columns[:, None]]
            # The last rows of the factor are the second node: its part from the first, and its own.
            factor = np.linalg.cholesky(covariance)[:, -dims:, -2 * dims :]
            whole = np.linalg.slogdet(factor @ factor.swapaxes(1, 2))[1] / 2
            own = np.log(np.diagonal(factor, dims, 1, 2)).sum(axis=1)
            information[stretch, some] = whole - own
    return np.maximum(information, 0)


def _surroundings(positions: np.ndarray, pairs: np.ndarray, count: int) -> np.ndarray:
    """(pairs, count): the other nodes that are nearest to either end, the nearest first."""
    found = KDTree(positions).query(positions[pairs], count + 2)
    distances, nearest = (own.reshape(len(pairs), -1) for own in found)
    order = np.argsort(distances, axis=1, kind="stable")
    ranked = np.hstack([pairs, np.take_along_axis(nearest, order, axis=1)]).tolist()
    return np.array([[*dict.fromkeys(row)][2 : 2 + count] for row in ranked], dtype=int)


def _covariance(
    nodes: list[np.ndarray], rows: np.ndarray, dims: int, angles: np.ndarray
) -> np.ndarray:
    """Of `dims` columns for each node. Angles give cosines and sines; spare columns are 0."""

    def columns(some: np.ndarray) -> np.ndarray:
        table = np.zeros((len(some), len(nodes), dims))
        for place, node in enumerate(nodes):
            own = node[some]
            own = np.hstack([np.cos(own), np.sin(own)]) if angles[place] else own
            table[:, place, : own.shape[1]] = own
        return table.reshape(len(some), -1)

    origin = columns(rows[:1])
    total, products = np.zeros(origin.size), np.zeros((origin.size, origin.size))
    for some in np.split(rows, range(_FRAMES_AT_ONCE, len(rows), _FRAMES_AT_ONCE)):
        shifts = columns(some) - origin
        total += shifts.sum(axis=0)
        products += shifts.T @ shifts
    covariance = products / len(rows) - np.outer(total, total) / len(rows) ** 2
    covariance[np.diag_indices(origin.size)] += _RIDGE * (covariance.diagonal().mean() or 1.0)
    return covariance
