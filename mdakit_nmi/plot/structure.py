"""Routes and scores on the backbone, as a flat drawing that stays sharp at any size."""

from collections.abc import Mapping, Sequence
from itertools import chain
from typing import TYPE_CHECKING, Any

import networkx as nx
import numpy as np

from ..io.viewers.backdrop import Backdrop, Structure
from ..io.viewers.colors import palette
from ..io.viewers.layout import boxes_along, edge_towards, facing, spread
from ..network import Path
from ..network.joined import home_of
from .figures import literal
from .journal import ONE_COLUMN
from .matrix import color_map

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SIZE = 6.5  # points, of the labels
_MOST_NAMED = 30
_BENDS = 7  # points of the curve from one residue to the next


def plot_structure(
    graph: nx.Graph,
    structure: Structure | None,
    title: str,
    *,
    paths: Sequence[Path] = (),
    firm: bool = True,
    site: Sequence[str] = (),
    named: Sequence[str] = (),
    scores: Mapping[str, float] | None = None,
    score_name: str = "",
) -> "Axes":
    """Draw one column wide. The first path is dashed unless it is `firm`.

    Its nodes and the `named` ones are labelled.
    """
    from matplotlib import pyplot

    backdrop, colors = Backdrop(graph, structure), palette()
    atoms, trace = np.array([atom.position for atom in backdrop.atoms]), backdrop.trace()
    site, named = ([home_of(graph, label) for label in own] for own in (site, named))
    best = list(paths[0].residues) if paths else []
    site, named = ([home_of(graph, label) for label in own] for own in (site, named))
    named = _one_per_atom([*best, *named], backdrop.anchor)[:_MOST_NAMED]
    shown = sorted({*backdrop.anchor.values(), *(atom for pair in trace for atom in pair)})
    ahead = [backdrop.anchor[node] for node in (*named, *site)]
    atoms = atoms @ facing(atoms[shown], atoms[ahead])
    at = {node: atoms[atom] for node, atom in backdrop.anchor.items()}

    ax: Any = pyplot.subplots(figsize=(ONE_COLUMN, ONE_COLUMN), dpi=300, layout="constrained")[1]
    ax.set_aspect("equal")
    ax.set_axis_off()
    ax.set_title(literal(title), fontsize=7, wrap=True)
    extent = max(float(np.ptp(atoms[shown, :2], axis=0).max()), 10.0)
    _backbone(ax, atoms, trace, width=float(np.clip(130 / extent, 0.6, 3.2)))
    if scores:
        _scores(ax, at, scores, score_name, size=float(np.clip(30_000 / extent**2, 3, 22)))
    _paths(ax, at, paths, firm)
    for nodes, color, size, label in (
        (best * (not scores), "best", 16, None),
        (site, "site", 34, "site"),
    ):
        if nodes:
            dots = np.array([at[node][:2] for node in nodes]).T
            ax.scatter(*dots, size, colors[color], edgecolors="w", lw=0.5, zorder=5, label=label)
    if paths or site:
        place = "outside lower center"
        ax.figure.legend(loc=place, ncols=3, frameon=False, fontsize=_SIZE, reverse=True)
    taken = [boxes_along(at[a], at[b], 0.012 * extent) for own in paths[:1] for a, b in own.edges]
    taken += [boxes_along(at[node], at[node], 0.02 * extent) for node in (*named, *site)]
    _label(ax, {node: at[node] for node in named}, taken, atoms[shown, :2], extent)
    spare = (ax.get_position(original=True).height - ax.get_position().height) * ONE_COLUMN
    ax.figure.set_figheight(max(ONE_COLUMN - spare + 0.1, 0.65 * ONE_COLUMN))
    return ax


def _one_per_atom(nodes: Sequence[str], anchor: Mapping[str, int]) -> list[str]:
    firsts = {anchor[node]: node for node in reversed(nodes)}
    return [node for node in dict.fromkeys(nodes) if firsts[anchor[node]] == node]


