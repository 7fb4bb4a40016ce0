"""How the coupling between residues differs between two states, or two systems.

::

    delta = DeltaNMI(universe, states={"open": range(500), "closed": range(500, 900)}).run()
    delta = DeltaNMI.between(apo, holo).run()
    delta.results.delta  # the second state's NMI minus the first's
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from MDAnalysis import AtomGroup, Universe
from MDAnalysis.coordinates.timestep import Timestep

from ...common.errors import InputError, check_choice, recorded_warnings, warn
from ...common.files import PathLike
from ...estimators.inputs.pairs import Layout
from ...estimators.inputs.timeline import Timeline
from ...estimators.ksg.running.execution import Execution
from ...estimators.nmi.difference import estimate_states
from ...estimators.nmi.options import NMIOptions
from ...estimators.nmi.plan import in_state, plan_states
from ...structure.node_reader import NodeReader
from ...structure.topology.nodes import NodeKind
from ...structure.topology.numbering import Numbering
from ...structure.topology.selection import Selection, universe_of
from ..base.collector import MatrixCollector, drop_repeats
from ..base.fit_check import measure_fit, warn_of_fit
from ..base.frame_states import FrameStates, States
from ..base.replicas import Replicas
from ..nmi.job import check_nmi_job, chosen_pairs, node_sample, pair_numbers
from ..nmi.results import errors_from
from .results import DeltaResults
from .superposed import State, superposed


class DeltaNMI(MatrixCollector):
    """The NMI in a second state minus that in a first.

    Parameters
    ----------
    atoms : Universe or AtomGroup
        The system to analyse. A Universe without `select` means its amino acids and nucleotides.
        For two systems, see `between`.
    select : str or AtomGroup, optional
        Only these of the `atoms` are analysed.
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
    nodes, align, angles, per_residue, against, pairs
        These choose the nodes, their superposition and their pairs, as in `NMIAnalysis`.
    contact_cutoff, contact_occupancy : float, optional
        The graph joins residues that are this close, in Å, in this share of a state's frames.
    numbering : path or Universe, optional
        A PDB file whose residue numbers and chain names are used in labels and selections. It is
        matched to the topology by sequence.
    replicas : sequence, optional
        The length of each independent run, or one label per frame. By default each trajectory
        file is one run.
    k, normalization, invariant_measure, theiler, check_sampling
        These set the estimator, as in `NMIAnalysis`. Both states get the same Theiler window.
    blocks : int or "replicas", optional
        Each difference gets an error, a p-value and a q-value. They are found by leaving out each
        of this many stretches of a state in turn, or each replica.
    shifts : int or "auto", optional
        The couplings within each state get p-values, which ``results.state(name)`` holds.
    n_jobs, client, checkpoint, verbose
        These say where and how it runs, as in `NMIAnalysis`.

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
    _kept_from_workers: tuple[str, ...] = ("_execution", "_states")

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
        super().__init__(universe_of(atoms), replicas=replicas, verbose=verbose)
        self._options = NMIOptions(
            k, normalization, invariant_measure, theiler, blocks, shifts, check_sampling
        )
        check_choice("align_states", align_states, ("together", "separately"))
        self._execution = Execution(n_jobs, client, checkpoint)
        self._equal_frames, self._align_states = bool(equal_frames), align_states
        geometry = {
            "nodes": nodes,
            "align": align,
            "angles": angles,
            "per_residue": per_residue,
            "against": against,
            "contact_cutoff": contact_cutoff,
            "contact_occupancy": contact_occupancy,
            "numbering": numbering,
        }
        with recorded_warnings() as self._setup_warnings:
            self._take_states(states)
            self._reader = self._new_reader(atoms, select, geometry)
            if self._reader.fit is None and align_states != "together":
                warn("align_states has no effect, because the frames are not superposed.")
        self._pairs = pair_numbers(pairs, self._reader.labels)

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
        from .two_systems import TwoSystems

        if isinstance(names, str) or len(names) != 2 or str(names[0]) == str(names[1]):
            raise InputError(f"names must be two different names, not {names!r}.")
        if "states" in options:
            raise InputError("The two systems are the states. Leave out `states=`.")
        return TwoSystems(atoms_a, atoms_b, select, [str(name) for name in names], **options)

    def _take_states(self, states: States) -> None:
        self._states = FrameStates(states, self._trajectory, self._given_replicas)

    def _new_reader(
        self, atoms: Universe | AtomGroup, select: Selection | None, geometry: dict[str, Any]
    ) -> NodeReader:
        return NodeReader(atoms, select, **geometry)

    def _plan(self, frames: np.ndarray) -> np.ndarray:
        self._names, which = self._states.of(self._universe, frames, self._verbose)
        self._check_job([frames[which == state] for state in (0, 1)])
        self._which = which[which >= 0]
        return frames[which >= 0]

    def _check_job(self, frames: list[np.ndarray]) -> None:
        job = self._options, self._execution.n_jobs, self._pairs is not None
        for name, own in zip(self._names, frames, strict=True):
            with in_state(name):
                check_nmi_job(self._reader, own, *job)
        check_nmi_job(self._reader, np.concatenate(frames), *job)

    def _read_frame(self, timestep: Timestep) -> Mapping[str, Any]:
        return self._reader.read(timestep)

    def _analyse(self, collected: dict[str, np.ndarray]) -> DeltaResults:
        states, step = [], spacing(self.frames, self.replicas)
        for number, name in enumerate(self._names):
            rows = self._which == number
            own = {entry: stack[rows] for entry, stack in collected.items()}
            states.append(State(name, self._reader, own, self.frames[rows], step))
        collected.clear()
        return self._compare(states, {})

    def _compare(self, states: list[State], more: Mapping[str, Any]) -> DeltaResults:
        """The results for two `states`, with `more` entries."""
        reader = self._reader
        states = [s._replace(frames=s.frames[drop_repeats(s.collected)]) for s in states]
        replicas = [state.collected["replicas"] for state in states]
        series = superposed(states[0], states[1], self._align_states == "together")
        samples, described = {}, {}
        for state, own, runs in zip(states, series, replicas, strict=True):
            sample = node_sample(reader, own, state.frames, runs)
            samples[state.name] = sample._replace(
                timeline=replace(sample.timeline, step=state.step)
            )
            described[state.name] = state.reader.describe(state.frames, own)
            described[state.name]["fit"] = measure_fit(reader, own)
        first, second = described.values()
        if states[1].reader is not reader:
            del second["structure"]  # its residues are not those that the labels name
        entries: dict[str, Any] = first | {
            "nodes": _with_pooled_rmsf(first["nodes"], second["nodes"]),
            "node_contacts": np.unique(
                np.concatenate([first["node_contacts"], second["node_contacts"]]), axis=0
            ),
            "contact_rule": first["contact_rule"] + ", in either state",
            "fit": _worse_fit(first["fit"], second["fit"]),
            "state_frames": {state.name: state.frames for state in states},
            **more,
            "parameters": reader.parameters
            | {"equal_frames": self._equal_frames, "align_states": self._align_states}
            | errors_from(self._options.blocks)
            | more.get("parameters", {}),
        }
        if entries["fit"]:
            warn_of_fit(entries["fit"], reader.weighted)
        pairs = chosen_pairs(self._pairs, entries)
        layout = Layout.choose(len(reader.nodes), pairs, reader.between)
        estimates = estimate_states(
            plan_states(samples, layout, self._options),
            replace(self._execution, verbose=self._verbose),
            equal_frames=self._equal_frames,
        )
        return DeltaResults._of(estimates, described, entries)


def spacing(frames: np.ndarray, replicas: np.ndarray) -> int:
    """The usual step between these frames, in which the Theiler window is counted."""
    return Timeline.sorted(len(frames), frames, replicas)[0].step


def _with_pooled_rmsf(first: dict[str, Any], second: dict[str, Any]) -> dict[str, Any]:
    """The first state's nodes. A difference depends on how mobile they are in both."""
    if "rmsf" not in first:
        return first
    return first | {"rmsf": np.sqrt((first["rmsf"] ** 2 + second["rmsf"] ** 2) / 2)}


def _worse_fit(*fits: dict[str, Any] | None) -> dict[str, Any] | None:
    return max(fits, key=lambda fit: (not fit["core"], fit["matters"], fit["share"]) if fit else ())
