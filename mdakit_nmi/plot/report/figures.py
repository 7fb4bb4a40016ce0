"""The data behind the structure, as the page's scripts read it."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import networkx as nx
import numpy as np

from ...io.viewers.backdrop import Backdrop, Structure, has_positions
from ...io.viewers.colors import community_colors, edge_color, palette
from ...io.viewers.scene import strongest_edges, widest_view
from ...network import Path
from ...structure.topology.names import NUCLEOTIDES, letter, parent_name
from ...verdict.wording import NO, PERHAPS, UNKNOWN, UNTESTED, YES
from ..matrix import color_map

MOST_EDGES = 5000
_COLOR_STOPS = 33
_JUDGED = {
    YES: "holds up",
    PERHAPS: "not firm",
    NO: "does not stand out",
    UNTESTED: "not tested",
    UNKNOWN: "cannot be judged",
}


class DrawnPath(NamedTuple):
    """A path, with the verdict's `answer` on it, which decides how boldly it is drawn."""

    path: Path
    name: str
    answer: str = UNTESTED
    always: bool = False  # as a thin line, while another is chosen


def plain_numbers(values: Any) -> list[float | None]:
    """Four digits of each value, for JSON, which has no NaN."""
    return [float(f"{value:.4g}") if math.isfinite(value) else None for value in values]


def color_scales() -> dict[str, list[str]]:
    """Evenly spaced colours: the figures' for couplings, and the viewers' for scores."""
    from matplotlib import colormaps, colors

    stops = np.linspace(0, 1, _COLOR_STOPS)
    return {
        name: [colors.to_hex(color) for color in colormaps[color_map(signed)](stops)]
        for name, signed in (("coupling", False), ("signed", True))
    } | {
        f"{ramp}_score": [color for name, color in palette().items() if name.startswith(ramp)]
        for ramp in ("positive", "signed")
    }


def network_figure(
    graph: nx.Graph,
    structure: Structure | None,
    routes: Sequence[DrawnPath],
    communities: Mapping[str, int],
    scores: Mapping[str, Mapping[str, float]],
    site: Sequence[str] = (),
    **opening: Any,
) -> dict[str, Any]:
    """Nodes, the backbone, edges (strongest first) and paths, which refer to nodes by place.

    `opening` is what the page shows at first: the ``color``, the rank of the ``path``, the number
    of ``edges``, and the ``origin``, which are the labels whose partners are listed.
    """
    paths = [route.path for route in routes]
    edges = strongest_edges(graph, MOST_EDGES)
    place = {node: index for index, node in enumerate(graph)}
    chains: list[list[tuple[list[float], list[int]]]] = []
    if has_positions(graph):
        backdrop = Backdrop(graph, structure)
        positions = np.array([backdrop.atoms[backdrop.anchor[node]].position for node in graph])
        chains = _chains(backdrop, place)
        note = ""
    else:
        positions = _layout(graph, edges)
        note = "These variables have no positions: strongly coupled ones are drawn close together."
    shown = [place[node] for node in paths[0].residues] if paths else []
    centre, axes = (
        positions.mean(axis=0),
        widest_view(positions[shown] if len(shown) > 2 else positions),
    )

    def seen(point: Any) -> list[float]:
        return np.round((point - centre) @ axes, 2).tolist()

    colors, by_community = palette(), community_colors(communities)
    return {
        "labels": [str(node) for node in graph],
        "residues": _residues(graph),
        "positions": [seen(position) for position in positions],
        "backbone": [[{"at": seen(at), "nodes": own} for at, own in chain] for chain in chains],
        "communities": [
            int(communities[node]) if node in communities else None for node in graph if communities
        ],
        "colors": [colors[by_community.get(node, "neutral")] for node in graph],
        "scores": [
            {"name": name, "values": plain_numbers(score.get(node, math.nan) for node in graph)}
            for name, score in scores.items()
        ],
        "edges": [
            [place[first], place[second], round(float(data["weight"]), 4), colors[edge_color(data)]]
            for first, second, data in edges
        ],
        "n_edges": graph.number_of_edges(),
        "edge_key": [[colors["gain"], "edge that gains"], [colors["loss"], "edge that loses"]]
        if edges and "delta" in edges[0][2]
        else [[colors["edge"], "edge"]],
        "directed": graph.is_directed(),
        "paths": [[place[node] for node in path.residues] for path in paths],
        "routes": [
            {"answer": answer, "always": always, "caption": f"{name}: {_JUDGED[answer]}"}
            for _, name, answer, always in routes
        ],
        "opening": {"color": "nothing", "path": None, "edges": 0, "origin": []} | opening,
        "site": [place[node] for node in dict.fromkeys(site) if node in place],
        "palette": {name: colors[name] for name in ("neutral", "path", "best", "site")},
        "note": note,
    }


def _residues(graph: nx.Graph) -> list[list[Any]]:
    """For the search: the label, chain and number of each residue, and all names of its kind."""

    def kinds(name: str) -> list[str]:
        code = "X" if name in NUCLEOTIDES else letter(name, nucleotide=False)
        return list(dict.fromkeys([name, parent_name(name), *[code] * (code != "X")]))

    return [
        [str(node), own["chain"], f"{own['resid']}{own.get('icode', '')}", kinds(own["resname"])]
        for node, own in graph.nodes(data=True)
        if own.get("resindex", -1) >= 0
    ]


def _chains(
    backdrop: Backdrop, place: Mapping[str, int]
) -> list[list[tuple[list[float], list[int]]]]:
    """Unbroken stretches of the backbone. Each bead has its position and the nodes on it."""
    on_atom = defaultdict(list)
    for node, atom in backdrop.anchor.items():
        on_atom[atom].append(place[node])
    runs: list[list[int]] = []
    for first, second in backdrop.trace():
        if not runs or runs[-1][-1] != first:
            runs.append([first])
        runs[-1].append(second)
    return [[(backdrop.atoms[atom].position, on_atom[atom]) for atom in run] for run in runs]


def _layout(graph: nx.Graph, edges: list[tuple[str, str, dict[str, Any]]]) -> np.ndarray:
    drawn = nx.empty_graph(graph.nodes)
    drawn.add_edges_from(edges)
    layout = nx.spring_layout(drawn, dim=3, seed=0, scale=20)
    return np.array([layout[node] for node in graph])
