"""Find the dihedral angles of amino acids and nucleotides."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...common.errors import InputError, check_choice
from .residues import Residues

CHI = ("chi1", "chi2", "chi3", "chi4")
NUCLEIC = ("alpha", "beta", "gamma", "delta", "epsilon", "zeta", "glycosidic")
ANGLES = ("phi", "psi", "omega", *CHI, *NUCLEIC)
SIDE_ANGLES = (*CHI, "glycosidic")
_SETS = {"chi": CHI, "nucleic": NUCLEIC}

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
    """The named angles of these residues, or sets of them. None spans a chain break."""
    asked = [angles] if isinstance(angles, str) else list(angles)
    for name in asked:
        check_choice("angles", name, (*ANGLES, *_SETS))
    wanted = {name for own in asked for name in _SETS.get(own, [own])}
    previous, following = residues.previous, np.full(len(residues), -1)
    following[previous[previous >= 0]] = np.flatnonzero(previous >= 0)
    paths = _peptide_paths(residues, following) | _nucleic_paths(residues, following)
    found = [
        Dihedral(int(resindex), name, atoms)
        for resindex in resindices[residues.polymer[resindices]]
        for name in ANGLES
        if name in wanted
        and (name in NUCLEIC) == residues.nucleotide[resindex]
        and min(atoms := tuple(int(column[resindex]) for column in paths[name])) >= 0
    ]
    if not found:
        nucleic = residues.nucleotide[resindices].any() and wanted.isdisjoint(NUCLEIC)
        raise InputError(
            f"The selected residues have no {', '.join(asked)} angles.",
            'For DNA and RNA, use `angles="nucleic"`.'
            if nucleic
            else "Dihedrals need amino acids or nucleotides with their backbone atoms; for "
            'coarse-grained models use `nodes="residues"`.',
        )
    return found


def _peptide_paths(residues: Residues, following: np.ndarray) -> dict[str, list[np.ndarray]]:
    n, alpha, c = residues.named("N"), residues.named("CA"), residues.named("C")
    previous = residues.previous
    previous_c = np.where(previous >= 0, c[previous], -1)
    next_n = np.where(following >= 0, n[following], -1)
    next_alpha = np.where(following >= 0, residues.named("CA", "CH3")[following], -1)
    side = [n, alpha, *(residues.named(*depth) for depth in _SIDE_CHAIN)]
    return {
        "phi": [previous_c, n, alpha, c],
        "psi": [n, alpha, c, next_n],
        "omega": [alpha, c, next_n, next_alpha],
    } | {name: side[depth : depth + 4] for depth, name in enumerate(CHI)}


def _nucleic_paths(residues: Residues, following: np.ndarray) -> dict[str, list[np.ndarray]]:
    own = [residues.named(name) for name in ("P", "O5'", "C5'", "C4'", "C3'", "O3'")]
    before = np.where(residues.previous >= 0, own[-1][residues.previous], -1)
    chain = [before, *own, *(np.where(following >= 0, atom[following], -1) for atom in own[:2])]
    purine, pseudouridine = residues.named("N9") >= 0, residues.resnames == "PSU"
    base = [
        np.select(
            [purine, pseudouridine], [*map(residues.named, names)], residues.named(pyrimidine)
        )
        for *names, pyrimidine in (("N9", "C5", "N1"), ("C4", "C4", "C2"))
    ]
    paths = {name: chain[start : start + 4] for start, name in enumerate(NUCLEIC[:-1])}
    return paths | {"glycosidic": [residues.named("O4'"), residues.named("C1'"), *base]}
