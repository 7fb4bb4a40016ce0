"""What `DirectCouplingResults.mutation_effects` returns."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
from threadpoolctl import threadpool_limits

from ...common.errors import InputError, listing, warn
from ...estimators.direct.mutations import LEAST_SITE, site_information, softening_effects
from ...estimators.inputs.blocks import Jackknife
from ...plot.direct import plot_effects

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class MutationEffects(dict[str, float]):
    """For each label, the change of the sites' coupling in nats, the largest in size first.

    A negative effect means that softening the residue weakens the coupling.

    Attributes
    ----------
    mi : float
        The mutual information of the sites' shapes in the fitted network, in nats.
    mi_error : float or None
        Its standard error, if the analysis had ``blocks=``.
    errors : dict or None
        Likewise the standard error of each effect.
    source, target : list of str
        The residues of the two sites.

    Examples
    --------
    >>> results = DirectCoupling(universe, "resid 1:40").run().results
    >>> effects = results.mutation_effects([1, 2, 3], [30, 31, 32])
    >>> effects.source
    ['A:MET1', 'A:ARG2', 'A:ILE3']
    >>> ax = effects.plot()
    """

    mi: float
    mi_error: float | None = None
    errors: dict[str, float] | None = None
    source: list[str]
    target: list[str]
    _labels: list[str]

    def summary(self) -> str:
        """The coupling and the five largest effects, in words."""
        if not self.mi:
            return "No chain of springs joins the two sites, so the network does not couple them."
        error = "" if self.mi_error is None else f" ± {self.mi_error:.2g}"
        largest = ", ".join(f"{label} ({self[label] / self.mi:+.0%})" for label in list(self)[:5])
        return (
            f"In the network, the shapes of the two sites share {self.mi:.2g}{error} nats, which "
            "is a coupling free energy of as many kT."
        ) + (largest and f" Softening one residue changes that most at {largest}.")

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the effects along the sequence, on `ax` or in a new figure, and give the axes."""
        values, errors = (
            np.array([own.get(label, np.nan) for label in self._labels]) / (self.mi or 1)
            for own in (self, self.errors or {})
        )
        sites = {"source": self.source, "target": self.target}
        return plot_effects(self._labels, values, errors, sites, self.mi, ax)

    def _table(self) -> dict[str, list[Any]]:
        table: dict[str, list[Any]] = {"label": list(self), "effect": list(self.values())}
        if self.errors is not None:
            table["effect_error"] = list(self.errors.values())
        return table | {"relative_effect": [effect / (self.mi or 1) for effect in self.values()]}


def shaped_sites(labels: list[str], source: list[str], target: list[str]) -> list[np.ndarray]:
    """The node numbers of two separate sites that each have a shape."""
    from ...network.site import check_apart

    check_apart(source, target)
    sites = [np.flatnonzero(np.isin(labels, site)) for site in (source, target)]
    for name, nodes in zip(("source", "target"), sites, strict=True):
        if len(nodes) < LEAST_SITE:
            held = listing([labels[node] for node in nodes]) or "residues that were not analysed"
            raise InputError(
                f"The {name} is too small to have a shape: it has only {held}, and at least "
                f"{LEAST_SITE} residues are needed. Add the residues around it."
            )
    return sites


def effects_between(results: Any, source: np.ndarray, target: np.ndarray) -> MutationEffects:
    """Soften each residue of `DirectCouplingResults` in turn. The sites are node numbers."""
    springs, labels = results._springs, results.labels
    stiffness = results.stiffness[tuple(springs.pairs.T)]
    joined = np.isin(springs.pieces[source], springs.pieces[target]).any()
    if not joined:
        warn(
            "No chain of springs joins the source to the target, so every effect is 0. If "
            "something lies between them, add it with `select=`."
        )

    def measured(own: np.ndarray) -> np.ndarray:
        """The effects, then the MI."""
        if not joined:
            return np.zeros(len(labels) + 1)
        with threadpool_limits(1):
            information, effects = softening_effects(springs, own, source, target)
        return np.append(effects, information)

    whole = measured(stiffness)
    # A motion that no spring resists gives as much MI as the tether lets it.
    tethered = replace(springs, tether=10 * springs.tether)
    if joined and whole[-1] - site_information(tethered, stiffness, source, target) > 0.1:
        raise InputError(
            "Both sites span parts that no springs hold together, such as separate chains, so "
            "their coupling has no bound. Keep each site within one part, or use a larger "
            "`cutoff=`."
        )
    others = np.setdiff1d(np.arange(len(labels)), np.append(source, target))
    order = others[np.argsort(-np.abs(whole[others]), kind="stable")]
    found = MutationEffects((labels[node], float(whole[node])) for node in order)
    found.mi, found._labels = float(whole[-1]), labels
    found.source, found.target = ([labels[node] for node in site] for site in (source, target))
    if parts := results.jackknife:
        without = np.array([measured(own) for own in parts["stiffness"]])
        errors = Jackknife(parts["sizes"]).error(whole, without)
        found.mi_error = float(errors[-1])
        found.errors = {labels[node]: float(errors[node]) for node in order}
    return found
