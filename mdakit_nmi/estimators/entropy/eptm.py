"""The entropy-preserving transformation method (EPTM), judged on held-out frames.

A map with unit Jacobian leaves the entropy alone but can make a density more Gaussian, which
tightens the Gaussian upper bound. The map grows by stages. The frames play three parts: most fit
the flows, some choose the length scales and when to stop, and the rest give the reported value.
"""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import OptimizeResult, minimize
from threadpoolctl import threadpool_limits

from ...common.errors import InputError, check_choice, check_integer
from ...common.memory import require_memory
from ...common.progress import progress_bar
from .gaussian import as_samples, gaussian_entropy, surprisal, whitening
from .objective import Layout, Objective
from .planes import PlaneQueue
from .transformation import EntropyPreservingMap, Stage, apply_stages
from .wavelets import length_scale

OBJECTIVES = ("determinant", "trace")

_BLOCKS, _CHOOSING_BLOCKS, _REPORTING_BLOCKS = 25, 3, 5
_MOST_FITTED_FRAMES = 100_000
_MOST_ROUNDS = 8
_FINEST_LEVEL = 4
#: How many of the latest stages are optimised together.
_OPEN_STAGES = 4
_TRIAL_ITERATIONS, _JOINT_ITERATIONS, _CHECK_EVERY = 12, 50, 6
#: A finer level must gain this many times more, since coarse flows go on to generalise better.
_LEVEL_COST = 2.0
#: A round that gains fewer nats per dimension than this ends the search.
_SMALL_GAIN = 5e-4


@dataclass(frozen=True, eq=False)
class EPTMRound:
    """The state after one round of `fit_eptm`."""

    #: Grid spacing of the newest flows, in standard deviations of the sample.
    length_scale: float
    #: The bound on the held-out frames, in nats.
    entropy: float
    transformation: EntropyPreservingMap


@dataclass(frozen=True, eq=False)
class EPTMResult:
    """What `fit_eptm` found. Entropies are in nats.

    Attributes
    ----------
    entropy, error : float
        An estimate of an upper bound on the entropy, and its standard error. The error does not
        include how far the bound lies above the entropy.
    gaussian_entropy : float
        The Gaussian bound of the untransformed sample.
    transformation : EntropyPreservingMap
    rounds : tuple of EPTMRound
        Empty if no flow helped; `entropy` is then `gaussian_entropy`.
    fitted, held_out : ndarray of int
        The rows that the flows were fitted to, and those that `entropy` comes from.

    Examples
    --------
    No flow can improve on a Gaussian sample:

    >>> samples = np.random.default_rng(0).normal(size=(100, 2))
    >>> fit = estimators.fit_eptm(samples)
    >>> fit.entropy == fit.gaussian_entropy
    True
    """

    entropy: float
    error: float
    gaussian_entropy: float
    transformation: EntropyPreservingMap
    rounds: tuple[EPTMRound, ...]
    fitted: np.ndarray
    held_out: np.ndarray


def fewest_eptm_frames(dimensions: int) -> int:
    """The smallest sample that leaves a usable covariance and something to hold out."""
    return max(100, 10 * dimensions)


