"""One pass over the frames of a trajectory, on any backend."""

import copy
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from functools import cache
from types import SimpleNamespace
from typing import Any

import numpy as np
from MDAnalysis import Universe, __version__
from MDAnalysis.analysis.backends import BackendSerial
from MDAnalysis.analysis.base import AnalysisBase
from MDAnalysis.analysis.results import Results, ResultsGroup
from MDAnalysis.coordinates.timestep import Timestep

from ...common.errors import InputError, import_extra, listing, warn
from ...common.memory import concatenated, large_array
from ...common.progress import bar_style
from ...estimators.inputs.fairness import unsettled_rows
from ...estimators.inputs.frames import Discard, Frames, check_discard, given_weights
from ...estimators.inputs.sample import Sample
from ...io.tables.weights import WeightFiles
from ...structure.contacts.graph_contacts import SAMPLE_FRAMES, Sampler, Snapshot
from ...structure.frames import (
    READ_ERRORS,
    chosen_frames,
    even_sample,
    reading,
    replica_numbers,
    unreadable_frame,
)
from ...structure.node_reader import NodeReader
from ...structure.times import has_times, known_times, times_of, warn_of_uneven_times

BACKENDS = ("serial", "multiprocessing", "dask")
Replicas = Sequence[Hashable] | np.ndarray | None
Weights = Sequence[float] | np.ndarray | WeightFiles | None
FrameReader = Callable[[Timestep], Mapping[str, Any]]


class Collected(dict[str, np.ndarray]):
    """Arrays with a row per frame, among them its number, its time and its replica."""

    def __init__(self, stacks: Mapping[str, np.ndarray], snapshots: Mapping[int, Snapshot]) -> None:
        super().__init__(stacks)
        self.snapshots = snapshots

    def at(self, rows: np.ndarray) -> "Collected":
        """A copy of these rows."""
        rows = np.arange(len(self["frames"]))[rows]
        stacks = {
            name: own.take(rows, 0, large_array((len(rows), *own.shape[1:]), own.dtype), "clip")
            for name, own in self.items()
        }
        return Collected(stacks, self.snapshots)


