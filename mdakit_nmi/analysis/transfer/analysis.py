"""Who leads? The transfer entropy between the residues of a trajectory.

The transfer from one residue to another is how much the first one's present improves a prediction
of the second one's future, beyond what the second one's own present already tells::

    flow = TransferEntropy(universe, pairs="contacts", lag=[1, 2, 5]).run()
    flow.results.transfer, flow.results.net

In a run at equilibrium, a slow residue seems to lead a fast one though no signal travels.
"""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from typing import Any

import numpy as np
from MDAnalysis import AtomGroup, Universe
from MDAnalysis.coordinates.timestep import Timestep

from ...common.errors import recorded_warnings, warn
from ...common.files import PathLike
from ...estimators.inputs.timeline import Timeline
from ...estimators.ksg.running.execution import Execution
from ...estimators.transfer.estimate import check_job, estimate_transfer
from ...estimators.transfer.options import TransferOptions
from ...structure.node_reader import NodeReader
from ...structure.topology.nodes import NodeKind
from ...structure.topology.numbering import Numbering
from ...structure.topology.selection import Selection, universe_of
from ..base.collector import MatrixCollector, drop_repeats
from ..base.fit_check import check_fit
from ..base.replicas import Replicas
from ..nmi.job import chosen_pairs, node_sample, pair_numbers
from .results import TransferEntropyResults

_CONTACTS_PER_NODE = 10


class TransferEntropy(MatrixCollector):
    """What each node adds to the prediction of each other node's future.

    Parameters
    ----------
    atoms : Universe or AtomGroup
        The system. Several trajectory files are taken as replicas.
    select : str or AtomGroup, optional
        The residues to analyse; by default all amino acids and nucleotides.
    lag : int or list of int
        How many analysed frames ahead the future lies. With a list, each pair keeps its largest
        transfer. A lag never crosses the end of a replica or a gap in the frames.
    pairs : "contacts" or list of pairs of labels, optional
        Only these pairs are estimated, each in both directions. The others are NaN.
    nodes : str or dict
        What stands for a residue, as in `NMIAnalysis`; ``"dihedrals"`` takes angles.
    align : bool, str or AtomGroup
        How positions are superposed, as in `NMIAnalysis`.
    angles, per_residue
        For dihedrals: which angles to take, and whether those of a residue form one node.
    contact_cutoff, contact_occupancy : float, optional
        The distance in Å, and the share of the frames, from which residues touch.
    numbering : path or Universe, optional
        A PDB file whose residue numbers and chain names are used in labels and selections.
    replicas : array, optional
        Where the independent runs begin, if each is not a file of its own: one label per frame of
        the trajectory, or the number of frames in each run.
    k : int
        The distance to the k-th neighbour sets each frame's radius.
    theiler : int or "auto"
        Frames within this many analysed frames of each other are not neighbours.
    blocks : int or "replicas", optional
        Errors come from leaving out each of this many stretches, or each replica, in turn. Each
        costs about one more run.
    shifts : int, "auto" or None
        p-values come from this many time shifts of each source, and each costs one more run. With
        ``"auto"``, like sources pool their shifts, which costs one to three more runs in all.
    check_sampling : bool
        A `SamplingWarning` is given if the frames are too few or too close in time.
    n_jobs : int
        The number of threads; -1 uses every core. The result does not depend on it.
    client, checkpoint
        A ``dask.distributed.Client`` to compute on, and a file from which a killed run resumes.
    verbose : bool
        Whether to show progress.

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
    _kept_from_workers = ("_execution",)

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
        super().__init__(universe_of(atoms), replicas=replicas, verbose=verbose)
        self._options = TransferOptions(lag, k, theiler, blocks, shifts, check_sampling)
        self._execution = Execution(n_jobs, client, checkpoint)
        unfitted = nodes == "dihedrals" and isinstance(align, str) and align == "weighted"
        with recorded_warnings() as self._setup_warnings:
            self._reader = NodeReader(
                atoms,
                select,
                nodes=nodes,
                align=False if unfitted else align,
                angles=angles,
                per_residue=per_residue,
                contact_cutoff=contact_cutoff,
                contact_occupancy=contact_occupancy,
                numbering=numbering,
            )
        self._pairs = pair_numbers(pairs, self._reader.labels)

    def _plan(self, frames: np.ndarray) -> np.ndarray:
        reader = self._reader
        self._options.check_lags(Timeline.sorted(len(frames), frames, self._replicas_of(frames))[0])
        check_job(
            len(frames),
            [len(node.dihedrals) or 3 for node in reader.nodes],
            None if self._pairs is None else _CONTACTS_PER_NODE * len(reader.nodes),
            self._options,
            self._execution.n_jobs,
            unread_bytes=reader.frame_bytes * len(frames),
        )
        return frames

    def _read_frame(self, timestep: Timestep) -> Mapping[str, Any]:
        return self._reader.read(timestep)

    def _analyse(self, collected: dict[str, np.ndarray]) -> TransferEntropyResults:
        reader, kept = self._reader, drop_repeats(collected)
        frames = self.frames[kept]
        series = reader.series(collected, frames)
        entries = {**reader.describe(frames, series), "frames": frames}
        entries["fit"] = check_fit(reader, series)
        sample = node_sample(reader, series, frames, collected["replicas"])
        frame_time = _frame_time(frames, self.times[kept], collected["replicas"])
        entries["lag_times"] = self._options.lags * sample.timeline.step * frame_time
        entries["parameters"] = reader.parameters | asdict(self._options)
        entries["parameters"]["pairs"] = self._pairs if isinstance(self._pairs, str) else None
        execution = replace(self._execution, verbose=self._verbose)
        pairs = chosen_pairs(self._pairs, entries)
        found = estimate_transfer(sample, pairs, self._options, execution)
        return TransferEntropyResults._of(found, entries)


def _frame_time(frames: np.ndarray, times: np.ndarray, replicas: np.ndarray) -> float:
    """The ps from one frame of the trajectory to the next. Warns if the replicas disagree."""
    order = np.lexsort((frames, replicas))
    within = np.diff(replicas[order]) == 0
    spacings = np.diff(times[order])[within] / np.diff(frames[order])[within]
    owners = replicas[order][1:][within]
    usual = np.array([np.median(spacings[owners == replica]) for replica in np.unique(owners)])
    if np.ptp(usual) > 0.05 * np.abs(usual).max():
        warn(
            f"The replicas' frames are from {usual.min():g} to {usual.max():g} ps apart, so one "
            "lag stands for different times. Analyse replicas that were saved equally often."
        )
    return float(np.median(usual))