def fit_eptm(
    samples: ArrayLike, *, objective: str = "determinant", seed: int = 0, verbose: bool = False
) -> EPTMResult:
    """Fit an entropy-preserving transformation and bound the entropy with it.

    Parameters
    ----------
    samples : array, shape (frames, dimensions)
        It needs two dimensions or more. Keep the rows in time order: whole blocks are held out, so
        that a held-out frame has no near copy among the fitted ones.
    objective : {"determinant", "trace"}
        This function of the transformed covariance is minimised.
    seed : int
        It chooses the held-out blocks.
    verbose : bool
        Whether to show a progress bar.

    Returns
    -------
    EPTMResult
        The ``entropy`` in nats, its ``error``, and the ``transformation``.

    Examples
    --------
    A bent cloud has less entropy than its covariance suggests:

    >>> x, y = np.random.default_rng(0).normal(size=(2, 2000))
    >>> fit = estimators.fit_eptm(np.column_stack([x, y + x**2]))
    >>> fit.entropy < fit.gaussian_entropy
    True
    """
    check_choice("objective", objective, OBJECTIVES)
    check_integer("seed", seed, 0)
    points = as_samples(samples)
    frames, dimensions = points.shape
    if dimensions < 2:
        raise InputError('EPTM needs two dimensions to move in. For one, use `method="knn"`.')
    if frames < fewest_eptm_frames(dimensions):
        raise InputError(
            f"{frames} frames are too few for EPTM in {dimensions} dimensions. Use at least "
            f"{fewest_eptm_frames(dimensions)} frames, or fewer columns."
        )
    gaussian = gaussian_entropy(points)
    fitted, choosing, held_out = _split(frames, seed)
    mean, matrix = whitening(points[fitted])
    search = _Search(
        matrix @ (points[fitted] - mean).T, matrix @ (points[choosing] - mean).T, objective
    )
    values = untransformed = surprisal(points[fitted], points[held_out])
    rounds = []
    # Threads slow down products this small, and would make the result depend on their number.
    with threadpool_limits(1), progress_bar("EPTM", _MOST_ROUNDS, verbose) as bar:
        for level, stages in search.rounds():
            transformation = EntropyPreservingMap(mean, matrix, stages)
            values = surprisal(*(transformation.transform(points[s]) for s in (fitted, held_out)))
            rounds.append(EPTMRound(length_scale(level), float(values.mean()), transformation))
            bar.update()
        bar.update(_MOST_ROUNDS - len(rounds))
    entropy = float(values.mean())
    if not (_beats_chance(untransformed - values) and entropy < gaussian):
        # The held-out frames do not confirm the flows, so the plain bound stands.
        entropy, values, rounds = gaussian, surprisal(points, points), []
        transformation = EntropyPreservingMap(mean, matrix, ())
    return EPTMResult(
        entropy, standard_error(values), gaussian, transformation, tuple(rounds), fitted, held_out
    )


def entropy_deficit(samples: np.ndarray, *, seed: int, verbose: bool) -> tuple[float, float]:
    """How far EPTM shows the entropy to lie below the Gaussian's, and the standard error."""
    fit = fit_eptm(samples, seed=seed, verbose=verbose)
    if not fit.rounds:
        return 0.0, 0.0
    # Held-out frames that happen to be typical flatter the bound, and unusual ones flatter the
    # gain over the Gaussian on the same frames. The smaller of the two gains is safe from both.
    untransformed = surprisal(samples[fit.fitted], samples[fit.held_out]).mean()
    return max(0.0, float(min(untransformed, fit.gaussian_entropy)) - fit.entropy), fit.error


def standard_error(values: np.ndarray) -> float:
    """Of the mean. The larger of the plain and the block estimate, as frames may be correlated."""
    blocks = np.array([block.mean() for block in np.array_split(values, 10)])
    return float(max(part.std(ddof=1) / np.sqrt(len(part)) for part in (values, blocks)))


def _beats_chance(gains: np.ndarray) -> bool:
    return bool(gains.mean() > 2 * standard_error(gains))


