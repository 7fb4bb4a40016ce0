"""The results of `CanonicalCorrelation`."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ...common.errors import InputError, check_choice
from ...common.references import NAGEL, Citations
from ...plot.difference import plot_profiles
from ...plot.measures import plot_measures
from ..base.matrix_results import MatrixResults, MatrixView
from ..base.methods_text import nodes_sentence
from ..nmi.results import NMIResults
from .measures import pearson_measures

if TYPE_CHECKING:
    import networkx as nx
    from matplotlib.axes import Axes

_COMPONENTS = ("pearson_x", "pearson_y", "pearson_z")
_MEASURES = {
    "canonical": "canonical correlation",
    "pearson": "Pearson correlation",
    "pearson_moduli": "sum of the Pearson components' moduli",
} | {name: f"Pearson correlation, {name[-1]} component" for name in _COMPONENTS}


class CanonicalResults(MatrixResults):
    """Linear measures over the nodes. Dihedral nodes have ``canonical`` only; the rest is None.

    Attributes
    ----------
    canonical : (nodes, nodes) array
        It lies in [0, 1], whatever the directions of the two motions.
    pearson : (nodes, nodes) array
        It has a sign, and is also known as the dynamic cross-correlation.
    pearson_components : (3, nodes, nodes) array
        These are its x, y and z terms, which add up to it.
    pearson_moduli : (nodes, nodes) array
        This is the sum of their absolute values.
    rmsf : (nodes,) array
        The root mean square fluctuation is in Å.
    canonical_error, pearson_error, pearson_components_error, pearson_moduli_error, rmsf_error
        With ``blocks=``, each of the above has a standard error of the same shape.
    block_canonical, block_pearson_components : arrays
        With ``blocks=``, these hold the values of each block alone along their first axis.
    labels : list of str
        They name the nodes.

    Examples
    --------
    >>> results = CanonicalCorrelation(universe, "resid 1:20").run().results
    >>> results.labels[:2]
    ['A:MET1', 'A:ARG2']
    """

    citations = Citations((NAGEL,))
    _errors = "canonical_error"
    _tabled = tuple(
        name + end for name in ("canonical", "pearson", "pearson_moduli") for end in ("", "_error")
    )
    _from_blocks = (
        *_tabled[1::2],
        "pearson_components_error",
        "rmsf_error",
        "block_canonical",
        "block_pearson_components",
    )

    def matrix_view(self, measure: str = "canonical") -> MatrixView:
        """Give the matrix of one `measure`.

        Parameters
        ----------
        measure : {"canonical", "pearson", "pearson_moduli", "pearson_x", "pearson_y", "pearson_z"}
        """
        check_choice("measure", measure, _MEASURES)
        if measure != "canonical":
            self._need_positions()
        signed = measure not in ("canonical", "pearson_moduli")
        values = _picked(self, measure)
        return MatrixView(_MEASURES[measure], values, self.labels, self.labels, signed)

    def to_networkx(  # type: ignore[override]
        self,
        threshold: float = 0.0,
        contacts: bool = True,
        *,
        measure: str = "canonical",
        weights: str = "coupling",
    ) -> "nx.Graph":
        """Make the graph whose edges weigh the absolute value of a `measure` of `matrix_view`."""
        view = self.matrix_view(measure)
        errors = {"error": _picked(self, measure, "_error")} if "canonical_error" in self else {}
        return self._graph(view, threshold, contacts, attributes=errors, weights=weights)

    def block_graphs(
        self,
        threshold: float = 0.0,
        contacts: bool = True,
        *,
        measure: str = "canonical",
        weights: str = "coupling",
    ) -> list["nx.Graph"]:
        """Make the graph of a `measure` in each block or replica. Needs ``blocks=``."""
        view, blocks = self.matrix_view(measure), self._blocks()
        if measure != "canonical" and len(blocks):
            blocks = [_picked(pearson_measures(c), measure) for c in self.block_pearson_components]
        return self._block_graphs(view, blocks, threshold, contacts, weights)

    def _blocks(self) -> Sequence[np.ndarray]:
        return self.get("block_canonical", ())

    def plot(self, ax: "Axes | None" = None, *, measure: str = "canonical") -> "Axes":
        """Draw the matrix of a `measure` of `matrix_view`."""
        return self._plot_view(self.matrix_view(measure), ax)

    def plot_rmsf(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the RMSF along the nodes.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            The picture is drawn here, or else in a new figure.

        Returns
        -------
        matplotlib.axes.Axes

        Examples
        --------
        >>> ax = CanonicalCorrelation(universe, "resid 1:20").run().results.plot_rmsf()
        """
        self._need_positions()
        return plot_profiles({"": self.rmsf}, self.labels, "RMSF (Å)", ax)

    def plot_comparison(self, nmi: Any, ax: "Axes | None" = None) -> "Axes":
        """Draw all measures with the pairs sorted by MI: Figure 3e of Nagel et al. (2024).

        Parameters
        ----------
        nmi : NMIAnalysis or NMIResults
            It must have been run on the same nodes.
        ax : matplotlib.axes.Axes, optional
            The picture is drawn here, or else in a new figure.

        Returns
        -------
        matplotlib.axes.Axes

        Examples
        --------
        >>> results = CanonicalCorrelation(universe, "resid 1:20").run().results
        >>> ax = results.plot_comparison(NMIAnalysis(universe, "resid 1:20").run())
        """
        nmi = getattr(nmi, "results", nmi)
        if not isinstance(nmi, NMIResults) or not nmi.labels == nmi.column_labels == self.labels:
            raise InputError("The comparison needs a finished NMIAnalysis of the same nodes.")
        pairs = np.nonzero(np.triu(np.isfinite(nmi.mi), 1))
        estimate, mi = nmi._estimate, nmi.mi[pairs]

        def normalized(name: str) -> np.ndarray:
            return estimate.renormalize(normalization=name).nmi[pairs]

        apart = ~self._bonded(*pairs)
        largest = mi[apart].max(initial=0) or np.nan
        measures = {
            "NMI, geometric": normalized("geometric"),
            "NMI, joint entropy": normalized("joint"),
            "MI / largest MI": normalized("max_mi"),
            "the same without neighbours": np.where(apart, mi / largest, np.nan),
            "Gel'fand-Yaglom": normalized("gelfand_yaglom"),
            "canonical": self.canonical[pairs],
        }
        if self.pearson is not None:
            measures["|Pearson|"] = np.abs(self.pearson[pairs])
        return plot_measures(mi, measures, ax)

    def methods_text(self) -> str:
        angles = " Each angle entered as its cosine and sine." * (self.pearson is None)
        return self._with_frames(
            f"{nodes_sentence(self)}{angles} The coupling of two variables is the root "
            "mean square of their canonical correlations (Nagel et al. 2024)."
            + self._errors_sentence()
        )

    def _bonded(self, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        """Whether these nodes are of one residue, or of neighbours along a chain or a ring."""
        molecules, sequence = self.nodes["molecule"], self.nodes["sequence"]
        steps = np.abs(sequence[first] - sequence[second])
        ring = self.nodes.get("ring", np.zeros_like(sequence))[first]
        return (molecules[first] == molecules[second]) & ((steps <= 1) | (steps == ring - 1))

    def _need_positions(self) -> None:
        if self.pearson is None:
            raise InputError(
                'Dihedral angles have no Pearson matrix or RMSF. Use `nodes="residues"`.'
            )


def _picked(entries: Mapping[str, Any], measure: str, end: str = "") -> np.ndarray:
    if measure in _COMPONENTS:
        return entries[f"pearson_components{end}"][_COMPONENTS.index(measure)]
    return entries[measure + end]
