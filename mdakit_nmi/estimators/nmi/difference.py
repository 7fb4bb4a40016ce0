"""The NMI of two states, estimated alike so that their difference means something."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import stdtr

from ...common.errors import InputError
from ..inputs.blocks import Jackknife
from ..inputs.timeline import Timeline
from ..ksg.running.execution import Execution
from ..subsets import matched_subsets
from . import uncertainty
from .normalization import Terms
from .null import Null, shifted_null
from .pair_terms import Problem
from .plan import Plan, in_state
from .result import MutualInformation
from .rounded import block_noise, jackknife_noise, kept

_MOST_BARS = 6
_MOST_NULLS = 3
_LEAST_REST = 0.1  # the share of a subset that must be left without its largest part


class Significance(NamedTuple):
    """Matrices for the difference of two estimates."""

    delta_error: np.ndarray
    p_values: np.ndarray
    q_values: np.ndarray


def estimate_states(
    plans: Mapping[Hashable, Plan], execution: Execution, *, equal_frames: bool = True
) -> dict[Hashable, MutualInformation]:
    """The estimate of each state that `plan_states` planned.

    With `equal_frames`, the larger state's is the mean over its `matched_subsets`.
    """
    stages = {name: execution.stage(f"state{number}") for number, name in enumerate(plans, 1)}
    if not equal_frames:
        return {name: plan.run(stages[name], f"NMI of {name}") for name, plan in plans.items()}
    scale, jobs = Scale.of(plans.values()), {}
    for name, plan in plans.items():  # all are checked before any is computed
        with in_state(name):
            jobs[name] = scale.job(plan)
    return {name: job(stages[name], f"NMI of {name}") for name, job in jobs.items()}


class Scale(NamedTuple):
    """The frames of the smallest of several estimates, and of their smallest block."""

    whole: Timeline
    block: Timeline | None
    block_window: int

    @classmethod
    def of(cls, plans: Iterable[Plan]) -> "Scale":
        """It keeps none of the plans, so they may be made one at a time."""
        wholes, blocks, windows = [], [], []
        for plan in plans:
            wholes.append(plan.problem.timeline)
            blocks += [block.timeline for block in plan.blocks]
            windows += [block.theiler for block in plan.blocks]
            del plan
        return cls(
            min(wholes, key=len), min(blocks, key=len, default=None), min(windows, default=0)
        )

    def job(self, plan: Plan) -> Callable[[Execution, str], MutualInformation]:
        """Check that `plan` can be estimated on this scale, and give the function that does it."""
        subsets = _Subsets.of(plan.problem, self.whole)
        blocks = [
            _Subsets.of(replace(block, theiler=self.block_window), self.block or self.whole)
            for block in plan.blocks
        ]

        def run(execution: Execution, description: str) -> MutualInformation:
            terms, left_out = subsets.terms(execution, description, plan.parts)
            found = (
                block.terms(stage.stage(f"block{n}"), "")[0]
                for n, (block, stage) in enumerate(execution.one_bar(blocks, "Blocks"), 1)
            )
            noise = [block_noise(block.rows.shape[1], plan.problem.k) for block in blocks]
            alone = kept(found, terms, np.array(noise))
            estimate = plan.estimate(terms, left_out, alone, subsets.null(plan, execution))
            return replace(estimate, n_frames=len(self.whole))

        return run


class _Subsets(NamedTuple):
    """A problem that is estimated on equally large subsets of its rows, and averaged."""

    problem: Problem
    rows: np.ndarray

    @classmethod
    def of(cls, problem: Problem, smaller: Timeline) -> "_Subsets":
        subsets = matched_subsets(problem.timeline, smaller)
        for subset in map(problem.at, subsets):
            subset.check_size(" in a subset", "Analyse more frames")
            if not np.array_equal(subset.variables.varying().dims, problem.variables.dims):
                raise InputError(
                    f"A variable has an axis that is constant in {len(smaller)} of the frames. "
                    "Leave it out, or use `equal_frames=False`."
                )
        return cls(problem, subsets)

    def terms(
        self, execution: Execution, description: str, parts: np.ndarray | None = None
    ) -> tuple[Terms, Sequence[Terms]]:
        """The mean terms, and the same without each of the `parts`, which span the subsets."""
        if len(self.rows) == 1:
            if parts is None:
                return self.problem.terms(execution, description), ()
            return self.problem.jackknife(parts, execution, description)
        # The last entry of these sums leaves nothing out. Subsets count by the frames they keep.
        count = 0 if parts is None else int(parts.max()) + 1
        sums, weights = np.zeros((count + 1, 1, 1)), np.zeros(count + 1)
        for rows, stage, name in self._stages(execution, description):
            own = None if parts is None else parts[rows]
            terms, values = _with_and_without(self.problem.at(rows), own, count, stage, name)
            rest = len(rows) - (
                np.zeros(1) if own is None else np.bincount(own, minlength=count + 1)
            )
            sums, weights = sums + rest[:, None, None] * values, weights + rest
        *without, whole = (unstacked(mean, terms) for mean in sums / weights[:, None, None])
        whole = whole._replace(ceiling=float(np.mean(whole.ceiling)))
        if parts is None:
            return whole, ()
        return whole, kept(without, whole, jackknife_noise(np.bincount(parts), self.problem.k))

    def null(self, plan: Plan, execution: Execution) -> Null | None:
        """That of one subset, averaged over a few. The mean of them all scatters no more."""
        if len(self.rows) == 1 or plan.options.shifts is None:
            return plan.null(execution)
        some = self.rows[:: -(-len(self.rows) // _MOST_NULLS)]
        nulls = [
            shifted_null(self.problem.at(rows), plan.options.shifts, execution.stage(f"subset{n}"))
            for n, rows in enumerate(some, 1)
        ]
        mean, deviation = np.mean([(null.mean, null.deviation) for null in nulls], axis=0)
        return nulls[0]._replace(mean=mean, deviation=deviation)

    def _stages(
        self, execution: Execution, description: str
    ) -> Iterator[tuple[np.ndarray, Execution, str]]:
        count = len(self.rows)
        steps: Iterable[tuple[np.ndarray, Execution]] = ((rows, execution) for rows in self.rows)
        if count > _MOST_BARS:
            steps = execution.one_bar(list(self.rows), description)
        for n, (rows, each) in enumerate(steps, 1):
            yield rows, each.stage(f"subset{n}"), f"{description}, subset {n} of {count}"


def _with_and_without(
    problem: Problem, parts: np.ndarray | None, count: int, execution: Execution, description: str
) -> tuple[Terms, np.ndarray]:
    """A subset's terms, and those stacked: without each of `count` parts, then with them all."""
    present, own, sizes = np.unique(
        [] if parts is None else parts, return_inverse=True, return_counts=True
    )
    rest = len(own) - sizes.max(initial=0)
    if rest <= max(_LEAST_REST * len(own), problem.k + len(own) - problem.eligible().min()):
        # It stands or falls with one part, so it shows in the scatter between the subsets.
        terms = problem.terms(execution, description)
        return terms, np.array([stacked(terms)] * (count + 1))
    terms, left_out = problem.jackknife(own, execution, description)
    values = np.array([stacked(terms)] * (count + 1))
    values[present] += Jackknife(sizes).changes(values[-1], np.array(list(map(stacked, left_out))))
    return terms, values


