"""What ``mdakit-nmi paths`` and ``mdakit-nmi report`` share: a saved result and two sites."""

from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ...common.errors import InputError
from .graph import add_graph_options, graph_options
from .sites import add_site_options, both_sites

if TYPE_CHECKING:
    import networkx as nx

    from ...analysis.base.matrix_results import MatrixResults
    from ...network import Paths


def add_path_options(parser: ArgumentParser, *, required: bool) -> None:
    """The result file, the two sites, how many paths, and which pairs become edges."""
    parser.add_argument(
        "result", metavar="RESULT", help="a saved result, such as nmi.npz, or a study's folder"
    )
    add_site_options(parser, required=required)
    group = parser.add_argument_group("paths")
    group.add_argument(
        "-n", "--n", type=int, help="the most paths (default: 10, or 1000 with --within)"
    )
    group.add_argument(
        "--within", type=float, metavar="LENGTH", help="all paths within this length of the best"
    )
    add_graph_options(parser)


def path_options(arguments: Namespace) -> dict[str, Any]:
    """Keywords for ``network.paths`` and ``network.path_support``."""
    return {name: getattr(arguments, name) for name in ("source", "target", "n", "within")}


def open_result(
    arguments: Namespace, loaded: Any = None
) -> tuple["MatrixResults", "nx.Graph", "Paths"]:
    """Load the result unless it is `loaded`, make its graph, and find any sites' paths.

    The sites in `arguments` become lists of labels.
    """
    both = both_sites(arguments)
    from ... import network
    from ...analysis.base.matrix_results import MatrixResults
    from ...study.load import load

    results = load(arguments.result) if loaded is None else loaded
    results = results.nmi if Path(arguments.result).is_dir() else results
    if not isinstance(results, MatrixResults):
        raise InputError(
            f"{arguments.result} holds {type(results).__name__}, which has no graph. "
            "Give a result with a matrix, such as that of mdakit-nmi nmi."
        )
    if arguments.fdr is not None and "q_values" not in results:
        raise InputError(
            f"{arguments.result} has no p-values for --fdr. Run nmi with --shifts, or delta with "
            "--blocks."
        )
    graph = results.to_networkx(**graph_options(arguments))
    if not both:
        return results, graph, network.Paths()
    for name in ("source", "target"):
        setattr(arguments, name, results._site(getattr(arguments, name), name))
    return results, graph, network.paths(graph, **path_options(arguments))


def folder_of(arguments: Namespace) -> Path:
    """Where the result lies."""
    return result if (result := Path(arguments.result)).is_dir() else result.parent
