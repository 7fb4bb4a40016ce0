"""Do two sites talk to each other, and through whom?

A site is a pocket, a loop, or a ligand with the residues around it. Its shape is described by the
distances within it, so neither a superposition nor a rigid motion of the whole site can enter::

    sites = SiteCoupling(universe, source="resid 30:40", target="resid 120:130").run()
    print(sites.results.summary())
    sites.plot()
"""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from MDAnalysis import AtomGroup, Universe
from MDAnalysis.coordinates.timestep import Timestep

from ...common.errors import listing, recorded_warnings, warn
from ...common.files import PathLike
from ...common.memory import require_memory
from ...estimators.inputs.ties import distinct_frames
from ...estimators.inputs.timeline import Timeline
from ...estimators.inputs.variables import Variables, as_variables
from ...estimators.ksg.running.execution import Execution
from ...estimators.sites.coupling import SITES, SiteOptions, site_coupling
from ...structure.node_reader import NodeReader, Series
from ...structure.topology.nodes import NodeKind
from ...structure.topology.numbering import Numbering
from ...structure.topology.selection import Selection, universe_of
from ..base.collector import FrameCollector
from ..base.replicas import Replicas
from .results import SiteCouplingResults
from .site import Site, SiteSelection, check_apart

if TYPE_CHECKING:
    import networkx as nx

_STILL = 1e-3  # Å or radians


