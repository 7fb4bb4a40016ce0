"""Spline wavelet coefficients of a stream function, and the B-spline grid they add up to.

The coefficients fill a square. Its corner holds the coarsest B-splines, and each level adds the
three tensor products φψ, ψφ and ψψ, whose curls are the divergence-free wavelets of Hennig's
Eqs. 4.32 to 4.34. In this basis an optimiser moves long and short length scales equally fast.
"""

from functools import cache

import numpy as np

from .flow import EXTENT, MARGIN

_SCALING_FILTER = np.array([1, 4, 6, 4, 1]) / 8
_WAVELET_FILTER = np.array([1, -4, 6, -4, 1]) / 16


def grid_size(level: int) -> int:
    """Coefficients along one side. Each level halves the length scale."""
    return 4 * 2**level + 1


def length_scale(level: int) -> float:
    """The grid spacing, in standard deviations."""
    return 2 * EXTENT / (grid_size(level) - 1)


@cache
def _refinement(level: int) -> np.ndarray:
    """Columns: the coarser level's splines, then its wavelets, in this level's splines."""
    size = grid_size(level)
    matrix = np.zeros((size + 4, size))
    for column, centre in enumerate([*range(0, size, 2), *range(1, size, 2)]):
        matrix[centre : centre + 5, column] = _WAVELET_FILTER if centre % 2 else _SCALING_FILTER
    return matrix[2:-2]


def synthesize(coefficients: np.ndarray, level: int) -> np.ndarray:
    """The grid that `flow.advance` takes."""
    padded = np.zeros((len(coefficients) + 2 * MARGIN,) * 2)
    grid = padded[MARGIN:-MARGIN, MARGIN:-MARGIN]
    grid[:] = coefficients / length_scale(level) ** 2
    for step in range(1, level + 1):
        size, matrix = grid_size(step), _refinement(step)
        grid[:size, :size] = matrix @ grid[:size, :size] @ matrix.T
    return padded


def synthesize_adjoint(grid_gradient: np.ndarray, level: int) -> np.ndarray:
    """Turn a gradient with respect to the grid into one with respect to the coefficients."""
    gradient = grid_gradient[MARGIN:-MARGIN, MARGIN:-MARGIN] / length_scale(level) ** 2
    for step in range(level, 0, -1):
        size, matrix = grid_size(step), _refinement(step)
        gradient[:size, :size] = matrix.T @ gradient[:size, :size] @ matrix
    return gradient
