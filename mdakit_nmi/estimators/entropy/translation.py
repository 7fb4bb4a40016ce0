"""Entropy of the positions of relabelled solvent molecules."""

from typing import NamedTuple

import numpy as np

from ...common.errors import InputError, SamplingWarning, warn
from .differential import differential_entropy
from .eptm import entropy_deficit, fewest_eptm_frames
from .gaussian import gaussian_entropy, gaussian_shortfall, whitening

FEWEST_FRAMES = 20

_FRAMES_PER_DIMENSION = 10
#: Beyond these, a joint estimate gains less than one from all molecules' pooled displacements.
_MOST_JOINT_DIMENSIONS = {"gaussian": np.inf, "knn": 12, "eptm": 30}
#: A correlation eigenvalue below this is a constraint blurred by rounding, such as a fixed centre.
_CONSTRAINED = 1e-3


class PositionEntropy(NamedTuple):
    """In nats, for lengths in the unit of the positions."""

    mean: float  # per molecule
    sites: np.ndarray  # the Gaussian bound of each site alone
    per_molecule: bool  # whether correlations between sites were left out


def position_entropy(
    positions: np.ndarray, *, method: str, seed: int, n_jobs: int, verbose: bool
) -> PositionEntropy:
    """Estimate from relabelled positions of shape (frames, molecules, dims)."""
    frames, molecules, dims = positions.shape
    try:
        sites = np.array([_unbiased_gaussian(site) for site in positions.swapaxes(0, 1)])
    except InputError:
        raise InputError(
            "Some molecules do not move in all directions (frozen, or confined to a plane?), so "
            "their classical entropy is minus infinity. Leave them out with `select=`."
        ) from None
    joint = positions.reshape(frames, -1)
    obstacle = _joint_obstacle(joint, method)
    _check_independence(positions, FEWEST_FRAMES if obstacle else 3 * joint.shape[1])
    if obstacle:
        warn(
            f"{obstacle}, so the result is a per-molecule bound: it leaves out the correlations "
            "between molecules, and in a dense liquid lies far above the true entropy."
        )
        gaussian, samples, share = float(sites.mean()), _pooled(positions), 1.0
        # Neighbours are checked for time order within a molecule; EPTM holds out whole frames.
        samples = (samples if method == "knn" else samples.swapaxes(0, 1)).reshape(-1, dims)
    else:
        gaussian, samples, share = _unbiased_gaussian(joint) / molecules, joint, 1 / molecules
    deficit = 0.0
    if method == "knn":
        neighbours = differential_entropy(samples, method="knn", n_jobs=n_jobs)
        deficit = _unbiased_gaussian(samples) - neighbours
    elif method == "eptm":
        deficit = entropy_deficit(samples, seed=seed, verbose=verbose)[0]
    return PositionEntropy(gaussian - share * deficit, sites, bool(obstacle))


def _unbiased_gaussian(samples: np.ndarray) -> float:
    return gaussian_entropy(samples) + gaussian_shortfall(*samples.shape)


def _joint_obstacle(joint: np.ndarray, method: str) -> str:
    """Why all molecules cannot be estimated together; empty if they can."""
    frames, dimensions = joint.shape
    needed = _FRAMES_PER_DIMENSION * dimensions
    if method == "eptm":
        needed = max(needed, fewest_eptm_frames(dimensions))
    if dimensions > _MOST_JOINT_DIMENSIONS[method]:
        return f'{dimensions} dimensions are too many for a joint estimate by "{method}"'
    if frames < needed:
        return f"A joint estimate in {dimensions} dimensions needs {needed} frames, not {frames}"
    if np.linalg.eigvalsh(np.corrcoef(joint.T))[0] < _CONSTRAINED:
        return "The joint covariance is singular (is the centre of mass held fixed?)"
    return ""


def _pooled(positions: np.ndarray) -> np.ndarray:
    """Each site's cloud, whitened, shape (molecules, frames, dims).

    A mixture has at least the mean entropy of its parts, so pooling them keeps an upper bound.
    """
    clouds = []
    for site in positions.swapaxes(0, 1):
        mean, matrix = whitening(site)
        clouds.append((site - mean) @ matrix.T)
    return np.array(clouds)


def _check_independence(positions: np.ndarray, needed: int) -> None:
    offsets = positions - positions.mean(axis=0)
    memory = np.vdot(offsets[1:], offsets[:-1]) / np.vdot(offsets, offsets)
    independent = len(positions) * (1 - memory) / (1 + memory)
    if independent < needed:
        warn(
            f"The {len(positions)} frames amount to about {independent:.0f} independent ones, and "
            f"at least {needed} are needed. The entropy is too low: use a longer run.",
            SamplingWarning,
        )
