"""What coupling is usual for a contact, from its geometry and the contacts around it.

Neighbours are coupled because they are neighbours, and all the contacts of a loop or a domain are
coupled because it moves as one piece. A robust regression over all contacts learns both from the
graph itself. docs/methods/network.md gives the terms.
"""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import networkx as nx
import numpy as np
from scipy import sparse

from ..common.errors import InputError
from .edges import edge_ends
from .endpoints import node_part
from .joined import angle_ends
from .regression import regression, robust_fit

_LEAST_CONTACTS = 20
_CONTACTS_PER_TERM = 8  # a small graph gets only the first terms
_LEAST_OF_A_KIND = 6  # contacts; fewer could all lie on one route
_MOST_KINDS = 24
_FAR = 5  # steps along the chain from which all count alike
_CHUNK = 20_000  # edges


class NoBaselineError(InputError):
    """The graph has too few contacts, or none, to say what coupling is usual."""


class Baseline(NamedTuple):
    """One value per edge, in the order of ``graph.edges``."""

    expected: np.ndarray  # the usual coupling
    excess: np.ndarray  # how far the coupling lies above it, in standard deviations


def fit_baseline(graph: nx.Graph) -> Baseline:
    """Set the ``weight`` of each contact beside that of its like."""
    check_contacts(graph)
    weights = np.array([weight for *_, weight in graph.edges(data="weight")])
    expected, excess = weights.astype(float), np.zeros(len(weights))
    for edges, ends, steps in _like_with_like(graph):
        # Unlike the logarithm, the root does not blow up the noise of couplings near 0.
        expected[edges], excess[edges] = _baseline(graph, ends, steps, np.sqrt(weights[edges]))
    return Baseline(expected, excess)


def _like_with_like(graph: nx.Graph) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
    """Which edges, their ends and their steps: between positions, between angles, and mixed.

    The NMI depends on the dimension of a node. A class too small to have a baseline is left out.
    """
    classes, ends, steps = angle_ends(graph), edge_ends(graph), chain_steps(graph)
    for own in np.unique(classes):
        if (edges := classes == own).all() or edges.sum() >= _LEAST_CONTACTS:
            yield edges, ends[:, edges], steps[edges]


def _baseline(graph: nx.Graph, ends: np.ndarray, steps: np.ndarray, values: np.ndarray) -> Baseline:
    length, bonded, most = _lengths(graph, ends), steps <= 1, len(values) // _CONTACTS_PER_TERM
    geometry = _geometry(graph, ends, steps, length)
    beyond = values - robust_fit(geometry, values)

    weaker, stronger, parallel = _surroundings(ends, beyond)
    detour, has_detour = _best_detour(ends, values)
    detour = np.where(has_detour, detour, _surroundings(ends, values)[0])
    detour_beyond = np.where(has_detour, _best_detour(ends, beyond)[0], weaker)
    terms = [*geometry, detour_beyond, detour, has_detour, weaker, stronger, parallel]
    terms += [
        level * term for level in (weaker + stronger, parallel, detour) for term in (length, bonded)
    ]
    expected, scatter = regression(terms[:most], values, bonded)
    return Baseline(np.maximum(expected, 0) ** 2, (values - expected) / scatter)


def excess_over_geometry(graph: nx.Graph, couplings: np.ndarray) -> np.ndarray:
    """As `fit_baseline`, for one coupling per edge that owes nothing to its surroundings."""
    excess, values = np.zeros(len(couplings)), np.sqrt(couplings)
    for edges, ends, steps in _like_with_like(graph):
        geometry = _geometry(graph, ends, steps, _lengths(graph, ends))
        expected, scatter = regression(geometry, values[edges], steps <= 1)
        excess[edges] = (values[edges] - expected) / scatter
    return excess


def check_contacts(graph: nx.Graph) -> None:
    """Refuse a graph in which no contact has its like."""
    needs = "Excess weights and the test of a route compare each contact with its like"
    if not all(axis in data for data in graph.nodes.values() for axis in "xyz"):
        raise NoBaselineError(
            f"{needs}, but these variables have no positions. Analyse residues of a trajectory."
        )
    if not graph.graph.get("contacts", True):
        raise NoBaselineError(
            f"{needs}, but this graph also joins residues that do not touch. "
            "Leave out `contacts=False`."
        )
    if (count := graph.number_of_edges()) < _LEAST_CONTACTS:
        raise NoBaselineError(
            f"{needs}, and so need at least {_LEAST_CONTACTS} contacts with a coupling; this graph "
            f"has {count}. Analyse more residues, or read the couplings themselves."
        )


def chain_steps(graph: nx.Graph) -> np.ndarray:
    """How many residues apart the ends of each edge are in their chain, up to 5."""
    place, chain, ring = (
        np.array([data.get(name, data.get(other, 0)) for data in graph.nodes.values()])
        for name, other in (("sequence", "resindex"), ("molecule", "chain"), ("ring", "ring"))
    )
    in_residue = np.array([data.get("resindex", -1) >= 0 for data in graph.nodes.values()])
    first, second = edge_ends(graph)
    steps = np.abs(place[first] - place[second])
    steps = np.where(ring[first] > 0, np.minimum(steps, ring[first] - steps), steps)
    chained = (chain[first] == chain[second]) & in_residue[first] & in_residue[second]
    return np.where(chained, np.minimum(steps, _FAR), _FAR)


