"""The jumps from which AMINO takes the number of order parameters."""

from typing import TYPE_CHECKING

import numpy as np

from .figures import axes_or_new

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_jumps(jumps: np.ndarray, chosen: int, ax: "Axes | None" = None) -> "Axes":
    """One line per dimension p. Each is scaled to its peak, as their sizes differ by decades."""
    from matplotlib import colormaps, ticker

    ax = axes_or_new(ax)
    counts = np.arange(2, jumps.shape[1] + 1)
    colours = colormaps["viridis"](np.linspace(0, 0.9, len(jumps)))
    for dimension, (row, colour) in enumerate(zip(jumps, colours, strict=True), 1):
        scaled = row[1:] / (np.abs(row).max() or 1)
        ax.plot(counts, scaled, ".-", color=colour, linewidth=1, label=f"p = {dimension}")
    ax.axvline(chosen, color="black", linestyle="--", linewidth=1, label=f"{chosen} selected")
    ax.xaxis.set_major_locator(ticker.MaxNLocator(integer=True, min_n_ticks=1))
    ax.set(xlabel="Number of order parameters", ylabel="Jump, relative to the largest")
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize="small")
    return ax
