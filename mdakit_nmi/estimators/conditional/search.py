"""I(X;Y|Z) of standardized arrays, by whichever kernel suits them.

With ε from the joint space (Frenzel and Pompe, Phys. Rev. Lett. 99, 204101, 2007),

    I(X;Y|Z) = ψ(k) − ⟨ψ(n_XZ + 1) + ψ(n_YZ + 1) − ψ(n_Z + 1)⟩.

Without Z, n_Z counts every frame outside the Theiler window, which gives the plain KSG estimate.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from scipy.spatial.distance import pdist
from scipy.special import digamma

from ...common.threads import ordered_map, stop_if_cancelled
from ..ksg.search.line import build_line, line_digammas
from ..ksg.search.tree import build_tree
from ..ksg.simd.vector_code import LANES
from ..ksg.single.pairwise import pair_radii, tree_digammas
from .shells import add_digammas, in_leaf_order, new_scratch

Axes = tuple[np.ndarray, np.ndarray]  # standardized (frames, dims) values, and their periods

# Single precision may miscount a frame, which shifts the estimate by up to 1 / (k frames).
_LEAST_SINGLE_COUNT = 12_000
_MOST_SINGLE_FRAMES = 2**22  # beyond which frame numbers would be rounded
_TWIN_TOLERANCE = 1e-3  # standard deviations
# Rounding by 6e-8 shifts the estimate by about half of that over ε.
_MOST_MEAN_INVERSE_RADIUS = 200.0
# Trees of the joint spaces beat the shells in these few dimensions, from these frames on.
_TREES_FROM = {2: 0, 3: 30_000, 4: 100_000}
_LEAVES_PER_STEP = 128


class Searcher:
    """Estimates on one set of frames.

    Parameters
    ----------
    windows : (frames, 2) array
        The first and last frame that each frame may not use as a neighbour.
    k : int
    """

    def __init__(self, windows: np.ndarray, k: int) -> None:
        self.windows, self.k = windows, k
        first, last = windows.T
        self._centred = np.column_stack([(first + last) / 2, (last - first) / 2])
        self._digammas = digamma(np.arange(1, len(windows) + 1))  # of n + 1, by n
        self._windowed = bool((last > first).any())
        self._all_frames = self._digammas[len(windows) - (last - first + 1)].sum()

    def information(
        self, xs: Sequence[Axes], y: Axes, given: Axes | None = None, n_jobs: int = 1
    ) -> np.ndarray:
        """I(x; y | given) in nats for each x, in single precision where that is as good."""
        size = len(self.windows)
        single = size * self.k >= _LEAST_SINGLE_COUNT and size < _MOST_SINGLE_FRAMES
        single = single and not _has_twin_axes([*xs, y, *([] if given is None else [given])])
        sums = self._sums(xs, y, given, np.float32 if single else np.float64, n_jobs)
        if single and len(close := np.flatnonzero(sums[1] / size > _MOST_MEAN_INVERSE_RADIUS)):
            sums[:, close] = self._sums(
                [xs[x] for x in close.tolist()], y, given, np.float64, n_jobs
            )
        return self._digammas[self.k - 1] + sums[0] / size

    def _sums(
        self, xs: Sequence[Axes], y: Axes, given: Axes | None, dtype: Any, n_jobs: int
    ) -> np.ndarray:
        """(2, xs): the sums over the frames of the digamma terms, and of 1/ε."""
        radii = np.empty((len(xs), len(self.windows)), dtype)
        known = [] if given is None else [given]
        dims = max(len(x[1]) for x in xs) + sum(len(part[1]) for part in (y, *known))
        if len(self.windows) >= _TREES_FROM.get(dims, np.inf):
            terms = [self._by_trees(x, y, known, r, n_jobs) for x, r in zip(xs, radii, strict=True)]
        elif given is None:
            of_y = self._by_shells(xs, (y[0][:, :0], y[1][:0]), y, radii, n_jobs)[0]
            of_x = [self._digamma_sum([x], r, n_jobs) for x, r in zip(xs, radii, strict=True)]
            terms = self._all_frames - of_y - of_x
        else:
            of_z, of_xz, of_yz = self._by_shells(xs, y, given, radii, n_jobs)
            terms = of_z - of_xz - of_yz
        return np.array([terms, np.sum(1 / np.maximum(radii, 1e-12), axis=1, dtype=np.float64)])

    def _by_shells(
        self, xs: Sequence[Axes], y: Axes, z: Axes, radii: np.ndarray, n_jobs: int
    ) -> np.ndarray:
        tree, windows = build_tree(*_joined([z], radii.dtype)), self._centred.astype(radii.dtype)
        laid_out = in_leaf_order(tree, [y]), in_leaf_order(tree, list(xs))

        def step(leaves: tuple[int, int]) -> np.ndarray:
            sums, scratch = np.zeros((3, len(xs))), new_scratch(tree, self.k)
            add_digammas(tree, *laid_out, windows, self._digammas, leaves, scratch, sums, radii)
            return sums

        return np.sum(self._in_steps(step, n_jobs), axis=0)

    def _by_trees(
        self, x: Axes, y: Axes, known: list[Axes], radii: np.ndarray, n_jobs: int
    ) -> float:
        joint = build_tree(*_joined([x, y, *known], radii.dtype)), self._centred.astype(radii.dtype)
        self._in_steps(lambda leaves: pair_radii(*joint, self.k, leaves, radii), n_jobs)
        total = self._digamma_sum(known, radii, n_jobs) if known else self._all_frames
        return total - sum(self._digamma_sum([own, *known], radii, n_jobs) for own in (x, y))

    def _digamma_sum(self, parts: Sequence[Axes], radii: np.ndarray, n_jobs: int) -> float:
        """Of ψ(n + 1), where n frames lie within each frame's radius in the space of `parts`."""
        values, periods = _joined(parts, radii.dtype)
        windows, rest = self._centred.astype(radii.dtype), (radii, self._digammas)
        if len(periods) == 1:
            line = build_line(values, periods), windows, self._windowed
            return sum(self._in_steps(lambda leaves: line_digammas(*line, *rest, leaves), n_jobs))
        tree = build_tree(values, periods), windows
        return sum(self._in_steps(lambda leaves: tree_digammas(*tree, *rest, leaves), n_jobs))

    def _in_steps(self, function: Callable[[tuple[int, int]], Any], n_jobs: int) -> list:
        def step(start: int) -> Any:
            stop_if_cancelled()
            return function((start, min(start + _LEAVES_PER_STEP, count)))

        count = -(-len(self.windows) // LANES)
        starts = range(0, count, _LEAVES_PER_STEP)
        return list(map(step, starts) if n_jobs == 1 else ordered_map(step, starts, n_jobs=n_jobs))


def _joined(parts: Sequence[Axes], dtype: Any) -> Axes:
    values = np.ascontiguousarray(np.hstack([part[0] for part in parts]), dtype=dtype)
    return values, np.concatenate([part[1] for part in parts])


def _has_twin_axes(parts: Sequence[Axes]) -> bool:
    """Whether two axes give such like distances that rounding would pick the larger."""
    few = np.linspace(0, len(parts[0][0]) - 1, 9).astype(int)
    values, periods = _joined([(own[few], period) for own, period in parts], np.float64)
    steps = np.abs(np.diff(values, axis=0))
    return bool((pdist(np.minimum(steps, periods - steps).T, "chebyshev") < _TWIN_TOLERANCE).any())
