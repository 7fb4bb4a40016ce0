"""Transfer entropy (Schreiber, Phys. Rev. Lett. 85, 461, 2000) between pairs of variables.

T(X→Y) = I(Y(t + lag); X(t) | Y(t))
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...common.errors import InputError
from ...common.files import PathLike
from ...common.memory import require_memory
from ...common.threads import thread_count
from ..conditional.checks import check_frames, checked_windows, with_inflation
from ..conditional.shifts import rotated
from ..conditional.triples import Triples
from ..inputs.blocks import Jackknife, divide
from ..inputs.pairs import Layout
from ..inputs.sample import Sample
from ..inputs.sampling import SamplingCheck, sampling_of
from ..inputs.variables import Data, Periods, as_variables
from ..ksg.running.execution import Execution
from ..nmi.uncertainty import benjamini_hochberg
from .null import Surrogates
from .options import TransferOptions, present_rows
from .result import FDR, Transfer, net_flow

_PRESENT, _FUTURE, _SHIFTED = range(3)  # the views of a job
_PROBED_PAIRS = 8


def transfer_entropy(
    data: Data,
    *,
    lag: int | Sequence[int] = 1,
    k: int = 5,
    theiler: int | str = 0,
    pairs: Sequence[tuple[int, int]] | np.ndarray | None = None,
    periods: Periods = None,
    frames: np.ndarray | None = None,
    replicas: np.ndarray | None = None,
    labels: Sequence[str] | None = None,
    blocks: int | str | None = None,
    shifts: int | str | None = None,
    check_sampling: bool = True,
    n_jobs: int = -1,
    client: Any = None,
    checkpoint: PathLike | None = None,
    verbose: bool = False,
) -> Transfer:
    """Estimate what each variable adds to the prediction of each other one's future.

    Parameters
    ----------
    lag
        How many rows ahead the future lies, or a list of such lags to scan. A lag never crosses
        the end of a replica or a gap in `frames`.
    pairs
        Only these pairs of variable numbers are estimated, each in both directions.
    blocks
        Standard errors come from leaving out each of this many stretches, or with ``"replicas"``
        each replica, in turn. Each costs about one more run.
    shifts
        p-values come from this many time shifts of each source, and each costs one more run. With
        ``"auto"``, like sources pool their shifts, so that a large job costs one more run in all.
    data, k, theiler, periods, frames, replicas, labels, check_sampling, n_jobs, client, checkpoint
        As in `mutual_information`.
    verbose
        As in `mutual_information`.

    Returns
    -------
    Transfer
        Its ``transfer[i, j]`` is from variable i to variable j, in nats.

    Examples
    --------
    >>> from mdakit_nmi.estimators import transfer_entropy
    >>> leader, noise = np.random.default_rng(0).normal(size=(2, 1000))
    >>> result = transfer_entropy([leader, np.roll(leader, 2) + noise], lag=[1, 2, 3])
    >>> int(result.best_lag[0, 1]), bool(result.net[0] > 0.2)
    (2, True)
    """
    options = TransferOptions(lag, k, theiler, blocks, shifts, check_sampling)
    execution = Execution(n_jobs, client, checkpoint, verbose)
    arrays = as_variables(data)
    if len(arrays) < 2:
        raise InputError(
            f"Transfer entropy needs at least two variables, but data has {len(arrays)}."
        )
    dims = [array.shape[1] for array in arrays]
    check_job(len(arrays[0]), dims, None if pairs is None else len(pairs), options, n_jobs)
    sample = Sample.of(arrays, periods=periods, labels=labels, frames=frames, replicas=replicas)
    return estimate_transfer(sample, pairs, options, execution)


def check_job(
    frames: int,
    dims: Sequence[int],
    pairs: int | None,
    options: TransferOptions,
    n_jobs: int,
    unread_bytes: float = 0,
) -> None:
    """Refuse, from its sizes alone, a job too short for the estimator or too large to fit."""
    count = len(dims)
    check_frames(frames, 3 * min(dims), options.k)
    draws = options.shifts if isinstance(options.shifts, int) else 2
    parts = 16 if isinstance(options.blocks, str) else options.blocks or 0
    estimates = (count**2 if pairs is None else 2 * pairs) * (1 + draws)
    results = 8.0 * count**2 * (12 + 2 * len(options.lags) + 3 * parts) + 150.0 * estimates
    searches = frames * (16 * 35 + thread_count(n_jobs) * (300.0 * max(dims) + 300))
    require_memory(
        results + searches + unread_bytes,
        f"The transfer entropy of {count} variables over {frames} frames",
        "Use fewer variables, pairs or lags.",
    )


def estimate_transfer(
    sample: Sample, pairs: Any, options: TransferOptions, execution: Execution
) -> Transfer:
    """`transfer_entropy` of a checked sample."""
    options.check_lags(sample.timeline)
    sample = sample._replace(variables=sample.variables.varying())
    variables, timeline = sample
    once = Layout.choose(len(variables), pairs).pairs.astype(np.int64)
    directed = np.hstack([once, once[::-1]])
    directed = directed[:, np.lexsort(directed)]  # the sources of a target share work
    parts = divide(timeline, options.blocks) if options.blocks else None

    check = None
    if options.check_sampling or options.shifts or options.theiler == "auto":
        check = sampling_of(variables, timeline)
    window = check.suggested_theiler if check and options.theiler == "auto" else options.theiler
    problem = _Problem(sample, options.lags, int(options.k), int(window))
    for kept in [None, *([] if parts is None else [parts != part for part in np.unique(parts)])]:
        replace(problem, kept=kept).rows(int(options.lags[-1]), directed)
    if check and options.check_sampling:
        check = problem.with_inflation(check, directed, execution.n_jobs)
        check.warn_if_poor()  # before the long part, so that the user can stop it

    def matrix(values: np.ndarray, diagonal: float = 0.0) -> np.ndarray:
        square = np.full((*values.shape[:-1], len(variables), len(variables)), np.nan)
        square[..., directed[0], directed[1]] = values
        square[..., np.arange(len(variables)), np.arange(len(variables))] = diagonal
        return square

    by_lag = problem.transfers(directed, execution, "Transfer entropy")
    largest, extras = by_lag.max(axis=0), {}
    transfer = matrix(largest)
    if check and options.shifts:
        draws = Surrogates.choose(directed, options.shifts, variables.dims, check.correlation_times)
        shifted = problem.transfers(draws.pairs, execution.stage("shifts"), "Time shifts", draws)
        null = draws.null(shifted.max(axis=0))
        extras["p_values"] = matrix(p_values := null.p_values(largest), np.nan)
        extras["q_values"] = matrix(benjamini_hochberg(p_values), np.nan)
        extras["noise_floor"] = matrix(null.floor(), np.nan)
        significant = extras["q_values"] <= FDR
        excess = matrix(largest - null.mean) * (significant | significant.T)
        extras["significant_net"] = net_flow(excess)
    if parts is not None:
        without = matrix(problem.without_parts(parts, directed, execution))
        jackknife = Jackknife(np.bincount(parts))
        extras["transfer_error"] = jackknife.error(transfer, without)
        extras["net_error"] = jackknife.error(net_flow(transfer), net_flow(without))
    return Transfer(
        transfer=transfer,
        lags=options.lags,
        by_lag=matrix(by_lag),
        best_lag=np.nan_to_num(matrix(options.lags[by_lag.argmax(axis=0)])).astype(np.int64),
        net=net_flow(transfer),
        labels=variables.labels,
        k=problem.k,
        theiler=problem.theiler,
        n_frames=len(timeline),
        sampling=check if options.check_sampling else None,
        **extras,
    )


@dataclass(frozen=True)
class _Problem:
    """A sample and the settings of its estimates. `kept` masks the rows that may be used."""

    sample: Sample
    lags: np.ndarray
    k: int
    theiler: int
    kept: np.ndarray | None = None

    def rows(self, lag: int, pairs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The rows that have a future, and their Theiler windows, if these are enough."""
        variables, timeline = self.sample
        rows, what = present_rows(timeline, lag), f" with a frame {lag} later"
        if self.kept is not None:
            rows, what = rows[self.kept[rows] & self.kept[rows + lag]], f"{what}, less one block"
        dims = int((variables.dims[pairs[0]] + 2 * variables.dims[pairs[1]]).max())
        return rows, checked_windows(timeline.at(rows), self.theiler, dims, self.k, what)

    def transfers(
        self, pairs: np.ndarray, execution: Execution, name: str, draws: Surrogates | None = None
    ) -> np.ndarray:
        """(lags, pairs), with the sources shifted in time if there are `draws`."""
        (variables, timeline), (sources, targets) = self.sample, pairs
        count, turned, values = len(variables), [], []
        if draws:
            shares = draws.shares(timeline, self.theiler + int(self.lags[-1]))
            turned = [rotated(timeline, share) for share in shares]
            sources = (_SHIFTED + draws.shifts) * count + sources
        triples = np.column_stack([sources, _FUTURE * count + targets, _PRESENT * count + targets])
        for lag in self.lags.tolist():
            rows, windows = self.rows(lag, pairs)
            views = [rows, rows + lag, *(order[rows] for order in turned)]
            job = Triples(variables, views, triples, windows, self.k)
            if len(self.lags) == 1:
                values.append(execution.run(job, name))
            else:
                values.append(execution.stage(f"lag{lag}").run(job, f"{name}, lag {lag}"))
        return np.array(values)

    def without_parts(
        self, parts: np.ndarray, pairs: np.ndarray, execution: Execution
    ) -> np.ndarray:
        """(parts, pairs): the largest transfer when each part is left out."""
        return np.array(
            [
                replace(self, kept=parts != part)
                .transfers(pairs, execution.stage(f"without{part + 1}"), f"Without part {part + 1}")
                .max(axis=0)
                for part in np.unique(parts)
            ]
        )

    def with_inflation(self, check: SamplingCheck, pairs: np.ndarray, n_jobs: int) -> SamplingCheck:
        """Measure on a few of the slowest pairs what time-neighbours add."""
        slowness = check.correlation_times[pairs].min(axis=0)
        probed = pairs[
            :, np.argsort(-slowness)[: int(np.clip(len(slowness) // 8, 1, _PROBED_PAIRS))]
        ]

        def estimate(width: int) -> np.ndarray:
            problem = replace(self, theiler=width, lags=self.lags[:1])
            return problem.transfers(probed, Execution(n_jobs), "")[0]

        return with_inflation(check, self.theiler, estimate)
