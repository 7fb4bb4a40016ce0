"""The network of groups, and the agreement of equivalent chains."""

from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.spatial.distance import cdist

from ..verdict.groups import group_doubts
from ..verdict.rule import CHANCE, SIGNIFICANT
from .figures import axes_or_new, literal

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_COUPLED, _QUIET, _DIFFERENT = "#0072B2", "#8a8a8a", "#D55E00"
_LINES: dict[str, dict[str, Any]] = {
    "coupled (nats)": {"color": _COUPLED},
    "coupled, but with a large error": {"color": "#56B4E9", "linestyle": "--"},
    "touching, and not shown to be coupled": {"color": _QUIET, "linestyle": ":"},
}
_MOST_LABELLED = 12  # edges
_WIDE = np.array([0.5, 1])  # a label needs more room sideways


def plot_groups(groups: Any, ax: "Axes | None" = None) -> "Axes":
    """The groups on a circle. A line is as wide as their coupling, or dotted for a contact."""
    from matplotlib.lines import Line2D

    names, pairs = list(groups.members), groups.pairs
    ax = axes_or_new(ax, (5.6, 4.8 if len(names) > 2 else 2.2))
    turns = np.pi * (1 if len(names) == 2 else 0.5) - 2 * np.pi * np.arange(len(names)) / len(names)
    places = dict(zip(names, np.column_stack([np.cos(turns), np.sin(turns)]), strict=True))
    doubts = np.array(group_doubts(groups))
    kinds = np.select([doubts == "", doubts != CHANCE, pairs["contacts"] > 0], [*_LINES], "")
    ends = np.array([[places[name] for name in pairs[end]] for end in ("first", "second")])
    coupled = [row for row in np.argsort(-pairs["mi"], kind="stable") if doubts[row] != CHANCE]
    for row in np.flatnonzero(kinds):
        width = 1 + 6 * pairs["mi"][row] / pairs["mi"][coupled[0]] if row in coupled else 1.2
        ax.plot(*ends[:, row].T, linewidth=width, **_LINES[kinds[row]])
    along = ends[0] + np.linspace(0, 1, 41)[:, None, None] * (ends[1] - ends[0])
    taken = [*places.values()]
    for row in coupled[:_MOST_LABELLED]:
        others = along[:, (kinds != "") & (np.arange(len(kinds)) != row)].reshape(-1, 2)
        room = cdist(along[:, row] * _WIDE, np.vstack([others, *taken]) * _WIDE).min(axis=1)
        taken.append(along[room.argmax(), row])
        text = f"{pairs['mi'][row]:.2f} ± {pairs['error'][row]:.2f}"
        box = {"facecolor": "white", "edgecolor": "none", "pad": 1.5}
        ax.text(taken[-1][0], taken[-1][1], text, ha="center", va="center", size="small", bbox=box)
    for name, (x, y) in places.items():
        frame = {"boxstyle": "round,pad=0.5", "facecolor": "#eeeeee", "edgecolor": "#333333"}
        ax.text(x, y, literal(name), ha="center", va="center", bbox=frame, zorder=4)
    keys = [Line2D([], [], label=own, linewidth=2, **_LINES[own]) for own in _LINES if own in kinds]
    if keys:
        ax.legend(handles=keys, loc="upper center", bbox_to_anchor=(0.5, 0), frameon=False)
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
