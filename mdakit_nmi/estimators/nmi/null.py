"""What the MI would be without coupling: the same motions, shifted against each other in time.

Shifts are circular and stay within each replica. So what two variables share only because the
replicas differ is in the null distribution too, and is not taken for coupling.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import fft
from scipy.special import stdtr, stdtrit

from ...common.errors import InputError
from ..inputs.pairs import Layout
from ..inputs.timeline import Timeline
from ..ksg.running.execution import Execution
from .pair_terms import Problem
from .pooling import LEAST_VALUES, Draws, pooled, slowness_classes

LEAST_SHIFTS = 5
_MOST_DRAWS = 20
_LEAST_DRAWS = 2
_POOL = 600  # null values that a job should have in all
_LEAST_RUN = 20  # frames
_GAPS = (1 / 50, 1 / 16)  # the smallest shift that counts, as a share of a run
_BANDS = 64


class Null(NamedTuple):
    """The unclipped MI of each pair when its variables are shifted against each other."""

    shifts: int
    mean: np.ndarray
    deviation: np.ndarray  # of one further draw about `mean`
    freedom: np.ndarray | None = None  # of each pair, if the pairs were pooled

    def p_values(self, mi: np.ndarray) -> np.ndarray:
        """One-sided, from Student's t: a few shifts resolve small values that ranks cannot."""
        return stdtr(self._freedom(), (self.mean - mi) / np.maximum(self.deviation, 1e-12))

    def floor(self) -> np.ndarray:
        """The MI that an uncoupled pair exceeds one time in twenty."""
        return self.mean + stdtrit(self._freedom(), 0.95) * self.deviation

    def _freedom(self) -> np.ndarray | int:
        return self.shifts - 1 if self.freedom is None else self.freedom


def check_shifts(problem: Problem, shifts: int | str) -> None:
    """Refuse shifts so small that they would leave the coupling in place."""
    if isinstance(shifts, str):
        if (typical := _typical_run(problem.timeline)) < _LEAST_RUN:
            raise InputError(
                f"Too few frames to shift in time: that needs runs of at least {_LEAST_RUN} "
                f"frames, but these have {typical}. Analyse more frames of each run."
            )
        return
    shortest = min(map(len, problem.timeline.runs()))
    if shortest // (shifts + 1) <= problem.theiler:
        raise InputError(
            f"Too few frames for {shifts} shifts: in a run of {shortest} frames they would be no "
            f"more than `theiler={problem.theiler}` frames apart. Use longer runs"
            '[, fewer shifts or `shifts="auto"`].'
        )


def shifted_null(problem: Problem, shifts: int | str, execution: Execution) -> Null:
    """The null distribution from a number of `shifts`, or from as few as will do."""
    problem = replace(problem, medians=False)
    if not isinstance(shifts, str):
        return _from_even_shifts(problem, shifts, execution)
    if problem.layout.pairs.shape[1] * _MOST_DRAWS < _POOL:
        affordable = min(_MOST_DRAWS, _typical_run(problem.timeline) - 1)
        return _from_even_shifts(problem, affordable, execution)
    slowness = _shared_slowness(problem)
    total = slowness + _shared_offsets(problem)
    draws = _draws(problem, slowness, slowness_classes(total), execution)
    model = pooled(draws, problem.layout.pairs, problem.variables.dims, total)
    return Null(int(np.bincount(draws.pairs).max()), *model)


