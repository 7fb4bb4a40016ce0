"""The linear mutual information between the internal motions of two groups of nodes.

Each group is described by its largest motions, and by the few single nodes that follow the other
group best: a switch of three residues is too small to be among the largest. That choice flatters
the result, so it is made again after each shift in time, and the mean of the shifts is taken off.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import stdtr

from .inputs.blocks import Jackknife
from .inputs.timeline import Timeline

SHIFTS = 49
LEAST_RUN = 20  # frames
_MODES = 6
_CHOSEN_PAIRS = 2  # of all pairs, and as many of those that touch
_FRAMES_PER_COLUMN = 8
_LEAST_SHIFT = 0.1  # as a share of a replica
_STILL = 1e-4  # Å², or the same of a cosine: the rounding of a trajectory file
_COLLINEAR = 1e-3
_FREEDOM = 10  # neighbouring shifts are much alike, so they count as far fewer


class Motion(NamedTuple):
    """A group about the mean of each replica, in uncorrelated columns of unit variance."""

    nodes: np.ndarray  # (frames, nodes, 3); a direction without motion is 0
    modes: np.ndarray  # (frames, modes)

    @classmethod
    def of(
        cls, positions: Sequence[np.ndarray], angles: Sequence[np.ndarray], timeline: Timeline
    ) -> "Motion":
        """From (frames, 3) `positions`, fitted on this group alone, and (frames, n) `angles`."""
        turns = [np.hstack([np.cos(own), np.sin(own)]) for own in angles]
        kinds = [[_centred(own, timeline) for own in kind] for kind in (positions, turns) if kind]
        nodes = np.zeros((len(timeline), len(positions) + len(angles), 3), dtype=np.float32)
        for place, own in enumerate(own for kind in kinds for own in kind):
            leading = _leading(own, 3, _STILL)
            nodes[:, place, : leading.shape[1]] = leading
        room = len(timeline) // (2 * _FRAMES_PER_COLUMN) - 2 * _CHOSEN_PAIRS
        count = int(np.clip(room, 1, _MODES))
        modes = [_leading(np.hstack(kind), -(-count // len(kinds)), _STILL) for kind in kinds]
        return cls(nodes, np.hstack(modes))


class GroupCoupling(NamedTuple):
    """What `group_coupling` finds. The matrices are (first's nodes, second's nodes)."""

    mi: float  # nats above the mean of the shifts
    error: float
    p_value: float
    node_mi: np.ndarray
    node_p_values: np.ndarray  # each allows for all touching pairs, or for all pairs


def group_coupling(
    first: Motion,
    second: Motion,
    touching: np.ndarray,
    timeline: Timeline,
    parts: np.ndarray | None = None,
    shifts: int = SHIFTS,
) -> GroupCoupling:
    """`touching` says which nodes do. The `parts` of the frames give the jackknife's error."""
    orders = [np.arange(len(timeline)), *_shifted_rows(timeline, shifts)]
    flat = first.nodes.reshape(len(timeline), -1).T.copy()

    def correlations(rows: np.ndarray) -> np.ndarray:
        products = flat @ second.nodes[rows].reshape(len(rows), -1) / np.float32(len(rows))
        return products.reshape(len(touching), 3, -1, 3).swapaxes(1, 2)

    # Slow nodes are correlated by chance, so each pair is measured against its own shifts.
    strengths = np.array([np.square(correlations(rows)).sum(axis=(2, 3)) for rows in orders])
    total = strengths[1:].sum(axis=0)
    strengths[0] /= total / shifts + 1e-12
    strengths[1:] /= (total - strengths[1:]) / (shifts - 1) + 1e-12
    chosen = [
        _coordinates(first, second, rows, _best_pairs(own, touching))
        for rows, own in zip(orders, strengths, strict=True)
    ]
    found, *null = (_information(*own) for own in chosen)
    mi = found - float(np.mean(null))
    # A few blocks can agree by luck, and no run is more precise than independent frames would be.
    error = float(np.sqrt(np.var(null, ddof=1) - np.expm1(-2 * max(mi, 0)) / len(timeline)))
    if parts is not None:
        without = [_information(*(own[parts != n] for own in chosen[0])) for n in np.unique(parts)]
        jackknife = Jackknife(np.bincount(parts)).error(np.array(found), np.array(without))
        error = max(error, float(jackknife))

    rivals = [strengths[1:].max(axis=(1, 2), where=own, initial=0) for own in (touching, True)]
    beaten = [shifts - np.searchsorted(np.sort(own), strengths[0]) for own in rivals]
    squares = np.square(np.linalg.svd(correlations(orders[0]), compute_uv=False))
    return GroupCoupling(
        mi,
        error,
        _p_value(found, np.array(null)),
        -np.log1p(-np.minimum(squares, 1 - 1e-6)).sum(axis=2) / 2,
        (1 + np.where(touching, *beaten)) / (1 + shifts),
    )


