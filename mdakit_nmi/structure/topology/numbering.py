"""Take residue numbers and chain names from a reference structure."""

import io
import warnings
from itertools import count, groupby, takewhile
from os import PathLike
from pathlib import Path
from string import ascii_uppercase
from typing import TypeAlias

import numpy as np
from MDAnalysis import AtomGroup, Universe
from MDAnalysis.lib.util import anyopen

from ...common.errors import InputError, listing
from .alignment import chains_of, match_chains, match_ligands
from .names import parent_name
from .table import ResidueTable

Numbering: TypeAlias = str | PathLike[str] | Universe | AtomGroup
Number: TypeAlias = tuple[int, str]  # with its insertion code

_WITHOUT_NUMBERS = {".tpr": "TPR", ".prmtop": "PRMTOP", ".parm7": "PRMTOP", ".top": "TOP"}


def numbering_name(numbering: Numbering | None) -> str | None:
    """The reference as text, for messages and for the parameters that a result keeps."""
    if isinstance(numbering, Universe | AtomGroup):
        name = numbering.universe.filename
        numbering = name if isinstance(name, str | PathLike) else "a Universe"
    return None if numbering is None else Path(numbering).name


def counted_from_one(universe: Universe) -> list[str]:
    """The note for a topology that has lost the residue numbers of the structure it came from."""
    kind = _WITHOUT_NUMBERS.get(_format_suffix(str(universe.filename)))
    if kind is None:
        return []
    resids = universe.residues.resids
    if resids[0] > 1 or (np.diff(resids) != 1).any():  # the user has renumbered it
        return []
    return [
        f"The residues of a {kind} file are counted through from the first, so their numbers may "
        "differ from those in your PDB file and in the literature. To use those, give the PDB file "
        "as `numbering=`."
    ]


def open_reference(numbering: Numbering) -> AtomGroup:
    """The atoms of the reference structure."""
    if isinstance(numbering, Universe | AtomGroup):
        return numbering.atoms
    if not isinstance(numbering, str | PathLike):
        raise InputError(
            f"numbering must be the path of a PDB file, or a Universe, not {numbering!r}."
        )
    path = Path(numbering)
    if not path.is_file():
        raise InputError(f"There is no file {path} to take the numbering from. Check the path.")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of elements and boxes, which are not used
            if _format_suffix(path.name) in (".pdb", ".ent", ".pdb1"):
                return Universe(_atom_records(path), format="PDB", to_guess=()).atoms
            return Universe(str(path), to_guess=()).atoms
    except Exception as error:  # each format's parser fails in its own way
        cause = " ".join(str(error).split())[:200] or type(error).__name__
        raise InputError(
            f"Cannot read {path} for its numbering ({cause}). Give a PDB or mmCIF file."
        ) from None


def _format_suffix(name: str) -> str:
    return Path(name.lower().removesuffix(".gz").removesuffix(".bz2")).suffix


def _atom_records(path: Path) -> io.StringIO:
    """The atoms of a PDB file's first model, whatever an editor has done to the rest."""
    with (anyopen if path.stat().st_size else open)(str(path), "rb") as file:
        # The records are ASCII, so this also reads UTF-16 and skips a byte-order mark.
        text = file.read().replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xfe\xff").decode("latin-1")
    lines = takewhile(lambda line: not line.startswith("ENDMDL"), io.StringIO(text, newline=None))
    records = []
    for number, line in enumerate(lines, 1):
        if line.lstrip().upper().startswith(("ATOM", "HETATM")):
            # MDAnalysis would give a residue whose number it cannot read the number 1.
            aligned = line.startswith(("ATOM", "HETATM")) and line[34:51:8] == "..."
            if not aligned or not line[22:26].strip().removeprefix("-").isalnum():
                raise ValueError(f"line {number} is cut off, or its columns are shifted")
            records.append(line.rstrip("\n"))
    if not records:
        raise ValueError("it has no ATOM lines")
    return io.StringIO("\n".join([*records, "END", ""]))


