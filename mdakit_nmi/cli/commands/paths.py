"""``mdakit-nmi paths``: the routes between two sites, as tables and viewer scripts."""

import math
from argparse import Namespace
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ...common.errors import InputError, warn
from ...common.files import writable_folder
from ...common.messages import Message
from ..options.graph import graph_options
from ..options.paths import add_path_options, folder_of, open_result, path_options
from ..output import print_files, print_table, print_text

if TYPE_CHECKING:
    import networkx as nx

    from ...network import Paths, Support

# Spelled out because importing the network layer would slow down --help.
_MEASURES = ["betweenness", "current_flow", "closeness", "eigenvector", "strength"]
_METHODS = ["leiden", "louvain", "girvan_newman"]
_PRINTED_PATHS = 10
_PRINTED_RESIDUES = 15
_LEGEND = {
    "flow": "its share of a current between the two sites",
    "p_value": "how often shuffled couplings give it as much flow",
    "usage": "the share of the paths that pass through it",
    "removal_effect": "how much longer the best path is without it (no prediction of a mutation)",
}

Columns = dict[str, Mapping[Any, float]]


def add_parser(subparsers: Any) -> None:
    summary = "pathways between two sites, from a saved result"
    parser = subparsers.add_parser(
        "paths",
        help=summary,
        description=f"Find {summary}. Write tables, GraphML and viewer scripts.",
    )
    add_path_options(parser, required=True)
    parser.add_argument(
        "-o", "--output", metavar="FOLDER", help="where to write (default: paths, beside RESULT)"
    )
    parser.add_argument(
        "--shuffles",
        type=int,
        default=200,
        metavar="N",
        help="for the test of the best route against the contact map; 0 skips it (default: 200)",
    )
    group = parser.add_argument_group("centralities and communities")
    group.add_argument(
        "--measure",
        nargs="+",
        choices=_MEASURES,
        metavar="NAME",
        help=f"of {', '.join(_MEASURES)} (default: strength, and betweenness unless it is slow)",
    )
    group.add_argument("--method", choices=_METHODS, default="leiden", help="(default: leiden)")
    group.add_argument("--resolution", type=float, default=1.0, help="above 1: smaller communities")
    group.add_argument("--seed", type=int, default=0, help="also of the shuffles (default: 0)")
    group.add_argument(
        "--color-by",
        choices=["usage", "flow", "removal_effect", "community", *_MEASURES],
        default="usage",
        metavar="NAME",
        help="colours in the viewers: usage (default), flow (the current between the two sites), "
        "removal_effect, community or a measure",
    )
    parser.set_defaults(run=run)


def run(arguments: Namespace) -> None:
    results, graph, paths = open_result(arguments)
    folder = writable_folder(arguments.output or folder_of(arguments) / "paths")
    for message in results.warnings:
        warn(Message(f"In {arguments.result}:", message))
    _print_paths(paths)
    p_values = _test_route(graph, arguments)
    measures = _measures(graph, arguments)
    nodes, edges = _scores(graph, paths, measures, arguments)
    if arguments.color_by not in nodes:
        raise InputError(f"A directed graph has no {arguments.color_by}. Use --color-by usage.")
    nodes |= p_values
    supports = _supports(results, measures, arguments)
    for name, support in supports.items():
        nodes[f"{name}_support"] = support.residues
        edges[f"{name}_support"] = {edge: support.edges.get(edge, 0.0) for edge in graph.edges}
    _print_residues(paths, nodes)
    if supports:
        _print_edge_support(paths, supports["path"].edges, supports["path"].n_blocks)
    print_files(_write(folder, graph, results.structure, paths, nodes, edges, arguments.color_by))


def _test_route(graph: "nx.Graph", arguments: Namespace) -> Columns:
    """Print whether the best route beats the contact map, and give the residues' p-values."""
    from ... import network
    from ...network.baseline import NoBaselineError

    if arguments.shuffles == 0:
        return {}
    try:
        test = network.path_significance(
            graph,
            arguments.source,
            arguments.target,
            shuffles=arguments.shuffles,
            seed=arguments.seed,
        )
    except NoBaselineError as error:
        print_text("", Message("The route was not tested.", error).spelled(arguments.spelling))
        return {}
    print_text("", Message(test.summary()).spelled(arguments.spelling))
    return {"p_value": test.residues}


def _measures(graph: "nx.Graph", arguments: Namespace) -> list[str]:
    from ...network.centralities import quick_measures

    measures = arguments.measure or quick_measures(graph)
    if arguments.color_by in _MEASURES and arguments.color_by not in measures:
        return [*measures, arguments.color_by]
    return measures


