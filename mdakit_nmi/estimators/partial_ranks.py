"""A partial rank correlation between values at places, where neighbours are alike.

Neighbours repeat each other, so n residues hold fewer than n independent values. Their effective
number follows from the spatial autocorrelation of both variables (Clifford, Richardson and Hémon,
Biometrics 45, 123, 1989), and sets the width of Fisher's interval.
"""

from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import pdist, squareform
from scipy.special import stdtrit
from scipy.stats import rankdata

_SHELL = 3.0  # Å: pairs whose distances are this alike share one autocorrelation
_LEAST_FREEDOM = 1.0
_ROUNDING = 1e-9


class PartialRanks(NamedTuple):
    """The correlation, its 95% interval, and what is left of each variable's ranks."""

    value: float
    interval: tuple[float, float]
    independent: float  # the effective number of values
    residuals: np.ndarray  # (2, places), as shares of the number of places


def partial_ranks(
    first: np.ndarray, second: np.ndarray, given: np.ndarray, positions: np.ndarray
) -> PartialRanks:
    """Correlate the ranks of two variables, less what the ranks of the rows of `given` explain."""
    count = len(first)
    ranks = rankdata([first, second, *given], axis=1) / count
    design = np.column_stack([np.ones(count), ranks[2:].T])
    left = ranks[:2] - (design @ np.linalg.lstsq(design, ranks[:2].T, rcond=None)[0]).T
    if (spreads := left.std(axis=1)).min() < _ROUNDING:  # nothing is left to explain
        return PartialRanks(0.0, (-1.0, 1.0), float(count), left)
    standard = left / spreads[:, None]
    value = float(np.clip(np.mean(standard[0] * standard[1]), -1, 1))
    independent = _independent(standard, positions)
    freedom = max(independent - 3 - len(given), _LEAST_FREEDOM)
    margin = stdtrit(freedom, 0.975) / np.sqrt(freedom)
    centre = np.arctanh(np.clip(value, _ROUNDING - 1, 1 - _ROUNDING))
    low, high = np.tanh([centre - margin, centre + margin]).tolist()
    return PartialRanks(value, (min(low, value), max(high, value)), independent, left)


def _independent(standard: np.ndarray, positions: np.ndarray) -> float:
    """The effective number of places for the correlation of two standardized variables."""
    count = len(positions)
    shells = (pdist(positions) / _SHELL).astype(int)
    pairs = np.bincount(shells)
    first, second = (
        np.bincount(shells, squareform(np.outer(own, own), checks=False)) / np.maximum(pairs, 1)
        for own in standard
    )
    variance = (count + 2 * np.sum(pairs * first * second)) / count**2
    return float(1 / max(variance, 1 / count))
