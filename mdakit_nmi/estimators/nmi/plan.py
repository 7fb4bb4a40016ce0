"""The plan of an estimate: its window, blocks and shifts, settled before the long part begins."""

from collections.abc import Hashable, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace

import numpy as np

from ...common.errors import InputError, concerning, listing, warn
from ...common.messages import Message
from ..inputs.blocks import Jackknife, divide
from ..inputs.pairs import Layout
from ..inputs.sample import Sample
from ..inputs.sampling import SamplingCheck, correlation_times, suggested_window, worst_of
from ..inputs.ties import has_few_values
from ..inputs.timeline import Timeline
from ..ksg.running.execution import Execution
from . import uncertainty
from .normalization import Terms
from .null import Null, check_shifts, shifted_null
from .options import AMPLE_BLOCK, NMIOptions
from .pair_terms import Problem
from .result import MutualInformation
from .sampling import check_sampling

_MOST_TRUSTED_DIMS = 4
_LEAST_FREEDOM = 1.5  # of replicas that can give errors: three, unless one is far the longest
_BLOCK_COUNTS = (10, 8, 6, 4)


@dataclass(frozen=True)
class Plan:
    """A checked job.

    Attributes
    ----------
    problem : Problem
        Its ``theiler`` is the window in use.
    options : NMIOptions
        With the optional ones settled.
    blocks : list of Problem
        To be estimated each on its own.
    parts : (frames,) array or None
        The part of each frame, for the jackknife.
    """

    problem: Problem
    options: NMIOptions
    sampling: SamplingCheck | None
    blocks: list[Problem]
    parts: np.ndarray | None

    def run(self, execution: Execution, description: str = "NMI") -> MutualInformation:
        """Compute the estimate, with its errors and its null distribution if they are wanted."""
        left_out: Sequence[Terms] = ()
        if self.parts is None:
            terms = self.problem.terms(execution, description)
        else:
            terms, left_out = self.problem.jackknife(self.parts, execution, description)
        blocks = uncertainty.block_terms(self.blocks, terms, execution)
        return self.estimate(terms, left_out, blocks, self.null(execution))

    def null(self, execution: Execution) -> Null | None:
        """The null distribution, if it is wanted."""
        shifts = self.options.shifts
        return None if shifts is None else shifted_null(self.problem, shifts, execution)

    def estimate(
        self,
        terms: Terms,
        left_out: Sequence[Terms] = (),
        blocks: Sequence[Terms] = (),
        null: Null | None = None,
    ) -> MutualInformation:
        """The result of this job, from what the kernels gave."""
        problem = self.problem
        return MutualInformation(
            labels=problem.variables.labels,
            k=problem.k,
            normalization=self.options.normalization,
            invariant_measure=self.options.invariant_measure,
            theiler=problem.theiler,
            n_frames=len(problem.timeline),
            sampling=self.sampling,
            dims=problem.variables.dims,
            layout=problem.layout,
            terms=terms,
            blocks=blocks,
            null=null,
            left_out=left_out,
            part_sizes=None if self.parts is None else np.bincount(self.parts),
        ).renormalize()


def plan(sample: Sample, layout: Layout, options: NMIOptions, least: int | None = None) -> Plan:
    """Refuse what cannot work and warn of poor sampling, while the user can still stop the job.

    `least` is the size of the subsets on which it will be estimated, if it is not in one piece.
    """
    return plan_states({None: sample}, layout, options, least)[None]


def plan_states(
    samples: Mapping[Hashable, Sample],
    layout: Layout,
    options: NMIOptions,
    least: int | None = None,
) -> dict[Hashable, Plan]:
    """A `plan` for each named sample, with one Theiler window and at most one warning."""
    problems, times = {}, {}
    for name, (variables, timeline) in samples.items():
        with in_state(name):
            variables = variables.varying()
        problems[name] = Problem(variables, timeline, layout, int(options.k), 0, options.medians)
        if options.check_sampling or options.theiler == "auto":
            times[name] = correlation_times(variables, timeline)
    least = least or min(len(sample.timeline) for sample in samples.values())
    if options.theiler == "auto":
        window = max(suggested_window(times[n], least, samples[n].timeline) for n in samples)
    else:
        window = int(options.theiler)
    plans = {}
    for name, problem in problems.items():
        with in_state(name):
            plans[name] = _checked(replace(problem, theiler=window), options)
        if options.check_sampling:
            check = check_sampling(plans[name].problem, times[name], least)
            plans[name] = replace(plans[name], sampling=check)
    _warn_of_many_dimensions(problem)
    _warn_of_few_values(list(problems.values()))
    if "blocks" not in options.optional:
        _warn_of_cut_replicas(list(plans.values()))
    if checks := [own.sampling for own in plans.values() if own.sampling]:
        worst_of(*checks).warn_if_poor(shifted=any(own.options.shifts for own in plans.values()))
    return plans


