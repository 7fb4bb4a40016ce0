"""The chains of a complex by name, and which of them are copies of one another."""

from collections import Counter

import numpy as np

from .alignment import chains_of, match_chains
from .table import ResidueTable

_COVERED = 0.9  # copies in a crystal lack different ends and loops


def named_chains(residues: ResidueTable, among: np.ndarray) -> dict[str, np.ndarray]:
    """The residues of each chain that has one of `among`. Without a name, its ends name it."""
    chains = [
        own
        for molecule in residues.polymer_chains()
        for name in dict.fromkeys(residues.chains[molecule].tolist())
        if np.isin(own := molecule[residues.chains[molecule] == name], among).any()
    ]
    names = [str(residues.chains[own[0]]) for own in chains]
    uses, labels = Counter(names), residues.labels
    return {
        name if name and uses[name] == 1 else f"{labels[own[0]]}–{labels[own[-1]]}": own
        for name, own in zip(names, chains, strict=True)
    }


def equivalent_chains(residues: ResidueTable, among: np.ndarray) -> list[dict[str, dict[int, int]]]:
    """Each set of chains with one sequence: for each chain, its residues to those of the first."""
    named = named_chains(residues, among)
    if len(named) < 2:
        return []
    left, found = dict(zip(named, chains_of(residues, named.values()), strict=True)), []
    while left:
        first = left.pop(name := next(iter(left)))
        copies = {name: {own: own for own in first.members.tolist()}}
        for other, chain in list(left.items()):
            sizes = len(chain.members), len(first.members)
            if min(sizes) < _COVERED * max(sizes):
                continue
            (match,) = match_chains([chain], [first])
            if match and match.identical == len(match.pairs) >= _COVERED * max(sizes):
                copies[other] = dict(match.pairs.tolist())
                del left[other]
        found += [copies] * (len(copies) > 1)
    return found
