"""The coupling that a superposition makes between nodes that move independently.

A fit takes a translation and a rotation from all points, and each point has a share in those. So a
node's own motion shows, reversed, in all the others: about 3 / n² nats for each pair of n fitted
points. Time shifts break this tie too, so it is missing from their null distribution, and is added.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...estimators.nmi.result import MutualInformation
from ...structure.frames import even_sample
from ...structure.node_reader import Fit, NodeReader, Series

_FRAMES = 2000
_RIDGE = 1e-8  # Å²; three fitted points lie in a plane
_NEGLIGIBLE = 0.1  # standard deviations of the null, which make 6% false positives of 5%
_ROUNDS = 6  # toward the covariances before the fit
_PROBED_PAIRS = 2000
_PAIRS_AT_ONCE = 20_000


class FitTies(NamedTuple):
    """The whitened covariance of the nodes i and k is ``left[i] @ right[k].T``."""

    left: np.ndarray  # (nodes, 3, 12); no rows without a fit
    right: np.ndarray

    @classmethod
    def of(cls, reader: NodeReader, series: Series) -> "FitTies":
        """To first order in the displacements, with each node's own covariance."""
        if (fit := series.fit) is None:
            return cls(np.empty((0, 3, 12)), np.empty((0, 3, 12)))
        points = fit.points[even_sample(np.arange(len(fit.points)), _FRAMES)].astype(np.float64)
        mean = points.mean(axis=0)
        points -= mean
        seen = np.einsum("fpx,fpy->pxy", points, points) / len(points) + _RIDGE * np.eye(3)
        shares = _shares(fit)
        rigid = _rigid_motions(mean - shares @ mean[fit.on])
        pulls = rigid[fit.on] * shares[:, None, None]
        pulls = pulls @ np.linalg.pinv(np.einsum("pxa,pxb->ab", pulls, rigid[fit.on]))
        # How a displacement of each node moves the fit, and its covariance with that motion.
        levers = np.zeros_like(rigid)
        np.add.at(levers, _owners(reader, fit), pulls)
        own = seen
        for _ in range(_ROUNDS):  # The fit hides most from the points that pull hardest on it.
            shared = own @ levers
            scatter = np.einsum("pxa,pxb->ab", levers, shared)
            left = np.concatenate([rigid @ scatter - shared, -rigid], axis=2)
            right = np.concatenate([rigid, shared], axis=2)
            fitted = own + left @ right.swapaxes(1, 2) + _RIDGE * np.eye(3)
            sizes, axes = np.linalg.eigh(own + seen - fitted)
            own = axes * np.maximum(sizes, _RIDGE)[:, None] @ axes.swapaxes(1, 2)
        whiten = np.linalg.inv(np.linalg.cholesky(fitted))
        left, right = whiten @ left, whiten @ right
        count, untied = len(reader.placed), np.zeros((reader.periodic.sum(), 3, 12))
        return cls(np.vstack([left[:count], untied]), np.vstack([right[:count], untied]))

    def information(self, pairs: np.ndarray) -> np.ndarray:
        """For (2, pairs) nodes, an upper bound in nats that is tight while the tie is weak."""
        parts = np.split(pairs, range(_PAIRS_AT_ONCE, pairs.shape[1], _PAIRS_AT_ONCE), axis=1)
        squares = [
            np.square(self.left[first] @ self.right[second].swapaxes(1, 2)).sum(axis=(1, 2))
            for first, second in parts
        ]
        return -np.log(np.maximum(1 - np.concatenate(squares), 1e-12)) / 2

    def in_null(self, estimate: MutualInformation) -> MutualInformation:
        """The estimate, whose p-values now ask for more coupling than the fit makes."""
        if (null := estimate.null) is None or not len(self.left):
            return estimate
        pairs = estimate.layout.pairs
        probed = even_sample(np.arange(pairs.shape[1]), _PROBED_PAIRS)
        if self.information(pairs[:, probed]).mean() < _NEGLIGIBLE * np.median(null.deviation):
            return estimate
        return replace(estimate, null=null._replace(mean=null.mean + self.information(pairs)))


def largest_share(reader: NodeReader, fit: Fit) -> tuple[str, float]:
    """The node that holds most of the fit's weight, and its share of that."""
    shares = np.bincount(_owners(reader, fit), _shares(fit))
    return reader.point_labels[shares.argmax()], float(shares.max())


def _shares(fit: Fit) -> np.ndarray:
    weights = np.ones(len(fit.on)) if fit.weights is None else fit.weights
    return weights / weights.sum()


def _owners(reader: NodeReader, fit: Fit) -> np.ndarray:
    """For each fitted point, the point that it moves with: a node that holds it, or itself."""
    positions = reader.placed
    holders = {atom: place for place, node in enumerate(positions) for atom in node.atoms}
    return np.array(
        [
            point if point < len(positions) else holders.get(reader.point_atoms[point][0], point)
            for point in fit.on.tolist()
        ]
    )


def _rigid_motions(centred: np.ndarray) -> np.ndarray:
    """(points, 3, 6): the displacements under small translations and rotations."""
    turns = np.cross(np.eye(3), centred[:, None]).swapaxes(1, 2)
    return np.concatenate([np.broadcast_to(np.eye(3), turns.shape), turns], axis=2)
