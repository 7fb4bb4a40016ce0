"""What to draw of a graph, its paths and its communities, whatever the viewer."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Real
from typing import Any

import networkx as nx
import numpy as np

from ...common.errors import InputError, check_integer, listing
from ...network import Path, Paths
from ...network.edges import check_graph, scores_for
from .backdrop import Backdrop, Structure
from .colors import community_colors, edge_color, palette, score_colors


@dataclass
class Layer:
    """Shapes that are shown or hidden together. Radii are in Å; colours are palette names."""

    name: str
    visible: bool = True
    spheres: list[tuple[int, float, str]] = field(default_factory=list)  # atom, radius, colour
    rods: list[tuple[int, int, float, str]] = field(default_factory=list)  # two atoms, the same
    # The point of the base, that of the tip, radius, colour
    cones: list[tuple[list[float], list[float], float, str]] = field(default_factory=list)
    labels: list[tuple[int, str]] = field(default_factory=list)


@dataclass
class Scene:
    """All that a script draws."""

    n_atoms: int
    cartoon: bool
    legend: str
    palette: dict[str, str]
    points: list[tuple[Any, ...]]  # atom, x, y, z
    residues: list[tuple[int, int, str]]  # first atom, last atom, colour
    layers: list[Layer]


def build_scene(
    graph: nx.Graph,
    structure: Structure | None,
    paths: Sequence[Path] | None,
    communities: Mapping[str, int] | None,
    scores: Mapping[str, float] | None,
    max_edges: int,
) -> tuple[Backdrop, Scene]:
    """The atoms, and what to draw on them. The arguments are those of `write_viewers`."""
    check_integer("max_edges", max_edges, 0)
    routes = Paths(paths or ())
    check_drawable(graph, routes, communities=communities, scores=scores)
    backdrop = Backdrop(graph, structure)
    return backdrop, _scene(graph, backdrop, routes, communities or {}, scores or {}, max_edges)


def check_drawable(graph: nx.Graph, paths: Paths, **values: Mapping[str, float] | None) -> None:
    """Refuse paths or per-node values that do not belong to this graph."""
    check_graph(graph)
    for name, numbers in {"paths": paths.residue_usage, **values}.items():
        if numbers is None:
            continue
        if not isinstance(numbers, Mapping) or not all(
            isinstance(number, Real) for number in numbers.values()
        ):
            raise InputError(f"{name} must map labels to numbers, as dict(zip(labels, values)).")
        if unknown := [node for node in numbers if node not in graph]:
            raise InputError(
                f"The graph lacks {listing(unknown)}, named in {name}. Use the same graph for both."
            )


def strongest_edges(graph: nx.Graph, count: int) -> list[tuple[str, str, dict[str, Any]]]:
    """The `count` edges of largest ``weight``, with their attributes."""
    return sorted(graph.edges(data=True), key=lambda edge: -edge[2]["weight"])[:count]


def widest_view(points: np.ndarray) -> np.ndarray:
    """The rotation that spreads the points widest over the screen. It never mirrors them."""
    centred = points - points.mean(axis=0)
    axes = np.linalg.eigh(centred.T @ centred)[1][:, ::-1]
    return axes * [1, 1, np.linalg.det(axes)]


def _scene(
    graph: nx.Graph,
    backdrop: Backdrop,
    paths: Paths,
    communities: Mapping[str, int],
    scores: Mapping[str, float],
    max_edges: int,
) -> Scene:
    atom = backdrop.anchor
    by_score, legend = score_colors(scores)
    by_community = community_colors(communities)
    colors = by_score or by_community
    edges = strongest_edges(graph, max_edges)
    top = edges[0][2]["weight"] if edges else 1.0
    cartoon = backdrop.has_full_backbone
    has_groups = any(index < 0 for _, index in graph.nodes(data="resindex", default=-1))
    trace = [] if cartoon else backdrop.trace()
    layers = [
        Layer("backbone", rods=[(*pair, 0.2, "neutral") for pair in trace]),
        Layer(
            "nodes",
            visible=has_groups or not (cartoon and paths),
            spheres=[(atom[node], 0.5, colors.get(node, "neutral")) for node in graph],
        ),
        Layer(
            "edges",
            visible=not paths,
            rods=[
                (atom[first], atom[second], 0.04 + 0.2 * data["weight"] / top, edge_color(data))
                for first, second, data in edges
            ],
        ),
        Layer(
            "communities",
            # Groups of a few nodes mark them, and hide neither the colours nor the paths.
            visible=not (by_score or paths) or 2 * len(by_community) < len(graph),
            spheres=[(atom[node], 0.9, color) for node, color in by_community.items()],
        ),
        _path_layer(graph, paths, atom),
    ]
    for layer in layers:  # the angles of one residue share an atom
        layer.rods = [rod for rod in layer.rods if rod[0] != rod[1]]
        if graph.is_directed() and layer.name != "backbone":
            layer.cones = [_arrowhead(backdrop, *rod) for rod in layer.rods]
    layers = [layer for layer in layers if layer.rods or layer.spheres]
    used = {*atom.values(), *(index for pair in trace for index in pair)}
    residue_colors = {backdrop.residue[node]: color for node, color in colors.items()}
    return Scene(
        n_atoms=len(backdrop.atoms),
        cartoon=cartoon,
        legend=legend,
        palette=palette(),
        points=[(index, *backdrop.atoms[index].position) for index in sorted(used)],
        residues=[(x[0], x[-1], residue_colors.get(x, "neutral")) for x in backdrop.residues],
        layers=layers,
    )


def _arrowhead(
    backdrop: Backdrop, first: int, second: int, radius: float, color: str
) -> tuple[list[float], list[float], float, str]:
    """It sits just past the middle, clear of the spheres and of an arrow in the other direction."""
    start, end = (np.array(backdrop.atoms[atom].position) for atom in (first, second))
    length = max(float(np.linalg.norm(end - start)), 1e-3)
    width = 0.3 + 1.5 * radius
    base, tip = 0.52, min(0.9, 0.52 + 2.2 * width / length)
    return (
        (start + base * (end - start)).tolist(),
        (start + tip * (end - start)).tolist(),
        width,
        color,
    )


def _path_layer(graph: nx.Graph, paths: Paths, atom: Mapping[str, int]) -> Layer:
    layer = Layer("paths")
    if not paths:
        return layer
    best = paths[0]
    usage, best_edges = scores_for(graph)(), scores_for(graph)(dict.fromkeys(best.edges, 1.0))
    for edge in (edge for path in paths for edge in path.edges):
        usage.add(edge, 1 / len(paths))
    sites = dict.fromkeys(path.residues[end] for path in paths for end in (0, -1))
    for (first, second), share in usage.items():
        color = "best" if (first, second) in best_edges else "path"
        layer.rods.append((atom[first], atom[second], 0.12 + 0.45 * share, color))
    for node, share in paths.residue_usage.items():
        color = "site" if node in sites else "best" if node in best.residues else "path"
        layer.spheres.append((atom[node], 1.3 if node in sites else 0.55 + 0.4 * share, color))
    named = nx.utils.groups({node: atom[node] for node in (*sites, *best.residues)})
    layer.labels += [(index, ", ".join(sorted(map(str, nodes)))) for index, nodes in named.items()]
    return layer
