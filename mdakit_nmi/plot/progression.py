"""How the NMI changes with the number of frames, or along the trajectory."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from .figures import axes_or_new, literal

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_progression(
    positions: np.ndarray,
    all_pairs: np.ndarray,
    named: Mapping[str, np.ndarray],
    *,
    xlabel: str,
    ylabel: str,
    ax: "Axes | None" = None,
) -> "Axes":
    """Draw the spread of (positions, pairs) values, and the curves of some `named` pairs."""
    ax = axes_or_new(ax, (7.4, 4.4))
    low, median, high = np.nanpercentile(all_pairs, [10, 50, 90], axis=1)
    ax.fill_between(positions, low, high, color="0.85", label="middle 80% of pairs")
    ax.plot(positions, median, "o-", color="black", label="median of all pairs")
    for name, curve in named.items():
        ax.plot(positions, curve, ".-", linewidth=1, label=f" {literal(name)}")
    ax.set(xlabel=xlabel, ylabel=ylabel, ylim=(0, None))
    ax.legend(fontsize=8, frameon=False, loc="center left", bbox_to_anchor=(1, 0.5))
    return ax