def _geometry(
    graph: nx.Graph, ends: np.ndarray, steps: np.ndarray, length: np.ndarray
) -> list[np.ndarray]:
    terms = [length, steps <= 1, *_kinds(graph, ends, steps), steps == 2, steps == 3, steps == 4]
    terms = [term for term in (*terms, length**2) if np.ptp(term.astype(float)) > 0]
    return terms[: len(steps) // _CONTACTS_PER_TERM]


def _lengths(graph: nx.Graph, ends: np.ndarray) -> np.ndarray:
    """In Å. The few longest, such as those to the centre of a ligand, must not steer the fit."""
    positions = np.array([[data[axis] for axis in "xyz"] for data in graph.nodes.values()])
    lengths = np.linalg.norm(positions[ends[0]] - positions[ends[1]], axis=1)
    return np.minimum(lengths, np.quantile(lengths, 0.99))


def _kinds(graph: nx.Graph, ends: np.ndarray, steps: np.ndarray) -> list[np.ndarray]:
    """Which edges have an end of each kind of node, and which join two kinds along the chain.

    A kind is an atom's or angle's name, a ligand's name, or a group of the user's.
    """
    molecules = Counter(
        molecule
        for molecule, _ in {(d.get("molecule"), d.get("resindex")) for d in graph.nodes.values()}
    )

    def kind(node: str, data: dict) -> str:
        if data.get("resindex", 0) < 0:
            return "a group"
        alone = molecules[data.get("molecule")] == 1
        return node_part(graph, node) or (data.get("resname", "") if alone else "")

    names, kinds = np.unique([kind(*node) for node in graph.nodes.items()], return_inverse=True)
    if len(names) == 1:
        return []
    place = np.array([data.get("resindex", 0) for data in graph.nodes.values()])
    along = (place * len(names) + kinds)[ends].argsort(axis=0)  # psi then phi is not phi then psi
    first, second = np.take_along_axis(kinds[ends], along, axis=0)
    pairs = np.where(steps <= 1, (first * len(names) + second) * 2 + steps, -1)
    common = np.argsort(-np.bincount(kinds[ends].ravel()), kind="stable")[1:_MOST_KINDS]
    terms = [(first == code) * 1 + (second == code) for code in common]
    codes = Counter(np.sort(pairs[pairs >= 0])).most_common(_MOST_KINDS)
    terms += [pairs == code for code, _ in codes]
    return [term for term in (*terms, steps == 0) if np.count_nonzero(term) >= _LEAST_OF_A_KIND]


def _symmetric(ends: np.ndarray, values: np.ndarray) -> tuple[sparse.csr_array, sparse.csr_array]:
    """The contact map, and the values on it: the mean of the two directions, if there are two."""
    places, shape = tuple(np.hstack([ends, ends[::-1]])), (ends.max() + 1,) * 2
    touching, total = (
        sparse.csr_array((np.tile(part, 2), places), shape)
        for part in (np.ones(len(values)), values)
    )
    total.data /= touching.data
    touching.data[:] = 1
    return touching, total


def _chunks(ends: np.ndarray) -> list[np.ndarray]:
    return np.split(ends, range(_CHUNK, ends.shape[1], _CHUNK), axis=1)


def _surroundings(ends: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, ...]:
    """Means without the edge itself: at its weaker end, its stronger end, and parallel to it.

    A parallel contact joins a neighbour of one end to a neighbour of the other. Each mean counts
    one typical value too, so that it exists where there is nothing to average.
    """
    touching, matrix = _symmetric(ends, values)
    own = matrix[ends[0], ends[1]]
    others, sums = touching.sum(axis=1)[ends] - 1, matrix.sum(axis=1)[ends] - own
    weaker, stronger = np.sort((sums + values.mean()) / (others + 1), axis=0)
    count, total = (
        np.concatenate([(two_steps[i] * touching[j]).sum(axis=1) for i, j in _chunks(ends)])
        for two_steps in (touching @ touching, touching @ matrix)
    )
    # Of these walks in three steps, those that take the edge itself are not parallel to it.
    count, total = count - others.sum(axis=0) - 1, total - sums.sum(axis=0) - own
    return weaker, stronger, (total + weaker) / (count + 1)


def _best_detour(ends: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The weaker leg of the best way round each edge in two steps, and whether there is one."""
    offset = 1 - values.min()  # so that a missing leg, which is 0, is the weakest
    matrix = _symmetric(ends, values + offset)[1]
    best = np.concatenate(
        [matrix[i].minimum(matrix[j]).max(axis=1).toarray().ravel() for i, j in _chunks(ends)]
    )
    return best - offset, best > 0
