"""Edge weights that say how likely a contact is to be a step of a route.

They add up three kinds of evidence. The coefficients are those of a logistic regression on routes
planted in real runs and in models, rounded; docs/methods/network.md says which.
"""

import math
from collections.abc import Sequence

import networkx as nx
import numpy as np
from scipy.special import expit, log_expit

from .baseline import chain_steps, excess_over_geometry, fit_baseline
from .joined import angle_ends, join_residues

_ORDINARY = -7.0  # the log odds of a contact that always lasts and is as strong as its like
_PER_DEVIATION = 1.5
_PER_LOG_OCCUPANCY = 2.5
# Bonded residues share so much that a route adds nothing to see. It may always follow a bond.
_BOND = 3.0
# Neighbouring rotamers push each other anyway, so a very large excess is no rarity among them.
_ROTAMER_SCALE = 4.0  # standard deviations, beyond which the evidence grows by its logarithm
_ONE_ANGLE = -3.0  # the log odds of a step between an angle and a position, against any other
_BRIDGE = -3.0  # the same for each leg of a way past a residue without a rotamer,
_BEST_BRIDGE = 0.0  # and the most that it can reach: such a leg is inferred, and not seen
_LOWEST = -25.0
_LEAST_COUPLING = 1e-12


def weigh_for_routes(
    graph: nx.Graph,
    lasting: list[tuple[str, str]],
    bridges: Sequence[tuple[str, str, str, float]] = (),
) -> None:
    """Give a ``weight`` to edges that have a ``local_mi`` and an ``occupancy``.

    A ``coupling`` counts only on the `lasting` edges between positions, or in a graph of angles
    alone: it is not always estimated on the others.
    A residue's position and angles are then joined. `bridges` are two side chains, a residue
    without a rotamer that touches both, and the local MI of the two.
    """
    firm = nx.create_empty_copy(graph)
    for edge in (own for own in lasting if not graph.nodes[own[1]].get("angles")):
        if (coupling := graph.edges[edge].get("coupling")) is not None:
            firm.add_edge(*edge, weight=max(coupling, _LEAST_COUPLING))
    for edge, usual, excess in zip(firm.edges, *fit_baseline(firm), strict=True):
        graph.edges[edge].update(expected=float(usual), excess=float(excess))

    information, occupancy, excess = (
        np.array([value for *_, value in graph.edges(data=name, default=0.0)])
        for name in ("local_mi", "occupancy", "excess")
    )
    local = excess_over_geometry(graph, information)
    angles = angle_ends(graph)
    bonded = (chain_steps(graph) <= 1) & (angles == 0)
    evidence = excess + np.where(bonded, np.maximum(local, _BOND), local)
    evidence = np.where(angles, _damped(local), evidence)
    odds = _ORDINARY + _PER_DEVIATION * evidence + _PER_LOG_OCCUPANCY * np.log(occupancy)
    odds += _ONE_ANGLE * (angles == 1)
    distances = -log_expit(np.maximum(odds, _LOWEST))
    for data, own, distance in zip(
        graph.edges.values(), local.tolist(), distances.tolist(), strict=True
    ):
        data.update(local_excess=own, weight=math.exp(-distance), distance=distance)
    graph.graph["weights"] = "route"
    if any(count for _, count in graph.nodes(data="angles")):
        _add_bridges(graph, bridges)
        join_residues(graph)


def _damped(excess: np.ndarray) -> np.ndarray:
    return np.asarray(_ROTAMER_SCALE * np.arcsinh(excess / _ROTAMER_SCALE))


def _add_bridges(graph: nx.Graph, bridges: Sequence[tuple[str, str, str, float]]) -> None:
    """Glycine and alanine show no switch, so the side chains on either side speak for them."""
    if not bridges:
        return
    across = nx.create_empty_copy(graph)
    across.add_weighted_edges_from((first, second, own) for first, second, _, own in bridges)
    information = np.array([own for *_, own in across.edges(data="weight")])
    odds = _ORDINARY + _BRIDGE + _PER_DEVIATION * _damped(excess_over_geometry(across, information))
    for data, own in zip(across.edges.values(), odds.tolist(), strict=True):
        data["odds"] = own
    for first, second, middle, _ in bridges:
        for end in (first, second):
            leg = graph.edges[end, middle]
            own = across.edges[first, second]["odds"]
            own += _PER_LOG_OCCUPANCY * math.log(leg["occupancy"])
            weight = expit(_BEST_BRIDGE) * expit(max(own, _LOWEST) - _BEST_BRIDGE)
            if weight > leg["weight"]:
                leg.update(weight=weight, distance=-math.log(weight), via=f"{first} | {second}")
