"""The results of `SolventEntropy`."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from ...plot.entropy import plot_site_entropies
from ..base.saved_results import SavedResults
from .thermal import HENNIG

if TYPE_CHECKING:
    from matplotlib.axes import Axes

REINHARD = (
    "F. Reinhard and H. Grubmüller, Estimation of absolute solvent and solvation shell entropies "
    "via permutation reduction, J. Chem. Phys. 126, 014102 (2007)."
)


class SolventEntropyResults(SavedResults):
    """Entropies in J/(mol K), per mole of solvent molecules.

    Attributes
    ----------
    entropy : float
        Of the positions and momenta of the centres of mass. The molecules are indistinguishable:
        ln N! is **not** added. Rotation and vibration are **not** included.
    ideal_gas_entropy, excess_entropy : float
        The same for an ideal gas that has the whole box, and `entropy` minus that.
    label_entropy : float
        R ln(N!)/N. Add it to `entropy` for labelled molecules, as Hennig's tables do.
    per_molecule : bool
        True if correlations between molecules were left out, which raises `entropy`.
    sites, site_entropy : (n_molecules, 3) and (n_molecules,) arrays
        The reference positions in Å, and the Gaussian bound of each one alone.

    Examples
    --------
    >>> gas = mda.Universe.empty(10, n_residues=10, atom_resindex=range(10))
    >>> positions = 20 * np.random.default_rng(0).random((50, 10, 3), dtype="f4")
    >>> gas = gas.load_new(positions, order="fac", dimensions=[20, 20, 20, 90, 90, 90])
    >>> analysis = SolventEntropy(gas, temperature=300, masses=39.948).run()
    >>> analysis.results.sites.shape
    (10, 3)
    """

    citations = (REINHARD, HENNIG)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the spread over the sites, with the result and the ideal gas."""
        return plot_site_entropies(
            self.site_entropy, self.entropy, self.ideal_gas_entropy, self.parameters["method"], ax
        )

    def _table(self) -> Mapping[str, Any]:
        places = dict(zip("xyz", self.sites.T, strict=True))
        return {"site": np.arange(len(self.sites)), **places, "entropy": self.site_entropy}

    def _headline(self) -> str:
        frames = self.parameters["n_frames"]
        return f"{self.entropy:.1f} J/(mol K) for {len(self.sites)} molecules from {frames} frames"
