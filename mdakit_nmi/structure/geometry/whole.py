"""Make molecules whole, and keep a complex together, in any single frame."""

from collections.abc import Sequence

import numpy as np
from MDAnalysis.coordinates.timestep import Timestep

from ...common.compiled import compiled, keep_compact, subroutine
from ..topology.residues import Residues
from .box import SMALLEST_HEIGHT, box_height, box_vectors, is_real_box, reduced, shortest
from .box_fit import BoxFit, box_fit
from .flips import Flips
from .jumps import JumpCheck
from .links import CONTACT, plan_links

_NO_BOX = np.zeros(6, dtype=np.float32)
_XTC_GRID = 0.01  # Å
_STILL_TOUCHING = 12.0  # Å; beyond this a piece has left its contact and is searched for
_MOST_IMAGES = 8  # that one piece touches
_LONGEST_LINK = 8.0  # Å from a C-alpha to the end of its side chain, or between nucleotides


class WholePositions:
    """The positions of atoms, or centres of groups of atoms, free of periodic splits.

    No frame depends on another, so any frame order and step give the same positions.

    Parameters
    ----------
    residues
    groups
        Atom indices of each point; a flat array gives one point per atom.
    unflipped
        Whether to undo the exchanges of equivalent atoms, as `Flips` does.

    Attributes
    ----------
    box_fits : bool
        False if the molecules overlap their periodic images, as after a fit that kept the box.
    jumps : JumpCheck
        Give it the points of all frames, to name a molecule that jumps where no box can mend it.
    """

    def __init__(
        self, residues: Residues, groups: Sequence[np.ndarray] | np.ndarray, unflipped: bool = False
    ) -> None:
        members = [np.atleast_1d(group) for group in groups]
        self.flips = Flips(residues, members) if unflipped else None
        atoms = np.concatenate(members)
        fit = box_fit(residues) if _has_several_molecules(residues, atoms) else BoxFit.GOOD
        fit.warn()
        self.box_fits, self._ignore_box = fit is BoxFit.GOOD, fit is BoxFit.IGNORED
        box = None if self._ignore_box else residues.first_box
        links = plan_links(residues, atoms, box)
        by_atom = np.argsort(links.atoms)
        slots = by_atom[np.searchsorted(links.atoms, atoms, sorter=by_atom)]
        bounds = np.cumsum([0, *map(len, members)])
        resindices = residues.resindices[links.atoms]
        alpha = residues.amino_acid[resindices] & (residues.anchors[resindices] == links.atoms)
        long_links = (residues.polymer[resindices] & ~alpha).any()
        height = 2 * _LONGEST_LINK if long_links else SMALLEST_HEIGHT
        # None spares one molecule the compiling of what places several.
        several = links.pieces if len(links.pieces) > 1 else None
        self._plan = (
            *links[:3],
            several,
            links.cores,
            slots,
            bounds,
            height,
            residues.least_volume(residues.polymer),
        )
        pieces = np.searchsorted(links.pieces[:, 0], slots[bounds[:-1]], side="right")
        # Where there is a box, the pieces are held together and there is nothing to follow.
        self.jumps = JumpCheck(residues, atoms[bounds[:-1]], pieces * (box is None))

    def __call__(self, timestep: Timestep) -> np.ndarray:
        """(points, 3) positions in Å."""
        return self.with_checks(timestep)[0]

    def with_checks(self, timestep: Timestep) -> tuple[np.ndarray, np.ndarray, float]:
        """The positions, the cell used (zeros if none) and the longest step along a backbone."""
        dimensions = timestep.dimensions
        box = _NO_BOX if dimensions is None or self._ignore_box else dimensions
        positions = self.flips(timestep) if self.flips else timestep.positions
        return _whole_points(positions, box, *self._plan)


def describe_box(residues: Residues) -> str:
    """One sentence on what is done about the periodic box."""
    if residues.first_box is None:
        return "There is no usable box, so the molecules must be whole and together in the files."
    edges, angles = ([f"{value:.0f}" for value in part] for part in np.split(residues.first_box, 2))
    shape = "" if angles == ["90"] * 3 else f" at {', '.join(angles)}°"
    return f"The box ({' × '.join(edges)} Å{shape}) {box_fit(residues).value}"


def _has_several_molecules(residues: Residues, atoms: np.ndarray) -> bool:
    """Otherwise the box can only join neighbours, and does no harm where it does not fit."""
    return len(np.unique(residues.molecules[residues.resindices[atoms]])) > 1


