"""Figures of the entropy analyses."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from .figures import axes_or_new, literal

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_entropy_convergence(
    curves: Mapping[str, np.ndarray], quantity: str, ax: "Axes | None" = None
) -> "Axes":
    """Draw both harmonic estimates of `quantity` against the number of frames."""
    ax = axes_or_new(ax)
    ax.plot(curves["n_frames"], curves["quasiharmonic"], "o-", label="quasi-harmonic")
    ax.plot(curves["n_frames"], curves["schlitter"], ".--", label="Schlitter")
    ax.set(xlabel="Frames analysed", ylabel=f"{literal(quantity)} (J/(mol K))", xlim=(0, None))
    ax.legend(frameon=False)
    return ax


def plot_site_entropies(
    sites: np.ndarray, entropy: float, ideal_gas: float, method: str, ax: "Axes | None" = None
) -> "Axes":
    """Draw the spread of the sites' own bounds, with the result and the ideal gas."""
    ax = axes_or_new(ax)
    ax.hist(sites, bins="sqrt", color="0.75", label="Gaussian bound of each site")
    ax.axvline(entropy, color="C0", label=f"result ({method}): {entropy:.1f}")
    ax.axvline(ideal_gas, color="C1", linestyle="--", label=f"ideal gas: {ideal_gas:.1f}")
    ax.set(xlabel="Translational entropy (J/(mol K))", ylabel="Sites")
    ax.margins(y=0.3)
    ax.legend(framealpha=1, edgecolor="none")
    return ax
