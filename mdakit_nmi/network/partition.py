"""Communities of residues, and the edges between them."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from numbers import Real

import graspologic_native
import networkx as nx

from ..common.errors import InputError, check_choice, check_integer, listing
from .edges import Edge, EdgeScores, check_undirected, numbered_copy

_LEIDEN_TRIALS = 10
_LEIDEN_ITERATIONS = 5


def communities(
    graph: nx.Graph, *, method: str = "leiden", resolution: float = 1.0, seed: int = 0
) -> dict[str, int]:
    """Split the nodes into groups that are coupled more within than between.

    Parameters
    ----------
    graph : networkx.Graph
        The graph comes from ``to_networkx()`` of an analysis or its results.
    method : {"leiden", "louvain", "girvan_newman"}
        Each maximises the modularity of ``weight``. Girvan-Newman cuts the edges of highest
        betweenness one by one and keeps the best stage; it is by far the slowest.
    resolution : float
        A value above 1 gives more, smaller communities.
    seed : int
        The same seed and graph give the same communities.

    Returns
    -------
    dict
        Label to community number. 0 is the largest; a node without edges has one to itself.

    Examples
    --------
    >>> graph = NMIAnalysis(universe, "resid 1:40").run().to_networkx()
    >>> groups = network.communities(graph)
    >>> largest = [label for label, number in groups.items() if number == 0]
    """
    check_choice("method", method, METHODS)
    check_integer("seed", seed, 0)
    if not (isinstance(resolution, Real) and 0 < float(resolution) < math.inf):
        raise InputError(f"resolution must be a number above 0, not {resolution!r}.")
    check_undirected(graph, "The search for communities")
    numbered = numbered_copy(graph)
    groups = [{node} for node in nx.isolates(numbered)]
    numbered.remove_nodes_from(node for (node,) in groups)
    if len(numbered):
        groups += METHODS[method](numbered, float(resolution), int(seed))
    groups.sort(key=lambda group: (-len(group), min(group)))
    number = {node: rank for rank, group in enumerate(groups) for node in group}
    return {label: number[node] for node, label in enumerate(graph)}


def bridges(graph: nx.Graph, communities: Mapping[str, int]) -> EdgeScores:
    """Find the edges that join two communities.

    Parameters
    ----------
    graph : networkx.Graph
        The graph comes from ``to_networkx()`` of an analysis or its results.
    communities : dict
        Each label has a community number, as :func:`communities` gives it for the same graph.

    Returns
    -------
    dict
        Edge to its ``weight``, strongest first.

    Examples
    --------
    >>> graph = NMIAnalysis(universe, "resid 1:40").run().to_networkx()
    >>> between = network.bridges(graph, network.communities(graph))
    >>> first, second = next(iter(between))
    """
    check_undirected(graph, "The search for bridges")
    if missing := [node for node in graph if node not in communities]:
        raise InputError(
            f"There is no community for {listing(missing)}. "
            "Pass the result of network.communities() for the same graph."
        )
    between = [
        ((first, second), weight)
        for first, second, weight in graph.edges(data="weight")
        if communities[first] != communities[second]
    ]
    return EdgeScores(sorted(between, key=lambda item: -item[1]))


def community_graph(graph: nx.Graph, communities: Mapping[str, int]) -> nx.Graph:
    """Shrink each community to one node, labelled ``"community 0"``, ``"community 1"``, ...

    Parameters
    ----------
    graph : networkx.Graph
        The graph comes from ``to_networkx()`` of an analysis or its results.
    communities : dict
        Each label has a community number, as :func:`communities` gives it for the same graph.

    Returns
    -------
    networkx.Graph
        Nodes have ``community``, ``n_nodes`` and, where the residues have positions, their mean
        ``x``, ``y`` and ``z``. An edge has the ``weight``, ``distance`` and ends (``bridge_from``,
        ``bridge_to``) of the strongest bridge, and the ``n_bridges`` and ``total_weight`` of all.

    Examples
    --------
    >>> graph = NMIAnalysis(universe, "resid 1:40").run().to_networkx()
    >>> coarse = network.community_graph(graph, network.communities(graph))
    >>> sum(size for _, size in coarse.nodes(data="n_nodes"))
    40
    """
    joined: dict[tuple[int, int], list[Edge]] = defaultdict(list)
    for edge in bridges(graph, communities):
        first, second = sorted(edge, key=communities.__getitem__)
        joined[communities[first], communities[second]].append((first, second))
    members = defaultdict(list)
    for node, data in graph.nodes(data=True):
        members[communities[node]].append(data)
    coarse = nx.Graph()
    for number, group in sorted(members.items()):
        centre = {
            axis: sum(data[axis] for data in group) / len(group)
            for axis in "xyz"
            if all(axis in data for data in group)
        }
        coarse.add_node(f"community {number}", community=number, n_nodes=len(group), **centre)
    for numbers, edges in joined.items():
        coarse.add_edge(
            *(f"community {number}" for number in numbers),
            weight=graph.edges[edges[0]]["weight"],
            distance=graph.edges[edges[0]]["distance"],
            bridge_from=edges[0][0],
            bridge_to=edges[0][1],
            n_bridges=len(edges),
            total_weight=sum(graph.edges[edge]["weight"] for edge in edges),
        )
    return coarse


def leiden_numbers(
    edges: Iterable[tuple[int, int, float]], trials: int, resolution: float = 1.0, seed: int = 0
) -> dict[int, int]:
    """The community of each numbered node of some weighted edges."""
    _, numbers = graspologic_native.leiden(
        [(str(first), str(second), weight) for first, second, weight in edges],
        resolution=resolution,
        iterations=_LEIDEN_ITERATIONS,
        use_modularity=True,
        seed=seed % 2**64,
        trials=trials,
    )
    return {int(node): number for node, number in numbers.items()}


def _leiden(graph: nx.Graph, resolution: float, seed: int) -> list[set[int]]:
    numbers = leiden_numbers(graph.edges(data="weight"), _LEIDEN_TRIALS, resolution, seed)
    return list(nx.utils.groups(numbers).values())


def _louvain(graph: nx.Graph, resolution: float, seed: int) -> list[set[int]]:
    return nx.community.louvain_communities(graph, resolution=resolution, seed=seed)


def _girvan_newman(graph: nx.Graph, resolution: float, seed: int) -> list[set[int]]:
    best = list(nx.connected_components(graph))
    quality = nx.community.modularity(graph, best, resolution=resolution)
    for groups in nx.community.girvan_newman(graph, _busiest_edge_finder()):
        if (modularity := nx.community.modularity(graph, groups, resolution=resolution)) > quality:
            best, quality = list(groups), modularity
        # No later stage can score more than the share of the weight that is still inside groups.
        if nx.community.modularity(graph, groups, resolution=0) <= quality:
            break
    return best


def _busiest_edge_finder() -> Callable[[nx.Graph], tuple[int, int]]:
    """Edge betweenness that is recomputed only for the part that lost an edge."""
    busiest: dict[frozenset[int], tuple[float, tuple[int, int]]] = {}

    def find(graph: nx.Graph) -> tuple[int, int]:
        for part in map(frozenset, nx.connected_components(graph)):
            if len(part) > 1 and part not in busiest:
                scores = nx.edge_betweenness_centrality(
                    graph.subgraph(part).copy(), normalized=False, weight="distance"
                )
                # Counts of paths often tie. Then the weakest edge goes first.
                edge = max(scores, key=lambda e: (scores[e], graph.edges[e]["distance"]))
                busiest[part] = (scores[edge], edge)
        return busiest.pop(max(busiest, key=busiest.__getitem__))[1]

    return find


METHODS: dict[str, Callable[[nx.Graph, float, int], list[set[int]]]] = {
    "leiden": _leiden,
    "louvain": _louvain,
    "girvan_newman": _girvan_newman,
}
