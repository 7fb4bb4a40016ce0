"""A set of identical solvent molecules, one per residue, and their centres of mass."""

from collections import Counter

import numpy as np
from MDAnalysis import AtomGroup, Universe
from MDAnalysis.coordinates.timestep import Timestep
from MDAnalysis.lib.distances import minimize_vectors

from ...common.errors import InputError, listing, warn
from ..topology.residues import Residues
from ..topology.selection import resolve
from .box import PLACEHOLDER_EDGE, box_vectors, is_real_box


def solvent_molecules(
    residues: Residues, atoms: Universe | AtomGroup, select: str | None
) -> np.ndarray:
    """Atom indices, shape (molecules, atoms), of the residues that the selection touches.

    A Universe alone means everything but its amino acids and nucleotides.
    """
    if select is None and isinstance(atoms, Universe):
        chosen = np.flatnonzero(~(residues.polymer | residues.cap))
        if not len(chosen):
            raise InputError(
                "The topology has only amino acids and nucleotides. Use files with the solvent."
            )
    else:
        touched = resolve(
            residues, atoms.atoms if select is None else select, "select", atoms.atoms
        )
        chosen = np.unique(residues.resindices[touched])
    members = residues.by_residue(residues.atoms_of(chosen))
    species = Counter(
        (str(residues.resnames[resindex]), *residues.names[own])
        for resindex, own in members.items()
    )
    commonest = species.most_common(1)[0][0][0]
    if len(species) > 1:
        found = [f"{count} {kind[0]} of {len(kind) - 1} atoms" for kind, count in species.items()]
        raise InputError(
            f"The solvent mixes species ({listing(found)}), but only molecules with the same name "
            "and atoms can swap labels. Analyse one at a time, as in "
            f'`select="resname {commonest}"`.'
        )
    if (present := np.sum(residues.resnames == commonest)) > len(chosen):
        warn(
            f"Only {len(chosen)} of the {present} {commonest} molecules are selected. They are "
            "followed wherever they diffuse, so this is not the entropy of a shell or a region."
        )
    return np.array(list(members.values()))


def periodic_cell(timestep: Timestep) -> np.ndarray:
    """The frame's cell vectors as rows, in Å."""
    if timestep.dimensions is not None:
        cell = box_vectors(timestep.dimensions)
        if is_real_box(cell, PLACEHOLDER_EDGE, 0.0):
            return cell
    raise InputError(
        f"Frame {timestep.frame} has no periodic box, which solvent entropy needs. Use a "
        "trajectory that keeps it, or add it with MDAnalysis.transformations.set_dimensions."
    )


def whole_molecules(timestep: Timestep, molecules: np.ndarray) -> np.ndarray:
    """Positions, shape (molecules, atoms, 3), with each atom in the image nearest to the first."""
    positions = timestep.positions[molecules].astype(np.float64)
    if not np.isfinite(positions).all():
        raise InputError(
            f"The solvent has NaN or infinite coordinates in frame {timestep.frame} (a crashed "
            "run?). Leave the frame out with `stop=`[ or `frames=`]."
        )
    arms = minimize_vectors((positions - positions[:, :1]).reshape(-1, 3), timestep.dimensions)
    return positions[:, :1] + arms.reshape(positions.shape)
