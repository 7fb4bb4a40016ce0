"""The results of `DirectCoupling`."""

from collections.abc import Mapping
from dataclasses import asdict
from numbers import Real
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from ...common.errors import InputError
from ...common.files import PathLike
from ...estimators.direct.harmonic_check import HarmonicCheck
from ...estimators.direct.network import FittedNetwork
from ...estimators.direct.springs import Springs
from ...estimators.inputs.blocks import Jackknife
from ...plot.direct import plot_stiffness
from ...plot.summary_page import write_summary_page
from ..base.matrix_results import MatrixResults, MatrixView
from .effects import MutationEffects, effects_between, shaped_sites

if TYPE_CHECKING:
    import networkx as nx
    from matplotlib.axes import Axes

LYMAN = (
    "E. Lyman, J. Pfaendtner and G. A. Voth, Systematic multiscale parameterization of "
    "heterogeneous elastic network models of proteins, Biophys. J. 95, 4183 (2008)."
)
_BEADS = {
    "residues": "its C-alpha or C4' atom, or else its centre",
    "centers": "the centre of its heavy atoms",
    "sidechains": "the centre of its side chain",
}
_LOCAL = 4  # residues along a chain, whose distance the backbone or a helix sets
_LISTED = 20


class DirectCouplingResults(MatrixResults):
    """The fitted elastic network. Stiffnesses are in kT/Å²; at 300 K, kT is 0.596 kcal/mol.

    Attributes
    ----------
    stiffness : (residues, residues) array
        A spring's energy is half its stiffness times its squared stretch. Pairs without a spring
        have 0.
    stiffness_error : (residues, residues) array
        With ``blocks=``, this is the standard error.
    labels : list of str
        They name the residues.
    check : HarmonicCheck
        It says how well the network predicts held-out frames; ``check.harmonic`` is the verdict.
    springs : dict
        It has the ``pairs`` of residue positions in `labels`, whether each is ``bonded``, and the
        ``mean`` and standard ``deviation`` of its length in Å.

    Examples
    --------
    >>> results = DirectCoupling(universe, "resid 1:40").run().results
    >>> results.check.harmonic  # the example is a transition from closed to open
    False
    """

    citations = (LYMAN,)
    _tabled = ("stiffness", "stiffness_error")
    _errors, _from_blocks = "stiffness_error", ("stiffness_error",)

    @classmethod
    def _of(cls, found: FittedNetwork, sampled: bool, entries: Mapping[str, Any]) -> Self:
        springs = found.springs

        def matrix(values: np.ndarray) -> np.ndarray:
            upper = np.zeros((len(springs.positions),) * 2)
            upper[tuple(springs.pairs.T)] = values
            return upper + upper.T

        results = cls(
            entries,
            stiffness=matrix(found.stiffness),
            springs={
                "pairs": springs.pairs,
                "bonded": springs.bonded,
                "mean": found.means,
                "deviation": np.sqrt(found.variances),
                "tether": springs.tether,
            },
            harmonic_check=asdict(found.check),
            sampling_check=asdict(found.sampling) if sampled else None,
            jackknife=None,
        )
        if found.part_sizes is not None and found.left_out is not None:
            results.jackknife = {"sizes": found.part_sizes, "stiffness": found.left_out}
            errors = Jackknife(found.part_sizes).error(found.stiffness, found.left_out)
            results.stiffness_error = matrix(errors)
        return results

    @property
    def check(self) -> HarmonicCheck:
        """How well the network predicts frames that it was not fitted to."""
        return HarmonicCheck(**self.harmonic_check)

    @property
    def _springs(self) -> Springs:
        saved = self.springs
        return Springs(self.nodes["position"], saved["pairs"], saved["bonded"], saved["tether"])

    def mutation_effects(self, source: Any, target: Any) -> MutationEffects:
        """Predict how a mutation of each residue changes the coupling of two sites.

        The coupling is the mutual information of the sites' shapes in the fitted network. A
        mutation halves the residue's springs, except those to its neighbours in the chain.

        Parameters
        ----------
        source, target : str, list or AtomGroup
            Each site takes the forms of `network.find_nodes`, and needs at least three residues.
            The two must not overlap. Their order does not matter.

        Returns
        -------
        MutationEffects
            This is a dict from each label outside the sites to the change in nats, the largest in
            size first. It also has ``mi``, ``errors``, ``summary()`` and ``plot()``.

        Examples
        --------
        >>> results = DirectCoupling(universe, "resid 1:40").run().results
        >>> effects = results.mutation_effects("resid 1:4", [30, 31, 32, 33])
        >>> candidates = list(effects)[:10]
        """
        sites = self._site(source, "source"), self._site(target, "target")
        effects = effects_between(self, *shaped_sites(self.labels, *sites))
        self.check.warn_if_anharmonic()
        return effects

    def matrix_view(self) -> MatrixView:
        return MatrixView("stiffness (kT/Å²)", self.stiffness, self.labels, self.labels, False)

    def to_networkx(  # type: ignore[override]
        self, threshold: float = 0.0, contacts: bool = True, *, weights: str = "coupling"
    ) -> "nx.Graph":
        """Make the graph whose edges are springs.

        An edge has a ``stiffness``, with ``blocks=`` a ``stiffness_error``, and weighs its
        stiffness over the largest one. The `threshold` is in kT/Å². Use excess weights for
        pathways, which otherwise follow the backbone.
        """
        if not isinstance(threshold, Real) or not threshold >= 0:
            raise InputError(f"threshold must be a stiffness of at least 0, not {threshold!r}.")
        top = self.stiffness.max()
        view = self.matrix_view()._replace(values=self.stiffness / top)
        attributes = {name: self[name] for name in self._tabled if name in self}
        graph = self._graph(view, threshold / top, contacts, attributes=attributes, weights=weights)
        graph.graph["threshold"] = float(threshold)
        return graph

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the stiffnesses on a logarithmic scale."""
        return plot_stiffness(self.stiffness, self.labels, self.nodes["molecule"], ax)

    def summary(self) -> str:
        """Say in words what was fitted, and whether to trust it.

        Returns
        -------
        str
            One paragraph.

        Examples
        --------
        >>> DirectCoupling(universe, "resid 1:40").run().results.summary()
        'An elastic network of 40 residues and ...'
        """
        unsure = self.check.harmonic and bool(self.sampling and self.sampling.thin)
        table = self._tertiary_contacts(5)
        rows = zip(table["first"], table["second"], table["stiffness"], strict=True)
        stiffest = ", ".join(f"{first}-{second} ({value:.2g})" for first, second, value in rows)
        return (
            f"An elastic network of {len(self.labels)} residues and {len(self.springs['pairs'])} "
            f"springs was fitted to {self.parameters['n_frames']} frames. "
            + (stiffest and f"The stiffest contacts far apart in sequence are {stiffest} kT/Å². ")
            + self.check.summary()
            + " With so few independent frames, one could be missed." * unsure
        )

    def report(
        self, path: PathLike, *, effects: MutationEffects | None = None, **options: Any
    ) -> None:
        """Write one HTML page that works offline, and also shows any mutation `effects`.

        With a ``graph`` or ``paths``, the page is the interactive one, which shows no effects.
        """
        if options.keys() - {"title"}:
            if effects is not None:
                raise InputError("`effects=` cannot be combined with a graph or paths.")
            super().report(path, **options)
            return
        figures, tables = [self.plot()], {}
        if effects is not None:
            figures.append(effects.plot())
            sites = f"{' '.join(effects.source)} and {' '.join(effects.target)}"
            tables[f"Largest effects, in nats, on the coupling of {sites}"] = {
                name: column[:_LISTED] for name, column in effects._table().items()
            }
        heading = "Stiffest contacts far apart in sequence, in kT/Å² and Å"
        tables[heading] = self._tertiary_contacts(_LISTED)
        write_summary_page(self, path, options.get("title") or "Direct couplings", figures, tables)

    def methods_text(self) -> str:
        given = self.parameters
        return self._with_frames(
            f"Each residue was one bead, at {_BEADS[given['nodes']]}. Neighbours in a chain, and "
            f"beads at a mean distance below {given['cutoff']:g} Å, were joined by harmonic "
            "springs. Their stiffnesses were fitted to the variances of the distances in "
            f"{given['n_frames']} frames (Lyman et al. 2008), by maximum likelihood with a weak "
            "prior that keeps them positive. The network was tested by fitting it to each half of "
            "the frames and predicting the other. The effect of a residue is the change in the "
            "mutual information between the internal distances of two sites when its non-bonded "
            "springs are halved." + self._errors_sentence()
        )

    def _pairs_once(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        first, second = self.springs["pairs"].T
        return first, second, self.springs["mean"]

    def _table(self) -> Mapping[str, Any]:
        return {**super()._table(), **{n: self.springs[n] for n in ("deviation", "bonded")}}

    def _tertiary_contacts(self, count: int) -> dict[str, Any]:
        """The rows of `_table` for the stiffest springs that are not local to a chain."""
        molecules, places = (
            self.nodes[n][self.springs["pairs"].T] for n in ("molecule", "sequence")
        )
        far = (molecules[0] != molecules[1]) | (np.abs(places[0] - places[1]) > _LOCAL)
        table, rows = self._table(), np.flatnonzero(far & ~self.springs["bonded"])
        rows = rows[np.argsort(-table["stiffness"][rows], kind="stable")[:count]]
        return {name: column[rows] for name, column in table.items() if name != "bonded"}
