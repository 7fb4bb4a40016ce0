"""A null distribution for every pair from about two values each, by learning from like pairs.

The centre and the width are regressions on a pair's slowness, its dimensions and its two variables.
Each pair is predicted from the others alone, so the errors of those predictions are honest, and
the tail of the distribution is fitted to them.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.special import expit, stdtr, stdtrit

LEAST_VALUES = 60  # in a group of pairs that gets a tail of its own
_MODEL_WEIGHT = 6  # degrees of freedom that the regression counts for, beside a pair's own scatter
_LARGEST_SQUARE = 25.0  # in variances; one wild value must not set the width of its whole class
_USUAL_ODDS = 50.0  # that a pair's centre is as near to the regression as the others are
_FREEDOMS = np.array([1.5, 2, 2.5, 3, 4, 5, 6, 8, 10, 13, 17, 22, 30, 50, 100])
_MOST_FREEDOM = 30.0
_ROWS = 2**16  # pairs at a time, which bounds the memory
_TAIL_EDGES = np.append(np.geomspace(0.8, 50, 40), np.inf)
_USUAL_QUANTILE, _QUANTILE_SPREAD = 1.7, 0.12  # the 95% point, before the values are seen
_QUANTILES = _USUAL_QUANTILE * np.exp(np.linspace(-0.7, 0.9, 81))


class Draws(NamedTuple):
    """Values of the MI without coupling, and the pair of each. Every pair has at least one."""

    pairs: np.ndarray
    values: np.ndarray


def slowness_classes(slowness: np.ndarray) -> np.ndarray:
    """Classes a factor of two apart, from 0 for independent frames."""
    return np.rint(np.log2(slowness)).astype(int)


def pooled(
    draws: Draws, pairs: np.ndarray, dims: np.ndarray, slowness: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The centre, the scale and the degrees of freedom of Student's t, for each pair."""
    counts = np.bincount(draws.pairs)
    means = np.bincount(draws.pairs, draws.values) / counts
    squares = np.bincount(draws.pairs, np.square(draws.values - means[draws.pairs]))
    design = _Design.of(pairs, dims, slowness)
    variances = _variances(design, squares, counts - 1)
    widths = np.sqrt(variances)
    typical = np.median(widths)
    fit = _Ridge(design, counts / variances, np.array([0.3, 2.0, 10.0]) * typical)
    centres = fit.left_out(means)
    residuals = (means - centres) / widths

    scale, freedom = np.empty(len(counts)), np.empty(len(counts))
    standardized = (draws.values - centres[draws.pairs]) / widths[draws.pairs]
    groups = _groups(slowness_classes(slowness), np.where(counts > 1, counts, 0))
    for group in np.unique(groups):
        members = groups == group
        own, count = residuals[members], counts[members]
        # How far the true centres scatter about the regression, beyond what chance gives.
        scatter = max(0.0, float(np.mean(np.minimum(own**2, _LARGEST_SQUARE) - 1 / count)))
        tested = members[draws.pairs] & (counts[draws.pairs] > 1)
        value, pair = standardized[tested], draws.pairs[tested]
        others = (residuals[pair] * counts[pair] - value) / (counts[pair] - 1)
        predicted, spread = _prediction(others, counts[pair] - 1, scatter)
        factor, freedom[members] = _tail((value - predicted) / spread)
        predicted, spread = _prediction(own, count, scatter)
        centres[members] += widths[members] * predicted
        scale[members] = factor * spread

    with_own = (_MODEL_WEIGHT * variances + squares) / (_MODEL_WEIGHT + counts - 1)
    # Only a scatter that chance does not explain widens a pair's distribution.
    unusual = squares > variances * (counts - 1 + 3 * np.sqrt(2 * (counts - 1)))
    return centres, scale * np.sqrt(np.where(unusual, with_own, variances)), freedom


def _prediction(
    residuals: np.ndarray, counts: np.ndarray, scatter: float
) -> tuple[np.ndarray, np.ndarray]:
    """The centre and spread of a further value, given the mean residual of `counts` values.

    A pair's own values count as far as centres scatter, and in full if they lie far out.
    """
    weights = scatter / (scatter + 1 / counts)
    apart = expit(residuals**2 / (scatter + 1 / counts) / 2 - np.log(_USUAL_ODDS))
    weights = weights + (1 - weights) * apart
    return weights * residuals, np.sqrt(1 + weights / counts)


