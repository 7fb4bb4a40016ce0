"""Dictionaries of one-dimensional features: distances, contacts and dihedral angles."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np
from MDAnalysis.coordinates.timestep import Timestep
from MDAnalysis.lib.distances import calc_bonds

from ..common.errors import InputError
from .contacts.distances import ContactDistances, ContactSearch
from .geometry.torsions import Torsions
from .geometry.whole import WholePositions
from .topology.nodes import build_nodes
from .topology.residues import Residues


class Features(Protocol):
    """Numbers to measure in each frame."""

    labels: list[str]

    @property
    def period(self) -> float | np.ndarray:
        """Of all, or of each; 0 for a distance."""

    def measure(self, timestep: Timestep) -> np.ndarray:
        """One value per label, in Å or radians."""

    def atoms(self, feature: int) -> list[list[int]]:
        """The groups of atom indices that define a feature."""


class AtomDistances:
    """From each atom of `first` to each other atom of `second`, with molecules made whole."""

    period = 0.0

    def __init__(self, residues: Residues, first: np.ndarray, second: np.ndarray) -> None:
        self._atoms = np.union1d(first, second)
        mirrored = np.isin(first, second)[:, None] & np.isin(second, first)
        rows, columns = np.nonzero(~(mirrored & (first[:, None] >= second)))
        if not len(rows):
            raise InputError("One atom gives no distance. Widen `select=`, or give `against=`.")
        self._ends = np.searchsorted(self._atoms, [first[rows], second[columns]])
        names = [node.label for node in build_nodes(residues, self._atoms, "atoms")]
        self.labels = [f"{names[a]}-{names[b]}" for a, b in self._ends.T.tolist()]
        self._whole = WholePositions(residues, self._atoms)

    def measure(self, timestep: Timestep) -> np.ndarray:
        return calc_bonds(*self._whole(timestep)[self._ends])

    def atoms(self, feature: int) -> list[list[int]]:
        return [self._atoms[self._ends[:, feature]].tolist()]


class DihedralAngles:
    """The named `angles` of the residues of `atoms`."""

    def __init__(self, residues: Residues, atoms: np.ndarray, angles: str | Sequence[str]) -> None:
        nodes = build_nodes(residues, atoms, "dihedrals", angles)
        self.labels = [node.label for node in nodes]
        self._corners = [node.dihedrals[0] for node in nodes]
        self._torsions = Torsions(residues, self._corners)
        self.period = 2 * np.pi / self._torsions.folds

    def measure(self, timestep: Timestep) -> np.ndarray:
        return np.asarray(self._torsions.with_stretch(timestep)[0] / self._torsions.folds)

    def atoms(self, feature: int) -> list[list[int]]:
        return [list(self._corners[feature])]


def contacts_between(
    search: ContactSearch, frames: np.ndarray, first: np.ndarray, second: np.ndarray, verbose: bool
) -> ContactDistances:
    """The contacts that join a residue of the atoms `first` to one of the atoms `second`."""
    pairs = search.find(frames, verbose).pairs
    ends = np.array([node.resindex for node in search.nodes])[pairs]
    left, right = (np.isin(ends, search.residues.resindices[atoms]) for atoms in (first, second))
    joining = (left & right[:, ::-1]).any(axis=1)
    if not joining.any():
        raise InputError(
            "The two selections have no contacts with each other. Raise `cutoff=`, lower "
            '`min_occupancy=`, or use `features="distances"`.'
        )
    return ContactDistances(search, pairs[joining])
