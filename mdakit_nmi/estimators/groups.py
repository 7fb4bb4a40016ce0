"""The linear mutual information between the internal motions of two groups of nodes.

Each group is described by its largest motions, and by the few single nodes that follow the other
group best: a switch of three residues is too small to be among the largest. That choice flatters
the result, so it is made again for each surrogate, and the mean of the surrogates is taken off.

A surrogate gives each cosine in time a random sign, in each replica of the second group. Time
shifts would not do: the largest motions drift through a whole replica, so independent ones line
up, and a circular shift breaks that alignment where a change of sign keeps it.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.fft import dct, idct
from scipy.special import stdtr

from .inputs.blocks import Jackknife
from .inputs.timeline import Timeline

SURROGATES = 49
LEAST_RUN = 20  # frames
_MODES = 6
_SLOWEST = 3  # cosines that are left out: the mean, and up to one period in a replica
_CHOSEN_PAIRS = 2  # of all pairs, and as many of those that touch
_FRAMES_PER_COLUMN = 8
_STILL = 1e-4  # Å², or the same of a cosine: the rounding of a trajectory file
_COLLINEAR = 1e-3
_FREEDOM = 10  # of the tail beyond the surrogates, which is taken to be heavy


class Motion(NamedTuple):
    """A group in uncorrelated columns of unit variance. A row is one cosine of one replica."""

    nodes: np.ndarray  # (frames, nodes, 3); a direction without motion is 0
    modes: np.ndarray  # (frames, modes)

    @classmethod
    def of(
        cls, positions: Sequence[np.ndarray], angles: Sequence[np.ndarray], timeline: Timeline
    ) -> "Motion":
        """From (frames, 3) `positions`, fitted on this group alone, and (frames, n) `angles`."""
        turns = [np.hstack([np.cos(own), np.sin(own)]) for own in angles]
        kinds = [[_cosines(own, timeline) for own in kind] for kind in (positions, turns) if kind]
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

    mi: float  # nats above the mean of the surrogates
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
    draws: int = SURROGATES,
) -> GroupCoupling:
    """`touching` says which nodes do. The `parts` of the frames give the jackknife's error."""
    signs = np.random.default_rng(0).choice(
        np.array([-1, 1], np.float32), (1 + draws, len(timeline), 1)
    )
    signs[0] = 1
    flat = first.nodes.reshape(len(timeline), -1).T.copy()

    def correlations(sign: np.ndarray) -> np.ndarray:
        products = flat @ (sign * second.nodes.reshape(len(sign), -1)) / np.float32(len(sign))
        return products.reshape(len(touching), 3, -1, 3).swapaxes(1, 2)

    # Slow nodes are correlated by chance, so each pair is measured against its own surrogates.
    strengths = np.array([np.square(correlations(own)).sum(axis=(2, 3)) for own in signs])
    total = strengths[1:].sum(axis=0)
    strengths[0] /= total / draws + 1e-12
    strengths[1:] /= (total - strengths[1:]) / (draws - 1) + 1e-12
    chosen = [
        _coordinates(first, second, sign, _best_pairs(own, touching))
        for sign, own in zip(signs, strengths, strict=True)
    ]
    found, *null = (_information(*own) for own in chosen)
    mi = found - float(np.mean(null))
    # A few blocks can agree by luck, and no run is more precise than independent frames would be.
    error = float(np.sqrt(np.var(null, ddof=1) - np.expm1(-2 * max(mi, 0)) / len(timeline)))
    if parts is not None:
        in_time = [_in_replicas(idct, own, timeline) for own in chosen[0]]
        without = [_information(*(own[parts != n] for own in in_time)) for n in np.unique(parts)]
        jackknife = Jackknife(np.bincount(parts)).error(np.array(found), np.array(without))
        error = max(error, float(jackknife))

    rivals = [strengths[1:].max(axis=(1, 2), where=own, initial=0) for own in (touching, True)]
    beaten = [draws - np.searchsorted(np.sort(own), strengths[0]) for own in rivals]
    squares = np.square(np.linalg.svd(correlations(signs[0]), compute_uv=False))
    return GroupCoupling(
        mi,
        error,
        _p_value(found, np.array(null)),
        -np.log1p(-np.minimum(squares, 1 - 1e-6)).sum(axis=2) / 2,
        (1 + np.where(touching, *beaten)) / (1 + draws),
    )


def _cosines(values: np.ndarray, timeline: Timeline) -> np.ndarray:
    """Without the slowest. All groups share a replica's offset, and its drift from the start."""
    cosines = _in_replicas(dct, values.astype(np.float64), timeline)
    for run in timeline.runs():
        cosines[run[:_SLOWEST]] = 0
    return cosines


def _in_replicas(transform: Callable, values: np.ndarray, timeline: Timeline) -> np.ndarray:
    return np.vstack([transform(values[run], axis=0, norm="ortho") for run in timeline.runs()])


def _leading(centred: np.ndarray, count: int, least: float) -> np.ndarray:
    """The largest principal components that have over the `least` variance, scaled to 1."""
    if centred.shape[1] > len(centred):
        variances, scores = np.linalg.eigh(centred @ centred.T / len(centred))
        return scores[:, variances > least][:, ::-1][:, :count] * np.sqrt(len(centred))
    variances, axes = np.linalg.eigh(centred.T @ centred / len(centred))
    kept = np.flatnonzero(variances > least)[::-1][:count]
    return centred @ (axes[:, kept] / np.sqrt(variances[kept]))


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
    first: Motion, second: Motion, sign: np.ndarray, pairs: list[tuple[int, int]]
) -> tuple[np.ndarray, np.ndarray]:
    """The modes of each group, and the most correlated direction of each of its chosen nodes."""
    ours, theirs = [first.modes], [sign * second.modes]
    for row, column in pairs:
        own, other = first.nodes[:, row], sign * second.nodes[:, column]
        left, _, right = np.linalg.svd(own.T @ other)
        ours.append(own @ left[:, :1])
        theirs.append(other @ right[:1].T)
    return np.hstack(ours), np.hstack(theirs)


def _information(first: np.ndarray, second: np.ndarray) -> float:
    """That of Gaussians with this covariance, in nats."""
    ours, theirs = (_leading(own, own.shape[1], _COLLINEAR) for own in (first, second))
    squares = np.square(np.linalg.svd(ours.T @ theirs / len(ours), compute_uv=False))
    return float(-np.log1p(-np.minimum(squares, 1 - 1e-6)).sum() / 2)


def _p_value(found: float, null: np.ndarray) -> float:
    """The rank among the surrogates. Beyond all of them, Student's t of the logarithms goes on."""
    if beaten := int((null >= found).sum()):
        return (1 + beaten) / (1 + len(null))
    logs = np.log(np.maximum(null, 1e-12))
    score = (np.log(found) - logs.mean()) / max(logs.std(ddof=1), 1e-6)
    return float(stdtr(_FREEDOM, -score))
