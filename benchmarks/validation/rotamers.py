"""Chains of rotamer switches, planted in a real all-atom run. They move no C-alpha atom."""

import MDAnalysis as mda
import numpy as np
from scipy.spatial.transform import Rotation

from mdakit_nmi.models.planted import COPIED

_STILL = ("N", "CA", "C", "O", "OXT", "OC1", "OC2", "CB")
_RINGS_AND_BRIDGES = ("PRO", "CYS", "CYX")


def rotamer_chain(run, seed, speed="fast", gap=False):
    """The residues of a route, and the run in which their chi1 angles switch by 120°.

    Each copies its predecessor in 93% of the frames. With a `gap`, one inner residue is a glycine
    or an alanine, which passes the switch on without showing it.
    """
    rng, residues = run._rng(seed), run.universe.residues
    small = np.isin(residues.resnames, ["GLY", "ALA"])
    allowed = ~np.isin(residues.resnames, _RINGS_AND_BRIDGES) & (gap | ~small)
    while True:
        route = run.fold.routes(1, allowed, rng)[0]
        if small[route].sum() == small[route[1:-1]].sum() == gap:
            break
    points, state = run.universe.trajectory.coordinate_array.copy(), run._telegraph(0.5, speed, rng)
    for residue in route:
        if not small[residue]:
            turn_side_chain(points, residues[residue].atoms, np.radians(120) * state)
        state = state ^ run._telegraph(1 - COPIED, speed, rng)
    return route, mda.Merge(run.universe.atoms).load_new(points, order="fac")


def turn_side_chain(points, atoms, angles):
    """Add, in place, one of the `angles` to chi1 in each of the (frames, atoms, 3) `points`."""
    alpha, beta = (points[:, atoms[atoms.names == name].ix[0]] for name in ("CA", "CB"))
    axes = (beta - alpha) / np.linalg.norm(beta - alpha, axis=1, keepdims=True)
    turns = Rotation.from_rotvec(axes * angles[:, None])
    for atom in atoms[~np.isin(atoms.names, _STILL)].ix:
        points[:, atom] = beta + turns.apply(points[:, atom] - beta)
