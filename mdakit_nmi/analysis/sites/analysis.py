"""Do two sites talk to each other, and through whom?

A site is a pocket, a loop, or a ligand with the residues around it. Its shape is described by the
distances within it, so neither a superposition nor a rigid motion of the whole site can enter::

    sites = SiteCoupling(universe, source="resid 30:40", target="resid 120:130").run()
    print(sites.results.summary())
    sites.plot()
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
from MDAnalysis import AtomGroup, Universe

from ...common.errors import InputError, listing, recorded_warnings, warn
from ...common.files import PathLike
from ...common.memory import require_memory
from ...estimators.inputs.frames import Discard
from ...estimators.ksg.running.execution import Execution
from ...estimators.sites.coupling import SiteOptions
from ...estimators.sites.shapes import LEAST_POINTS, distance_ends
from ...structure.contacts.rule import ContactRule
from ...structure.node_reader import NodeReader
from ...structure.topology.nodes import NodeKind
from ...structure.topology.numbering import Numbering
from ...structure.topology.selection import Selection, universe_of
from ..base.collector import NodeCollector, of_the_results
from ..base.ensemble import Ensemble, drop_repeats
from ..base.site import Site, SiteSelection
from ..base.source import Collected, Replicas, Weights
from .results import SiteCouplingResults
from .shapes import ShapeReader, Shapes

if TYPE_CHECKING:
    import networkx as nx


class SiteCoupling(NodeCollector):
    """The mutual information (MI) between the shapes of two sites, and the residues that carry it.

    Parameters
    ----------
    select : str or AtomGroup, optional
        The residues that are tried as mediators; by default all amino acids and nucleotides. The
        sites need not lie within it.
    source, target : str, AtomGroup or list
        The two sites, in the forms of `analyze`: labels, numbers, ranges, selections or atoms. Each
        needs three residues or a ligand, and they must not overlap. Their order does not matter.
    mediation : bool
        Whether to find each other residue's share of the MI, which takes most of the time.
    dimensions : int
        Each site's distances are reduced to at most this many coordinates.
    nodes : str or dict
        What stands for a residue, as in `NMIAnalysis`. With ``"dihedrals"`` the mediators are
        angles, and the sites' distances are between C-alpha atoms.
    align : bool, str or AtomGroup
        How the mediators' positions are superposed, as in `NMIAnalysis`. It has no effect on the
        MI of the sites or on its p-value.
    k : int or "auto"
        The number of neighbours. ``"auto"`` takes up to 25 for a weak coupling, to lessen the
        noise, and 5 for a strong one, to resolve it.
    shifts : int
        The p-value comes from this many time shifts, and is at least ``1 / (shifts + 1)``.
    client, checkpoint
        A ``dask.distributed.Client`` on which the mediation is computed, and a file name under
        which it is kept, so that a killed run resumes.
    atoms, angles, per_residue, contact_cutoff, contact_occupancy, numbering, replicas, theiler
        As in `NMIAnalysis`.
    blocks, check_sampling, n_jobs, verbose
        As in `NMIAnalysis`.
    discard, frame_weights
        As in `NMIAnalysis`.

    Attributes
    ----------
    results : SiteCouplingResults
        ``mi``, ``mi_error``, ``p_value``, ``mediation``, ``labels``, ``distances`` and more.

    Examples
    --------
    >>> sites = SiteCoupling(universe, "resid 1:30", source="resid 40:45", target="resid 140:145")
    >>> results = sites.run().results
    >>> len(results.mediation) == len(results.labels) == 30
    True
    """

    results: SiteCouplingResults

    def __init__(
        self,
        atoms: Universe | AtomGroup,
        select: Selection | None = None,
        *,
        source: SiteSelection,
        target: SiteSelection,
        mediation: bool = True,
        dimensions: int = 3,
        nodes: NodeKind = "residues",
        align: bool | Selection = "weighted",
        angles: str | Sequence[str] = ("phi", "psi"),
        per_residue: bool = False,
        contact_cutoff: float | None = None,
        contact_occupancy: float | None = None,
        numbering: Numbering | None = None,
        replicas: Replicas = None,
        discard: Discard = None,
        frame_weights: Weights = None,
        k: int | str = "auto",
        theiler: int | str = "auto",
        blocks: int | str | None = 5,
        shifts: int = 119,
        check_sampling: bool = True,
        n_jobs: int = -1,
        client: Any = None,
        checkpoint: PathLike | None = None,
        verbose: bool = False,
    ) -> None:
        from ...network.site import check_apart

        super().__init__(
            universe_of(atoms),
            replicas=replicas,
            discard=discard,
            frame_weights=frame_weights,
            verbose=verbose,
        )
        self._options = SiteOptions(dimensions, k, theiler, blocks, shifts, check_sampling)
        self._execution = Execution(n_jobs, client, checkpoint)
        rule = ContactRule(contact_cutoff, contact_occupancy)
        with recorded_warnings() as self._setup_warnings:
            self._reader = reader = NodeReader(
                atoms, select, nodes, align, angles, per_residue, rule, numbering, least_nodes=1
            )
            residues = reader.residues
            self._sites = Site(residues, source, "source"), Site(residues, target, "target")
            check_apart(*(site.labels for site in self._sites))
            both = np.union1d(*(site.atoms for site in self._sites))
            self._shapes = ShapeReader(residues, both, nodes)
            self._sizes = [self._points_of(site, nodes) for site in self._sites]
            owned = [residues.resindices[list(node.atoms)] for node in reader.nodes]
            self._membership = np.array(
                [
                    next((s.name for s in self._sites if np.isin(own, s.resindices).any()), "")
                    for own in owned
                ]
            )
            self._others = np.flatnonzero((self._membership == "") & bool(mediation))
            if not mediation and (client is not None or checkpoint is not None):
                warn("client and checkpoint have no effect with `mediation=False`.")

    def _points_of(self, site: Site, nodes: NodeKind) -> int:
        """How many points a site has. Too few are refused."""
        table = self._shapes.table
        points = table["label"][np.isin(table["resindex"], site.resindices)].tolist()
        if len(points) < LEAST_POINTS:
            atoms = self._reader.residues.heavy[site.atoms].sum()
            single = nodes != "atoms" and atoms >= LEAST_POINTS
            raise InputError(
                f"The {site.name} is too small to have a shape: it gives {len(points)} point"
                f"{'s' * (len(points) != 1)} ({listing(points)}), and at least {LEAST_POINTS} are "
                "needed. Add the residues around it"
                + (', or use `nodes="atoms"`.' if single else ".")
            )
        return len(points)

    def _plan(self, frames: np.ndarray) -> np.ndarray:
        dims = (len(self._reader.nodes[other].dihedrals) or 3 for other in self._others)
        self._options.check_frames(len(frames), max(dims, default=0))
        sites = sum(12 * size + 20 * len(distance_ends(size)) + 1000 for size in self._sizes)
        require_memory(
            len(frames) * (2.0 * self._reader.frame_bytes + sites),
            f"The coupling of two sites over {len(frames)} frames",
            "Use a larger `step=`, or a smaller `select=`.",
        )
        return frames

    def _collect(self, *others: Any) -> Collected:
        return super()._collect(self._shapes)

    def _analyse(self, collected: Collected) -> SiteCouplingResults:
        drop_repeats(collected, "shapes")
        reader, sites = self._reader, self._sites
        series = reader.series(collected, collected["frames"], must_move=False)
        ensemble = Ensemble(reader, collected, series)
        entries = ensemble.describe()
        entries["nodes"]["site"] = self._membership
        entries["parameters"] = reader.parameters | {site.name: site.described for site in sites}
        execution = replace(self._execution, verbose=self._verbose)
        return Shapes.of(ensemble, self._shapes).coupling(
            [site.labels for site in sites], self._others, entries, self._options, execution
        )

    @of_the_results(SiteCouplingResults.to_networkx)
    def to_networkx(self, threshold: float = 0.0) -> "nx.Graph":
        return self._finished().to_networkx(threshold)
