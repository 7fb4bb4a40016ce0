"""Are the shapes of two sites coupled, how strongly, and through what?"""

from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...common.errors import InputError, SamplingWarning, check_integer, warn
from ...common.threads import ordered_map
from ..conditional.checks import FRAMES_PER_DIMENSION, check_theiler, with_inflation
from ..conditional.triples import NOTHING, Triples
from ..inputs.blocks import Jackknife, check_blocks, divide
from ..inputs.fairness import faults_of
from ..inputs.sampling import SamplingCheck, check_times, correlation_times
from ..inputs.timeline import Timeline
from ..inputs.variables import Variables, as_variables
from ..ksg.running.execution import Execution
from .halves import Half, SitePair, alternating_sides
from .mediation import Mediation, mediation, mediation_errors
from .shapes import RIGID, principal_modes

SIGNIFICANT = 0.05
SITES = ("source", "target")
_LEAST_SHIFTS = 19  # fewer could not give p = 0.05
_ENOUGH_EXCEEDING = 12
_LEAST_K, _MOST_K = 5, 25
_ENOUGH_FRAMES = 5000  # for the test, which then resolves about 0.01 nats
_WANTED_SIGNAL = 15  # the MI over the noise of the mediation
_NOTICEABLE = 0.05  # nats
_LISTED_DISTANCES = 12  # of each site


@dataclass(frozen=True)
class SiteOptions:
    """The keywords of `SiteCoupling` that decide its numbers. Bad values are refused."""

    dimensions: int = 3
    k: int | str = "auto"
    theiler: int | str = "auto"
    blocks: int | str | None = 5
    shifts: int = 119
    check_sampling: bool = True

    def __post_init__(self) -> None:
        check_integer("dimensions", self.dimensions, 1)
        if self.k != "auto":
            check_integer('k, if not "auto",', self.k, 1)
        check_theiler(self.theiler)
        check_blocks(self.blocks)
        check_integer("shifts", self.shifts, _LEAST_SHIFTS)

    def check_frames(self, size: int, other_dims: int) -> None:
        """Refuse too few frames for the sites and a further variable of `other_dims`."""
        dims = 2 * self.dimensions + other_dims
        if size < (least := 2 * FRAMES_PER_DIMENSION * dims):
            raise InputError(
                f"Too few frames: an estimate in {dims} dimensions ({self.dimensions} for each "
                f"site{f' and {other_dims} for a residue' if other_dims else ''}) needs at least "
                f"{least}, and far more to be accurate, but there are {size}. Analyse more frames"
                f"{'[, or lower `dimensions=`]' if self.dimensions > 1 else ''}."
            )


class Coupling(NamedTuple):
    """What `site_coupling` finds. The defaults are those of a rigid site."""

    mi: float = 0.0
    mi_error: float | None = None
    p_value: float = 1.0
    tested_mi: float = 0.0  # with the test's frames and k
    null: np.ndarray = np.zeros(0)  # the same after each time shift
    k: int = 0
    theiler: int = 0
    sampling: SamplingCheck | None = None
    halves: tuple[Half, ...] = ()
    distances: tuple[tuple[int, int, float], ...] = ()  # site, column and MI; the largest first
    mediation: Mediation | None = None
    mediation_error: np.ndarray | None = None


def site_coupling(
    distances: tuple[np.ndarray, ...],
    timeline: Timeline,
    others: Variables | None,
    options: SiteOptions,
    execution: Execution,
) -> Coupling:
    """Estimate from each site's (frames, distances), with `others` as possible mediators.

    All are in the order of `timeline`.
    """
    options.check_frames(len(timeline), 0 if others is None else int(others.dims.max()))
    parts = divide(timeline, options.blocks) if options.blocks else None
    modes = [principal_modes(own, options.dimensions) for own in distances]
    if rigid := [name for name, own in zip(SITES, modes, strict=True) if not own.shape[1]]:
        warn(
            f"The {' and the '.join(rigid)} {'keeps its' if len(rigid) == 1 else 'keep their'} "
            f"shape to within {RIGID} Å in all frames. A rigid site is coupled to nothing, so the "
            "MI is 0. Check that it is not restrained, or widen it."
        )
        return Coupling(mi_error=None if parts is None else 0.0)

    pair, check = _planned(modes, distances, timeline, options)
    tested = pair.at(_spread(np.arange(len(timeline)), _ENOUGH_FRAMES)).with_chance()
    tested_mi = tested.information()
    p_value, null = _tested(tested, tested_mi, options.shifts, execution)
    pair = tested if len(timeline) <= _ENOUGH_FRAMES else pair.with_chance()
    if options.k == "auto" and tested_mi * pair.k > 1:  # a strong coupling has details to resolve
        pair = replace(pair, k=max(_LEAST_K, round(1 / tested_mi)))
    halves = pair.halves()
    mi = pair.information(halves)
    if (lasting := np.median(null)) > max(_NOTICEABLE, tested_mi / 4):
        warn(
            f"The sites share {lasting:.2f} nats even when one is shifted in time, so that "
            "much of their MI shows no coupling. It comes from replicas that stay in different "
            "states, or from a drift. Simulate for longer.",
            SamplingWarning,
        )
    # The many estimates that follow need only the frames that lift this MI out of their noise.
    needed = (_WANTED_SIGNAL / max(mi, 1e-3)) ** 2 / pair.k if p_value <= SIGNIFICANT else 0
    fewer = [h._replace(rows=_spread(h.rows, max(_ENOUGH_FRAMES, needed) / 2)) for h in halves]
    found = Coupling(
        mi=mi,
        mi_error=None if parts is None else _error(pair, mi, parts),
        p_value=p_value,
        tested_mi=tested_mi,
        null=null,
        k=pair.k,
        theiler=pair.theiler,
        sampling=check,
        halves=tuple(halves),
        distances=_telling_distances(pair, fewer, distances, execution),
    )
    if others is None or p_value > SIGNIFICANT:
        return found
    found = found._replace(mediation=(shares := mediation(pair, fewer, others, execution)))
    if parts is None:
        return found
    errors = mediation_errors(pair, fewer, others, shares, parts, execution)
    return found._replace(mediation_error=errors)


