"""Choose a few order parameters that stand for many: AMINO.

Features are clustered by the distance 1 − I(X,Y)/H(X,Y), each cluster is represented by its most
central member, and the number of clusters is where the distortion improves most.
Ravindra, Smith and Tiwary, Mol. Syst. Des. Eng. (2020), doi:10.1039/C9ME00115H.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ...common.errors import InputError, SamplingWarning, check_choice, check_integer, listing, warn
from ...common.memory import require_memory
from ...common.threads import thread_count
from ..inputs.variables import as_variables
from ..nmi.estimate import mutual_information
from .histogram_distance import Histograms, bin_numbers
from .medoids import centres_for_each_count

METRICS = ("histogram", "nmi", "ksg")  # the last two are one
_BINS = 80
_DIMENSIONS = np.arange(1, 11)
_MOST_BINS = 1000
# A feature this much closer to its centre than chance counts as a noisy copy of it.
_COPY_DISTANCE = 0.8


@dataclass(frozen=True)
class OrderParameters:
    """What `select_order_parameters` found.

    Attributes
    ----------
    selected : ndarray of int
        Column indices of the order parameters, in rising order.
    clusters : ndarray of int, shape (features,)
        Feature i is represented by ``selected[clusters[i]]``; -1 marks a constant feature.
    center_distance : ndarray, shape (features,)
        Distance of each feature to its order parameter, from 0 to 1; 0 for a constant feature.
    distortion : ndarray, shape (counts,)
        Element K − 1 is the distortion with K order parameters.
    jumps : ndarray, shape (10, counts)
        Element [p − 1, K − 1] is the jump to K parameters for dimension p. It is 0 for K = 1.

    Examples
    --------
    >>> data = np.random.default_rng(0).normal(size=(1000, 4))
    >>> len(estimators.select_order_parameters(data, bins=20, n_outputs=2).selected)
    2
    """

    selected: np.ndarray
    clusters: np.ndarray
    center_distance: np.ndarray
    distortion: np.ndarray
    jumps: np.ndarray


def check_selection_options(
    max_outputs: int, n_outputs: int | None, bins: int, metric: str, weighted: bool, n_jobs: int
) -> None:
    """Refuse options of `select_order_parameters` that no data could satisfy."""
    check_integer("max_outputs", max_outputs, 1)
    if n_outputs is not None:
        check_integer("n_outputs", n_outputs, 1)
    check_integer("bins", bins, 2)
    if bins > _MOST_BINS:
        raise InputError(f"`bins={bins}` would leave nearly all cells empty. Use at most 1000.")
    check_choice("metric", metric, METRICS)
    if weighted and metric != "histogram":
        raise InputError(f"`metric={metric!r}` takes no frame weights. Use `metric='histogram'`.")
    thread_count(n_jobs)


def selection_memory(frames: int, features: int, metric: str) -> float:
    """Bytes that `select_order_parameters` needs besides its input."""
    return 5.0 * frames * features + (9.0 if metric == "histogram" else 100.0) * features**2


def checked_weights(weights: ArrayLike, frames: int) -> np.ndarray:
    """Frame weights as floats of at most 1."""
    values = np.asarray(weights, dtype=float)
    if values.shape != (frames,):
        raise InputError(f"weights has shape {values.shape}. Give one for each of {frames} frames.")
    if not np.isfinite(values).all() or values.min() < 0 or values.max() == 0:
        raise InputError(
            "weights must be finite, not negative and not all zero. From a bias V, "
            "use exp((V - V.max()) / kT)."
        )
    return values / values.max()


def select_order_parameters(
    data: ArrayLike,
    *,
    max_outputs: int = 20,
    bins: int = _BINS,
    n_outputs: int | None = None,
    metric: str = "histogram",
    weights: ArrayLike | None = None,
    periods: ArrayLike | None = None,
    labels: Sequence[str] | None = None,
    n_jobs: int = -1,
    verbose: bool = False,
) -> OrderParameters:
    """Select the features that best stand for all the others.

    Parameters
    ----------
    data : array, shape (frames, features)
        The features, in any units. A list of arrays holds one array of frames per feature, and a
        list of plain lists holds one row per frame. Every row counts, even one that is repeated.
    max_outputs : int
        No more order parameters than this are considered.
    bins : int
        The range of each feature is divided into this many equal bins.
    n_outputs : int, optional
        Exactly this many are selected, whatever the jumps say.
    metric : {"histogram", "nmi"}
        The distance 1 − I/H(X,Y) is estimated from histograms, as in the paper, or from nearest
        neighbours, as in `mutual_information`. ``"ksg"`` is another name for ``"nmi"``.
    weights : array, shape (frames,), optional
        The statistical weight of each frame of a biased run. Only histograms take weights.
    periods : float or array of shape (features,), optional
        The period of each feature is 2π for an angle in radians, and 0 where it has none.
    labels : list of str, optional
        Messages call the features by these names.
    n_jobs : int
        The number of threads; -1 uses every core.
    verbose : bool
        Whether to show progress bars.

    Returns
    -------
    OrderParameters
        The ``selected`` columns, and the ``clusters`` of features that they stand for.

    Examples
    --------
    Two variables, each with a noisy copy:

    >>> x, y, noise = np.random.default_rng(0).normal(size=(3, 1000))
    >>> data = np.column_stack([x, y, x + noise / 50, y - noise / 50])
    >>> estimators.select_order_parameters(data, bins=20).clusters.tolist()
    [0, 1, 0, 1]
    """
    check_selection_options(max_outputs, n_outputs, bins, metric, weights is not None, n_jobs)
    values, names = checked_features(data, labels)
    frames, features = values.shape
    cycle = _checked_periods(periods, features)
    require_memory(
        selection_memory(frames, features, metric),
        f"Comparing {features} features over {frames} frames",
        "Use fewer features.",
    )
    shares = None if weights is None else checked_weights(weights, frames)
    if shares is not None and not shares.all():  # these frames must not stretch the bins
        values, shares = values[shares > 0], shares[shares > 0]
    numbers = bin_numbers(values, bins, cycle)
    varying = _varying_features(numbers, names)
    if metric == "histogram":
        _warn_of_few_frames(frames, shares, bins)
    elif bins != _BINS:
        warn(f"bins has no effect on the distances of `metric={metric!r}`. Leave it out.")

    histograms = Histograms(numbers[varying], bins, shares)
    distances = histograms.distances(n_jobs, verbose)
    # Each exact copy is stood in for by its first occurrence.
    originals = np.array([row.argmin() for row in distances])
    distinct = np.unique(originals)
    chance = histograms.chance_distances() if metric == "histogram" else np.ones(len(varying))
    if metric != "histogram" and len(distinct) > 1:
        columns, position = varying[distinct], np.searchsorted(distinct, originals)
        distances = _ksg_distances(
            values[:, columns], cycle[columns], [names[i] for i in columns], n_jobs, verbose
        )
        distances = distances[np.ix_(position, position)]
    if n_outputs is not None and n_outputs > len(distinct):
        raise InputError(
            f"`n_outputs={n_outputs}`, but only {len(distinct)} features vary and differ from each "
            "other. Ask for fewer."
        )

    most = min(max(max_outputs, n_outputs or 1), len(distinct))
    centres = centres_for_each_count(distances, distinct, most)
    residuals = np.array([distances[chosen].min(axis=0) for chosen in centres])
    if n_outputs is None:
        residuals = residuals[: _useful_counts(residuals, chance, len(distinct))]
    distortion = 1 + np.linalg.norm(residuals, axis=1)
    transformed = distortion ** (-_DIMENSIONS[:, None] / 2)
    jumps = np.diff(transformed, axis=1, prepend=transformed[:, :1])
    count = n_outputs or _count_at_largest_jump(jumps, max_outputs, len(distinct))

    clusters, center_distance = np.full(features, -1), np.zeros(features)
    clusters[varying] = distances[centres[count - 1]].argmin(axis=0)
    center_distance[varying] = residuals[count - 1]
    selected = varying[centres[count - 1]]
    return OrderParameters(selected, clusters, center_distance, distortion, jumps)


def _useful_counts(residuals: np.ndarray, chance: np.ndarray, distinct: int) -> int:
    """How many counts the jump method may choose from.

    It cannot choose 1, and near the number of features the distortion collapses whatever the
    data. In those two ranges, stop as soon as every feature is a noisy copy of its centre.
    """
    enough = np.flatnonzero((residuals <= _COPY_DISTANCE * chance).all(axis=1)) + 1
    if len(enough) == 0:
        return len(residuals)
    return 1 if enough[0] == 1 else max(int(enough[0]), distinct // 2)


def _count_at_largest_jump(jumps: np.ndarray, max_outputs: int, distinct: int) -> int:
    counts = np.unique(jumps.argmax(axis=1) + 1).tolist()
    if counts == [1] and min(max_outputs, distinct) > 1:
        warn(
            "All features are near copies of one, so only it is selected. `n_outputs=` gives more."
        )
    if 1 < counts[-1] == max_outputs < distinct:
        warn(
            f"The largest jump is at `max_outputs={max_outputs}`, so more may be needed. Raise it."
        )
    if len(counts) > 1:
        warn(
            f"The number of order parameters depends on the assumed dimension: {listing(counts)}. "
            "The largest is used. See the plot of jumps, and set `n_outputs=` to take another."
        )
    return counts[-1]


def _ksg_distances(
    values: np.ndarray, periods: np.ndarray, labels: list[str], n_jobs: int, verbose: bool
) -> np.ndarray:
    nmi = mutual_information(
        values,
        normalization="joint",
        periods=periods,
        labels=labels,
        check_sampling=False,
        n_jobs=n_jobs,
        verbose=verbose,
    ).nmi
    distances = np.clip(1 - np.nan_to_num(nmi), 1e-6, 1)  # zero is kept for exact copies
    np.fill_diagonal(distances, 0)
    return distances


def checked_features(
    data: ArrayLike, labels: Sequence[str] | None
) -> tuple[np.ndarray, Sequence[str]]:
    """`data` as finite numbers of shape (frames, features), and a name for each feature."""
    columns = as_variables(data, lists_are_frames=True)  # type: ignore[arg-type]
    if not columns or len(columns[0]) < 2 or any(column.shape[1] > 1 for column in columns):
        raise InputError(
            "data must be numbers of shape (frames, features), with at least 2 frames and one "
            "number per feature in each."
        )
    # An array is not copied: the features of a trajectory can fill most of the memory.
    whole = isinstance(data, np.ndarray)
    values = np.asarray(data).reshape(-1, len(columns)) if whole else np.hstack(columns)
    names = [f"feature {i}" for i in range(values.shape[1])] if labels is None else labels
    if len(names) != values.shape[1]:
        raise InputError(f"There are {len(names)} labels for {values.shape[1]} features.")
    if not (finite := np.isfinite(values)).all():
        frame, column = divmod(int(finite.argmin()), values.shape[1])
        raise InputError(f"{names[column]} is not finite in frame {frame}. Leave out either.")
    return values, names


def _checked_periods(periods: ArrayLike | None, features: int) -> np.ndarray:
    values = np.asarray(0 if periods is None else periods, dtype=float)
    if values.shape not in ((), (features,)) or not (np.isfinite(values) & (values >= 0)).all():
        raise InputError(
            f"periods must be one number, or one for each of the {features} features: "
            "positive, or 0 for a feature that is not periodic."
        )
    return np.broadcast_to(values, (features,))


def _varying_features(numbers: np.ndarray, names: Sequence[str]) -> np.ndarray:
    varies = numbers.any(axis=1)
    if not varies.any():
        raise InputError(
            "No feature changes from frame to frame, so none can be an order parameter. "
            "Check that the frames differ."
        )
    if not varies.all():
        constant = listing([names[index] for index in np.flatnonzero(~varies).tolist()])
        warn(f"Left out as constant: {constant}. Their cluster number is -1.")
    return np.flatnonzero(varies)


def _warn_of_few_frames(frames: int, weights: np.ndarray | None, bins: int) -> None:
    effective = frames if weights is None else weights.sum() ** 2 / np.square(weights).sum()
    if effective < 5 * bins:
        counted = "frames" if weights is None else "effective frames (after weighting)"
        warn(
            f"{effective:.0f} {counted} are few for {bins} bins: unrelated features will look "
            f"alike. Use more frames, or `bins={max(2, int(effective / 10))}`.",
            SamplingWarning,
        )
