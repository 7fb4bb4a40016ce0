"""How the coupling between residues differs between two states, or two systems.

::

    delta = DeltaNMI(universe, states={"open": range(500), "closed": range(500, 900)}).run()
    delta = DeltaNMI.between(apo, holo).run()
    delta.results.delta  # the second state's NMI minus the first's
"""

from collections.abc import Hashable, Sequence, Sized
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from MDAnalysis import AtomGroup, Universe

from ...common.errors import InputError, check_choice, recorded_warnings, warn
from ...common.files import PathLike
from ...estimators.inputs.frames import Discard, Frames
from ...estimators.inputs.pairs import Layout
from ...estimators.inputs.timeline import Timeline
from ...estimators.ksg.running.execution import Execution
from ...estimators.nmi.difference import estimate_states
from ...estimators.nmi.options import NMIOptions
from ...estimators.nmi.plan import in_state, plan_states
from ...structure.contacts.rule import ContactRule
from ...structure.matching import MatchedReader, match
from ...structure.node_reader import NodeReader
from ...structure.topology.nodes import NodeKind
from ...structure.topology.numbering import Numbering
from ...structure.topology.selection import Selection, universe_of
from ..base.collector import MatrixCollector
from ..base.ensemble import Ensemble, drop_repeats
from ..base.fit_check import measure_fit, warn_of_fit
from ..base.fit_ties import FitTies
from ..base.frame_states import FrameStates, States
from ..base.source import Collected, Replicas, Source, Weights
from ..nmi.job import check_nmi_job, chosen_pairs, pair_numbers
from ..nmi.results import errors_from
from .results import DeltaResults, joint_entries
from .superposed import superposed


class _SecondSystem(NamedTuple):
    """What `DeltaNMI.between` gives in place of states: every frame of a system is in its own."""

    names: list[Hashable]
    atoms: Universe | AtomGroup
    source: Source


