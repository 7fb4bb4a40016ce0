"""The Gaussian of a sample's covariance: its entropy, its whitening and its likelihood."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import digamma

from ...common.errors import InputError, listing

#: A correlation matrix with a smaller eigenvalue is singular to within single precision.
_SINGULAR = 1e-10


def as_samples(samples: ArrayLike) -> np.ndarray:
    """Check the samples and return them as floats of shape (frames, dimensions)."""
    try:
        if np.iscomplexobj(samples) or np.ma.is_masked(samples):
            raise TypeError("complex or masked values")
        array = np.asarray(samples, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"The samples must be an array of real numbers ({error}).") from None
    if array.ndim == 0 or array.size == 0:
        raise InputError(f"The samples have shape {array.shape}. Give one row per frame.")
    array = array.reshape(len(array), -1)
    broken = np.flatnonzero(~np.isfinite(array).all(axis=1))
    if len(broken):
        raise InputError(
            f"The samples hold NaN or infinity in rows {listing(broken.tolist())}. Remove them."
        )
    return array


def whitening(samples: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The mean and a matrix W for which ``(samples - mean) @ W.T`` has unit covariance.

    W turns the axes as little as possible, so coordinate planes keep their meaning.
    """
    frames, dimensions = samples.shape
    if frames <= dimensions:
        raise InputError(
            f"{frames} frames are too few for {dimensions} dimensions: the covariance is "
            "singular. Use more frames or fewer columns, with one row per frame."
        )
    constant = np.flatnonzero(np.ptp(samples, axis=0) == 0)
    if len(constant):
        raise InputError(
            f"Columns {listing(constant.tolist())} are constant, so the entropy is minus "
            "infinity. Leave them out."
        )
    mean, spread = samples.mean(axis=0), samples.std(axis=0, ddof=1)
    standard = (samples - mean) / spread
    variances, axes = np.linalg.eigh(standard.T @ standard / (frames - 1))
    if variances[0] < _SINGULAR:
        raise InputError(
            f"The covariance is singular: the samples span {np.sum(variances >= _SINGULAR)} of "
            f"{dimensions} dimensions, so the entropy is minus infinity. Leave out dependent "
            "columns, or project on the principal components (superposition removes six)."
        )
    return mean, (axes / np.sqrt(variances)) @ axes.T / spread


def gaussian_entropy(samples: np.ndarray) -> float:
    """½ ln det(2πe C) in nats."""
    _, matrix = whitening(samples)
    return float(len(matrix) / 2 * np.log(2 * np.pi * np.e) - np.linalg.slogdet(matrix)[1])


def gaussian_shortfall(frames: int, dimensions: int) -> float:
    """By how much `gaussian_entropy` is too low on average for independent Gaussian frames."""
    halves = (frames - 1 - np.arange(dimensions)) / 2
    return float(np.sum(np.log(halves[0]) - digamma(halves)) / 2)


def surprisal(fitted: np.ndarray, judged: np.ndarray) -> np.ndarray:
    """−ln q of each row of `judged`, where q is the Gaussian of the rows of `fitted`."""
    mean, matrix = whitening(fitted)
    squares = np.sum(((judged - mean) @ matrix.T) ** 2, axis=1)
    return (squares + len(matrix) * np.log(2 * np.pi)) / 2 - np.linalg.slogdet(matrix)[1]
