"""What changes between the graphs of two states or two variants of a protein."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import networkx as nx
import numpy as np
from scipy.optimize import linear_sum_assignment

from ..common.errors import InputError, listing, warn
from ..common.messages import Message
from .centralities import centrality
from .edges import EdgeScores, check_undirected
from .endpoints import Selection, node_part
from .partition import communities
from .pathways import Paths, UnreachableError, find_sites, paths


@dataclass(frozen=True, repr=False)
class Comparison:
    """The result of :func:`compare`. Every change is second minus first, largest in size first.

    Attributes
    ----------
    renamed : dict
        Label in the second graph to label in the first, for mutated residues. All else here uses
        the first graph's label.
    only_in_first, only_in_second : list of str
        Nodes without a counterpart.
    weight_change : dict
        Edge to change in ``weight``. An absent edge counts as 0.
    centrality_change : dict
        Label to change in centrality, for the nodes of both graphs.
    communities : tuple of two dict
        Label to community number. The second's are numbered to overlap the first's most.
    moved : dict
        Label to its two community numbers, where they differ.
    paths : tuple of two Paths
        Empty without `source` and `target`, and for a graph in which they are not connected.
    lost_paths, gained_paths : Paths
        Those among the paths of the first graph only, and of the second only.
    usage_change : dict
        Label to change in the share of the paths that pass through.
    """

    renamed: dict[str, str]
    only_in_first: list[str]
    only_in_second: list[str]
    weight_change: EdgeScores
    centrality_change: dict[str, float]
    communities: tuple[dict[str, int], dict[str, int]]
    moved: dict[str, tuple[int, int]]
    paths: tuple[Paths, Paths]
    lost_paths: Paths
    gained_paths: Paths
    usage_change: dict[str, float]

    def __repr__(self) -> str:
        changes = [f"{node} {x:+.3g}" for node, x in list(self.centrality_change.items())[:5]]
        lines = [
            f"Largest changes in centrality: {listing(changes)}",
            f"In another community: {listing(list(self.moved)) or 'none'}",
        ]
        if any(self.paths):
            lines.append(f"Paths: {len(self.lost_paths)} lost, {len(self.gained_paths)} gained")
            for name, found in zip(("first", "second"), self.paths, strict=True):
                lines.append(f"Best in the {name} graph: {found[0] if found else 'none'}")
        lines.append("None of this is tested, and two replicas differ too. See mdakit_nmi.compare.")
        return "\n".join(lines)


def compare(
    first: nx.Graph,
    second: nx.Graph,
    source: Selection = None,
    target: Selection = None,
    *,
    n: int | None = None,
    within: float | None = None,
    measure: str = "betweenness",
    method: str = "leiden",
    resolution: float = 1.0,
    seed: int = 0,
) -> Comparison:
    """Compare the paths, centralities and communities of two graphs.

    Nodes correspond by label. Of the rest, those with the same chain and residue number do, so
    that ``A:PHE4`` meets its mutant ``A:ALA4``.

    Parameters
    ----------
    first, second : networkx.Graph
        The two graphs should come from equally many frames, and have the same kind of weights.
    source, target, n, within : optional
        They choose the paths as in :func:`paths`. The sites are looked up in `first`.
    measure : str
        It chooses the score of the nodes, as in :func:`centrality`.
    method, resolution, seed
        They steer the search for groups, as in :func:`communities`.

    Returns
    -------
    Comparison
        Every change is second minus first. None is tested for significance.

    Examples
    --------
    >>> early = NMIAnalysis(universe, "resid 1:40").run(stop=49).to_networkx()
    >>> late = NMIAnalysis(universe, "resid 1:40").run(start=49).to_networkx()
    >>> change = network.compare(early, late, 3, 36)
    >>> len(change.centrality_change)
    40
    """
    check_undirected(first, "compare")
    check_undirected(second, "compare")
    renamed = _mutations(first, second)
    graphs = (first, nx.relabel_nodes(second, renamed))
    shared = [node for node in first if node in graphs[1]]
    found = (Paths(), Paths())
    if (source is None) != (target is None):
        raise InputError("Give both source and target, or neither.")
    if source is not None:
        sites = find_sites(first, source, target)
        if absent := [node for site in sites for node in site if node not in graphs[1]]:
            raise InputError(f"The second graph lacks {listing(absent)}. Choose sites in both.")
        for graph, name, routes in zip(graphs, ("first", "second"), found, strict=True):
            try:
                routes.extend(paths(graph, *sites, n=n, within=within))
            except UnreachableError as error:
                warn(Message(f"In the {name} graph:", error))
    groups = [communities(g, method=method, resolution=resolution, seed=seed) for g in graphs]
    matched = _renumbered(groups[0], groups[1], shared)
    scores = [centrality(graph, measure) for graph in graphs]
    weights = [EdgeScores(nx.get_edge_attributes(graph, "weight")) for graph in graphs]
    return Comparison(
        renamed=renamed,
        only_in_first=[node for node in first if node not in graphs[1]],
        only_in_second=[node for node in graphs[1] if node not in first],
        weight_change=EdgeScores(_change(*weights)),
        centrality_change=_change(*({node: x[node] for node in shared} for x in scores)),
        communities=(groups[0], matched),
        moved={x: (groups[0][x], matched[x]) for x in shared if groups[0][x] != matched[x]},
        paths=found,
        lost_paths=_without(*found),
        gained_paths=_without(*found[::-1]),
        usage_change=_change(*(routes.residue_usage for routes in found)),
    )


def _mutations(first: nx.Graph, second: nx.Graph) -> dict[str, str]:
    """Pair the leftover nodes that sit at the same place in the same chain."""
    places: dict[tuple, tuple[list[str], list[str]]] = defaultdict(lambda: ([], []))
    for side, (graph, other) in enumerate(((first, second), (second, first))):
        for node, data in graph.nodes(data=True):
            if node not in other and data.get("resindex", -1) >= 0:
                place = tuple(data.get(key) for key in ("chain", "resid", "icode"))
                places[*place, node_part(graph, node)][side].append(node)
    renamed = {new[0]: old[0] for old, new in places.values() if len(old) == len(new) == 1}
    same = sum(node in second for node in first)
    # Mostly "mutations" means shifted numbers, and pairing them would compare wrong residues.
    if len(renamed) >= same:
        raise InputError(
            f"The graphs share only {same} of {len(first)} labels: the first has "
            f"{listing([node for node in first if node not in second], 3)}, the second "
            f"{listing([node for node in second if node not in first], 3)}. Number the residues "
            "and name the chains alike, or map the labels with networkx.relabel_nodes."
        )
    return renamed


def moved_nodes(first: dict[str, int], second: dict[str, int]) -> list[str]:
    """The nodes that two divisions of one graph put in different communities."""
    matched = _renumbered(first, second, list(first))
    return [node for node in first if first[node] != matched[node]]


def _renumbered(first: dict[str, int], second: dict[str, int], shared: list[str]) -> dict[str, int]:
    overlap = np.zeros((max(first.values()) + 1, max(second.values()) + 1))
    for pair, count in Counter((first[node], second[node]) for node in shared).items():
        overlap[pair] = count
    pairs = zip(*linear_sum_assignment(overlap, maximize=True), strict=True)
    numbers = {int(new): int(old) for old, new in pairs if overlap[old, new]}
    unmatched = sorted(set(second.values()) - set(numbers))
    numbers.update({new: len(overlap) + rank for rank, new in enumerate(unmatched)})
    return {node: numbers[number] for node, number in second.items()}


def _change(first: Mapping[Any, float], second: Mapping[Any, float]) -> dict[Any, float]:
    keys = [*first, *(key for key in second if key not in first)]
    values = {key: (first.get(key, 0.0), second.get(key, 0.0)) for key in keys}
    changes = {key: 0.0 if new == old else new - old for key, (old, new) in values.items()}
    return dict(sorted(changes.items(), key=lambda item: -abs(item[1])))


def _without(routes: Paths, others: Paths) -> Paths:
    known = {route.residues for route in others}
    return Paths(route for route in routes if route.residues not in known)
