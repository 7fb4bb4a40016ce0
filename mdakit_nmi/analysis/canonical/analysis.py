"""Linear correlation between the residues of a trajectory.

The usual Pearson matrix misses residues that move together in different directions. The canonical
correlation finds them, at the cost of one covariance matrix::

    linear = CanonicalCorrelation(universe).run()
    linear.results.canonical, linear.results.pearson
"""

from collections.abc import Sequence
from dataclasses import asdict

import numpy as np
from MDAnalysis import AtomGroup, Universe

from ...common.errors import recorded_warnings
from ...estimators.inputs.blocks import check_blocks
from ...estimators.inputs.frames import Discard
from ...estimators.inputs.sampling import sampling_of
from ...estimators.inputs.timeline import Timeline
from ...estimators.linear import check_linear_job
from ...structure.contacts.rule import ContactRule
from ...structure.node_reader import NodeReader
from ...structure.topology.nodes import NodeKind
from ...structure.topology.numbering import Numbering
from ...structure.topology.selection import Selection, universe_of
from ..base.collector import MatrixCollector
from ..base.ensemble import Ensemble
from ..base.fit_check import check_fit
from ..base.source import Collected, Replicas, Weights
from .measures import checked_blocks, linear_measures
from .results import CanonicalResults


class CanonicalCorrelation(MatrixCollector):
    """The canonical and Pearson correlations of all pairs of nodes, and their RMSF.

    Parameters
    ----------
    nodes, angles, per_residue
        These say what a node is, as in `NMIAnalysis`. A dihedral angle enters as its cosine and
        sine.
    atoms, select, align, contact_cutoff, contact_occupancy, numbering, replicas, blocks
        As in `NMIAnalysis`.
    check_sampling, verbose
        As in `NMIAnalysis`.
    discard, frame_weights
        As in `NMIAnalysis`.

    Attributes
    ----------
    results : CanonicalResults
        ``canonical``, ``pearson``, ``pearson_components``, ``pearson_moduli``, ``rmsf`` and
        ``labels``.

    Examples
    --------
    >>> results = CanonicalCorrelation(universe, "resid 1:20", blocks=4).run().results
    >>> results.canonical.shape, results.canonical_error.shape
    ((20, 20), (20, 20))
    """

    results: CanonicalResults

    def __init__(
        self,
        atoms: Universe | AtomGroup,
        select: Selection | None = None,
        *,
        nodes: NodeKind = "residues",
        align: bool | Selection = True,
        angles: str | Sequence[str] = ("phi", "psi"),
        per_residue: bool = False,
        contact_cutoff: float | None = None,
        contact_occupancy: float | None = None,
        numbering: Numbering | None = None,
        replicas: Replicas = None,
        discard: Discard = None,
        frame_weights: Weights = None,
        blocks: int | str | None = None,
        check_sampling: bool = True,
        verbose: bool = False,
    ) -> None:
        super().__init__(
            universe_of(atoms),
            replicas=replicas,
            discard=discard,
            frame_weights=frame_weights,
            verbose=verbose,
        )
        check_blocks(blocks)
        self._blocks, self._check_sampling = blocks, check_sampling
        rule = ContactRule(contact_cutoff, contact_occupancy)
        with recorded_warnings() as self._setup_warnings:
            self._reader = NodeReader(
                atoms, select, nodes, align, angles, per_residue, rule, numbering
            )
        self._dims = np.array([2 * len(node.dihedrals) or 3 for node in self._reader.nodes])

    def _plan(self, frames: np.ndarray) -> np.ndarray:
        count = 0
        if self._blocks:
            timeline = Timeline.sorted(len(frames), frames, self._source.replicas_of(frames))[0]
            count = len(checked_blocks(timeline, self._blocks, self._dims))
        check_linear_job(len(frames), self._dims, self._reader.frame_bytes, count)
        return frames

    def _analyse(self, collected: Collected) -> CanonicalResults:
        reader, ensemble = self._reader, Ensemble.of(self._reader, collected)
        frames, sample = ensemble.frames, ensemble.sample
        check_linear_job(len(frames), self._dims)  # fewer may be left
        check = sampling_of(*sample) if self._check_sampling else None
        if check:
            check.warn_if_poor()
        measures = linear_measures(sample, reader.periodic, self._blocks)
        blocks = len(measures["block_canonical"]) if self._blocks else None
        return CanonicalResults(
            ensemble.describe() | measures,
            fit=check_fit(reader, ensemble.series),
            labels=reader.labels,
            sampling_check=check and asdict(check),
            parameters=reader.parameters | {"n_frames": len(frames), "blocks": blocks},
        )
