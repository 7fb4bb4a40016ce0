"""Graphs as GraphML, and their nodes, edges and paths as CSV tables."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any
from xml.etree import ElementTree

import networkx as nx
import numpy as np

from ..common.errors import InputError, listing
from ..common.files import PathLike, atomic_path
from ..network import Path
from .spreadsheet import write_csv

#: Column name to the values of some or all nodes (by label) or edges (by pair of labels).
Columns = Mapping[str, Mapping[Any, Any]]

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_JAVA_SPELLING = {"inf": "Infinity", "-inf": "-Infinity"}  # Cytoscape and Gephi are Java programs


def write_graphml(
    graph: nx.Graph, path: PathLike, *, nodes: Columns | None = None, edges: Columns | None = None
) -> None:
    """Write a graph for Cytoscape, Gephi or ``networkx.read_graphml``.

    Parameters
    ----------
    graph : networkx.Graph or DiGraph
        The graph to write, from ``to_networkx()``.
    path : str or path
        The file to write.
    nodes, edges : dict, optional
        Further attributes. Each name maps to a dict of values, by label or by pair of labels.

    Examples
    --------
    >>> from mdakit_nmi import io, network
    >>> graph = NMIAnalysis(universe, "resid 1:30").run().to_networkx()
    >>> io.write_graphml(graph, "network.graphml", nodes={"hub": network.centrality(graph)})
    """
    plain = _with_columns(graph, nodes, edges)
    for node, data in plain.nodes(data=True):
        if _NOT_IN_XML.search(str(node)):
            raise InputError(f"GraphML cannot hold the control character in {node!r}. Rename it.")
        data.setdefault("label", str(node))
    writer = nx.GraphMLWriter(plain, infer_numeric_types=True)
    numbers = {key.get("id") for key in writer.xml.iter("key") if key.get("attr.type") == "double"}
    for element in writer.xml.iter("data"):
        if element.get("key") in numbers:
            element.text = _JAVA_SPELLING.get(element.text, element.text)
    for element in writer.xml.iter("graph"):
        # Cytoscape would give the graph's own attributes to the last edge before them.
        element[:] = sorted(element, key=lambda child: child.tag != "data")
    ElementTree.indent(writer.xml)
    with atomic_path(path) as scratch:
        ElementTree.ElementTree(writer.xml).write(scratch, encoding="utf-8", xml_declaration=True)


def write_nodes_csv(graph: nx.Graph, path: PathLike, *, nodes: Columns | None = None) -> None:
    """Write one row per node: its label, its attributes and the columns in `nodes`.

    Parameters
    ----------
    graph, path
        As in `write_graphml`.
    nodes : dict, optional
        Further columns. Each name maps to a dict of values by label.

    Examples
    --------
    >>> from mdakit_nmi import io, network
    >>> graph = NMIAnalysis(universe, "resid 1:30").run().to_networkx()
    >>> io.write_nodes_csv(graph, "nodes.csv", nodes={"hub": network.centrality(graph)})
    """
    rows = [((node,), data) for node, data in _with_columns(graph, nodes, None).nodes(data=True)]
    _write_table(path, ["label"], rows, nodes or ())


def write_edges_csv(graph: nx.Graph, path: PathLike, *, edges: Columns | None = None) -> None:
    """Write one row per edge, strongest first: its ends, attributes and the columns in `edges`.

    In a directed graph, an edge runs from its ``source`` to its ``target``.

    Parameters
    ----------
    graph, path
        As in `write_graphml`.
    edges : dict, optional
        Further columns. Each name maps to a dict of values by pair of labels.

    Examples
    --------
    >>> from mdakit_nmi import io, network
    >>> graph = NMIAnalysis(universe, "resid 1:30").run().to_networkx()
    >>> usage = network.paths(graph, 3, 25).edge_usage
    >>> io.write_edges_csv(graph, "edges.csv", edges={"usage": usage})
    """
    rows = [(edge[:2], edge[2]) for edge in _with_columns(graph, None, edges).edges(data=True)]
    rows.sort(key=lambda row: -row[1].get("weight", 0))
    _write_table(path, ["source", "target"], rows, ["weight", "distance", *(edges or ())])


def write_paths_csv(paths: Sequence[Path], path: PathLike) -> None:
    """Write one row per path. Its residues fill the columns ``residue_1``, ``residue_2``, ...

    Parameters
    ----------
    paths : sequence of Path
        The routes to write, from :func:`~mdakit_nmi.network.paths`.
    path : str or path
        The file to write.

    Examples
    --------
    >>> from mdakit_nmi import io, network
    >>> graph = NMIAnalysis(universe, "resid 1:30").run().to_networkx()
    >>> io.write_paths_csv(network.paths(graph, 3, 25), "paths.csv")
    """
    longest = max((len(route.residues) for route in paths), default=0)
    header = ["rank", "length", "steps", "weakest_from", "weakest_to", "weakest_weight"]
    rows = []
    for rank, route in enumerate(paths, start=1):
        summary = [rank, route.length, len(route.edges), *route.weakest_link, route.weakest_weight]
        rows.append([*summary, *route.residues, *[""] * (longest - len(route.residues))])
    write_csv(path, header + [f"residue_{place + 1}" for place in range(longest)], rows)


def _write_table(
    path: PathLike, keys: list[str], rows: list[tuple[tuple, dict]], always: Iterable[str]
) -> None:
    names = dict.fromkeys([*(name for _, data in rows for name in data), *always])
    columns = [name for name in names if name not in keys]
    cells = ([*key, *(data.get(name, "") for name in columns)] for key, data in rows)
    write_csv(path, keys + columns, cells)


def _with_columns(graph: nx.Graph, nodes: Columns | None, edges: Columns | None) -> nx.Graph:
    """A copy with the columns as attributes, in which every value is a plain number or text."""
    copy = graph.copy()
    for columns, view in ((nodes, copy.nodes), (edges, copy.edges)):
        for name, values in (columns or {}).items():
            if not isinstance(values, Mapping):
                raise InputError('Give each column a name, as in `nodes={"hub": scores}`.')
            if unknown := [key for key in values if not _holds(view, key)]:
                raise InputError(
                    f"The column {name!r} has values for {listing(unknown)}, which the graph "
                    "lacks. Compute it from the same graph."
                )
            for key, value in values.items():
                view[key][name] = value
    for data in (copy.graph, *copy.nodes.values(), *copy.edges.values()):
        for name, value in list(data.items()):
            if value is None or (isinstance(value, float | np.floating) and math.isnan(value)):
                del data[name]
            elif isinstance(value, np.generic):
                data[name] = value.item()
            elif type(value) not in (str, int, float, bool):
                data[name] = str(value)
    return copy


def _holds(view: Any, key: Any) -> bool:
    try:
        return key in view
    except (TypeError, ValueError):  # a label where a pair was expected
        return False
