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
        Keep the rows in time order. No column is treated as periodic.
    method : {"gaussian", "knn", "eptm"}
        ``"gaussian"`` is ½ ln det(2πe C), an upper bound if the rows far outnumber the columns.
        ``"knn"`` is the estimate of Kozachenko and Leonenko on the whitened sample: no bound, but
        the closest in a few dimensions. ``"eptm"`` is the tighter bound of `fit_eptm`.
    k : int
        Which neighbour ``"knn"`` uses. A larger one gives less noise and more bias.
    objective : {"determinant", "trace"}
        ``"eptm"`` minimises this function of the transformed covariance.
    seed : int
        It chooses the rows that ``"eptm"`` holds out.
    n_jobs : int
        The number of threads for the neighbour search; -1 uses every core.
    verbose : bool
        Whether to show a progress bar.

    Returns
    -------
    float
        The entropy in nats. Scaling d columns by a factor a adds d ln a.

    Examples
    --------
    A standard normal variable has ½ ln(2πe) = 1.42 nats:

    >>> samples = np.random.default_rng(0).normal(size=5000)
    >>> round(estimators.differential_entropy(samples, method="knn", k=5), 1)
    1.4
    """
    check_choice("method", method, METHODS)
    check_choice("objective", objective, OBJECTIVES)
    check_integer("k", k, 1)
    threads = thread_count(n_jobs)
    for name, given, user in (
        ("k", k != 1, "knn"),
        ("objective", objective != "determinant", "eptm"),
        ("seed", seed != 0, "eptm"),
    ):
        if given and method != user:
            warn(f'{name} has no effect with `method="{method}"`. Only "{user}" uses it.')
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
        raise InputError(f"{frames} frames are too few for `k={k}`. Use more frames or lower k.")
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
