"""Set the replicas of two conditions against each other, in many features at once.

A handful of replicas tells little about a feature's variance, so that is drawn toward the variance
of like features (Smyth, Stat. Appl. Genet. Mol. Biol. 3, 3, 2004). They can be dealt into two
groups in only a few ways, too few for a small p-value. So the null distribution comes from random
weighted sums of the replicas, of which each such deal is one. These *rotations* keep the
correlations between the features (Langsrud, Stat. Comput. 15, 53, 2005).
"""

import math
from itertools import combinations
from typing import NamedTuple

import numpy as np

LEAST_REPLICAS = 3  # in each condition
_PRIOR_FREEDOM = 4.0
_SIZES, _LEAST_ALIKE = 4, 50
_LEAST_VARIANCE = 1e-12


class Contrast(NamedTuple):
    """(draws, replicas) unit vectors that sum to zero. The first is the real difference."""

    directions: np.ndarray
    first: int  # how many of the replicas are of the first condition

    @classmethod
    def rotations(cls, first: int, second: int, draws: int) -> "Contrast":
        """Exact if the replicas scatter normally."""
        directions = np.random.default_rng(0).normal(size=(draws + 1, first + second))
        directions[0] = np.arange(first + second) >= first
        return cls(_unit(directions), first)

    @classmethod
    def deals(cls, first: int, second: int, most: int) -> "Contrast":
        """Other divisions of the replicas, or `most` random ones. Exact however they scatter."""
        size = first + second
        if math.comb(size, first) <= most * (1 + (first == second)):
            # Between equal groups, a deal and its mirror image give one statistic.
            deals = [
                own for own in combinations(range(size), first) if first != second or not own[0]
            ]
        else:
            rng = np.random.default_rng(0)
            deals = [
                tuple(range(first)),
                *(tuple(rng.permutation(size)[:first]) for _ in range(most)),
            ]
        return cls(_unit(np.array([~np.isin(np.arange(size), own) for own in deals], float)), first)

    def difference(self, values: np.ndarray) -> np.ndarray:
        """The second condition's mean of the (replicas, features) `values`, less the first's."""
        return values[self.first :].mean(axis=0) - values[: self.first].mean(axis=0)

    def error(self, values: np.ndarray) -> np.ndarray:
        """The standard error of `difference`, from the scatter of each condition's replicas."""
        groups = np.split(values, [self.first])
        return np.sqrt(sum(own.var(axis=0, ddof=1) / len(own) for own in groups))

    def t(self, values: np.ndarray, usual: np.ndarray | None = None) -> np.ndarray:
        """(draws, features) moderated t, with the prior of `usual_variance` unless one is given."""
        centred = (values - values.mean(axis=0)).astype(np.float32)
        prior = _PRIOR_FREEDOM * (usual_variance(values) if usual is None else usual)
        along = self.directions.astype(np.float32) @ centred
        rest = np.maximum(np.square(centred).sum(axis=0) - along**2, 0) + prior.astype(np.float32)
        return along / np.sqrt(rest / (len(values) - 2 + _PRIOR_FREEDOM))


def usual_variance(values: np.ndarray) -> np.ndarray:
    """For each feature, the median variance of those of like size, over all replicas.

    No direction changes it, so tests stay exact if they use it, or choose their features by it.
    """
    variances, usual = values.var(axis=0, ddof=1), np.empty(values.shape[1])
    by_size = np.argsort(values.mean(axis=0), kind="stable")
    for like in np.array_split(by_size, np.clip(len(by_size) // _LEAST_ALIKE, 1, _SIZES)):
        usual[like] = np.median(variances[like]) if len(like) else 0
    return usual + _LEAST_VARIANCE


def p_value(statistics: np.ndarray) -> float:
    """The share of the draws that are at least as large as the first, which is the real one."""
    return float(np.mean(statistics >= statistics[0] - 1e-6 * abs(statistics[0])))


def q_values(statistics: np.ndarray) -> np.ndarray:
    """For the first of (draws, features): the false discovery rate at which each is found.

    That is how many features of a draw are as large, on average, over how many real ones are
    (Tusher, Tibshirani and Chu, PNAS 98, 5116, 2001).
    """
    if not statistics.size:
        return np.empty(0)
    order = np.argsort(-statistics[0], kind="stable")
    real = statistics[0, order] * (1 - 1e-6)
    chance = np.sort(statistics[statistics >= real[-1]])
    expected = (len(chance) - np.searchsorted(chance, real)) / len(statistics)
    rates = expected / np.arange(1, len(real) + 1)
    found = np.empty(len(real))
    found[order] = np.minimum(np.minimum.accumulate(rates[::-1])[::-1], 1)
    return found


def _unit(directions: np.ndarray) -> np.ndarray:
    centred = directions - directions.mean(axis=1, keepdims=True)
    return centred / np.linalg.norm(centred, axis=1, keepdims=True)
