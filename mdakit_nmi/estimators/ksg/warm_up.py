"""Have the kernels of a job compiled before its frames are read."""

import numpy as np

from ...common.threads import thread_count
from ...common.warm_up import start_warm_up
from ..inputs.sample import Sample
from .precision import first_precision
from .search.indexes import Indexes
from .single.line_task import MOST_FRAMES, line_pair_sums
from .single.pair_task import pair_sums
from .work import Work


def compile_ahead(
    frames: int,
    pairs: int,
    *,
    scattered: bool,
    dims: int,
    periodic: bool,
    k: int,
    jackknife: bool,
    n_jobs: int,
) -> None:
    """Start compiling for a job of this kind, if a second core may be used."""
    if min(thread_count(n_jobs), thread_count(-1)) > 1:
        precision = first_precision(frames, pairs).__name__
        lines = "" if dims > 1 else "short" if frames <= MOST_FRAMES else "long"
        kinds = scattered and not lines, lines, periodic and bool(lines), bool(k == 5), jackknife
        start_warm_up(tiny_job, precision, *kinds)


def tiny_job(
    precision: str, scattered: bool, lines: str, periodic: bool, usual_k: bool, jackknife: bool
) -> None:
    """Run the kernels that a real job with these properties would; `lines` are 1-D variables."""
    data = np.random.default_rng(0).normal(size=(64, 40, 1 if lines else 2))
    variables, timeline = Sample.of(data, periods=7.0 if periodic else None)
    frames, k, dtype = np.arange(64), 5 if usual_k else 4, getattr(np, precision)
    for parts in (None, frames // 32)[: 1 + jackknife]:
        indexes = Indexes(variables, timeline.windows(0), k, dtype, parts)
        for count in (2, 40)[: 1 + scattered]:
            work = Work(indexes, np.arange(count).reshape(2, -1), queries=frames)
            work.compute(work.tasks[0])
        if lines == "short" and parts is None:
            line_pair_sums(indexes, [[0, 1]])
        elif lines and parts is None:
            pair_sums(indexes, [0, 1], False, 1)
