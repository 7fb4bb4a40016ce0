"""Optimal and suboptimal paths between two sites."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from numbers import Real

import networkx as nx
import numpy as np

from ..common.errors import InputError, check_integer, listing, warn
from .edges import DirectedScores, Edge, EdgeScores, check_graph
from .endpoints import Selection, find_nodes, residue_of
from .site import check_apart

DEFAULT_PATHS = 10
DEFAULT_CAP = 1000
_ROUNDING = 1e-9  # sums of the same distances in another order differ by less


class UnreachableError(InputError):
    """No path joins the source to the target."""

    cause = ""  # the message without its remedies


@dataclass(frozen=True)
class Path:
    """One route through the graph.

    Attributes
    ----------
    residues : tuple of str
        Node labels from the source to the target.
    length : float
        Sum of the edges' ``distance``, so ``exp(-length)`` is the product of their weights.
    weakest_link : tuple of two str
        The edge with the smallest weight.
    weakest_weight : float
        Its weight.
    """

    residues: tuple[str, ...]
    length: float
    weakest_link: Edge
    weakest_weight: float
    _origin: str | None = field(default=None, repr=False, compare=False)  # that of its graph
    # Where a residue's nodes are joined: for each step, the two labels whose coupling it rests on
    _via: tuple[str, ...] = field(default=(), repr=False, compare=False)

    @property
    def edges(self) -> list[Edge]:
        """The steps of the path, in order."""
        return list(pairwise(self.residues))

    @property
    def _couplings(self) -> list[tuple[str, ...]]:
        """The pair of labels behind each step."""
        return [tuple(own.split(" | ")) for own in self._via] or [*self.edges]

    def __str__(self) -> str:
        return f"{self.length:.3f}  {' > '.join(map(str, self.residues))}"


class Paths(list[Path]):
    """A list of :class:`Path`, shortest first, that knows how often each part is used."""

    _scores: type[EdgeScores] = EdgeScores

    @property
    def residue_usage(self) -> dict[str, float]:
        """Share of the paths that pass through each residue, most used first."""
        counts = Counter(residue for path in self for residue in path.residues)
        return {residue: count / len(self) for residue, count in counts.most_common()}

    @property
    def edge_usage(self) -> EdgeScores:
        """Share of the paths that take each edge, in either direction, most used first."""
        counts = self._scores()
        for path in self:
            for edge in path.edges:
                counts.add(edge, 1)
        ranking = Counter(counts).most_common()
        return self._scores((edge, count / len(self)) for edge, count in ranking)

    def __str__(self) -> str:
        return "\n".join(str(path) for path in self)


class _DirectedPaths(Paths):
    _scores = DirectedScores


def paths(
    graph: nx.Graph,
    source: Selection,
    target: Selection,
    *,
    n: int | None = None,
    within: float | None = None,
) -> Paths:
    """Find the shortest paths between two sites, by Yen's algorithm.

    A path visits no node twice, and touches each site once: at its first and last node.

    Parameters
    ----------
    graph : networkx.Graph
        The graph comes from ``to_networkx()``. With ``weights="excess"`` its paths follow real
        routes far more often.
    source, target : str, int, AtomGroup or a collection of these
        The paths run from the first site to the second; see :func:`find_nodes`.
    n : int, optional
        At most this many paths are returned: 10 by default, or 1,000 with `within`.
    within : float, optional
        Return all paths that are at most this much longer than the best. There is a warning if
        more than `n` are.

    Returns
    -------
    Paths
        Shortest first; fewer than `n` if the graph has no more.

    Examples
    --------
    >>> graph = NMIAnalysis(universe, "resid 1:40").run().to_networkx(weights="excess")
    >>> best = network.paths(graph, 3, "A:ARG36", n=5)[0]
    >>> best.residues[0], best.residues[-1]
    ('A:ILE3', 'A:ARG36')
    """
    if n is None:
        n = DEFAULT_PATHS if within is None else DEFAULT_CAP
    check_integer("n", n, 1)
    if within is not None and not (isinstance(within, Real) and within >= 0):
        raise InputError(f"within must be a length of at least 0, not {within!r}.")
    sources, targets = find_sites(graph, source, target)
    kind = _DirectedPaths if graph.is_directed() else Paths
    if within is None:
        return kind(_shortest(graph, sources, targets, n, math.inf))
    found = _shortest(graph, sources, targets, n + 1, within)
    if len(found) > n:
        warn(
            f"More than {n} paths lie within {within:g} of the best. The first {n} are kept, "
            f"which reach {found[n - 1].length - found[0].length:.3g}. Raise n or lower within."
        )
    return kind(found[:n])


def removal_effects(graph: nx.Graph, source: Selection, target: Selection) -> dict[str, float]:
    """Rank residues by how much longer the best path is without them.

    Where a residue has several nodes (atoms, dihedrals), they are removed together. Residues
    of the two sites are left out.

    This finds the bottlenecks of the graph. It does not predict mutations: in model systems it
    ranks them little better than chance. `DirectCoupling` is made for that.

    Parameters
    ----------
    graph : networkx.Graph
        The graph comes from ``to_networkx()`` of an analysis or its results.
    source, target : str, int, AtomGroup or a collection of these
        The best path runs from the first site to the second; see :func:`find_nodes`.

    Returns
    -------
    dict
        Label to the increase in length, largest first: ``inf`` where no path is left, and 0 for
        every residue that the best path avoids.

    Examples
    --------
    >>> graph = NMIAnalysis(universe, "resid 1:40").run().to_networkx()
    >>> effects = network.removal_effects(graph, 3, 36)
    >>> len(effects), min(effects.values())
    (38, 0.0)
    """
    sources, targets = find_sites(graph, source, target)
    best = _shortest(graph, sources, targets, 1, 0.0)[0]
    candidates = defaultdict(list)
    for node in graph:
        candidates[residue_of(graph, node)].append(node)
    for node in sources + targets:
        candidates.pop(residue_of(graph, node), None)
    effects = {}
    for nodes in candidates.values():
        increase = 0.0
        if set(nodes) & set(best.residues):
            lengths = _lengths_from(graph, sources, stop=set(nodes))
            increase = min(lengths.get(node, math.inf) for node in targets) - best.length
        effects.update(dict.fromkeys(nodes, increase if increase > _ROUNDING else 0.0))
    return dict(sorted(effects.items(), key=lambda item: -item[1]))


def find_sites(
    graph: nx.Graph, source: Selection, target: Selection
) -> tuple[list[str], list[str]]:
    """Check a graph and return the nodes of two sites that do not overlap."""
    check_graph(graph)
    sources, targets = find_nodes(graph, source), find_nodes(graph, target)
    check_apart(sources, targets)
    return sources, targets


def _lengths_from(graph: nx.Graph, starts: list[str], *, stop: set[str]) -> dict[str, float]:
    """Shortest lengths over paths that may end at a node of `stop`, but not pass through it."""
    return nx.multi_source_dijkstra_path_length(
        graph, starts, weight=lambda node, _, data: None if node in stop else data["distance"]
    )


def _shortest(
    graph: nx.Graph, sources: list[str], targets: list[str], n: int, within: float
) -> Paths:
    """Run Yen's algorithm on as few edges as give the exact answer.

    No path through a step is shorter than that step's bound. So among the steps with the lowest
    bounds, all paths are found that are no longer than the first bound left out.
    """
    steps, bounds = _ranked_steps(graph, sources, targets)
    limit = bounds[0] + within + _ROUNDING
    useful = int(np.searchsorted(bounds, limit, side="right"))
    size = 2 * n + int(np.searchsorted(bounds, bounds[0] + _ROUNDING))
    while True:
        complete = size >= useful
        exact_up_to = limit if complete else bounds[size] + _ROUNDING
        found = Paths()
        for path in _simple_paths(graph, steps[: min(size, useful)], sources, targets):
            if path.length > exact_up_to:
                break
            found.append(path)
            if len(found) == n:
                break
        if complete or len(found) == n:
            return Paths(sorted(found, key=lambda path: path.length))
        size *= 2


def _ranked_steps(
    graph: nx.Graph, sources: list[str], targets: list[str]
) -> tuple[list[Edge], np.ndarray]:
    """Directed steps, sorted by the length of the shortest walk between the sites through each."""
    starts, ends = set(sources), set(targets)
    before = _lengths_from(graph, sources, stop=ends)
    if ends.isdisjoint(before):
        raise unreachable(graph, sources, targets)
    backwards = graph.reverse(copy=False) if graph.is_directed() else graph
    after = _lengths_from(backwards, targets, stop=starts)
    steps, bounds = [], []
    for node, neighbours in graph.adjacency():
        if node in before and node not in ends:
            for neighbour, data in neighbours.items():
                if neighbour in after and neighbour not in starts:
                    steps.append((node, neighbour))
                    bounds.append(before[node] + data["distance"] + after[neighbour])
    order = np.argsort(bounds, kind="stable")
    return [steps[index] for index in order], np.array(bounds)[order]


def unreachable(graph: nx.Graph, sources: list[str], targets: list[str]) -> UnreachableError:
    """The error for two sites that no path joins."""
    cause = "they lie in separate parts of the graph"
    if graph.is_directed():
        cause = "no chain of edges points that way in this directed graph"
    cause = f"No path leads from {listing(sources)} to {listing(targets)}: {cause}."
    error = UnreachableError(cause, _how_to_connect(graph))
    error.cause = cause
    return error


def _how_to_connect(graph: nx.Graph) -> str:
    """Name the options that left edges out of this graph."""
    threshold, remedies = graph.graph.get("threshold"), []
    if threshold != 0:
        remedies.append(
            f"less than `threshold={threshold:g}`" if threshold else "a lower threshold"
        )
    if nx.get_edge_attributes(graph, "cluster"):  # its edges are the contacts themselves
        remedies.append("finding more contacts, with a larger cutoff or a lower min_separation")
    elif graph.graph.get("contacts", True):
        remedies.append("`contacts=False`, which also joins residues that do not touch")
    if not remedies:
        return "Every pair between the parts is uncoupled, not significant or was not analysed."
    return f"Try {', or '.join(remedies)}."


def _simple_paths(
    graph: nx.Graph, steps: list[Edge], sources: list[str], targets: list[str]
) -> Iterator[Path]:
    start, end = object(), object()
    search, origin = nx.DiGraph(), graph.graph.get("origin")
    search.add_weighted_edges_from((*step, graph.edges[step]["distance"]) for step in steps)
    search.add_weighted_edges_from((start, node, 0.0) for node in sources)
    search.add_weighted_edges_from((node, end, 0.0) for node in targets)
    for nodes in nx.shortest_simple_paths(search, start, end, weight="weight"):
        residues = tuple(nodes[1:-1])
        edges = {edge: graph.edges[edge] for edge in pairwise(residues)}
        weakest = min(edges, key=lambda edge: edges[edge]["weight"])
        length = math.fsum(data["distance"] for data in edges.values())
        via = tuple(data["via"] for data in edges.values() if "via" in data)
        yield Path(residues, length, weakest, float(edges[weakest]["weight"]), origin, via)
