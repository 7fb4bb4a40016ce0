"""The stiffnesses that give a network the measured variances of its distances."""

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit

from ...common.errors import warn
from .geometry import floored
from .springs import Springs

# Stiffness times variance is the share of a distance's rigidity that its own spring provides.
_USUAL_SHARE = 1 / 3  # three coordinates per residue, and about nine springs
_PRIOR_FRAMES = 2.0
_TOLERANCE = 0.005  # of the sampling error of a variance, which is sqrt(2 / frames) of it or more
_CLOSE = 0.02  # relative, of the variances
_MOST_STEPS = 500


def fit_stiffness(
    springs: Springs, variances: np.ndarray, frames: float, start: np.ndarray | None = None
) -> np.ndarray:
    """The most probable stiffnesses, given the `variances` in so many `frames`.

    The cost is convex in the shares. In them its second derivatives are the squared correlations
    of the distances, near the identity, so L-BFGS needs few steps however unlike the springs are.
    """
    variances, prior = floored(variances), _PRIOR_FRAMES / frames
    knee = np.sqrt(prior)  # below it the prior dominates, and the logarithm is the better variable

    def shares_of(free: np.ndarray) -> np.ndarray:
        return knee * np.logaddexp(0, np.maximum(free / knee, -30))

    def cost(free: np.ndarray) -> tuple[float, np.ndarray]:
        shares = shares_of(free)
        fitted, determinant = springs.variances(shares / variances)
        value = shares.sum() - determinant + prior * (shares / _USUAL_SHARE - np.log(shares)).sum()
        slopes = 1 - fitted / variances + prior * (1 / _USUAL_SHARE - 1 / shares)
        return value, slopes * expit(np.maximum(free / knee, -30))

    scaled = (np.full(len(variances), _USUAL_SHARE) if start is None else start * variances) / knee
    found = minimize(
        cost,
        knee * (scaled + np.log(-np.expm1(-scaled))),
        jac=True,
        method="L-BFGS-B",
        options={"gtol": _TOLERANCE * np.sqrt(2 / frames), "ftol": 0, "maxiter": _MOST_STEPS},
    )
    if (miss := np.abs(found.jac).max()) > _CLOSE:
        warn(
            f"The fit of the springs stopped {miss:.0%} short of its optimum. Leave out disordered "
            "parts with `select=`."
        )
    return shares_of(found.x) / variances


def uniform_stiffness(springs: Springs, variances: np.ndarray) -> np.ndarray:
    """The likeliest network with two stiffnesses: one along the chains, and one for the rest."""
    kinds = np.unique(springs.bonded, return_inverse=True)[1]
    totals = np.bincount(kinds, floored(variances))
    stiffness = _USUAL_SHARE * np.bincount(kinds) / totals
    for _ in range(_MOST_STEPS):
        ratios = np.bincount(kinds, springs.variances(stiffness[kinds])[0]) / totals
        stiffness *= ratios
        if np.abs(ratios - 1).max() < _CLOSE:
            break
    return stiffness[kinds]