class Source:
    """A trajectory, where its replicas begin, and how much each frame counts."""

    def __init__(
        self,
        universe: Universe,
        replicas: Replicas = None,
        discard: Discard = None,
        weights: Weights = None,
    ) -> None:
        check_discard(discard)
        with reading(universe) as trajectory:
            self.given_replicas = numbered_replicas(replicas, len(trajectory))
        if not isinstance(weights, WeightFiles | None):
            weights = given_weights(weights, len(trajectory))
        self.universe, self.discard, self.weights = universe, discard, weights

    @property
    def files(self) -> dict[str, Any]:
        """The names of the files, for ``results.parameters``."""
        trajectory = self.universe.trajectory
        files = np.atleast_1d(getattr(trajectory, "filenames", trajectory.filename))
        given = (self.universe.filename, *files)
        names = [None if own is None else str(getattr(own, "name", own)) for own in given]
        return {"topology": names[0], "trajectories": names[1:]}

    @property
    def parameters(self) -> dict[str, Any]:
        """How the frames were chosen and read, for ``results.parameters``."""
        return frame_parameters(self.discard, self.weights) | {"mdanalysis_version": __version__}

    @property
    def file_list(self) -> list[str]:
        """The topology and the trajectories, as far as they are files."""
        topology, trajectories = self.files.values()
        return list(filter(None, [topology, *trajectories]))

    def frames(self, *choice: Any) -> np.ndarray:
        """The frames to analyse, of those that `start`, `stop`, `step` and `frames` choose."""
        return self.record(*choice).drawn().analysed

    def record(self, *choice: Any, reader: NodeReader | None = None) -> Frames:
        """The chosen frames, with their weights and without the start of each replica.

        ``discard="auto"`` goes by the nodes of `reader`, or else by the residues.
        """
        trajectory = self.universe.trajectory
        chosen, every = chosen_frames(trajectory, *choice), np.arange(len(trajectory))
        replicas = self.replicas_of(every)
        _warn_of_uneven_cut(replicas, *choice[:3])

        @cache
        def times() -> np.ndarray:
            return self.times(every)

        weights = self.weights
        if isinstance(weights, WeightFiles):
            weights = weights.of(times(), replicas)
        record = Frames.of(chosen, replicas[chosen]).discarding(
            self.discard, replicas, times, lambda frames: self._unsettled(frames, reader)
        )
        return record.weighted(
            None if weights is None else given_weights(weights, len(every))[chosen]
        )

    def times(self, frames: np.ndarray) -> np.ndarray:
        """The time of each of these frames in ps, or NaN if the files hold none."""
        with reading(self.universe) as trajectory:
            return times_of(trajectory, frames, self.replicas_of(frames))

    def _unsettled(self, frames: np.ndarray, reader: NodeReader | None) -> int:
        """It takes a pass of its own, as the contacts and the fit must not see those frames."""
        if reader is None or not (reader.angular or reader.fit is not None):
            reader = NodeReader(self.universe, align="weighted")
        read = self.read(frames, [reader.read])
        series = reader.series(read, read["frames"], must_move=False)
        timing: dict[str, Any] = {name: read[name] for name in ("frames", "replicas")}
        return unsettled_rows(
            *Sample.of(series.values, periods=series.period, drop_repeats=False, **timing)
        )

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

        `backend` holds keywords of ``AnalysisBase.run``. Frames of zeros get no row.
        """
        kind = backend.get("backend")
        if kind == "dask":
            import_extra("dask", "dask")
        if serial := kind in (None, "serial") or isinstance(kind, BackendSerial):
            bar = backend.get("progressbar_kwargs") or {}
            backend["progressbar_kwargs"] = {"desc": "Reading", **bar_style()} | bar
        wanted = {frame for own in sampled for frame in even_sample(own, SAMPLE_FRAMES).tolist()}
        with reading(self.universe) as trajectory:
            job = _Pass(trajectory, readers, sampler, wanted)
            job.run(frames=frames, verbose=verbose and serial, **backend)
            times = known_times(job.times) if has_times(trajectory) else np.nan * job.times
        if empty := sorted(job.results.empty):
            if len(empty) == len(frames):
                raise InputError("All coordinates are 0 in every frame. Check the trajectory.")
            warn(f"Left out frame {listing(empty)}, in which all coordinates are 0 (a crash?).")
        full = ~np.isin(frames, empty)
        known = {"frames": frames, "times": times, "replicas": self.replicas_of(frames)}
        known = {name: column[full] for name, column in (known | {"clock": job.times}).items()}
        warn_of_uneven_times(known["frames"], known["times"], known["replicas"])
        return Collected(job.results.pop("stacks") | known, job.results.snapshots)


def frame_parameters(discard: Discard, weights: Weights) -> dict[str, Any]:
    """What ``results.parameters`` says of these options. The weights are in ``frame_table``."""
    given: dict[str, Any] = {"discard": discard, "frame_weights": None if weights is None else True}
    if isinstance(weights, WeightFiles):
        given |= {
            "weight_files": list(weights.paths),
            "weight_columns": weights.columns,
            "weight_kind": weights.kind,
            "bias_temperature": weights.temperature,
        }
    return {name: value for name, value in given.items() if value is not None}


def _warn_of_uneven_cut(
    replicas: np.ndarray, start: int | None = None, stop: int | None = None, step: int | None = None
) -> None:
    sizes = np.bincount(replicas)
    left = np.bincount(replicas[start : stop : -1 if (step or 1) < 0 else 1], minlength=len(sizes))
    if 0 < (whole := (left == sizes).sum()) < len(sizes) or not left.all():
        given = [f"`{name}={n}`" for name, n in (("start", start), ("stop", stop)) if n]
        warn(
            f"{' and '.join(given)} count{'s' * (len(given) == 1)} through all replicas as if they "
            f"were one run. Of the {len(sizes)} replicas, that leaves {np.count_nonzero(left)}, "
            f"{whole} of them whole."
            + " To leave out the start of each, use `discard=`."
            * bool(start)
        )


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
        filled = part.n_frames - len(part.results.empty)
        part.results.stacks = {name: own[:filled] for name, own in part.results.stacks.items()}
        return SimpleNamespace(frames=part.frames, times=part.times, results=part.results)

    def _prepare(self) -> None:
        self.results.update(stacks={}, snapshots={}, empty=[])

    def _single_frame(self) -> None:
        stacks, frame = self.results["stacks"], self._ts.frame
        empty = self.results["empty"]
        if _is_empty(self._ts.positions):
            empty.append(frame)
            return
        for read in self._readers:
            for name, value in read(self._ts).items():
                if name not in stacks:
                    shape, dtype = np.shape(value), np.asarray(value).dtype
                    stacks[name] = large_array((self.n_frames, *shape), dtype)
                stacks[name][self._frame_index - len(empty)] = value
        if frame in self._sampled:
            self.results["snapshots"][frame] = self._sampler(self._ts)

    def _get_aggregator(self) -> ResultsGroup:
        def merged(parts: list[dict[int, Snapshot]]) -> dict[int, Snapshot]:
            return {frame: own for part in parts for frame, own in part.items()}

        return ResultsGroup(
            {"stacks": _concatenated, "snapshots": merged, "empty": ResultsGroup.flatten_sequence}
        )


def _is_empty(positions: np.ndarray) -> bool:
    """A crash can leave a frame that was reserved and never written."""
    return len(positions) > 1 and not (positions[-1, 0] or positions.any())


def _concatenated(parts: list[dict[str, np.ndarray]]) -> dict[str, np.ndarray]:
    parts = [part for part in parts if part] or [{}]
    if len(parts) == 1:
        return parts[0]
    return {name: concatenated([part.pop(name) for part in parts]) for name in list(parts[0])}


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
