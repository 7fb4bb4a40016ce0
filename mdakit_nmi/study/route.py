"""The route between two sites, with every test that the results allow."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict
from typing import Any, NamedTuple

import networkx as nx

from .. import network
from ..analysis.base.matrix_results import MatrixResults
from ..common.errors import InputError, warn
from ..common.messages import Message
from ..network.edges import EdgeScores
from ..network.pathways import UnreachableError


class Route(NamedTuple):
    """Keywords of ``results.verdict``. The support is that of the best path."""

    paths: network.Paths
    significance: network.PathSignificance | None = None
    support: network.Support | None = None

    def packed(self) -> dict[str, Any]:
        """Plain containers, for a result file."""
        return {
            "paths": list(map(asdict, self.paths)),
            "significance": self.significance and asdict(self.significance),
            "support": self.support and vars(self.support),
        }

    @classmethod
    def unpacked(cls, saved: Mapping[str, Any]) -> "Route":
        """The inverse of `packed`."""
        test, support = saved["significance"], saved["support"]
        return cls(
            network.Paths(network.Path(**own) for own in saved["paths"]),
            test and network.PathSignificance(**test | {"path": network.Path(**test["path"])}),
            support and network.Support(**support | {"edges": EdgeScores(support["edges"])}),
        )


@contextmanager
def left_out(what: str) -> Iterator[None]:
    """A step that the input does not allow is named, and the others go on."""
    try:
        yield
    except InputError as error:
        warn(Message(f"{what} is left out.", error))


@contextmanager
def reachable() -> Iterator[None]:
    """The usual remedies for sites that no path joins are for a graph of the user's own making."""
    try:
        yield
    except UnreachableError as error:
        remedy = "A lower `contact_occupancy=` also joins residues that touch only at times."
        raise InputError(error.cause, remedy) from None


def block_graphs(results: MatrixResults, graph_options: Mapping[str, Any]) -> list[nx.Graph]:
    """Those that match the graph of these options; none if the results have no blocks."""
    of_blocks = {name: own for name, own in graph_options.items() if name != "fdr"}
    return results.block_graphs(**of_blocks) if len(results._blocks()) else []


def tested_route(
    results: MatrixResults,
    graph: nx.Graph,
    sites: list[list[str]],
    graph_options: Mapping[str, Any],
    paths: network.Paths | None = None,
) -> Route:
    """Find the `paths` unless they are given, and test the best."""
    route, (source, target) = Route(paths or network.Paths()), sites
    with left_out("The route"), reachable():
        route = Route(paths or network.paths(graph, source, target))
        with left_out("The test of the route"):
            route = route._replace(significance=network.path_significance(graph, source, target))
        with left_out("The support over blocks"):
            if blocks := block_graphs(results, graph_options):
                route = route._replace(support=network.path_support(blocks, source, target, n=1))
    return route
