"""The side chains that look the same after half a turn, because equivalent atoms change places."""

from typing import NamedTuple

import numpy as np

from .names import parent_name
from .residues import Residues

_RING = "CA CB CG", "CD1 CD2, CE1 CE2, HD1 HD2, HE1 HE2"
#: The three atoms that lead to each group, and its pairs. The first pair ends the torsion.
_GROUPS = {
    "PHE": _RING,
    "TYR": _RING,
    "PTR": _RING,
    "ASP": ("CA CB CG", "OD1 OD2, HD1 HD2"),
    "GLU": ("CB CG CD", "OE1 OE2, HE1 HE2"),
    "ARG": ("CD NE CZ", "NH1 NH2, HH11 HH21, HH12 HH22, 1HH1 1HH2, 2HH1 2HH2"),
}
# A proton on one side, or a missing one, tells the two apart, even in a file without hydrogens.
_ONE_SIDED = ("ASH", "ASPH", "ASPP", "GLH", "GLUH", "GLUP", "ARGN")


class Equivalent(NamedTuple):
    """One such group of atoms."""

    resindex: int
    stem: tuple[int, ...]
    pairs: np.ndarray  # (pairs, 2) atoms

    def torsions(self) -> tuple[tuple[int, ...], tuple[int, ...]]:
        """The two dihedral angles that differ by half a turn."""
        first, second = self.pairs[0].tolist()
        return (*self.stem, first), (*self.stem, second)


def equivalent_groups(residues: Residues) -> list[Equivalent]:
    """The rings of Phe and Tyr, the carboxylates of Asp and Glu, and the end of Arg."""
    names, which = np.unique(residues.resnames, return_inverse=True)
    parents = np.array(["" if own in _ONE_SIDED else parent_name(str(own)) for own in names])[which]
    found = []
    for parent, (stem, pairs) in _GROUPS.items():
        if not len(members := np.flatnonzero((parents == parent) & residues.amino_acid)):
            continue
        stems = np.array([residues.named(name)[members] for name in stem.split()]).T
        ends = np.array([residues.named(name)[members] for name in pairs.replace(",", "").split()])
        for resindex, own, twins in zip(
            members.tolist(), stems.tolist(), ends.T.reshape(len(members), -1, 2), strict=True
        ):
            there = twins >= 0
            if min(own) >= 0 and there[0].all() and np.array_equal(*there.T):
                found.append(Equivalent(resindex, tuple(own), twins[there[:, 0]]))
    return found
