"""Whether a route says more than the contact map does."""

from dataclasses import dataclass, field

import networkx as nx
import numpy as np
from scipy.sparse.csgraph import dijkstra

from ..common.errors import check_integer, listing
from ..common.messages import Message
from .baseline import chain_steps, check_contacts, fit_baseline
from .endpoints import Selection
from .flow import Circuit
from .pathways import Path, find_sites, paths

_LEVEL = 0.05
_GROUP = 30  # contacts that are shuffled among each other
_ROUNDING = 1e-9


@dataclass(frozen=True)
class PathSignificance:
    """The best route between two sites, set beside those of shuffled couplings.

    Attributes
    ----------
    p_value : float
        The share of the shuffles, counting the real graph as one, whose best route is at least as
        short. It cannot be lower than ``1 / (shuffles + 1)``.
    residues : dict
        Label to p-value, lowest first: the share of the shuffles in which at least as much of the
        :func:`current_flow` passes through the node. These are not adjusted for their number, so
        some are below 0.05 without any route (up to 10% in models). A site of one node has 1.
    path : Path
        The best route of the real graph.
    shuffled_lengths : (shuffles,) array
        The length of each shuffle's best route.
    weights : {"coupling", "excess", "route"}
        What the edges weighed.
    """

    p_value: float
    residues: dict[str, float]
    path: Path
    shuffled_lengths: np.ndarray = field(repr=False, compare=False)
    weights: str

    @property
    def _decisive(self) -> bool:
        """Whether there were enough shuffles for any route to be significant."""
        return 1 / (len(self.shuffled_lengths) + 1) < _LEVEL

    def summary(self) -> str:
        """Give the answer in plain words.

        Returns
        -------
        str
            A sentence or two, in which a p-value below 0.05 counts as significant.

        Examples
        --------
        >>> graph = NMIAnalysis(universe, "resid 1:40").run().to_networkx(weights="excess")
        >>> network.path_significance(graph, 3, 36).summary()
        'The best route from A:ILE3 to A:ARG36 ...'
        """
        route = f"The best route from {self.path.residues[0]} to {self.path.residues[-1]}"
        shuffles = len(self.shuffled_lengths)
        test = f"p = {self.p_value:.2g}, {shuffles} shuffle{'s' * (shuffles > 1)}"
        if not self._decisive:
            return f"{route} cannot be judged from so few shuffles ({test}). Use 200."
        if self.p_value < _LEVEL:
            text = f"{route} is stronger than the contact map explains ({test})."
            inner = self.path.residues[1:-1]
            if carriers := [node for node in inner if self.residues[node] < _LEVEL]:
                text += f" On it, more passes through {listing(carriers, 12)} than their"
                text += " position explains."
            return text
        text = (
            f"{route} is no stronger than the contact map explains ({test}): the trajectory adds "
            "nothing to the contact map that this test can detect."
        )
        if self.weights == "coupling":
            text += ' Plain couplings miss most real routes, so try `weights="excess"`.'
        return Message(text)

    def __str__(self) -> str:
        return str(self.summary())


def path_significance(
    graph: nx.Graph, source: Selection, target: Selection, *, shuffles: int = 200, seed: int = 0
) -> PathSignificance:
    """Test whether the best route between two sites is stronger than the contact map explains.

    Any two residues are joined by a best path, whether or not anything travels along it. This test
    deals the edges' weights out again among contacts of like geometry, and counts how often the
    best path is then as short as the real one. Choose the sites before you look at the couplings.

    Parameters
    ----------
    graph : networkx.Graph or DiGraph
        The graph of a study, or of ``to_networkx(weights="excess")``. Plain couplings can be
        tested too, but their best path seldom follows a real route.
    source, target : str, int, AtomGroup or a collection of these
        The route runs from the first site to the second; see :func:`find_nodes`.
    shuffles : int
        More shuffles give finer p-values, and take longer in proportion.
    seed : int
        The same seed and graph give the same p-values.

    Returns
    -------
    PathSignificance
        It has the route's ``p_value``, one for each of the ``residues``, and a ``summary()``.

    Examples
    --------
    >>> graph = NMIAnalysis(universe, "resid 1:40").run().to_networkx(weights="excess")
    >>> test = network.path_significance(graph, 3, 36)
    >>> 0 < test.p_value <= 1, len(test.residues)
    (True, 40)
    """
    check_integer("shuffles", shuffles, 1)
    check_integer("seed", seed, 0)
    sources, targets = find_sites(graph, source, target)
    groups = _like_contacts(graph)
    best = paths(graph, sources, targets, n=1)[0]
    circuit = Circuit(graph, sources, targets)
    lengths, weights = (
        np.array([value for *_, value in graph.edges(data=name)]) for name in ("distance", "weight")
    )
    flow = circuit.through_nodes(circuit.currents(weights)[0])
    rng, places = np.random.default_rng(seed), np.argsort(groups, kind="stable")
    shuffled, as_much = np.empty(shuffles), np.zeros(len(graph))
    for draw in range(shuffles):
        order = np.empty_like(places)
        order[places] = np.lexsort((rng.random(len(groups)), groups))
        shuffled[draw] = dijkstra(
            circuit.matrix(lengths[order]),
            directed=graph.is_directed(),
            indices=np.flatnonzero(circuit.sources),
            min_only=True,
        )[circuit.targets].min()
        as_much += circuit.through_nodes(circuit.currents(weights[order])[0]) >= flow - _ROUNDING
    p_values = ((1 + as_much) / (1 + shuffles)).tolist()
    labels = list(graph)
    return PathSignificance(
        p_value=float(1 + np.sum(shuffled <= best.length + _ROUNDING)) / (1 + shuffles),
        residues={labels[node]: p_values[node] for node in np.lexsort((-flow, p_values))},
        path=best,
        shuffled_lengths=shuffled,
        weights=graph.graph.get("weights", "coupling"),
    )


def _like_contacts(graph: nx.Graph) -> np.ndarray:
    """A number per edge, which it shares with about 30 others of the same expected coupling.

    Neighbours in a chain are kept apart from other contacts, if there are enough of both. Where
    the weights count how long a contact lasts, like contacts are those that last as long.
    """
    check_contacts(graph)
    expected = np.array([value for *_, value in graph.edges(data="expected", default=np.nan)])
    if graph.graph.get("weights") == "route":
        occupancy = [value for *_, value in graph.edges(data="occupancy")]
        expected = np.lexsort((expected, occupancy)).argsort()
    elif np.isnan(expected).any():
        expected = fit_baseline(graph).expected
    bonded = chain_steps(graph) <= 1
    if min(bonded.sum(), (~bonded).sum()) < _GROUP // 3:
        bonded[:] = False
    groups = np.empty(len(expected), dtype=int)
    for kind in np.unique(bonded):
        ranks = np.argsort(np.argsort(expected[bonded == kind], kind="stable"))
        count = max(len(ranks) // _GROUP, 1)
        groups[bonded == kind] = 2 * (ranks * count // len(ranks)) + kind
    return groups
