"""The linear coupling of a side chain with its neighbour, against what chance gives that pair.

Two rotamers that each jump a few times in a run are strongly correlated by accident, and two that
jump often are not. So a pair's Gaussian mutual information is divided by its own mean over time
shifts, and put back into nats by the median of those means.
"""

from collections.abc import Sequence

import numpy as np

_SHIFTS = (0.25, 0.5, 0.75)  # shares of a replica
_MOST_FRAMES = 5000
_PAIRS_AT_ONCE = 256
_RIDGE = 1e-6


def rotamer_coupling(
    values: Sequence[np.ndarray],
    angles: np.ndarray,
    pairs: np.ndarray,
    rows: np.ndarray,
    replicas: np.ndarray,
) -> np.ndarray:
    """Of each pair in these `rows` of the nodes' (frames, dims) `values`. Some are `angles`."""
    rows = rows[:: 1 + len(rows) // _MOST_FRAMES]
    runs = np.split(np.arange(len(rows)), np.flatnonzero(np.diff(replicas[rows])) + 1)
    dims = int(np.max((1 + angles) * [own.shape[1] for own in values]))
    columns = np.zeros((len(values), dims, len(rows)), dtype=np.float32)
    for node, own in enumerate(own[rows].T for own in values):
        own = np.vstack([np.cos(own), np.sin(own)]) if angles[node] else own
        own = np.hstack([own[:, run] - own[:, run].mean(axis=1, keepdims=True) for run in runs])
        covariance = own.astype(np.float64) @ own.T / len(rows) + _RIDGE * np.eye(len(own))
        columns[node, : len(own)] = np.linalg.solve(np.linalg.cholesky(covariance), own)

    def information(share: float) -> np.ndarray:
        shifted = columns[..., np.concatenate([np.roll(r, int(share * len(r))) for r in runs])]
        shifted = np.ascontiguousarray(shifted)
        parts = np.split(pairs, range(_PAIRS_AT_ONCE, len(pairs), _PAIRS_AT_ONCE))
        products = [columns[own[:, 0]] @ shifted[own[:, 1]].swapaxes(1, 2) for own in parts]
        squares = np.linalg.svd(np.concatenate(products) / len(rows), compute_uv=False) ** 2
        return np.asarray(-np.log1p(-np.minimum(squares, 0.9999)).sum(axis=1) / 2)

    chance = np.mean([information(share) for share in _SHIFTS], axis=0) + 1e-12
    return information(0) * np.median(chance) / chance
