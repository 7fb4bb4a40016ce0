"""The conditional mutual information of Frenzel and Pompe (Phys. Rev. Lett. 99, 204101, 2007)."""

from functools import cache
from typing import Any

import numpy as np

from ...common.errors import InputError, check_integer
from ...common.files import PathLike
from ..inputs.sample import Sample
from ..inputs.sampling import sampling_of
from ..inputs.variables import Periods
from ..ksg.running.execution import Execution
from .checks import check_frames, check_theiler, checked_windows, with_inflation
from .triples import Triples

_NAMES = ("x", "y", "given")


def conditional_mutual_information(
    x: np.ndarray,
    y: np.ndarray,
    given: np.ndarray,
    *,
    k: int = 5,
    theiler: int | str = 0,
    periods: Periods = None,
    frames: np.ndarray | None = None,
    replicas: np.ndarray | None = None,
    check_sampling: bool = True,
    n_jobs: int = -1,
    client: Any = None,
    checkpoint: PathLike | None = None,
    verbose: bool = False,
) -> float:
    """Estimate how much information `x` and `y` still share when `given` is known.

    Parameters
    ----------
    x, y, given : (frames, dims) or (frames,) arrays
        The three variables. Each axis is scaled to unit variance, so units do not matter.
    k
        The distance to the k-th neighbour sets each frame's radius. A larger `k` gives less noise
        and more bias.
    periods
        The period of every axis, or three entries for `x`, `y` and `given`: a number, one number
        per axis, or None where nothing wraps.
    theiler, frames, replicas, check_sampling, n_jobs, client, checkpoint, verbose
        As in `mutual_information`.

    Returns
    -------
    float
        I(x; y | given) in nats. It is not clipped, so noise can make it slightly negative.

    Examples
    --------
    Two variables that only follow a third share nothing once that is known:

    >>> from mdakit_nmi.estimators import conditional_mutual_information
    >>> cause, first, second = np.random.default_rng(0).normal(size=(3, 1000))
    >>> abs(conditional_mutual_information(cause + first, cause + second, cause)) < 0.05
    True
    """
    check_integer("k", k, 1)
    check_theiler(theiler)
    execution = Execution(n_jobs, client, checkpoint, verbose)
    arrays = _as_arrays(x, y, given)
    check_frames(len(arrays[0]), sum(array[:1].size for array in arrays), k)
    variables, timeline = Sample.of(
        arrays, periods=periods, labels=_NAMES, frames=frames, replicas=replicas
    )
    variables = variables.varying()
    check = sampling_of(variables, timeline) if check_sampling or theiler == "auto" else None
    window = check.suggested_theiler if check and theiler == "auto" else int(theiler)

    @cache
    def estimate(width: int) -> np.ndarray:
        windows = checked_windows(timeline, width, int(variables.dims.sum()), k)
        job = Triples(variables, [np.arange(len(timeline))], [(0, 1, 2)], windows, int(k))
        where = execution if width == window else execution.stage("check")
        return where.run(job, "Conditional MI")

    information = float(estimate(window)[0])
    if check and check_sampling:
        with_inflation(check, window, estimate).warn_if_poor()
    return information


def _as_arrays(*given: Any) -> list[np.ndarray]:
    arrays = [np.asarray(values) for values in given]
    for name, array in zip(_NAMES, arrays, strict=True):
        if array.ndim not in (1, 2) or array.dtype.kind not in "fiub":
            raise InputError(
                f"{name} is {array.dtype} of shape {array.shape}. It must hold real numbers, as "
                "(frames,) or (frames, dims)."
            )
        if len(array) != len(arrays[0]):
            raise InputError(
                f"{name} has {len(array)} frames but x has {len(arrays[0])}. All three need the "
                "same frames, along their first axis."
            )
    return arrays
