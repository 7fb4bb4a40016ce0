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

    def t(self, values: np.ndarray, kinds: np.ndarray | None = None) -> np.ndarray:
        """(draws, features) moderated t. Features of one of the `kinds` share their variance."""
        centred = (values - values.mean(axis=0)).astype(np.float32)
        squares, freedom = np.square(centred).sum(axis=0), len(values) - 2
        kinds = np.zeros(len(squares), dtype=int) if kinds is None else kinds
        # No direction changes the total scatter, so a prior taken from it keeps the test exact.
        usual = np.empty_like(squares)
        for kind in np.unique(kinds):
            usual[kinds == kind] = np.median(squares[kinds == kind]) / (freedom + 1)
        along = self.directions.astype(np.float32) @ centred
        rest = np.maximum(squares - along**2, 0) + _PRIOR_FREEDOM * usual + _LEAST_VARIANCE
        return along / np.sqrt(rest / (freedom + _PRIOR_FREEDOM))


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
