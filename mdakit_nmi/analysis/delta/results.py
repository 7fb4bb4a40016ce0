"""The results of `DeltaNMI`."""

from collections.abc import Hashable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np

from ...common.errors import InputError, listing
from ...common.references import BENJAMINI, KRASKOV, NAGEL, Citations, cite
from ...estimators.inputs.frames import describe_frames
from ...estimators.inputs.sampling import SamplingCheck, worst_of
from ...estimators.nmi.difference import Significance, welch_test
from ...estimators.nmi.result import MutualInformation, packed, unpacked
from ...plot.difference import plot_group_network, plot_profiles
from ...structure.topology.secondary import secondary_elements
from ..base.fit_check import worst_fit
from ..base.matrix_results import MatrixResults, MatrixView
from ..base.methods_text import estimator_sentence, nodes_sentence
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

    citations = Citations((NAGEL, KRASKOV))
    _tabled = ("delta", *Significance._fields)
    _errors, _from_blocks = "delta_error", Significance._fields
    _on_edges: ClassVar = {"delta": "delta"}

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
            {
                **entries,
                **(welch_test(first, second)._asdict() if first.blocks and second.blocks else {}),
            },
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
                **settings_of(first if second.blocks else second),
                "n_frames": analysed,
                "frames_per_state": counts,
            },
        )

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
        return " ".join(f"State {n}: {self.state(n).sampling_summary()}" for n in self.states)

    def matrix_view(self) -> MatrixView:
        name = f"ΔNMI ({self.states[1]} − {self.states[0]})"
        return MatrixView(name, self.delta, self.labels, self.column_labels, signed=True)

    def _table(self) -> Mapping[str, Any]:
        i, j, _ = self._pairs_once()
        table = dict(super()._table())
        pairs = {name: table.pop(name) for name in ("first", "second")}
        return pairs | {f"nmi_in_{name}": nmi[i, j] for name, nmi in self.nmi.items()} | table

    def _headline(self) -> str:
        view, (first, second) = self.matrix_view(), map(len, self.state_frames.values())
        size = f"{len(view.rows)} x {len(view.columns)}"
        return f"{view.name}, {size}, from {second} and {first} frames"

    def _blocks(self) -> list[np.ndarray]:
        first, second = (state._blocks() for state in self._states().values())
        return [after - before for before, after in zip(first, second, strict=False)]

    def _states(self) -> dict[str, MatrixResults]:
        return {str(name): self.state(name) for name in self.states}

    def group_network(self, groups: Groups | None = None, *, threshold: float = 0.06) -> "nx.Graph":
        """The graph of the mean ``abs(delta)`` between groups: Figure 4b of Nagel et al. (2024).

        Parameters
        ----------
        groups : dict, optional
            It maps names to sites, in any form of `analyze`. The default is the helices and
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

        members = self._groups(groups)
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

    def _groups(self, groups: Groups | None) -> dict[str, np.ndarray]:
        if groups is None:
            elements = secondary_elements(self.structure).items()
            masks = {name: np.isin(self.nodes["resindex"], own) for name, own in elements}
            if sum(mask.any() for mask in masks.values()) < 2:
                raise InputError("The nodes are not in two helices or strands. Name the groups.")
            return {name: mask for name, mask in masks.items() if mask.any()}
        if not isinstance(groups, Mapping) or len(groups) < 2:
            raise InputError("groups must be a dict of at least two names to residues.")
        return {
            str(name): np.isin(self.nodes["label"], self._site(group, f"group {name!r}"))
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

        Each pair of labels in `contacts` is marked with a dot. Differences that are not significant
        at the false discovery rate `fdr` are grey; that needs ``blocks=``.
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
            view = view._replace(values=np.where(self._significant(fdr), self.delta, np.nan))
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

        Examples
        --------
        >>> halves = {"closed": range(49), "open": range(49, 98)}
        >>> results = DeltaNMI(universe, "resid 1:30", states=halves).run().results
        >>> ax = results.plot_groups(groups={"P-loop": range(7, 16), "helix": range(16, 26)})
        """
        graph = self.group_network(groups, threshold=threshold)
        return plot_group_network(graph, self.matrix_view().name, ax)

    def methods_text(self) -> str:
        parameters, (first, second) = self.parameters, self.states
        counts, whole = parameters["frames_per_state"], "state_entries" in self
        if whole:  # older results left out the surplus frames of the larger state
            counts = [len(self.state_frames[name]) for name in self.states]
        sentences = [nodes_sentence(self)]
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
                f"{'a jackknife over ' * whole}separate parts of each state, and adjusted for the "
                f"false discovery rate {cite(BENJAMINI)}."
            )
        for name, own in self.get("state_entries", {}).items():
            if frames := describe_frames(own.get("frame_table")):
                sentences.append(f'State "{name}": {frames}')
        return " ".join(sentences)


def joint_entries(described: Mapping[Hashable, Mapping[str, Any]]) -> dict[str, Any]:
    """The entries of a difference, from those of its two states."""
    first, second = described.values()
    contacts = np.concatenate([first["node_contacts"], second["node_contacts"]])
    return {name: own for name, own in first.items() if name not in ("frames", "frame_table")} | {
        "nodes": _with_pooled_rmsf(first["nodes"], second["nodes"]),
        "node_contacts": np.unique(contacts, axis=0),
        "contact_rule": first["contact_rule"] + ", in either state",
        "fit": worst_fit(first["fit"], second["fit"]),
        "state_frames": {name: own["frames"] for name, own in described.items()},
    }


def _with_pooled_rmsf(first: dict[str, Any], second: dict[str, Any]) -> dict[str, Any]:
    """The first state's nodes. A difference depends on how mobile they are in both."""
    if "rmsf" not in first:
        return first
    return first | {"rmsf": np.sqrt((first["rmsf"] ** 2 + second["rmsf"] ** 2) / 2)}
