"""Differential entropy of samples: Gaussian, nearest neighbour and EPTM."""

from .differential import differential_entropy
from .eptm import EPTMResult, fit_eptm
from .permutation import PermutationReduction, reduce_permutations
from .transformation import EntropyPreservingMap

__all__ = [
    "EPTMResult",
    "EntropyPreservingMap",
    "PermutationReduction",
    "differential_entropy",
    "fit_eptm",
    "reduce_permutations",
]
