"""How well the contact rule of each resolution finds the contacts of the all-atom structure.

Atoms are removed from, or merged in, structures of MDAnalysisTests, and the package then chooses
its rule. Only contacts between residues 5 or more apart count (2 or more for nucleic acids).

    python -m benchmarks.validation.contact_rules
"""

import warnings
from collections.abc import Callable

import MDAnalysis as mda
import numpy as np
from MDAnalysis import AtomGroup, Universe
from MDAnalysisTests import datafiles

from mdakit_nmi.structure.contacts.graph_contacts import FrameSample, Sampler
from mdakit_nmi.structure.contacts.rule import ContactRule
from mdakit_nmi.structure.topology.nodes import build_nodes
from mdakit_nmi.structure.topology.residues import Residues

PROTEINS = [
    (datafiles.PSF, datafiles.DCD),
    (datafiles.CONECT,),
    (datafiles.PDB_full,),
    (datafiles.PDB_icodes,),
    (datafiles.PDB_janin,),
]
NUCLEIC_ACIDS = [(datafiles.RNA_PSF, datafiles.RNA_PDB), (datafiles.PRM12, datafiles.TRJ12_bz2)]

Mapping = Callable[[AtomGroup], dict[str, np.ndarray]]


def keep(*names: str) -> Mapping:
    """Only these atoms of a residue; all of them if none is named."""
    return lambda atoms: {a.name: a.position for a in atoms if a.name in names or not names}


def centres(stem: str, atoms: AtomGroup, count: int) -> dict[str, np.ndarray]:
    parts = np.array_split(atoms.positions, count) if count else []
    return {f"{stem}{number}": part.mean(axis=0) for number, part in enumerate(parts, 1)}


def protein_beads(atoms: AtomGroup) -> dict[str, np.ndarray]:
    """A backbone bead and one bead for up to four side-chain atoms, after Martini."""
    backbone = atoms[np.isin(atoms.names, ["N", "CA", "C", "O"])]
    side = atoms - backbone
    return {"BB": backbone.centroid()} | centres("SC", side, -(-len(side) // 4))


def base(atoms: AtomGroup) -> AtomGroup:
    return atoms[["'" not in name and "P" not in name for name in atoms.names]]


def nucleotide_beads(atoms: AtomGroup) -> dict[str, np.ndarray]:
    ring = base(atoms)
    return centres("BB", atoms - ring, 3) | centres("SC", ring, 4 if len(ring) > 9 else 3)


def three_sites(atoms: AtomGroup) -> dict[str, np.ndarray]:
    return keep("P", "C4'")(atoms) | centres("B", base(atoms), 1)


def polymer(files: tuple[str, ...]) -> list[AtomGroup]:
    """The heavy atoms of each amino acid or nucleotide."""
    residues = Residues(mda.Universe(*files))
    atoms = residues.atoms_of(np.flatnonzero(residues.polymer))
    members = residues.by_residue(atoms[residues.heavy[atoms]])
    return [residues.universe.atoms[own] for own in members.values()]


def model(residues: list[AtomGroup], mapping: Mapping) -> Universe:
    sites = [mapping(atoms) for atoms in residues]
    owners = np.repeat(np.arange(len(sites)), [len(own) for own in sites])
    universe = Universe.empty(len(owners), len(sites), atom_resindex=owners, trajectory=True)
    universe.add_TopologyAttr("names", [name for own in sites for name in own])
    universe.add_TopologyAttr("resnames", [atoms.resnames[0] for atoms in residues])
    universe.add_TopologyAttr("resids", np.arange(1, len(sites) + 1))
    universe.atoms.positions = [position for own in sites for position in own.values()]
    return universe


def contacts(universe: Universe, apart: int, cutoff: float | None = None) -> set[tuple[int, int]]:
    residues = Residues(universe)
    nodes = build_nodes(residues, universe.atoms.ix, "residues")
    pairs = FrameSample(Sampler(residues, nodes), np.arange(1)).contacts(ContactRule(cutoff)).pairs
    return {(first, second) for first, second in pairs.tolist() if second - first >= apart}


def compare(systems: list[tuple[str, ...]], apart: int, models: dict[str, Mapping]) -> None:
    structures = [polymer(files) for files in systems]
    truths = [contacts(model(residues, keep()), apart) for residues in structures]
    total = sum(map(len, truths))
    print(f"{len(systems)} structures, {sum(map(len, structures))} residues, {total} contacts")
    for name, mapping in models.items():
        found = [contacts(model(residues, mapping), apart) for residues in structures]
        right = sum(len(own & truth) for own, truth in zip(found, truths, strict=True))
        share = right / max(sum(map(len, found)), 1)
        print(f"  {name:28} finds {right / total:4.0%}; {share:4.0%} of its contacts are right")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    proteins = {
        "C-alpha": keep("CA"),
        "N, CA, C, O and CB": keep("N", "CA", "C", "O", "CB"),
        "Martini-like beads": protein_beads,
    }
    compare(PROTEINS, 5, proteins)
    nucleic = {"Martini-like beads": nucleotide_beads, "three sites": three_sites}
    compare(NUCLEIC_ACIDS, 2, nucleic | {"C4'": keep("C4'")})
