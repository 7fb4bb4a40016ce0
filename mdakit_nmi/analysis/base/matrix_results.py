"""Results with a labelled matrix, and so a graph."""

import zlib
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

import numpy as np

from ...common.errors import InputError, check_choice, check_integer, listing, warn
from ...common.files import PathLike
from ...plot.matrix import plot_matrix
from ...verdict.couplings import Couplings, strengths_of
from .node_results import NodeResults

if TYPE_CHECKING:
    import networkx as nx
    from matplotlib.axes import Axes

    from ...network import Path, PathSignificance, Support
    from ...verdict.verdict import Verdict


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


class MatrixResults(NodeResults):
    """Results with a labelled matrix, and so a graph.

    Results from a trajectory have ``nodes`` (a dict of arrays: ``label``, ``resname``, ``resid``,
    ``chain``, ``position`` and more), ``node_contacts``, ``contact_rule`` and ``structure``.
    For a feature table these are None.
    """

    _tabled: ClassVar[tuple[str, ...]] = ()  # the matrices that `to_dataframe` lists, if present
    _directed: ClassVar[bool] = False  # whether [i, j] is from i to j, and differs from [j, i]
    _errors: ClassVar[str] = ""  # the entry with the standard errors of the main matrix
    _on_edges: ClassVar[dict[str, str]] = {}  # further attributes of an edge, and their entries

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

    def to_networkx(
        self,
        threshold: float = 0.0,
        contacts: bool = True,
        *,
        fdr: float | None = None,
        weights: str = "coupling",
    ) -> "nx.Graph":
        """Make the graph whose nodes are the labels.

        Parameters
        ----------
        threshold : float
            Only pairs with a coupling above this get an edge, whatever the `weights`.
        contacts : bool
            Only pairs whose residues touch get an edge, by the rule in ``contact_rule``. The
            columns of a feature table have no contacts, so all their pairs are kept.
        fdr : float, optional
            Only pairs that are significant at this false discovery rate get an edge.
        weights : {"coupling", "excess", "route"}
            An edge weighs the coupling itself, or how far it exceeds that of contacts of like
            geometry, which is better for pathways and needs at least 20 contacts. The weights of
            a study's graph, ``"route"``, are better still, but need the results of `analyze`.

        Returns
        -------
        networkx.Graph
            Edges have a ``weight``, its negative logarithm as ``distance``, and an ``error`` and a
            ``q_value`` where those exist. With excess weights they also have the ``coupling``, the
            ``expected`` one, and the ``excess`` of the first over the second in standard
            deviations. Route weights add ``occupancy``, ``local_mi`` and ``local_excess``.
            A difference weighs its size, and its edges have the signed ``delta``.
            A transfer is a directed edge with a ``lag``, and its nodes have their ``net`` flow.

        Examples
        --------
        >>> results = NMIAnalysis(universe, "resid 1:40").run().results
        >>> edge = results.to_networkx(weights="excess").edges["A:ILE3", "A:ILE4"]
        >>> sorted(edge)
        ['coupling', 'distance', 'excess', 'expected', 'weight']
        """
        entries = self._on_edges | {"error": self._errors, "q_value": "q_values"}
        attributes = {name: self[entry] for name, entry in entries.items() if entry in self}
        return self._graph(
            self.matrix_view(), threshold, contacts, fdr, attributes, weights=weights
        )

    def block_graphs(
        self, threshold: float = 0.0, contacts: bool = True, *, weights: str = "coupling"
    ) -> list["nx.Graph"]:
        """Make one graph per block or replica, to see which paths hold up. Needs ``blocks=``.

        Of two states, the first blocks are compared, then the second, until one has no more.

        Parameters
        ----------
        threshold, contacts, weights
            They choose and weigh the edges as in `to_networkx`.

        Returns
        -------
        list of networkx.Graph
            Give them to `mdakit_nmi.network.path_support`.

        Examples
        --------
        >>> len(NMIAnalysis(universe, "resid 1:25", blocks=4).run().results.block_graphs())
        4
        """
        return self._block_graphs(self.matrix_view(), self._blocks(), threshold, contacts, weights)

    def verdict(
        self,
        *,
        paths: "Sequence[Path] | None" = None,
        significance: "PathSignificance | None" = None,
        support: "Support | None" = None,
        site: Any = None,
        coupling: Any = None,
    ) -> "Verdict":
        """Say in plain words whether the run is long enough, what holds up, and what to do next.

        `analyze` finds all this evidence by itself. Evidence from another run is refused.

        Parameters
        ----------
        paths, significance, support : optional
            The best of `network.paths` is judged, by `network.path_significance` and by
            `network.path_support` with ``n=1``, all for the same sites.
        site : optional
            The residues that are coupled to this one site, in any form of `analyze`, are judged.
        coupling : SiteCouplingResults, optional
            These results of `SiteCoupling` say whether the two sites are coupled at all.

        Returns
        -------
        Verdict
            Print it, or read its ``headline``, ``findings`` and ``next_steps``.

        Examples
        --------
        >>> verdict = NMIAnalysis.recommended(universe, "resid 1:25").run().results.verdict(site=13)
        >>> verdict.headline
        'The run is too short. Take what follows as hints at most, not as findings.'
        """
        from ...verdict.evidence import Evidence

        return Evidence(self, paths, significance, support, site, coupling).verdict()

    def report(self, path: PathLike, **options: Any) -> None:
        """Write one HTML page with the verdict and its evidence. It needs the extra ``report``.

        Parameters
        ----------
        path : str or path
            The page is written to this file. It needs no other file and no network.
        **options
            All keywords of `verdict` add to the page. ``graph`` is the graph that the paths came
            from, by default ``to_networkx()``, and ``communities`` replaces those found in it.
            ``title`` is the heading, and ``note`` a remark of your own below it.

        Examples
        --------
        >>> results = NMIAnalysis.recommended(universe, "resid 1:25").run().results
        >>> results.report("report.html", site=13, title="The P-loop of adenylate kinase")
        """
        from ...plot.report.page import write_report

        write_report(self, path, **options)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the matrix with residue labels and chain boundaries."""
        return self._plot_view(self.matrix_view(), ax)

    def strongest(self, n: int = 10, *, min_distance: float = 0.0) -> list[Coupling]:
        """List the largest couplings.

        Parameters
        ----------
        n : int
            At most this many pairs are listed.
        min_distance : float
            Only nodes whose mean positions are at least this many Å apart count. A contact lies at
            its midpoint.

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
        i, j, distances = self._pairs_once()
        values, far = view.values[i, j], np.flatnonzero(~(distances < min_distance))
        best = far[np.argsort(-strengths_of(values[far], self._directed), kind="stable")[:n]]
        return [
            Coupling(view.rows[i[p]], view.columns[j[p]], float(values[p]), float(distances[p]))
            for p in best
        ]

    def _pairs_once(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The row, the column and the distance of each pair that has a value."""
        couplings = Couplings(self)
        i, j = np.nonzero(couplings.listed)
        return (
            i,
            j,
            np.full(len(i), np.nan) if couplings.distances is None else couplings.distances[i, j],
        )

    def _table(self) -> Mapping[str, Any]:
        view = self.matrix_view()
        i, j, distances = self._pairs_once()
        table = {"first": np.array(view.rows)[i], "second": np.array(view.columns)[j]}
        table |= {name: self[name][i, j] for name in self._tabled if self.get(name) is not None}
        return table if self.get("nodes") is None else table | {"distance": distances}

    def _headline(self) -> str:
        view = self.matrix_view()
        return f"{view.name}, {len(view.rows)} x {len(view.columns)}, {super()._headline()}"

    def _node_numbers(self, view: MatrixView) -> list[np.ndarray]:
        labels = [] if self.get("nodes") is None else self.nodes["label"].tolist()
        places = {
            own: n for n, own in enumerate(dict.fromkeys([*labels, *view.rows, *view.columns]))
        }
        return [np.array([places[own] for own in side]) for side in (view.rows, view.columns)]

    def _graph(
        self,
        view: MatrixView,
        threshold: float,
        contacts: bool,
        fdr: float | None = None,
        attributes: Mapping[str, np.ndarray] | None = None,
        *,
        weights: str = "coupling",
        block: int | None = None,
    ) -> "nx.Graph":
        """The graph of `view`, which may be of one `block`. `attributes` are of its shape."""
        from ...network.build import add_couplings, node_graph
        from ...network.excess import weigh_by_excess

        check_choice("weights", weights, ("coupling", "excess", "route"))
        strengths = strengths_of(view.values, self._directed)

        def joined(allowed: np.ndarray, least: float) -> "nx.Graph":
            labels = [*view.rows, *view.columns]
            graph = node_graph(labels, self.get("nodes"), directed=self._directed)
            graph.graph["origin"] = self._origin
            graph.graph["contacts"] = bool(contacts) and self.get("node_contacts") is not None
            if graph.graph["contacts"]:
                graph.graph["contact_rule"] = self.contact_rule
                touching = np.zeros((len(graph), len(graph)), dtype=bool)
                touching[tuple(self.node_contacts.T)] = True
                allowed = allowed & (touching | touching.T)[np.ix_(*self._node_numbers(view))]
            add_couplings(graph, strengths, view.rows, view.columns, least, allowed, attributes)
            return graph

        every = np.ones(strengths.shape, dtype=bool)
        if weights == "route":
            if threshold or fdr is not None or not contacts:
                raise InputError(
                    '`weights="route"` weighs all contacts, and no other pairs. Leave out '
                    "`threshold=`, `fdr=` and `contacts=False`."
                )
            graph = self._route_graph(joined(~every, 0.0), view, attributes or {}, block)
            self._warn_of_plain_fit()
            return graph
        graph = joined(every if fdr is None else self._significant(fdr), threshold)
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

    def _route_graph(
        self, graph: "nx.Graph", view: MatrixView, extras: Mapping, block: int | None
    ) -> "nx.Graph":
        """Join the nodes of `graph` that touch at times, and weigh these edges for routes."""
        from ...network.route_weights import weigh_for_routes

        if (found := self.get("route_contacts")) is None:
            raise InputError(
                '`weights="route"` needs the results of a study, with all its nodes in rows and '
                'columns. Run analyze, or use `weights="excess"`.'
            )
        labels, pairs = view.rows, found["pairs"]
        known = {"coupling": view.values, **extras}
        columns = {name: matrix[tuple(pairs.T)] for name, matrix in known.items()} | {
            "occupancy": found["occupancy"],
            "local_mi": found["local_mi"][0 if block is None else block + 1],
        }
        rows = np.transpose([*columns.values()]).tolist()
        for (i, j), row in zip(pairs.tolist(), rows, strict=True):
            data = {name: v for name, v in zip(columns, row, strict=True) if not np.isnan(v)}
            graph.add_edge(labels[i], labels[j], **data)
        graph.graph["contact_rule"] = found["rule"]
        lasting = [(labels[i], labels[j]) for i, j in self.node_contacts.tolist()]
        bridges = []
        if "bridges" in found:
            across = found["bridge_mi"][0 if block is None else block + 1].tolist()
            bridges = [
                (labels[first], labels[second], labels[middle], own)
                for (first, second, middle), own in zip(found["bridges"], across, strict=True)
            ]
        weigh_for_routes(graph, lasting, bridges)
        return graph

    def _significant(self, fdr: float) -> np.ndarray:
        if "q_values" not in self:
            option = "`blocks=5`" if "q_values" in self._from_blocks else '`shifts="auto"`'
            raise InputError(f"`fdr=` needs p-values. Run with {option}, say.")
        if not 0 < fdr < 1:
            raise InputError(f"fdr must lie between 0 and 1, such as 0.05, not {fdr!r}.")
        return self.q_values <= fdr

    def _blocks(self) -> Sequence[np.ndarray]:
        """The main matrix in each block alone; empty if there is none."""
        return ()

    def _block_graphs(
        self, view: MatrixView, blocks: Sequence, threshold: float, contacts: bool, weights: str
    ) -> list["nx.Graph"]:
        if not len(blocks):
            raise InputError(
                "Block graphs need the NMI, its difference or a correlation in blocks. Run with "
                '`blocks=5`, or `blocks="replicas"`.'
            )
        graphs = []
        for block, values in enumerate(blocks):
            own, signs = view._replace(values=values), dict.fromkeys(self._on_edges, values)
            graphs.append(
                self._graph(own, threshold, contacts, None, signs, weights=weights, block=block)
            )
        return graphs

    @property
    def _origin(self) -> str:
        """What graphs and paths carry, to show that they come from these frames."""
        known = self["checksums"] if "checksums" in self else self.matrix_view().values
        return f"{zlib.crc32(np.ascontiguousarray(known).data):08x}"

    def _states(self) -> dict[str, "MatrixResults"]:
        """The results of each state, if these are of a difference."""
        return {}

    def _members(self) -> dict[str, list[str]]:
        """For each row and column, the labels of its nodes."""
        view = self.matrix_view()
        return {label: [label] for label in (*view.rows, *view.columns)}

    def _node_labels(self) -> list[str]:
        return [node for nodes in self._members().values() for node in nodes]

    def _warn_of_plain_fit(self) -> None:
        """A fit that follows mobile residues adds couplings that no contact's geometry explains."""
        align, fit = self.get("parameters", {}).get("align", False), self.get("fit")
        if align is False or align in ("weighted", "local"):
            return
        remedy = 'Run the analysis again with `align="weighted"`.'
        if fit and fit["matters"]:
            warn(
                "These weights come from a plain superposition that follows the mobile "
                f"residues {listing(fit['mobile'])}, which can hide a route or fake one. {remedy}"
            )
        elif "fit" not in self:
            warn(
                "These results hold no check of their plain superposition. If the molecule has "
                f"floppy ends or loops, it can hide a route or fake one. {remedy}"
            )

    def _plot_view(self, view: MatrixView, ax: "Axes | None") -> "Axes":
        nodes = self.get("nodes")
        chains = nodes and dict(zip(nodes["label"], nodes["molecule"], strict=True))
        return plot_matrix(*view[1:4], name=view.name, signed=view.signed, chains=chains, ax=ax)
