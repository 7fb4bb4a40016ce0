"""The results of `ResolutionRelevance`."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import MDAnalysis
import numpy as np
from MDAnalysis import AtomGroup, Universe

from ...common.errors import InputError, check_integer
from ...common.files import PathLike, atomic_path
from ...estimators.states import partition_checks, relevance
from ...estimators.states.frame_tree import FrameTree
from ...estimators.states.partition_checks import CovarianceSplit, DiffusionMaps
from ...plot.relevance import plot_covariance_traces, plot_diffusion_maps, plot_relevance
from ...structure.frames import reading
from ...structure.topology.selection import universe_of
from ..base.saved_results import SavedResults

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MELE = (
    "M. Mele, R. Covino and R. Potestio, Information-theoretical measures identify accurate "
    "low-resolution representations of protein configurational space, Soft Matter 18, 7064 (2022)."
)


class Partition(NamedTuple):
    """Frames divided into states, which are numbered from the largest."""

    states: np.ndarray  # the state of every frame of the trajectory; -1 if it was not analysed
    representatives: np.ndarray  # the trajectory's number of each state's central frame
    weights: np.ndarray  # each state's share of the analysed frames

    @classmethod
    def _of(
        cls, clusters: np.ndarray, central: np.ndarray, frames: np.ndarray, length: int
    ) -> "Partition":
        """From the rows of the analysed `frames` to the frames of the whole trajectory."""
        states = np.full(length, -1)
        states[frames] = clusters
        return cls(states, frames[central], np.bincount(clusters) / len(clusters))


class ResolutionRelevanceResults(SavedResults):
    """The tree of the frames, its curves, and one partition. Other partitions need no trajectory.

    Attributes
    ----------
    resolution, relevance, upper_bound : (frames,) arrays
        H[s], H[k] and the bound on H[k]. Element K − 1 is for K states.
    msr, random_msr, relative_msr : float
        The area under the curve, that of random partitions, and the relative excess over it.
    random_resolution, random_relevance : arrays
    most_relevant, best_tradeoff : int
        The number of states with the greatest H[k], and with the greatest H[s] + H[k].
    n_states : int
    states : (trajectory frames,) array
        0 is the largest state. Frames that were not analysed have -1.
    representatives, weights : (n_states,) arrays
        Each state's central frame, numbered as in the trajectory, and its share of the frames.
    comparison : dict
        ``msr``, ``relative_msr``, ``most_relevant`` and ``best_tradeoff`` by linkage.
    trees : dict
        The scipy linkage matrix by linkage; heights are in Å.
    positions : (frames, nodes, 3) array
        Superposed, in Å.
    fit : dict or None
        With ``align="weighted"``: the nodes of the rigid ``core``, the ``mobile`` ones, and the
        ``weights`` of all.

    Examples
    --------
    >>> results = ResolutionRelevance(universe, n_states=5).run().results
    >>> len(results.states), len(results.representatives)
    (98, 5)
    """

    citations = (MELE,)

    @property
    def _frame_tree(self) -> FrameTree:
        settings = self.parameters
        refit = settings["align"] is True
        return FrameTree(self.positions, refit, settings["linkage"], self.trees, settings["n_jobs"])

    def _table(self) -> Mapping[str, Any]:
        return {
            "state": np.arange(self.n_states),
            "n_frames": np.bincount(self.states[self.frames]),
            "weight": self.weights,
            "representative": self.representatives,
        }

    def _headline(self) -> str:
        linkage = self.parameters["linkage"]
        return f"{self.n_states} states in {len(self.frames)} frames, by {linkage} linkage"

    def _count(self, n_states: int | None, least: int = 1) -> int:
        count = self.n_states if n_states is None else n_states
        check_integer("n_states", count, least)
        return count

    def partition(self, n_states: int, *, linkage: str | None = None) -> Partition:
        """The ``states``, ``representatives`` and ``weights`` for any number of states.

        Parameters
        ----------
        n_states : int
            The number of states into which the frames are divided.
        linkage : str, optional
            Another linkage than that of the results. One that the run did not use costs a new RMSD
            matrix.

        Returns
        -------
        Partition
            A named tuple of the three arrays, which are like those of the results.

        Examples
        --------
        >>> results = ResolutionRelevance(universe, n_states=5).run().results
        >>> len(results.partition(2).weights)
        2
        """
        clusters, central = self._frame_tree.partition(self._count(n_states), linkage)
        return Partition._of(clusters, central, self.frames, self.trajectory_length)

    def covariance(self, n_states: int | None = None) -> CovarianceSplit:
        """The covariance of the nodes ``within`` and ``between`` states, and the ``total``.

        Parameters
        ----------
        n_states : int, optional
            The number of states. By default it is that of the results.

        Returns
        -------
        CovarianceSplit
            The three matrices, of shape (nodes, nodes) and in Å².

        Examples
        --------
        >>> results = ResolutionRelevance(universe, n_states=5).run().results
        >>> split = results.covariance()
        >>> bool(split.between.trace() > split.within.trace())
        True
        """
        clusters = self._frame_tree.cut(self._count(n_states))
        return partition_checks.split_covariance(self.positions, clusters)

    def diffusion_maps(self, n_states: int | None = None) -> DiffusionMaps:
        """Maps of the analysed ``frames`` and of the ``clusters``, and their ``correlation``.

        This computes the RMSD matrix again, and needs at least 3 states.

        Parameters
        ----------
        n_states : int, optional
            The number of states. By default it is that of the results.

        Returns
        -------
        DiffusionMaps
            A correlation near 1 means that the states keep the layout of the frames.

        Examples
        --------
        >>> results = ResolutionRelevance(universe, n_states=5).run().results
        >>> results.diffusion_maps().clusters.shape
        (5, 2)
        """
        return self._frame_tree.diffusion_maps(self._count(n_states, 3))

    def write_representatives(
        self, path: PathLike, atoms: Universe | AtomGroup, *, n_states: int | None = None
    ) -> None:
        """Copy the central frame of each state from the trajectory of `atoms`, largest first.

        Parameters
        ----------
        path : path
            The file to write. Its suffix gives the format, such as ``.xtc``, ``.dcd`` or ``.pdb``.
        atoms : Universe or AtomGroup
            The atoms to write, with the trajectory that was analysed.
        n_states : int, optional
            The number of states. By default it is that of the results.

        Examples
        --------
        >>> results = ResolutionRelevance(universe, n_states=5).run().results
        >>> results.write_representatives("representatives.xtc", universe)
        """
        frames = self.representatives if n_states is None else self.partition(n_states)[1]
        with reading(universe_of(atoms)) as trajectory, atomic_path(path) as scratch:
            if len(trajectory) != self.trajectory_length:
                raise InputError(
                    f"The trajectory has {len(trajectory)} frames, but the analysed one had "
                    f"{self.trajectory_length}. Load the same files."
                )
            try:
                writer = MDAnalysis.Writer(str(scratch), len(atoms.atoms), multiframe=True)
            except (TypeError, ValueError):
                raise InputError(
                    f"{path} names no format for several frames. End it in .xtc, .dcd or .pdb."
                ) from None
            with writer:
                for _ in trajectory[frames]:
                    writer.write(atoms.atoms)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the curve of each linkage, that of random partitions, and the upper bound."""
        grid = np.linspace(0, 1, 201)
        marks = {"greatest H[k]": self.most_relevant, "greatest H[s] + H[k]": self.best_tradeoff}
        return plot_relevance(
            {name: relevance.relevance_curve(tree) for name, tree in self.trees.items()},
            (self.random_resolution, self.random_relevance),
            (grid, relevance.relevance_bound(grid, len(self.frames))),
            marks if self.n_states in marks.values() else marks | {"chosen": self.n_states},
            ax,
        )

    def plot_covariance(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the variance between and within states for every number of states.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            The axes to draw on. By default a new figure is made.

        Returns
        -------
        matplotlib.axes.Axes

        Examples
        --------
        >>> results = ResolutionRelevance(universe, n_states=5).run().results
        >>> axes = results.plot_covariance()
        """
        between = partition_checks.between_trace_curve(self.positions, self._frame_tree.tree())
        return plot_covariance_traces(between, self.n_states, ax)

    def plot_diffusion_maps(
        self, ax: "Axes | None" = None, *, maps: DiffusionMaps | None = None
    ) -> "Axes":
        """Draw the diffusion maps of the frames and of the states over each other.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            The axes to draw on. By default a new figure is made.
        maps : DiffusionMaps, optional
            The maps to draw. By default they are computed with `diffusion_maps`.

        Returns
        -------
        matplotlib.axes.Axes

        Examples
        --------
        >>> results = ResolutionRelevance(universe, n_states=5).run().results
        >>> axes = results.plot_diffusion_maps()
        """
        return plot_diffusion_maps(maps or self.diffusion_maps(), ax)