def _centred(values: np.ndarray, timeline: Timeline) -> np.ndarray:
    """Replicas that sit in states of their own would make any two groups look coupled."""
    return np.vstack(
        [values[run] - values[run].mean(axis=0, dtype=float) for run in timeline.runs()]
    )


def _leading(centred: np.ndarray, count: int, least: float) -> np.ndarray:
    """The largest principal components that have over the `least` variance, scaled to 1."""
    if centred.shape[1] > len(centred):
        variances, scores = np.linalg.eigh(centred @ centred.T / len(centred))
        return scores[:, variances > least][:, ::-1][:, :count] * np.sqrt(len(centred))
    variances, axes = np.linalg.eigh(centred.T @ centred / len(centred))
    kept = np.flatnonzero(variances > least)[::-1][:count]
    return centred @ (axes[:, kept] / np.sqrt(variances[kept]))


def _shifted_rows(timeline: Timeline, shifts: int) -> list[np.ndarray]:
    """Each replica takes the same even steps around its length, in an order of its own."""
    rng, steps = np.random.default_rng(0), np.linspace(_LEAST_SHIFT, 1 - _LEAST_SHIFT, shifts)
    rolled = [
        [np.roll(run, round(share * len(run))) for share in rng.permutation(steps)]
        for run in timeline.runs()
    ]
    return [np.concatenate(own) for own in zip(*rolled, strict=True)]


def _best_pairs(strengths: np.ndarray, touching: np.ndarray) -> list[tuple[int, int]]:
    """No node is taken twice."""
    left, pairs = strengths.copy(), []
    for among in [np.ones_like(touching)] * _CHOSEN_PAIRS + [touching] * _CHOSEN_PAIRS:
        row, column = divmod(int((left * among).argmax()), left.shape[1])
        if (left * among)[row, column] > 0:
            pairs.append((row, column))
            left[row], left[:, column] = 0, 0
    return pairs


def _coordinates(
    first: Motion, second: Motion, rows: np.ndarray, pairs: list[tuple[int, int]]
) -> tuple[np.ndarray, np.ndarray]:
    """The modes of each group, and the most correlated direction of each of its chosen nodes."""
    ours, theirs = [first.modes], [second.modes[rows]]
    for row, column in pairs:
        own, other = first.nodes[:, row], second.nodes[rows, column]
        left, _, right = np.linalg.svd(own.T @ other)
        ours.append(own @ left[:, :1])
        theirs.append(other @ right[:1].T)
    return np.hstack(ours), np.hstack(theirs)


def _information(first: np.ndarray, second: np.ndarray) -> float:
    """That of Gaussians with this covariance, in nats."""
    ours, theirs = (
        _leading(own - own.mean(axis=0), own.shape[1], _COLLINEAR) for own in (first, second)
    )
    squares = np.square(np.linalg.svd(ours.T @ theirs / len(ours), compute_uv=False))
    return float(-np.log1p(-np.minimum(squares, 1 - 1e-6)).sum() / 2)


def _p_value(found: float, null: np.ndarray) -> float:
    """The rank among the shifts. Beyond all of them, Student's t of the logarithms goes on."""
    if beaten := int((null >= found).sum()):
        return (1 + beaten) / (1 + len(null))
    logs = np.log(np.maximum(null, 1e-12))
    score = (np.log(found) - logs.mean()) / max(logs.std(ddof=1), 1e-6)
    return float(stdtr(_FREEDOM, -score))
