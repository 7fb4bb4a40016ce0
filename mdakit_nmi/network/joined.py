"""Graphs in which a residue's position and angles are one node, as for routes and viewers."""

from collections.abc import Mapping

import networkx as nx
import numpy as np

from .edges import edge_ends


def angle_ends(graph: nx.Graph) -> np.ndarray:
    """For each edge: 0, 1 or 2 of its nodes are angles, in a graph that also has positions."""
    angles = np.array([count > 0 for _, count in graph.nodes(data="angles", default=0)])
    return np.asarray(angles[edge_ends(graph)].sum(axis=0))


def home_of(graph: nx.Graph, label: str) -> str:
    """The node that stands for a label: its residue, if that has taken in its angles."""
    residue, _, part = str(label).rpartition(":")
    joined = label not in graph and part in graph.nodes.get(residue, {}).get("joined", "").split()
    return residue if joined else label


def on_nodes(graph: nx.Graph, values: Mapping[str, float]) -> dict[str, float]:
    """For each node, the largest of the values of the labels that it stands for."""
    largest: dict[str, float] = {}
    for label, value in values.items():
        node = home_of(graph, label)
        largest[node] = max(value, largest.get(node, value))
    return largest


def join_residues(graph: nx.Graph) -> None:
    """Keep the shortest edge between any nodes of two residues, and name those nodes as ``via``."""
    angles = [node for node, count in graph.nodes(data="angles", default=0) if count]
    homes = {node: node.rpartition(":")[0] for node in angles}
    best: dict[frozenset[str], dict] = {}
    for *ends, data in sorted(graph.edges(data=True), key=lambda edge: edge[2]["distance"]):
        if len(residues := frozenset(homes.get(node, node) for node in ends)) == 2:
            best.setdefault(residues, {"via": " | ".join(ends)} | data)
    graph.clear_edges()
    graph.remove_nodes_from(angles)
    for data in graph.nodes.values():
        del data["angles"]
    for node, home in homes.items():
        data = graph.nodes[home]
        data["joined"] = f"{data.get('joined', '')} {node.rpartition(':')[2]}".strip()
    graph.add_edges_from((*sorted(ends), data) for ends, data in best.items())
