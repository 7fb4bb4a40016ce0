"""Pictures that compare two states."""

from collections.abc import Hashable, Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from .figures import axes_or_new, literal

if TYPE_CHECKING:
    import networkx as nx
    from matplotlib.axes import Axes

_MOST_TICKS = 30
_GAIN, _LOSS = "#c0392b", "#2166ac"
_WIDEST = 7.0  # points


def plot_profiles(
    profiles: Mapping[Hashable, np.ndarray], labels: Sequence[str], name: str, ax: "Axes | None"
) -> "Axes":
    """One line per entry of `profiles`, along the nodes."""
    ax = axes_or_new(ax, (7.4, 3.8))
    lines = [ax.plot(values)[0] for values in profiles.values()]
    ticks = range(0, len(labels), -(-len(labels) // _MOST_TICKS))
    ax.set_xticks(ticks, [literal(labels[tick]) for tick in ticks], fontsize=8, rotation=90)
    ax.set(ylabel=name, ylim=(0, None))
    if len(lines) > 1:
        ax.legend(lines, [literal(str(state)) for state in profiles], frameon=False)
    return ax


def plot_group_network(graph: "nx.Graph", name: str, ax: "Axes | None") -> "Axes":
    """The groups on a circle in their own order, with edges as wide as their weight."""
    ax = axes_or_new(ax, (6.2, 6.2))
    angles = np.linspace(0, 2 * np.pi, len(graph), endpoint=False)
    places = dict(zip(graph, np.column_stack([np.sin(angles), np.cos(angles)]), strict=True))
    edges = sorted(graph.edges(data=True), key=lambda edge: edge[2]["weight"])
    for first, second, data in edges:
        ax.plot(
            *np.transpose([places[first], places[second]]),
            color=_GAIN if data["delta"] > 0 else _LOSS,
            linewidth=_WIDEST * data["weight"] / edges[-1][2]["weight"],
            alpha=0.6,
        )
    box = {"boxstyle": "round,pad=0.35", "facecolor": "white", "edgecolor": "0.4"}
    for group, (x, y) in places.items():
        ax.text(x, y, literal(group), ha="center", va="center", bbox=box)
    note = (
        f"red gains, blue loses; the widest edge is {edges[-1][2]['weight']:.2f}"
        if edges
        else "no pair of groups is above it"
    )
    title = f"{literal(name)}: mean modulus above {graph.graph['threshold']:g}\n{note}"
    ax.set_title(title, fontsize=10)
    ax.set(xlim=(-1.2, 1.2), ylim=(-1.15, 1.15), aspect="equal")
    ax.set_axis_off()
    return ax
