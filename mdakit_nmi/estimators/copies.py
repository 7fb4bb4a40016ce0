"""Where the estimates of several copies of one thing differ by more than their errors."""

import numpy as np
from scipy.special import stdtr

from .nmi.uncertainty import benjamini_hochberg

_CLASSES, _LEAST_ALIKE = 10, 20
_PRIOR_FREEDOM = 4.0


def disagreement(
    values: np.ndarray, errors: np.ndarray, freedom: float
) -> tuple[np.ndarray, float]:
    """From (copies, features): the q-value that a copy departs from the others in each feature.

    Also gives the scatter of all the copies over that which their errors predict.
    """
    count, variances = len(values), np.square(errors)
    ratio = np.sqrt(values.var(axis=0, ddof=1).mean() / (variances.mean() or 1.0))
    # Among thousands of errors from a few blocks, some are far too small by chance.
    by_size = np.argsort(values.mean(axis=0), kind="stable")
    for like in np.array_split(by_size, np.clip(len(by_size) // _LEAST_ALIKE, 1, _CLASSES)):
        prior = _PRIOR_FREEDOM * np.median(variances[:, like])
        variances[:, like] = (freedom * variances[:, like] + prior) / (freedom + _PRIOR_FREEDOM)
    others = (values.sum(axis=0) - values) / (count - 1)
    spread = np.sqrt(variances + (variances.sum(axis=0) - variances) / (count - 1) ** 2)
    scores = (np.abs(values - others) / np.maximum(spread, 1e-12)).max(axis=0)
    tries = count if count > 2 else 1
    p_values = 2 * tries * stdtr(2 * (freedom + _PRIOR_FREEDOM), -scores)
    return benjamini_hochberg(np.minimum(p_values, 1)), float(ratio)
