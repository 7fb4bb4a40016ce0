"""The one frame collector under every analysis."""

import copy
from collections.abc import Iterable, Mapping
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from MDAnalysis import Universe
from MDAnalysis.analysis.backends import BackendSerial
from MDAnalysis.analysis.base import AnalysisBase
from MDAnalysis.analysis.results import Results, ResultsGroup
from MDAnalysis.coordinates.timestep import Timestep

from ..._version import __version__
from ...common.compile_notice import announced_compiling
from ...common.errors import InputError, import_extra, recorded_warnings
from ...common.files import PathLike
from ...estimators.inputs.ties import distinct_frames
from ...structure.frames import (
    READ_ERRORS,
    chosen_frames,
    reading,
    replica_numbers,
    unreadable_frame,
)
from .matrix_results import MatrixResults
from .replicas import Replicas, numbered_replicas
from .saved_results import SavedResults

if TYPE_CHECKING:
    import networkx as nx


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

    def __init__(
        self, universe: Universe, *, replicas: Replicas = None, verbose: bool = False
    ) -> None:
        with reading(universe) as trajectory:
            super().__init__(trajectory, verbose=verbose)
        self._given_replicas = numbered_replicas(replicas, len(trajectory))
        self._universe = universe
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
        return ("serial", "multiprocessing", "dask")

    def _replicas_of(self, frames: np.ndarray) -> np.ndarray:
        """The replica of each of these frames: as the user gave it, or else its file."""
        if self._given_replicas is None:
            return replica_numbers(self._trajectory, frames)
        if len(self._given_replicas) != len(self._trajectory):
            raise InputError(
                f"`replicas=` describes {len(self._given_replicas)} frames, but the trajectory has "
                f"changed to {len(self._trajectory)}. Set up the analysis again."
            )
        return self._given_replicas[frames]

    def _plan(self, frames: np.ndarray) -> np.ndarray:
        """Before anything is read: refuse what cannot work, and give the frames to read."""
        return frames

    def _read_frame(self, timestep: Timestep) -> Mapping[str, Any]:
        """Arrays or numbers to keep, of the same shapes in every frame. May run in a worker."""
        raise NotImplementedError

    def _analyse(self, collected: dict[str, np.ndarray]) -> SavedResults:
        """Make the results from the stacked output of `_read_frame`, in the order of `frames`.

        ``collected["replicas"]`` is the replica of each row.
        """
        raise NotImplementedError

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
        if backend == "dask":
            import_extra("dask", "dask")
        run = copy.copy(self)
        run._trajectory = self._universe.trajectory
        run._verbose = self._verbose if verbose is None else verbose
        run._backend_options = {
            "backend": backend,
            "n_workers": n_workers,
            "n_parts": n_parts,
            "unsupported_backend": unsupported_backend,
            "progressbar_kwargs": progressbar_kwargs,
        }
        with recorded_warnings() as messages, announced_compiling(run._verbose):
            chosen = chosen_frames(run._trajectory, start, stop, step, frames)
            sliced = run._trajectory.check_slice_indices(start, stop, step)
            run.start, run.stop, run.step = sliced if frames is None else (None, None, None)
            run.frames = run._plan(chosen)
            run.n_frames = len(run.frames)
            run.replicas = run._replicas_of(run.frames)
            collected, run.times = run._collect(run.frames)
            results = run._analyse(collected)
        files = np.atleast_1d(getattr(run._trajectory, "filenames", run._trajectory.filename))
        results.parameters = {
            "topology": _file_name(self._universe.filename),
            "trajectories": [_file_name(file) for file in files],
            "start": run.start,
            "stop": run.stop,
            "step": run.step,
            "n_frames": run.n_frames,
        } | results.get("parameters", {})
        if self._given_replicas is not None:
            results.parameters["replicas"] = len(np.unique(run.replicas))
        results.setdefault("frames", run.frames)
        results.warnings = list(dict.fromkeys([*self._setup_warnings, *messages]))
        results.package_version = __version__
        self.__dict__.update(vars(run), results=results, _verbose=self._verbose)
        return self

    def _collect(self, frames: np.ndarray) -> tuple[dict[str, np.ndarray], np.ndarray]:
        """Read `frames` on this run's backend; gives the stacked values and the times."""
        options = dict(self._backend_options)
        serial = options["backend"] in (None, "serial") or isinstance(
            options["backend"], BackendSerial
        )
        if serial:
            options["progressbar_kwargs"] = {"desc": "Reading"} | (
                options["progressbar_kwargs"] or {}
            )
        reader = copy.copy(self)
        reader.__dict__.update(dict.fromkeys([*self._kept_from_workers, "_backend_options"]))
        reader.results = Results()
        with reading(self._universe):
            AnalysisBase.run(reader, frames=frames, verbose=self._verbose and serial, **options)
        return reader.results.collected | {"replicas": self._replicas_of(frames)}, reader.times

    def _compute(self, indexed_frames: np.ndarray, *args: Any, **kwargs: Any) -> SimpleNamespace:
        # The serial backend runs every part on one object, so each part needs its own copy.
        part = copy.copy(self)
        part.results, part._frame_index = Results(), -1
        try:
            AnalysisBase._compute(part, indexed_frames, *args, **kwargs)
        except READ_ERRORS as error:
            frame = indexed_frames[min(part._frame_index + 1, len(indexed_frames) - 1), 1]
            raise unreadable_frame(frame, error) from error
        return SimpleNamespace(frames=part.frames, times=part.times, results=part.results)

    def _prepare(self) -> None:
        self._stacks: dict[str, np.ndarray] = {}
        self.results.collected = self._stacks

    def _single_frame(self) -> None:
        for name, value in self._read_frame(self._ts).items():
            if name not in self._stacks:
                shape, dtype = np.shape(value), np.asarray(value).dtype
                self._stacks[name] = np.empty((self.n_frames, *shape), dtype)
            self._stacks[name][self._frame_index] = value

    def _get_aggregator(self) -> ResultsGroup:
        return ResultsGroup(lookup={"collected": _concatenated})

    def _finished(self) -> Any:
        if not isinstance(self.results, SavedResults):
            raise InputError(
                f"There are no results yet. Call {type(self).__name__}(...).run() first."
            )
        return self.results

    def save(self, path: PathLike) -> None:
        """Write the results to one ``.npz`` file, which `mdakit_nmi.load` reads.

        Parameters
        ----------
        path : path
            The file to write.

        Examples
        --------
        >>> NMIAnalysis(universe, "resid 1:20").run().save("nmi.npz")
        """
        self._finished().save(path)

    def plot(self, ax: Any = None, **options: Any) -> Any:
        """Draw the main result.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            The axes to draw on. By default a new figure is made.
        **options
            They are passed to the ``plot`` method of the results.

        Returns
        -------
        matplotlib.axes.Axes

        Examples
        --------
        >>> axes = NMIAnalysis(universe, "resid 1:20").run().plot()
        """
        return self._finished().plot(ax, **options)


