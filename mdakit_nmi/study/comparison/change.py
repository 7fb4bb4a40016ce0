"""What one condition changes against the reference."""

from dataclasses import dataclass, field
from typing import Any

import networkx as nx
import numpy as np
from scipy.special import expit

from ... import network
from ...analysis.delta.results import DeltaResults
from ...estimators.replicas.network import route_lengths
from ...network.baseline import chain_steps
from ...network.build import node_graph

Table = dict[str, Any]


@dataclass(frozen=True, repr=False, eq=False)
class Change:
    """One item of a `Comparison`. A table is a dict of columns, which ``pandas.DataFrame`` takes.

    A *score* is a change in standard errors, positive where this condition is more strongly
    coupled than the reference. Each p- and q-value allows for the number of conditions. They are
    NaN if either condition has under three replicas, and the scores then only rank the changes.

    Attributes
    ----------
    delta : DeltaResults
        The NMI of both conditions, and its difference.
    p_value : float
        For whether the network differs at all.
    residues, scores : dicts
        Label to q-value, lowest first; and label to score.
    regions : list of (list of str, float)
        Connected sets of changed contacts with their p-values, lowest first.
    pairs, contacts, hubs, influence : tables
        The couplings that were tested; the share of the frames in which two residues touch; the
        summed NMI of the most coupled residues; and with one site, each residue's NMI with it.
    groups : table
        With ``groups=``, the coupling of each two in nats, as the mean of the replicas.
    communities : dict
        How many residues ``moved`` to another community, how many ``usually`` do between random
        sets of these replicas, and the ``p_value``.
    paths, gains, losses : Paths
        With two sites, the routes of the change: the better kind, and each kind on its own.
    route_p_value : float
        For the best of `paths`.
    """

    delta: DeltaResults
    pairs: Table
    scores: dict[str, float]
    residues: dict[str, float]
    contacts: Table
    p_value: float = np.nan
    regions: list[tuple[list[str], float]] = field(default_factory=list)
    hubs: Table = field(default_factory=dict)
    influence: Table = field(default_factory=dict)
    communities: dict[str, float] = field(default_factory=dict)
    gains: network.Paths = field(default_factory=network.Paths)
    losses: network.Paths = field(default_factory=network.Paths)
    route_p_value: float = np.nan
    groups: Table = field(default_factory=dict)
    # The least p-value that dealing out so few replicas can give, for contacts and communities.
    _finest: float = field(default=np.nan, repr=False)

    @property
    def paths(self) -> network.Paths:
        """The `gains` or the `losses`, whichever has the better route."""
        return min(self.gains, self.losses, key=lambda own: own[0].length if own else np.inf)

    def _graph(self, sign: int = 0) -> nx.Graph:
        """The contacts, weighed by the size of their change, or for a route of one `sign`."""
        graph, touch = node_graph([], self.delta.nodes), self.pairs["touch"]
        for first, second, score in zip(
            *(self.pairs[n][touch].tolist() for n in ("first", "second", "score")), strict=True
        ):
            graph.add_edge(first, second, delta=score)
        scores = np.array([score for *_, score in graph.edges(data="delta")])
        lengths = (
            route_lengths(sign * scores, chain_steps(graph) <= 1)
            if sign
            else -np.log(expit(np.abs(scores) - 3))
        )
        for data, length in zip(graph.edges.values(), lengths.tolist(), strict=True):
            data.update(weight=float(np.exp(-length)), distance=length)
        return graph

    def __repr__(self) -> str:
        reference, name = self.delta.states
        return f"<Change: {name} against {reference}, p = {self.p_value:.2g}>"