@compiled
def _whole_points(
    positions: np.ndarray,
    dimensions: np.ndarray,
    atoms: np.ndarray,
    parents: np.ndarray,
    backbone: np.ndarray,
    pieces: np.ndarray | None,
    cores: int,
    slots: np.ndarray,
    bounds: np.ndarray,
    least_height: float,
    least_volume: float,
) -> tuple[np.ndarray, np.ndarray, float]:
    keep_compact()
    cell = box_vectors(dimensions)
    periodic = is_real_box(cell, least_height, least_volume)
    near = box_height(cell) * box_height(cell) / 4 if periodic else np.inf
    whole = np.empty((len(atoms), 3))
    longest = 0.0
    for slot in range(len(atoms)):
        for axis in range(3):
            whole[slot, axis] = positions[atoms[slot], axis]
        if parents[slot] >= 0:
            step = _offset(whole, slot, parents[slot])
            if _square(step) > near:
                step = reduced(*step, cell)
                for axis in range(3):
                    whole[slot, axis] = whole[parents[slot], axis] + step[axis]
            if backbone[slot] and _square(step) > longest:
                longest = _square(step)
    if periodic:
        if pieces is not None:
            for piece in range(1, len(pieces)):
                _place(whole, pieces, piece, piece if piece < cores else cores, cell)
        _keep_rounding(whole, positions, atoms)
    else:
        cell = np.zeros((3, 3))

    points = np.empty((len(bounds) - 1, 3), dtype=np.float32)
    for point in range(len(points)):
        for axis in range(3):
            total = 0.0
            for member in range(bounds[point], bounds[point + 1]):
                total += whole[slots[member], axis]
            points[point, axis] = total / (bounds[point + 1] - bounds[point])
    return points, cell, np.sqrt(longest)


@subroutine
def _place(
    whole: np.ndarray, pieces: np.ndarray, piece: int, placed: int, cell: np.ndarray
) -> None:
    """Move a piece to its image that touches the first `placed` pieces, or is closest to them."""
    start, end = pieces[piece, 0], pieces[piece, 2]
    own, other = pieces[piece, 3], pieces[piece, 4]
    if own < 0 or _square(shortest(*_offset(whole, own, other), cell)) > _STILL_TOUCHING**2:
        own, other = _best_contact(whole, pieces, piece, placed, cell)
    offset = _offset(whole, own, other)
    image = shortest(*offset, cell)
    for slot in range(start, end):
        for axis in range(3):
            whole[slot, axis] += image[axis] - offset[axis]


@subroutine
def _best_contact(
    whole: np.ndarray, pieces: np.ndarray, piece: int, placed: int, cell: np.ndarray
) -> tuple[int, int]:
    """Two slots of the largest interface with any image; without one, the closest two."""
    keep_compact()
    start, end = pieces[piece, 0], pieces[piece, 1]
    own, other, least = start, 0, np.inf
    images = np.zeros((_MOST_IMAGES, 3))
    votes = np.zeros((_MOST_IMAGES, 3), dtype=np.int64)  # touching pairs, and the slots of one
    for earlier in range(placed):
        for landmark in range(pieces[earlier, 0], pieces[earlier, 1]):
            for anchor in range(start, end):
                offset = _offset(whole, anchor, landmark)
                x, y, z = shortest(*offset, cell)
                square = _square((x, y, z))
                if square < least:
                    own, other, least = anchor, landmark, square
                if square > CONTACT**2 or end - start == 1:
                    continue
                x, y, z = x - offset[0], y - offset[1], z - offset[2]
                for row in range(_MOST_IMAGES):
                    if not votes[row, 0]:
                        images[row, 0], images[row, 1], images[row, 2] = x, y, z
                        votes[row, 1], votes[row, 2] = anchor, landmark
                    if _square((x - images[row, 0], y - images[row, 1], z - images[row, 2])) < 1:
                        votes[row, 0] += 1
                        break
    most = 0
    for row in range(_MOST_IMAGES):
        if votes[row, 0] > most:
            most, own, other = votes[row, 0], votes[row, 1], votes[row, 2]
    return own, other


@subroutine
def _keep_rounding(whole: np.ndarray, positions: np.ndarray, atoms: np.ndarray) -> None:
    """Put moved atoms back on the grid of an XTC file, as writing the whole frame would.

    The result then equals that of a file made whole beforehand, and ties stay recognisable.
    """
    keep_compact()
    moved = False
    for slot, atom in enumerate(atoms):
        for axis in range(3):
            moved |= whole[slot, axis] != positions[atom, axis]
    if not moved:
        return
    for atom in atoms:
        for value in positions[atom]:
            if not abs(value - _XTC_GRID * np.rint(value / _XTC_GRID)) < 1e-4:
                return
    for point in whole:
        for axis in range(3):
            point[axis] = _XTC_GRID * np.rint(point[axis] / _XTC_GRID)


@subroutine
def _offset(points: np.ndarray, to: int, origin: int) -> tuple[float, float, float]:
    return (
        points[to, 0] - points[origin, 0],
        points[to, 1] - points[origin, 1],
        points[to, 2] - points[origin, 2],
    )


@subroutine
def _square(vector: tuple[float, float, float]) -> float:
    return vector[0] * vector[0] + vector[1] * vector[1] + vector[2] * vector[2]
