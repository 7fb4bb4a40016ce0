"""`DeltaNMI.between`: the two states are two Universes."""

import copy
from collections.abc import Hashable, Iterable, Sized
from typing import Any, Self

import numpy as np
from MDAnalysis import AtomGroup, Universe

from ...common.errors import InputError
from ...estimators.nmi.plan import in_state
from ...structure.frames import chosen_frames, reading
from ...structure.node_reader import NodeReader
from ...structure.topology.matching import MatchedReader, match
from ...structure.topology.selection import Selection, universe_of
from ..base.frame_states import States
from ..base.replicas import numbered_replicas
from .analysis import DeltaNMI, spacing
from .results import DeltaResults
from .superposed import State


class TwoSystems(DeltaNMI):
    """The collector reads the first system, and a copy of it then reads the second."""

    _kept_from_workers = ("_execution", "_second", "_second_atoms")

    def __init__(
        self,
        first: Universe | AtomGroup,
        second: Universe | AtomGroup,
        select: Selection | None,
        names: list[Hashable],
        *,
        replicas: Any = None,
        **options: Any,
    ) -> None:
        if isinstance(select, AtomGroup) and universe_of(first) is not universe_of(second):
            raise InputError(
                "An AtomGroup belongs to one system only. Give `select=` as text, or give "
                "DeltaNMI.between an AtomGroup of each system."
            )
        self._names, self._second_atoms = names, second
        replicas = replicas if _is_pair(replicas) else (replicas, replicas)
        with reading(universe_of(second)) as trajectory, in_state(names[1]):
            self._second_replicas = numbered_replicas(replicas[1], len(trajectory))
        super().__init__(first, select, states=(), replicas=replicas[0], **options)

    def _take_states(self, states: States) -> None:
        """Every frame of a system is in its state."""

    def _new_reader(
        self, atoms: Universe | AtomGroup, select: Selection | None, geometry: dict[str, Any]
    ) -> NodeReader:
        readers = []
        for name, system in zip(self._names, (atoms, self._second_atoms), strict=True):
            with in_state(name):
                readers.append(MatchedReader(system, select, **geometry))
        self._unmatched, self._renamed = match(readers[0], readers[1], geometry["align"])
        self._second = readers[1]
        return readers[0]

    def run(  # type: ignore[override]
        self,
        start: int | None = None,
        stop: int | None = None,
        step: int | None = None,
        frames: Iterable | None = None,
        *args: Any,
        **options: Any,
    ) -> Self:
        """Analyse the same frames of both systems; see `FrameCollector.run`."""
        if frames is not None and not isinstance(frames, slice):
            frames = list(frames)
        with reading(self._second.residues.universe) as trajectory, in_state(self._names[1]):
            self._second_frames = chosen_frames(trajectory, start, stop, step, frames)
        return super().run(start, stop, step, frames, *args, **options)

    def _plan(self, frames: np.ndarray) -> np.ndarray:
        self._check_job([frames, self._second_frames])
        return frames

    def _analyse(self, collected: dict[str, np.ndarray]) -> DeltaResults:
        other, frames = copy.copy(self), self._second_frames
        other._reader, other._universe = self._second, self._second.residues.universe
        other._trajectory, other._given_replicas = other._universe.trajectory, self._second_replicas
        read = (
            (self._reader, collected, self.frames),
            (self._second, other._collect(frames)[0], frames),
        )
        states = [
            State(name, reader, own, numbers, spacing(numbers, own["replicas"]))
            for name, (reader, own, numbers) in zip(self._names, read, strict=True)
        ]
        files = getattr(other._trajectory, "filenames", [other._trajectory.filename])
        files = [str(file) for file in (other._universe.filename, *files) if file is not None]
        matching = {
            "unmatched": dict(zip(self._names, self._unmatched, strict=True)),
            "renamed": self._renamed,
            "parameters": {"second_system": files},
        }
        return self._compare(states, matching)


def _is_pair(replicas: Any) -> bool:
    """Whether there is an entry for each system, as opposed to one list for both."""
    return (
        isinstance(replicas, list | tuple)
        and len(replicas) == 2
        and all(
            own is None or (isinstance(own, Sized) and not isinstance(own, str)) for own in replicas
        )
    )
