"""The results of `ConfigurationalEntropy`."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from ...plot.entropy import plot_entropy_convergence
from ..base.saved_results import SavedResults
from .thermal import HENNIG

if TYPE_CHECKING:
    from matplotlib.axes import Axes

SCHLITTER = (
    "J. Schlitter, Estimation of absolute and relative entropies of macromolecules using the "
    "covariance matrix, Chem. Phys. Lett. 215, 617 (1993)."
)
ANDRICIOAEI = (
    "I. Andricioaei and M. Karplus, On the calculation of entropy from covariance matrices of the "
    "atomic fluctuations, J. Chem. Phys. 115, 6289 (2001)."
)

_QUANTITIES = ("entropy", "quasiharmonic", "schlitter", "anharmonic", "anharmonic_error")


class ConfigurationalEntropyResults(SavedResults):
    """Entropies in J/(mol K), per mole of the selected atoms as a whole.

    Attributes
    ----------
    entropy : float
        By the chosen method; for ``"eptm"``, `quasiharmonic` plus `anharmonic`.
    schlitter, quasiharmonic : float
    anharmonic, anharmonic_error : float
        With ``method="eptm"``: the correction, which is zero or negative, and its standard error.
    variances : array
        The nonzero eigenvalues of the mass-weighted covariance in u Å², largest first.
    convergence : dict of arrays
        ``schlitter`` and ``quasiharmonic`` from the first ``n_frames`` frames.
    states : dict
        With ``states=``: each state's name and a dict of the entries above, with its ``frames``.
        The larger state's entries are means over ``n_subsets`` subsets of those. The entries above
        are then those of both states together.
    state_frames : dict
        With ``states=``: the frame numbers of each state.
    delta, difference : float
        With ``states=``: the second state's `entropy` minus the first's, under two names.
    fit : dict or None
        With ``align="weighted"``: the atoms of the rigid ``core``, the ``mobile`` ones, and the
        ``weights`` of all.

    Examples
    --------
    >>> halves = {"closed": range(40), "open": range(40, 98)}
    >>> analysis = ConfigurationalEntropy(universe, "name CA", temperature=300, states=halves)
    >>> analysis.run().results.states["open"]["n_subsets"]
    2
    """

    citations = (SCHLITTER, ANDRICIOAEI, HENNIG)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the entropy, or the difference of two states, against the number of frames."""
        if "states" not in self:
            return plot_entropy_convergence(self.convergence, "Entropy", ax)
        first, second = (state["convergence"] for state in self.states.values())
        curves = first | {
            name: second[name] - first[name] for name in ("quasiharmonic", "schlitter")
        }
        return plot_entropy_convergence(curves, "State {1} minus {0}".format(*self.states), ax)

    def _table(self) -> Mapping[str, Any]:
        rows = self.get("states") or {"all": self}
        first = next(iter(rows.values()))
        return {
            "state": list(rows),
            "n_frames": [len(row["frames"]) for row in rows.values()],
            **{name: [row[name] for row in rows.values()] for name in _QUANTITIES if name in first},
        }

    def _headline(self) -> str:
        what = f"{self.parameters['n_atoms']} atoms from {self.parameters['n_frames']} frames"
        if "states" not in self:
            return f"{self.entropy:.1f} J/(mol K) for {what}"
        first, second = self.states
        return f"{self.difference:+.1f} J/(mol K) from state {first} to {second}, for {what}"
