"""One estimation problem, and the KSG terms that the kernels give for it."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import digamma

from ...common.errors import InputError
from ..inputs.blocks import MOST_PARTS
from ..inputs.pairs import Layout
from ..inputs.timeline import Timeline
from ..inputs.variables import Variables
from ..ksg import fields
from ..ksg.precision import beyond_single_precision, first_precision
from ..ksg.running.execution import Execution
from ..ksg.search.indexes import Indexes
from ..ksg.work import Work
from .normalization import Terms


@dataclass(frozen=True)
class Problem:
    """Variables on a timeline, the pairs to estimate and the estimator's settings."""

    variables: Variables
    timeline: Timeline
    layout: Layout
    k: int
    theiler: int
    medians: bool

    def at(self, rows: np.ndarray) -> "Problem":
        """The same problem on some of its frames."""
        return replace(self, variables=self.variables.at(rows), timeline=self.timeline.at(rows))

    def eligible(self) -> np.ndarray:
        """How many frames each frame may use as neighbours."""
        first, last = self.timeline.windows(self.theiler).T
        return len(self.timeline) - (last - first + 1)

    def check_size(self, what: str, remedy: str) -> None:
        """Refuse frames that are too few for `k` and the window."""
        size = len(self.timeline)
        check_frame_count(size, self.k, what, remedy)
        if (least := self.eligible().min()) < self.k:
            raise InputError(
                f"`theiler={self.theiler}` leaves only {least} of the {size} frames{what} as "
                f"neighbours, too few for `k={self.k}`. {remedy}[, or narrow `theiler=`]."
            )

    def terms(self, execution: Execution, description: str = "NMI") -> Terms:
        """The terms of all frames."""
        means = self._means(None, execution, description)[0]
        return self._terms(means, self.eligible())

    def jackknife(
        self, parts: np.ndarray, execution: Execution, description: str = "NMI"
    ) -> tuple[Terms, tuple[Terms, ...]]:
        """The terms of all frames, and those without each part in turn, from one pass.

        `parts` gives the part of each frame, counted from 0. Every frame keeps the radius that it
        has among all frames, and only the neighbours within it are counted anew. So the terms keep
        the resolution of the whole run, and their `ceiling` differs from pair to pair.
        """
        whole, *rest = self._means(parts, execution, description)
        eligible, (first, last) = self.eligible(), self.timeline.windows(self.theiler).T
        without = []
        for part, means in enumerate(rest):
            before = np.append(0, np.cumsum(parts == part))
            lost = before[-1] - (before[last + 1] - before[first])
            terms = self._terms(means, (eligible - lost)[parts != part])
            without.append(terms._replace(ceiling=terms.ceiling - means[fields.JOINT_DIGAMMA]))
        return self._terms(whole, eligible), tuple(without)

    def sampled_mi(self, queries: np.ndarray) -> np.ndarray:
        """The unclipped MI of each pair from some query frames, with all frames as neighbours."""
        windows, layout = self.timeline.windows(self.theiler), self.layout
        # The precision of the whole matrix, so that one compiled kernel serves both.
        dtype = first_precision(len(windows), len(layout.rows) * len(layout.columns) // 2)
        indexes = Indexes(self.variables, windows, self.k, dtype)
        means = Execution(n_jobs=1).run(Work(indexes, layout.pairs, queries=queries), "")[0]
        total = digamma(self.eligible()[queries] + 1).mean() + digamma(self.k)
        return total - means[fields.FIRST_DIGAMMA] - means[fields.SECOND_DIGAMMA]

    def _means(self, parts: np.ndarray | None, execution: Execution, name: str) -> np.ndarray:
        """Run the kernels: in single precision, then in double for the pairs that need it."""
        windows, pairs = self.timeline.windows(self.theiler), self.layout.pairs

        def work_of(chosen: np.ndarray, dtype: type) -> Work:
            indexes = Indexes(self.variables, windows, self.k, dtype, parts)
            return Work(indexes, chosen, sides=self.layout.sides(), medians=self.medians)

        dtype = first_precision(len(windows), pairs.shape[1])
        means = execution.run(work := work_of(pairs, dtype), name)
        if dtype == np.float32 and (doubtful := beyond_single_precision(work, means)).any():
            work = work_of(pairs[:, doubtful], np.float64)
            means[..., doubtful] = execution.stage("double").run(work, "NMI in double precision")
        return means

    def _terms(self, means: np.ndarray, eligible: np.ndarray) -> Terms:
        total = float(digamma(eligible + 1).mean())
        scales = {"radius": np.log(means[fields.RADIUS]), "volume": means[fields.VOLUME].copy()}
        if self.medians:
            scales["radius_median"] = means[fields.MEDIAN_RADIUS].copy()
            scales["volume_median"] = means[fields.MEDIAN_VOLUME].copy()
        first, second = total - means[fields.FIRST_DIGAMMA], total - means[fields.SECOND_DIGAMMA]
        ceiling = total - float(digamma(self.k))
        return Terms(ceiling, first, second, means[fields.LOG_RADIUS].copy(), scales)


def check_frame_count(
    size: int, k: int, what: str = "", remedy: str = "Analyse more frames"
) -> None:
    """Refuse `size` frames if they cannot give each a k-th neighbour."""
    if size <= k:
        raise InputError(
            f"Too few frames: `k={k}` needs at least {k + 1}, but there "
            f"{'is' if size == 1 else 'are'} {size}{what}. {remedy}[, or lower `k=`]."
        )


def memory_needed(
    frames: int,
    columns: int,
    count: int,
    pairs: int,
    threads: int,
    blocks: int = 0,
    shifts: bool = False,
) -> float:
    """Bytes beyond the input, for `count` variables with `columns` axes in all."""
    searches = 4.0 * frames * max(1.2 * columns + count, 5 * count) * (2 if shifts else 1)
    kept = 100 * blocks + 200 * min(blocks, MOST_PARTS)  # the blocks alone, and the jackknife
    results = (150.0 + kept) * pairs + (48.0 + 16 * blocks) * count**2
    return searches + results + threads * (80e6 + 400.0 * frames)


def seconds_needed(frames: int, dims: float, variables: int, pairs: int, threads: int) -> float:
    """Roughly how long one plain estimate takes, for variables of `dims` axes on average."""
    each = 55 * pairs if dims <= 1 else (0.55 * pairs + 20 * variables) * frames**0.62
    return float(1.2e-9 * frames * each / threads)
