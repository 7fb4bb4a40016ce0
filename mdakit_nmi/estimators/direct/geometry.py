"""From frames to springs, by distances alone, so that no superposition enters."""

from collections.abc import Iterator

import numpy as np
from scipy.optimize import minimize
from scipy.spatial.distance import pdist

from ...common.errors import InputError
from .springs import Springs

_SAMPLE = 200  # frames in which close pairs and a typical structure are looked for
_MARGIN = 2.0  # Å by which a mean distance in that sample may be too long
_CHUNK = 2**21  # distances at a time
_RIGID = 1e-3  # Å
_LEAST_VARIANCE = 1e-4  # of the median; a constrained bond would otherwise be infinitely stiff
_TETHER = 1e-6  # over the median variance


def lengths(points: np.ndarray, pairs: np.ndarray) -> np.ndarray:
    """(frames, pairs) distances in the (frames, nodes, 3) `points`."""
    vectors = np.subtract(points[:, pairs[:, 0]], points[:, pairs[:, 1]], dtype=np.float64)
    return np.sqrt(np.einsum("fpx,fpx->fp", vectors, vectors))


def lengths_in_chunks(points: np.ndarray, pairs: np.ndarray) -> Iterator[np.ndarray]:
    """The `lengths` of a few pairs at a time, which bounds the memory."""
    size = max(1, _CHUNK // len(points))
    for start in range(0, len(pairs), size):
        yield lengths(points, pairs[start : start + size])


def moments(points: np.ndarray, pairs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The mean and the variance of each distance."""
    chunks = [(own.mean(axis=0), own.var(axis=0)) for own in lengths_in_chunks(points, pairs)]
    means, variances = np.concatenate(chunks, axis=1)
    return means, variances


def floored(variances: np.ndarray) -> np.ndarray:
    """The variances, with none so small that the fit loses its precision."""
    return np.maximum(variances, _LEAST_VARIANCE * max(float(np.median(variances)), _RIGID**2))


def thinned(points: np.ndarray, most: int) -> np.ndarray:
    """At most `most` evenly spaced rows."""
    return points[:: -(-len(points) // most)]


def place_springs(points: np.ndarray, bonds: np.ndarray, cutoff: float) -> Springs:
    """Join the (bonds, 2) nodes, and all that are on average within `cutoff` of each other."""
    size, sample = points.shape[1], thinned(points, _SAMPLE)
    every = np.column_stack(np.triu_indices(size, 1))
    bonded = np.isin(every @ [size, 1], np.sort(bonds, axis=1) @ [size, 1])
    near = bonded | (sum(map(pdist, sample)) / len(sample) < cutoff + _MARGIN)
    pairs, bonded = every[near], bonded[near]
    means, variances = moments(points, pairs) if len(pairs) else np.empty((2, 0))
    kept = bonded | (means < cutoff)
    if bonded[kept].all():
        raise InputError(
            f"No two residues are within {cutoff:g} Å of each other, apart from neighbours in a "
            "chain. Use a larger `cutoff=`, which is in Å, or a wider `select=`."
        )
    pairs, means, variances = pairs[kept], means[kept], variances[kept]
    typical = float(np.median(variances))
    if typical < _RIGID**2:
        raise InputError(
            f"Most distances between residues do not change in the {len(points)} analysed frames "
            "(a rigid body?). Leave the rigid part out with `select=`."
        )
    positions = _rest_structure(sample, pairs, means, floored(variances))
    return Springs(positions, pairs, bonded[kept], _TETHER / typical)


def _rest_structure(
    sample: np.ndarray, pairs: np.ndarray, means: np.ndarray, variances: np.ndarray
) -> np.ndarray:
    """The most typical frame, relaxed towards the mean distances.

    A mean structure would not do: it shrinks a floppy end, or a chain that tumbles, to a point.
    """
    weights = 1 / np.maximum(variances, 0.05 * np.median(variances))
    start = sample[(np.square(lengths(sample, pairs) - means) @ weights).argmin()]

    def stress(flat: np.ndarray) -> tuple[float, np.ndarray]:
        positions = flat.reshape(-1, 3)
        vectors = positions[pairs[:, 0]] - positions[pairs[:, 1]]
        distances = np.maximum(np.linalg.norm(vectors, axis=1), 1e-12)
        pulls = weights * (distances - means)
        forces, gradient = vectors * (pulls / distances)[:, None], np.zeros_like(positions)
        np.add.at(gradient, pairs[:, 0], forces)
        np.add.at(gradient, pairs[:, 1], -forces)
        return pulls @ (distances - means) / 2, gradient.ravel()

    centred = (start - start.mean(axis=0, dtype=np.float64)).ravel()
    found = minimize(
        stress, centred, jac=True, method="L-BFGS-B", options={"ftol": 1e-12, "maxiter": 1000}
    )
    return found.x.reshape(-1, 3)
