"""The network of groups, and the agreement of equivalent chains."""

from typing import TYPE_CHECKING, Any

import numpy as np

from ..verdict.groups import group_doubts
from ..verdict.rule import CHANCE, SIGNIFICANT
from .figures import axes_or_new, literal

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_COUPLED, _QUIET, _DIFFERENT = "#0072B2", "#8a8a8a", "#D55E00"
_MOST_LABELLED = 12  # edges


def plot_groups(groups: Any, ax: "Axes | None" = None) -> "Axes":
    """The groups on a circle. A line is as wide as their coupling, or dotted for a contact."""
    from matplotlib.lines import Line2D

    names, pairs = list(groups.members), groups.pairs
    ax = axes_or_new(ax, (5.6, 4.8 if len(names) > 2 else 2.2))
    turns = np.pi * (1 if len(names) == 2 else 0.5) - 2 * np.pi * np.arange(len(names)) / len(names)
    places = dict(zip(names, np.column_stack([np.cos(turns), np.sin(turns)]), strict=True))
    coupled = np.array(group_doubts(groups)) != CHANCE
    labelled = np.argsort(-pairs["mi"] * coupled, kind="stable")[
        : min(coupled.sum(), _MOST_LABELLED)
    ]
    for row, (first, second) in enumerate(zip(pairs["first"], pairs["second"], strict=True)):
        ends, mi = np.array([places[first], places[second]]), pairs["mi"][row]
        if coupled[row]:
            width = 1 + 7 * mi / pairs["mi"][coupled].max()
            ax.plot(*ends.T, color=_COUPLED, linewidth=width, zorder=1)
        elif pairs["contacts"][row]:
            ax.plot(*ends.T, color=_QUIET, linewidth=1.2, linestyle=":", zorder=0)
        if row in labelled:
            share = 0.5 if len(names) < 4 else 0.38  # diagonals cross in the middle
            box = {"facecolor": "white", "edgecolor": "none", "pad": 1.5}
            text = f"{mi:.2f} ± {pairs['error'][row]:.2f}"
            x, y = [1 - share, share] @ ends
            ax.text(x, y, text, ha="center", va="center", fontsize="small", bbox=box)
    for name, (x, y) in places.items():
        box = {"boxstyle": "round,pad=0.5", "facecolor": "#eeeeee", "edgecolor": "#333333"}
        ax.text(x, y, literal(name), ha="center", va="center", bbox=box, zorder=4)
    keys = [
        Line2D([], [], color=_COUPLED, linewidth=4),
        Line2D([], [], color=_QUIET, linestyle=":"),
    ]
    texts = [f"coupled (nats; q ≤ {SIGNIFICANT:g})", "touching, not shown to be coupled"]
    ax.legend(keys, texts, loc="upper center", bbox_to_anchor=(0.5, 0), ncols=2, frameon=False)
    heights = [y for _, y in places.values()]
    ax.set(xlim=(-1.4, 1.4), ylim=(min(heights) - 0.25, max(heights) + 0.25))
    ax.set_axis_off()
    return ax


def plot_copies(copies: Any, ax: "Axes | None" = None) -> "Axes":
    """One point for each pair of nodes and each further chain."""
    ax, (first, *others) = axes_or_new(ax, (4.8, 4.6)), copies.labels
    at = np.triu_indices(copies.nmi.shape[1], 1)
    values, differs = copies.nmi[:, *at], copies.q_values[at] <= SIGNIFICANT
    for pairs, color, name in ((~differs, _QUIET, "agree"), (differs, _DIFFERENT, "differ")):
        x, y = np.tile(values[0, pairs], len(others)), values[1:, pairs].ravel()
        if len(x):
            ax.plot(
                x, y, ".", color=color, markersize=4, label=f"pairs that {name}", rasterized=True
            )
    top = 1.05 * np.nanmax(values) or 1
    ax.plot([0, top], [0, top], color="black", linewidth=0.6)
    ax.set(xlim=(-0.02 * top, top), ylim=(-0.02 * top, top), aspect="equal")
    ax.set_xlabel(literal(f"NMI within chain {first}"))
    ax.set_ylabel(
        literal(f"NMI within chain {', '.join(others)}") if len(others) < 5 else "The others"
    )
    ax.set_title(f"Correlation {copies.correlation:.2f}", fontsize="medium")
    if np.isfinite(copies.scatter):
        ax.legend(frameon=False)
    return ax
