"""Measure dihedral angles, so that exchanging equivalent atoms changes none."""

from collections.abc import Sequence

import numpy as np
from MDAnalysis.coordinates.timestep import Timestep
from MDAnalysis.lib.distances import calc_dihedrals

from ..topology.equivalent import equivalent_groups
from ..topology.residues import Residues
from .flips import facing
from .whole import WholePositions


class Torsions:
    """The angles over each four atoms of `corners`.

    Attributes
    ----------
    folds : (angles,) array
        2 where half a turn gives the same structure, and otherwise 1. An angle is measured times
        its fold, so that all have a period of 2π.
    """

    def __init__(self, residues: Residues, corners: Sequence[tuple[int, ...]]) -> None:
        twins = dict(group.torsions() for group in equivalent_groups(residues))
        self.folds = np.array([1 + (own in twins) for own in corners])
        every = [*corners, *(twins[own] for own in corners if own in twins)]
        self._whole = WholePositions(residues, np.transpose(every).ravel())

    def with_stretch(self, timestep: Timestep) -> tuple[np.ndarray, float]:
        """The angles in radians, and the longest step along a backbone."""
        points, _, stretch = self._whole.with_checks(timestep)
        angles, twins = np.split(calc_dihedrals(*points.reshape(4, -1, 3)), [len(self.folds)])
        if len(twins):
            angles[self.folds == 2] = np.angle(facing(angles[self.folds == 2], twins) ** 2)
        return angles, stretch
