"""A regression of couplings that the few unusual ones do not pull along."""

import numpy as np

_RIDGE = 0.3
_ROUNDS = 6
_MAD_TO_SIGMA = 1.48
_LEAST_SCATTER = 1e-3  # of the typical value: any less is rounding


def regression(
    terms: list[np.ndarray], values: np.ndarray, kind: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """What each value is expected to be, and its scatter, which follows that and its `kind`."""
    expected = robust_fit(terms, values)
    least = _LEAST_SCATTER * (np.median(values) or values.max() or 1.0)
    scatter = _scatter(values - expected, [expected, kind], least)
    return robust_fit(terms, values, scatter), scatter


def _spread(residuals: np.ndarray) -> float:
    return _MAD_TO_SIGMA * float(np.median(np.abs(residuals)))


def _scatter(residuals: np.ndarray, terms: list[np.ndarray], least: float) -> np.ndarray:
    """The standard deviation of each residual, whose logarithm is linear in `terms`."""
    sizes = np.abs(residuals) + max(0.2 * _spread(residuals), least)
    shape = np.exp(robust_fit(terms, np.log(sizes), rounds=1))
    return np.maximum(shape * _spread(residuals / shape), least)


def robust_fit(
    terms: list[np.ndarray],
    values: np.ndarray,
    scatter: np.ndarray | None = None,
    rounds: int = _ROUNDS,
) -> np.ndarray:
    """The fitted values of a regression with Cauchy weights, which a route does not pull along."""
    design = np.column_stack([np.ones(len(values)), *terms])
    design[:, 1:] -= design[:, 1:].mean(axis=0)
    design[:, 1:] /= design[:, 1:].std(axis=0) + 1e-9
    ridge = np.diag([0.0] + [_RIDGE] * len(terms))
    weights = precision = (
        np.ones(len(values)) if scatter is None else (np.median(scatter) / scatter) ** 2
    )
    for _ in range(rounds):
        weighted = design.T * weights
        fitted = design @ np.linalg.solve(weighted @ design + ridge, weighted @ values)
        residuals = (values - fitted) * np.sqrt(precision)
        weights = precision / (1 + (residuals / (2 * _spread(residuals) + 1e-12)) ** 2)
    return fitted
