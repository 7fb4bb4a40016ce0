"""The tree of a trajectory's frames, and the partitions that can be cut from it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from scipy.cluster import hierarchy
from scipy.spatial.distance import pdist

from ...common.errors import InputError, check_choice, warn
from ...common.memory import require_memory
from ...common.progress import progress_bar
from . import relevance
from .partition_checks import DiffusionMaps, compare_diffusion_maps
from .rmsd import central_frame, pairwise_rmsd

_OUTLIER_SHARE = 0.05


def tree_memory(frames: int, nodes: int) -> float:
    """Bytes for the positions, the condensed RMSD matrix and the copy that scipy works on."""
    return 8.5 * frames**2 + 48.0 * frames * nodes


@dataclass(frozen=True, eq=False)
class FrameTree:
    """Frames clustered by RMSD.

    Attributes
    ----------
    positions : (frames, nodes, 3) array
    refit : bool
        Whether each pair of frames is superposed anew, or compared as it lies.
    linkage : str
        The linkage that is used unless another is asked for.
    trees : dict
        The scipy linkage matrices that are already known.
    """

    positions: np.ndarray
    refit: bool
    linkage: str
    trees: Mapping[str, np.ndarray] = field(default_factory=dict)
    n_jobs: int = -1

    def grown(self, linkages: Sequence[str], verbose: bool = False) -> "FrameTree":
        """With the trees of these `linkages`."""
        rmsd = self._rmsd(verbose)
        if rmsd.max() == 0:
            raise InputError(
                f"All {len(self.positions)} frames have the same structure, so there are no "
                "states to find. Check the trajectory and `select=`."
            )
        trees = dict(self.trees)
        with progress_bar("Clustering", len(linkages), verbose) as bar:
            for name in linkages:
                trees[name] = hierarchy.linkage(rmsd, name)
                bar.update()
        return replace(self, trees=trees)

    def tree(self, linkage: str | None = None) -> np.ndarray:
        """The scipy linkage matrix, whose heights are in Å."""
        name = self.linkage if linkage is None else linkage
        check_choice("linkage", name, relevance.LINKAGES)
        return (self if name in self.trees else self.grown([name])).trees[name]

    @property
    def distinct(self) -> int:
        """The number of different structures among the frames."""
        return int(np.count_nonzero(self.tree()[:, 2])) + 1

    def curves(self, seed: int) -> dict[str, Any]:
        """The curves and scores of `ResolutionRelevanceResults`."""
        frames = len(self.positions)
        random = relevance.random_relevance_curve(frames, seed=seed)
        random_msr = relevance.multiscale_relevance(*random)
        comparison = {name: _scores(tree, random_msr) for name, tree in self.trees.items()}
        resolution, relevances = relevance.relevance_curve(self.tree())
        return comparison[self.linkage] | {
            "resolution": resolution,
            "relevance": relevances,
            "upper_bound": relevance.relevance_bound(resolution, frames),
            "random_resolution": random[0],
            "random_relevance": random[1],
            "random_msr": random_msr,
            "comparison": comparison,
        }

    def cut(self, count: int, linkage: str | None = None) -> np.ndarray:
        """Which of `count` clusters each frame is in; 0 is the largest."""
        self._check_count(count)
        return relevance.cut_tree(self.tree(linkage), count)

    def partition(self, count: int, linkage: str | None = None) -> tuple[np.ndarray, np.ndarray]:
        """The clusters of `cut`, and the central frame of each."""
        clusters = self.cut(count, linkage)
        sizes = np.bincount(clusters)
        if len(sizes) == 2 and sizes[1] < _OUTLIER_SHARE * len(clusters):
            warn(
                f"The smaller of the two states has only {sizes[1]} of {len(clusters)} frames, "
                'which may be outliers. `linkage="ward"` or "complete" tends to split more evenly.'
            )
        members = np.split(np.argsort(clusters, kind="stable"), np.cumsum(sizes)[:-1])
        central = central_frame if self.refit else _nearest_to_mean
        return clusters, np.array([rows[central(self.positions[rows])] for rows in members])

    def diffusion_maps(self, count: int) -> DiffusionMaps:
        """Maps of the frames and of `count` clusters."""
        self._check_count(count)
        return compare_diffusion_maps(self._rmsd(), self.tree(), count, self.linkage)

    def _check_count(self, count: int) -> None:
        if count > self.distinct:
            raise InputError(
                f"`n_states={count}`, but there are only {self.distinct} different frames. "
                "Ask for fewer."
            )

    def _rmsd(self, verbose: bool = False) -> np.ndarray:
        frames, nodes = self.positions.shape[:2]
        needed = tree_memory(frames, nodes)
        require_memory(needed, f"The RMSD of {frames} frames", "Run with a larger `step=`.")
        if self.refit:
            return pairwise_rmsd(
                self.positions, condensed=True, n_jobs=self.n_jobs, verbose=verbose
            )
        return pdist(self.positions.reshape(frames, -1) / np.sqrt(nodes))


def _nearest_to_mean(positions: np.ndarray) -> int:
    """Without refitting, this frame has the least sum of squared RMSD to the others."""
    return int(np.square(positions - positions.mean(axis=0, dtype=float)).sum(axis=(1, 2)).argmin())


def _scores(tree: np.ndarray, random_msr: float) -> dict[str, Any]:
    curve = np.array(relevance.relevance_curve(tree))
    msr = relevance.multiscale_relevance(*curve)
    # Identical frames are never split, and rounding must not decide between equal values.
    usable = curve[:, 1 : np.count_nonzero(tree[:, 2]) + 1]
    return {
        "msr": msr,
        "relative_msr": msr / random_msr - 1,
        "most_relevant": int(usable[1].round(10).argmax()) + 2,
        "best_tradeoff": int(usable.sum(axis=0).round(10).argmax()) + 2,
    }
