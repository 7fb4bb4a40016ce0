"""Which residues are bonded, and so where chains end and what makes a molecule.

A bond counts if the topology lists it, or if its atoms are a bond's length apart. Looser signs,
such as the distance between two beads, count only where the backbone's bonds are not listed.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from .atoms import Atoms
from .table import ResidueTable

_BOND = 1.9  # Å; no two heavy atoms come this close without a bond
_SURE_STEP = 4.0  # Å; nor do two C-alpha atoms or beads
_FEWEST_IN_BEAD_RING = 5
# Generous limits in Å, since elastic-network and restrained models stretch their bonds.
_LONGEST_BOND = 3.0
_LONGEST_PEPTIDE_STEP = 6.5
_LONGEST_NUCLEOTIDE_STEP = 8.5
_ENOUGH_STEPS = 20  # to tell how much a model's steps vary
_NO_CHAIN_NAME = "", "X"  # MDAnalysis and VMD write X where there was none


class Backbone(NamedTuple):
    """What each residue offers to a chain. Atom indices are -1 where it has no such atom."""

    kinds: np.ndarray  # 0 for none, PEPTIDE or NUCLEIC
    heads: np.ndarray  # N or P
    anchors: np.ndarray
    tails: np.ndarray  # C or O3'
    closed: np.ndarray  # for each step to the next residue: an end group such as OXT is in the way
    named_alike: np.ndarray  # for each step: the file gives both the same chain and segment
    numbers: np.ndarray  # for each step: how much the residue number grows


PEPTIDE, NUCLEIC = 1, 2


class Bonding:
    """The bonds between the residues that `resindices` groups the atoms into.

    Attributes
    ----------
    linked : boolean array
        Whether each residue is bonded to the one listed before it.
    previous : array
        The residue before each along the backbone, wherever it is listed, or -1.
    """

    def __init__(self, atoms: Atoms, resindices: np.ndarray, backbone: Backbone) -> None:
        self._atoms, self._resindices, self._backbone = atoms, resindices, backbone
        # Sulfur bridges and the springs between side-chain beads join chains, but make no chain.
        sulfur = atoms.names.where(lambda name: name.startswith("S"))
        bonds = atoms.bonds[np.not_equal(*resindices[atoms.bonds].T)]
        self._listed = np.sort(bonds[~sulfur[bonds].all(axis=1)], axis=1)
        self._has_bonds = np.zeros(len(backbone.kinds), dtype=bool)
        self._has_bonds[resindices[atoms.bonds]] = True
        self._steps = atoms.first.lengths(backbone.anchors[:-1], backbone.anchors[1:])
        self.linked = np.concatenate([[False], self._bonded_steps()])
        self.previous = np.where(self.linked, np.arange(len(self.linked)) - 1, -1)
        self._far_links = self._find_far_links()
        self.previous[resindices[self._far_links[:, 1]]] = resindices[self._far_links[:, 0]]

    def _bonded_steps(self) -> np.ndarray:
        backbone, first, steps = self._backbone, self._atoms.first, self._steps
        kinds = backbone.kinds
        alike = (kinds[:-1] == kinds[1:]) & (kinds[1:] > 0)
        lengths = first.lengths(backbone.tails[:-1], backbone.heads[1:])
        ends = np.sort(self._resindices[self._listed], axis=1)
        listed = np.isin(np.arange(len(steps)), ends[ends[:, 1] == ends[:, 0] + 1, 0]) & alike

        counted_on = backbone.named_alike & (backbone.numbers >= 0)
        # Anchors this close are neighbours in a chain, whatever the atoms between them are named.
        likely = (steps < _SURE_STEP) | np.where(
            np.isinf(lengths),
            (steps < self._longest_steps(alike)) & counted_on,
            lengths < _LONGEST_BOND,
        )
        likely |= (np.isnan(steps) | np.isnan(lengths)) & counted_on
        open_steps = alike & ~backbone.closed
        likely &= open_steps
        # A PDB file lists a few bonds only, so a bond that it lacks means nothing.
        self._complete = 2 * (listed & likely).sum() > likely.sum()
        self._ruled_out = self._complete & self._has_bonds[:-1] & self._has_bonds[1:] & ~listed
        bonded = listed | (alike & (lengths < _BOND)) | (likely & ~self._ruled_out)

        doubtful = open_steps & ~bonded & ~self._ruled_out & counted_on & (backbone.numbers <= 1)
        bonded[doubtful] = self._bonded_in_run(np.flatnonzero(doubtful), np.isinf(lengths))
        return bonded

    def _bonded_in_run(self, steps: np.ndarray, beads: np.ndarray) -> np.ndarray:
        """In the first frame, a bond may be stretched, or split with no box to mend it."""
        backbone, beads = self._backbone, beads[steps]
        lengths = self._atoms.lengths_in_run(
            np.where(beads, backbone.anchors[steps], backbone.tails[steps]),
            np.where(beads, backbone.anchors[steps + 1], backbone.heads[steps + 1]),
        )
        return np.asarray((lengths < np.where(beads, _SURE_STEP, _BOND)).any(axis=0))

    def _lasting(self, pairs: np.ndarray, limit: float) -> np.ndarray:
        """The pairs of atoms that are within `limit` in most frames."""
        return pairs[(self._atoms.lengths_in_run(*pairs.T) < limit).mean(axis=0) > 0.5]

    def _longest_steps(self, alike: np.ndarray) -> np.ndarray:
        """How far apart bonded anchors can be: less in a model whose other steps hardly vary."""
        peptide, limit = self._backbone.kinds[1:] == PEPTIDE, _LONGEST_PEPTIDE_STEP
        usual = self._steps[alike & peptide & (self._steps < limit)]
        if len(usual) >= _ENOUGH_STEPS:
            middle = np.median(usual)
            limit = min(limit, middle + max(0.8, 12 * np.median(np.abs(usual - middle))))
        return np.where(peptide, limit, _LONGEST_NUCLEOTIDE_STEP)

    def _find_far_links(self) -> np.ndarray:
        """(tail, head) atoms of backbone bonds that close a ring or join pieces out of order."""
        backbone, owners, first = self._backbone, self._resindices, self._atoms.first
        starts = np.flatnonzero((backbone.kinds > 0) & ~self.linked)
        stops = np.flatnonzero((backbone.kinds > 0) & ~np.roll(self.linked, -1))
        heads, tails = (a[a >= 0] for a in (backbone.heads[starts], backbone.tails[stops]))
        pairs = np.vstack([self._listed, first.close_pairs(np.append(heads, tails), _BOND)])
        pairs = np.vstack([pairs, pairs[:, ::-1]])
        pairs = pairs[np.isin(pairs[:, 0], tails) & np.isin(pairs[:, 1], heads)]
        kinds = backbone.kinds[owners[pairs]]
        pairs = pairs[(kinds[:, 0] == kinds[:, 1]) & np.not_equal(*owners[pairs].T)]
        for side in range(2):
            pairs = pairs[np.unique(pairs[:, side], return_index=True)[1]]

        beads = (backbone.heads[starts] < 0) & (backbone.tails[stops] < 0)
        beads &= stops - starts + 1 >= _FEWEST_IN_BEAD_RING
        rings = backbone.anchors[np.column_stack([stops, starts])[beads]]
        rings = rings[first.lengths(*rings.T) < _SURE_STEP]
        if self._complete:
            listed = set(map(tuple, self._listed.tolist()))
            rings = rings[np.array([tuple(sorted(ends)) in listed for ends in rings], dtype=bool)]
        else:
            rings = self._lasting(rings, _SURE_STEP)
        return np.vstack([pairs, rings])

    def bridges(self, residues: ResidueTable, solvent: np.ndarray) -> np.ndarray:
        """Atom pairs of the bonds between residues, but for steps from polymer to next polymer."""
        owners, atoms, polymer = self._resindices, self._atoms, residues.polymer
        able = ~solvent & ((residues.sizes > 1) | polymer | residues.cap)  # no ions
        usable = residues.heavy & able[owners]

        def between_residues(pairs: np.ndarray) -> np.ndarray:
            ends = owners[pairs]
            kept = usable[pairs].all(axis=1) & ~polymer[ends].all(axis=1)
            return pairs[kept & (ends[:, 0] != ends[:, 1])]

        found = [between_residues(self._listed), self._far_links]
        # Where every atom of a residue has its bonds listed, there is nothing to search for.
        bare = np.bincount(atoms.bonds.ravel(), minlength=len(owners)) == 0
        unsure = np.bincount(owners[usable & bare], minlength=len(able)) > 0
        if (unsure & ~polymer).any() or (unsure.any() and (able & ~polymer).any()):
            close = between_residues(atoms.first.close_pairs(np.flatnonzero(usable), _BOND))
            found.append(self._lasting(close[unsure[owners[close]].any(axis=1)], _LONGEST_BOND))
        return np.unique(np.sort(np.vstack(found), axis=1), axis=0)

    def molecules(self, residues: ResidueTable) -> tuple[np.ndarray, np.ndarray]:
        """Number the molecules in the order of their first residues, and likewise their `parts`."""
        gaps, doubtful = self._gaps(residues)
        molecules = self._components(residues, np.flatnonzero(gaps))
        if not doubtful.any():
            return molecules, molecules
        return molecules, self._components(residues, np.flatnonzero(gaps & ~doubtful))

    def _components(self, residues: ResidueTable, gaps: np.ndarray) -> np.ndarray:
        backbone, count = self._backbone, len(self.linked)
        following = np.flatnonzero(self.previous >= 0)
        # What is bonded to the end of a backbone continues it. A glycan or a ligand does not.
        ends = self._resindices[residues.bridges]
        on_backbone = (residues.bridges == backbone.heads[ends]) | (
            residues.bridges == backbone.tails[ends]
        )
        joins = (on_backbone | ~residues.polymer[ends]).all(axis=1)
        edges = np.hstack([[self.previous[following], following], [gaps, gaps + 1], ends[joins].T])
        # A matrix, as SciPy 1.11 cannot search the 64-bit indices that an array would keep.
        graph = sparse.coo_matrix((np.ones(edges.shape[1]), tuple(edges)), shape=(count, count))
        return connected_components(graph, directed=False)[1].astype(int)

    def _gaps(self, residues: ResidueTable) -> tuple[np.ndarray, np.ndarray]:
        """The steps that are no bond, yet stay within one chain; and those that may not."""
        backbone, steps = self._backbone, self._steps
        continued = np.isin(np.arange(len(self.previous)), self.previous)
        possible = (
            residues.polymer[:-1]
            & residues.polymer[1:]
            & (backbone.kinds[:-1] == backbone.kinds[1:])
            & (residues.chains[:-1] == residues.chains[1:])
            & ~(backbone.closed | continued[:-1] | (self.previous[1:] >= 0))
        )
        numbers = np.diff(residues.resids)
        longest = np.where(residues.nucleotide[1:], _LONGEST_NUCLEOTIDE_STEP, _SURE_STEP)
        missing = (numbers > 1) & ~(steps > longest * numbers + _LONGEST_BOND)
        # Amid other broken steps, one more shows a stretched or sparse model, not a chain's end.
        sound = (self.previous[:-1] >= 0) & continued[1:]
        free = residues.free[:-1] | residues.free[1:]
        stretched = (numbers > 0) & ~(sound | free | self._ruled_out)
        unnamed = np.isin(residues.chains[1:], _NO_CHAIN_NAME)
        return possible & (missing | stretched), possible & missing & sound & unnamed


def places_in_chain(previous: np.ndarray, resids: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each residue's position along its chain, and the length of the ring that it is in, or 0."""
    indices = np.arange(len(previous))
    linked = (previous == indices - 1)[1:]
    places = np.append(0, np.cumsum(np.where(linked, 1, np.maximum(np.diff(resids), 1))))
    rings = np.zeros(len(previous), dtype=int)
    far = np.flatnonzero((previous >= 0) & (previous != indices - 1)).tolist()
    bonded = np.flatnonzero(previous >= 0)
    following = dict(zip(previous[bonded].tolist(), bonded.tolist(), strict=True))
    done: set[int] = set()
    for resindex in far:
        if resindex in done:
            continue
        start = resindex
        while previous[start] not in (-1, resindex):
            start = int(previous[start])
        closed = previous[start] == resindex
        walk = [resindex if closed else start]
        while following.get(walk[-1], walk[0]) != walk[0]:
            walk.append(following[walk[-1]])
        places[walk] = places[min(walk)] + np.arange(len(walk))
        rings[walk] = len(walk) * closed
        done.update(walk)
    return places, rings
