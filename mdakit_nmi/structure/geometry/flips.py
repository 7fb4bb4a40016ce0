"""Undo the half turns of rings and carboxylates, which change names and no structure."""

from collections.abc import Mapping, Sequence
from contextlib import suppress

import numpy as np
from MDAnalysis.coordinates.timestep import Timestep
from MDAnalysis.lib.distances import calc_dihedrals

from ..frames import READ_ERRORS, even_sample, reading
from ..topology.equivalent import equivalent_groups
from ..topology.residues import Residues
from .box import usable_box

_SAMPLED_FRAMES = 32


def facing(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """One direction, as a complex number, from the torsions to two equivalent atoms.

    It is exactly reversed if they change places, even where the group is not flat.
    """
    return np.asarray(np.exp(1j * first) - np.exp(1j * second))


class Flips:
    """Name equivalent atoms so that each group stays within a quarter turn of its usual direction.

    That direction is taken once, from frames all over the trajectory, so no frame depends on the
    order of reading. The names are those of the first frame. Only groups that would move one of
    the `points`, given as atom indices, are followed.
    """

    def __init__(self, residues: Residues, points: Sequence[np.ndarray]) -> None:
        groups, twins = equivalent_groups(residues), np.arange(len(residues.names))
        for group in groups:
            twins[group.pairs] = group.pairs[:, ::-1]
        loose = (set(twins[own].tolist()).difference(own.tolist()) for own in points)
        moved = {int(residues.resindices[atom]) for atoms in loose for atom in atoms}
        self._groups = groups = [group for group in groups if group.resindex in moved]
        if not groups:
            return
        self._corners = np.array([group.torsions() for group in groups]).transpose(2, 1, 0)
        self._pairs = np.concatenate([group.pairs for group in groups])
        self._owners = np.repeat(np.arange(len(groups)), [len(group.pairs) for group in groups])
        seen = [self._facing(residues.first_positions, residues.first_box)]
        # A damaged frame is reported later, if it is analysed at all.
        with reading(residues.universe) as trajectory, suppress(*READ_ERRORS):
            for frame in even_sample(np.arange(len(trajectory)), _SAMPLED_FRAMES)[1:].tolist():
                if (timestep := trajectory[frame]).has_positions:
                    seen.append(self._facing(timestep.positions, timestep.dimensions))
        self._usual = _toward(np.sqrt(np.nansum(np.square(seen), axis=0)), seen[0])

    def follow(self, other: "Flips", partners: Mapping[int, int]) -> None:
        """Take the names of another system, which may begin with a ring the other way round."""
        theirs = {group.resindex: place for place, group in enumerate(other._groups)}
        for place, group in enumerate(self._groups):
            if (partner := theirs.get(partners.get(group.resindex, -1))) is not None:
                self._usual[place] = _toward(self._usual[place], other._usual[partner])

    def __call__(self, timestep: Timestep) -> np.ndarray:
        """The positions of all atoms. The timestep is not changed."""
        positions = timestep.positions
        if not self._groups:
            return positions
        turned = (self._facing(positions, timestep.dimensions) * self._usual.conj()).real < 0
        pairs, renamed = self._pairs[turned[self._owners]], positions.copy()
        renamed[pairs] = positions[pairs[:, ::-1]]
        return renamed

    def _facing(self, positions: np.ndarray, box: np.ndarray | None) -> np.ndarray:
        corners = positions[self._corners.reshape(4, -1)]
        return facing(*calc_dihedrals(*corners, box=usable_box(box)).reshape(2, -1))


def _toward(axes: np.ndarray, directions: np.ndarray) -> np.ndarray:
    return np.where((axes * directions.conj()).real < 0, -axes, axes)
