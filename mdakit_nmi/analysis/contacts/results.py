"""The results of `ContactCorrelation`."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, Self

import numpy as np

from ...common.errors import InputError
from ...common.references import KRASKOV, NAGEL, Citations
from ...estimators import clustering
from ...plot.contacts import plot_clusters, plot_scan
from ..base.frame_states import States
from ..base.matrix_results import MatrixResults, MatrixView
from .comparison import CUTOFF, clustered, table_entries

if TYPE_CHECKING:
    import networkx as nx
    from matplotlib.axes import Axes

DIEZ = (
    "G. Diez, D. Nagel and G. Stock, Correlation-based feature selection to identify functional "
    "dynamics in proteins, J. Chem. Theory Comput. 18, 5079 (2022)."
)
_LEAST_WEIGHT = 1e-6
_OCCUPANCIES = ("occupancy", "occupancy_error", "occupancy_change", "occupancy_change_error")


class ResolutionScan(NamedTuple):
    """One entry per resolution. `silhouette` is NaN where there are under two clusters."""

    resolution: np.ndarray
    n_clusters: np.ndarray
    largest: np.ndarray
    noise: np.ndarray  # the share of the contacts
    silhouette: np.ndarray

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the scan. Choose a resolution where the largest cluster stops shrinking fast.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            The picture is drawn here, or else in a new figure.

        Returns
        -------
        matplotlib.axes.Axes

        Examples
        --------
        >>> results = ContactCorrelation(universe, "resid 1:40").run().results
        >>> ax = results.scan([0.4, 0.6, 0.8]).plot()
        """
        return plot_scan(*self, ax=ax)


