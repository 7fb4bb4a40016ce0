"""The results of `DeltaNMI`."""

from collections.abc import Hashable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from ...common.errors import InputError, listing
from ...estimators.inputs.sampling import SamplingCheck, worst_of
from ...estimators.nmi.difference import Significance, welch_test
from ...estimators.nmi.result import MutualInformation, packed, unpacked
from ...plot.difference import plot_group_network, plot_profiles
from ...structure.topology.secondary import secondary_elements
from ..base.matrix_results import MatrixResults, MatrixView
from ..base.methods_text import estimator_sentence, nodes_sentence
from ..base.saved_results import KRASKOV, NAGEL
from ..nmi.results import NMIResults, settings_of

if TYPE_CHECKING:
    import networkx as nx
    from matplotlib.axes import Axes

Groups = Mapping[str, Any]
_OWN_COLUMNS = ("position", "rmsf")  # of the table of nodes; the others name them
_SHARED = ("nodes", "node_contacts", "contact_rule", "structure", "parameters", "warnings")
_SHARED_CONTACTS = (
    "These results were saved without the contacts of each state, so the graph joins residues that "
    "touch in either. For the pathways of one state, run DeltaNMI again."
)


class DeltaResults(MatrixResults):
    """The NMI of two states and its difference.

    Attributes
    ----------
    delta : (rows, columns) array
        This is the second state's NMI minus the first's.
    states : list
        These are the two names, in that order.
    nmi : dict of (rows, columns) arrays
        It has the NMI of each state, by name.
    rmsf : dict of (rows,) arrays
        It has the root mean square fluctuation in each state, in Å. It is None for dihedrals.
    state_frames : dict of arrays
        It has the analysed frames of each state.
    labels, column_labels : lists of str
        They name the rows and the columns.
    delta_error, p_values, q_values : (rows, columns) arrays
        With ``blocks=``, these are the standard error, the p-value of Welch's two-sided test, and
        that p-value adjusted for the number of pairs by the method of Benjamini and Hochberg.
    fit : dict or None
        It is the check of the superposition, as in `NMIResults`, for the state that fares worse.
    unmatched, renamed : dicts
        From `DeltaNMI.between`, these have the labels that only one system has, and the second
        system's label to the first's where they differ.

    Examples
    --------
    >>> halves = {"closed": range(49), "open": range(49, 98)}
    >>> results = DeltaNMI(universe, "resid 1:30", states=halves).run().results
    >>> np.allclose(results.delta, results.nmi["open"] - results.nmi["closed"])
    True
    """

    citations = (NAGEL, KRASKOV)
    _tabled = ("delta", *Significance._fields)

    @classmethod
    def _of(
        cls,
        estimates: Mapping[Hashable, MutualInformation],
        described: Mapping[Hashable, Mapping[str, Any]],
        entries: Mapping[str, Any],
    ) -> Self:
        """The results of two `estimates`, with each state's nodes `described`."""
        first, second = estimates.values()
        nmi = {name: estimate.nmi for name, estimate in estimates.items()}
        rows, columns, _ = first.layout
        counts = [first.n_frames, second.n_frames]
        tables = {name: own["nodes"] for name, own in described.items()}
        analysed = sum(map(len, entries["state_frames"].values()))
        return cls(
            {**entries, **(welch_test(first, second)._asdict() if first.blocks else {})},
            states=list(estimates),
            nmi=nmi,
            delta=second.nmi - first.nmi,
            estimates={name: packed(estimate) for name, estimate in estimates.items()},
            labels=entries["nodes"]["label"][rows].tolist(),
            column_labels=entries["nodes"]["label"][columns].tolist(),
            rmsf={name: table["rmsf"][rows] for name, table in tables.items()}
            if "rmsf" in entries["nodes"]
            else None,
            state_entries={
                name: {
                    **own,
                    "nodes": {c: tables[name][c] for c in _OWN_COLUMNS if c in tables[name]},
                }
                for name, own in described.items()
            },
            parameters={
                **entries["parameters"],
                **settings_of(first),
                "n_frames": analysed,
                "frames_per_state": counts,
            },
        )

    def __getattr__(self, name: str) -> Any:
        if name in Significance._fields and name not in self:
            raise AttributeError(f"These results have no {name}. Run with blocks=5, say.")
        return super().__getattr__(name)

    def state(self, name: Hashable) -> NMIResults:
        """Give one state's results, with its own contacts, errors and pathways.

        Parameters
        ----------
        name : str or number
            It is one of ``states``.

        Returns
        -------
        NMIResults
            Of two systems, both have the labels and the drawn structure of the first.

        Examples
        --------
        >>> halves = {"closed": range(49), "open": range(49, 98)}
        >>> results = DeltaNMI(universe, "resid 1:30", states=halves).run().results
        >>> graph = results.state("open").to_networkx()
        """
        if name not in self.states:
            raise InputError(f"There is no state {name!r}, only {listing(self.states)}.")
        entries = {entry: self[entry] for entry in (*_SHARED, "package_version")}
        if "state_entries" in self:
            own = self.state_entries[name]
            entries |= own | {"nodes": self.nodes | own["nodes"]}
        else:
            entries["warnings"] = [*self.warnings, _SHARED_CONTACTS]
        entries["frames"] = self.state_frames[name]
        return NMIResults._of(unpacked(self.estimates[name]), entries)

    @property
    def sampling(self) -> SamplingCheck | None:
        """The check of the state with fewer independent frames, if the sampling was checked."""
        checks = [unpacked(saved).sampling for saved in self.estimates.values()]
        return worst_of(*filter(None, checks)) if any(checks) else None

    def sampling_summary(self) -> str:
        """Say in words how many independent frames each state holds.

        Returns
        -------
        str
            A sentence or two for each state.

        Examples
        --------
        >>> halves = {"closed": range(49), "open": range(49, 98)}
        >>> results = DeltaNMI(universe, "resid 1:30", states=halves).run().results
        >>> results.sampling_summary()[:13]
        'State closed:'
        """
        return " ".join(f"State {n}: {self.state(n).sampling_summary()}" for n in self.states)

    def matrix_view(self) -> MatrixView:
        """The differences, with their name and labels.

        Returns
        -------
        MatrixView
            It has the ``name``, the ``values``, and the labels of the ``rows`` and ``columns``.

        Examples
        --------
        >>> halves = {"closed": range(49), "open": range(49, 98)}
        >>> results = DeltaNMI(universe, "resid 1:30", states=halves).run().results
        >>> results.matrix_view().name
        'ΔNMI (open − closed)'
        """
        name = f"ΔNMI ({self.states[1]} − {self.states[0]})"
        return MatrixView(name, self.delta, self.labels, self.column_labels, signed=True)

    def _table(self) -> Mapping[str, Any]:
        i, j, _ = self._pairs_once(self.matrix_view())
        table = dict(super()._table())
        pairs = {name: table.pop(name) for name in ("first", "second")}
        return pairs | {f"nmi_in_{name}": nmi[i, j] for name, nmi in self.nmi.items()} | table

    def _headline(self) -> str:
        view, (first, second) = self.matrix_view(), map(len, self.state_frames.values())
        size = f"{len(view.rows)} x {len(view.columns)}"
        return f"{view.name}, {size}, from {second} and {first} frames"

    def to_networkx(
        self,
        threshold: float = 0.0,
        contacts: bool = True,
        *,
        fdr: float | None = None,
        weights: str = "coupling",
    ) -> "nx.Graph":
        """The graph whose edges weigh the size of the difference, whatever its sign.

        Parameters
        ----------
        threshold : float
            Only differences larger than this become edges.
        contacts : bool
            Only residues that touch in at least one of the states are joined.
        fdr : float, optional
            Only differences that are significant at this false discovery rate are kept. This
            needs ``blocks=``.
        weights : {"coupling", "excess"}
            An edge weighs the size of the difference itself, or how far that exceeds the
            differences of contacts of like geometry.

        Returns
        -------
        networkx.Graph
            Edges have a ``weight``, a ``distance`` and the signed ``delta``, and with ``blocks=``
            an ``error`` and a ``q_value``.

        Examples
        --------
        >>> halves = {"closed": range(49), "open": range(49, 98)}
        >>> results = DeltaNMI(universe, "resid 1:30", states=halves).run().results
        >>> results.to_networkx(threshold=0.05).number_of_nodes()
        30
        """
        if fdr is not None:
            self._check_fdr(fdr)
        entries = {"delta": "delta", "error": "delta_error", "q_value": "q_values"}
        attributes = {name: self[entry] for name, entry in entries.items() if entry in self}
        return self._graph(
            self.matrix_view(), threshold, contacts, fdr, attributes, weights=weights
        )

    def _check_fdr(self, fdr: float) -> None:
        if "q_values" not in self:
            raise InputError("fdr needs the errors of the differences. Run with `blocks=5`, say.")
        if not 0 < fdr < 1:
            raise InputError(f"fdr must lie between 0 and 1, such as 0.05, not {fdr!r}.")

    def block_graphs(
        self, threshold: float = 0.0, contacts: bool = True, *, weights: str = "coupling"
    ) -> list["nx.Graph"]:
        """One graph of differences per block, to see which paths hold up. Needs ``blocks=``.

        The first block of one state is compared with the first of the other, and so on. If one
        state has more replicas, those left over give no graph.

        Parameters
        ----------
        threshold, contacts, weights
            These choose and weigh the edges as in `to_networkx`.

        Returns
        -------
        list of networkx.Graph
            Give them to `mdakit_nmi.network.path_support`.

        Examples
        --------
        >>> halves = {"closed": range(49), "open": range(49, 98)}
        >>> results = DeltaNMI(universe, "resid 1:30", states=halves, blocks=3).run().results
        >>> len(results.block_graphs())
        3
        """
        view = self.matrix_view()
        first, second = (unpacked(self.estimates[name]).block_nmi for name in self.states)
        deltas = (after - before for before, after in zip(first, second, strict=False))
        return [
            self._graph(
                view._replace(values=d), threshold, contacts, None, {"delta": d}, weights=weights
            )
            for d in deltas
        ]

    def group_network(self, groups: Groups | None = None, *, threshold: float = 0.06) -> "nx.Graph":
        """The graph of the mean ``abs(delta)`` between groups: Figure 4b of Nagel et al. (2024).

        Parameters
        ----------
        groups : dict, optional
            It maps names to labels, residue numbers or AtomGroups. The default is the helices and
            strands that DSSP finds in the first state's typical structure.
        threshold : float
            Only edges above this are kept.

        Returns
        -------
        networkx.Graph
            Edges have the mean modulus as ``weight``, and the mean signed ``delta``.

        Examples
        --------
        >>> halves = {"closed": range(49), "open": range(49, 98)}
        >>> results = DeltaNMI(universe, "resid 1:30", states=halves).run().results
        >>> list(results.group_network({"P-loop": range(7, 16), "helix": range(16, 26)}))
        ['P-loop', 'helix']
        """
        from ...network.build import add_couplings, node_graph

        members = self._members(groups)
        names, masks = list(members), np.array(list(members.values()), dtype=float)
        rows, columns = self._node_numbers(self.matrix_view())
        square = np.full((masks.shape[1], masks.shape[1]), np.nan)
        square[np.ix_(rows, columns)] = self.delta
        square = np.where(np.isnan(square), square.T, square)
        np.fill_diagonal(square, np.nan)
        counts = np.maximum(masks @ np.isfinite(square) @ masks.T, 1)
        square = np.nan_to_num(square)
        signed, moduli = (masks @ values @ masks.T / counts for values in (square, np.abs(square)))
        graph = node_graph(names, None)
        for name, mask in members.items():
            centre = self.nodes["position"][mask].mean(axis=0).tolist()
            graph.add_node(name, size=int(mask.sum()), **dict(zip("xyz", centre, strict=True)))
            graph.nodes[name]["first"], graph.nodes[name]["last"] = self.nodes["label"][mask][
                [0, -1]
            ].tolist()
        add_couplings(graph, moduli, names, names, threshold, moduli > 0, {"delta": signed})
        return graph

    def _members(self, groups: Groups | None) -> dict[str, np.ndarray]:
        from ...network.build import node_graph
        from ...network.endpoints import find_nodes

        if groups is None:
            elements = secondary_elements(self.structure).items()
            masks = {name: np.isin(self.nodes["resindex"], own) for name, own in elements}
            if sum(mask.any() for mask in masks.values()) < 2:
                raise InputError("The nodes are not in two helices or strands. Name the groups.")
            return {name: mask for name, mask in masks.items() if mask.any()}
        if not isinstance(groups, Mapping) or len(groups) < 2:
            raise InputError("groups must be a dict of at least two names to residues.")
        graph = node_graph([], self.nodes)
        return {
            str(name): np.isin(self.nodes["label"], find_nodes(graph, group))
            for name, group in groups.items()
        }

    def plot(
        self,
        ax: "Axes | None" = None,
        *,
        contacts: Sequence[tuple[str, str]] = (),
        fdr: float | None = None,
    ) -> "Axes":
        """Draw the differences: red where the second state is more coupled, and blue where less.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            The picture is drawn here, or else in a new figure.
        contacts : sequence of (str, str)
            Each of these pairs of labels is marked with a dot.
        fdr : float, optional
            Differences that are not significant at this false discovery rate are drawn grey. This
            needs ``blocks=``.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that were drawn on.

        Examples
        --------
        >>> halves = {"closed": range(49), "open": range(49, 98)}
        >>> results = DeltaNMI(universe, "resid 1:30", states=halves).run().results
        >>> ax = results.plot()
        """
        rows, columns = (
            {label: n for n, label in enumerate(side)} for side in (self.labels, self.column_labels)
        )
        both = [*contacts, *(pair[::-1] for pair in contacts)]
        dots = [(columns[b], rows[a]) for a, b in both if a in rows and b in columns]
        if both and not dots:
            raise InputError(f"contacts must be pairs of labels such as {self.labels[0]!r}.")
        view = self.matrix_view()
        if fdr is not None:
            self._check_fdr(fdr)
            view = view._replace(values=np.where(self.q_values <= fdr, self.delta, np.nan))
        ax = self._plot_view(view, ax)
        if dots:
            x, y = np.transpose(dots)
            ax.scatter(x, y, s=6, color="black", linewidths=0)
        return ax

    def plot_rmsf(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the RMSF of each state along the nodes.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            The picture is drawn here, or else in a new figure.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that were drawn on.

        Examples
        --------
        >>> halves = {"closed": range(49), "open": range(49, 98)}
        >>> results = DeltaNMI(universe, "resid 1:30", states=halves).run().results
        >>> ax = results.plot_rmsf()
        """
        if self.rmsf is None:
            raise InputError('Dihedral angles have no RMSF. Use `nodes="residues"`.')
        return plot_profiles(self.rmsf, self.labels, "RMSF (Å)", ax)

    def plot_groups(
        self, ax: "Axes | None" = None, *, groups: Groups | None = None, threshold: float = 0.06
    ) -> "Axes":
        """Draw `group_network`, with the groups on a circle.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            The picture is drawn here, or else in a new figure.
        groups, threshold
            These choose the groups and the edges as in `group_network`.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that were drawn on.

        Examples
        --------
        >>> halves = {"closed": range(49), "open": range(49, 98)}
        >>> results = DeltaNMI(universe, "resid 1:30", states=halves).run().results
        >>> ax = results.plot_groups(groups={"P-loop": range(7, 16), "helix": range(16, 26)})
        """
        graph = self.group_network(groups, threshold=threshold)
        return plot_group_network(graph, self.matrix_view().name, ax)

    def methods_text(self) -> str:
        """Describe the analysis for the methods section of a paper.

        Returns
        -------
        str
            One paragraph.

        Examples
        --------
        >>> halves = {"closed": range(49), "open": range(49, 98)}
        >>> results = DeltaNMI(universe, "resid 1:30", states=halves).run().results
        >>> text = results.methods_text()
        """
        parameters, (first, second) = self.parameters, self.states
        counts, whole = parameters["frames_per_state"], "state_entries" in self
        if whole:  # older results left out the surplus frames of the larger state
            counts = [len(self.state_frames[name]) for name in self.states]
        sentences = [nodes_sentence(parameters)]
        if parameters["align"] is not False:
            sentences.append(f"The two states were superposed {parameters['align_states']}.")
        sentences += [
            estimator_sentence(parameters),
            f'The difference is the NMI of "{second}" ({counts[1]} frames) minus that of '
            f'"{first}" ({counts[0]} frames).',
        ]
        if counts != parameters["frames_per_state"]:
            sentences.append(
                f"The larger state's estimate is the mean over subsets of {min(counts)} frames, "
                "spaced in time like the smaller state, which together hold all its frames."
            )
        if parameters["blocks"]:
            sentences.append(
                "Differences were tested with Welch's t on standard errors from "
                f"{'a jackknife over ' * whole}separate parts of each state, and adjusted by the "
                "method of Benjamini and Hochberg."
            )
        return " ".join(sentences)
