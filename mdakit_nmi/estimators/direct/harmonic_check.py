"""Is the motion near enough to harmonic for the fitted network to be trusted?"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...common.errors import SamplingWarning, listing, warn
from .geometry import lengths_in_chunks
from .held_out import held_out
from .springs import Springs

_MOST_EXCESS = 2.0
_TWO_STATES = 0.5  # as from two equal Gaussians that lie 3.1 standard deviations apart
_ROUNDING = 0.02  # Å
_SURE = 4.0  # standard errors of a Gaussian's two-state score
_LEAST_GAIN = -0.25  # nats; fitting noise alone costs less, given 20 independent frames per half


@dataclass(frozen=True)
class HarmonicCheck:
    """How well a network that is fitted to one half of the frames predicts the other half.

    Attributes
    ----------
    gain : float
        The log-likelihood of the held-out frames, less that under uniform springs, in nats per
        frame and residue. It is positive if the fitted springs predict better.
    correlation, uniform_correlation : float
        Pearson's r between the predicted and the held-out correlations of distances, for the
        fitted and for uniform springs. Noise keeps both below 1.
    excess : float
        The held-out variance of the motion that the network misses most, over its prediction. It
        is near 1 for an elastic network.
    missed_residues : list of str
        That motion strains these residues most.
    two_state_springs : list of str
        These distances jump between two values, the clearest first.
    """

    gain: float
    correlation: float
    uniform_correlation: float
    excess: float
    missed_residues: list[str]
    two_state_springs: list[str]

    @property
    def harmonic(self) -> bool:
        """Whether no distance has two states, and no motion is over twice the predicted."""
        return not self._faults()

    def summary(self) -> str:
        """The check in words."""
        return (
            "In frames that were held out of the fit, the network predicts the correlations of "
            f"distances with r = {self.correlation:.2f} (uniform springs: "
            f"{self.uniform_correlation:.2f}), and its log-likelihood is {abs(self.gain):.2f} nats "
            f"per residue {'above' if self.gain >= 0 else 'below'} that of uniform springs. "
            + (self._verdict() or "No departure from harmonic motion was found.")
        )

    def warn_if_anharmonic(self) -> None:
        """Say why the network's predictions are not to be trusted, if they are not."""
        if not self.harmonic:
            warn(
                f"{self._verdict()} The stiffnesses describe the average over its states, and "
                "mutation effects may be wrong. Analyse one state at a time[ with `frames=`], or "
                "use SiteCoupling, which assumes no model."
            )

    def warn_if_unpredictive(self) -> None:
        """Say if the differences between the fitted springs are noise."""
        if self.gain < _LEAST_GAIN:
            warn(
                "Springs that are fitted to one half of the frames predict the other half worse "
                f"than uniform springs do (by {-self.gain:.2f} nats per residue). The frames are "
                "too few, or the halves are in different states. Simulate for longer.",
                SamplingWarning,
            )

    def _verdict(self) -> str:
        faults = ", and ".join(self._faults())
        return faults and f"The motion is too far from harmonic for an elastic network: {faults}."

    def _faults(self) -> list[str]:
        faults = []
        if count := len(self.two_state_springs):
            faults.append(
                f"{count} distance{'s jump' if count > 1 else ' jumps'} between two values "
                f"({listing(self.two_state_springs, 3)})"
            )
        if self.excess > _MOST_EXCESS:
            faults.append(
                f"a motion around {listing(self.missed_residues)} has {self.excess:.1f} times the "
                "variance that the springs predict"
            )
        return faults


def check_harmonic(
    points: np.ndarray,
    springs: Springs,
    stiffness: np.ndarray,
    independent_frames: np.ndarray,
    labels: Sequence[str],
) -> HarmonicCheck:
    """Test the network on `points` in time order. Each spring has its `independent_frames`."""
    found = held_out(points, springs, stiffness)
    chunks = lengths_in_chunks(points, springs.pairs)
    scores = np.concatenate([two_state_scores(own) for own in chunks])
    least = np.maximum(_TWO_STATES, _SURE * np.sqrt(6 / independent_frames))
    jumping = [spring for spring in np.argsort(-scores) if scores[spring] > least[spring]]
    return HarmonicCheck(
        gain=float(found.gain),
        correlation=float(found.correlation),
        uniform_correlation=float(found.uniform_correlation),
        excess=float(found.excess),
        missed_residues=[labels[node] for node in np.argsort(-found.missed)[:3]],
        two_state_springs=[f"{labels[i]}-{labels[j]}" for i, j in springs.pairs[jumping]],
    )


def two_state_scores(distances: np.ndarray) -> np.ndarray:
    """Per column: 0 for a Gaussian, and 1 for two sharp values, however rare one of them is.

    By Pearson's inequality, only the latter has a kurtosis as low as 1 + skewness².
    """
    scores = (distances - distances.mean(axis=0)) / np.maximum(distances.std(axis=0), 1e-12)
    squares = scores * scores
    skewness, kurtosis = (np.mean(squares * other, axis=0) for other in (scores, squares))
    # A constrained bond takes a few values, by rounding.
    return np.where(distances.std(axis=0) > _ROUNDING, (3 + skewness**2 - kurtosis) / 2, 0)
