"""The atoms on which a graph is drawn, and the atom that stands for each node."""

import math
import string
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import networkx as nx
import numpy as np

from ...common.errors import InputError, listing
from ...network.endpoints import node_part

#: Per-atom columns of one frame: name, resname, resid, icode, chain, resindex, element, position.
Structure = Mapping[str, Any]

#: The atoms that trace a polymer, each with the longest step to the next residue in Å.
_TRACE_STEPS = {"CA": 4.8, "BB": 5.5, "C4'": 9.0, "C4*": 9.0}
_STRETCH = 2.5  # bonds of an elastic network stretch; their numbers show that there is no gap
_CHAIN_NAMES = string.ascii_uppercase + string.ascii_lowercase + string.digits
_COLUMNS = ("name", "resname", "resid", "icode", "chain", "element", "position")


@dataclass(frozen=True)
class Atom:
    """One line of the PDB file. `position` is in Å."""

    name: str
    resname: str
    resid: int
    icode: str
    chain: str
    element: str
    position: list[float]


def has_positions(graph: nx.Graph) -> bool:
    """Whether the nodes lie in space, as those from a feature table do not."""
    return len(graph) > 0 and all(_position(data) for data in graph.nodes.values())


class Backdrop:
    """A structure's atoms, plus a marker atom for each node that is none of its residues.

    Attributes
    ----------
    atoms : list of Atom
    residues : list of range
        The indices of each residue's atoms.
    anchor, residue : dict
        Node to the index of its atom, and to the indices of its residue's atoms.
    """

    def __init__(self, graph: nx.Graph, structure: Structure | None) -> None:
        self.atoms: list[Atom] = []
        self.anchor: dict[str, int] = {}
        self.residue: dict[str, range] = {}
        spans = {} if structure is None else self._add_structure(structure)
        self.residues = list(spans.values())
        for node, data in graph.nodes(data=True):
            if span := spans.get(data.get("resindex", -1)):
                self._check_residue(node, data, self.atoms[span[0]])
                self.anchor[node] = self._find_anchor(span, node_part(graph, node))
            elif position := _position(data):
                span = self._add_marker(data, position, node_part(graph, node))
                self.anchor[node] = span[0]
            else:
                raise InputError(
                    f"{node} has no position, so it cannot be drawn on a structure. A graph from "
                    "a feature table can go to GraphML, CSV tables and the report."
                )
            self.residue[node] = span

    @property
    def has_full_backbone(self) -> bool:
        """Whether viewers can draw a cartoon, which they cannot for C-alpha or bead models."""
        names = ({self.atoms[index].name for index in span} for span in self.residues)
        return any(found >= {"N", "CA", "C"} or found >= {"P", "C4'", "O3'"} for found in names)

    def trace(self) -> list[tuple[int, int]]:
        """Pairs of backbone atoms of consecutive residues, without bridging gaps or chains."""
        beads = (self._trace_atom(span) for span in self.residues)
        pairs = pairwise(bead for bead in beads if bead is not None)
        return [pair for pair in pairs if _follows(*(self.atoms[atom] for atom in pair))]

    def pdb_text(self, betas: Sequence[float] | None = None) -> str:
        """The atoms in order. What overflows a column is cut; scripts depend on the order only."""
        chains = dict.fromkeys(atom.chain for atom in self.atoms)
        own = {chain for chain in chains if len(chain) == 1 and chain in _CHAIN_NAMES}
        free = [name for name in _CHAIN_NAMES if name not in own] or [" "]
        others = [chain for chain in chains if chain and chain not in own]
        letters = {chain: free[place % len(free)] for place, chain in enumerate(others)}
        lines = [
            _pdb_line(
                serial, atom, letters.get(atom.chain, atom.chain), betas[serial - 1] if betas else 0
            )
            for serial, atom in enumerate(map(_standard, self.atoms), start=1)
        ]
        return "\n".join([*lines, "END", ""])

    def _add_structure(self, structure: Structure) -> dict[int, range]:
        if missing := [name for name in (*_COLUMNS, "resindex") if name not in structure]:
            raise InputError(f"The structure lacks {listing(missing)}. Pass results.structure.")
        order = np.argsort(structure["resindex"], kind="stable")
        columns = [np.asarray(structure[name])[order].tolist() for name in _COLUMNS]
        self.atoms += [Atom(*values) for values in zip(*columns, strict=True)]
        resindices, sizes = np.unique(structure["resindex"], return_counts=True)
        spans = (range(*ends) for ends in pairwise([0, *np.cumsum(sizes).tolist()]))
        return dict(zip(resindices.tolist(), spans, strict=True))

    def _add_marker(self, data: dict[str, Any], position: list[float], part: str) -> range:
        if data.get("resindex", -1) >= 0:
            place = (data["resname"], data["resid"], data.get("icode", ""), data.get("chain", ""))
            self.atoms.append(Atom(part or "CA", *place, "C", position))
        else:
            self.atoms.append(Atom("X", "NOD", len(self.anchor) + 1, "", "node", "C", position))
        self.residues.append(range(len(self.atoms) - 1, len(self.atoms)))
        return self.residues[-1]

    @staticmethod
    def _check_residue(node: str, data: dict[str, Any], atom: Atom) -> None:
        if any(data.get(key) not in (None, "", getattr(atom, key)) for key in ("resname", "resid")):
            raise InputError(
                f"The structure has {atom.resname}{atom.resid} where the graph has {node}. "
                "Pass the structure of the result that the graph came from."
            )

    def _trace_atom(self, span: range) -> int | None:
        for index in span:
            atom = self.atoms[index]
            if atom.name in _TRACE_STEPS and atom.resname not in ("CA", "CAL", "CA2+"):  # calcium
                return index
        return None

    def _find_anchor(self, span: range, part: str) -> int:
        for index in span:
            if self.atoms[index].name == part:
                return index
        if (bead := self._trace_atom(span)) is not None:
            return bead
        positions = np.array([self.atoms[index].position for index in span])
        return span[int(np.linalg.norm(positions - positions.mean(axis=0), axis=1).argmin())]


def _standard(atom: Atom) -> Atom:
    """Without an O, VMD takes the last residue of a GROMACS chain for a ligand."""
    name = {"OC1": "O", "OC2": "OXT"}.get(atom.name)
    return replace(atom, name=name) if name else atom


def _follows(first: Atom, second: Atom) -> bool:
    reach = _TRACE_STEPS[first.name] * (_STRETCH if second.resid == first.resid + 1 else 1)
    return first.chain == second.chain and math.dist(first.position, second.position) < reach


def _position(data: dict[str, Any]) -> list[float] | None:
    position = [float(data.get(axis, np.nan)) for axis in "xyz"]
    return position if np.isfinite(position).all() else None


def _pdb_line(serial: int, atom: Atom, chain: str, beta: float) -> str:
    name, resname, icode, segment, element = (
        "".join(c if c.isascii() and (c.isalnum() or c in "'*+-") else "_" for c in text)
        for text in (atom.name, atom.resname, atom.icode, atom.chain, atom.element.upper())
    )
    if len(name) < 4 and len(element) < 2:
        name = " " + name
    resid = atom.resid if -999 <= atom.resid <= 9999 else atom.resid % 10000
    xyz = "".join(f"{value:8.3f}"[:8] for value in atom.position)
    return (
        f"ATOM  {serial % 100000:5d} {name:<4.4} {resname.rjust(3):<4.4}{chain:1}{resid:4d}"
        f"{icode:1.1}   {xyz}  1.00{beta:6.2f}      {segment:<4.4}{element:>2.2}"
    )
