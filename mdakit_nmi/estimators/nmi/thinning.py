"""How many frames a study needs: more are added only while they still shrink its errors."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..inputs.pairs import Layout
from ..inputs.sample import Sample
from ..inputs.sampling import correlation_times
from ..inputs.variables import Variables
from ..ksg.running.execution import Execution
from .options import NMIOptions
from .plan import plan

LEAST_FRAMES = 2000  # routes need that many
# The fall of the errors for which twice the frames are taken. Each doubling gains less than the
# last, so four times the frames would then gain less than 1.2.
_WORTHWHILE = 1.09
LEAST_IN_STATE = 20  # frames
_RAREST = 1 / 2000  # the least share of the frames that a state must have
_LEAST_IN_REPLICA = 50
_TRIED_VARIABLES = 16
_INDEPENDENT = 1.0  # a correlation time, in frames, below which more frames always help
_APART = (5.0, 7.0)  # in typical deviations: a gap, and the state beyond it


class Thinning(NamedTuple):
    """Every `stride`-th frame is enough. It is 0 if even all frames may not be."""

    stride: int
    gain: float = np.nan  # by which factor twice the frames would shrink the errors
    rare: str | None = None  # the variable whose rare state needs more frames than the errors do


def thinning(sample: Sample, options: NMIOptions, execution: Execution) -> Thinning:
    """Try strides from wide to narrow, on the pairs of a few variables."""
    size, variables = len(sample.timeline), sample.variables.varying()
    typical = np.median(np.bincount(sample.timeline.replicas)[sample.timeline.replicas])
    widest = max(1, min(size // LEAST_FRAMES, typical // _LEAST_IN_REPLICA))
    tried = np.unique(np.linspace(0, len(variables) - 1, _TRIED_VARIABLES).astype(int))
    few, errors = Sample(variables.only(tried), sample.timeline), {}

    def thinned(stride: int) -> Sample:
        own = few.at(np.arange(0, size, stride))
        return own._replace(timeline=replace(own.timeline, step=own.timeline.step * stride))

    def errors_at(stride: int) -> np.ndarray:
        if stride not in errors:
            job = replace(plan(thinned(stride), Layout.choose(len(tried)), options), blocks=[])
            errors[stride] = job.run(execution)._errors[1]
        return errors[stride]

    for stride in _halved(2 ** int(np.log2(widest)), least=2):
        if np.median(correlation_times(*thinned(stride))) < _INDEPENDENT:
            continue
        if (gain := float(np.nanmedian(errors_at(stride) / errors_at(stride // 2)))) < _WORTHWHILE:
            states = dict(_rare_states(variables))
            lacking = None
            for kept in _halved(stride, least=1):
                thin = [n for n, rows in states.items() if rows[::kept].sum() < LEAST_IN_STATE]
                if not thin:
                    break
                lacking = thin[0]
            return Thinning(kept, gain, lacking)
    return Thinning(0)


def _halved(stride: int, least: int) -> Iterator[int]:
    while stride >= least:
        yield stride
        stride //= 2


def _rare_states(variables: Variables) -> Iterator[tuple[str, np.ndarray]]:
    """The frames in which a variable lies far out, if they form a hump and no mere tail."""
    for variable, label in enumerate(variables.labels):
        values = variables.standardized(variable)[0]
        offsets = values - np.median(values, axis=0)
        spread = np.maximum(1.48 * np.median(np.abs(offsets), axis=0), 1e-6)
        distances = np.linalg.norm(offsets / spread, axis=1)
        outside, beyond = (distances > edge for edge in _APART)
        if beyond.sum() > max(_RAREST * len(values), outside.sum() / 2):
            yield label, beyond
