"""Where a network changes. Every statistic is taken of the real difference and of each rotation."""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components, dijkstra
from scipy.special import log_expit

from .contrast import Contrast, p_value, usual_variance
from .values import ReplicaValues

_NOISE = 0.02  # added to an NMI before its root is taken, so that noise near 0 is not blown up
_JOINT_SCATTER = 1.5  # of the sum of two scores of one contact
_POOLED = 0.8  # pseudo-values have longer tails, so they count for less
_STRONGEST = (1, 4, 16)  # how many pairs a change may be spread over, beside all
_REGION_QUANTILE = 0.995
_HALF_WEIGHT, _LOWEST = 3.0, -2.0  # scores
# Bonded residues share so much that a route adds little to see, and they lose coupling whenever
# one of them moves more. So a route may always follow a bond, and none counts for more.
_BOND = 2.0
_DRAWS_AT_ONCE = 200


class Scores(NamedTuple):
    """How far the coupling of each pair changes, in standard errors, beyond the general shift."""

    draws: np.ndarray  # (draws, pairs); the first is the real one
    between: np.ndarray  # (pairs,) whether it shows best in how the replicas differ from each other


def roots(first: ReplicaValues, second: ReplicaValues) -> ReplicaValues:
    """The replicas of both conditions, on a scale on which all pairs scatter about alike."""

    def pooled(values: np.ndarray) -> np.ndarray:  # pseudo-values lie far apart, so to first order
        mean = values.mean(axis=0)
        root = np.sqrt(np.maximum(mean + _NOISE, _NOISE / 2))
        return root + (values - mean) / (2 * root)

    return ReplicaValues(
        np.sqrt(np.maximum(np.vstack([first.within, second.within]) + _NOISE, 0)),
        np.vstack([pooled(first.pooled), pooled(second.pooled)]),
        np.sqrt(np.vstack([first.local, second.local])),
    )


def general_shift(values: np.ndarray) -> np.ndarray:
    """(replicas, 1): how far each replica's couplings lie above the others', all together."""
    return np.median(values - values.mean(axis=0), axis=1, keepdims=True)


def scores(
    contrast: Contrast, within: np.ndarray, pooled: np.ndarray, local: np.ndarray | None = None
) -> Scores:
    """Score columns of `roots`, by whichever of the two kinds of evidence says more."""
    inside, between = (contrast.t(own - general_shift(own)) for own in (within, pooled))
    if local is not None:
        inside = (inside + contrast.t(local - general_shift(local))) / np.float32(_JOINT_SCATTER)
    between *= _POOLED
    larger = np.abs(between) > np.abs(inside)
    return Scores(np.where(larger, between, inside), larger[0])


def most_varied(
    contrast: Contrast, within: np.ndarray, count: int
) -> tuple[np.ndarray, np.ndarray]:
    """The `count` columns that could score highest, whichever replica is which, and their draws."""
    if not within.size:
        return np.empty(0, dtype=int), np.empty((len(contrast.directions), 0), dtype=np.float32)
    values = within - general_shift(within)
    usual = usual_variance(values)
    chosen = np.sort(np.argsort(-values.var(axis=0) / usual, kind="stable")[:count])
    return chosen, contrast.t(values[:, chosen], usual[chosen])


def whole_network(draws: np.ndarray, shift: np.ndarray) -> float:
    """The p-value of any change: in a few pairs, in many, or the (draws, 1) `shift` of them all."""
    sizes = np.sort(np.abs(draws), axis=1)
    statistics = [sizes[:, -count:].mean(axis=1) for count in (*_STRONGEST, sizes.shape[1])]
    ranks = np.argsort(np.argsort([*statistics, np.abs(shift[:, 0])], axis=1), axis=1)
    return p_value(np.sort(ranks, axis=0)[-2:].T @ [1 / len(draws), 1.0])  # the second breaks ties


def node_scores(draws: np.ndarray, pairs: np.ndarray, count: int) -> np.ndarray:
    """(draws, nodes): the mean size of each node's two largest changes.

    One changed pair does not say which of its two nodes is the cause.
    """
    order = np.argsort(pairs.ravel(), kind="stable")
    nodes, starts, degrees = np.unique(pairs.ravel()[order], return_index=True, return_counts=True)
    found = np.zeros((len(draws), count), dtype=np.float32)
    for start in range(0, len(draws), _DRAWS_AT_ONCE):
        sizes = np.abs(draws[start : start + _DRAWS_AT_ONCE])[:, order // 2]
        largest = np.maximum.reduceat(sizes, starts, axis=1)
        sizes[sizes == np.repeat(largest, degrees, axis=1)] = 0
        second = np.maximum.reduceat(sizes, starts, axis=1)
        found[start : start + _DRAWS_AT_ONCE, nodes] = (largest + second) / 2
    return found


def regions(draws: np.ndarray, pairs: np.ndarray, count: int) -> list[tuple[np.ndarray, float]]:
    """The nodes and the p-value of each connected set of changed contacts, the heaviest first.

    It is set beside the heaviest set of each draw (Zalesky, Fornito and Bullmore, NeuroImage 53,
    1197, 2010).
    """
    sizes = np.abs(draws)
    sizes -= np.quantile(sizes[:_DRAWS_AT_ONCE], _REGION_QUANTILE)

    def pieces(own: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        ends, excess = pairs[own > 0].T, own[own > 0]
        piece = connected_components(sparse.coo_array((excess, ends), (count, count)), False)[1]
        return piece, np.bincount(piece[ends[0]], excess, minlength=1)

    piece, masses = pieces(sizes[0])
    heaviest = [pieces(own)[1].max() for own in sizes[1:]]
    found = np.argsort(-masses, kind="stable")[: np.count_nonzero(masses)]
    return [(np.flatnonzero(piece == n), p_value(np.array([masses[n], *heaviest]))) for n in found]


def route_lengths(gains: np.ndarray, bonded: np.ndarray) -> np.ndarray:
    """The length of each contact on a route of change: near 0 where it clearly `gains`."""
    return -log_expit(np.where(bonded, _BOND, np.maximum(gains, _LOWEST)) - _HALF_WEIGHT) + 1e-9


def route_p_value(
    draws: np.ndarray, pairs: np.ndarray, bonded: np.ndarray, source: np.ndarray, target: np.ndarray
) -> float:
    """For the better of two routes between the sites: that of gains, and that of losses."""
    count = max(pairs.max(), source.max(), target.max()) + 1
    graph = sparse.csr_array(
        (np.arange(1.0, len(pairs) + 1), pairs.T.astype(np.int32)), (count, count)
    )
    order = graph.data.astype(int) - 1

    def best(gains: np.ndarray) -> float:
        graph.data = route_lengths(gains.astype(float), bonded)[order]
        return dijkstra(graph, directed=False, indices=source, min_only=True)[target].min()

    return p_value(-np.array([min(best(own), best(-own)) for own in draws]))
