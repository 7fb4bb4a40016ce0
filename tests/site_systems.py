"""Pairs of sites whose coupling is known, for the tests and the benchmarks of `SiteCoupling`."""

from functools import cache

import MDAnalysis as mda
import numpy as np
from conditional_references import slow_series
from MDAnalysisTests.datafiles import CONECT
from scipy.spatial.transform import Rotation

from mdakit_nmi.estimators.inputs.timeline import Timeline
from mdakit_nmi.estimators.ksg.running.execution import Execution
from mdakit_nmi.estimators.sites.coupling import SiteOptions, site_coupling
from mdakit_nmi.estimators.sites.shapes import distance_ends, internal_distances
from mdakit_nmi.models import plant
from mdakit_nmi.models.fold import Fold
from mdakit_nmi.models.motion import telegraph

UNCOUPLED = ("fast", "slow", "very slow", "rare states", "replicas differ")
COUPLED = ("linear", "hidden", "not linear")


@cache
def protease():
    """The C-alpha atoms of one chain of HIV protease."""
    return mda.Universe(CONECT).select_atoms("protein and name CA and chainID A")


def switch_chain(frames, strength=2.0, seed=0, decoys=(), **options):
    """A model, its trajectory, and as sites each end of its route with four residues beside it."""
    model = plant(protease(), "switches", strength, seed=seed, decoys=decoys)
    universe, taken, sites = model.universe(frames, **options), set(model.route), {}
    for name, end in (("source", model.source), ("target", model.target)):
        nearest = np.argsort(np.linalg.norm(model.fold.beads - model.fold.beads[end], axis=1))
        beside = [residue for residue in nearest.tolist() if residue not in taken][:4]
        taken.update(beside)
        sites[name] = universe.atoms[sorted([end, *beside])]
    return model, universe, sites


def hinged(frames, jitter, seed=0):
    """Residues 1-20 stay while 21-40 swing by 20° as one body, and all jitter on their own."""
    rng, fold = np.random.default_rng(seed), Fold(protease()[:40])
    points = fold.positions + jitter * rng.normal(size=(frames, 40, 3))
    pivot, angles = fold.positions[19], np.radians(20) * slow_series(frames, 3, rng)
    swings = Rotation.from_rotvec(np.outer(angles, [0, 0, 1])).as_matrix()
    points[:, 20:] = pivot + (points[:, 20:] - pivot) @ swings
    return fold.universe((points @ Rotation.random(frames, rng).as_matrix()).astype(np.float32))


def site_points(kind, frames, rng, strength=1.0):
    """(2, frames, 6, 3) positions of two sites, and the replica of each frame.

    "linear": one motion is shared. "hidden": it is far smaller than two unshared ones of each
    site. "not linear": the target's motion follows the modulus of the source's.
    """
    time = {"slow": frames / 100, "very slow": frames / 10}.get(kind, 0.5)
    moves = 0.2 * slow_series((frames, 2, 6, 3), time, rng)
    replicas = np.arange(frames) * (4 if kind == "replicas differ" else 1) // frames

    def add(amplitudes):  # (frames, 2), each along a direction of its site
        directions = rng.normal(size=(2, 6, 3))
        directions /= np.linalg.norm(directions, axis=(1, 2), keepdims=True)
        moves[:] += amplitudes[..., None, None] * directions

    shared = strength * rng.normal(size=frames)
    if kind == "rare states":
        add(4.0 * np.column_stack([telegraph(0.05, 0.9, frames, rng) for _ in range(2)]))
    elif kind == "replicas differ":
        add(2 * rng.normal(size=(4, 2))[replicas])
    elif kind == "not linear":
        add(np.column_stack([shared, 1.66 * np.abs(shared)]))
    elif kind in COUPLED:
        add(np.column_stack([shared, shared]))
    for _ in range(3 * (kind == "hidden")):
        add(1.5 * rng.normal(size=(frames, 2)))
    shapes = protease().positions[[range(22, 28), range(78, 84)]]
    return (shapes + moves).transpose(1, 0, 2, 3), replicas


def coupling_of(points, replicas, **options):
    """The estimate of `SiteCoupling`, without a Universe."""
    distances = tuple(internal_distances(own, distance_ends(own.shape[1])) for own in points)
    timeline = Timeline.sorted(len(replicas), None, replicas)[0]
    options = SiteOptions(**{"blocks": None, "check_sampling": False} | options)
    return site_coupling(distances, timeline, None, options, Execution(1))
