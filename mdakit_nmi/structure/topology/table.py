"""What is known of the residues of a topology. `residues` finds it out."""

from functools import cached_property

import numpy as np
from MDAnalysis import Universe

from .atoms import Words
from .labels import residue_label, unique_labels


class ResidueTable:
    """One array per attribute, by residue unless it says "by atom".

    Residues are indexed as in MDAnalysis, unless some had to be split or joined: go from atoms to
    residues through `resindices`.
    """

    universe: Universe
    resindices: np.ndarray  # by atom, like the next four
    names: np.ndarray
    virtual: np.ndarray
    heavy: np.ndarray  # neither a virtual site nor a hydrogen
    other_type: np.ndarray  # in an alternate location that is another residue type than the first
    resnames: np.ndarray
    resids: np.ndarray
    icodes: np.ndarray
    chains: np.ndarray  # the names that the labels show
    sizes: np.ndarray  # the number of real atoms
    sources: np.ndarray  # the MDAnalysis residue that holds the first atom
    anchors: np.ndarray  # the C-alpha, C4' or backbone bead; -1 outside the polymers
    polymer: np.ndarray  # an amino acid or a nucleotide
    nucleotide: np.ndarray
    cap: np.ndarray
    water: np.ndarray
    linked: np.ndarray  # bonded to the residue listed before it
    previous: np.ndarray  # the residue before it along the backbone, also around a ring, or -1
    bridges: np.ndarray  # (n, 2) atoms of other bonds between residues; no disulfides or ions
    molecules: np.ndarray  # shared by one chain, gaps included, or by one lipid or glycan
    # Like `molecules`, but a gap in a chain without a name starts a new part. The file cannot
    # tell such a gap from the start of another chain, which may move away.
    parts: np.ndarray
    sequence: np.ndarray  # along the chain: insertions count as one step, gaps by their numbers
    rings: np.ndarray  # the length of the head-to-tail ring that a residue is in, or 0
    free: np.ndarray  # amino acids and nucleotides that are bonded to nothing, while most are

    def __len__(self) -> int:
        return len(self.resnames)

    def atoms_of(self, resindices: np.ndarray) -> np.ndarray:
        """All atoms of these residues, with one of each set of alternate locations."""
        return self.one_location(np.flatnonzero(np.isin(self.resindices, resindices)))

    def one_location(self, atoms: np.ndarray) -> np.ndarray:
        """Sort `atoms`, and keep the first of those that are alternate locations of one atom."""
        atoms = np.unique(atoms)
        alternates = atoms[~Words(self.universe.atoms[atoms], "altLocs").among("")]
        foreign, owners = self.other_type[alternates], self.resindices[alternates]
        kept = alternates[~(foreign & np.isin(owners, owners[~foreign]))]
        first = {(self.resindices[atom], self.names[atom]): atom for atom in kept[::-1]}
        return atoms[~np.isin(atoms, np.setdiff1d(alternates, list(first.values())))]

    def by_residue(self, atoms: np.ndarray) -> dict[int, np.ndarray]:
        """Group atom indices by residue, in topology order."""
        atoms = atoms[np.argsort(self.resindices[atoms], kind="stable")]
        resindices, starts = np.unique(self.resindices[atoms], return_index=True)
        return dict(zip(resindices.tolist(), np.split(atoms, starts[1:]), strict=False))

    def polymer_chains(self) -> list[np.ndarray]:
        """The amino acids or nucleotides of each chain, from its start to its end."""
        members = np.flatnonzero(self.polymer)
        members = members[np.lexsort((self.sequence[members], self.molecules[members]))]
        cuts = np.flatnonzero(np.diff(self.molecules[members])) + 1
        return np.split(members, cuts) if len(members) else []

    @cached_property
    def labels(self) -> list[str]:
        """``A:PHE4``, ``A:GLY29A``, or ``PHE4`` without chains; unique in the topology."""
        columns = self.chains, self.resnames, self.resids, self.icodes
        return unique_labels(list(map(residue_label, *(column.tolist() for column in columns))))
