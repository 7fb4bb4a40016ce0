"""How much of two sites' MI goes when a third variable is known."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..conditional.shifts import like_classes, rotated
from ..conditional.triples import Triples
from ..inputs.blocks import Jackknife
from ..inputs.sampling import LEAST_INDEPENDENT_FRAMES, correlation_times
from ..inputs.variables import Variables
from ..ksg.running.execution import Execution
from .halves import Half, SitePair

_SHIFTS = 8  # for each class of like variables
_LEADING = 10  # variables that get shifts of their own, and errors
_TURNS = 4
CLEAR = 4.0  # times the noise, which one of hundreds of unrelated variables rarely reaches


class Mediation(NamedTuple):
    """One value per variable.

    Idle dimensions lower a neighbour estimate, so even an unrelated variable would seem to take a
    part of the MI. The share is therefore measured against `baseline`: what remains when a like
    variable is known, but shifted in time.
    """

    conditional_mi: np.ndarray
    baseline: np.ndarray
    scatter: np.ndarray  # the standard deviation of the shifted values about the baseline
    independent_frames: np.ndarray

    @property
    def shares(self) -> np.ndarray:
        """NaN where the baseline is lost in the noise."""
        return 1 - self.conditional_mi / self._resolved

    @property
    def noise(self) -> np.ndarray:
        """The standard deviation of the share of an unrelated variable."""
        return self.scatter * np.sqrt(1 + 1 / _SHIFTS) / self._resolved

    @property
    def too_slow(self) -> np.ndarray:
        """Those that changed so rarely that they may coincide with the sites by chance."""
        return self.independent_frames < LEAST_INDEPENDENT_FRAMES

    def leading(self) -> np.ndarray:
        """The places of the largest shares."""
        return np.argsort(-self.shares)[: min(_LEADING, np.isfinite(self.shares).sum())]

    @property
    def _resolved(self) -> np.ndarray:
        return np.where(self.baseline > 2 * self.scatter, self.baseline, np.nan)


def mediation(
    pair: SitePair, halves: list[Half], others: Variables, execution: Execution
) -> Mediation:
    """Condition the MI of `pair` on each of the `others` in turn."""
    count = len(others)
    shifts = [rotated(pair.timeline, share) for share in np.linspace(0.15, 0.85, _SHIFTS)]

    def shifted(groups: Sequence[np.ndarray], stage: str) -> np.ndarray:
        known = [
            (1 + shift, group[(2 * shift + 1) * len(group) // (2 * _SHIFTS)])
            for group in groups
            for shift in range(_SHIFTS)
        ]
        where = execution.stage(stage)
        values = _conditioned(pair, halves, others, known, shifts, where, "Shifted residues")
        return values.reshape(-1, _SHIFTS)

    known = [(0, other) for other in range(count)]
    remaining = _conditioned(pair, halves, others, known, [], execution, "Mediation")
    times = correlation_times(others, pair.timeline)
    classes = like_classes(np.arange(count), others.dims, times)
    draws = np.empty((count, _SHIFTS))
    for group, values in zip(classes, shifted(classes, "shifts"), strict=True):
        draws[group] = values
    least = np.sqrt(draws.var(axis=1, ddof=1).mean())  # a few draws can be alike by chance

    def found() -> Mediation:
        scatter = draws.std(axis=1, ddof=1).clip(least)
        return Mediation(remaining, draws.mean(axis=1), scatter, len(pair.timeline) / (2 * times))

    # A slow residue tells the time, and so "explains" any slow coupling. Its own shifts do too.
    checked = np.zeros(count, dtype=bool)
    for turn in range(_TURNS):
        leading = found().leading()
        if not len(new := leading[~checked[leading]]):
            break
        draws[new], checked[new] = shifted(list(new[:, None]), f"own{turn + 1}"), True
    return found()


def mediation_errors(
    pair: SitePair,
    halves: list[Half],
    others: Variables,
    found: Mediation,
    parts: np.ndarray,
    execution: Execution,
) -> np.ndarray:
    """Jackknife errors of the ten largest shares. The others are NaN."""
    errors, shares = np.full(len(others), np.nan), found.shares
    if not len(leading := found.leading()):
        return errors
    known, mi, without = [(0, other) for other in leading], pair.information(halves), []
    for part in range(parts.max() + 1):
        fewer = [half._replace(rows=half.rows[parts[half.rows] != part]) for half in halves]
        stage, name = execution.stage(f"without{part + 1}"), f"Without part {part + 1}"
        remaining = _conditioned(pair, fewer, others, known, [], stage, name)
        # To first order, which stays finite if the MI of the remaining frames is near zero.
        expected = found.conditional_mi[leading] * pair.information(fewer) / mi
        without.append(shares[leading] - (remaining - expected) / found.baseline[leading])
    errors[leading] = Jackknife(np.bincount(parts)).error(shares[leading], np.array(without))
    return errors


def _conditioned(
    pair: SitePair,
    halves: list[Half],
    others: Variables,
    known: list[tuple[int, int]],
    shifts: list[np.ndarray],
    execution: Execution,
    description: str,
) -> np.ndarray:
    """The sites' MI given each (shift, variable) in `known`, where shift 0 moves nothing."""
    values = []
    for number, half in enumerate(halves, 1):
        sites = Variables(half.coordinates, labels=["The source", "The target"])
        variables = sites.followed_by(others)
        views = [half.rows, *(rows[half.rows] for rows in shifts)]
        triples = [(0, 1, view * len(variables) + 2 + other) for view, other in known]
        windows = pair.windows(half.rows, int(sites.dims.sum() + others.dims.max()))
        job = Triples(variables, views, triples, windows, pair.k)
        values.append(execution.stage(f"half{number}").run(job, f"{description}, half {number}"))
    return np.mean(values, axis=0)
