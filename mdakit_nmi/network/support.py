"""How much of a network result holds up across blocks or replicas."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from numbers import Real
from typing import Any

import networkx as nx

from ..common.errors import InputError, warn
from .centralities import centrality, edge_betweenness
from .edges import EdgeScores, scores_for
from .endpoints import Selection
from .pathways import UnreachableError, find_sites, paths


@dataclass(frozen=True)
class Support:
    """The share of blocks in which each residue and edge holds up, highest first.

    Attributes
    ----------
    residues : dict
        Label to share, for every node.
    edges : dict
        Edge to share, for every edge of any block.
    n_blocks : int
    """

    residues: dict[str, float]
    edges: EdgeScores
    n_blocks: int
    _origin: str | None = field(default=None, repr=False, compare=False)  # that of its graphs
    _sites: tuple[list[str], ...] = field(default=(), repr=False, compare=False)
    _most_paths: int = field(default=1, repr=False, compare=False)  # that counted in a block


def path_support(
    graphs: Iterable[nx.Graph],
    source: Selection,
    target: Selection,
    *,
    n: int | None = None,
    within: float | None = None,
) -> Support:
    """Share of the blocks in which a residue or edge lies on at least one of the paths.

    Parameters
    ----------
    graphs : sequence of networkx.Graph
        Each is the graph of one block or replica, as ``results.block_graphs()`` gives them.
    source, target, n, within
        They choose the paths as in :func:`paths`. With ``n=1`` only each block's best path counts.
        A block in which the sites are not connected supports nothing, and there is a warning.

    Returns
    -------
    Support
        It has the shares of the ``residues`` and of the ``edges``.

    Examples
    --------
    >>> results = NMIAnalysis(universe, "resid 1:40", blocks=3).run().results
    >>> support = network.path_support(results.block_graphs(weights="excess"), 3, 36, n=1)
    >>> support.n_blocks, support.residues["A:ILE3"]
    (3, 1.0)
    """
    blocks = _blocks(graphs)
    sites = find_sites(blocks[0], source, target)
    residues, edges, unreachable, most = [], [], 0, 1
    for graph in blocks:
        try:
            found = paths(graph, *sites, n=n, within=within)
        except UnreachableError:
            unreachable += 1
        else:
            residues += list(found.residue_usage)
            edges += list(found.edge_usage)
            most = max(most, len(found))
    if unreachable:
        warn(
            f"No path joins the sites in {unreachable} of {len(blocks)} blocks, which count "
            "against every residue. Lower threshold to connect them."
        )
    return replace(_shares(blocks, residues, edges), _sites=sites, _most_paths=most)


def centrality_support(
    graphs: Iterable[nx.Graph], measure: str = "betweenness", *, top: float = 0.1
) -> Support:
    """Share of the blocks in which a residue or edge ranks among the most central.

    Parameters
    ----------
    graphs : sequence of networkx.Graph
        Each is the graph of one block or replica, as ``results.block_graphs()`` gives them.
    measure : str
        It chooses the score as in :func:`centrality`. Edges are ranked by their betweenness for
        ``"betweenness"``, and by ``weight`` otherwise.
    top : float
        The share of a block's residues, and of its edges, that count as central. Ties with the
        last of them count too; a score of 0 never does.

    Returns
    -------
    Support
        It has the shares of the ``residues`` and of the ``edges``.

    Examples
    --------
    >>> results = NMIAnalysis(universe, "resid 1:40", blocks=3).run().results
    >>> support = network.centrality_support(results.block_graphs(), "strength")
    >>> steady_hubs = [label for label, share in support.residues.items() if share == 1]
    """
    if not (isinstance(top, Real) and 0 < float(top) <= 1):
        raise InputError(f"top is a share: give a number above 0 and at most 1, not {top!r}.")
    blocks = _blocks(graphs)
    residues, edges = [], []
    for graph in blocks:
        residues += _highest(centrality(graph, measure), top)
        by_paths = measure == "betweenness"
        scores = edge_betweenness(graph) if by_paths else nx.get_edge_attributes(graph, "weight")
        edges += _highest(scores, top)
    return _shares(blocks, residues, edges)


def _blocks(graphs: Iterable[nx.Graph]) -> list[nx.Graph]:
    blocks = [graphs] if isinstance(graphs, nx.Graph) else list(graphs)
    if len(blocks) < 2:
        raise InputError(
            f"Support needs the graphs of at least 2 blocks or replicas, not {len(blocks)}. "
            "Run the analysis with `blocks=` and pass results.block_graphs()."
        )
    if differing := {node for graph in blocks for node in set(graph) ^ set(blocks[0])}:
        raise InputError(
            f"{min(differing)} is not in every graph. Analyse the same residues in each block."
        )
    return blocks


def _highest(scores: Mapping[Any, float], top: float) -> list[Any]:
    if not scores:
        return []
    count = max(1, math.ceil(round(top * len(scores), 9)))
    last = sorted(scores.values(), reverse=True)[count - 1]
    return [key for key, score in scores.items() if score >= last * (1 - 1e-9) and score > 1e-12]


def _shares(blocks: list[nx.Graph], residues: list[Any], edges: list[Any]) -> Support:
    residue_counts = Counter(dict.fromkeys(blocks[0], 0))
    residue_counts.update(residues)
    scores = scores_for(blocks[0])
    edge_counts = scores()
    for edge in edges:
        edge_counts.add(edge, 1)
    for edge in (edge for graph in blocks for edge in graph.edges):
        edge_counts.add(edge, 0)
    return Support(
        {node: count / len(blocks) for node, count in residue_counts.most_common()},
        scores((e, count / len(blocks)) for e, count in Counter(edge_counts).most_common()),
        len(blocks),
        blocks[0].graph.get("origin"),
    )
