"""What each replica says about the coupling of each pair."""

from typing import NamedTuple

import numpy as np

from ..nmi.result import MutualInformation


class ReplicaValues(NamedTuple):
    """Two (replicas, pairs) arrays of NMI, not clipped.

    A replica alone shows the motions that happen within it. States in which replicas stay show
    only in all of them together; there, a replica's jackknife pseudo-value is its say.
    """

    within: np.ndarray
    pooled: np.ndarray

    @classmethod
    def of(cls, estimate: MutualInformation, groups: np.ndarray) -> "ReplicaValues":
        """`groups` is the part of the jackknife that each replica is in."""
        alone = np.array(
            [estimate._normalized(estimate._entropies(own)) for own in estimate.blocks]
        )
        within = np.array([alone[groups == part].mean(axis=0) for part in range(groups.max() + 1)])
        changes = estimate._nmi_changes()
        whole = estimate._normalized(estimate._entropies())
        pooled = whole - (len(changes) - 1) * (changes - changes.mean(axis=0))
        return cls(np.nan_to_num(within), np.nan_to_num(pooled))

    def at(self, pairs: np.ndarray) -> "ReplicaValues":
        """Of some of the pairs."""
        return ReplicaValues(self.within[:, pairs], self.pooled[:, pairs])
