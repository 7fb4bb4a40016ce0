"""Normalized mutual information between all pairs of variables.

The estimator is that of Kraskov, Stögbauer and Grassberger (Phys. Rev. E 69, 066138, 2004), with
the relative entropies of Nagel, Diez and Stock (J. Chem. Phys. 161, 054108, 2024).
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...common.compile_notice import announced_compiling
from ...common.errors import InputError
from ...common.files import PathLike
from ..inputs.frames import Discard
from ..inputs.pairs import Layout
from ..inputs.rows import fair_rows
from ..inputs.sample import Sample
from ..inputs.variables import Data, Periods, are_arrays, as_variables, warn_if_transposed
from ..ksg.running.execution import Execution
from .draws import mean_of_draws
from .options import NMIOptions
from .plan import plan
from .result import MutualInformation


def mutual_information(
    data: Data,
    *,
    k: int = 5,
    normalization: str = "geometric",
    invariant_measure: str = "radius",
    theiler: int | str = 0,
    periods: Periods = None,
    pairs: Sequence[tuple[int, int]] | np.ndarray | None = None,
    between: Sequence[Any] | None = None,
    frames: np.ndarray | None = None,
    replicas: np.ndarray | None = None,
    discard: Discard = None,
    frame_weights: np.ndarray | None = None,
    labels: Sequence[str] | None = None,
    blocks: int | str | None = None,
    shifts: int | str | None = None,
    check_sampling: bool = True,
    n_jobs: int = -1,
    client: Any = None,
    checkpoint: PathLike | None = None,
    verbose: bool = False,
) -> MutualInformation:
    """Estimate the mutual information of pairs of variables, and normalize it.

    Parameters
    ----------
    data : array or list of arrays
        One array of shape (frames, variables) or (frames, variables, dims), or a list that holds
        one (frames,) or (frames, dims) array for each variable.
    k : int
        The distance to the k-th nearest frame sets the resolution. A larger k gives less noise and
        underestimates strong couplings more.
    normalization : str
        The MI is divided by the ``"geometric"`` or ``"arithmetic"`` mean of the two entropies, by
        their ``"min"`` or ``"max"``, by the ``"joint"`` entropy, or by the largest MI
        (``"max_mi"``); ``"gelfand_yaglom"`` turns it into a correlation coefficient.
    invariant_measure : str
        It makes the entropies independent of units: ``"radius"``, ``"volume"``, ``"kraskov"``, or
        the slower ``"radius_median"`` and ``"volume_median"``.
    theiler : int or "auto"
        Frames of the same run within this many analysed frames are not each other's neighbours.
        ``"auto"`` takes it from the correlation times.
    periods : float or sequence, optional
        Give the period of every axis, or one entry per variable: a number, one number per axis, or
        None where nothing wraps.
    pairs : sequence of (int, int), optional
        Only these pairs of variable numbers are estimated, and the others are NaN.
    between : two sequences of int, optional
        These variables are the rows and the columns of a rectangular result.
    frames : (frames,) integer array, optional
        Give each row's frame number if the rows are not evenly spaced in time.
    replicas : (frames,) array, optional
        Give each row's run if the rows come from several independent runs.
    discard : int or "auto", optional
        This many rows are left out at the start of each run; ``"auto"`` finds those that relax.
    frame_weights : (frames,) array, optional
        The rows of a biased run are drawn in proportion to these weights.
    labels : sequence of str, optional
        Messages call the variables by these names.
    blocks : int or "replicas", optional
        Standard errors come from leaving out each of this many contiguous blocks, or each replica.
    shifts : int or "auto", optional
        P-values come from shifting the variables against each other in time. ``"auto"`` costs
        about two more runs for a whole matrix; a number costs over one run for each shift.
    check_sampling : bool
        Correlation times are measured, with a `SamplingWarning` if they spoil the estimate.
    n_jobs : int
        This many threads compute; -1 uses every available core. The result does not depend on it.
    client : dask.distributed.Client, optional
        The client's workers compute in place of the threads.
    checkpoint : path, optional
        Progress is kept in this file, from which a killed run resumes.
    verbose : bool
        Progress bars are shown.

    Returns
    -------
    MutualInformation
        It has the matrices ``nmi``, ``mi``, ``entropy`` and ``joint_entropy``.

    Examples
    --------
    Two Gaussians with a correlation of 0.8 share 0.51 nats, and a third shares nothing.

    >>> from mdakit_nmi.estimators import mutual_information
    >>> x, y, z = np.random.default_rng(0).normal(size=(3, 2000))
    >>> mutual_information([x, 0.8 * x + 0.6 * y, z]).mi[0, 1:].round(1)
    array([0.5, 0. ])
    """
    options = NMIOptions(
        k, normalization, invariant_measure, theiler, blocks, shifts, check_sampling
    )
    execution = Execution(n_jobs, client, checkpoint, verbose)
    arrays = as_variables(data)
    if are_arrays(data):
        warn_if_transposed(arrays)
    if (count := len(arrays)) < 2:
        raise InputError(f"Mutual information needs at least two variables, but data has {count}.")
    record = fair_rows(
        arrays, discard, frame_weights, periods=periods, frames=frames, replicas=replicas
    )

    def sampled(rows: np.ndarray) -> tuple[Sample, np.ndarray]:
        if len(rows) == len(arrays[0]):
            return Sample.with_rows(arrays, periods, labels, frames, replicas)
        numbers = rows if frames is None else np.asarray(frames)[rows]
        runs = None if replicas is None else np.asarray(replicas)[rows]
        return Sample.with_rows([own[rows] for own in arrays], periods, labels, numbers, runs)

    listed = count**2 // 2 if between is None else int(np.prod([np.size(side) for side in between]))
    options.check_job(
        frames=len(rows := record.analysed),
        variables=count,
        columns=sum(array.shape[1] for array in arrays),
        pairs=listed if pairs is None else len(pairs),
        n_jobs=n_jobs,
        remedy="Use fewer frames or variables. Is data (frames, variables), and not its transpose?",
        replicas=1 if replicas is None else len(set(np.ravel(replicas).tolist())),
    )
    sample, kept = sampled(rows)
    layout = Layout.choose(count, pairs, between)
    if pairs is not None:
        layout.warn_of_unused(pairs, sample.variables.labels)
    with announced_compiling(verbose):
        others = (sampled(own)[0] for own in record.other_draws())
        estimate = mean_of_draws(plan(sample, layout, options), others, execution)
    return replace(estimate, frames=record.only(rows[kept], "repeat"))
