"""Are the frames far enough apart?

A neighbour estimator takes frames that are close in time for evidence of coupling. This module
measures that inflation on a sample of pairs and frames.
"""

from dataclasses import replace

import numpy as np

from ..inputs.fairness import faults_of
from ..inputs.pairs import Layout
from ..inputs.sampling import SamplingCheck, check_times
from .pair_terms import Problem

MOST_INFLATION = 0.05  # in nats, and as a share of the MI
_PROBED_VARIABLES = 16
_PROBED_FRAMES = (200, 2000)


def check_sampling(problem: Problem, times: np.ndarray, least: int | None = None) -> SamplingCheck:
    """Measure how far time-neighbours inflate the estimate; `least` as in `check_times`."""
    check = check_times(problem.timeline, times, least)
    check = replace(check, faults=faults_of(problem.variables, problem.timeline))
    wider = replace(problem, theiler=check.suggested_theiler)
    if wider.theiler <= problem.theiler or wider.eligible().min() < problem.k:
        return check
    plain, windowed = _probe(problem, wider.theiler, times)
    inflation = plain - windowed
    return replace(
        check,
        mean_inflation=max(0.0, float(inflation.mean())),
        largest_inflation=max(0.0, float(inflation.max())),
        inflated=bool((inflation > MOST_INFLATION * np.maximum(windowed, 1)).any()),
        probed=True,
    )


def _probe(problem: Problem, window: int, times: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The MI of some pairs without and with the window, on the same queries so noise cancels."""
    ranks = np.linspace(0, len(times) - 2, _PROBED_VARIABLES - 1).round().astype(int)
    probed = np.unique(np.argsort(times)[[*ranks, -1]])  # from the fastest to the two slowest
    pairs = probed[np.array(np.triu_indices(len(probed), 1))]
    size = len(problem.timeline)
    affordable = 0.002 * size * problem.layout.pairs.shape[1] / pairs.shape[1]
    count = min(size, int(np.clip(affordable, *_PROBED_FRAMES)))
    queries = np.linspace(0, size - 1, count).round().astype(np.int64)
    probe = replace(problem, layout=Layout(problem.layout.rows, problem.layout.columns, pairs))
    return probe.sampled_mi(queries), replace(probe, theiler=window).sampled_mi(queries)
