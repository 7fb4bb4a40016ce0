"""Results with a labelled matrix, and so a graph."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

import numpy as np

from ...common.errors import InputError, check_choice, check_integer, listing, warn
from ...plot.matrix import plot_matrix
from .shown_results import ShownResults

if TYPE_CHECKING:
    import networkx as nx
    from matplotlib.axes import Axes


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


class MatrixResults(ShownResults):
    """Results with a labelled matrix, and so a graph.

    Results from a trajectory have ``nodes`` (a dict of arrays: ``label``, ``resname``, ``resid``,
    ``chain``, ``position`` and more), ``node_contacts``, ``contact_rule`` and ``structure``.
    For a feature table these are None.
    """

    _tabled: ClassVar[tuple[str, ...]] = ()  # the matrices that `to_dataframe` lists, if present
    _directed: ClassVar[bool] = False  # whether [i, j] is from i to j, and differs from [j, i]

    def matrix_view(self) -> MatrixView:
        """Give the main matrix, whichever analysis made it.

        Returns
        -------
        MatrixView
            It has ``name``, ``values``, the labels of ``rows`` and ``columns``, and ``signed``.

        Examples
        --------
        >>> results = NMIAnalysis(universe, "resid 1:40").run().results
        >>> results.matrix_view().values.shape
        (40, 40)
        """
        raise NotImplementedError

    def methods_text(self) -> str:
        """Describe the analysis for the methods section of a paper.

        Returns
        -------
        str
            One paragraph, with the settings that were used.

        Examples
        --------
        >>> results = NMIAnalysis(universe, "resid 1:40").run().results
        >>> paragraph = results.methods_text()
        """
        raise NotImplementedError

    def to_networkx(
        self, threshold: float = 0.0, contacts: bool = True, *, weights: str = "coupling"
    ) -> "nx.Graph":
        """Make the graph whose nodes are the labels.

        Parameters
        ----------
        threshold : float
            Only pairs with a coupling above this get an edge, whatever the `weights`.
        contacts : bool
            Only pairs whose residues touch get an edge, by the rule in ``contact_rule``. The
            columns of a feature table have no contacts, so all their pairs are kept.
        weights : {"coupling", "excess"}
            An edge weighs the coupling itself, or how far it exceeds that of contacts of like
            geometry, which is better for pathways. The second needs at least 20 contacts.

        Returns
        -------
        networkx.Graph
            Edges have a ``weight`` and its negative logarithm as ``distance``. With excess weights
            they also have the ``coupling``, the ``expected`` one, and the ``excess`` of the first
            over the second in standard deviations.

        Examples
        --------
        >>> results = NMIAnalysis(universe, "resid 1:40").run().results
        >>> edge = results.to_networkx(weights="excess").edges["A:ILE3", "A:ILE4"]
        >>> sorted(edge)
        ['coupling', 'distance', 'excess', 'expected', 'weight']
        """
        return self._graph(self.matrix_view(), threshold, contacts, weights=weights)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the matrix with residue labels and chain boundaries.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            The matrix is drawn on these axes, or else in a new figure.

        Returns
        -------
        matplotlib.axes.Axes

        Examples
        --------
        >>> results = NMIAnalysis(universe, "resid 1:40").run().results
        >>> results.plot().figure.savefig("nmi.png")
        """
        return self._plot_view(self.matrix_view(), ax)

    def strongest(self, n: int = 10, *, min_distance: float = 0.0) -> list[Coupling]:
        """List the largest couplings.

        Parameters
        ----------
        n : int
            At most this many pairs are listed.
        min_distance : float
            Only nodes whose mean positions are at least this many Å apart count.

        Returns
        -------
        list of Coupling
            Each has ``first``, ``second``, ``value`` and ``distance``; the largest comes first.

        Examples
        --------
        >>> results = NMIAnalysis(universe, "resid 1:40").run().results
        >>> results.strongest(3, min_distance=12)[0].distance >= 12
        True
        """
        check_integer("n", n, 1)
        view = self.matrix_view()
        i, j, distances = self._pairs_once(view)
        values, far = view.values[i, j], np.flatnonzero(~(distances < min_distance))
        best = far[np.argsort(-self._strengths(values[far]), kind="stable")[:n]]
        return [
            Coupling(view.rows[i[p]], view.columns[j[p]], float(values[p]), float(distances[p]))
            for p in best
        ]

    def _strengths(self, values: np.ndarray) -> np.ndarray:
        """A change or a correlation counts with either sign; a negative transfer is noise."""
        return values if self._directed else np.abs(values)

    def _pairs_once(self, view: MatrixView) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The row, the column and the distance of each pair that has a value."""
        rows, columns = self._node_numbers(view)
        mirrored = np.isin(rows, columns)[:, None] & np.isin(columns, rows)
        once = ~(mirrored & (rows[:, None] >= columns))
        if self._directed:
            once = rows[:, None] != columns
        i, j = np.nonzero(once & np.isfinite(view.values))
        if self.get("nodes") is None:
            return i, j, np.full(len(i), np.nan)
        positions = self.nodes["position"]
        return i, j, np.linalg.norm(positions[rows[i]] - positions[columns[j]], axis=1)

    def _table(self) -> Mapping[str, Any]:
        view = self.matrix_view()
        i, j, distances = self._pairs_once(view)
        table = {"first": np.array(view.rows)[i], "second": np.array(view.columns)[j]}
        table |= {name: self[name][i, j] for name in self._tabled if self.get(name) is not None}
        return table if self.get("nodes") is None else table | {"distance": distances}

    def _headline(self) -> str:
        view = self.matrix_view()
        return f"{view.name}, {len(view.rows)} x {len(view.columns)}, {super()._headline()}"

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
        *,
        weights: str = "coupling",
    ) -> "nx.Graph":
        """The graph of `view`; `attributes` and ``q_values`` are of its shape."""
        from ...network.build import add_couplings, node_graph
        from ...network.excess import weigh_by_excess

        check_choice("weights", weights, ("coupling", "excess"))
        if fdr is not None and not 0 < fdr < 1:
            raise InputError(f"fdr must lie between 0 and 1, such as 0.05, not {fdr!r}.")
        strengths = self._strengths(view.values)

        def joined(allowed: np.ndarray, least: float) -> "nx.Graph":
            labels = [*view.rows, *view.columns]
            graph = node_graph(labels, self.get("nodes"), directed=self._directed)
            graph.graph["contacts"] = bool(contacts) and self.get("node_contacts") is not None
            if graph.graph["contacts"]:
                graph.graph["contact_rule"] = self.contact_rule
                touching = np.zeros((len(graph), len(graph)), dtype=bool)
                touching[tuple(self.node_contacts.T)] = True
                allowed = allowed & (touching | touching.T)[np.ix_(*self._node_numbers(view))]
            add_couplings(graph, strengths, view.rows, view.columns, least, allowed, attributes)
            return graph

        every = np.ones(strengths.shape, dtype=bool)
        graph = joined(every if fdr is None else self.q_values <= fdr, threshold)
        if fdr is not None:
            graph.graph["fdr"] = float(fdr)
        if weights == "excess":
            # What is usual for a contact is learnt from all of them, the weak ones too.
            whole = graph if fdr is None and not threshold else joined(every, 0.0)
            weigh_by_excess(whole)
            for edge, data in graph.edges.items():
                data.update(whole.edges[edge])
            graph.graph["weights"] = weights
            self._warn_of_plain_fit()
        return graph

    def _warn_of_plain_fit(self) -> None:
        """A fit that follows mobile residues adds couplings that no contact's geometry explains."""
        align, fit = self.get("parameters", {}).get("align", False), self.get("fit")
        if align is False or align in ("weighted", "local"):
            return
        remedy = 'Run the analysis again with `align="weighted"`.'
        if fit and fit["matters"]:
            warn(
                "These excess weights come from a plain superposition that follows the mobile "
                f"residues {listing(fit['mobile'])}, which can hide a route or fake one. {remedy}"
            )
        elif "fit" not in self:
            warn(
                "These results hold no check of their plain superposition. If the molecule has "
                f"floppy ends or loops, it can hide a route or fake one. {remedy}"
            )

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