def stacked(terms: Terms) -> np.ndarray:
    """The terms as one array, to be averaged."""
    return np.array(np.broadcast_arrays(*terms[:-1], *terms.log_scales.values()))


def unstacked(values: np.ndarray, like: Terms) -> Terms:
    """The inverse of `stacked`."""
    ceiling, first, second, log_radius, *scales = values
    return Terms(
        ceiling, first, second, log_radius, dict(zip(like.log_scales, scales, strict=True))
    )


def welch_test(first: MutualInformation, second: MutualInformation) -> Significance:
    """Two-sided p-values of the NMI differences from their errors, and their q-values."""
    variances = first.nmi_error**2, second.nmi_error**2
    error = np.sqrt(variances[0] + variances[1])
    with np.errstate(divide="ignore", invalid="ignore"):  # the diagonal has no error
        freedom = error**4 / (
            variances[0] ** 2 / first.freedom + variances[1] ** 2 / second.freedom
        )
        p_values = 2 * stdtr(freedom, -np.abs(second.nmi - first.nmi) / error)
    layout = first.layout
    square = np.full((layout.n_variables, layout.n_variables), np.nan)
    square[np.ix_(layout.rows, layout.columns)] = p_values
    once = np.fmin(square, square.T)[tuple(layout.pairs)]  # a mirrored pair is one test
    return Significance(
        error, p_values, layout.matrix(uncertainty.benjamini_hochberg(once), np.nan)
    )
