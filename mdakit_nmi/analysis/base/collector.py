"""The one frame collector under every analysis."""

import copy
from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, Any, Self, TypeVar

import numpy as np
from MDAnalysis import Universe
from MDAnalysis.analysis.base import AnalysisBase
from MDAnalysis.coordinates.timestep import Timestep

from ..._version import __version__
from ...common.compile_notice import announced_compiling
from ...common.errors import InputError, recorded_warnings
from ...common.files import PathLike
from ...estimators.inputs.frames import Discard, Frames
from ...structure.node_reader import NodeReader
from .matrix_results import MatrixResults
from .saved_results import SavedResults
from .source import BACKENDS, Collected, FrameReader, Replicas, Source, Weights

if TYPE_CHECKING:
    import networkx as nx

_Method = TypeVar("_Method", bound=Callable)


def of_the_results(method: Callable) -> Callable[[_Method], _Method]:
    """For a shortcut to a `method` of the results, which is documented there."""

    def documented(shortcut: _Method) -> _Method:
        shortcut.__doc__ = method.__doc__
        return shortcut

    return documented


class FrameCollector(AnalysisBase):
    """Stack what `_read_frame` gives for each frame, on any backend, and pass it to `_analyse`.

    Subclasses set up inside ``with recorded_warnings() as self._setup_warnings:``, so that what
    they say then is kept with the results.

    Attributes
    ----------
    frames, times, replicas : (n_frames,) arrays
        The number, the time and the replica of each analysed frame.
    """

    _analysis_algorithm_is_parallelizable = True
    # Attributes that worker processes do not need, or that cannot be pickled.
    _kept_from_workers: tuple[str, ...] = ()
    # Why the method cannot take weights, and what to do; empty if it can.
    _unweighted = ""
    _record: Frames

    def __init__(
        self,
        universe: Universe,
        *,
        replicas: Replicas = None,
        discard: Discard = None,
        frame_weights: Weights = None,
        verbose: bool = False,
    ) -> None:
        if frame_weights is not None and self._unweighted:
            raise InputError(f"`frame_weights=` does not apply, because {self._unweighted}")
        self._source, self._universe = Source(universe, replicas, discard, frame_weights), universe
        super().__init__(universe.trajectory, verbose=verbose)
        self._setup_warnings: list[str] = []

    @classmethod
    def get_supported_backends(cls) -> tuple[str, ...]:
        """Name the ways in which `run` can read the frames.

        Returns
        -------
        tuple of str
            The values that ``backend=`` takes.

        Examples
        --------
        >>> NMIAnalysis.get_supported_backends()
        ('serial', 'multiprocessing', 'dask')
        """
        return BACKENDS

    def _drawn(self, record: Frames) -> Frames:
        """Without the frames that their weights pass over."""
        return record.drawn()

    def _plan(self, frames: np.ndarray) -> np.ndarray:
        """Before anything is read: refuse what cannot work, and give the frames to read."""
        return frames

    def _read_frame(self, timestep: Timestep) -> Mapping[str, Any]:
        """Arrays or numbers to keep, of the same shapes in every frame. May run in a worker."""
        raise NotImplementedError

    def _analyse(self, collected: Collected) -> SavedResults:
        """Make the results from the stacked output of `_read_frame`, in the order of `frames`."""
        raise NotImplementedError

    def _collect(self) -> Collected:
        light = copy.copy(self)
        light.__dict__.update(
            dict.fromkeys([*self._kept_from_workers, "_backend", "_record", "results"])
        )
        return self._source.read(self.frames, [light._read_frame], **self._backend)

    def _read_planned(self) -> Collected:
        """Plan and read, and note in the record what became of each frame."""
        self.frames = self._plan(self._record.analysed)
        self.n_frames, self.replicas = len(self.frames), self._source.replicas_of(self.frames)
        self._record = self._record.only(self.frames, "state")
        collected = self._collect()
        if len(collected["frames"]) < self.n_frames:  # the plan may have seen the empty frames
            self._record = self._record.only(collected["frames"], "empty")
            del collected
            return self._read_planned()
        self._record = self._record.timed(self.frames, collected["times"])
        self.times = collected["clock"]
        return collected

    def run(
        self,
        start: int | None = None,
        stop: int | None = None,
        step: int | None = None,
        frames: Iterable | None = None,
        verbose: bool | None = None,
        n_workers: int | None = None,
        n_parts: int | None = None,
        backend: Any = None,
        *,
        unsupported_backend: bool = False,
        progressbar_kwargs: dict | None = None,
    ) -> Self:
        """Analyse the trajectory. A run that fails leaves earlier results in place.

        Parameters
        ----------
        start, stop, step : int, optional
            These choose the frames as a Python slice does. By default all frames are analysed.
        frames : list of int or bool, optional
            The frame numbers, or a mask with one entry per frame, in place of a slice.
        verbose : bool, optional
            Whether to show progress bars. By default the analysis's own setting holds.
        n_workers : int, optional
            This many processes read frames. The computation that follows runs on the analysis's
            `n_jobs` threads.
        n_parts : int, optional
            The frames are divided into this many parts. By default each worker gets one.
        backend : {"serial", "multiprocessing", "dask"} or a backend object, optional
            It shares out the reading. By default this process reads all frames.
        unsupported_backend : bool
            Whether to accept a backend class of your own.
        progressbar_kwargs : dict, optional
            They are passed to the progress bar of a serial run.

        Returns
        -------
        self
            The analysis, whose ``results`` are filled.

        Examples
        --------
        >>> analysis = NMIAnalysis(universe, "resid 1:20").run(start=10, step=2)
        >>> len(analysis.results.frames)
        44
        """
        run = copy.copy(self)
        run._trajectory = self._universe.trajectory
        run._verbose = self._verbose if verbose is None else verbose
        frames = frames if frames is None or isinstance(frames, slice) else list(frames)
        run._choice = start, stop, step, frames
        run._backend = {
            "verbose": run._verbose,
            "backend": backend,
            "n_workers": n_workers,
            "n_parts": n_parts,
            "unsupported_backend": unsupported_backend,
            "progressbar_kwargs": progressbar_kwargs,
        }
        with recorded_warnings() as messages, announced_compiling(run._verbose):
            record = run._source.record(*run._choice, reader=getattr(run, "_reader", None))
            sliced = run._trajectory.check_slice_indices(start, stop, step)
            run.start, run.stop, run.step = sliced if frames is None else (None, None, None)
            run._record = run._drawn(record)
            results = run._analyse(run._read_planned())
        results.parameters = {
            **self._source.files,
            "start": run.start,
            "stop": run.stop,
            "step": run.step,
            "n_frames": run.n_frames,
        } | results.get("parameters", {})
        if self._source.given_replicas is not None:
            results.parameters["replicas"] = len(np.unique(run.replicas))
        results.parameters |= self._source.parameters
        results.setdefault("frames", run.frames)
        results.setdefault("frame_table", run._record.only(results.frames, "repeat").table())
        results.warnings = list(dict.fromkeys([*self._setup_warnings, *messages]))
        results.package_version = __version__
        self.__dict__.update(vars(run), results=results, _verbose=self._verbose)
        return self

    def _finished(self) -> Any:
        if not isinstance(self.results, SavedResults):
            raise InputError(
                f"There are no results yet. Call {type(self).__name__}(...).run() first."
            )
        return self.results

    @of_the_results(SavedResults.save)
    def save(self, path: PathLike) -> None:
        self._finished().save(path)

    @of_the_results(SavedResults.plot)
    def plot(self, ax: Any = None, **options: Any) -> Any:
        return self._finished().plot(ax, **options)


class NodeCollector(FrameCollector):
    """An analysis of the `Ensemble` that its `_reader` gives."""

    _reader: NodeReader

    def _collect(self, *others: FrameReader) -> Collected:
        reader, frames = self._reader, self.frames
        readers = [reader.read, *others]
        return self._source.read(frames, readers, reader.sampler, [frames], **self._backend)

    @of_the_results(MatrixResults.report)
    def report(self, path: PathLike, **options: Any) -> None:
        self._finished().report(path, **options)


class MatrixCollector(NodeCollector):
    """An analysis whose results are `MatrixResults`."""

    results: MatrixResults

    @of_the_results(MatrixResults.to_networkx)
    def to_networkx(
        self, threshold: float = 0.0, contacts: bool = True, **options: Any
    ) -> "nx.Graph":
        return self._finished().to_networkx(threshold, contacts, **options)
