"""Edges of the graphs that every analysis produces."""

import math
from typing import Any

import networkx as nx
import numpy as np

from ..common.errors import InputError

Edge = tuple[str, str]

_TICK = 1e-12


class EdgeScores(dict[Edge, float]):
    """One number per edge, which can be looked up with the two labels in either order."""

    def __missing__(self, edge: Edge) -> float:
        if not super().__contains__(edge[::-1]):
            raise KeyError(edge)
        return self[edge[1], edge[0]]

    def __contains__(self, edge: Any) -> bool:
        return super().__contains__(edge) or super().__contains__(edge[::-1])

    def get(self, edge: Edge, default: Any = None) -> Any:
        return self[edge] if edge in self else default  # noqa: SIM401

    def add(self, edge: Edge, amount: float) -> None:
        """Increase an edge's number, under the order in which it was first seen."""
        key = edge[::-1] if super().__contains__(edge[::-1]) else edge
        self[key] = self.get(key, 0) + amount


class DirectedScores(EdgeScores):
    """One number per edge of a directed graph, where the order of the two labels matters."""

    def __missing__(self, edge: Edge) -> float:
        raise KeyError(edge)

    def __contains__(self, edge: Any) -> bool:
        return dict.__contains__(self, edge)

    def add(self, edge: Edge, amount: float) -> None:
        """Increase an edge's number."""
        self[edge] = self.get(edge, 0) + amount


def scores_for(graph: nx.Graph) -> type[EdgeScores]:
    """The kind of scores that suits the edges of a graph."""
    return DirectedScores if graph.is_directed() else EdgeScores


def edge_ends(graph: nx.Graph) -> np.ndarray:
    """The (2, edges) places of each edge's nodes in the order of the graph."""
    place = {node: index for index, node in enumerate(graph)}
    pairs = [(place[first], place[second]) for first, second in graph.edges]
    return np.array(pairs, dtype=np.int32).reshape(-1, 2).T.copy()


def undirected(graph: nx.Graph) -> nx.Graph:
    """The graph itself, or a copy of a directed one that keeps the stronger of two directions."""
    if not graph.is_directed():
        return graph
    copy = nx.Graph(**graph.graph)
    copy.add_nodes_from(graph.nodes(data=True))
    copy.add_edges_from(sorted(graph.edges(data=True), key=lambda edge: edge[2]["weight"]))
    return copy


def check_undirected(graph: nx.Graph, what: str) -> None:
    """`check_graph` for a method, named by `what`, that knows no directions."""
    check_graph(graph)
    if graph.is_directed():
        raise InputError(
            f"{what} needs an undirected graph, but this one is directed. paths, path_support, "
            "removal_effects, betweenness, closeness and strength follow its directions."
        )


def check_graph(graph: nx.Graph) -> None:
    """Refuse a graph on which networkx would silently count a missing attribute as 1."""
    if not isinstance(graph, nx.Graph) or graph.is_multigraph():
        raise InputError(
            f"Expected a networkx.Graph or DiGraph, not {type(graph).__name__}. "
            "Make one with the to_networkx() method of an analysis or of its results."
        )
    for first, second, data in graph.edges(data=True):
        weight, distance = data.get("weight", math.nan), data.get("distance", math.nan)
        if not (0 < weight < math.inf and 0 <= distance < math.inf):
            raise InputError(
                f"The edge {first} - {second} has the weight {data.get('weight')} and the "
                f"distance {data.get('distance')}. Give every edge a weight in (0, 1] and "
                "distance = -ln(weight), as to_networkx() does."
            )


def numbered_copy(graph: nx.Graph) -> nx.Graph:
    """A copy on the nodes 0, 1, ... whose ``distance`` is a positive whole number of ticks.

    Numbers make networkx's set orders the same in every process. Its betweenness counts paths
    wrongly across a distance of 0, and misses ties that differ only by the order of a sum.
    """
    check_graph(graph)
    number = {node: index for index, node in enumerate(graph)}
    copy = nx.empty_graph(len(graph), nx.DiGraph if graph.is_directed() else nx.Graph)
    for first, second, data in graph.edges(data=True):
        if first != second:
            ticks = max(1, round(data["distance"] / _TICK))
            copy.add_edge(number[first], number[second], weight=data["weight"], distance=ticks)
    return copy
