"""What each replica says about the coupling of each pair."""

from typing import NamedTuple

import numpy as np

from ..local_coupling import local_coupling
from ..nmi.pair_terms import Problem
from ..nmi.result import MutualInformation


class ReplicaValues(NamedTuple):
    """(replicas, pairs) arrays. Many replicas are averaged in the groups of the jackknife.

    Attributes
    ----------
    within
        The NMI in a replica alone, not clipped. It shows the motions that happen within a run.
    pooled
        A replica's jackknife pseudo-value of the NMI of them all. That also shows the states in
        which replicas stay.
    local
        For contacts only: the `local_coupling` in a replica alone, which is far less noisy.
    """

    within: np.ndarray
    pooled: np.ndarray
    local: np.ndarray

    @classmethod
    def of(
        cls, estimate: MutualInformation, local: np.ndarray, groups: np.ndarray
    ) -> "ReplicaValues":
        """`local` is from `local_in_replicas`, and `groups` has each replica's part."""
        alone = np.array(
            [estimate._normalized(estimate._entropies(own)) for own in estimate.blocks]
        )
        within, local = (
            np.array([own[groups == part].mean(axis=0) for part in range(groups.max() + 1)])
            for own in (alone, local)
        )
        changes, whole = estimate._nmi_changes(), estimate._normalized(estimate._entropies())
        pooled = whole - (len(changes) - 1) * (changes - changes.mean(axis=0))
        return cls(np.nan_to_num(within), np.nan_to_num(pooled), local)


def local_in_replicas(
    problem: Problem, positions: np.ndarray, contacts: np.ndarray, size: int, angles: np.ndarray
) -> np.ndarray:
    """(replicas, contacts): the mean over stretches of `size` frames, on which its bias depends."""
    stretches = [
        [
            run[start : start + size]
            for start in np.linspace(0, len(run) - size, -(-len(run) // size), dtype=int)
        ]
        for run in problem.timeline.runs()
    ]
    values = [problem.variables.raw(node) for node in range(len(problem.variables))]
    every = [rows for own in stretches for rows in own]
    found = local_coupling(values, positions, contacts, every, angles=angles)
    return np.array(
        [own.mean(axis=0) for own in np.split(found, np.cumsum([*map(len, stretches)])[:-1])]
    )