def _from_even_shifts(problem: Problem, shifts: int, execution: Execution) -> Null:
    """Pair each variable with its partners rotated in time, by even steps within each replica."""
    variables, count = problem.variables, len(problem.variables)
    pairs = problem.layout.pairs + np.array([[0], [count]], dtype=np.int32)
    layout = Layout(np.arange(count), np.arange(count, 2 * count), pairs)
    runs = problem.timeline.runs()
    total, squares = np.zeros(pairs.shape[1]), np.zeros(pairs.shape[1])
    for shift in range(1, shifts + 1):
        rows = np.concatenate([np.roll(run, shift * len(run) // (shifts + 1)) for run in runs])
        both = variables.followed_by(variables.at(rows))
        shifted = replace(problem, variables=both, layout=layout)
        mi = shifted.terms(execution.stage(f"shift{shift}"), f"Shift {shift} of {shifts}").mi
        total, squares = total + mi, squares + mi**2
    variance = np.maximum(squares - total**2 / shifts, 0) / (shifts - 1)
    return Null(shifts, total / shifts, np.sqrt(variance * (1 + 1 / shifts)))


def _draws(
    problem: Problem, slowness: np.ndarray, classes: np.ndarray, execution: Execution
) -> Draws:
    """Roll every variable by an offset of its own, so that one plain run shifts all pairs.

    A pair sits out a round if its two offsets are close, or as far apart as in an earlier round.
    Further, small rounds serve pairs without a value, and the slowest pairs if they are few.
    """
    first, second = problem.layout.pairs
    length = _typical_run(problem.timeline)
    gaps = np.maximum(np.clip(4 * slowness / length, *_GAPS), 1 / length)
    rounds = max(_LEAST_DRAWS, -(-_POOL // len(first)))
    counts = np.zeros(len(first), dtype=int)
    random = np.random.default_rng(0)
    offsets: list[np.ndarray] = []
    chosen: list[np.ndarray] = []
    values: list[np.ndarray] = []
    while True:
        spare = np.bincount(classes, np.maximum(counts - 1, 0))
        scarce = np.cumsum(spare[::-1])[::-1] < LEAST_VALUES
        wanted = (counts == 0) | (len(offsets) < rounds)
        wanted |= scarce[classes] & (len(offsets) < _MOST_DRAWS)
        if not len(pairs := np.flatnonzero(wanted)):
            return Draws(np.concatenate(chosen), np.concatenate(values))
        offset = random.random(len(problem.variables))
        shifts = offset[first[pairs]] - offset[second[pairs]]
        usable = _around(shifts) >= gaps[pairs]
        for earlier in offsets:
            moved = _around(shifts - earlier[first[pairs]] + earlier[second[pairs]])
            usable &= (moved >= gaps[pairs] / 2) | (counts[pairs] == 0)
        offsets.append(offset)
        if len(pairs := pairs[usable]):
            number = len(offsets)
            name = f"Shift {number} of {rounds}" if number <= rounds else "Shift of a few pairs"
            stage = execution.stage(f"shift{number}")
            stage = stage if number <= rounds else replace(stage, verbose=False)
            values.append(_rolled(problem, pairs, offset).terms(stage, name).mi)
            chosen.append(pairs)
            counts[pairs] += 1


def _around(shifts: np.ndarray) -> np.ndarray:
    """The distance from no shift at all, on a circle of length 1."""
    return np.abs(shifts - np.rint(shifts))


def _rolled(problem: Problem, pairs: np.ndarray, offsets: np.ndarray) -> Problem:
    """Some pairs, with each variable rolled by its offset, a share of each replica's length."""
    used, layout = problem.layout.only(pairs)
    # Rolling moves the gaps, so the window counts rows. It also makes neighbours in time of each
    # run's two ends, which no window covers: a few rows are dropped to part them.
    last = problem.timeline.windows(problem.theiler)[:, 1]
    window = int((last - np.arange(len(last))).max())
    runs = problem.timeline.runs()
    kept = [np.arange(min(window, len(run) // 20), len(run)) for run in runs]
    lengths = [len(places) for places in kept]
    places = np.concatenate(kept)
    starts = np.repeat([run[0] for run in runs], lengths)
    sizes = np.repeat([len(run) for run in runs], lengths)
    rows = (starts + (places + (offsets[i] * sizes).astype(int)) % sizes for i in used)
    timeline = Timeline(places, np.repeat(np.arange(len(runs)), lengths), 1)
    rolled = replace(
        problem,
        variables=problem.variables.only(used).each_at(rows, len(places)),
        timeline=timeline,
        layout=layout,
        theiler=window,
    )
    if (lacking := problem.k - int(rolled.eligible().min())) > 0:
        return replace(rolled, theiler=max(0, min(window, len(places) // 2) - lacking))
    return rolled


def _typical_run(timeline: Timeline) -> int:
    """The length of the run that the median frame is in."""
    lengths = [len(run) for run in timeline.runs()]
    return int(np.median(np.repeat(lengths, lengths)))


def _shared_slowness(problem: Problem) -> np.ndarray:
    """How many frames count as one for each pair, were it uncoupled: Σ ρ₁(t) ρ₂(t) over all lags.

    That is Bartlett's formula. The size of the motion counts beside its direction, since a
    variable can be slow in that alone.
    """
    size, runs = len(problem.timeline), problem.timeline.runs()
    starts, lengths = [run[0] for run in runs], np.array([len(run) for run in runs])
    edges = np.unique(np.geomspace(1, size // 2 + 1, _BANDS).round().astype(int))
    bands = np.zeros((len(problem.variables), len(edges) - 1))
    for variable in np.unique(problem.layout.pairs).tolist():
        series = problem.variables.fluctuations(variable)
        series = np.vstack([series, np.sqrt(np.square(series).sum(axis=0))])
        series -= np.repeat(np.add.reduceat(series, starts, axis=1) / lengths, lengths, axis=1)
        power = np.square(np.abs(fft.rfft(series.astype(np.float32))))
        for part, weight in ((power[:-1].sum(axis=0), 2 / 3), (power[-1], 1 / 3)):
            sums = np.add.reduceat(part, edges[:-1])
            bands[variable] += weight * sums / (sums.sum() or 1.0)
    overlaps = (bands * (size // 2 / np.diff(edges))) @ bands.T
    return np.maximum(overlaps[tuple(problem.layout.pairs)], 1.0)


def _shared_offsets(problem: Problem) -> np.ndarray:
    """What it adds to each pair's slowness that the replicas have means of their own.

    No shift removes these offsets, so such a pair's null distribution has a centre of its own.
    """
    runs = problem.timeline.runs()
    starts, lengths = [run[0] for run in runs], np.array([len(run) for run in runs])
    shares = np.zeros(len(problem.variables))
    for variable in np.unique(problem.layout.pairs) if len(runs) > 1 else ():
        series = problem.variables.fluctuations(variable)
        between = np.square(np.add.reduceat(series, starts, axis=1)) / lengths
        shares[variable] = between.sum() / np.square(series).sum()
    return shares[problem.layout.pairs].prod(axis=0) * _typical_run(problem.timeline)