class DeltaNMI(MatrixCollector):
    """The NMI in a second state minus that in a first.

    Parameters
    ----------
    atoms : Universe or AtomGroup
        The system to analyse. A Universe without `select` means its amino acids and nucleotides.
        For two systems, see `between`.
    states : dict, sequence, "replicas" or function
        Give a dict of two names to frame numbers or masks, such as that of `states_by_distance`;
        one label per frame of the trajectory; ``"replicas"`` for two trajectory files; or a
        function that takes the current ``Timestep`` and gives a label. Frame numbers are the
        trajectory's own, whatever ``start`` and ``step`` are. Labels are sorted, and None, NaN or
        a negative integer leaves a frame out.
    equal_frames : bool
        The larger state is estimated on subsets as large as the smaller state, which together hold
        all its frames, and these are averaged. The NMI falls as frames are added, so without this
        the smaller state looks more strongly coupled.
    align_states : {"together", "separately"}
        All frames are fitted to one mean structure, or each state to its own.
    contact_cutoff, contact_occupancy : float, optional
        The graph joins residues that are this close, in Å, in this share of a state's frames.
    k, normalization, invariant_measure, theiler, check_sampling
        These set the estimator, as in `NMIAnalysis`. Both states get the same Theiler window.
    blocks : int or "replicas", optional
        Each difference gets an error, a p-value and a q-value. They are found by leaving out each
        of this many stretches of a state in turn, or each replica.
    shifts : int or "auto", optional
        The couplings within each state get p-values, which ``results.state(name)`` holds.
    select, nodes, align, angles, per_residue, against, pairs, numbering, replicas, n_jobs, client
        As in `NMIAnalysis`.
    checkpoint, verbose
        As in `NMIAnalysis`.
    discard, frame_weights
        As in `NMIAnalysis`. `between` takes a pair of weights, one for each system.

    Attributes
    ----------
    results : DeltaResults
        ``delta``, ``nmi`` and ``rmsf`` by state name, ``labels`` and more.

    Examples
    --------
    >>> states = {"closed": range(45), "open": range(45, 98)}
    >>> results = DeltaNMI(universe, "resid 1:20", states=states).run().results
    >>> results.states, results.delta.shape
    (['closed', 'open'], (20, 20))
    """

    results: DeltaResults

    def __init__(
        self,
        atoms: Universe | AtomGroup,
        select: Selection | None = None,
        *,
        states: States,
        equal_frames: bool = True,
        align_states: str = "together",
        nodes: NodeKind = "residues",
        align: bool | Selection = True,
        angles: str | Sequence[str] = ("phi", "psi"),
        per_residue: bool = False,
        against: Selection | None = None,
        pairs: str | Sequence[tuple[str, str]] | None = None,
        contact_cutoff: float | None = None,
        contact_occupancy: float | None = None,
        numbering: Numbering | None = None,
        replicas: Replicas = None,
        discard: Discard = None,
        frame_weights: Weights = None,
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
        check_choice("align_states", align_states, ("together", "separately"))
        self._execution = Execution(n_jobs, client, checkpoint)
        self._equal_frames, self._align_states = bool(equal_frames), align_states
        rule = ContactRule(contact_cutoff, contact_occupancy)
        options = select, nodes, align, angles, per_residue, rule, numbering, against
        with recorded_warnings() as self._setup_warnings:
            self._matching: dict[str, Any] = {}
            if isinstance(states, _SecondSystem):
                self._states: FrameStates | _SecondSystem = states
                self._readers = self._matched(atoms, states, options)
            else:
                self._states = FrameStates(states, self._trajectory, self._source.given_replicas)
                self._readers = [NodeReader(atoms, *options)] * 2
            self._reader = self._readers[0]
            if self._reader.fit is None and align_states != "together":
                warn("align_states has no effect, because the frames are not superposed.")
        self._pairs = pair_numbers(pairs, self._reader)

    @classmethod
    def between(
        cls,
        atoms_a: Universe | AtomGroup,
        atoms_b: Universe | AtomGroup,
        select: Selection | None = None,
        *,
        names: Sequence[str] = ("first", "second"),
        **options: Any,
    ) -> "DeltaNMI":
        """Compare two systems, such as apo and holo, or wild type and mutant.

        Residues are matched by their numbers, or by sequence where the numbers disagree. They carry
        the first system's labels. Those without a partner are listed in ``results.unmatched``.

        Parameters
        ----------
        atoms_a, atoms_b : Universe or AtomGroup
            The difference is the NMI of the second system minus that of the first.
        select : str, optional
            The selection applies to both systems. To choose atoms in each on its own, give
            AtomGroups as `atoms_a` and `atoms_b`.
        names : two str
            They name the systems in the results.
        **options
            The keywords of `DeltaNMI`, like the arguments of ``run``, apply to both systems.
            ``replicas`` may also be a pair, with one entry or None for each system.

        Returns
        -------
        DeltaNMI
            Call ``run()`` on it.

        Examples
        --------
        >>> other = mda.Universe("protein.pdb", "run2.xtc")
        >>> pair = DeltaNMI.between(universe, other, "resid 1:20", names=("apo", "holo"))
        >>> pair.run().results.states
        ['apo', 'holo']
        """
        if isinstance(names, str) or len(names) != 2 or str(names[0]) == str(names[1]):
            raise InputError(f"names must be two different names, not {names!r}.")
        if "states" in options:
            raise InputError("The two systems are the states. Leave out `states=`.")
        if isinstance(select, AtomGroup) and universe_of(atoms_a) is not universe_of(atoms_b):
            raise InputError(
                "An AtomGroup belongs to one system only. Give `select=` as text, or give "
                "DeltaNMI.between an AtomGroup of each system."
            )
        replicas = options.pop("replicas", None)
        replicas = replicas if _is_pair(replicas) else (replicas, replicas)
        weights = options.pop("frame_weights", None)
        if weights is not None and not _is_pair(weights):
            raise InputError(
                "Two systems need a pair of `frame_weights=`, which only DeltaNMI.between takes: "
                "an array or None for each."
            )
        options["frame_weights"], weights_b = weights or (None, None)
        with in_state(str(names[1])):
            source = Source(universe_of(atoms_b), replicas[1], options.get("discard"), weights_b)
        second = _SecondSystem([str(name) for name in names], atoms_b, source)
        return cls(atoms_a, select, states=second, replicas=replicas[0], **options)

    def _matched(self, atoms: Any, second: _SecondSystem, options: tuple) -> list[NodeReader]:
        readers = []
        for name, system in zip(second.names, (atoms, second.atoms), strict=True):
            with in_state(name):
                readers.append(MatchedReader(system, *options))
        unmatched, renamed = match(readers[0], readers[1])
        self._matching = {"unmatched": dict(zip(second.names, unmatched, strict=True))}
        self._matching["renamed"], readers[1].labels = renamed[0], readers[0].labels
        return [*readers]

    def _drawn(self, record: Frames) -> Frames:
        """Each state is drawn on its own, or a rare one would lose the frames it was biased for."""
        if isinstance(states := self._states, _SecondSystem):
            with in_state(states.names[1]):
                second = states.source.record(*self._choice, reader=self._readers[1]).drawn()
            self._names, self._records = states.names, [record.drawn(), second]
            return self._records[0]
        self._names, which = states.of(self._universe, frames := record.analysed, self._verbose)
        groups = [frames[which == state] for state in (0, 1)]
        record = record.only(frames[which >= 0], "state").drawn(*groups)
        self._records = [record.among(group) for group in groups]
        return record

    def _plan(self, frames: np.ndarray) -> np.ndarray:
        self._own = [record.analysed for record in self._records]
        for state in range(1 + isinstance(self._states, FrameStates)):
            self._own[state] = self._own[state][np.isin(self._own[state], frames)]
            self._records[state] = self._records[state].only(self._own[state], "empty")
        job = self._options, self._execution.n_jobs, self._pairs is not None
        for name, own in zip(self._names, self._own, strict=True):
            with in_state(name):
                check_nmi_job(self._reader, own, *job)
        check_nmi_job(self._reader, np.concatenate(self._own), *job)
        return frames

    def _collect(self, *others: Any) -> Collected:
        reader = self._reader
        sampled = self._own[: 1 + isinstance(self._states, FrameStates)]
        return self._source.read(
            self.frames, [reader.read], reader.sampler, sampled, **self._backend
        )

    def _ensembles(self, collected: Collected) -> list[Ensemble]:
        if isinstance(self._states, _SecondSystem):
            reader, frames = self._readers[1], self._own[1]
            second = self._states.source.read(
                frames, [reader.read], reader.sampler, [frames], **self._backend
            )
            read = [collected, second]
            steps = [_spacing(own) for own in read]
        else:
            read = [collected.at(np.isin(self.frames, own)) for own in self._own]
            steps = [_spacing(collected)] * 2
            collected.clear()
        for own in read:
            drop_repeats(own)
        series = superposed(self._names, self._readers, read, self._align_states == "together")
        return list(map(Ensemble, self._readers, read, series, steps))

    def _analyse(self, collected: Collected) -> DeltaResults:
        reader, states = (
            self._reader,
            dict(zip(self._names, self._ensembles(collected), strict=True)),
        )
        described: dict[Hashable, dict[str, Any]] = {
            name: own.describe() | {"fit": measure_fit(reader, own.series)}
            for name, own in states.items()
        }
        for (name, own), record in zip(states.items(), self._records, strict=True):
            record = record.timed(own.frames, own.collected["times"])
            described[name]["frame_table"] = record.only(own.frames, "repeat").table()
        entries = joint_entries(described) | self._matching
        entries["parameters"] = reader.parameters | errors_from(self._options.blocks)
        entries["parameters"] |= {
            "equal_frames": self._equal_frames,
            "align_states": self._align_states,
        }
        if isinstance(self._states, _SecondSystem):
            del described[self._names[1]]["structure"]  # not the residues that the labels name
            entries["parameters"]["second_system"] = self._states.source.file_list
        warn_of_fit(entries["fit"], reader.weighted)
        layout = Layout.choose(
            len(reader.nodes), chosen_pairs(self._pairs, entries, reader), reader.between
        )
        estimates = estimate_states(
            plan_states({name: own.sample for name, own in states.items()}, layout, self._options),
            replace(self._execution, verbose=self._verbose),
            equal_frames=self._equal_frames,
        )
        for name, own in states.items():
            estimates[name] = FitTies.of(own.reader, own.series).in_null(estimates[name])
        return DeltaResults._of(estimates, described, entries)


def _spacing(collected: Collected) -> int:
    """The usual step between these frames, in which the Theiler window is counted."""
    frames = collected["frames"]
    return Timeline.sorted(len(frames), frames, collected["replicas"])[0].step


def _is_pair(replicas: Any) -> bool:
    """Whether there is an entry for each system, as opposed to one list for both."""
    return (
        isinstance(replicas, list | tuple)
        and len(replicas) == 2
        and all(
            own is None or (isinstance(own, Sized) and not isinstance(own, str)) for own in replicas
        )
    )
