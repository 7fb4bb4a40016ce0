"""Entropy of a molecule's vibrations from the eigenvalues of its mass-weighted covariance."""

import numpy as np
from scipy import constants, linalg

from ...common.memory import require_memory


def thermal_variance(temperature: float) -> float:
    """ħ²/kT in u Å²: the mass-weighted variance of a mode with ħω = kT."""
    return constants.hbar**2 / (constants.k * temperature) / (constants.atomic_mass * 1e-20)


def schlitter_entropy(variances: np.ndarray, temperature: float) -> np.ndarray:
    """Each mode's term of Schlitter's formula in nats, for `variances` in u Å²."""
    return np.log1p(np.e**2 * variances / thermal_variance(temperature)) / 2


def quasiharmonic_entropy(variances: np.ndarray, temperature: float) -> np.ndarray:
    """Entropy in nats of the quantum oscillator with each mode's frequency, √(kT/variance)."""
    quantum = np.sqrt(thermal_variance(temperature) / variances)  # ħω/kT
    excited = -np.expm1(-quantum)
    return quantum * np.exp(-quantum) / excited - np.log(excited)


def principal_modes(
    positions: np.ndarray, masses: np.ndarray, leading: int = 0
) -> tuple[np.ndarray, np.ndarray]:
    """Diagonalise the mass-weighted covariance of `positions`, shape (frames, atoms, 3).

    Returns the variances that are not zero, largest first, and each frame's coordinates along
    the `leading` modes.
    """
    frames, columns = len(positions), 3 * len(masses)
    require_memory(
        8.0 * frames * columns + 24.0 * min(frames, columns) ** 2,
        f"The covariance of {len(masses)} atoms in {frames} frames",
        "Select fewer atoms or use a larger step.",
    )
    weighted = positions - positions.mean(axis=0, dtype=np.float64)
    weighted *= np.sqrt(masses / frames)[:, None]
    weighted = weighted.reshape(frames, columns)
    # Both products have the same eigenvalues, apart from zeros: take the smaller.
    product = weighted @ weighted.T if frames < columns else weighted.T @ weighted
    variances = linalg.eigvalsh(product)[::-1]
    variances = variances[variances > 1e-12 * variances[0]]
    leading = min(leading, len(variances))
    if not leading:
        return variances, np.empty((frames, 0))
    last = len(product) - 1
    axes = linalg.eigh(product, subset_by_index=[last - leading + 1, last])[1][:, ::-1]
    scores = axes * np.sqrt(variances[:leading]) if frames < columns else weighted @ axes
    # An eigenvector's sign is arbitrary, but would change the course of a later fit.
    return variances, np.sqrt(frames) * scores * np.where(np.sum(scores**3, axis=0) < 0, -1, 1)