def _backbone(ax: "Axes", atoms: np.ndarray, trace: list[tuple[int, int]], width: float) -> None:
    """An outlined tube, drawn from back to front and paler at the back."""
    from matplotlib.collections import LineCollection

    if not trace:
        return
    before, after = {b: a for a, b in trace}, dict(trace)
    corners = atoms[[[before.get(a, a), a, b, after.get(b, b)] for a, b in trace]]
    t = np.linspace(-0.04, 1.04, _BENDS)[:, None]  # the pieces overlap, or seams would show
    basis = [[0, 2, 0, 0], [-1, 0, 1, 0], [2, -5, 4, -1], [-1, 3, -3, 1]]  # Catmull and Rom's
    curves = (t ** np.arange(4)) @ basis @ corners / 2
    curves = curves[np.argsort(depths := curves[..., 2].mean(axis=1), kind="stable")]
    near = (np.sort(depths) - depths.min()) / (np.ptp(depths) or 1)
    greys = np.column_stack([0.86 - 0.36 * near, 0.97 - 0.13 * near]).ravel()
    lines = LineCollection(
        list(np.repeat(curves[..., :2], 2, axis=0)),
        colors=np.repeat(greys[:, None], 3, axis=1),
        linewidths=[1.25 * width, 0.9 * width],
        capstyle="butt",
        joinstyle="round",
    )
    ax.add_collection(lines)


def _paths(ax: "Axes", at: Mapping[str, np.ndarray], paths: Sequence[Path], firm: bool) -> None:
    """A step that several paths share is drawn once, or their dashes would fill each other in."""
    from matplotlib.collections import LineCollection

    steps = [[tuple(sorted(edge)) for edge in path.edges] for path in paths] or [[]]
    others = [own for own in dict.fromkeys(chain(*steps)) if own not in steps[0]]
    for edges, label, color, width in (
        (others, "next best", "path", 0.8),
        (steps[0], "best path", "best", 2.0 if firm else 1.3),
    ):
        if edges:
            lines = LineCollection(
                [[at[node][:2] for node in edge] for edge in edges],
                color=palette()[color],
                linewidth=width,
                linestyle="-" if firm else (0, (2, 1.2)),
                label=label,
                zorder=4,
            )
            ax.add_collection(lines)


def _scores(
    ax: "Axes", at: Mapping[str, np.ndarray], scores: Mapping[str, float], name: str, size: float
) -> None:
    known = {node: own for node, own in scores.items() if np.isfinite(own) and own}
    if not known:
        return
    nodes = sorted(known, key=lambda node: abs(known[node]))
    values = np.array([known[node] for node in nodes])
    top, signed = float(np.abs(values).max()), bool(values.min() < 0)
    dots = ax.scatter(
        [at[node][0] for node in nodes],
        [at[node][1] for node in nodes],
        s=size * (0.3 + np.abs(values) / top),
        c=values,
        cmap=color_map(True) if signed else "YlOrRd",
        vmin=-top * signed,
        vmax=top,
        edgecolors="0.3",
        linewidths=0.25,
        zorder=4.8,
    )
    bar = ax.figure.colorbar(dots, ax=ax, shrink=0.5, aspect=18, pad=0.02, panchor=False)
    bar.set_label(name, fontsize=7)
    bar.ax.tick_params(labelsize=6)


def _label(
    ax: Any, at: Mapping[str, np.ndarray], taken: Any, everything: np.ndarray, extent: float
) -> None:
    """Labels widen the view, which makes them larger in Å, so the two are settled in turn."""
    from matplotlib.textpath import TextPath

    points = np.array([*at.values()]).reshape(-1, 3)
    widths = [TextPath((0, 0), literal(own) + "|", _SIZE).get_extents().x1 for own in at]
    sizes = np.column_stack([np.add(widths, 1), np.full(len(widths), 1.25 * _SIZE)]) / 2
    low, high = everything.min(axis=0) - 0.03 * extent, everything.max(axis=0) + 0.03 * extent
    for _ in range(6):
        ax.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]))
        ax.figure.draw_without_rendering()
        halves = sizes * (high - low)[0] / (ax.bbox.width * 72 / ax.figure.dpi)
        centres = spread(points, halves, taken)
        corners = np.vstack([low, high, centres - halves, centres + halves])
        if np.allclose(np.ptp(corners, axis=0), high - low, rtol=0.02):
            break
        low, high = corners.min(axis=0), corners.max(axis=0)
    for (node, point), centre, half in zip(at.items(), centres, halves, strict=True):
        line = np.transpose([point[:2], edge_towards(point, centre, half)])
        ax.plot(*line, color="0.15", linewidth=0.4, zorder=4.5)
        # A box, not a halo, behind the text: a halo would turn its letters into outlines.
        box = {"boxstyle": "round,pad=0.1", "facecolor": "w", "alpha": 0.8, "linewidth": 0}
        text = ax.text(*centre, literal(node), size=_SIZE, ha="center", va="center", bbox=box)
        text.set(zorder=6, in_layout=False)
