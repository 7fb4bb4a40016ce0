"""Patches far from a site that are coupled to it more than their distance and level predict.

A *spot* is a node with its nearest few. The scan looks for the best pair of a spot in the site and
a distant one, and sets it beside the best that each other spot of the molecule finds.
docs/methods/scan.md has the formulas.
"""

from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from ..common.errors import InputError
from .regression import regression

DISTANT = 10.0  # Å between nodes
_SITE_SPOT, _PATCH_SPOT = 4, 3  # residues
_ADJACENT = 7.0  # Å
_JOINS = 0.6  # of the score of a patch's core,
_LEAST_JOINING = 2.0  # and at least so many standard deviations
_MOST_PATCHES = 5
_LEAST_DISTANT = 8  # residues
_LEAST_PAIRS = 100
TOO_SMALL = (
    f"The molecule is too small to have a distant part: few of its residues lie over {DISTANT:g} Å "
    "from the site. Name a smaller site, or analyse more of the molecule with `select=`."
)


class NoScanError(InputError):
    """The molecule or the matrix leaves nothing to scan."""


class FoundPatch(NamedTuple):
    """Places among the nodes. The `score` is the mean excess between `core` and `partners`."""

    members: np.ndarray  # the best first
    core: np.ndarray
    partners: np.ndarray  # in the site
    score: float
    p_value: float


class Found(NamedTuple):
    """What `scan_site` finds."""

    scores: np.ndarray  # of each node; NaN in the site
    patches: list[FoundPatch]  # none if too little lies far from the site
    least_p: float  # the lowest p-value that the test could have given
    excess: np.ndarray  # (nodes, nodes), in units of the scatter
    scatter: np.ndarray  # one standard deviation of the root of each coupling


def scan_site(
    couplings: np.ndarray,
    positions: np.ndarray,
    site: np.ndarray,
    touching: np.ndarray,
    per_residue: int = 1,
    dims: np.ndarray | None = None,
) -> Found:
    """Scan a square matrix from the nodes `site`. Those `touching` it are never distant.

    Nodes of several `dims`, such as positions and angles, are each compared with their like.
    """
    distances = cdist(positions, positions)
    distant = distances > DISTANT
    eligible = distant[site].all(axis=0)
    eligible[touching] = False
    cores = _spots(distances, _PATCH_SPOT * per_residue)
    if distant.sum() < 2 * _LEAST_PAIRS:
        raise NoScanError(TOO_SMALL)
    eligible &= eligible.sum() >= _LEAST_DISTANT * per_residue
    excess, scatter = _like_with_like(couplings, distances, dims)

    size = min(_SITE_SPOT * per_residue, len(site))
    own = np.unique(np.sort(site[_spots(distances[np.ix_(site, site)], size)]), axis=0)
    by_spot = _means(excess, own)
    scores = by_spot.max(axis=0)
    scores[site] = np.nan
    by_core = np.where(eligible[cores].all(axis=1), _means(by_spot.T, cores).T, -np.inf)

    others = _spots(distances, size)
    others = others[np.isin(others, site).mean(axis=1) <= 0.5]
    apart = _means(_means(distant, others).T, cores).T == 1
    null = np.where(apart, _means(_means(excess, others).T, cores).T, -np.inf).max(axis=1)
    null = null[np.isfinite(null)]

    def p_value(score: float) -> float:
        single = (1 + np.sum(null >= score)) / (1 + len(null))
        return float(1 - (1 - single) ** (len(site) / size))  # a larger site has more tries

    patches: list[FoundPatch] = []
    while len(patches) < _MOST_PATCHES and (score := float(by_core.max())) > -np.inf:
        spot, centre = np.unravel_index(by_core.argmax(), by_core.shape)
        joins = eligible & (by_spot[spot] >= max(_JOINS * score, _LEAST_JOINING))
        members = _grown(cores[centre], joins, distances)
        members = members[np.argsort(-scores[members], kind="stable")]
        patches.append(FoundPatch(members, cores[centre], own[spot], score, p_value(score)))
        eligible &= distances[members].min(axis=0) > _ADJACENT
        by_core[:, ~eligible[cores].all(axis=1)] = -np.inf
    return Found(scores, patches, p_value(np.inf), excess, scatter)


def _like_with_like(
    couplings: np.ndarray, distances: np.ndarray, dims: np.ndarray | None
) -> tuple[np.ndarray, np.ndarray]:
    if dims is None:
        return _excess(couplings, distances)
    excess, scatter = np.zeros(couplings.shape), np.full(couplings.shape, np.inf)
    for first, second in combinations_with_replacement(np.unique(dims), 2):
        like = np.outer(dims == first, dims == second)
        like = like | like.T
        known = np.isfinite(couplings[like & (distances > DISTANT)])
        if len(known) >= 2 * _LEAST_PAIRS and known.mean() > 0.5:
            own = _excess(np.where(like, couplings, np.nan), distances)
            excess[like], scatter[like] = own[0][like], own[1][like]
    return excess, scatter


def _excess(couplings: np.ndarray, distances: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """How far each coupling lies above what is usual, in units of its scatter, and that scatter."""
    roots, known = np.sqrt(couplings), np.isfinite(couplings)
    distant = known & (distances > DISTANT)
    levels = np.ma.median(np.ma.array(roots, mask=~distant), axis=1)
    levels = levels.filled(np.ma.median(levels))
    excess, scatters = np.zeros(roots.shape), np.full(roots.shape, np.inf)
    for pairs in (distant, known & ~distant):  # neighbours follow another law
        i, j = np.nonzero(np.triu(pairs, 1))
        if len(i):
            near = DISTANT / np.maximum(distances[i, j], 1.0)
            both = levels[i] + levels[j]
            terms = [near, near**2, both, levels[i] * levels[j], near * both]
            expected, scatter = regression(terms, roots[i, j], near)
            excess[i, j] = excess[j, i] = (roots[i, j] - expected) / scatter
            scatters[i, j] = scatters[j, i] = scatter
    return excess, scatters


def _spots(distances: np.ndarray, size: int) -> np.ndarray:
    """(nodes, size): each node and its nearest."""
    return np.argsort(distances, axis=1, kind="stable")[:, :size].copy()


def _means(matrix: np.ndarray, spots: np.ndarray) -> np.ndarray:
    """The mean of the rows of each spot."""
    total = np.zeros((len(spots), matrix.shape[1]))
    for members in spots.T:
        total += matrix[members]
    return total / spots.shape[1]


def _grown(core: np.ndarray, joins: np.ndarray, distances: np.ndarray) -> np.ndarray:
    """The core, and the nodes that `joins` allows and that a chain of neighbours ties to it."""
    members = np.sort(core)
    while True:
        adjacent = np.flatnonzero(joins & (distances[members].min(axis=0) <= _ADJACENT))
        if len(wider := np.union1d(members, adjacent)) == len(members):
            return members
        members = wider
