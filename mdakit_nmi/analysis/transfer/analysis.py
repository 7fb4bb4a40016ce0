"""Who leads? The transfer entropy between the residues of a trajectory.

The transfer from one residue to another is how much the first one's present improves a prediction
of the second one's future, beyond what the second one's own present already tells::

    flow = TransferEntropy(universe, pairs="contacts", lag=[1, 2, 5]).run()
    flow.results.transfer, flow.results.net

In a run at equilibrium, a slow residue seems to lead a fast one though no signal travels.
"""

from collections.abc import Sequence
from dataclasses import asdict, replace
from typing import Any

import numpy as np
from MDAnalysis import AtomGroup, Universe

from ...common.errors import recorded_warnings
from ...common.files import PathLike
from ...estimators.inputs.frames import Discard
from ...estimators.inputs.timeline import Timeline
from ...estimators.ksg.running.execution import Execution
from ...estimators.transfer.estimate import check_job, estimate_transfer
from ...estimators.transfer.options import TransferOptions
from ...structure.contacts.rule import ContactRule
from ...structure.node_reader import NodeReader
from ...structure.times import frame_interval
from ...structure.topology.nodes import NodeKind
from ...structure.topology.numbering import Numbering
from ...structure.topology.selection import Selection, universe_of
from ..base.collector import MatrixCollector
from ..base.ensemble import Ensemble
from ..base.fit_check import check_fit
from ..base.source import Collected, Replicas, Weights
from ..nmi.job import chosen_pairs, pair_numbers
from .results import TransferEntropyResults

_CONTACTS_PER_NODE = 10


class TransferEntropy(MatrixCollector):
    """What each node adds to the prediction of each other node's future.

    Parameters
    ----------
    lag : int or list of int
        How many analysed frames ahead the future lies. With a list, each pair keeps its largest
        transfer. A lag never crosses the end of a replica or a gap in the frames.
    pairs : "contacts" or list of pairs of labels, optional
        Only these pairs are estimated, each in both directions. The others are NaN.
    blocks : int or "replicas", optional
        Errors come from leaving out each of this many stretches, or each replica, in turn. Each
        costs about one more run.
    shifts : int, "auto" or None
        p-values come from this many time shifts of each source, and each costs one more run. With
        ``"auto"``, like sources pool their shifts, which costs one to three more runs in all.
    atoms, select, nodes, align, angles, per_residue, contact_cutoff, contact_occupancy, numbering
        As in `NMIAnalysis`.
    replicas, k, theiler, check_sampling, n_jobs, client, checkpoint, verbose
        As in `NMIAnalysis`.
    discard
        As in `NMIAnalysis`.
    frame_weights
        Weights are refused.

    Attributes
    ----------
    results : TransferEntropyResults
        ``transfer``, ``net``, ``labels``, ``p_values``, ``best_lag`` and more.

    Examples
    --------
    >>> results = TransferEntropy(universe, "resid 1:25", pairs="contacts").run().results
    >>> results.transfer.shape, results.net.shape
    ((25, 25), (25,))
    """

    results: TransferEntropyResults
    _unweighted = (
        "transfer entropy follows the motion in time, which a bias changes and no weight "
        "restores. Use an unbiased run."
    )

    def __init__(
        self,
        atoms: Universe | AtomGroup,
        select: Selection | None = None,
        *,
        lag: int | Sequence[int] = 1,
        pairs: str | Sequence[tuple[str, str]] | None = None,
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
        k: int = 5,
        theiler: int | str = "auto",
        blocks: int | str | None = None,
        shifts: int | str | None = "auto",
        check_sampling: bool = True,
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
        self._options = TransferOptions(lag, k, theiler, blocks, shifts, check_sampling)
        self._execution = Execution(n_jobs, client, checkpoint)
        rule = ContactRule(contact_cutoff, contact_occupancy)
        with recorded_warnings() as self._setup_warnings:
            self._reader = NodeReader(
                atoms, select, nodes, align, angles, per_residue, rule, numbering
            )
        self._pairs = pair_numbers(pairs, self._reader)

    def _plan(self, frames: np.ndarray) -> np.ndarray:
        reader = self._reader
        self._options.check_lags(
            Timeline.sorted(len(frames), frames, self._source.replicas_of(frames))[0]
        )
        check_job(
            len(frames),
            [len(node.dihedrals) or 3 for node in reader.nodes],
            None if self._pairs is None else _CONTACTS_PER_NODE * len(reader.nodes),
            self._options,
            self._execution.n_jobs,
            unread_bytes=reader.frame_bytes * len(frames),
        )
        return frames

    def _analyse(self, collected: Collected) -> TransferEntropyResults:
        reader, ensemble = self._reader, Ensemble.of(self._reader, collected)
        entries = ensemble.describe()
        entries["fit"] = check_fit(reader, ensemble.series)
        sample = ensemble.sample
        frame_time = frame_interval(ensemble.frames, collected["times"], collected["replicas"])
        entries["lag_times"] = self._options.lags * sample.timeline.step * frame_time
        entries["parameters"] = reader.parameters | asdict(self._options)
        entries["parameters"]["pairs"] = self._pairs if isinstance(self._pairs, str) else None
        execution = replace(self._execution, verbose=self._verbose)
        pairs = chosen_pairs(self._pairs, entries, self._reader)
        found = estimate_transfer(sample, pairs, self._options, execution)
        return TransferEntropyResults._of(found, entries)
