"""Edge weights that say how likely a contact is to be a step of a route.

They add up three kinds of evidence. The coefficients are those of a logistic regression on routes
planted in real runs and in models, rounded; docs/methods/network.md says which.
"""

import math

import networkx as nx
import numpy as np
from scipy.special import log_expit

from .baseline import chain_steps, excess_over_geometry, fit_baseline

_ORDINARY = -7.0  # the log odds of a contact that always lasts and is as strong as its like
_PER_DEVIATION = 1.5
_PER_LOG_OCCUPANCY = 2.5
# Bonded residues share so much that a route adds nothing to see. It may always follow a bond.
_BOND = 3.0
_LOWEST = -25.0
_LEAST_COUPLING = 1e-12


def weigh_for_routes(graph: nx.Graph, lasting: list[tuple[str, str]]) -> None:
    """Give a ``weight`` to edges that have a ``local_mi`` and an ``occupancy``.

    A ``coupling`` counts only on the `lasting` edges: it is not always estimated on the others.
    """
    firm = nx.create_empty_copy(graph)
    for edge in lasting:
        if (coupling := graph.edges[edge].get("coupling")) is not None:
            firm.add_edge(*edge, weight=max(coupling, _LEAST_COUPLING))
    for edge, usual, excess in zip(firm.edges, *fit_baseline(firm), strict=True):
        graph.edges[edge].update(expected=float(usual), excess=float(excess))

    information, occupancy, excess = (
        np.array([value for *_, value in graph.edges(data=name, default=0.0)])
        for name in ("local_mi", "occupancy", "excess")
    )
    local = excess_over_geometry(graph, information)
    evidence = excess + np.where(chain_steps(graph) <= 1, np.maximum(local, _BOND), local)
    odds = _ORDINARY + _PER_DEVIATION * evidence + _PER_LOG_OCCUPANCY * np.log(occupancy)
    distances = -log_expit(np.maximum(odds, _LOWEST))
    for data, own, distance in zip(
        graph.edges.values(), local.tolist(), distances.tolist(), strict=True
    ):
        data.update(local_excess=own, weight=math.exp(-distance), distance=distance)
    graph.graph["weights"] = "route"