def _split(frames: int, seed: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Rows for fitting, for choosing and for reporting, in blocks of consecutive frames."""
    rank = np.random.default_rng(seed).permutation(_BLOCKS)[np.arange(frames) * _BLOCKS // frames]
    part = np.digitize(rank, [_REPORTING_BLOCKS, _REPORTING_BLOCKS + _CHOOSING_BLOCKS])
    reporting, choosing, fitting = (np.flatnonzero(part == number) for number in range(3))
    stride = -(-len(fitting) // _MOST_FITTED_FRAMES)
    return fitting[::stride], choosing[::stride], reporting


class _Search:
    """Grows the transformation. Points are whitened, with shape (dimensions, frames)."""

    def __init__(self, fitting: np.ndarray, choosing: np.ndarray, objective: str) -> None:
        self._objective = objective
        self._dimensions, frames = fitting.shape
        planes = self._dimensions * (self._dimensions - 1) // 2
        self._flows = max(3, min(planes, 3 * self._dimensions))
        # With few planes to share the work, each flow has to carry its points further.
        self._steps = 3 if planes <= 3 else 1
        require_memory(
            16.0 * frames * _OPEN_STAGES * (self._flows * self._steps + self._dimensions),
            "EPTM",
            "Use fewer columns or frames.",
        )
        self._queue = PlaneQueue(self._dimensions)
        self._start = [fitting, choosing]

    def rounds(self) -> Iterator[tuple[int, tuple[Stage, ...]]]:
        """Yield the newest level and all stages after each round that lowers the bound."""
        closed: list[Stage] = []
        layouts: list[Layout] = []
        parameters: list[np.ndarray] = []
        start = current = self._start  # before and after the open stages
        levels = [0, 1, 2]
        for _ in range(_MOST_ROUNDS):
            layout, guess = self._best_trial(current, levels)
            layouts.append(layout)
            function = Objective(layouts, start[0], self._objective)
            _, best = _optimise(
                function, np.concatenate([*parameters, guess]), start, _JOINT_ITERATIONS
            )
            parameters, stages = function.split(best), function.stages(best)
            before, current = current, _moved(stages, start)
            gains = _judged(before) - _judged(current)
            # The first flows must beat chance clearly, so that a Gaussian is left alone.
            if not (_beats_chance(gains) if len(stages) == 1 else gains.mean() > 0):
                return
            yield layout.level, (*closed, *stages)
            if gains.mean() < _SMALL_GAIN * self._dimensions:
                return
            flows = parameters[-1][self._dimensions**2 :].reshape(self._flows, -1)
            for plane, coefficients in zip(layout.planes, flows, strict=True):
                self._queue.visit(plane, float(np.linalg.norm(coefficients)))
            levels = list(range(layout.level, min(layout.level + 1, _FINEST_LEVEL) + 1))
            if len(layouts) == _OPEN_STAGES:
                closed.append(stages[0])
                start = _moved(stages[:1], start)
                del layouts[0], parameters[0]

    def _best_trial(self, points: list[np.ndarray], levels: list[int]) -> tuple[Layout, np.ndarray]:
        """Fit a new stage briefly at each level, and keep the one that generalises best."""
        planes = self._queue.choose(points[0], self._flows)
        unchanged = _judged(points).mean()
        trials = []
        for level in levels:
            layout = Layout(self._dimensions, planes, level, self._steps)
            function = Objective([layout], points[0], self._objective)
            score, found = _optimise(function, np.zeros(layout.size), points, _TRIAL_ITERATIONS)
            trials.append(((unchanged - score) / _LEVEL_COST**level, layout, found))
        return max(trials, key=lambda trial: trial[0])[1:]


def _moved(stages: list[Stage], points: list[np.ndarray]) -> list[np.ndarray]:
    return [apply_stages(stages, part, tolerance=1e-3) for part in points]


def _judged(points: list[np.ndarray]) -> np.ndarray:
    return surprisal(points[0].T, points[1].T)


def _optimise(
    function: Objective, guess: np.ndarray, points: list[np.ndarray], iterations: int
) -> tuple[float, np.ndarray]:
    """Run L-BFGS, and return the lowest bound seen on the choosing frames and its parameters."""
    seen: list[tuple[float, np.ndarray]] = []
    count = itertools.count(1)

    def look(parameters: np.ndarray) -> None:
        score = _judged(_moved(function.stages(parameters), points)).mean()
        seen.append((float(score), parameters.copy()))

    def watch(intermediate_result: OptimizeResult) -> None:
        if next(count) % _CHECK_EVERY == 0:
            look(intermediate_result.x)
            if np.argmin([score for score, _ in seen]) < len(seen) - 3:
                raise StopIteration

    look(guess)
    options = {"maxiter": iterations, "maxfun": 2 * iterations, "maxcor": 20}
    result = minimize(function, guess, jac=True, method="L-BFGS-B", callback=watch, options=options)
    if not np.array_equal(result.x, seen[-1][1]):
        look(result.x)
    return min(seen, key=lambda entry: entry[0])
