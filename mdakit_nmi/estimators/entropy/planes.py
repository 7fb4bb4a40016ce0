"""Which coordinate planes to deform next (Hennig's Section 4.5)."""

import numpy as np
from scipy.special import entr

Plane = tuple[int, int]


def plane_promise(points: np.ndarray) -> np.ndarray:
    """Histogram mutual information of each pair of rows, plus the rows' own negentropies.

    Mutual information alone would pass over a square, whose coordinates are independent.
    """
    dimensions, frames = points.shape
    bins = int(np.clip(np.sqrt(frames / 20), 4, 32))
    standard = (points - points.mean(axis=1, keepdims=True)) / points.std(axis=1, keepdims=True)
    width = 6 / bins
    cells = np.clip(standard / width + bins / 2, 0, bins - 1).astype(np.intp)

    def entropy(codes: np.ndarray) -> float:
        return float(entr(np.bincount(codes) / frames).sum())

    single = np.array([entropy(row) for row in cells])
    negentropy = np.maximum(np.log(2 * np.pi * np.e * (1 / width**2 + 1 / 12)) / 2 - single, 0)
    promise = np.zeros((dimensions, dimensions))
    for i, j in zip(*np.triu_indices(dimensions, 1), strict=True):
        information = single[i] + single[j] - entropy(cells[i] * bins + cells[j])
        promise[i, j] = information + negentropy[i] + negentropy[j]
    return promise


class PlaneQueue:
    """The marker matrix: a plane waits after its turn until flows in its neighbours disturb it."""

    def __init__(self, dimensions: int) -> None:
        self.markers = np.ones((dimensions, dimensions))

    def choose(self, points: np.ndarray, count: int) -> tuple[Plane, ...]:
        """The planes with the largest marker times promise, repeated if there are too few."""
        rows, columns = np.triu_indices(len(points), 1)
        scores = (self.markers * plane_promise(points))[rows, columns]
        order = np.resize(np.argsort(-scores, kind="stable"), count)
        return tuple((int(rows[index]), int(columns[index])) for index in order)

    def visit(self, plane: Plane, strength: float) -> None:
        """Record a flow whose wavelet coefficients have the norm `strength`."""
        self.markers[list(plane), :] += strength
        self.markers[:, list(plane)] += strength
        self.markers[plane] = 0