class SiteCoupling(FrameCollector):
    """The mutual information (MI) between the shapes of two sites, and the residues that carry it.

    Parameters
    ----------
    atoms : Universe or AtomGroup
        The system. Several trajectory files are taken as replicas.
    select : str or AtomGroup, optional
        The residues that are tried as mediators; by default all amino acids and nucleotides. The
        sites need not lie within it.
    source, target : str, AtomGroup or list
        The two sites, as selections, as atoms, or as lists of labels and residue numbers. Each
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
    angles, per_residue
        For dihedrals: which angles to take, and whether those of a residue form one mediator.
    contact_cutoff, contact_occupancy : float, optional
        The distance in Å, and the share of the frames, from which residues touch in the graph.
    numbering : path or Universe, optional
        A PDB file whose residue numbers and chain names are used in labels and selections.
    replicas : array, optional
        Where the independent runs begin, if each is not a file of its own: one label per frame of
        the trajectory, or the number of frames in each run.
    k : int or "auto"
        The number of neighbours. ``"auto"`` takes up to 25 for a weak coupling, to lessen the
        noise, and 5 for a strong one, to resolve it.
    theiler : int or "auto"
        Frames within this many analysed frames of each other are not neighbours.
    blocks : int, "replicas" or None
        Errors come from leaving out each of this many stretches, or each replica, in turn.
    shifts : int
        The p-value comes from this many time shifts, and is at least ``1 / (shifts + 1)``.
    check_sampling : bool
        A `SamplingWarning` is given if the frames are too few or too close in time.
    n_jobs : int
        The number of threads; -1 uses every core. The result does not depend on it.
    client, checkpoint
        A ``dask.distributed.Client`` on which the mediation is computed, and a file name under
        which it is kept, so that a killed run resumes.
    verbose : bool
        Whether to show progress.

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
    _kept_from_workers = ("_execution",)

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
        super().__init__(universe_of(atoms), replicas=replicas, verbose=verbose)
        self._options = SiteOptions(dimensions, k, theiler, blocks, shifts, check_sampling)
        self._execution = Execution(n_jobs, client, checkpoint)
        unfitted = nodes == "dihedrals" and isinstance(align, str) and align == "weighted"
        with recorded_warnings() as self._setup_warnings:
            self._reader = reader = NodeReader(
                atoms,
                select,
                nodes=nodes,
                align=False if unfitted else align,
                angles=angles,
                per_residue=per_residue,
                contact_cutoff=contact_cutoff,
                contact_occupancy=contact_occupancy,
                numbering=numbering,
                least_nodes=1,
            )
            self._sites = [
                Site(reader.residues, site, name, nodes)
                for site, name in zip((source, target), SITES, strict=True)
            ]
            check_apart(*self._sites)
            owned = [reader.residues.resindices[list(node.atoms)] for node in reader.nodes]
            self._membership = np.array(
                [
                    next((s.name for s in self._sites if np.isin(own, s.resindices).any()), "")
                    for own in owned
                ]
            )
            self._others = np.flatnonzero((self._membership == "") & bool(mediation))
            if not mediation and (client is not None or checkpoint is not None):
                warn("client and checkpoint have no effect with `mediation=False`.")

    def _plan(self, frames: np.ndarray) -> np.ndarray:
        dims = (len(self._reader.nodes[other].dihedrals) or 3 for other in self._others)
        self._options.check_frames(len(frames), max(dims, default=0))
        sites = sum(12 * len(site.points) + 20 * len(site.ends) + 1000 for site in self._sites)
        require_memory(
            len(frames) * (2.0 * self._reader.frame_bytes + sites),
            f"The coupling of two sites over {len(frames)} frames",
            "Use a larger `step=`, or a smaller `select=`.",
        )
        return frames

    def _read_frame(self, timestep: Timestep) -> Mapping[str, Any]:
        return self._reader.read(timestep) | {s.name: s.read(timestep) for s in self._sites}

    def _analyse(self, collected: dict[str, np.ndarray]) -> SiteCouplingResults:
        kept = distinct_frames([collected[name] for name in ("points", *SITES)])
        timeline, order = Timeline.sorted(len(kept), self.frames[kept], collected["replicas"][kept])
        if not np.array_equal(rows := kept[order], np.arange(len(self.frames))):
            collected.update({name: stack[rows] for name, stack in collected.items()})
        reader, frames = self._reader, timeline.frames
        series = reader.series(collected, frames, must_move=False)
        distances = tuple(site.distances(collected[site.name]) for site in self._sites)
        moving, others = self._mediators(series)
        execution = replace(self._execution, verbose=self._verbose)
        found = site_coupling(distances, timeline, others, self._options, execution)
        entries = reader.describe(frames, series)
        entries["nodes"]["site"] = self._membership
        parameters = reader.parameters | {site.name: site.described for site in self._sites}
        entries |= {
            "frames": frames,
            "labels": [reader.labels[other] for other in self._others],
            "parameters": parameters | asdict(self._options) | {"n_frames": len(frames)},
        }
        return SiteCouplingResults._of(found, self._sites, distances, moving, entries)

    def _mediators(self, series: Series) -> tuple[np.ndarray, Variables | None]:
        """Which of the other nodes move, and their series."""
        arrays, labels = as_variables(series.values), np.array(self._reader.labels)[self._others]
        moving = np.array([np.ptp(arrays[n], axis=0).max() > _STILL for n in self._others], bool)
        if not moving.all():
            warn(f"Still nodes get no mediation: {listing(labels[~moving].tolist())}.")
        if not moving.any():
            return moving, None
        chosen = [arrays[other] for other in self._others[moving]]
        return moving, Variables(chosen, series.period, labels[moving].tolist()).varying()

    def to_networkx(self, threshold: float = 0.0) -> "nx.Graph":
        """Make the graph of the contacts, weighed by mediation.

        Parameters
        ----------
        threshold : float
            Only edges that weigh more than this are kept.

        Returns
        -------
        networkx.Graph
            See `SiteCouplingResults.to_networkx`.

        Examples
        --------
        >>> sites = SiteCoupling(universe, "resid 1:9", source="resid 40:45", target="resid 50:55")
        >>> graph = sites.run().to_networkx()
        """
        return self._finished().to_networkx(threshold)

    def report(self, path: PathLike, **options: Any) -> None:
        """Write one HTML page of the results.

        Parameters
        ----------
        path : str or path
            The page is written to this file.
        **options
            These go to `SiteCouplingResults.report`, such as ``title=``.

        Examples
        --------
        >>> sites = SiteCoupling(universe, "resid 1:9", source="resid 40:45", target="resid 50:55")
        >>> sites.run().report("sites.html")
        """
        self._finished().report(path, **options)
