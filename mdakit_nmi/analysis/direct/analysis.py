"""Which contacts hold the protein together, and what would a mutation do?

Two residues can move together without touching, because others pass the motion on. An elastic
network that is fitted to the trajectory keeps only the direct part: one stiffness for each pair of
neighbours. In that network a residue can be softened, to see whether two sites still talk::

    direct = DirectCoupling(universe).run()
    print(direct.results.summary())
    effects = direct.results.mutation_effects("resid 30:35", "resid 120:125")
"""

from typing import Any

import numpy as np
from MDAnalysis import AtomGroup, Universe
from threadpoolctl import threadpool_limits

from ...common.errors import InputError, check_choice, listing, recorded_warnings
from ...common.threads import thread_count
from ...estimators.direct.network import LEAST_NODES, check_network_job, fit_network
from ...estimators.inputs.blocks import check_blocks
from ...estimators.inputs.frames import Discard
from ...estimators.inputs.timeline import Timeline
from ...structure.contacts.rule import ContactRule, check_cutoff
from ...structure.node_reader import NodeReader
from ...structure.topology.numbering import Numbering
from ...structure.topology.selection import Selection, universe_of
from ..base.collector import MatrixCollector
from ..base.ensemble import Ensemble
from ..base.site import Site
from ..base.source import Collected, Replicas, Weights
from .effects import shaped_sites
from .results import DirectCouplingResults

_FEW_NODES = 500  # up to here threads gain seconds, and on a busy machine they lose minutes


class DirectCoupling(MatrixCollector):
    """The stiffness of each contact, in the elastic network that fluctuates as the trajectory does.

    Only distances are used, so the frames need no superposition. Every run tests the network on
    frames that it was not fitted to, and warns if the motion is too far from harmonic.

    Parameters
    ----------
    select : str or AtomGroup, optional
        Only these of the `atoms` are analysed. Keep whole domains, because a residue that is left
        out still passes forces on.
    nodes : {"residues", "centers", "sidechains"}
        A residue is one bead: at its C-alpha atom, at its centre, or at that of its side chain. A
        ligand is one bead at its centre.
    cutoff : float
        Beads that are on average closer than this, in Å, are joined by a spring. Neighbours in a
        chain always are.
    contact_cutoff, contact_occupancy : float, optional
        The graph keeps the springs of residues that are this close, in Å, in this share of the
        frames. They have no effect on the stiffnesses.
    n_jobs : int
        Above 500 residues, the linear algebra runs on this many threads; -1 uses every core.
    atoms, numbering, replicas, blocks, check_sampling, verbose
        As in `NMIAnalysis`.
    discard, frame_weights
        As in `NMIAnalysis`.

    Attributes
    ----------
    results : DirectCouplingResults
        ``stiffness``, ``labels``, ``check``, and the method ``mutation_effects``.

    Examples
    --------
    >>> results = DirectCoupling(universe, "resid 1:40").run().results
    >>> results.stiffness.shape
    (40, 40)
    >>> effects = results.mutation_effects("resid 1:4", "resid 30:34")
    >>> len(effects)
    31
    """

    results: DirectCouplingResults

    def __init__(
        self,
        atoms: Universe | AtomGroup,
        select: Selection | None = None,
        *,
        nodes: str = "residues",
        cutoff: float = 10.0,
        contact_cutoff: float | None = None,
        contact_occupancy: float | None = None,
        numbering: Numbering | None = None,
        replicas: Replicas = None,
        discard: Discard = None,
        frame_weights: Weights = None,
        blocks: int | str | None = None,
        check_sampling: bool = True,
        n_jobs: int = -1,
        verbose: bool = False,
    ) -> None:
        super().__init__(
            universe_of(atoms),
            replicas=replicas,
            discard=discard,
            frame_weights=frame_weights,
            verbose=verbose,
        )
        check_choice("nodes", nodes, ("residues", "centers", "sidechains"))
        check_cutoff("cutoff", cutoff)
        check_blocks(blocks)
        self._cutoff, self._blocks, self._check_sampling = float(cutoff), blocks, check_sampling
        self._threads = thread_count(n_jobs)
        with recorded_warnings() as self._setup_warnings:
            rule = ContactRule(contact_cutoff, contact_occupancy)
            self._reader = NodeReader(
                atoms, select, nodes, False, rule=rule, numbering=numbering, least_nodes=1
            )
        if len(labels := self._reader.labels) < LEAST_NODES:
            raise InputError(
                f"An elastic network needs at least {LEAST_NODES} residues, but the selection has "
                f"{len(labels)} ({listing(labels)}). Widen `select=`."
            )

    def _plan(self, frames: np.ndarray) -> np.ndarray:
        timeline = Timeline.sorted(len(frames), frames, self._source.replicas_of(frames))[0]
        check_network_job(timeline, len(self._reader.nodes), self._blocks)
        return frames

    def _analyse(self, collected: Collected) -> DirectCouplingResults:
        reader, ensemble = self._reader, Ensemble.of(self._reader, collected)
        frames = ensemble.frames
        timeline, order = Timeline.sorted(len(frames), frames, collected["replicas"])
        points = np.asarray(ensemble.series.values)[order]
        with threadpool_limits(self._threads if len(reader.nodes) > _FEW_NODES else 1):
            found = fit_network(
                points,
                timeline,
                self._bonds(),
                reader.labels,
                cutoff=self._cutoff,
                blocks=self._blocks,
                verbose=self._verbose,
            )
        if self._check_sampling:
            found.sampling.warn_if_poor()
            found.check.warn_if_unpredictive()
        found.check.warn_if_anharmonic()
        parameters = {name: value for name, value in reader.parameters.items() if name != "align"}
        parameters |= {
            "cutoff": self._cutoff,
            "n_frames": len(frames),
            "blocks": None if found.part_sizes is None else len(found.part_sizes),
        }
        entries = ensemble.describe(found.springs.positions)
        entries |= {"labels": reader.labels, "parameters": parameters}
        return DirectCouplingResults._of(found, self._check_sampling, entries)

    def _site_nodes(self, source: Any, target: Any) -> list[np.ndarray]:
        """The nodes of two sites, before the run."""
        reader = self._reader
        sites = Site(reader.residues, source, "source"), Site(reader.residues, target, "target")
        return shaped_sites(reader.labels, *(site.labels for site in sites))

    def _bonds(self) -> np.ndarray:
        """The pairs of nodes that follow each other in a chain."""
        places = {node.resindex: place for place, node in enumerate(self._reader.nodes)}
        previous = self._reader.residues.previous
        bonds = [
            (places[previous[r]], place) for r, place in places.items() if previous[r] in places
        ]
        return np.array(bonds, dtype=int).reshape(-1, 2)
