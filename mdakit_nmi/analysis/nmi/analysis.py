"""The normalized mutual information (NMI) between the residues of a trajectory.

Mutual information finds any dependence between the motions of two residues, whatever its
direction or shape. Dividing it by their entropies puts it on a scale from 0 to 1::

    nmi = NMIAnalysis(universe).run()
    nmi.results.nmi, nmi.results.labels
    graph = nmi.to_networkx()
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Self

import numpy as np
from MDAnalysis import AtomGroup, Universe

from ...common.errors import recorded_warnings
from ...common.files import PathLike
from ...estimators.inputs.frames import Discard
from ...estimators.inputs.pairs import Layout
from ...estimators.inputs.sample import Sample
from ...estimators.ksg.running.execution import Execution
from ...estimators.nmi.draws import mean_of_draws
from ...estimators.nmi.options import NMIOptions
from ...estimators.nmi.pair_terms import check_frame_count
from ...estimators.nmi.plan import plan
from ...structure.contacts.rule import ContactRule
from ...structure.node_reader import NodeReader
from ...structure.topology.nodes import NodeKind
from ...structure.topology.numbering import Numbering
from ...structure.topology.selection import Selection, universe_of
from ..base.collector import MatrixCollector
from ..base.ensemble import Ensemble
from ..base.fit_check import check_fit
from ..base.fit_ties import FitTies
from ..base.source import Collected, Replicas, Weights
from .job import check_nmi_job, chosen_pairs, pair_numbers
from .progression import NMIProgression, growing_stretches, sliding_stretches
from .results import NMIResults, errors_from


class NMIAnalysis(MatrixCollector):
    """Normalized mutual information between all pairs of nodes.

    The defaults are the published method. `recommended` has safer ones, with errors and p-values.

    Parameters
    ----------
    atoms : Universe or AtomGroup
        A Universe without `select` means its amino acids and nucleotides.
    select : str or AtomGroup, optional
        Only these of `atoms` are analysed. ``group polymer`` names the default selection.
    nodes : str or dict
        One row of the matrix stands for one of the ``"residues"``, ``"atoms"``, ``"centers"``,
        ``"sidechains"`` or ``"dihedrals"``, or for one entry of a dict of names to AtomGroups or
        selections. ``"backbone+sidechains"`` gives each residue its position, and a second node for
        chi1 and chi2, and pairs a position with a rotamer only if they touch.
        ``"residues+dihedrals"`` adds the `angles` that you choose, and has all pairs.
    align : bool, str or AtomGroup
        True superposes the frames on the polymer nodes, and ``"weighted"`` lets mobile nodes count
        less in that fit. A selection fits on its atoms, ``"local"`` fits around each node, and
        False leaves the frames as they are.
    angles : str or sequence of str
        Dihedral nodes are these of phi, psi, omega, chi1 to chi4, and chi (all four); or of alpha
        to zeta, glycosidic, and nucleic (all seven).
    per_residue : bool
        The dihedrals of a residue form one node together.
    against : str or AtomGroup, optional
        The nodes of this second selection are the columns of the matrices.
    pairs : "contacts" or sequence of (str, str), optional
        Only residues that touch, or these pairs of labels, are estimated. The others are NaN.
    replicas : sequence, optional
        Give the number of frames in each independent run, or one label for every frame of the
        trajectory. By default each trajectory file is one replica; loading them into memory loses
        their boundaries.
    discard : int or str, optional
        This many frames, or a time such as ``"10ns"``, are left out at the start of each replica.
        ``"auto"`` leaves out those in which the replicas still relax.
    frame_weights : array, optional
        Give one weight for every frame of a biased trajectory. The frames are then drawn in
        proportion to their weights, for the fit and the contacts too.
    numbering : optional
        The labels take their residue numbers from this reference structure.
    contact_cutoff, contact_occupancy : float, optional
        Two residues touch if they are within this many Å in at least this share of the frames.
        The defaults depend on the model, and are 4.5 and 0.75 for one with all heavy atoms.
    k : int
        The distance to the k-th nearest frame sets the estimator's resolution.
    normalization, invariant_measure : str
        They decide how the MI is scaled to lie between 0 and 1, with the choices of
        `mdakit_nmi.estimators.mutual_information`.
    theiler : int or "auto"
        Frames of one replica that are this close in time are not taken as evidence of coupling.
        ``"auto"`` takes the window from the correlation times.
    blocks : int or "replicas", optional
        Standard errors come from leaving out each of this many contiguous blocks, or each replica.
    shifts : int or "auto", optional
        P-values come from shifting the nodes against each other in time. ``"auto"`` costs about
        two more runs for a whole matrix; a number costs over one run for each shift.
    check_sampling : bool
        Correlation times are measured, with a `SamplingWarning` if they spoil the estimate.
    n_jobs : int
        This many threads compute; -1 uses every available core. The result does not depend on it.
    client : dask.distributed.Client, optional
        The client's workers compute in place of the threads.
    checkpoint : path, optional
        Progress is kept in this file, from which a killed run resumes.
    verbose : bool
        Progress bars are shown.

    Attributes
    ----------
    results : NMIResults
        After `run`, it holds ``nmi``, ``mi``, ``entropy``, ``joint_entropy``, ``labels`` and more.

    Examples
    --------
    >>> results = NMIAnalysis(universe, "resid 1:25").run().results
    >>> results.nmi.shape, results.labels[:2]
    ((25, 25), ['A:MET1', 'A:ARG2'])
    """

    results: NMIResults

    def __init__(
        self,
        atoms: Universe | AtomGroup,
        select: Selection | None = None,
        *,
        nodes: NodeKind = "residues",
        align: bool | Selection = True,
        angles: str | Sequence[str] = ("phi", "psi"),
        per_residue: bool = False,
        against: Selection | None = None,
        pairs: str | Sequence[tuple[str, str]] | None = None,
        replicas: Replicas = None,
        discard: Discard = None,
        frame_weights: Weights = None,
        numbering: Numbering | None = None,
        contact_cutoff: float | None = None,
        contact_occupancy: float | None = None,
        k: int = 5,
        normalization: str = "geometric",
        invariant_measure: str = "radius",
        theiler: int | str = 0,
        blocks: int | str | None = None,
        shifts: int | str | None = None,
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
        self._options = NMIOptions(
            k, normalization, invariant_measure, theiler, blocks, shifts, check_sampling
        )
        self._execution = Execution(n_jobs, client, checkpoint)
        rule = ContactRule(contact_cutoff, contact_occupancy)
        with recorded_warnings() as self._setup_warnings:
            self._reader = NodeReader(
                atoms, select, nodes, align, angles, per_residue, rule, numbering, against
            )
        self._pairs = pair_numbers(pairs, self._reader)

    @classmethod
    def recommended(
        cls, atoms: Universe | AtomGroup, select: Selection | None = None, **options: Any
    ) -> Self:
        """An analysis with the safe settings, in place of the published method's.

        It fits with ``align="weighted"``, keeps time-neighbours apart with ``theiler="auto"``, and
        gives p-values with ``shifts="auto"``. Errors come from the replicas if there are at least
        three of comparable length, and otherwise from four to ten blocks. If the frames are too
        few for errors or p-values, the run goes on without them, and a warning says so.

        Parameters
        ----------
        atoms : Universe or AtomGroup
            The system to analyse.
        select : str or AtomGroup, optional
            The atoms to analyse, within `atoms`.
        **options
            Any keyword of `NMIAnalysis` replaces the recommended value; ``shifts=None`` saves the
            time of the p-values, for example.

        Returns
        -------
        NMIAnalysis
            It has not been run yet.

        Examples
        --------
        >>> results = NMIAnalysis.recommended(universe, "resid 1:25").run().results
        >>> results.nmi_error.shape, results.q_values.shape
        ((25, 25), (25, 25))
        """
        optional = {"blocks": 10, "shifts": "auto"}
        safe: dict[str, Any] = {"theiler": "auto", "align": "weighted", **optional}
        analysis = cls(atoms, select, **safe | options)
        left_to_us = tuple(name for name in optional if name not in options)
        analysis._options = replace(analysis._options, optional=left_to_us)
        return analysis

    def _plan(self, frames: np.ndarray, more_bytes: int = 0) -> np.ndarray:
        few, replicas = self._pairs is not None, len(np.unique(self._source.replicas_of(frames)))
        n_jobs = self._execution.n_jobs
        check_nmi_job(self._reader, frames, self._options, n_jobs, few, replicas, more_bytes)
        return frames

    def _analyse(self, collected: Collected) -> NMIResults:
        reader, self._ensemble = self._reader, Ensemble.of(self._reader, collected)
        entries = self._ensemble.describe() | {"fit": check_fit(reader, self._ensemble.series)}
        self._sample = self._ensemble.sample
        self._layout = Layout.choose(
            len(reader.nodes), chosen_pairs(self._pairs, entries, reader), reader.between
        )
        if isinstance(self._pairs, np.ndarray):
            self._layout.warn_of_unused(self._pairs, reader.labels)
        execution = replace(self._execution, verbose=self._verbose)
        job = plan(self._sample, self._layout, self._options)
        entries["parameters"] = reader.parameters | errors_from(job.options.blocks)
        others = (self._sample_of(frames) for frames in self._record.other_draws())
        estimate = mean_of_draws(job, others, execution)
        return NMIResults._of(FitTies.of(reader, self._ensemble.series).in_null(estimate), entries)

    def _sample_of(self, frames: np.ndarray) -> Sample:
        """Another draw of weighted frames, in a fit of its own."""
        read = self._source.read(frames, [self._reader.read], **self._backend | {"verbose": False})
        return Ensemble.of(self._reader, read).sample

    def convergence(self, n: int = 6) -> NMIProgression:
        """Estimate again on the first 1/n, 2/n, ... of each replica.

        Parameters
        ----------
        n : int
            This many estimates are made, of which the last uses all frames.

        Returns
        -------
        NMIProgression
            Its ``plot()`` shows whether the MI levels off.

        Examples
        --------
        >>> NMIAnalysis(universe, "resid 1:25").run().convergence(2).n_frames
        array([49, 98])
        """
        return self._progression(growing_stretches(self._runs(), n), growing=True)

    def sliding_windows(self, width: int, step: int | None = None) -> NMIProgression:
        """Estimate again in windows that slide along each replica.

        Parameters
        ----------
        width : int
            Each window holds this many analysed frames.
        step : int, optional
            A window begins every `step` analysed frames. By default they overlap by half.

        Returns
        -------
        NMIProgression
            Its ``plot()`` shows whether a coupling lasts, or comes from one event.

        Examples
        --------
        >>> NMIAnalysis(universe, "resid 1:25").run().sliding_windows(40).first_frames
        array([ 0, 20, 40])
        """
        return self._progression(sliding_stretches(self._runs(), width, step), growing=False)

    def _runs(self) -> list[np.ndarray]:
        self._finished()
        return self._sample.timeline.runs()

    def _progression(self, stretches: list[np.ndarray], growing: bool) -> NMIProgression:
        check_frame_count(min(map(len, stretches)), self._options.k, " in the shortest stretch")
        settings = ("k", "normalization", "invariant_measure", "theiler")
        options = NMIOptions(
            **{name: self.results.parameters[name] for name in settings}, check_sampling=False
        )
        execution = replace(self._execution, checkpoint=None, verbose=self._verbose)
        with recorded_warnings() as messages:
            estimates = [
                plan(self._sample.at(rows), self._layout, options).run(execution)
                for rows in stretches
            ]
        frames = [self._sample.timeline.frames[rows] for rows in stretches]
        return NMIProgression._of(self.results, estimates, frames, growing, messages)