def _checked(problem: Problem, options: NMIOptions) -> Plan:
    problem.check_size("", "Analyse more frames")
    if "blocks" in options.optional:
        options = replace(options, blocks=_affordable_blocks(problem))
    blocks, parts = [], None
    if options.blocks:
        narrow = options.theiler == "auto" or bool({"blocks", "window"} & {*options.optional})
        blocks = uncertainty.block_problems(problem, options.blocks, narrow)
        blocks = options.estimated_alone(blocks, problem.layout.size)
        parts = divide(problem.timeline, options.blocks)
    if options.shifts:
        try:
            check_shifts(problem, options.shifts)
        except InputError as error:
            if "shifts" not in options.optional:
                raise
            warn(Message("The results have no p-values.", error))
            options = replace(options, shifts=None)
    return Plan(problem, options, None, blocks, parts)


def _replicas_give_errors(timeline: Timeline) -> bool:
    if len(timeline.runs()) < 2:
        return False
    return Jackknife(np.bincount(divide(timeline, "replicas"))).freedom >= _LEAST_FREEDOM


def _affordable_blocks(problem: Problem) -> int | str | None:
    """The replicas if there are enough, or else as many blocks as stay long beside the window."""
    timeline = problem.timeline
    ample = max(AMPLE_BLOCK, 5 * problem.theiler)
    choices: list[int | str] = [
        count
        for count in _BLOCK_COUNTS
        if len(timeline) // count >= (ample if count > _BLOCK_COUNTS[-1] else 3 * problem.k)
    ]
    if _replicas_give_errors(timeline):
        choices.insert(0, "replicas")
    reason = f"{len(timeline)} frames are too few to divide into blocks. Analyse more frames."
    for blocks in choices:
        try:
            uncertainty.block_problems(problem, blocks, narrow=True)
            return blocks
        except InputError as error:
            reason = Message(error)
    warn(Message("The results have no error bars.", reason))
    return None


def _warn_of_cut_replicas(plans: list[Plan]) -> None:
    """Two parts of one replica agree better than two replicas do."""
    cut = any(
        own.parts is not None and own.parts[run[0]] != own.parts[run[-1]]
        for own in plans
        for run in own.problem.timeline.runs()
    )
    if cut and all(_replicas_give_errors(own.problem.timeline) for own in plans):
        warn(
            f"`blocks={plans[0].options.blocks}` cuts through replicas. If the replicas differ, "
            'the errors come out too small. Use `blocks="replicas"`.'
        )


def _warn_of_many_dimensions(problem: Problem) -> None:
    variables = problem.variables
    used = np.bincount(problem.layout.pairs.ravel(), minlength=len(variables)) > 0
    if len(wide := np.flatnonzero(used & (variables.dims > _MOST_TRUSTED_DIMS))):
        warn(
            f"{listing([variables.labels[i] for i in wide])} {'has' if len(wide) == 1 else 'have'} "
            f"{'' if len(wide) == 1 else 'up to '}{variables.dims[wide].max()} dimensions. Beyond "
            f"{_MOST_TRUSTED_DIMS}, the nearest frames are no longer near, and the MI comes out "
            "too low: by about a third at 6 dimensions and three quarters at 16. Split such "
            "variables, or read their MI as a lower bound."
        )


def _warn_of_few_values(problems: list[Problem]) -> None:
    if few := [
        label
        for i, label in enumerate(problems[0].variables.labels)
        if any(all(map(has_few_values, own.variables.raw(i).T)) for own in problems)
    ]:
        warn(
            f"There are only a few different values, such as 0 and 1, in {listing(few)}. "
            "Their nearest-neighbour NMI is too low: it stays far below 1 even if one fixes "
            "the other. Compare such pairs by their MI."
        )


def in_state(name: Hashable) -> AbstractContextManager[None]:
    """Name the state, unless it is None, in any error about the input."""
    return concerning(None if name is None else f"state {name!r}")
