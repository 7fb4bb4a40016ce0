"""Linear measures of correlation, for all pairs from one covariance matrix.

The definitions are Eqs. 1, 34 and S7 of Nagel, Diez and Stock (J. Chem. Phys. 161, 054108, 2024).
"""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy import sparse

from ..common.errors import InputError, listing
from ..common.memory import require_memory
from .inputs.variables import Data, Variables, as_variables

_FRAMES_PER_CHUNK = 2048
_FLAT = 1e-8  # a direction with this share of a variable's variance is rounding
_CANCELLED = 1e-12  # so is this share that is left after a subtraction


def canonical_correlation(data: Data) -> np.ndarray:
    """The root mean square of the canonical correlations of each pair of variables.

    It lies in [0, 1] and does not change when a variable is rotated or scaled. A variable that
    moves in a plane or on a line counts with the dimensions that it has.

    Parameters
    ----------
    data : array or list of arrays
        The values have the shape (frames, variables) or (frames, variables, dims). Variables of
        different dimensions are given as a list of (frames, dims) arrays.

    Returns
    -------
    (variables, variables) array
        The correlation of each pair of variables.

    Examples
    --------
    >>> from mdakit_nmi.estimators import canonical_correlation
    >>> motion = np.random.default_rng(0).normal(size=(500, 3))
    >>> turned = motion[:, [1, 2, 0]]
    >>> print(canonical_correlation([motion, turned])[0, 1].round(3))
    1.0
    """
    arrays = as_variables(data)
    if not arrays:
        raise InputError("data has no variables.")
    dims = Variables(arrays).dims  # refuses NaN
    check_linear_job(len(arrays[0]), dims)
    return canonical_from(covariance_matrix(np.concatenate(arrays, axis=1)), dims)


def check_linear_frames(
    frames: int, dims: np.ndarray, what: str = "", remedy: str = "Analyse more frames"
) -> None:
    """Refuse too few frames, which would correlate perfectly by chance."""
    if frames < (least := 2 * dims.max() + 1):
        raise InputError(
            f"Too few frames: a canonical correlation needs at least {least}, but there "
            f"{'is' if frames == 1 else 'are'} {frames}{what}. {remedy}."
        )


def check_linear_job(frames: int, dims: np.ndarray, frame_bytes: int = 0, blocks: int = 0) -> None:
    """Refuse too few frames, and a job that cannot fit in memory."""
    check_linear_frames(frames, dims)
    columns = float(dims.sum())
    require_memory(
        (48 if blocks else 32) * columns**2
        + 120.0 * blocks * len(dims) ** 2
        + (frame_bytes + 8 * columns) * frames,
        f"The covariance of {len(dims)} nodes over {frames} frames",
        "Use a smaller `select=` or a larger `step=`.",
    )


def covariance_matrix(columns: np.ndarray) -> np.ndarray:
    """Of (frames, columns) values, in double precision. A constant column gives exact zeros."""
    mean = columns.mean(axis=0, dtype=np.float64)
    covariance = np.zeros((len(mean), len(mean)))
    for start in range(0, len(columns), _FRAMES_PER_CHUNK):
        deviations = columns[start : start + _FRAMES_PER_CHUNK] - mean
        covariance += deviations.T @ deviations
    covariance /= len(columns)
    constant = constant_columns(columns)
    covariance[constant] = covariance[:, constant] = 0
    return covariance


def constant_columns(columns: np.ndarray) -> np.ndarray:
    """Which of the (frames, columns) values vary by no more than their rounding."""
    precision = np.finfo(columns.dtype if columns.dtype.kind == "f" else float).eps
    largest = columns.max(axis=0).astype(float)
    return largest - columns.min(axis=0) <= 4 * precision * np.abs(largest)


def covariances_without(
    columns: np.ndarray, covariance: np.ndarray, parts: np.ndarray
) -> Iterator[np.ndarray]:
    """The `covariance` of `columns` without each of the `parts` in turn, in one pass over them."""
    mean = columns.mean(axis=0, dtype=np.float64)
    for part in range(parts.max() + 1):
        own = columns[parts == part]
        share, offset = len(own) / len(columns), own.mean(axis=0, dtype=np.float64) - mean
        rest = covariance - share * (
            covariance_matrix(own) + np.outer(offset, offset) / (1 - share)
        )
        constant = rest.diagonal() <= _CANCELLED * covariance.diagonal()
        rest[constant] = rest[:, constant] = 0
        yield rest / (1 - share)


def canonical_from(
    covariance: np.ndarray, dims: np.ndarray, labels: Sequence[str] | None = None
) -> np.ndarray:
    """`canonical_correlation` of variables that take `dims` consecutive columns each."""
    ends = np.cumsum(dims)
    whiteners = [_whitener(covariance[a:b, a:b]) for a, b in zip(ends - dims, ends, strict=True)]
    ranks = np.array([len(whitener) for whitener in whiteners])
    if still := [labels[i] if labels else f"Variable {i}" for i, n in enumerate(ranks) if not n]:
        raise InputError(f"A constant has no correlation. Leave out {listing(still)}.")
    whiten = sparse.block_diag(whiteners, format="csr")
    squares = whiten @ (whiten @ covariance).T
    squares *= squares
    starts = np.cumsum(ranks) - ranks
    traces = np.add.reduceat(np.add.reduceat(squares, starts, axis=1), starts, axis=0)
    canonical = np.sqrt(np.minimum((traces + traces.T) / (2 * np.minimum.outer(ranks, ranks)), 1))
    np.fill_diagonal(canonical, 1)
    return canonical


def pearson_components(covariance: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The (3, points, points) x, y and z terms of the Pearson matrix, and each point's RMSF."""
    rmsf = np.sqrt(covariance.diagonal().reshape(-1, 3).sum(axis=1))
    components = np.array([covariance[axis::3, axis::3] for axis in range(3)])
    return components / np.outer(rmsf, rmsf), rmsf


def pearson_from(covariance: np.ndarray) -> np.ndarray:
    """The signed correlation between columns; 0 between a constant and any other."""
    deviations = np.sqrt(covariance.diagonal())
    deviations[deviations == 0] = np.inf
    matrix = covariance / np.outer(deviations, deviations)
    np.clip(matrix, -1, 1, out=matrix)
    np.fill_diagonal(matrix, 1)
    return matrix


def _whitener(covariance: np.ndarray) -> np.ndarray:
    """(rank, dims): onto uncorrelated directions of unit variance."""
    deviations = np.sqrt(covariance.diagonal())
    deviations[deviations == 0] = np.inf
    variances, directions = np.linalg.eigh(covariance / np.outer(deviations, deviations))
    kept = variances > _FLAT
    return (directions[:, kept] / np.sqrt(variances[kept])).T / deviations
