"""Leiden clustering of a similarity matrix with the constant Potts model, as in MoSAIC.

G. Diez, D. Nagel and G. Stock, J. Chem. Theory Comput. 18, 5079 (2022).
"""

import graspologic_native
import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ..common.errors import InputError, check_integer
from ..common.memory import require_memory

NOISE = -1
_STARTS = (3, 20)
_EDGE_VISITS = 2e6  # over all starts, so that a very large graph gets fewer
_ITERATIONS = 3
_EDGE_BYTES = 300


def cluster_correlations(
    matrix: np.ndarray, *, resolution: float = 0.5, seed: int = 0, min_size: int = 1
) -> np.ndarray:
    """Group variables so as to maximise Q, the sum of (similarity − resolution) within groups.

    Parameters
    ----------
    matrix : (variables, variables) array
        The similarities are symmetric and lie in [0, 1]. Of a signed correlation, the modulus is
        taken.
    resolution : float
        A variable must have this mean similarity with a cluster to join it.
    seed : int
        The result is the best of up to 20 random starts from this seed.
    min_size : int
        Members of smaller clusters are noise, and get the number -1.

    Returns
    -------
    (variables,) integer array
        The cluster of each variable; 0 is the largest.

    Examples
    --------
    >>> from mdakit_nmi.estimators import cluster_correlations
    >>> cluster_correlations(np.array([[1, 0.1, 0.9], [0.1, 1, 0.2], [0.9, 0.2, 1]])).tolist()
    [0, 1, 0]
    """
    check_clustering(resolution, seed, min_size)
    matrix = _similarities(matrix)
    # Joining parts that share no similarity above the resolution can only lower Q.
    count, parts = connected_components(sparse.csr_array(matrix > resolution), directed=False)
    for part in np.flatnonzero(np.bincount(parts) > 2):
        members = np.flatnonzero(parts == part)
        found = _leiden(matrix[np.ix_(members, members)], float(resolution), int(seed))
        parts[members], count = count + found, count + found.max() + 1
    _, firsts, which, sizes = np.unique(
        parts, return_index=True, return_inverse=True, return_counts=True
    )
    return without_small(np.argsort(np.lexsort((firsts, -sizes)))[which], min_size)


def check_clustering(resolution: float, seed: int, min_size: int) -> None:
    """Refuse bad options of `cluster_correlations`, for callers that have frames to read first."""
    if not isinstance(resolution, int | float | np.number) or not 0 < float(resolution) < 1:
        raise InputError(f"resolution must lie between 0 and 1, such as 0.5, not {resolution!r}.")
    check_integer("seed", seed, 0)
    check_integer("min_size", min_size, 1)


def without_small(clusters: np.ndarray, min_size: int) -> np.ndarray:
    """Mark the members of clusters under `min_size` as noise."""
    return np.where(np.bincount(clusters)[clusters] < min_size, NOISE, clusters)


def potts_quality(matrix: np.ndarray, clusters: np.ndarray, resolution: float) -> float:
    """Q of a partition. Noise adds nothing."""
    together = np.triu((clusters[:, None] == clusters) & (clusters != NOISE), 1)
    return float((np.abs(matrix[together]) - resolution).sum())


def mean_similarity(matrix: np.ndarray, members: np.ndarray) -> np.ndarray:
    """Each variable's mean similarity with the masked `members` other than itself, or NaN."""
    others = members.sum() - members
    total = matrix[:, members].sum(axis=1) - members * matrix.diagonal()
    return total / np.where(others > 0, others, np.nan)


def within_clusters(matrix: np.ndarray, clusters: np.ndarray) -> np.ndarray:
    """Each variable's mean similarity with the rest of its cluster; NaN for noise."""
    means = np.full(len(matrix), np.nan)
    for cluster in range(clusters.max() + 1):
        members = clusters == cluster
        means[members] = mean_similarity(matrix, members)[members]
    return means


def silhouette(matrix: np.ndarray, clusters: np.ndarray) -> float:
    """The mean silhouette of the clustered variables, with 1 − similarity as their distance."""
    if clusters.max() < 1:
        return np.nan
    members = np.flatnonzero(clusters != NOISE)
    masks = clusters == np.arange(clusters.max() + 1)[:, None]
    apart = 1 - np.array([mean_similarity(matrix, mask)[members] for mask in masks])
    own = apart[clusters[members], np.arange(len(members))]
    nearest = np.where(masks[:, members], np.inf, apart).min(axis=0)
    return float(np.nan_to_num((nearest - own) / np.maximum(nearest, own)).mean())


def _similarities(matrix: np.ndarray) -> np.ndarray:
    matrix = np.abs(np.asarray(matrix, dtype=float))
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1] or not matrix.size:
        raise InputError(f"matrix must be a square of similarities, not of shape {matrix.shape}.")
    if not (matrix <= 1 + 1e-6).all():
        raise InputError("matrix has NaN or values beyond 1. Give correlations or NMI values.")
    if np.abs(matrix - matrix.T).max() > 1e-6:
        raise InputError("matrix is not symmetric. Give the similarities of one set of variables.")
    return matrix


def _leiden(matrix: np.ndarray, resolution: float, seed: int) -> np.ndarray:
    require_memory(
        _EDGE_BYTES * matrix.size / 2,
        f"Clustering {len(matrix)} linked variables",
        "Use a higher `resolution=` or fewer variables.",
    )
    names = np.array([str(number) for number in range(len(matrix))], dtype=object)
    first, second = np.nonzero(np.triu(matrix, 1))
    _, found = graspologic_native.leiden(
        list(zip(names[first], names[second], matrix[first, second].tolist(), strict=True)),
        resolution=resolution,
        iterations=_ITERATIONS,
        use_modularity=False,
        seed=seed % 2**64,
        trials=int(np.clip(_EDGE_VISITS / len(first), *_STARTS)),
    )
    return np.array([found[name] for name in names])
