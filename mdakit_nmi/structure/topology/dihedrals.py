"""Find the backbone and side-chain dihedral angles of amino acids."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...common.errors import InputError, check_choice
from .residues import Residues

CHI = ("chi1", "chi2", "chi3", "chi4")
ANGLES = ("phi", "psi", "omega", *CHI)

# The IUPAC path down a side chain: at each depth, the first of these names that the residue has.
_SIDE_CHAIN = (
    ("CB",),
    ("CG", "CG1", "OG", "OG1", "SG", "SEG"),
    ("CD", "CD1", "OD1", "ND1", "SD", "SE"),
    ("CE", "NE", "OE1"),
    ("NZ", "CZ"),
)


class Dihedral(NamedTuple):
    """One angle: its residue, its name and its four atom indices."""

    resindex: int
    name: str
    atoms: tuple[int, ...]


def find_dihedrals(
    residues: Residues, resindices: np.ndarray, angles: str | Sequence[str] = ("phi", "psi")
) -> list[Dihedral]:
    """The named angles (``"chi"`` is all four) of these residues. None spans a chain break."""
    asked = [angles] if isinstance(angles, str) else list(angles)
    for name in asked:
        check_choice("angles", name, (*ANGLES, "chi"))
    names = [name for name in ANGLES if name in asked or (name in CHI and "chi" in asked)]
    n, alpha, c = residues.named("N"), residues.named("CA"), residues.named("C")
    previous, following = residues.previous, np.full(len(residues), -1)
    following[previous[previous >= 0]] = np.flatnonzero(previous >= 0)
    previous_c = np.where(previous >= 0, c[previous], -1)
    next_n = np.where(following >= 0, n[following], -1)
    next_alpha = np.where(following >= 0, residues.named("CA", "CH3")[following], -1)
    side = [n, alpha, *(residues.named(*depth) for depth in _SIDE_CHAIN)]
    paths = {
        "phi": [previous_c, n, alpha, c],
        "psi": [n, alpha, c, next_n],
        "omega": [alpha, c, next_n, next_alpha],
    } | {name: side[depth : depth + 4] for depth, name in enumerate(CHI)}
    found = [
        Dihedral(int(resindex), name, atoms)
        for resindex in resindices[residues.amino_acid[resindices]]
        for name in names
        if min(atoms := tuple(int(column[resindex]) for column in paths[name])) >= 0
    ]
    if not found:
        raise InputError(
            f"The selected residues have no {', '.join(asked)} angles. Dihedrals need amino acids "
            'with their backbone atoms; for coarse-grained models use `nodes="residues"`.'
        )
    return found
