"""Residues by conditions: where each one changes the couplings."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from ..verdict.comparison import firm_picture
from .figures import axes_or_new, literal
from .matrix import color_map

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_TICKS = 45
_FADED = 0.25


def plot_series(changes: Mapping[str, Any], ax: "Axes | None" = None) -> "Axes":
    """Draw each residue's score. One that does not hold up is pale."""
    from matplotlib import cm, colormaps, colors

    labels = list(next(iter(changes.values())).scores)
    scores = np.array([list(own.scores.values()) for own in changes.values()])
    firm = np.array([list(firm_picture(own)[0].values()) for own in changes.values()]) != 0
    ax = axes_or_new(ax, (11, 2.1 + 0.35 * len(changes)))
    top = max(6.0, float(np.abs(scores).max()))
    scale = cm.ScalarMappable(colors.Normalize(-top, top), colormaps[color_map(True)])
    image = scale.to_rgba(scores)
    image[..., 3] = np.where(firm, 1.0, _FADED)
    ax.imshow(image, aspect="auto", interpolation="nearest")
    rows, columns = np.nonzero(firm)
    ax.scatter(columns, rows, s=5, color="black", linewidths=0)
    ax.set_yticks(range(len(changes)), list(map(literal, changes)))
    ticks = range(0, len(labels), -(-len(labels) // _MOST_TICKS))
    ax.set_xticks(ticks, [literal(labels[tick]) for tick in ticks], fontsize=8, rotation=90)
    ax.set_title(
        "Red gains coupling and blue loses it. Dots mark what holds up; the rest is pale.",
        fontsize=9,
    )
    ax.figure.colorbar(scale, ax=ax, label="score", pad=0.01, aspect=8)
    return ax