class MatrixCollector(FrameCollector):
    """An analysis whose results are `MatrixResults`."""

    results: MatrixResults

    def to_networkx(
        self, threshold: float = 0.0, contacts: bool = True, **options: Any
    ) -> "nx.Graph":
        """Make the graph of the results.

        Parameters
        ----------
        threshold : float
            Only pairs with a coupling above this get an edge.
        contacts : bool
            Only pairs whose residues touch get an edge.
        **options
            These go to ``results.to_networkx``, such as ``weights="excess"``.

        Returns
        -------
        networkx.Graph
            Its nodes are the labels; see `MatrixResults.to_networkx`.

        Examples
        --------
        >>> len(NMIAnalysis(universe, "resid 1:20").run().to_networkx())
        20
        """
        return self._finished().to_networkx(threshold, contacts, **options)

    def report(self, path: PathLike, **options: Any) -> None:
        """Write the HTML report of the results.

        Parameters
        ----------
        path : str or path
            The page is written to this file.
        **options
            These go to ``results.report``, such as ``paths=`` or ``title=``.

        Examples
        --------
        >>> NMIAnalysis(universe, "resid 1:20").run().report("report.html")
        """
        self._finished().report(path, **options)


def drop_repeats(collected: dict[str, np.ndarray]) -> np.ndarray:
    """Remove exactly repeated frames before they weigh on the fit. Gives the rows that stay."""
    kept = distinct_frames([collected["points"]])
    if len(kept) < len(collected["points"]):
        collected.update({name: stack[kept] for name, stack in collected.items()})
    return kept


def _concatenated(parts: list[dict[str, np.ndarray]]) -> dict[str, np.ndarray]:
    return {name: np.concatenate([part.pop(name) for part in parts]) for name in list(parts[0])}


def _file_name(file: object) -> str | None:
    return None if file is None else str(getattr(file, "name", file))
