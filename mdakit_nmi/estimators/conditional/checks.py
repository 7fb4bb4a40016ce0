"""What the estimators built on the conditional MI check before they start."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...common.errors import InputError, check_integer
from ..inputs.sampling import SamplingCheck
from ..inputs.timeline import Timeline

FRAMES_PER_DIMENSION = 5
_MOST_INFLATION = 0.05  # in nats, and as a share of the estimate


def check_theiler(theiler: int | str) -> None:
    """Refuse a bad value of the `theiler` option."""
    if not (isinstance(theiler, str) and theiler == "auto"):
        check_integer('theiler, if not "auto",', theiler, 0)


def check_frames(size: int, dims: int, k: int, what: str = "") -> None:
    """Refuse `size` frames if they are too few for a joint space of `dims` dimensions."""
    if size < (least := max(FRAMES_PER_DIMENSION * dims, k + 1)):
        raise InputError(
            f"Too few frames: a search for `k={k}` neighbours in {dims} dimensions needs at least "
            f"{least}, and far more to be accurate, but has {size}{what}. Analyse more frames, or "
            "use variables with fewer dimensions."
        )


def checked_windows(
    timeline: Timeline, theiler: int, dims: int, k: int, what: str = ""
) -> np.ndarray:
    """The Theiler windows of the frames, if they leave enough neighbours."""
    check_frames(len(timeline), dims, k, what)
    windows = timeline.windows(theiler)
    if (least := len(timeline) - np.ptp(windows, axis=1).max() - 1) < k:
        raise InputError(
            f"`theiler={theiler}` leaves only {least} of the {len(timeline)} frames{what} as "
            f"neighbours, too few for `k={k}`. Analyse more frames[, or narrow `theiler=`]."
        )
    return windows


def with_inflation(
    check: SamplingCheck, theiler: int, estimate: Callable[[int], np.ndarray]
) -> SamplingCheck:
    """Add to `check` how far some estimates, as a function of the window, exceed its own."""
    if check.suggested_theiler <= theiler:
        return check
    try:
        windowed = estimate(check.suggested_theiler)
    except InputError:  # too few frames for the wider window
        return check
    inflation = estimate(theiler) - windowed
    return replace(
        check,
        mean_inflation=max(0.0, float(inflation.mean())),
        largest_inflation=max(0.0, float(inflation.max())),
        inflated=bool((inflation > _MOST_INFLATION * np.maximum(windowed, 1)).any()),
        probed=True,
    )
