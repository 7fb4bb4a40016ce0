"""Name a molecule that jumps across the periodic boundary in a trajectory without a box."""

import numpy as np

from ...common.errors import listing, warn
from ..topology.residues import Residues
from .superposition import fit_onto

_POINTS_PER_PIECE = 12
_SHORTEST_JUMP = 20.0  # Å: hardly a box is smaller
_LEAP = 10  # times the usual step
_UNTURNED = 0.4  # the change of a piece about its centre, as a share of its radius


class JumpCheck:
    """A jump is a long step, relative to the largest piece, in which a piece does not turn.

    A molecule that has left its partner takes long steps too, but tumbles as it goes.

    Parameters
    ----------
    residues
    atoms, pieces : (points,) arrays
        An atom of each point, and the number of the chain or ligand that it is in.

    Attributes
    ----------
    tracked : index array
        The few points that `warn` needs; none if there is only one piece.
    """

    def __init__(self, residues: Residues, atoms: np.ndarray, pieces: np.ndarray) -> None:
        groups = [np.flatnonzero(pieces == piece) for piece in np.unique(pieces)]
        # A lone bead beyond a stretched bond may swing widely, and has no turning to judge by.
        chained = np.bincount(residues.molecules, residues.polymer)[residues.molecules] > 1
        loose = (chained & ~residues.linked)[residues.resindices[atoms]]
        groups = [group for group in groups if len(group) > 1 or not loose[group[0]]]
        groups = sorted(groups, key=len, reverse=True) if len(groups) > 1 else []
        groups = [group[:: -(-len(group) // _POINTS_PER_PIECE)] for group in groups]
        self.tracked = np.concatenate([np.empty(0, dtype=int), *groups])
        self._bounds = np.cumsum([0, *map(len, groups)])
        firsts = [residues.resindices[atoms[group[0]]] for group in groups]
        self._labels = [residues.labels[first] for first in firsts]
        self._tears = [_tear(residues, first) for first in firsts]
        self._chains = {residues.labels[first] for first in firsts if residues.polymer[first]}

    def warn(self, tracked: np.ndarray, frames: np.ndarray) -> str | None:
        """Look at ``points[:, self.tracked]`` of the `frames`, before any superposition.

        Returns the warning if it is about a chain, which spoils a fit too.
        """
        if not len(self.tracked) or len(frames) < 3:
            return None
        order = np.argsort(frames, kind="stable")
        points, frames = np.ascontiguousarray(tracked[order], dtype=np.float32), frames[order]
        main = np.arange(self._bounds[1])
        if len(main) >= 3:
            fit_onto(points, main, points[0, main].astype(np.float64))
        points -= points[:, main].mean(axis=1, keepdims=True)
        found = {}
        for label, piece in zip(
            self._labels[1:], np.split(points, self._bounds[1:-1], axis=1)[1:], strict=True
        ):
            if len(jumps := _jumps(piece)):
                found[label] = jumps
        if not found:
            return None
        steps, one = np.unique(np.concatenate(list(found.values()))), len(found) == 1
        tears = dict(zip(self._labels, self._tears, strict=True))
        torn = [tear for label in (self._labels[0], *found) if (tear := tears[label])]
        text = (
            f"The molecule is torn between {listing(torn)}. "
            * bool(torn)
            + f"The {'part' if torn else 'molecule'}{'s' * (not one)} of {listing(list(found))} "
            f"jump{'s' * one} by over {_SHORTEST_JUMP:g} Å relative "
            f"to that of {self._labels[0]}, {len(steps)} times (first in frame "
            f"{frames[steps[0] + 1]}), as if across a periodic boundary. Without a usable box "
            "this cannot be mended, and it passes for coupling. Use the trajectory with its "
            "box, or set universe.dimensions."
        )
        warn(text)
        return text if self._chains.intersection(found) else None


def _tear(residues: Residues, resindex: int) -> str:
    """The two residues between which a piece parts from the rest of its chain, or ``""``."""
    if not residues.polymer[resindex]:
        return ""
    start = np.flatnonzero(~residues.linked[: resindex + 1])[-1]
    both = slice(start - 1, start + 1)
    if not (start and residues.polymer[both].all()) or len(set(residues.chains[both])) > 1:
        return ""
    return " and ".join(residues.labels[both]) * int(np.diff(residues.resids[both])[0] == 1)


def _jumps(piece: np.ndarray) -> np.ndarray:
    """The steps between frames in which these (frames, points, 3) positions jump."""
    centres = piece.mean(axis=1, keepdims=True)
    steps = np.linalg.norm(np.diff(centres[:, 0], axis=0), axis=1)
    # A piece that hops in every frame shows its usual step only over two.
    double = np.linalg.norm(centres[2:, 0] - centres[:-2, 0], axis=1)
    usual = min(np.quantile(steps, 0.1), np.quantile(double, 0.1))
    long = np.flatnonzero(steps > max(_SHORTEST_JUMP, _LEAP * usual))
    if piece.shape[1] == 1 or not len(long):
        return long
    before, after = (piece[rows] - centres[rows] for rows in (long, long + 1))
    change = np.square(after - before).sum(axis=(1, 2))
    unturned = change <= _UNTURNED**2 * np.square(before).sum(axis=(1, 2))
    # Of many steps of a tumbling molecule, a few keep its orientation by chance.
    return long[unturned] if 4 * unturned.sum() >= len(long) else long[:0]
