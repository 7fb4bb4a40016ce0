"""Group atoms into residues by what they are, where the file's numbers mislead MDAnalysis."""

from typing import NamedTuple

import numpy as np
from scipy.cluster.hierarchy import DisjointSet

from .atoms import Atoms, Words
from .large_numbers import large_numbers
from .names import AMINO_ACIDS

_ONE_PER_RESIDUE = ("BB", "BAS", "CA", "C4'", "BB2")
_CLOSEST_ANCHORS = 2.5  # Å; any closer, and they are two locations of one atom
_ATOM_BOND, _BEAD_BOND = 2.0, 5.0  # Å at most
_CHARGE = "0123456789+-"
_ON_TOP = 0.5  # Å from a Gō site to its bead


class Grouping(NamedTuple):
    """The residues that the atoms make up."""

    resindices: np.ndarray  # each atom's residue
    sources: np.ndarray  # the MDAnalysis residue from which each takes its name and number
    resids: np.ndarray
    split: np.ndarray  # the residues that were cut out of another
    joined: np.ndarray  # the residues that were listed in pieces


def group_atoms(atoms: Atoms, resnames: Words, polymer_names: np.ndarray) -> Grouping:
    """Split residues that hold several backbones or molecules, and join those in pieces."""
    given, origins, resids = _as_numbered(atoms)
    resnames = resnames.at(origins)
    icodes = Words(atoms.universe.residues, "icodes").at(origins)
    numbers = resids.astype(np.int64) * len(icodes.words) + icodes.codes
    _adopt_go_sites(atoms, given, resnames)
    _join_alternate_types(atoms, given, numbers)
    targets = _join_pieces(atoms, given, resnames, numbers)
    pieces = np.unique(targets[targets != np.arange(len(targets))])
    resindices = targets[given]
    copies = _copy_numbers(atoms, resindices, polymer_names[origins])
    _split_repeated_molecules(atoms, resindices, copies, resnames)
    counts = np.zeros(len(targets), dtype=int)
    counts[resindices] = 1
    np.maximum.at(counts, resindices[copies > 0], copies[copies > 0] + 1)
    sources, starts = np.repeat(np.arange(len(counts)), counts), np.cumsum(counts) - counts
    resindices, split = starts[resindices] + copies, starts[counts > 1]
    return Grouping(resindices, origins[sources], resids[sources], split, starts[pieces])


def _as_numbered(atoms: Atoms) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each atom's residue by the file's numbers; and each one's MDAnalysis residue and number."""
    given, residues = atoms.universe.atoms.resindices.copy(), atoms.universe.residues
    if (numbers := large_numbers(atoms.universe)) is None:
        return given, residues.ix, np.asarray(getattr(residues, "resids", residues.ix + 1))
    starts = np.append(True, (np.diff(given) != 0) | (np.diff(numbers) != 0))
    return np.cumsum(starts) - 1, given[starts], numbers[starts]


def _join_alternate_types(atoms: Atoms, resindices: np.ndarray, numbers: np.ndarray) -> None:
    """Move, in place, a residue that is another location of the one before it into that one."""
    locations = Words(atoms.universe.atoms, "altLocs")
    if not (placed := ~locations.among("")).any():
        return
    chains = Words(atoms.universe.atoms, "chainIDs").codes, atoms.universe.atoms.segindices
    keys = np.column_stack([numbers[resindices], *chains])
    starts = np.flatnonzero(np.append(True, np.diff(keys, axis=0).any(axis=1)))
    ends = np.append(starts[1:], len(keys))
    several = np.maximum.reduceat(resindices, starts) > np.minimum.reduceat(resindices, starts)
    for start, end in np.column_stack([starts, ends])[several].tolist():
        own, letters = resindices[start:end], locations.codes[start:end]
        alternate = placed[start:end]
        # Different molecules under one number have no letter that sets the later one apart.
        if alternate[own != own[0]].any() and len(set(letters[alternate].tolist())) > 1:
            own[:] = own[0]


def _join_pieces(
    atoms: Atoms, resindices: np.ndarray, resnames: Words, numbers: np.ndarray
) -> np.ndarray:
    """For each residue, the first of the bonded pieces that share its name and number."""
    count = len(resnames.codes)
    targets: np.ndarray = np.arange(count)
    keys = numbers * len(resnames.words) + resnames.codes
    _, firsts, keys = np.unique(keys, return_index=True, return_inverse=True)
    # Whole copies with one number, such as waters beyond 9999, have the same atoms. Pieces differ.
    marks: np.ndarray = np.random.default_rng(0).integers(2**30, size=len(atoms.names.words))
    contents = np.bincount(resindices, marks[atoms.names.codes], count)
    suspects = np.flatnonzero(np.isin(keys, keys[contents != contents[firsts[keys]]])[resindices])
    bond = _BEAD_BOND if "BB" in atoms.names.words else _ATOM_BOND
    pairs = atoms.first.close_pairs(suspects, bond)
    ends = resindices[pairs]
    pairs = pairs[(ends[:, 0] != ends[:, 1]) & (keys[ends[:, 0]] == keys[ends[:, 1]])]
    if not len(pairs):
        return targets

    names: dict[int, set[int]] = {piece: set() for piece in resindices[suspects].tolist()}
    heavy = suspects[~atoms.hydrogens(resindices, np.zeros(count, dtype=bool))[suspects]]
    for piece, name in np.column_stack([resindices, atoms.names.codes])[heavy].tolist():
        names[piece].add(name)
    wholes = DisjointSet(names)
    for a, b in resindices[pairs[np.argsort(atoms.first.lengths(*pairs.T))]].tolist():
        a, b = wholes[a], wholes[b]
        if a != b and names[a].isdisjoint(names[b]):
            wholes.merge(a, b)
            names[wholes[a]] = names[a] | names[b]
    for whole in wholes.subsets():
        targets[list(whole)] = min(whole)
    return targets


