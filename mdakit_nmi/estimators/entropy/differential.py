"""Differential entropy of a sample, by a choice of estimators."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import KDTree
from scipy.special import digamma, gammaln

from ...common.errors import InputError, SamplingWarning, check_choice, check_integer, warn
from ...common.threads import thread_count
from .eptm import OBJECTIVES, fit_eptm
from .gaussian import as_samples, gaussian_entropy, gaussian_shortfall, whitening

METHODS = ("gaussian", "knn", "eptm")


def differential_entropy(
    samples: ArrayLike,
    *,
    method: str = "gaussian",
    k: int = 1,
    objective: str = "determinant",
    seed: int = 0,
    n_jobs: int = -1,
    verbose: bool = False,
) -> float:
    """Estimate the joint entropy −∫ ρ ln ρ of all columns.

    Parameters
    ----------
    samples : array, shape (frames,), (frames, dimensions) or (frames, variables, dims)
        Rows in time order. Coordinates are not periodic.
    method : {"gaussian", "knn", "eptm"}
        ``"gaussian"`` is ½ ln det(2πe C), an upper bound. ``"knn"`` is the estimate of
        Kozachenko and Leonenko on the whitened sample: no bound, but the closest in a few
        dimensions. ``"eptm"`` is the tighter upper bound of `fit_eptm`.
    k : int
        Which neighbour ``"knn"`` uses. A larger one gives less noise and more bias.
    objective, seed, verbose
        Passed to `fit_eptm`.
    n_jobs : int
        Threads for the neighbour search; -1 means all.

    Returns
    -------
    float
        Nats. Scaling d columns by a factor a adds d ln a.
    """
    check_choice("method", method, METHODS)
    check_choice("objective", objective, OBJECTIVES)
    check_integer("k", k, 1)
    threads = thread_count(n_jobs)
    points = as_samples(samples)
    if method == "eptm":
        return fit_eptm(points, objective=objective, seed=seed, verbose=verbose).entropy
    if method == "knn":
        return _neighbour_entropy(points, k, threads)
    entropy, shortfall = gaussian_entropy(points), gaussian_shortfall(*points.shape)
    if shortfall > 0.1:
        warn(
            f"With {len(points)} frames in {points.shape[1]} dimensions the Gaussian entropy is "
            f"too low by about {shortfall:.2g} nats. Use more frames or fewer columns.",
            SamplingWarning,
        )
    return entropy


def _neighbour_entropy(points: np.ndarray, k: int, threads: int) -> float:
    frames, dimensions = points.shape
    if frames <= k:
        raise InputError(f"{frames} frames are too few for k={k}. Use more frames or lower k.")
    mean, matrix = whitening(points)
    white = (points - mean) @ matrix.T
    distances, neighbours = KDTree(white).query(white, k=[2, k + 1], workers=threads)
    tied = np.sum(distances[:, 0] == 0)
    if tied:
        message = (
            f"{tied} of {frames} frames coincide with another, which lowers a nearest-neighbour "
            "entropy. Remove repeated frames, keep more digits, or use another method."
        )
        if not distances[:, 1].all():
            raise InputError(message)
        warn(message)
    adjacent = np.mean(np.abs(neighbours[:, 0] - np.arange(frames)) == 1)
    if adjacent > 0.05 + 10 / frames:
        warn(
            f"For {adjacent:.0%} of the frames the nearest neighbour is the frame before or "
            "after. If the rows are in time order, the entropy is too low: use a larger step.",
            SamplingWarning,
        )
    log_ball = dimensions / 2 * np.log(np.pi) - gammaln(dimensions / 2 + 1)
    log_volume = log_ball + dimensions * np.log(distances[:, 1]).mean()
    return float(digamma(frames) - digamma(k) + log_volume - np.linalg.slogdet(matrix)[1])
