"""One estimation problem, and the KSG terms that the kernels give for it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import digamma

from ...common.errors import InputError
from ..inputs.pairs import Layout
from ..inputs.timeline import Timeline
from ..inputs.variables import Variables
from ..ksg import fields
from ..ksg.precision import beyond_single_precision, first_precision
from ..ksg.running.execution import Execution
from ..ksg.search.indexes import Indexes
from ..ksg.work import Work
from .normalization import Terms
from .rounded import Rounded, chunks_of, compressed, is_large, jackknife_noise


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
        whole = self._blank_terms()
        for pairs, means in self._means(None, execution, description):
            _fill(whole, pairs, self._terms(means[0], self.eligible()))
        return whole

    def jackknife(
        self, parts: np.ndarray, execution: Execution, description: str = "NMI"
    ) -> tuple[Terms, Sequence[Terms]]:
        """The terms of all frames, and those without each part in turn, from one pass.

        `parts` gives the part of each frame, counted from 0. Every frame keeps the radius that it
        has among all frames, and only the neighbours within it are counted anew. So the terms keep
        the resolution of the whole run, and their `ceiling` differs from pair to pair.
        """
        eligible, (first, last) = self.eligible(), self.timeline.windows(self.theiler).T
        whole, noise = self._blank_terms(), jackknife_noise(np.bincount(parts), self.k)
        large = is_large(len(whole.first), len(noise))
        exact = () if large else tuple(self._blank_terms(ceilings=True) for _ in noise)
        chunks: list[np.ndarray] = []
        rounded: list[list[bytes]] = [[] for _ in noise]
        for pairs, (means, *rest) in self._means(parts, execution, description):
            _fill(whole, pairs, own := self._terms(means, eligible))
            places = chunks_of(np.arange(len(pairs)))
            chunks += [pairs[some] for some in places]
            for part, means in enumerate(rest):
                before = np.append(0, np.cumsum(parts == part))
                lost = before[-1] - (before[last + 1] - before[first])
                terms = self._terms(means, (eligible - lost)[parts != part])
                terms = terms._replace(ceiling=terms.ceiling - means[fields.JOINT_DIGAMMA])
                if large:
                    rounded[part] += (
                        compressed(terms.at(s), own.at(s), noise[part]) for s in places
                    )
                else:
                    _fill(exact[part], pairs, terms)
            del means, rest  # before the next batch takes its memory
        return whole, Rounded.joined(whole, noise, chunks, rounded) if large else exact

    def sampled_mi(self, queries: np.ndarray) -> np.ndarray:
        """The unclipped MI of each pair from some query frames, with all frames as neighbours."""
        windows, layout = self.timeline.windows(self.theiler), self.layout
        # The precision of the whole matrix, so that one compiled kernel serves both.
        dtype = first_precision(len(windows), len(layout.rows) * len(layout.columns) // 2)
        indexes = Indexes(self.variables, windows, self.k, dtype)
        means = Execution(n_jobs=1).run(Work(indexes, layout.pairs, queries=queries), "")[0]
        total = digamma(self.eligible()[queries] + 1).mean() + digamma(self.k)
        return total - means[fields.FIRST_DIGAMMA] - means[fields.SECOND_DIGAMMA]

    def _means(
        self, parts: np.ndarray | None, execution: Execution, name: str
    ) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Batches of pairs with their means: in single precision, or in double where needed."""
        windows, pairs = self.timeline.windows(self.theiler), self.layout.pairs

        def work_of(chosen: np.ndarray, dtype: type) -> Work:
            indexes = Indexes(self.variables, windows, self.k, dtype, parts)
            return Work(indexes, chosen, sides=self.layout.sides(), medians=self.medians)

        def means_of(work: Work, stage: Execution, name: str) -> np.ndarray:
            means = stage.run(work, name)
            if dtype == np.float32 and (doubtful := beyond_single_precision(work, means)).any():
                work = work_of(work.pairs[:, doubtful], np.float64)
                means[..., doubtful] = stage.stage("double").run(work, "NMI in double precision")
            return means

        dtype = first_precision(len(windows), pairs.shape[1])
        batches = work_of(pairs, dtype).batches()
        for number, (members, work) in enumerate(batches, 1):
            stage = execution if number == 1 else execution.stage(f"part{number}")
            which = f", part {number} of {len(batches)}" * (len(batches) > 1)
            yield members, means_of(work, stage, name + which)

    def _blank_terms(self, ceilings: bool = False) -> Terms:
        """Room for the terms of all pairs."""
        like, count = self._terms(np.ones((fields.FIELDS, 1)), self.eligible()), self.layout.size
        ceiling = np.empty(count) if ceilings else like.ceiling
        scales = {name: np.empty(count) for name in like.log_scales}
        return Terms(ceiling, np.empty(count), np.empty(count), np.empty(count), scales)

    def _terms(self, means: np.ndarray, eligible: np.ndarray) -> Terms:
        total = float(digamma(eligible + 1).mean())
        scales = {"radius": np.log(means[fields.RADIUS]), "volume": means[fields.VOLUME]}
        if self.medians:
            scales["radius_median"] = means[fields.MEDIAN_RADIUS]
            scales["volume_median"] = means[fields.MEDIAN_VOLUME]
        first, second = total - means[fields.FIRST_DIGAMMA], total - means[fields.SECOND_DIGAMMA]
        ceiling = total - float(digamma(self.k))
        return Terms(ceiling, first, second, means[fields.LOG_RADIUS], scales)


def _fill(terms: Terms, pairs: np.ndarray, found: Terms) -> None:
    targets, sources = ((*own[:-1], *own.log_scales.values()) for own in (terms, found))
    for target, values in zip(targets, sources, strict=True):
        if np.ndim(target):
            target[pairs] = values


def check_frame_count(
    size: int, k: int, what: str = "", remedy: str = "Analyse more frames"
) -> None:
    """Refuse `size` frames if they cannot give each a k-th neighbour."""
    if size <= k:
        raise InputError(
            f"Too few frames: `k={k}` needs at least {k + 1}, but there "
            f"{'is' if size == 1 else 'are'} {size}{what}. {remedy}[, or lower `k=`]."
        )
