"""The results of `SiteCoupling`."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from ...common.errors import InputError, check_choice, check_integer, listing
from ...common.files import PathLike
from ...common.references import FRENZEL, KRASKOV, Citations
from ...estimators.sites.coupling import SIGNIFICANT, SITES, Coupling
from ...estimators.sites.mediation import CLEAR
from ...plot.sites import plot_mediation, plot_shapes, plot_shifts
from ..base.methods_text import nodes_sentence
from ..base.node_results import NodeResults

if TYPE_CHECKING:
    import networkx as nx
    from matplotlib.axes import Axes

_MOST_DRAWN = 2000  # frames


class SiteCouplingResults(NodeResults):
    """The coupling of two sites. Information is in nats.

    Attributes
    ----------
    mi, mi_error : float
        The mutual information of the sites' shapes, and its standard error (None without
        ``blocks``). It is not clipped, so noise can make it slightly negative.
    p_value : float
        How often a time shift, which breaks any coupling, gives as much.
    tested_mi, null_mi : float and array
        What the test compared: the MI of at most 5,000 frames, and the same after each shift.
    source, target : lists of str
        The sites' residues.
    distances : dict of arrays
        The distances that say most about the other site, best first: ``site``, ``first``,
        ``second``, ``mean`` and ``deviation`` in Å, and ``mi``.
    labels : list of str
        The analysed residues outside the sites.
    mediation : array
        For each label, the share of the MI that goes when that residue's state is known. It is NaN
        unless the sites are coupled with p ≤ 0.05, as there is then nothing to share out.
    mediation_noise, mediation_error : arrays
        The scatter of the share of an unrelated residue, and the standard errors of the ten
        largest shares (the others are NaN).
    conditional_mi : array
        For each label, the MI that remains; NaN like `mediation`.
    too_slow : array of bool
        For each label, whether it has under 50 independent frames. Such a residue can coincide
        with a slow change of the sites by chance, so `mediators` does not name it.
    """

    citations = Citations((KRASKOV, FRENZEL))

    @classmethod
    def _of(
        cls,
        found: Coupling,
        ends: Sequence[np.ndarray],
        distances: Sequence[np.ndarray],
        moving: np.ndarray,
        entries: Mapping[str, Any],
    ) -> Self:
        def per_label(values: np.ndarray | None) -> np.ndarray:
            spread = np.full(len(moving), np.nan)
            spread[moving] = np.nan if values is None else values
            return spread

        shared_out = found.mediation
        return cls(
            entries,
            parameters=entries["parameters"] | {"k": found.k, "theiler": found.theiler},
            mi=found.mi,
            mi_error=found.mi_error,
            p_value=found.p_value,
            tested_mi=found.tested_mi,
            null_mi=found.null,
            mediation=per_label(shared_out and shared_out.shares),
            mediation_noise=per_label(shared_out and shared_out.noise),
            mediation_error=per_label(found.mediation_error),
            conditional_mi=per_label(shared_out and shared_out.conditional_mi),
            too_slow=per_label(shared_out and shared_out.too_slow) == 1,
            distances=_distance_table(found, ends, distances),
            shapes=_held_out_shapes(found),
            sampling_check=found.sampling and asdict(found.sampling),
        )

    def mediators(self, n: int = 10) -> dict[str, float]:
        """The residues whose share of the MI stands clear of the noise, largest first.

        Parameters
        ----------
        n : int
            At most this many are given.

        Returns
        -------
        dict
            Label to share. It is empty if the sites are not coupled. Residues that are
            ``too_slow`` to judge are left out.

        Examples
        --------
        >>> sites = SiteCoupling(universe, "resid 1:9", source="resid 40:45", target="resid 50:55")
        >>> candidates = sites.run().results.mediators(5)
        """
        check_integer("n", n, 1)
        clear = np.flatnonzero(self._clear & ~self.too_slow)
        best = clear[np.argsort(-self.mediation[clear], kind="stable")[:n]]
        return {self.labels[place]: float(self.mediation[place]) for place in best}

    @property
    def _clear(self) -> np.ndarray:
        return self.mediation > CLEAR * self.mediation_noise

    def summary(self) -> str:
        """Say in a few plain sentences what was found.

        Returns
        -------
        str
            Whether the sites are coupled, in which distances it shows, and through whom.

        Examples
        --------
        >>> sites = SiteCoupling(universe, "resid 1:9", source="resid 40:45", target="resid 50:55")
        >>> text = sites.run().results.summary()
        """
        sites = f"The source ({listing(self.source, 3)}) and the target ({listing(self.target, 3)})"
        if self.shapes is None:
            return f"{sites} are not coupled: at least one of them never changes its shape."
        error = "" if self.mi_error is None else f" ± {self.mi_error:.3f}"
        figures = f"{self.mi:.3f}{error} nats, p = {self.p_value:.2g}"
        if self.parameters["nodes"] == "dihedrals":
            sites += ", judged by the distances between their C-alpha atoms and not by angles,"
        thin = bool(self.sampling and self.sampling.thin)
        if self.p_value > SIGNIFICANT:
            return (
                f"{sites} show no coupling beyond chance: their shapes share {figures}. "
                + ("The sampling is thin, so even a strong coupling could be missed." if thin
                   else "A weak coupling, or one in states that were not visited, could be missed.")
            )  # fmt: skip
        least = self.p_value * (self.parameters["shifts"] + 1) < 1.5
        sentences = [
            f"{sites} are coupled: their shapes share {figures}"
            + (
                f" (the least that {self.parameters['shifts']} time shifts can give)."
                if least
                else "."
            )
        ]
        if telling := [
            self._best_distance(site) for site in SITES if site in self.distances["site"]
        ]:
            sentences.append(f"It shows best in the distances {' and '.join(telling)}.")
        if mediators := self.mediators(5):
            # Only noise carries a share beyond the whole.
            named = ", ".join(f"{label} ({min(part, 1):.0%})" for label, part in mediators.items())
            sentences.append(f"These residues account for most of the coupling: {named}.")
        if doubtful := np.array(self.labels)[self._clear & self.too_slow].tolist():
            sentences.append(
                f"The large share of {listing(doubtful, 5)} may be a coincidence, as such slow "
                "motions changed too rarely in this run."
            )
        elif self.labels and not mediators:
            sentences.append(
                "No single residue takes a share of it that stands out from the noise."
            )
        if thin:
            sentences.append("The sampling is thin, so confirm this in an independent run.")
        return " ".join(sentences)

    def _best_distance(self, site: str) -> str:
        row = self.distances["site"].tolist().index(site)
        return f"{self.distances['first'][row]}–{self.distances['second'][row]}"

    def methods_text(self) -> str:
        given = self.parameters
        shapes = (
            f"The shapes of two sites, of {len(self.source)} and {len(self.target)} residues, were "
            f"described by their internal distances in {given['n_frames']} frames."
        )
        if self.shapes is None:
            return f"{shapes} At least one site was rigid, so no information was estimated."
        window = f", with a Theiler window of {given['theiler']} frames" if given["theiler"] else ""
        sentences = [
            shapes,
            f"On one half of the frames, each site was reduced to at most {given['dimensions']} "
            "coordinates: canonical variates whose correlation exceeded chance, or else principal "
            "components. Their mutual information was estimated on the other half from "
            f"k = {given['k']} nearest neighbours (Kraskov et al. 2004){window}; the halves were "
            "then swapped and the two estimates averaged.",
            f"The p-value is the rank among {len(self.null_mi)} circular time shifts within the "
            "replicas, each with its own choice of coordinates, on at most 5,000 frames.",
        ]
        if given["blocks"]:
            left = "replica" if given["blocks"] == "replicas" else f"of {given['blocks']} blocks"
            sentences.append(f"Standard errors are from a jackknife that left out each {left}.")
        if np.isfinite(self.conditional_mi).any():
            sentences += [
                "A residue's mediation is the share of that information which was lost on "
                "conditioning on the residue (Frenzel and Pompe 2007), relative to conditioning "
                "on like residues shifted in time.",
                nodes_sentence(self).replace("The variables", "The conditioning variables"),
            ]
        return self._with_frames(" ".join(sentences))

    def plot(self, ax: "Axes | None" = None, *, kind: str | None = None) -> "Axes":
        """Draw the ``"mediation"`` along the sequence, or another `kind` of picture.

        ``"shapes"`` sets the first coordinate of one site against that of the other, and
        ``"shifts"`` the MI against that after time shifts. Without any mediation, the shifts are
        the default.
        """
        kind = self._kinds()[0] if kind is None else kind
        check_choice("kind", kind, ("mediation", "shapes", "shifts"))
        if kind not in self._kinds():
            raise InputError(f'There is nothing to draw for `kind="{kind}"`. {self.summary()}')
        if kind == "shapes":
            return plot_shapes(self.shapes, ax)
        if kind == "shifts":
            return plot_shifts(self.null_mi, self.tested_mi, self.p_value, ax)
        others = self.nodes["site"] == ""
        values = np.full((3, len(others)), np.nan)
        values[:, others] = self.mediation, self.mediation_error, CLEAR * self.mediation_noise
        shares, errors, noise = values
        named = self.mediators(len(self.labels))
        labels, sites = self.nodes["label"], self.nodes["site"]
        return plot_mediation(labels, sites, shares, errors, noise, list(named), ax)

    def _scores(self, graph: "nx.Graph") -> Mapping[str, float]:
        return dict(zip(self.labels, self.mediation.clip(0).tolist(), strict=True))

    def _kinds(self) -> list[str]:
        """The pictures that these results have, the main one first."""
        mediation = ["mediation"] * bool(np.isfinite(self.mediation).any())
        return [*mediation, "shifts", *["shapes"] * (self.shapes is not None)]

    def to_networkx(self, threshold: float = 0.0) -> "nx.Graph":
        """The residues in contact, for drawing the mediation on the structure.

        Parameters
        ----------
        threshold : float
            Only edges that weigh more than this are kept.

        Returns
        -------
        networkx.Graph
            Nodes have ``site`` ("source", "target" or "") and ``mediation``, which is 1 in the
            sites and 0 where it is unknown. An edge's ``weight`` is the smaller mediation of its
            two residues, and its ``distance`` the negative logarithm of that.

        Examples
        --------
        >>> sites = SiteCoupling(universe, "resid 1:9", source="resid 40:45", target="resid 50:55")
        >>> graph = sites.run().results.to_networkx(threshold=0.2)
        """
        from ...network.build import add_couplings, node_graph

        labels, sites = self.nodes["label"].tolist(), self.nodes["site"].tolist()
        known = dict(zip(self.labels, np.nan_to_num(self.mediation).tolist(), strict=True))
        graph = node_graph(labels, self.nodes)
        graph.graph.update(contacts=True, contact_rule=self.contact_rule)
        for label, site in zip(labels, sites, strict=True):
            graph.nodes[label].update(site=site, mediation=known.get(label, float(bool(site))))
        shares = np.clip([share for _, share in graph.nodes(data="mediation")], 0, 1)
        touching = np.zeros((len(labels), len(labels)), dtype=bool)
        touching[tuple(self.node_contacts.T)] = True
        add_couplings(graph, np.minimum.outer(shares, shares), labels, labels, threshold, touching)
        return graph

    def report(self, path: PathLike, *, title: str | None = None) -> None:
        """Write one HTML page, which works offline, with the findings, pictures and methods.

        Parameters
        ----------
        path : str or path
            The file to write.
        title : str, optional
            The page's heading.

        Examples
        --------
        >>> sites = SiteCoupling(universe, "resid 1:9", source="resid 40:45", target="resid 50:55")
        >>> sites.run().results.report("sites.html")
        """
        from ...plot.summary_page import write_summary_page

        table = self._table()
        leading = np.argsort(-self.mediation)[: min(15, np.isfinite(self.mediation).sum())]
        tables = {
            "Largest shares of the MI": {name: column[leading] for name, column in table.items()},
            "Distances that say most about the other site (Å, nats)": self.distances,
        }
        figures = [self.plot(kind=kind) for kind in self._kinds()]
        write_summary_page(self, path, title or "Coupling of two sites", figures, tables)

    def _table(self) -> Mapping[str, Any]:
        names = ("mediation", "mediation_error", "mediation_noise", "conditional_mi", "too_slow")
        return {"label": np.array(self.labels, dtype=str)} | {name: self[name] for name in names}

    def _headline(self) -> str:
        return f"MI of {self.mi:.3f} nats, p = {self.p_value:.2g}, {super()._headline()}"


def _distance_table(
    found: Coupling, ends: Sequence[np.ndarray], distances: Sequence[np.ndarray]
) -> dict[str, np.ndarray]:
    rows = [
        (
            SITES[site],
            *ends[site][column].tolist(),
            distances[site][:, column].mean(dtype=np.float64),
            distances[site][:, column].std(dtype=np.float64),
            mi,
        )
        for site, column, mi in found.distances
    ]
    names = ("site", "first", "second", "mean", "deviation", "mi")
    return {name: np.array([row[place] for row in rows]) for place, name in enumerate(names)}


def _held_out_shapes(found: Coupling) -> np.ndarray | None:
    """(frames, 2): each site's first coordinate, in frames that had no part in choosing it."""
    if not found.halves:
        return None
    half = found.halves[0]
    rows = half.rows[:: -(-len(half.rows) // _MOST_DRAWN)]
    return np.column_stack([own[rows, 0] / own[:, 0].std() for own in half.coordinates])