def _adopt_go_sites(atoms: Atoms, resindices: np.ndarray, resnames: Words) -> None:
    """Move, in place, each lone site that Martini puts on a backbone bead into its residue."""
    beads = atoms.names.among("BB")
    lone = resnames.among(*AMINO_ACIDS) & (np.bincount(resindices, None, len(resnames.codes)) == 1)
    sites = atoms.names.among("CA") & lone[resindices]
    if beads.any() and sites.any():
        pairs = atoms.first.close_pairs(np.flatnonzero(beads | sites), _ON_TOP)
        pairs = pairs[sites[pairs].sum(axis=1) == 1]
        resindices[pairs[sites[pairs]]] = resindices[pairs[~sites[pairs]]]


def _copy_numbers(atoms: Atoms, resindices: np.ndarray, polymer_names: np.ndarray) -> np.ndarray:
    """For each atom, which of the residues that were merged under one number it belongs to."""
    single = Words(atoms.universe.atoms, "altLocs").among("")

    def counted(name: str) -> np.ndarray:
        return np.bincount(resindices[atoms.names.among(name) & single], None, len(polymer_names))

    copies = np.zeros(len(resindices), dtype=int)
    for anchor in set(_ONE_PER_RESIDUE).intersection(atoms.names.words):
        counts = counted(anchor)
        backbone = polymer_names | ((counted("N") == counts) & (counted("C") == counts))
        for resindex in np.flatnonzero((counts > 1) & backbone):
            own = np.flatnonzero(resindices == resindex)
            anchors = own[atoms.names.among(anchor)[own] & single[own]]
            if not (atoms.first.lengths(anchors[:-1], anchors[1:]) < _CLOSEST_ANCHORS).any():
                copies[own] = _share_out(atoms, own, anchors)
    return copies


def _split_repeated_molecules(
    atoms: Atoms, resindices: np.ndarray, copies: np.ndarray, resnames: Words
) -> None:
    """Number, in `copies`, the unbonded molecules that were listed in a row under one number."""
    names, sizes = atoms.names.codes, np.bincount(resindices)
    leading = np.zeros(len(sizes), dtype=int)
    leading[resindices[::-1]] = names[::-1]
    repeats = np.bincount(resindices[names == leading[resindices]], minlength=len(sizes))
    suspects = (repeats > 1) & (sizes % np.maximum(repeats, 1) == 0)
    # Atoms that all have one name are ions if the residue is named after them, and else beads.
    for alike in np.flatnonzero(suspects & (sizes == repeats)):
        name, resname = atoms.names.words[leading[alike]], resnames.words[resnames.codes[alike]]
        suspects[alike] = name.upper().rstrip(_CHARGE) == resname.upper().rstrip(_CHARGE)
    if not suspects.any():
        return
    settled = (copies > 0) | ~Words(atoms.universe.atoms, "altLocs").among("")
    suspects[resindices[settled]] = False
    heavy = ~atoms.hydrogens(resindices, np.zeros(len(sizes), dtype=bool))
    members = np.flatnonzero(suspects[resindices])
    members = members[np.argsort(resindices[members], kind="stable")]
    for own in np.split(members, np.cumsum(sizes[suspects]))[:-1]:
        rows = names[own].reshape(repeats[resindices[own[0]]], -1)
        if (rows == rows[0]).all():
            copies[own] = np.arange(len(own)) // rows.shape[1]
            bonds = atoms.first.close_pairs(own[heavy[own]], _ATOM_BOND)
            if np.not_equal(*copies[bonds].T).any():  # the units of one polymer
                copies[own] = 0


def _share_out(atoms: Atoms, own: np.ndarray, anchors: np.ndarray) -> np.ndarray:
    """The n-th use of a name goes to the n-th residue; an odd atom, as OXT, to its neighbour's."""
    names, copies = atoms.names.codes[own], np.full(len(own), -1)
    for name in np.unique(names):
        if (uses := names == name).sum() == len(anchors):
            copies[uses] = np.arange(len(anchors))
    copies[np.isin(own, anchors)] = np.arange(len(anchors))
    placed = np.flatnonzero(copies >= 0)
    for odd in np.flatnonzero(copies < 0):
        lengths = atoms.first.lengths(own[placed], np.full(len(placed), own[odd]))
        if np.isnan(lengths).any():
            lengths = np.abs(placed - odd + 0.5)
        copies[odd] = copies[placed[lengths.argmin()]]
    return copies
