"""Graphs of residues and the paths through them.

Every function takes the ``networkx.Graph`` that ``to_networkx()`` returns. An edge's ``weight`` is
the strength of a coupling and its ``distance`` is ``-ln(weight)``, so the shortest path is the one
with the largest product of couplings. Results are keyed by the nodes' labels.

Neighbours are coupled because they are neighbours, so plain couplings mostly redraw the contact
map. For pathways, take a study's graph, whose contacts weigh by how far they exceed their like::

    graph = analyze(universe).graph
    print(network.paths(graph, 36, 156, n=1))
    print(network.path_significance(graph, 36, 156).summary())
"""

from .centralities import centrality, edge_betweenness
from .comparison import Comparison, compare
from .endpoints import find_nodes
from .flow import CurrentFlow, current_flow
from .partition import bridges, communities, community_graph
from .pathways import Path, Paths, paths, removal_effects
from .significance import PathSignificance, path_significance
from .support import Support, centrality_support, path_support

__all__ = [
    "Comparison",
    "CurrentFlow",
    "Path",
    "PathSignificance",
    "Paths",
    "Support",
    "bridges",
    "centrality",
    "centrality_support",
    "communities",
    "community_graph",
    "compare",
    "current_flow",
    "edge_betweenness",
    "find_nodes",
    "path_significance",
    "path_support",
    "paths",
    "removal_effects",
]