def renumber(
    residues: ResidueTable, reference: ResidueTable, usable: np.ndarray, name: str | None
) -> tuple[np.ndarray, np.ndarray, np.ndarray, list[str]]:
    """Numbers, insertion codes and chain names from the `usable` residues of `reference`.

    Also returns notes on what did not match, in which the reference is called `name`.
    """
    chains = chains_of(residues, residues.polymer_chains())
    others = [own for c in reference.polymer_chains() if len(own := c[np.isin(c, usable)])]
    matches = match_chains(chains, chains_of(reference, _by_name(reference, others)), reuse=True)
    if not any(matches):
        raise InputError(
            f"No chain of {name} has the sequence of a chain in the topology, so it cannot give "
            "the numbering. Give the structure that the simulation was built from."
        )
    numbers: list[Number] = list(zip(residues.resids.tolist(), residues.icodes, strict=True))
    names = residues.chains.astype(object)
    partners = match_ligands(residues, np.arange(len(residues)), reference, usable)
    for resindex, partner in partners.items():
        numbers[resindex] = _number(reference, partner)
        names[resindex] = reference.chains[partner]
    unmatched, different, invented = [], [], []
    paired = np.concatenate([match.pairs[:, 1] for match in matches if match])
    copied = len({(reference.chains[r], _number(reference, r)) for r in paired}) < len(paired)
    for chain, match in zip(chains, matches, strict=True):
        if match is None:
            unmatched.append(" to ".join(dict.fromkeys(_labels(residues, chain.members[[0, -1]]))))
            continue
        partners = dict(match.pairs.tolist())
        own = np.flatnonzero(residues.molecules == residues.molecules[chain.members[0]])
        own = own[np.argsort(residues.sequence[own], kind="stable")].tolist()
        filled = _filled([_number(reference, partners[r]) if r in partners else None for r in own])
        # Copies of a chain that the reference does not name keep the names that tell them apart.
        names[own] = reference.chains[match.pairs[0, 1]] or chain.name * copied
        for resindex, number in zip(own, filled, strict=True):
            numbers[resindex] = number
            resname = str(residues.resnames[resindex])
            if resindex not in partners:
                invented += [f"{resname} {number[0]}{number[1]}"] * bool(residues.polymer[resindex])
            elif parent_name(resname) != parent_name(str(reference.resnames[partners[resindex]])):
                different.append(f"{resname} for {reference.labels[partners[resindex]]}")
    remarks = {
        f"These chains are not in {name}, and keep their numbers": unmatched,
        f"These residues are not in {name}, and are numbered from their neighbours": invented,
        f"The topology has other residues than {name}": different,
    }
    notes = [f"{remark}: {listing(items)}." for remark, items in remarks.items() if items]
    resids, icodes = zip(*numbers, strict=True)
    return np.array(resids), np.array(icodes, dtype=str), names.astype(str), notes


def _labels(residues: ResidueTable, resindices: np.ndarray) -> list[str]:
    return [residues.labels[resindex] for resindex in resindices]


def _number(residues: ResidueTable, resindex: int) -> Number:
    return int(residues.resids[resindex]), str(residues.icodes[resindex])


def _by_name(reference: ResidueTable, chains: list[np.ndarray]) -> list[np.ndarray]:
    """The chains, then the runs of them that share a name, as a simulation may join those."""

    def key(chain: np.ndarray) -> tuple[object, bool]:
        return reference.chains[chain[0]], bool(reference.nucleotide[chain[0]])

    runs = [list(pieces) for _, pieces in groupby(chains, key)]
    return chains + [np.concatenate(run) for run in runs if len(run) > 1]


def _filled(numbers: list[Number | None]) -> list[Number]:
    """Count on through the residues without a number, or use insertion codes if none is free."""
    taken, filled = set(numbers), []
    start, first = next((place, number) for place, number in enumerate(numbers) if number)
    filled += [(first[0] - before, "") for before in range(start, 0, -1)]
    for number in numbers[start:]:
        if number is None:
            last = filled[-1][0]
            codes = (ascii_uppercase[n % 26] * (n // 26 + 1) for n in count())
            number = last + 1, ""
            while number in taken:
                number = last, next(codes)
            taken.add(number)
        filled.append(number)
    return filled
