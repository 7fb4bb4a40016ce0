"""What each residue of a topology is, and how the residues are chained."""

import numpy as np
from MDAnalysis import Universe

from ...common.errors import listing, warn
from .atoms import Atoms, Words
from .bonding import NUCLEIC, PEPTIDE, Backbone, Bonding, places_in_chain
from .grouping import Grouping, group_atoms
from .labels import chain_names
from .names import AMINO_ACIDS, CALCIUM, CAPS, NUCLEOTIDES, WATERS
from .numbering import Numbering, counted_from_one, numbering_name, open_reference, renumber
from .table import ResidueTable

_CHAIN_ENDS = ("OXT", "OT2", "OC2", "H3T", "HO3'", "NT")
_ODD_PEPTIDE_BOND = 2.2  # Å


class Residues(ResidueTable):
    """The residues of a Universe, as its atoms make them.

    Everything here follows from the whole topology and its coordinates, never from a selection,
    so a residue has the same label in every analysis. `ResidueTable` lists what is found.

    Parameters
    ----------
    universe : Universe
        It is not changed. Without coordinates, only its bonds and numbers can show the chains.
    numbering : path, Universe or AtomGroup, optional
        A structure whose residue numbers and chain names replace those of the topology.

    Attributes
    ----------
    notes : list of str
        What the user should know of how the topology was read; see `report`.
    """

    def __init__(self, universe: Universe, numbering: Numbering | None = None) -> None:
        self.universe, self.numbering = universe, numbering
        given = universe.residues
        resnames = Words(given, "resnames", "UNK")
        standard = resnames.among(*AMINO_ACIDS, *NUCLEOTIDES)
        atoms = Atoms(universe, self.least_volume(standard))
        self._names, self._first = atoms.names, atoms.first
        self.names, self.elements = atoms.names.text(), atoms.elements.text()
        self.first_positions, self.first_box = atoms.first

        grouping = group_atoms(atoms, resnames, standard)
        self.resindices, self.sources = grouping.resindices, grouping.sources
        own_type = resnames.codes[universe.atoms.resindices]
        resnames = resnames.at(self.sources)
        self.other_type = own_type != resnames.codes[self.resindices]
        self.other_type &= ~Words(universe.atoms, "altLocs").among("")
        self.resnames, self.resids = resnames.text(), grouping.resids
        self.renumbered = numbering is not None or not np.array_equal(
            self.resids, getattr(given, "resids", given.ix + 1)[self.sources]
        )
        self.icodes = Words(given, "icodes").text()[self.sources]
        self.segids = Words(given, "segids").text()[self.sources]
        chain_ids = Words(universe.atoms, "chainIDs").text()
        self.chain_ids = np.zeros(len(self), dtype=chain_ids.dtype)
        self.chain_ids[self.resindices[::-1]] = chain_ids[::-1]

        bonding = self._classify(atoms, resnames)
        self.bridges = bonding.bridges(self, self.water)
        self._name_chains(self.segids)
        self.topology_chains = self.chains  # before any renumbering
        self.molecules, self.parts = bonding.molecules(self)
        self.sequence, self.rings = places_in_chain(self.previous, self.resids)
        self.notes: list[str] = []
        if numbering is not None:
            self._renumber(numbering)
        elif self.polymer.any():
            self.notes += counted_from_one(universe)
        self.notes += self._grouping_notes(grouping)

    def report(self) -> None:
        """Warn of the `notes`, the first time that this is called."""
        notes, self.notes = self.notes, []
        for note in notes:
            warn(note)

    def named(self, *names: str) -> np.ndarray:
        """Each residue's first atom with the earliest of `names` that it has, or -1."""
        found = np.full(len(self), -1)
        for name in reversed(names):
            if name in self._names.words:
                atoms = np.flatnonzero(self._names.among(name) & ~self.other_type)[::-1]
                found[self.resindices[atoms]] = atoms
        return found

    def least_volume(self, polymer: np.ndarray) -> float:
        """Å³ below which a box cannot hold these residues: under half of what they fill."""
        return 50.0 * float(polymer.sum())

    def warn_if_misnamed(self) -> None:
        """For analyses that pick atoms by name: do the coordinates fit those names?"""
        bonds = self._first.lengths(self.named("C")[:-1], self.named("N")[1:])
        bonds = bonds[self.linked[1:] & np.isfinite(bonds)]
        if len(bonds) and np.median(bonds) > _ODD_PEPTIDE_BOND:
            warn(
                f"The peptide bonds are {np.median(bonds):.1f} Å long in the first frame, not 1.3. "
                "The topology probably lists atoms in another order than the trajectory, so that "
                "the wrong atoms are analysed. Use the topology that the simulation was run with."
            )

    def _in_chain(self) -> np.ndarray:
        return (self.previous >= 0) | np.isin(np.arange(len(self)), self.previous)

    def _classify(self, atoms: Atoms, resnames: Words) -> Bonding:
        """Find what each residue and atom is, and the backbone's bonds."""
        alpha, sugar = self.named("BB", "BAS", "CA"), self.named("C4'", "BB2", "P")
        calcium = resnames.where(lambda name: CALCIUM.fullmatch(name.upper()))
        calcium |= atoms.elements.among("CA", "Ca")[alpha]
        alone = np.bincount(self.resindices, minlength=len(self)) == 1
        bead = (alpha >= 0) & ((self.names[alpha] != "CA") | (alone & ~calcium))
        sure_amino = (resnames.among(*AMINO_ACIDS) & (alpha >= 0)) | bead
        sure_nucleic = resnames.among(*NUCLEOTIDES) & (sugar >= 0)
        self.cap, self.water = resnames.among(*CAPS), resnames.among(*WATERS)
        # SAM and ATP have these atoms too, so an unknown name must also be bonded into a chain.
        peptide_atoms = (alpha >= 0) & (self.named("N") >= 0) & (self.named("C") >= 0)
        amino = (sure_amino | peptide_atoms) & ~self.cap
        nucleic = (sure_nucleic | ((self.named("C4'") >= 0) & (self.named("O3'") >= 0))) & ~amino
        anchors = np.where(amino, alpha, np.where(nucleic, sugar, -1))

        kinds = PEPTIDE * (amino | self.cap) + NUCLEIC * (nucleic & ~self.cap)
        bonding = Bonding(atoms, self.resindices, self._backbone(kinds, anchors, resnames))
        self.linked, self.previous = bonding.linked, bonding.previous
        self.amino_acid = amino & (sure_amino | self._in_chain())
        self.nucleotide = nucleic & (sure_nucleic | self._in_chain())
        self.polymer = self.amino_acid | self.nucleotide
        self.anchors = np.where(self.polymer, anchors, -1)
        loose = self.polymer & ~self._in_chain() & (self.named("N", "O3'") >= 0)
        self.free = loose & (2 * loose.sum() < self.polymer.sum())

        known = self.polymer | self.cap | self.water
        self.virtual = atoms.virtual_sites(self.resindices, known)
        self.heavy = ~(self.virtual | atoms.hydrogens(self.resindices, known))
        self.sizes = np.bincount(self.resindices[~self.virtual], minlength=len(self))
        return bonding

    def _backbone(self, kinds: np.ndarray, anchors: np.ndarray, resnames: Words) -> Backbone:
        peptide, nucleic = kinds == PEPTIDE, kinds == NUCLEIC
        heads = np.select([peptide, nucleic], [self.named("N"), self.named("P")], -1)
        tails = np.select([peptide, nucleic], [self.named("C"), self.named("O3'")], -1)
        last = self.named(*_CHAIN_ENDS) >= 0
        last |= resnames.where(lambda name: name in NUCLEOTIDES and name.endswith("3"))
        first = resnames.where(lambda name: name in NUCLEOTIDES and name.endswith("5"))
        if 2 * (heads[nucleic] >= 0).sum() > nucleic.sum():
            first |= nucleic & (heads < 0)  # no phosphate
        alike = (self.chain_ids[:-1] == self.chain_ids[1:]) & (self.segids[:-1] == self.segids[1:])
        closed = last[:-1] | first[1:]
        return Backbone(kinds, heads, anchors, tails, closed, alike, np.diff(self.resids))

    def _name_chains(self, segids: np.ndarray) -> None:
        members = self.polymer | self.cap
        self.chains = chain_names(
            self.chain_ids, segids, self.resids, self.icodes, members, self.previous >= 0
        )

    def _renumber(self, numbering: Numbering) -> None:
        atoms = open_reference(numbering)
        reference = Residues(atoms.universe)
        usable = np.unique(reference.resindices[atoms.indices])
        self.resids, self.icodes, self.chain_ids, self.notes = renumber(
            self, reference, usable, numbering_name(numbering)
        )
        self._name_chains(self.chain_ids)
        self.__dict__.pop("labels", None)

    def _grouping_notes(self, grouping: Grouping) -> list[str]:
        notes = []
        # A reference has given the amino acids their own numbers.
        renumbered = self.polymer & (self.numbering is not None)
        if len(split := grouping.split[~(self.water | renumbered)[grouping.split]]):
            note = (
                "Several residues share the name and number of "
                f"{listing([self.labels[r] for r in split])}. They are told apart as #2, #3 and "
                "so on."
            )
            remedy = " If insertion codes were lost, give the original PDB file as `numbering=`."
            notes.append(note + remedy * bool(self.polymer[split].any()))
        if len(grouping.joined):
            notes.append(
                f"The topology lists {listing([self.labels[r] for r in grouping.joined])} in "
                "pieces. The pieces of each are analysed as one residue."
            )
        return notes
