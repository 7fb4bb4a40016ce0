"""Brownian dynamics of a block of beads and springs, with a stiff route planted in it."""

import MDAnalysis as mda
import numpy as np
from scipy.spatial.distance import pdist, squareform
from scipy.spatial.transform import Rotation

SHAPE = (5, 5, 3)
SPACING = 6.0  # Å; only lattice neighbours are then in contact
#: A detour of 8 steps between two corners that are 4 steps apart.
ROUTE = [
    (0, 0, 1),
    (0, 1, 1),
    (0, 2, 1),
    (1, 2, 1),
    (2, 2, 1),
    (3, 2, 1),
    (4, 2, 1),
    (4, 1, 1),
    (4, 0, 1),
]
ROUTE_RESIDS = [int(np.ravel_multi_index(site, SHAPE)) + 1 for site in ROUTE]


def simulate(stiffness, frames, seed):
    """A tumbling trajectory in which the route's springs are `stiffness` times the others."""
    rng = np.random.default_rng(seed)
    rest = SPACING * np.indices(SHAPE).reshape(3, -1).T
    springs = np.isclose(squareform(pdist(rest)), SPACING).astype(float)
    route = np.array(ROUTE_RESIDS) - 1
    springs[route[:-1], route[1:]] = springs[route[1:], route[:-1]] = stiffness
    rates, modes = np.linalg.eigh(np.diag(springs.sum(axis=1)) - springs)
    rates, modes = rates[1:, None], modes[:, 1:]
    memory = np.exp(-2 * rates / rates[0])  # a frame every two relaxation times of the slowest mode
    kicks = rng.normal(size=(frames, len(rates), 3)) * 0.5 / np.sqrt(rates)
    for frame in range(1, frames):
        kicks[frame] = memory * kicks[frame - 1] + np.sqrt(1 - memory**2) * kicks[frame]
    turns = Rotation.random(frames, rng).as_matrix()
    count = len(rest)
    universe = mda.Universe.empty(count, count, atom_resindex=np.arange(count))
    for name, values in {
        "names": ["CA"] * count,
        "resnames": ["ALA"] * count,
        "resids": np.arange(1, count + 1),
    }.items():
        universe.add_TopologyAttr(name, values)
    return universe.load_new(((rest + modes @ kicks) @ turns).astype(np.float32), order="fac")