def _groups(classes: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Join the classes, from the slowest down, until each group has enough `values`."""
    sizes = np.bincount(classes, values)
    groups, group, filled = np.zeros(len(sizes), dtype=int), 0, 0.0
    for number in reversed(range(len(sizes))):
        groups[number], filled = group, filled + sizes[number]
        if filled >= LEAST_VALUES and sizes[:number].sum() >= LEAST_VALUES:
            group, filled = group + 1, 0.0
    return groups[classes]


def _tail(values: np.ndarray) -> tuple[float, float]:
    """The scale and degrees of freedom of the t distribution that fits the upper tail.

    Where the values leave the tail in doubt, the heavier is taken.
    """
    counts = np.bincount(np.searchsorted(_TAIL_EDGES, values), minlength=len(_TAIL_EDGES))
    scales = _QUANTILES / stdtrit(_FREEDOMS, 0.95)[:, None]
    above = stdtr(_FREEDOMS[:, None, None], -_TAIL_EDGES / scales[..., None])
    chances = -np.diff(above, prepend=1.0)
    logs = np.log(np.maximum(chances, 1e-300)) @ counts
    logs -= np.log(_QUANTILES / _USUAL_QUANTILE) ** 2 / (2 * _QUANTILE_SPREAD**2)
    belief = np.exp(logs - logs.max())
    belief /= belief.sum()
    heaviness = belief.sum(axis=1) @ (1 / _FREEDOMS)
    doubt = np.sqrt(belief.sum(axis=1) @ (1 / _FREEDOMS - heaviness) ** 2)
    freedom = min(_MOST_FREEDOM, 1 / (heaviness + doubt))
    return float(belief.sum(axis=0) @ _QUANTILES / stdtrit(freedom, 0.95)), float(freedom)


class _Design(NamedTuple):
    """Columns for each variable, each combination of dimensions, and each knot of the slowness."""

    columns: np.ndarray  # (pairs, 5): those in which a pair has an entry
    entries: np.ndarray
    sizes: tuple[int, int, int]

    @classmethod
    def of(cls, pairs: np.ndarray, dims: np.ndarray, slowness: np.ndarray) -> "_Design":
        variables, count = _renumbered(pairs)
        first, second = dims[pairs]
        low, high = np.minimum(first, second), np.maximum(first, second)
        kind, kinds = _renumbered(low * (dims.max() + 1) + high)
        share, knot = np.modf(np.log2(slowness))
        knots = count + kinds + knot.astype(np.int32)
        columns, entries = np.empty((len(share), 5), np.int32), np.ones((len(share), 5))
        columns.T[:] = *variables, count + kind, knots, knots + 1
        entries.T[3:] = 1 - share, share
        return cls(columns, entries, (count, kinds, int(knot.max()) + 2))


def _renumbered(numbers: np.ndarray) -> tuple[np.ndarray, int]:
    """Count from 0 without gaps, and say how far."""
    present = np.cumsum(np.bincount(numbers.ravel()) > 0, dtype=np.int32)
    return present[numbers] - 1, int(present[-1])


class _Ridge:
    """Weighted least squares with Gaussian priors.

    `spreads` are those expected of a variable's effect, of the effect of dimensions, and of the
    step from one knot to the next.
    """

    def __init__(self, design: _Design, weights: np.ndarray, spreads: np.ndarray) -> None:
        columns, entries, (variables, kinds, knots) = design
        starts = np.arange(0, columns.size + 1, columns.shape[1], dtype=np.int32)
        shape = len(columns), variables + kinds + knots
        self._matrix = sparse.csr_array((entries.ravel(), columns.ravel(), starts), shape=shape)
        normal = np.zeros((shape[1], shape[1]))
        for start in range(0, len(columns), _ROWS):
            rows = self._matrix[start : start + _ROWS]
            terms = (rows.T @ rows.multiply(weights[start : start + _ROWS, None])).tocoo()
            normal[terms.row, terms.col] += terms.data
        shrunk = np.arange(variables + kinds)
        normal[shrunk, shrunk] += np.repeat(spreads[:2], (variables, kinds)) ** -2.0
        steps = np.diff(np.eye(knots), axis=0) / spreads[2]
        normal[-knots:, -knots:] += steps.T @ steps
        self._inverse, self._weights = np.linalg.inv(normal), weights
        self._leverages = weights * sum(
            entries[:, a] * entries[:, b] * self._inverse[columns[:, a], columns[:, b]]
            for a, b in np.ndindex(columns.shape[1], columns.shape[1])
        )

    def fitted(self, values: np.ndarray) -> np.ndarray:
        return self._matrix @ (self._inverse @ (self._matrix.T @ (self._weights * values)))

    def left_out(self, values: np.ndarray) -> np.ndarray:
        """What the fit to all other pairs predicts for each."""
        leverages = np.minimum(self._leverages, 0.99)
        return (self.fitted(values) - leverages * values) / (1 - leverages)


def _variances(design: _Design, squares: np.ndarray, freedoms: np.ndarray) -> np.ndarray:
    """Each pair's variance as the other pairs predict it: a gamma regression with a log link."""
    fit = _Ridge(design, freedoms / 2, np.array([0.2, 0.5, 0.8]))
    observed = np.maximum(squares / np.maximum(freedoms, 1), 1e-20)
    logs = fit.fitted(np.log(observed)) + 1.0  # the log of a square lies about 1 below its mean
    for _ in range(12):
        working = logs + np.minimum(observed / np.exp(logs), _LARGEST_SQUARE) - 1
        logs += np.clip(fit.fitted(working) - logs, -1, 1)
    return np.exp(np.clip(fit.left_out(working), logs - 0.5, logs + 0.5))
