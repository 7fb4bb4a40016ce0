"""A superposition in which mobile points count less.

It alternates two steps: fit every frame to the mean, and weigh each point by the inverse of its
variance. That is the maximum-likelihood superposition of Theobald and Wuttke (PLoS Comput. Biol.
4, e43, 2008) for independent points. A floor under the variances keeps a few points from taking
all the weight. Outside the rigid core the weights fall faster, since a second domain is many
points that all pull the same way.
"""

from typing import NamedTuple

import numpy as np

from ...common.compiled import compiled_with
from .rotation import best_rotation, centre_points, dot
from .superposition import fit_onto, principal_axes, seed_frames

CORE_WEIGHT = 0.25  # the least in the rigid core: twice the RMSF of the steadiest quarter
_LEAST_AT_FULL_WEIGHT = 8
_LEAST_VARIANCE = 1e-8  # Å²; restrained points have none
_SETTLED = 1e-4  # change of any weight
_ROUGHLY_SETTLED = 1e-2
_MOST_ROUNDS = 200
_SCOUT_FRAMES = 32
_SCOUT_ROUNDS = 3
_CLEARLY_BETTER = 0.1  # in the mean logarithm of the variances


class _Estimate(NamedTuple):
    mean: np.ndarray  # (3, n)
    weights: np.ndarray
    spread: float = np.inf  # the mean logarithm of the variances, which the fit lowers


def superpose_weighted(
    points: np.ndarray, fit: np.ndarray | None = None, *, rough: bool = False
) -> np.ndarray:
    """Like `superpose`, with mobile points counting less.

    Parameters
    ----------
    points : (frames, n, 3) array
        Moved in place.
    fit : index array, optional
        The points to fit on; all by default.
    rough : bool
        Stop once the weights are known to a per cent.

    Returns
    -------
    (len(fit),) array
        The weights. The steadiest quarter of the points has 1.
    """
    fit = np.arange(points.shape[1]) if fit is None else fit
    seed = seed_frames(points, fit)
    found = _best_start(seed[:: -(-len(seed) // _SCOUT_FRAMES)].copy(), fit)
    if len(seed) < len(points):
        found = _iterated(seed, fit, found, _ROUGHLY_SETTLED)
    found = _iterated(points, fit, found, _ROUGHLY_SETTLED if rough else _SETTLED)
    mean = found.mean.T - found.mean.mean(axis=1)
    fit_onto(points, fit, mean @ principal_axes(mean), found.weights)
    return found.weights


def variance_floor(variances: np.ndarray) -> float:
    """The variance up to which a point has full weight: the lower quartile."""
    rank = min(max(len(variances) // 4, _LEAST_AT_FULL_WEIGHT - 1), len(variances) - 1)
    return max(float(np.partition(variances, rank)[rank]), _LEAST_VARIANCE)


def _best_start(frames: np.ndarray, fit: np.ndarray) -> _Estimate:
    """Try equal weights, then each quarter of the points alone.

    From equal weights, two domains of like size can hold the fit midway between them, where
    neither is at rest. A later start must be clearly better, so that a symmetric dimer gives its
    first chain and not the one that rounding favours.
    """
    structure = np.ascontiguousarray(frames[len(frames) // 2, fit].T, dtype=np.float64)
    starts = [np.ones(len(fit))]
    if len(fit) >= 2 * _LEAST_AT_FULL_WEIGHT:
        quarters = np.arange(len(fit)) * 4 // len(fit)
        starts += [(quarters == quarter).astype(np.float64) for quarter in range(4)]
    tried = [_iterated(frames, fit, _Estimate(structure, w), 0, _SCOUT_ROUNDS) for w in starts]
    least = min(found.spread for found in tried)
    return next(found for found in tried if found.spread <= least + _CLEARLY_BETTER)


def _iterated(
    points: np.ndarray,
    fit: np.ndarray,
    found: _Estimate,
    tolerance: float,
    rounds: int = _MOST_ROUNDS,
) -> _Estimate:
    for _ in range(rounds):
        mean, variances = _fitted_moments(points, fit, found.mean, found.weights)
        floor = variance_floor(variances)
        variances = np.maximum(variances, floor)
        weights = floor / variances
        weights *= np.minimum(weights / CORE_WEIGHT, 1) ** 2
        previous, found = found, _Estimate(mean, weights, np.log(variances).mean())
        if np.abs(previous.weights - weights).max() < tolerance:
            break
    return found


def _fitted_moments(
    points: np.ndarray, fit: np.ndarray, reference: np.ndarray, weights: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The mean (3, n) and the variances of the frames once they are fitted to `reference`."""
    shares = weights / weights.sum()
    target = np.ascontiguousarray(reference - (reference * shares).sum(axis=1, keepdims=True))
    shifts, squares = np.zeros(target.shape), np.zeros(len(fit))
    _add_shifts(points, fit, shares, target, shares * target, shifts, squares)
    shifts /= len(points)
    return target + shifts, squares / len(points) - np.square(shifts).sum(axis=0)


@compiled_with(fastmath={"reassoc"})
def _add_shifts(
    points: np.ndarray,
    fit: np.ndarray,
    shares: np.ndarray,
    target: np.ndarray,
    pull: np.ndarray,
    shifts: np.ndarray,
    squares: np.ndarray,
) -> None:
    count = len(fit)
    centred, centre, work = np.empty((3, count)), np.empty(3), np.empty((3, 4, 4))
    for frame in range(len(points)):
        centre_points(points[frame], fit, centred, centre)
        turn = best_rotation(centred, pull, work)  # `pull` sums to zero, so any centre will do
        x, y, z = dot(shares, centred[0]), dot(shares, centred[1]), dot(shares, centred[2])
        for axis in range(3):
            a, b, c = turn[axis]
            offset = a * x + b * y + c * z
            for i in range(count):
                moved = a * centred[0, i] + b * centred[1, i] + c * centred[2, i] - offset
                shift = moved - target[axis, i]
                shifts[axis, i] += shift
                squares[i] += shift * shift
