"""Bring the frames of two states onto the same axes, on which the estimator's norm depends."""

from collections.abc import Hashable, Sequence

import numpy as np
from scipy.spatial.transform import Rotation

from ...estimators.nmi.plan import in_state
from ...structure.node_reader import STILL, NodeReader, Series
from ..base.source import Collected


def superposed(
    names: Sequence[Hashable],
    readers: Sequence[NodeReader],
    read: Sequence[Collected],
    together: bool,
) -> list[Series]:
    """The series of both states, fitted to one mean structure or each to its own."""
    reader, (first, second) = readers[0], read
    if reader.fit is not None and together:
        both = {name: np.concatenate([first[name], second[name]]) for name in first}
        del first["points"], second["points"]
        joint, size = reader.series(both, both["frames"]), len(first["frames"])
        return [joint.at(slice(size)), joint.at(slice(size, None))]
    series = []
    for name, own, collected in zip(names, readers, read, strict=True):
        with in_state(name):
            series.append(own.series(collected, collected["frames"]))
    if reader.fit is not None:
        turn = _turn(*(collected["points"][:, reader.fit] for collected in read))
        values = series[1].positions @ turn.astype(np.float32)
        flat = np.ptp(values, axis=0) < STILL
        values[:, flat] = values[0, flat]
        series[1] = series[1].with_positions(values)._replace(mean=series[1].mean @ turn)
    return series


def _turn(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """The matrix that turns the mean of the `second` frames onto that of the `first`."""
    # Mobile points, such as those of an unbound chain, have no mean place to go by.
    weights = 1 / sum(points.var(axis=0).sum(axis=1) + STILL for points in (first, second))
    means = (points.mean(axis=0, dtype=np.float64) for points in (first, second))
    centred = (mean - np.average(mean, axis=0, weights=weights) for mean in means)
    return Rotation.align_vectors(*centred, weights=weights)[0].as_matrix().T
