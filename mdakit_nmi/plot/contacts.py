"""Pictures of clustered contacts."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from .figures import axes_or_new
from .matrix import plot_matrix

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_clusters(
    values: np.ndarray, labels: Sequence[str], clusters: np.ndarray, *, name: str, ax: "Axes | None"
) -> "Axes":
    """Draw a block-ordered matrix with a frame around each cluster. Noise comes last."""
    from matplotlib.patches import Rectangle

    ax = plot_matrix(values, labels, labels, name=name, ax=ax)
    sizes = np.bincount(clusters[clusters >= 0])
    for start, size in zip(np.cumsum(sizes) - sizes - 0.5, sizes, strict=True):
        ax.add_patch(
            Rectangle((start, start), size, size, fill=False, color="white", linewidth=0.8)
        )
    ax.set_title(f"Clusters: {len(sizes)}, holding {sizes.sum()} of {len(clusters)} contacts")
    return ax


def plot_scan(
    resolution: np.ndarray,
    n_clusters: np.ndarray,
    largest: np.ndarray,
    noise: np.ndarray,
    silhouette: np.ndarray,
    *,
    ax: "Axes | None",
) -> "Axes":
    """Counts on the left axis and shares on the right, against the resolution."""
    ax = axes_or_new(ax)
    shares = ax.twinx()
    lines = [
        *ax.plot(resolution, largest, "o-", color="C0", label="contacts in the largest cluster"),
        *ax.plot(resolution, n_clusters, "s-", color="C1", label="clusters"),
        *shares.plot(resolution, noise, "^--", color="0.5", label="share of noise"),
        *shares.plot(resolution, silhouette, "v--", color="C2", label="silhouette"),
    ]
    ax.set(xlabel="resolution", ylabel="count (solid lines)", ylim=(0, None))
    shares.set(ylabel="share or score (dashed lines)", ylim=(0, 1.02))
    ax.legend(handles=lines, loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2, frameon=False)
    return ax
