"""The data behind the matrices and the structure, as the page's scripts read it."""

import base64
import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import networkx as nx
import numpy as np

from ...io.viewers.backdrop import Backdrop, Structure, has_positions
from ...io.viewers.colors import community_colors, edge_color, palette
from ...io.viewers.scene import strongest_edges, widest_view
from ...network import Path
from ...verdict.couplings import Couplings
from ..matrix import color_limit, color_map

MOST_ROWS = 2000
MOST_EDGES = 5000
_MOST_MATRICES = 2  # of the full size; with more, each gets fewer rows
_COLOR_STOPS = 33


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


def matrix_figure(couplings: Couplings) -> dict[str, Any]:
    """The matrix, its errors, its q-values and each state's matrix, as little-endian float32."""
    rows, columns = couplings.rows, couplings.columns
    known = {"values": couplings.values, "errors": couplings.errors, "q": couplings.q_values}
    layers = {name: matrix for name, matrix in known.items() if matrix is not None}
    states = {name: state.matrix_view().values for name, state in couplings.states.items()}
    most = int(MOST_ROWS * min(1, _MOST_MATRICES / (len(layers) + len(states))) ** 0.5)
    size = np.where(np.isfinite(couplings.values), np.abs(couplings.values), 0.0)
    size[np.array(rows)[:, None] == np.array(columns)] = 0.0
    kept = [np.sort(np.argsort(-size.max(axis=axis), kind="stable")[:most]) for axis in (1, 0)]

    def packed(matrix: np.ndarray, kind: str = "<f4") -> str:
        return base64.b64encode(matrix[np.ix_(*kept)].astype(kind).tobytes()).decode()

    cut = (
        f"Of {len(rows):,} × {len(columns):,}, only the {most:,} rows and columns with the "
        "strongest couplings are shown."
    )
    return {
        "name": couplings.name,
        **{name: packed(matrix) for name, matrix in layers.items()},
        "doubts": packed(couplings.doubts.gravest, "u1"),
        "doubt_names": couplings.doubts.names,
        "rows": [str(rows[index]) for index in kept[0]],
        "columns": [str(columns[index]) for index in kept[1]],
        "members": {str(k): nodes for k, nodes in couplings.members.items() if nodes != [k]},
        "signed": bool(couplings.signed),
        "directed": couplings.directed,
        "limit": color_limit(couplings.values, rows, columns),
        "states": [{"name": name, "values": packed(own)} for name, own in states.items()],
        "state_limit": max((color_limit(own, rows, columns) for own in states.values()), default=1),
        "note": cut * (max(size.shape) > most)
        + " A coupling runs from the row to the column." * couplings.directed,
    }


def network_figure(
    graph: nx.Graph,
    structure: Structure | None,
    paths: Sequence[Path],
    communities: Mapping[str, int],
    scores: Mapping[str, Mapping[str, float]],
    site: Sequence[str] = (),
) -> dict[str, Any]:
    """Nodes, the backbone, edges (strongest first) and paths, which refer to nodes by place."""
    edges = strongest_edges(graph, MOST_EDGES)
    place = {node: index for index, node in enumerate(graph)}
    chains: list[list[tuple[list[float], list[int]]]] = []
    if has_positions(graph):
        backdrop = Backdrop(graph, structure)
        positions = np.array([backdrop.atoms[backdrop.anchor[node]].position for node in graph])
        chains = _chains(backdrop, place)
        note = "Red edges gain coupling and blue edges lose it." * bool(
            edges and "delta" in edges[0][2]
        )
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
        "positions": [seen(position) for position in positions],
        "backbone": [[{"at": seen(at), "nodes": own} for at, own in chain] for chain in chains],
        "communities": [str(communities.get(node, "none")) for node in graph],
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
        "directed": graph.is_directed(),
        "paths": [[place[node] for node in path.residues] for path in paths],
        "site": [place[node] for node in site if node in place],
        "palette": {name: colors[name] for name in ("neutral", "path", "best", "site")},
        "note": note,
    }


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
