"""Which contacts between residues open and close together (the MoSAIC analysis).

Distances need no superposition, and a cluster of correlated contacts names the interactions that
make up one cooperative motion::

    contacts = ContactCorrelation(universe).run()
    contacts.results.contacts, contacts.results.clusters
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from MDAnalysis import AtomGroup, Universe
from MDAnalysis.coordinates.timestep import Timestep

from ...common.errors import recorded_warnings
from ...common.files import PathLike
from ...estimators.inputs.frames import Discard
from ...estimators.inputs.ties import original_frames
from ...structure.contacts.distances import ContactSearch
from ...structure.contacts.graph_contacts import Sampler, describe_nodes
from ...structure.contacts.rule import ContactRule
from ...structure.frames import reading
from ...structure.topology.nodes import build_nodes
from ...structure.topology.numbering import Numbering, numbering_name
from ...structure.topology.residues import Residues
from ...structure.topology.selection import Selection, described, selected_atoms, universe_of
from ..base.collector import FrameCollector, MatrixCollector
from ..base.frame_states import FrameStates, States
from ..base.source import Collected, Replicas, Weights
from .comparison import CUTOFF, Comparison, distinct_rows, either_name
from .results import ContactResults

_OCCUPANCY = 0.01


class ContactCorrelation(MatrixCollector):
    """Cluster the contacts of a trajectory by the correlation of their distances.

    Parameters
    ----------
    select : str or AtomGroup, optional
        Only these of the `atoms` are analysed. A contact's distance is that between the closest
        selected heavy atoms of two residues.
    contact_cutoff : float, optional
        Residues this close, in Å, are in contact. The default is 4.5; use 8 for C-alpha atoms or
        beads.
    contact_occupancy : float, optional
        A pair is kept if it is in contact in at least this share of the frames. The default of
        0.01 is low, because the contacts of interest come and go.
    cutoff, min_occupancy : float
        These are other names for `contact_cutoff` and `contact_occupancy`.
    min_separation : int
        Pairs of one chain that are closer than this in the sequence are left out.
    metric : {"pearson", "nmi"}
        Two contacts are compared by the absolute value of their linear correlation, or by their
        normalized mutual information.
    resolution : float
        A contact must have this mean similarity with a cluster to join it.
    min_size : int
        The contacts of smaller clusters count as noise.
    seed : int
        It fixes the random starts of the clustering.
    states : optional
        Each contact's occupancy is compared between these two states, named as in `DeltaNMI`.
    k, theiler, n_jobs, client, checkpoint
        With ``metric="nmi"``, these set the estimator and say where it runs, as in `NMIAnalysis`.
    atoms, numbering, replicas, blocks, check_sampling, verbose
        As in `NMIAnalysis`.
    discard, frame_weights
        As in `NMIAnalysis`.

    Attributes
    ----------
    results : ContactResults
        ``contacts``, ``distances``, ``occupancy``, ``correlation``, ``clusters`` and more.

    Examples
    --------
    >>> results = ContactCorrelation(universe, "resid 1:40").run().results
    >>> largest = np.array(results.labels)[results.clusters == 0]
    """

    results: ContactResults
    _kept_from_workers = ("_states", "_comparison")

    def __init__(
        self,
        atoms: Universe | AtomGroup,
        select: Selection | None = None,
        *,
        contact_cutoff: float | None = None,
        contact_occupancy: float | None = None,
        cutoff: float = CUTOFF,
        min_occupancy: float = _OCCUPANCY,
        min_separation: int = 4,
        numbering: Numbering | None = None,
        metric: str = "pearson",
        resolution: float = 0.5,
        min_size: int = 3,
        seed: int = 0,
        states: States | None = None,
        replicas: Replicas = None,
        discard: Discard = None,
        frame_weights: Weights = None,
        blocks: int | str | None = None,
        check_sampling: bool = True,
        k: int = 5,
        theiler: int | str = 0,
        n_jobs: int = -1,
        client: Any = None,
        checkpoint: PathLike | None = None,
        verbose: bool = False,
    ) -> None:
        super().__init__(
            universe_of(atoms),
            replicas=replicas,
            discard=discard,
            frame_weights=frame_weights,
            verbose=verbose,
        )
        rule = ContactRule(contact_cutoff, contact_occupancy)
        cutoff = either_name(("contact_cutoff", "cutoff"), rule.cutoff, cutoff, CUTOFF)
        min_occupancy = either_name(
            ("contact_occupancy", "min_occupancy"), rule.occupancy, min_occupancy, _OCCUPANCY
        )
        self._states = (
            None
            if states is None
            else FrameStates(states, self._trajectory, self._source.given_replicas)
        )
        with recorded_warnings() as self._setup_warnings, reading(self._universe):
            clusters, computing = (metric, resolution, min_size, seed), (n_jobs, client, checkpoint)
            self._comparison = Comparison(*clusters, k, theiler, blocks, check_sampling, *computing)
            residues = Residues(self._universe, numbering)
            chosen = selected_atoms(residues, atoms, select)
            self._nodes = build_nodes(residues, chosen, "residues")
            self._search = ContactSearch(
                residues,
                chosen,
                cutoff=cutoff,
                min_occupancy=min_occupancy,
                min_separation=min_separation,
            )
        self._parameters = {
            "select": described(select),
            "min_occupancy": self._search.min_occupancy,
            "min_separation": self._search.min_separation,
            **({} if numbering is None else {"numbering": numbering_name(numbering)}),
        }

    def _plan(self, frames: np.ndarray) -> np.ndarray:
        # The number of contacts is known only after a search, so a short one refuses early.
        comparison, states, verbose = self._comparison, self._states, self._verbose
        comparison.check_job(len(frames), 1)
        self._assignment = None if states is None else states.of(self._universe, frames, verbose)
        comparison.check_parts(frames, self._source.replicas_of(frames), self._assignment)
        comparison.check_job(len(frames), self._search.lasting_count(frames))
        self._found = self._search.find(frames, verbose)
        comparison.check_job(len(frames), len(self._found.pairs))
        return frames

    def _read_frame(self, timestep: Timestep) -> Mapping[str, Any]:
        return {"distances": self._found.measure(timestep)}

    def _collect(self, *others: Any) -> Collected:
        return FrameCollector._collect(self)

    def _analyse(self, collected: Collected) -> ContactResults:
        search, distances, states = self._search, collected.pop("distances"), self._assignment
        kept = distinct_rows(distances)
        if len(
            kept := kept[original_frames(distances[kept, :: 1 + distances.shape[1] // 64])]
        ) < len(distances):
            distances = distances[kept]
            states = states and states._replace(which=states.which[kept])
        entries = replace(self._comparison, verbose=self._verbose).entries(
            self._found.contacts,
            distances,
            search.cutoff,
            self.frames[kept],
            self.replicas[kept],
            states,
        )
        return ContactResults(
            describe_nodes(Sampler(search.residues, self._nodes), self.frames) | entries,
            node_contacts=self._found.pairs,
            contact_rule=search.rule,
            parameters=self._parameters | entries["parameters"],
        )