def _spread(rows: np.ndarray, most: float) -> np.ndarray:
    """At most `most` of the rows, evenly spread."""
    count = int(min(len(rows), most))
    return rows[np.arange(count) * len(rows) // count]


def _planned(
    modes: list[np.ndarray],
    distances: Sequence[np.ndarray],
    timeline: Timeline,
    options: SiteOptions,
) -> tuple[SitePair, SamplingCheck | None]:
    """Settle the window and the test's k, and warn of poor sampling."""
    # A site is as slow as its slowest motion.
    times = np.array(
        [correlation_times(Variables(list(own.T[..., None])), timeline).max() for own in modes]
    )
    check = check_times(timeline, times)
    automatic = check_times(timeline, np.full(2, times.max())).suggested_theiler
    # Many neighbours lift a weak coupling out of the noise.
    wide = int(np.clip(np.sqrt(len(timeline) / 8), _LEAST_K, _MOST_K))
    pair = SitePair(
        modes[0],
        modes[1],
        timeline,
        alternating_sides(timeline),
        options.dimensions,
        wide if options.k == "auto" else int(options.k),
        automatic if options.theiler == "auto" else int(options.theiler),
    )
    if not options.check_sampling:
        return pair, None
    check = with_inflation(
        check, pair.theiler, lambda width: np.array([replace(pair, theiler=width).information()])
    )
    check = replace(
        check, faults=faults_of(Variables(as_variables(np.hstack(distances))), timeline)
    )
    check.warn_if_poor()
    return pair, check


def _tested(
    pair: SitePair, mi: float, shifts: int, execution: Execution
) -> tuple[float, np.ndarray]:
    """The rank of `mi` among time shifts, each of which chooses its own coordinates.

    The test stops once the answer is clearly no (Besag and Clifford, Biometrika 78, 301, 1991).
    """
    shares = (1 + np.random.default_rng(0).permutation(shifts)) / (shifts + 1)
    null: list[float] = []
    draws = ordered_map(
        lambda share: pair.shifted(share).information(),
        shares.tolist(),
        n_jobs=execution.n_jobs,
        description="Time shifts",
        verbose=execution.verbose,
    )
    exceeding = 0
    with closing(draws):  # type: ignore[type-var]
        for draw in draws:
            null.append(draw)
            exceeding += draw >= mi
            if exceeding >= _ENOUGH_EXCEEDING and exceeding > 2 * SIGNIFICANT * shifts:
                return exceeding / len(null), np.array(null)
    return (exceeding + 1) / (shifts + 1), np.array(null)


def _error(pair: SitePair, mi: float, parts: np.ndarray) -> float:
    without = [pair.at(np.flatnonzero(parts != part)).information() for part in np.unique(parts)]
    return float(Jackknife(np.bincount(parts)).error(np.array(mi), np.array(without)))


def _telling_distances(
    pair: SitePair, halves: list[Half], distances: tuple[np.ndarray, ...], execution: Execution
) -> tuple[tuple[int, int, float], ...]:
    """The distances that follow their site's coordinates best, by their MI with the other site."""
    found: list[tuple[int, int, float]] = []
    for site, own in enumerate(distances):
        moving = np.min([own[half.rows].std(axis=0) for half in halves], axis=0) > RIGID / 10
        explained = sum(_explained(own[:, moving], half.coordinates[site]) for half in halves)
        columns = np.flatnonzero(moving)[np.argsort(-explained)[:_LISTED_DISTANCES]]
        values = []
        for half in halves:
            other = half.coordinates[1 - site]
            if not len(columns) or np.ptp(other[half.rows], axis=0).min() == 0:
                return ()
            variables = Variables([other, *own.T[columns, :, None]])
            triples = [(1 + column, 0, NOTHING) for column in range(len(columns))]
            windows = pair.windows(half.rows, 1 + other.shape[1])
            job = Triples(variables, [half.rows], triples, windows, pair.k)
            values.append(Execution(execution.n_jobs).run(job, ""))
        found += zip(
            [site] * len(columns), columns.tolist(), np.mean(values, axis=0).tolist(), strict=True
        )
    return tuple(sorted(found, key=lambda entry: -entry[2]))


def _explained(distances: np.ndarray, coordinates: np.ndarray) -> np.ndarray:
    """The share of each distance's variance that is a linear function of the coordinates."""
    centred = distances - distances.mean(axis=0, dtype=np.float64)
    basis = np.linalg.qr(coordinates)[0]
    return np.square(basis.T @ centred).sum(axis=0) / np.square(centred).sum(axis=0)
