"""Resolution and relevance of partitions of the frames.

Resolution H[s] is the entropy of the clusters, and relevance H[k] that of their sizes. Both use
logarithms to the base M, the number of frames, so they lie between 0 and 1.
Mele, Covino and Potestio, Soft Matter 18, 7064 (2022), doi:10.1039/d2sm00636g.
"""

from collections import Counter
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike
from scipy.integrate import trapezoid
from scipy.special import entr, logsumexp

from ...common.errors import InputError, check_integer

LINKAGES = ("single", "average", "complete", "weighted", "centroid", "median", "ward")


def resolution_relevance(states: ArrayLike) -> tuple[float, float]:
    """Resolution and relevance of one partition.

    Parameters
    ----------
    states : array, shape (frames,)
        One label per frame, numbers or text. Frames labelled None, NaN or a negative integer are
        in no state and do not count.

    Returns
    -------
    tuple of float
        H[s] and H[k], in units of ln(frames).

    Examples
    --------
    >>> np.round(estimators.resolution_relevance(list("aaaabbcd")), 2).tolist()
    [0.58, 0.5]
    """
    labels = np.asarray(states, dtype=object)
    if labels.ndim != 1:
        raise InputError(f"states must hold one label per frame, not shape {labels.shape}.")
    sizes = [size for label, size in Counter(labels).items() if _is_state(label)]
    if sum(sizes) < 2:
        raise InputError("Resolution and relevance need at least 2 frames that are in a state.")
    return _entropies(np.array(sizes))


def _is_state(label: object) -> bool:
    if isinstance(label, Real):
        value = float(label)
        return not (np.isnan(value) or (value < 0 and value.is_integer()))
    return label is not None


def _entropies(sizes: np.ndarray) -> tuple[float, float]:
    frames = sizes.sum()
    values, multiplicity = np.unique(sizes, return_counts=True)
    resolution = multiplicity @ entr(values / frames) / np.log(frames)
    relevance = entr(values * multiplicity / frames).sum() / np.log(frames)
    return min(float(resolution), 1.0), float(relevance) + 0.0


def relevance_curve(tree: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """H[s] and H[k] for every number of clusters; element K − 1 is for K clusters.

    `tree` comes from `scipy.cluster.hierarchy.linkage`. Its merges are replayed in order, because
    cutting by height is wrong for centroid and median linkage, whose heights can fall.
    """
    frames = len(tree) + 1
    terms = (entr(np.arange(frames + 1) / frames) / np.log(frames)).tolist()
    sizes = [1] * frames
    frames_by_size = [0, frames] + [0] * frames
    resolution, relevance = 1.0, 0.0
    curve = [(resolution, relevance)]
    for first, second in tree[:, :2].astype(int).tolist():
        sizes.append(sizes[first] + sizes[second])
        for size, sign in ((sizes[first], -1), (sizes[second], -1), (sizes[-1], 1)):
            resolution += sign * terms[size]
            relevance -= terms[frames_by_size[size]]
            frames_by_size[size] += sign * size
            relevance += terms[frames_by_size[size]]
        curve.append((resolution, relevance))
    curve[-1] = (0.0, 0.0)
    resolutions, relevances = np.clip(curve[::-1], 0, 1).T
    return resolutions.copy(), relevances.copy()


def multiscale_relevance(resolution: np.ndarray, relevance: np.ndarray) -> float:
    """The area under a curve of H[k] against H[s]."""
    return float(trapezoid(relevance, resolution))


def random_relevance_curve(frames: int, *, seed: int = 0) -> tuple[np.ndarray, np.ndarray]:
    """Mean H[s] and H[k] when each frame draws one of K labels, for K from 1 to `frames`.

    The curve is smooth, so K takes up to 120 values, spaced geometrically.
    """
    check_integer("frames", frames, 2)
    random = np.random.default_rng(seed)
    curve = []
    for count in np.unique(np.geomspace(1, frames, 120).round().astype(int)):
        draws = int(np.clip(20_000 // count, 10, 100))
        samples = random.multinomial(frames, np.full(count, 1 / count), size=draws)
        curve.append(np.mean([_entropies(sizes) for sizes in samples], axis=0))
    resolution, relevance = np.transpose(curve)
    return resolution, relevance


def relevance_bound(resolution: ArrayLike, frames: int) -> np.ndarray:
    """The relevance that no partition of `frames` frames can exceed, at each `resolution`.

    The share of frames in clusters of size k then follows k^(−μ), and H[k] ≤ H[s] always holds.
    """
    check_integer("frames", frames, 2)
    values = np.asarray(resolution, dtype=float)
    log_sizes = np.log(np.arange(1, frames + 1))
    # Each μ gives a tangent of the concave bound, so their lower envelope never undercuts it.
    bound = values.copy()
    for mu in np.concatenate([np.linspace(0, 3, 301), np.geomspace(3, 60, 60)]):
        bound = np.minimum(bound, logsumexp(-mu * log_sizes) / log_sizes[-1] + mu * (1 - values))
    return bound


def cut_tree(tree: np.ndarray, n_states: int) -> np.ndarray:
    """The cluster of each frame when `n_states` are left; 0 is the largest."""
    frames = len(tree) + 1
    check_integer("n_states", n_states, 1)
    if n_states > frames:
        raise InputError(f"`n_states={n_states}` exceeds the {frames} frames. Ask for fewer.")
    roots = np.arange(2 * frames - n_states)
    children = tree[:, :2].astype(int)
    for merge in reversed(range(frames - n_states)):
        roots[children[merge]] = roots[frames + merge]
    _, firsts, clusters, sizes = np.unique(
        roots[:frames], return_index=True, return_inverse=True, return_counts=True
    )
    return np.argsort(np.lexsort((firsts, -sizes)))[clusters]
