"""Pair the residues of two systems by the sequences of their chains."""

from collections import Counter
from collections.abc import Iterable, Sequence
from functools import cache, lru_cache
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from .names import letter
from .table import ResidueTable

if TYPE_CHECKING:
    from Bio.Align import PairwiseAligner

_BASES = "acgtn"
_MOST_MISSING = 60  # placeholders for one gap; a larger jump is a change of numbering scheme
_LAMBDA, _K = 0.267, 0.041  # Karlin and Altschul's, for BLOSUM62 with gap costs of 11 and 1
_CHANCE = 1e-3  # that two unrelated chains score as well
_NEARLY_ALL = 0.75


class Chain(NamedTuple):
    """A sequence in which X or n stands in for each residue that is missing from the model."""

    name: str
    letters: str
    resindices: np.ndarray  # of each letter; -1 for a missing residue

    @property
    def members(self) -> np.ndarray:
        """The residues that are there."""
        return self.resindices[self.resindices >= 0]


class Match(NamedTuple):
    """One chain aligned to another."""

    pairs: np.ndarray  # (n, 2): a residue of the chain, and its partner
    identical: int
    score: float


def chains_of(residues: ResidueTable, members: Iterable[np.ndarray]) -> list[Chain]:
    """The sequences of these chains, each given as its residues in order."""
    chains = []
    for own in members:
        steps = np.clip(np.diff(residues.sequence[own]), 1, _MOST_MISSING)
        places = np.append(0, np.cumsum(steps))
        resindices = np.full(places[-1] + 1, -1)
        resindices[places] = own
        nucleic = bool(residues.nucleotide[own[0]])
        names = (residues.resnames[r] if r >= 0 else "" for r in resindices)
        letters = "".join(letter(str(name), nucleic) for name in names)
        chains.append(Chain(str(residues.chains[own[0]]), letters, resindices))
    return chains


def match_chains(
    chains: Sequence[Chain], others: Sequence[Chain], taken: Iterable[int] = (), reuse: bool = False
) -> list[Match | None]:
    """Each chain's alignment to the one of `others` that it is, or None if it resembles none.

    Among copies, one of the same name is preferred, and then they pair up in order. A residue of
    `others` that is `taken`, or has found a partner, serves again only with `reuse`.
    """
    used = set(taken)
    options = [
        [(other, match) for other in others if (match := _aligned(chain, other))]
        for chain in chains
    ]
    best = [max((match.score for _, match in found), default=0) for found in options]
    matches: list[Match | None] = [None] * len(chains)
    # Strong matches choose first, so that a peptide or a distant relative cannot take their place.
    for place in _strongest_first(chains, options, best):
        found = options[place]
        fresh = [option for option in found if _mostly_new(option[1], used)]
        if not (found := fresh or (found if reuse else [])):
            continue
        match = _preferred(chains[place], found)
        if not reuse:
            match = match._replace(pairs=match.pairs[~np.isin(match.pairs[:, 1], list(used))])
        used.update(match.pairs[:, 1].tolist())
        matches[place] = match
    return matches


def match_ligands(
    residues: ResidueTable, among: np.ndarray, other: ResidueTable, among_other: np.ndarray
) -> dict[int, int]:
    """Pair the ligands and ions of which each system has exactly one among the given residues."""

    def single(system: ResidueTable, given: np.ndarray) -> dict[str, int]:
        given = given[~(system.polymer | system.cap | system.water)[given]]
        names = system.resnames[given].tolist()
        counts = Counter(names)
        return {name: int(r) for name, r in zip(names, given, strict=True) if counts[name] == 1}

    ours, theirs = single(residues, among), single(other, among_other)
    return {ours[name]: theirs[name] for name in ours if name in theirs}


def _strongest_first(
    chains: Sequence[Chain], options: Sequence[list[tuple[Chain, Match]]], best: Sequence[float]
) -> list[int]:
    """An order of the chains by their best scores, in which near copies keep the file's order."""
    left, order = [place for place in range(len(chains)) if options[place]], []
    while left:
        top = max(best[place] for place in left)
        tier = [place for place in left if best[place] >= min(top, _NEARLY_ALL * top)]
        namesakes = {p for p in tier if any(o.name == chains[p].name for o, _ in options[p])}
        order += sorted(tier, key=lambda place: place not in namesakes)
        left = [place for place in left if place not in tier]
    return order


def _mostly_new(match: Match, used: set[int]) -> bool:
    return 2 * len(used.intersection(match.pairs[:, 1].tolist())) < len(match.pairs)


def _preferred(chain: Chain, found: list[tuple[Chain, Match]]) -> Match:
    """The best match. Copies in a crystal differ in what is missing, and count as equally good."""
    best = max((match for _, match in found), key=lambda match: match.score)
    copies = [
        (other, match)
        for other, match in found
        if match.identical >= _NEARLY_ALL * best.identical
        and match.identical * len(best.pairs) >= 0.99 * best.identical * len(match.pairs)
    ]

    def rank(option: tuple[Chain, Match]) -> tuple[bool, bool]:
        other, match = option
        whole = match.identical == len(chain.members) == len(other.members)
        return other.name != chain.name, not whole

    return min(copies, key=rank)[1]


def _aligned(chain: Chain, other: Chain) -> Match | None:
    """The alignment, if it is better than chance or covers nearly all of the shorter chain."""
    if chain.letters[0].islower() != other.letters[0].islower():
        return None
    places, same, score = _align(chain.letters, other.letters)
    pairs = np.column_stack([chain.resindices[places[0]], other.resindices[places[1]]])
    present = (pairs >= 0).all(axis=1)
    identical, sizes = int(same[present].sum()), (len(chain.members), len(other.members))
    significant = _LAMBDA * score > np.log(_K * sizes[0] * sizes[1] / _CHANCE)
    # Any long chain holds a given one, two or three residues somewhere.
    covered = identical >= _NEARLY_ALL * (min(sizes) if min(sizes) > 4 else max(sizes))
    return (
        Match(pairs[present], identical, score) if identical and (significant or covered) else None
    )


@lru_cache(maxsize=256)
def _align(first: str, second: str) -> tuple[np.ndarray, np.ndarray, float]:
    """The (2, n) places that pair up, whether their letters agree, and the score."""
    alignment = _aligner().align(first, second)[0]
    places = alignment.indices[:, (alignment.indices >= 0).all(axis=0)]
    same = np.array([first[a] == second[b] for a, b in places.T], dtype=bool)
    return places, same, float(alignment.score)


@cache
def _aligner() -> "PairwiseAligner":
    from Bio.Align import PairwiseAligner, substitution_matrices

    blosum = substitution_matrices.load("BLOSUM62")
    amino_acids = "ACDEFGHIKLMNPQRSTVWY"
    scores = substitution_matrices.Array(f"{amino_acids}X{_BASES}", dims=2)
    for a in amino_acids:
        for b in amino_acids:
            scores[a, b] = blosum[a, b]
    for a in _BASES[:-1]:
        for b in _BASES[:-1]:
            scores[a, b] = 4 if a == b else -6
    aligner = PairwiseAligner(mode="global", open_gap_score=-11, extend_gap_score=-1)
    aligner.substitution_matrix = scores
    aligner.end_gap_score = 0  # constructs differ at their ends
    return aligner
