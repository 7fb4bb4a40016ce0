"""Several measures of correlation, pair by pair."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from .figures import axes_or_new

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_measures(mi: np.ndarray, measures: Mapping[str, np.ndarray], ax: "Axes | None") -> "Axes":
    """One dot per pair and measure, with the pairs in order of rising `mi`."""
    ax = axes_or_new(ax, (8.0, 4.4))
    order, size = np.argsort(mi, kind="stable"), float(np.clip(300 / np.sqrt(len(mi)), 1, 25))
    for number, (name, values) in enumerate(measures.items()):
        ax.scatter(
            np.arange(len(mi)),
            values[order],
            s=size,
            linewidths=0,
            label=name,
            rasterized=True,
            zorder=len(measures) - number,
        )
    ax.set(xlabel="pairs in order of mutual information", ylabel="correlation", ylim=(0, 1.02))
    scale = np.sqrt(30 / size)
    ax.legend(loc="center left", bbox_to_anchor=(1, 0.5), markerscale=scale, frameon=False)
    return ax
