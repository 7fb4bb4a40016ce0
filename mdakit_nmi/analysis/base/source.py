"""One pass over the frames of a trajectory, on any backend."""

import copy
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from types import SimpleNamespace
from typing import Any

import numpy as np
from MDAnalysis import Universe
from MDAnalysis.analysis.backends import BackendSerial
from MDAnalysis.analysis.base import AnalysisBase
from MDAnalysis.analysis.results import Results, ResultsGroup
from MDAnalysis.coordinates.timestep import Timestep

from ...common.errors import InputError, import_extra
from ...structure.contacts.graph_contacts import SAMPLE_FRAMES, Sampler, Snapshot
from ...structure.frames import (
    READ_ERRORS,
    chosen_frames,
    even_sample,
    reading,
    replica_numbers,
    unreadable_frame,
)

BACKENDS = ("serial", "multiprocessing", "dask")
Replicas = Sequence[Hashable] | np.ndarray | None
FrameReader = Callable[[Timestep], Mapping[str, Any]]


class Collected(dict[str, np.ndarray]):
    """Arrays with a row per frame, among them its number, its time and its replica."""

    def __init__(self, stacks: Mapping[str, np.ndarray], snapshots: Mapping[int, Snapshot]) -> None:
        super().__init__(stacks)
        self.snapshots = snapshots

    def at(self, rows: np.ndarray) -> "Collected":
        """A copy of these rows."""
        return Collected({name: stack[rows] for name, stack in self.items()}, self.snapshots)


class Source:
    """A trajectory, and where its replicas begin."""

    def __init__(self, universe: Universe, replicas: Replicas = None) -> None:
        with reading(universe) as trajectory:
            self.given_replicas = numbered_replicas(replicas, len(trajectory))
        self.universe = universe

    @property
    def files(self) -> dict[str, Any]:
        """The names of the files, for ``results.parameters``."""
        trajectory = self.universe.trajectory
        files = np.atleast_1d(getattr(trajectory, "filenames", trajectory.filename))
        given = (self.universe.filename, *files)
        names = [None if own is None else str(getattr(own, "name", own)) for own in given]
        return {"topology": names[0], "trajectories": names[1:]}

    @property
    def file_list(self) -> list[str]:
        """The topology and the trajectories, as far as they are files."""
        topology, trajectories = self.files.values()
        return list(filter(None, [topology, *trajectories]))

    def frames(self, *choice: Any) -> np.ndarray:
        """The frames that `start`, `stop`, `step` and `frames` choose."""
        return chosen_frames(self.universe.trajectory, *choice)

    def replicas_of(self, frames: np.ndarray) -> np.ndarray:
        """The replica of each of these frames: as the user gave it, or else its file."""
        trajectory = self.universe.trajectory
        if self.given_replicas is None:
            return replica_numbers(trajectory, frames)
        if len(self.given_replicas) != len(trajectory):
            raise InputError(
                f"`replicas=` describes {len(self.given_replicas)} frames, but the trajectory has "
                f"changed to {len(trajectory)}. Set up the analysis again."
            )
        return self.given_replicas[frames]

    def read(
        self,
        frames: np.ndarray,
        readers: Sequence[FrameReader],
        sampler: Sampler | None = None,
        sampled: Iterable[np.ndarray] = (),
        *,
        verbose: bool = False,
        **backend: Any,
    ) -> Collected:
        """Stack what the `readers` give, and take snapshots of each `sampled` set of frames.

        `backend` holds keywords of ``AnalysisBase.run``.
        """
        kind = backend.get("backend")
        if kind == "dask":
            import_extra("dask", "dask")
        if serial := kind in (None, "serial") or isinstance(kind, BackendSerial):
            bar = backend.get("progressbar_kwargs") or {}
            backend["progressbar_kwargs"] = {"desc": "Reading"} | bar
        wanted = {frame for own in sampled for frame in even_sample(own, SAMPLE_FRAMES).tolist()}
        with reading(self.universe) as trajectory:
            job = _Pass(trajectory, readers, sampler, wanted)
            job.run(frames=frames, verbose=verbose and serial, **backend)
        known = {"frames": frames, "times": job.times, "replicas": self.replicas_of(frames)}
        return Collected(job.results.pop("stacks") | known, job.results.snapshots)


class _Pass(AnalysisBase):
    """All that a worker process needs, and no more."""

    _analysis_algorithm_is_parallelizable = True

    def __init__(
        self, trajectory: Any, readers: Sequence[FrameReader], sampler: Any, sampled: set[int]
    ) -> None:
        super().__init__(trajectory)
        self._readers, self._sampler, self._sampled = readers, sampler, sampled

    @classmethod
    def get_supported_backends(cls) -> tuple[str, ...]:
        return BACKENDS

    def _compute(self, indexed_frames: np.ndarray, *args: Any, **kwargs: Any) -> SimpleNamespace:
        # The serial backend runs every part on one object, so each part needs its own copy.
        part = copy.copy(self)
        part.results, part._frame_index = Results(), -1
        try:
            AnalysisBase._compute(part, indexed_frames, *args, **kwargs)
        except READ_ERRORS as error:
            frame = indexed_frames[min(part._frame_index + 1, len(indexed_frames) - 1), 1]
            raise unreadable_frame(frame, error, self._trajectory) from error
        return SimpleNamespace(frames=part.frames, times=part.times, results=part.results)

    def _prepare(self) -> None:
        self.results.update(stacks={}, snapshots={})

    def _single_frame(self) -> None:
        stacks, frame = self.results["stacks"], self._ts.frame
        for read in self._readers:
            for name, value in read(self._ts).items():
                if name not in stacks:
                    shape, dtype = np.shape(value), np.asarray(value).dtype
                    stacks[name] = np.empty((self.n_frames, *shape), dtype)
                stacks[name][self._frame_index] = value
        if frame in self._sampled:
            self.results["snapshots"][frame] = self._sampler(self._ts)

    def _get_aggregator(self) -> ResultsGroup:
        def merged(parts: list[dict[int, Snapshot]]) -> dict[int, Snapshot]:
            return {frame: own for part in parts for frame, own in part.items()}

        return ResultsGroup(lookup={"stacks": _concatenated, "snapshots": merged})


def _concatenated(parts: list[dict[str, np.ndarray]]) -> dict[str, np.ndarray]:
    return {name: np.concatenate([part.pop(name) for part in parts]) for name in list(parts[0])}


def numbered_replicas(replicas: Replicas, length: int) -> np.ndarray | None:
    """The replica of each of `length` frames, counted from 0 in order of appearance.

    `replicas` is one label per frame, or the number of frames in each replica.
    """
    if replicas is None:
        return None
    forms = (
        f"Give one label for each of the trajectory's {length} frames, analysed or not, or the "
        "number of frames in each replica."
    )
    try:
        given = np.asarray(replicas)
        if given.ndim != 1 or (given != given).any():
            raise ValueError
        _, firsts, numbers = np.unique(given, return_index=True, return_inverse=True)
    except (TypeError, ValueError):
        raise InputError(f"replicas must be a flat list without missing values. {forms}") from None
    if len(given) == length:
        return np.argsort(np.argsort(firsts))[numbers]
    if given.dtype.kind not in "iu" or (given < 1).any():
        raise InputError(f"replicas has {len(given)} labels. {forms}")
    if given.sum() != length:
        raise InputError(
            f"replicas has {len(given)} numbers, which add up to {given.sum()}. {forms}"
        )
    return np.repeat(np.arange(len(given)), given.astype(int))