def _scores(
    graph: "nx.Graph", paths: "Paths", measures: list[str], arguments: Namespace
) -> tuple[Columns, Columns]:
    """The columns of the nodes, and those of the edges."""
    from ... import network
    from ...network.edges import undirected

    sites, usage = (arguments.source, arguments.target), paths.edge_usage
    nodes: Columns = {
        "usage": dict.fromkeys(graph, 0.0) | paths.residue_usage,
        "removal_effect": network.removal_effects(graph, *sites),
        "community": network.communities(
            undirected(graph),
            method=arguments.method,
            resolution=arguments.resolution,
            seed=arguments.seed,
        ),
        **{measure: network.centrality(graph, measure) for measure in measures},
    }
    edges: Columns = {"usage": {edge: usage.get(edge, 0.0) for edge in graph.edges}}
    if "betweenness" in measures:
        edges["betweenness"] = network.edge_betweenness(graph)
    if not graph.is_directed():
        flow = network.current_flow(graph, *sites)
        nodes["flow"], edges["flow"] = flow.residues, flow.edges
    return nodes, edges


def _supports(results: Any, measures: list[str], arguments: Namespace) -> dict[str, "Support"]:
    """How often the paths and the hubs return in the blocks, if the result has any."""
    from ... import network
    from ...study.route import block_graphs, left_out

    with left_out("The support over blocks"):
        if blocks := block_graphs(results, graph_options(arguments)):
            return {
                "path": network.path_support(blocks, arguments.source, arguments.target, n=1),
                "any_path": network.path_support(blocks, **path_options(arguments)),
                **{measure: network.centrality_support(blocks, measure) for measure in measures},
            }
    return {}


def _write(
    folder: Path,
    graph: "nx.Graph",
    structure: Any,
    paths: "Paths",
    nodes: Columns,
    edges: Columns,
    color_by: str,
) -> list[Path]:
    from ... import network
    from ...io import graphs
    from ...io.viewers.backdrop import has_positions
    from ...io.viewers.write import write_viewers
    from ...network.edges import undirected

    communities: Any = nodes["community"]
    bridges = network.bridges(undirected(graph), communities)
    edges = edges | {"bridge": {edge: int(edge in bridges) for edge in graph.edges}}
    names = ("paths.csv", "nodes.csv", "edges.csv", "network.graphml", "communities.graphml")
    files = [folder / name for name in names]
    graphs.write_paths_csv(paths, files[0])
    graphs.write_nodes_csv(graph, files[1], nodes=nodes)
    graphs.write_edges_csv(graph, files[2], edges=edges)
    graphs.write_graphml(graph, files[3], nodes=nodes, edges=edges)
    graphs.write_graphml(network.community_graph(undirected(graph), communities), files[4])
    if not has_positions(graph):
        print("\nThese variables have no positions, so there are no viewer scripts.")
        return files
    scores = None if color_by == "community" else nodes[color_by]
    return files + write_viewers(
        graph, folder, structure=structure, paths=paths, communities=communities, scores=scores
    )


def _print_paths(paths: "Paths") -> None:
    shown = f", the best {_PRINTED_PATHS}" if len(paths) > _PRINTED_PATHS else ""
    print(f"{len(paths)} path{'s' * (len(paths) > 1)}{shown} (length, residues):")
    for path in paths[:_PRINTED_PATHS]:
        print(f"  {path}")
    best = paths[0]
    print(f"Weakest link of the best: {' - '.join(best.weakest_link)} ({best.weakest_weight:.3f})")


def _print_residues(paths: "Paths", nodes: Columns) -> None:
    effects = nodes["removal_effect"]
    used = [node for node in paths.residue_usage if node in effects]
    if not used:
        return
    ranking = "flow" if "flow" in nodes else "usage"
    used.sort(key=lambda node: -nodes[ranking][node])
    names = [name for name in _LEGEND if name in nodes]
    names += [name for name in nodes if name.endswith("_support")]
    rows = [["", *names]]
    rows += [[node, *(_cell(name, nodes[name][node]) for name in names)] for node in used]
    print_table(f"Residues on the way, by their {ranking}", rows[: _PRINTED_RESIDUES + 1])
    print(*(f"{name}: {text}" for name, text in _LEGEND.items() if name in nodes), sep="\n")


def _cell(name: str, value: float) -> str:
    if name == "removal_effect":
        return "no path left" if math.isinf(value) else f"{value:+.3f}"
    return f"{value:.3f}" if name == "p_value" else f"{value:.0%}"


def _print_edge_support(paths: "Paths", support: Mapping[Any, float], n_blocks: int) -> None:
    print(
        f"\nSupport is the share of the {n_blocks} blocks in which it lies on the best path "
        "(path), on any of the paths (any_path), or ranks in the top tenth.\n"
        "Path support of the best path's edges:"
    )
    for edge in paths[0].edges:
        print(f"  {support.get(edge, 0.0):4.0%}  {' - '.join(edge)}")
