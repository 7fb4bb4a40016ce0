"""From a matrix of coupling strengths to a graph."""

import math
from collections.abc import Mapping, Sequence
from numbers import Real

import networkx as nx
import numpy as np

from ..common.errors import InputError

_NODE_ATTRIBUTES = ("resname", "resid", "icode", "chain", "segid", "resindex")
_GEOMETRY = ("molecule", "sequence", "ring", "angles")  # what makes contacts alike, if known
# Where residues were regrouped or renumbered.
_AS_IN_TOPOLOGY = ("atom", "topology_resindex", "topology_resid", "topology_chain")


def node_graph(
    labels: Sequence[str], nodes: Mapping[str, np.ndarray] | None, *, directed: bool = False
) -> nx.Graph:
    """A graph without edges. A table of `nodes` gives residue attributes and positions."""
    graph = nx.DiGraph() if directed else nx.Graph()
    if nodes is not None:
        columns = {name: nodes[name].tolist() for name in _NODE_ATTRIBUTES}
        columns |= dict(zip("xyz", nodes["position"].T.tolist(), strict=True))
        optional = (*_GEOMETRY, *_AS_IN_TOPOLOGY)
        columns |= {name: nodes[name].tolist() for name in optional if name in nodes}
        for index, label in enumerate(nodes["label"].tolist()):
            graph.add_node(label, **{name: column[index] for name, column in columns.items()})
    graph.add_nodes_from(labels)
    return graph


def add_couplings(
    graph: nx.Graph,
    strengths: np.ndarray,
    rows: Sequence[str],
    columns: Sequence[str],
    threshold: float,
    allowed: np.ndarray,
    attributes: Mapping[str, np.ndarray] | None = None,
) -> None:
    """Join the `allowed` pairs that are stronger than `threshold`, with values of `attributes`."""
    if not isinstance(threshold, Real) or not threshold >= 0:
        raise InputError(f"threshold must be a number of at least 0, not {threshold!r}.")
    graph.graph["threshold"] = float(threshold)
    kept = np.nonzero(allowed & (strengths > threshold))
    extras = {name: matrix[kept].tolist() for name, matrix in (attributes or {}).items()}
    for edge, (i, j, weight) in enumerate(zip(*kept, strengths[kept].tolist(), strict=True)):
        if rows[i] != columns[j]:
            more = {name: values[edge] for name, values in extras.items()}
            distance = max(0.0, -math.log(weight))
            graph.add_edge(rows[i], columns[j], weight=weight, distance=distance, **more)
