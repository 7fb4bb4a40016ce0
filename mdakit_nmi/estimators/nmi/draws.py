"""The NMI of weighted frames, as the mean over several draws of them."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from ..inputs.sample import Sample
from ..ksg.running.execution import Execution
from .difference import stacked, unstacked
from .plan import Plan
from .result import MutualInformation
from .rounded import kept_like


def mean_of_draws(plan: Plan, others: Iterable[Sample], execution: Execution) -> MutualInformation:
    """Run `plan`, and average it with `others`, which are made one at a time.

    The errors and the null distribution stay those of one draw, as the mean scatters no more.
    """
    estimate, problem = plan.run(execution), plan.problem
    found = [stacked(estimate.terms)]
    for number, (variables, timeline) in enumerate(others, 2):
        timeline = replace(timeline, step=problem.timeline.step)
        own = replace(problem, variables=variables.varying(), timeline=timeline)
        if own.eligible().min() >= own.k and (own.variables.dims == problem.variables.dims).all():
            found.append(stacked(own.terms(execution.stage(f"draw{number}"), f"Draw {number}")))
    if len(found) == 1:
        return estimate
    shift = np.mean(found, axis=0) - found[0]
    terms = unstacked(found[0] + shift, estimate.terms)
    terms = terms._replace(ceiling=float(terms.ceiling[0]))
    left_out = (unstacked(stacked(own) + shift, own) for own in estimate.left_out)
    return replace(
        estimate,
        terms=terms,
        left_out=kept_like(estimate.left_out, left_out, terms),
        blocks=kept_like(estimate.blocks, estimate.blocks, terms),
        draws=len(found),
    )