class ContactResults(MatrixResults):
    """Contacts, their distances and their clusters.

    Attributes
    ----------
    contacts : list of (str, str)
        These are the labels of each contact's two residues. ``labels`` joins them with a hyphen.
    distances : (frames, contacts) array
        They are in Å, for the frames in ``frames``.
    occupancy : (contacts,) array
        This is the share of the frames within the cutoff.
    correlation : (contacts, contacts) array
        It holds the similarities, from 0 to 1.
    clusters : (contacts,) array
        0 is the largest cluster, and -1 is noise.
    cluster_correlation : (contacts,) array
        This is the mean correlation with the other contacts of the cluster, and NaN for noise.
    quality : float
        This is the constant Potts quality Q, before small clusters were marked as noise.
    state_occupancy : dict of (contacts,) arrays
        With ``states=``, it has the occupancies by the name of the state.
    occupancy_change : (contacts,) array
        With ``states=``, it is the second state's occupancy minus the first's.
    correlation_error, cluster_correlation_error, occupancy_error, occupancy_change_error : arrays
        With ``blocks=``, these are standard errors.
    correlation_jackknife : (parts, contacts, contacts) array
        With ``blocks=``, it is each part's share in ``correlation_error``, which is its norm.

    Examples
    --------
    >>> results = ContactCorrelation(universe, "resid 1:40").run().results
    >>> results.distances.shape == (len(results.frames), len(results.contacts))
    True
    """

    citations = Citations((DIEZ, NAGEL, KRASKOV))
    _errors = "correlation_error"
    _from_blocks = ("correlation_error", "cluster_correlation_error", *_OCCUPANCIES[1::2])

    @classmethod
    def from_features(cls, data: np.ndarray, labels: Sequence[Any], **options: Any) -> Self:
        """Cluster distances that were measured elsewhere.

        Parameters
        ----------
        data : (frames, contacts) array
            The distances are in Å.
        labels : sequence
            Each column's two residues are named as a pair, or as text such as ``"22-137"``.
        **options
            These are ``contact_cutoff``, and the keywords of `ContactCorrelation` from ``metric``
            on, ``discard`` and ``frame_weights`` among them.

        Returns
        -------
        ContactResults
            They have no structure.

        Examples
        --------
        >>> noise = np.random.default_rng(0).normal(size=(300, 4))
        >>> distances = 5 + noise[:, [0, 0, 0, 3]] + 0.3 * noise[::-1]
        >>> labels = ["4-60", "4-63", "8-67", "22-137"]
        >>> ContactResults.from_features(distances, labels).clusters.tolist()
        [0, 0, 0, -1]
        """
        return cls(table_entries(data, labels, **options))

    @classmethod
    def from_distances(
        cls,
        distances: np.ndarray,
        contacts: Sequence[Sequence[object]],
        *,
        cutoff: float = CUTOFF,
        states: States | None = None,
        **options: Any,
    ) -> Self:
        """Another name for `from_features`.

        Parameters
        ----------
        distances, contacts
            These are the ``data`` and the ``labels`` of `from_features`.
        cutoff, states, **options
            These are passed on to it.

        Returns
        -------
        ContactResults
            They have no structure.

        Examples
        --------
        >>> results = ContactCorrelation(universe, "resid 1:40").run().results
        >>> again = ContactResults.from_distances(results.distances, results.contacts)
        """
        return cls.from_features(distances, contacts, cutoff=cutoff, states=states, **options)

    def recluster(self, resolution: float, *, min_size: int | None = None) -> Self:
        """Cluster at another resolution. No distance is computed again.

        Parameters
        ----------
        resolution : float
            A contact must have this mean similarity with a cluster to join it.
        min_size : int, optional
            The contacts of smaller clusters count as noise. By default it stays as it was.

        Returns
        -------
        ContactResults
            New results; these stay unchanged.

        Examples
        --------
        >>> results = ContactCorrelation(universe, "resid 1:40").run().results
        >>> results.recluster(0.7).parameters["resolution"]
        0.7
        """
        min_size = self.parameters["min_size"] if min_size is None else min_size
        return type(self)(clustered(self, resolution, min_size))

    def scan(self, resolutions: Sequence[float] | None = None) -> ResolutionScan:
        """Cluster at several resolutions, to help choose one.

        Parameters
        ----------
        resolutions : sequence of float, optional
            By default they go from 0.2 to 0.9 in steps of 0.1.

        Returns
        -------
        ResolutionScan
            It has the number of clusters, the size of the largest, the share of noise and the
            silhouette at each resolution. Its ``plot()`` draws them.

        Examples
        --------
        >>> results = ContactCorrelation(universe, "resid 1:40").run().results
        >>> len(results.scan([0.4, 0.6, 0.8]).n_clusters)
        3
        """
        rows = []
        for resolution in np.arange(2, 10) / 10 if resolutions is None else resolutions:
            clusters = self.recluster(resolution).clusters
            sizes = clusters.max() + 1, (clusters == 0).sum(), (clusters == clustering.NOISE).mean()
            rows.append((resolution, *sizes, clustering.silhouette(self.correlation, clusters)))
        if not rows:
            raise InputError("resolutions is empty. Give values between 0 and 1.")
        return ResolutionScan(*map(np.array, zip(*rows, strict=True)))

    def table(self) -> list[dict[str, Any]]:
        """List the contacts cluster by cluster, as in Table S1 of Nagel et al. (2024).

        Returns
        -------
        list of dict
            One row per contact. `to_dataframe` gives the same rows.

        Examples
        --------
        >>> results = ContactCorrelation(universe, "resid 1:40").run().results
        >>> results.table()[0]["cluster"]
        0
        """
        columns = {name: column.tolist() for name, column in self._table().items()}
        return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]

    def _table(self) -> Mapping[str, Any]:
        first, second = np.array(self.contacts).T
        columns = {"first": first, "second": second, "cluster": self.clusters}
        columns["occupancy"] = self.occupancy
        for name, occupancy in self.get("state_occupancy", {}).items():
            columns[f"occupancy_in_{name}"] = occupancy
        names = ("occupancy_change", "cluster_correlation")
        columns |= {name: self[name] for name in names if name in self}
        columns["largest_cluster_correlation"] = clustering.mean_similarity(
            self.correlation, self.clusters == 0
        )
        columns |= {name: self[name] for name in self._from_blocks[1:] if name in self}
        order = self._block_order()
        return {name: column[order] for name, column in columns.items()}

    def _headline(self) -> str:
        count = self.clusters.max() + 1
        return (
            f"{len(self.contacts)} contacts, {(self.clusters >= 0).sum()} of them in {count} "
            f"cluster{'s' * int(count != 1)}, from {self.parameters['n_frames']} frames"
        )

    def matrix_view(self, *, noise: bool = True) -> MatrixView:
        """Give the correlation matrix, sorted cluster by cluster.

        Parameters
        ----------
        noise : bool
            The contacts in no cluster come last. False leaves them out, unless all are such.
        """
        order = self._block_order()
        if not noise and self.clusters.max() >= 0:
            order = order[self.clusters[order] >= 0]
        labels = [self.labels[row] for row in order]
        name = "contact NMI" if self.parameters["metric"] == "nmi" else "contact correlation"
        return MatrixView(name, self.correlation[np.ix_(order, order)], labels, labels, False)

    def plot(self, ax: "Axes | None" = None, *, noise: bool = False) -> "Axes":
        """Draw the correlations with a frame around each cluster, and with `noise` the rest too."""
        view = self.matrix_view(noise=noise)
        return plot_clusters(view.values, view.rows, self.clusters, name=view.name, ax=ax)

    def to_networkx(  # type: ignore[override]
        self, threshold: float = 0.0, contacts: bool = True, *, weights: str = "coupling"
    ) -> "nx.Graph":
        """Make the graph with residues as nodes and contacts as edges. It has no excess weights.

        An edge's ``weight`` is the contact's mean correlation with the rest of its cluster, or with
        all other contacts if it has none. Edges also have ``cluster`` and ``occupancy``, with
        states ``occupancy_change``, and with ``blocks=`` the errors of all these.
        """
        from ...network.build import add_couplings, node_graph

        if weights != "coupling":
            raise InputError(
                f"`weights={weights!r}` needs couplings between residues, but these results "
                'compare contacts. Use `weights="coupling"`, or run NMIAnalysis.'
            )
        graph = node_graph([label for pair in self.contacts for label in pair], self.nodes)
        graph.graph.update(contacts=True, contact_rule=self.contact_rule or "")
        places = {label: place for place, label in enumerate(graph)}
        ends = tuple(np.array([[places[label] for label in pair] for pair in self.contacts]).T)

        def spread(values: np.ndarray) -> np.ndarray:
            matrix = np.zeros((len(graph), len(graph)), dtype=values.dtype)
            matrix[ends] = values
            return matrix

        means = spread(np.clip(self._weights(self.correlation), _LEAST_WEIGHT, 1))
        extras = {"cluster": self.clusters} | {n: self[n] for n in _OCCUPANCIES if n in self}
        if "correlation_jackknife" in self:
            changes = [self._weights(part) for part in self.correlation_jackknife]
            extras["error"] = np.linalg.norm(changes, axis=0)
        extras = {name: spread(values) for name, values in extras.items()}
        add_couplings(graph, means, list(graph), list(graph), threshold, means > 0, extras)
        return graph

    def methods_text(self) -> str:
        parameters = self.parameters
        rule = f" ({self.contact_rule})" if self.contact_rule else ""
        metric = (
            "the modulus of their Pearson correlation"
            if parameters["metric"] == "pearson"
            else f"their normalized mutual information (k = {parameters['k']}, Nagel et al. 2024)"
        )
        return self._with_frames(
            f"The distances of {len(self.contacts)} contacts{rule} in {parameters['n_frames']} "
            f"frames were compared by {metric}, and clustered by the Leiden algorithm with the "
            f"constant Potts model at resolution {parameters['resolution']:g} (Diez et al. 2022). "
            f"Clusters of under {parameters['min_size']} contacts count as noise. An edge weighs "
            "its contact's mean correlation with the rest of its cluster, or for noise with all "
            f"other contacts.{self._errors_sentence()}"
        )

    def _members(self) -> dict[str, list[str]]:
        return dict(zip(self.labels, map(list, self.contacts), strict=True))

    def _weights(self, matrix: np.ndarray) -> np.ndarray:
        own = clustering.within_clusters(matrix, self.clusters)
        overall = clustering.mean_similarity(matrix, np.ones(len(matrix), bool))
        return np.nan_to_num(np.where(np.isnan(own), overall, own))

    def _block_order(self) -> np.ndarray:
        noise = self.clusters == clustering.NOISE
        return np.lexsort((-np.nan_to_num(self.cluster_correlation), self.clusters, noise))
