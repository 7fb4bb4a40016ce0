"""The picture of a scan beside measured effects."""

from typing import TYPE_CHECKING, Any

import numpy as np

from .figures import axes_or_new, literal

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_DOTS: dict[str, Any] = {"s": 14, "alpha": 0.7, "linewidths": 0}


def plot_agreement(found: Any, points: np.ndarray, ax: "Axes | None" = None) -> "Axes":
    """Three panels, in the place of `ax`. The last, which is returned, holds the answer."""
    ax = axes_or_new(ax, (10.5, 3.7))
    if (place := ax.get_subplotspec()) is None:
        raise TypeError("ax must be a subplot, to be divided into three.")
    grid = place.subgridspec(1, 3)
    panels = [ax.figure.add_subplot(grid[column]) for column in range(3)]
    ax.remove()
    structural, scores, *left = points
    effects, (low, high) = [*found.effects.values()], found.interval
    name = literal(found.column or "Measured effect")

    panels[0].scatter(structural, effects, color="0.4", **_DOTS)
    panels[0].set(xlabel="Structural score (buried and near)", ylabel=name)
    panels[0].set_title(f"The structure alone\nρ = {found.structural_rho:.2f}", fontsize=10)
    panels[1].scatter(scores, effects, color="#2166ac", **_DOTS)
    panels[1].set(xlabel="Scan score (standard deviations)", ylabel=name)
    panels[1].set_title(f"The simulation alone\nρ = {found.rho:.2f}", fontsize=10)

    last = panels[2]
    last.scatter(*left, color="#2166ac", **_DOTS)
    ends = np.array([left[0].min(), 0, left[0].max()])
    slope = ends * left[1].std() / (left[0].std() or 1.0)
    last.fill_between(ends, low * slope, high * slope, color="#c0392b", alpha=0.15, linewidth=0)
    last.plot(ends, found.partial * slope, color="#c0392b")
    last.axhline(0, color="k", linewidth=0.5)
    last.set(
        xlabel="Scan's rank, beyond the structure", ylabel="Effect's rank, beyond the structure"
    )
    last.set_title(
        f"What the simulation adds\npartial ρ = {found.partial:.2f} ({low:.2f} to {high:.2f})",
        fontsize=10,
    )
    return last
