"""From the kernel's averages to entropies and the normalized mutual information."""

from typing import Any, NamedTuple

import numpy as np

from ...common.errors import InputError

NORMALIZATIONS = ("geometric", "arithmetic", "min", "max", "joint", "max_mi", "gelfand_yaglom")
MEDIAN_MEASURES = ("radius_median", "volume_median")
INVARIANT_MEASURES = ("radius", "volume", "kraskov", *MEDIAN_MEASURES)


class Entropies(NamedTuple):
    """Of each pair, in nats. `mi` is not clipped, so it scatters around 0 for independent data."""

    mi: np.ndarray
    first: np.ndarray
    second: np.ndarray

    @property
    def joint(self) -> np.ndarray:
        return self.first + self.second - self.mi


class Terms(NamedTuple):
    """The averages, per pair, from which every normalization and invariant measure follows."""

    ceiling: Any  # ψ(N) - ψ(k), the MI of identical variables; per pair if a part is left out
    first: np.ndarray  # ψ(N) - <ψ(n + 1)> of the first variable
    second: np.ndarray
    log_radius: np.ndarray  # <ln ε>
    log_scales: dict[str, np.ndarray]  # ln of what each invariant measure divides ε by

    @property
    def mi(self) -> np.ndarray:
        """Not clipped at 0."""
        return self.first + self.second - self.ceiling

    def at(self, pairs: np.ndarray) -> "Terms":
        """Those of some pairs."""
        ceiling = self.ceiling[pairs] if np.ndim(self.ceiling) else self.ceiling
        scales = {name: values[pairs] for name, values in self.log_scales.items()}
        return Terms(ceiling, self.first[pairs], self.second[pairs], self.log_radius[pairs], scales)

    def entropies(self, dims: np.ndarray, measure: str) -> Entropies:
        """Eqs. 31 and 32 of Nagel et al., for pairs of (2, pairs) dimensions."""
        if measure != "kraskov" and measure not in self.log_scales:
            raise InputError(
                f"The medians for `invariant_measure={measure!r}` were not computed. "
                "Run again with that measure; all others then follow from it."
            )
        log_radius = self.log_radius - self.log_scales.get(measure, 0.0)
        return Entropies(
            self.mi, self.first + dims[0] * log_radius, self.second + dims[1] * log_radius
        )


def normalized(
    entropies: Entropies, dims: np.ndarray, normalization: str, largest_mi: float
) -> np.ndarray:
    """The NMI without clipping; NaN where an entropy that it divides by is not positive."""
    mi, first, second = entropies
    if normalization == "gelfand_yaglom":
        return np.sign(mi) * np.sqrt(-np.expm1(-2 * np.abs(mi) / dims.sum(axis=0)))
    if normalization == "max_mi":
        return mi / largest_mi if largest_mi > 0 else np.zeros_like(mi)
    if normalization == "joint":
        return mi / np.where(entropies.joint > 0, entropies.joint, np.nan)
    first, second = (np.where(entropy > 0, entropy, np.nan) for entropy in (first, second))
    if normalization == "geometric":
        return mi / np.sqrt(first * second)
    if normalization == "arithmetic":
        return 2 * mi / (first + second)
    return mi / (np.minimum if normalization == "min" else np.maximum)(first, second)
