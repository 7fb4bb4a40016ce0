"""How finely a model shows each residue, and the contact distance that suits that.

``benchmarks/validation/contact_rules.py`` compares these distances with the all-atom contacts.
"""

from typing import NamedTuple

import numpy as np

from ..topology.residues import Residues


class Level(NamedTuple):
    """What makes the contacts at one resolution."""

    atoms: str
    cutoff: float  # Å


LEVELS = (
    Level("heavy atoms", 4.5),
    Level("C-alpha atoms or backbone beads", 8.0),
    Level("nucleotide beads", 6.0),
    Level("phosphate, sugar and base beads", 7.0),
)
ALL_ATOM, TRACE, NUCLEOTIDE_BEADS, THREE_SITES = range(len(LEVELS))

_BACKBONE = ["N", "CA", "C", "O", "OXT", "OT1", "OT2", "OC1", "OC2", "O1", "O2", "NT", "CAT"]
_BACKBONE += ["CY", "OY", "CAY"]  # CHARMM's caps are patches of the end residues
_PHOSPHATES = ["P", "OP1", "OP2", "OP3", "O1P", "O2P", "O3P", "BB1", "BB2", "BB3"]
_END_AT_CB = ["ALA", "NALA", "CALA", "DAL", "DALA", "AIB"]
_END_AT_CA = ["GLY", "NGLY", "CGLY"]
_FEWEST_NUCLEOTIDE_ATOMS = 10
_FEWEST_MARTINI_BEADS = 5


def resolutions(residues: Residues, atoms: np.ndarray) -> np.ndarray:
    """Each residue's place in `LEVELS`, where only `atoms` are looked at.

    Side chains are judged chain by chain, so a few that a crystal structure lacks change nothing.
    Ligands take the level of most of the polymer.
    """
    atoms = atoms[residues.heavy[atoms]]
    owners, names = residues.resindices[atoms], residues.names[atoms]
    counts = np.bincount(owners, minlength=len(residues))
    polymer = residues.polymer & (counts > 0)
    if not polymer.any():
        return np.full(len(residues), TRACE if (residues.sizes[owners] == 1).all() else ALL_ATOM)

    stub = (names == "CB") & ~np.isin(residues.resnames, _END_AT_CB)[owners]
    backbone = np.where(
        residues.nucleotide[owners],
        np.isin(names, _PHOSPHATES) | np.char.endswith(names, "'"),
        np.isin(names, _BACKBONE) | stub,
    )
    sided = np.bincount(owners, ~backbone, len(residues)) > 0
    telling = polymer & ~np.isin(residues.resnames, _END_AT_CA)
    bare_chains = np.bincount(residues.molecules, telling * np.where(sided, -1, 1)) > 0
    beads = residues.named("N", "C", "O3'") < 0
    levels = np.where(bare_chains[residues.molecules] | beads, TRACE, ALL_ATOM)
    based = residues.nucleotide & sided & beads
    levels[based] = np.where(counts[based] < _FEWEST_MARTINI_BEADS, THREE_SITES, NUCLEOTIDE_BEADS)
    levels[based & (residues.sizes >= _FEWEST_NUCLEOTIDE_ATOMS)] = ALL_ATOM
    levels[~residues.polymer] = np.bincount(levels[polymer]).argmax()
    return levels
