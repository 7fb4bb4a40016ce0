"""Figures of the entropy analyses."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from .figures import axes_or_new, literal

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_entropy_convergence(
    curves: Mapping[str, Mapping[str, np.ndarray]], ax: "Axes | None" = None
) -> "Axes":
    """Draw both harmonic estimates against the number of frames, in one colour per state."""
    ax = axes_or_new(ax)
    for number, (state, curve) in enumerate(curves.items()):
        of = f", {literal(state)}" if state else ""
        for key, name, style in (
            ("schlitter", "Schlitter", ".--"),
            ("quasiharmonic", "quasi-harmonic", "o-"),
        ):
            ax.plot(curve["n_frames"], curve[key], style, color=f"C{number}", label=name + of)
    ax.set(xlabel="Frames analysed", ylabel="Entropy (J/(mol K))", xlim=(0, None))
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
