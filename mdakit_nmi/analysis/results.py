"""Results that stand apart from the trajectory: they can be saved, loaded, drawn and graphed."""

import importlib
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, Self

import numpy as np
from MDAnalysis.analysis.results import Results

from ..common.errors import InputError, check_integer
from ..common.files import PathLike
from ..io.result_file import read_result, write_result
from ..plot.matrix import plot_matrix

if TYPE_CHECKING:
    import networkx as nx
    from matplotlib.axes import Axes

NAGEL = (
    "D. Nagel, G. Diez and G. Stock, Accurate estimation of the normalized mutual information of "
    "multidimensional data, J. Chem. Phys. 161, 054108 (2024)."
)
KRASKOV = (
    "A. Kraskov, H. Stögbauer and P. Grassberger, Estimating mutual information, "
    "Phys. Rev. E 69, 066138 (2004)."
)

# A file names its results class. Only these can be loaded, from these modules.
_MODULES = {
    "NMIResults": "nmi_results",
    "NMIProgression": "nmi_progression",
    "CanonicalResults": "canonical",
    "ContactResults": "contact_results",
    "DeltaResults": "delta_results",
    "OrderParameterResults": "order_parameter_results",
    "ResolutionRelevanceResults": "relevance_results",
    "ConfigurationalEntropyResults": "configurational_entropy",
    "SolventEntropyResults": "solvent_entropy",
}


class SavedResults(Results):
    """MDAnalysis ``Results`` that can be saved and plotted.

    Entries are arrays, numbers and text, or lists, tuples and dicts of them. All results have
    ``parameters``, ``warnings`` and ``package_version``.
    """

    citations: ClassVar[tuple[str, ...]] = ()

    @property
    def results(self) -> Self:
        """Itself, so that loaded results can stand in for the analysis that made them."""
        return self

    def save(self, path: PathLike) -> None:
        """Write one ``.npz`` file, which `mdakit_nmi.load` reads."""
        kind = next(cls.__name__ for cls in type(self).__mro__ if cls.__name__ in _MODULES)
        write_result(path, kind, self)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the main result."""
        raise NotImplementedError

    def __repr__(self) -> str:
        return f"<{type(self).__name__} with {', '.join(self)}>"


def load(path: PathLike) -> Any:
    """Read the results that an analysis saved. No trajectory is needed to use them."""
    kind, entries = read_result(path)
    if kind not in _MODULES:
        raise InputError(f"{path} holds {kind}, which this mdakit_nmi does not know. Upgrade it.")
    return getattr(importlib.import_module(f".{_MODULES[kind]}", __package__), kind)(entries)


class MatrixView(NamedTuple):
    """The main matrix of some results, with what is needed to show it."""

    name: str
    values: np.ndarray
    rows: list[str]
    columns: list[str]
    signed: bool


class Coupling(NamedTuple):
    """One element of a matrix. `distance` is between mean positions, in Å; NaN without them."""

    first: str
    second: str
    value: float
    distance: float


class MatrixResults(SavedResults):
    """Results with a labelled matrix, and so a graph.

    Results from a trajectory have ``nodes`` (a dict of arrays: ``label``, ``resname``, ``resid``,
    ``chain``, ``position`` and more), ``node_contacts``, ``contact_rule`` and ``structure``.
    For a feature table these are None.
    """

    def matrix_view(self) -> MatrixView:
        """The main matrix with its name and labels."""
        raise NotImplementedError

    def methods_text(self) -> str:
        """A paragraph for the methods section of a paper."""
        raise NotImplementedError

    def to_networkx(self, threshold: float = 0.0, contacts: bool = True) -> "nx.Graph":
        """The graph whose nodes are the labels.

        Edges have the coupling as ``weight`` and its negative logarithm as ``distance``.

        Parameters
        ----------
        threshold
            Keep only couplings above this.
        contacts
            Keep only pairs whose residues touch, by the rule in ``contact_rule``. The columns of
            a feature table have no contacts, so all their pairs are kept.
        """
        return self._graph(self.matrix_view(), threshold, contacts)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the matrix with residue labels and chain boundaries."""
        return self._plot_view(self.matrix_view(), ax)

    def strongest(self, n: int = 10, *, min_distance: float = 0.0) -> list[Coupling]:
        """The `n` largest couplings between nodes at least `min_distance` Å apart."""
        check_integer("n", n, 1)
        view = self.matrix_view()
        rows, columns = self._node_numbers(view)
        distances = np.full(view.values.shape, np.nan)
        if self.get("nodes") is not None:
            positions = self.nodes["position"]
            distances = np.linalg.norm(positions[rows, None] - positions[columns], axis=2)
        mirrored = np.isin(rows, columns)[:, None] & np.isin(columns, rows)
        once = ~(mirrored & (rows[:, None] >= columns))
        i, j = np.nonzero(once & ~(distances < min_distance) & np.isfinite(view.values))
        best = np.argsort(-np.abs(view.values[i, j]), kind="stable")[:n]
        return [
            Coupling(
                view.rows[a], view.columns[b], float(view.values[a, b]), float(distances[a, b])
            )
            for a, b in zip(i[best], j[best], strict=True)
        ]

    def report(self, path: PathLike, **options: Any) -> None:
        """Write one HTML page that works offline. Needs the extra ``report``.

        `options` may give the ``graph`` to show and ``paths`` through it.
        """
        from ..plot.report import write_report

        write_report(self, path, **options)

    def _node_numbers(self, view: MatrixView) -> tuple[np.ndarray, np.ndarray]:
        labels = [] if self.get("nodes") is None else self.nodes["label"].tolist()
        numbers = {
            label: n for n, label in enumerate(dict.fromkeys([*labels, *view.rows, *view.columns]))
        }
        return np.array([numbers[row] for row in view.rows]), np.array(
            [numbers[c] for c in view.columns]
        )

    def _graph(
        self,
        view: MatrixView,
        threshold: float,
        contacts: bool,
        fdr: float | None = None,
        attributes: Mapping[str, np.ndarray] | None = None,
    ) -> "nx.Graph":
        """Edges weigh the modulus of `view`; `attributes` and ``q_values`` are of its shape."""
        from ..network.build import add_couplings, node_graph

        graph = node_graph([*view.rows, *view.columns], self.get("nodes"))
        allowed = np.ones(view.values.shape, dtype=bool)
        if fdr is not None:
            if not 0 < fdr < 1:
                raise InputError(f"fdr must lie between 0 and 1, such as 0.05, not {fdr!r}.")
            graph.graph["fdr"], allowed = float(fdr), self.q_values <= fdr
        graph.graph["contacts"] = bool(contacts) and self.get("node_contacts") is not None
        if graph.graph["contacts"]:
            graph.graph["contact_rule"] = self.contact_rule
            touching = np.zeros((len(graph), len(graph)), dtype=bool)
            touching[tuple(self.node_contacts.T)] = True
            allowed = allowed & (touching | touching.T)[np.ix_(*self._node_numbers(view))]
        add_couplings(
            graph, np.abs(view.values), view.rows, view.columns, threshold, allowed, attributes
        )
        return graph

    def _plot_view(self, view: MatrixView, ax: "Axes | None") -> "Axes":
        nodes = self.get("nodes")
        chains = (
            None if nodes is None else dict(zip(nodes["label"], nodes["molecule"], strict=True))
        )
        return plot_matrix(
            view.values,
            view.rows,
            view.columns,
            name=view.name,
            signed=view.signed,
            chains=chains,
            ax=ax,
        )
