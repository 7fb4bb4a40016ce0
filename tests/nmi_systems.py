"""Small systems with known answers, for the tests of the NMI and of the structure layer."""

import MDAnalysis as mda
import numpy as np
from MDAnalysis.coordinates.memory import MemoryReader
from MDAnalysis.lib.distances import apply_PBC
from scipy.signal import lfilter
from scipy.spatial.transform import Rotation

ALPHA = ("CA",)
BACKBONE = ("N", "CA", "C", "O", "CB", "HA")
SUGAR = ("P", "C4'", "O3'", "C1'", "N9", "C8")
_OFFSETS = {"CB": (0, 0, 1.5), "HA": (0, 1, 0), "O": (0, 1.2, -1), "N9": (0, 0, 2), "C8": (1, 0, 2)}


def ar1(rng, shape, time):
    """Unit-variance series along the first axis, with a correlation time of `time` frames."""
    decay, noise = np.exp(-1 / time), rng.normal(size=shape)
    noise[1:] *= np.sqrt(1 - decay**2)
    return lfilter([1], [1, -decay], noise, axis=0)


def coupled(x, noise, rho):
    return rho * x + np.sqrt(1 - rho**2) * noise


def chain(count, first=1, *, names=ALPHA, resnames="ALA", origin=(0, 0, 0), resids=None, **more):
    """Residues along a helix; `more` gives chain=, segid= or icodes=."""
    turns = np.deg2rad(100) * np.arange(count + 1)
    path = np.column_stack([1.5 * np.arange(count + 1), 2.3 * np.cos(turns), 2.3 * np.sin(turns)])
    path += origin
    residues = []
    for i in range(count):
        resname = resnames if isinstance(resnames, str) else resnames[i]
        before, after = path[max(i - 1, 0)] - path[i] + (i == 0), path[i + 1] - path[i]
        along = {"N": 0.35 * before, "P": 0.35 * before, "C": 0.35 * after, "O3'": 0.35 * after}
        atoms = {
            name: path[i] + along.get(name, _OFFSETS.get(name, 0.0))
            for name in names
            if (resname, name) != ("GLY", "CB")
        }
        resid = first + i if resids is None else resids[i]
        icode = more.get("icodes", [""] * count)[i]
        residues.append(
            molecule(resname, resid, atoms, more.get("chain", ""), more.get("segid", ""), icode)[0]
        )
    return residues


def molecule(resname, resid, atoms, chain="", segid="", icode=""):
    return [
        {
            "resname": resname,
            "resid": resid,
            "atoms": atoms,
            "chain": chain,
            "segid": segid,
            "icode": icode,
        }
    ]


def system(residues, frames=300, planted=None, seed=0, noise=0.25):
    """A Universe without bonds, masses or elements, in which two `planted` residues move as one."""
    rng = np.random.default_rng(seed)
    owners = np.repeat(np.arange(len(residues)), [len(residue["atoms"]) for residue in residues])
    segids = list(dict.fromkeys(residue["segid"] for residue in residues))
    universe = mda.Universe.empty(
        len(owners),
        len(residues),
        len(segids),
        atom_resindex=owners,
        residue_segindex=[segids.index(r["segid"]) for r in residues],
    )
    universe.add_TopologyAttr("names", [name for r in residues for name in r["atoms"]])
    universe.add_TopologyAttr("chainIDs", [residues[owner]["chain"] for owner in owners])
    universe.add_TopologyAttr("segids", segids)
    for attribute in ("resname", "resid", "icode"):
        universe.add_TopologyAttr(attribute, [residue[attribute] for residue in residues])
    motion = rng.normal(size=(frames, len(residues), 3))
    if planted:
        motion[:, planted[1]] = coupled(motion[:, planted[0]], motion[:, planted[1]], 0.95)
    motion[0] = 0
    rest = np.array([position for r in residues for position in r["atoms"].values()], dtype=float)
    positions = rest + noise * (
        motion[:, owners] + 0.05 * rng.normal(size=(frames, len(owners), 3))
    )
    return universe.load_new(positions.astype(np.float32), format=MemoryReader)


def coordinates(universe):
    return np.array([ts.positions.copy() for ts in universe.trajectory])


def with_coordinates(universe, positions, boxes=None):
    copy = universe.copy()
    return copy.load_new(np.float32(positions), format=MemoryReader, dimensions=boxes)


def tumbled(universe, seed=1, shift=30):
    """Every frame turned and moved at random."""
    positions = coordinates(universe)
    turns = Rotation.random(len(positions), random_state=seed).as_matrix()
    shifts = np.random.default_rng(seed).uniform(-shift, shift, (len(positions), 1, 3))
    return with_coordinates(universe, positions @ turns + shifts)


def wrapped(universe, box, seed=2):
    """Every atom put into a box that breathes by a few per cent."""
    positions = coordinates(universe)
    boxes = np.tile(np.float32(box), (len(positions), 1))
    boxes[:, :3] *= np.random.default_rng(seed).uniform(0.97, 1.03, (len(positions), 1))
    inside = [apply_PBC(frame, box) for frame, box in zip(positions, boxes, strict=True)]
    return with_coordinates(universe, inside, boxes)


def as_files(universe, folder, lengths):
    """The same system read from a PDB file and one DCD file per replica."""
    universe.atoms.write(folder / "system.pdb")
    ends, names = np.cumsum([0, *lengths]), [str(folder / f"{n}.dcd") for n in range(len(lengths))]
    for name, start, stop in zip(names, ends, ends[1:], strict=False):
        universe.atoms.write(name, frames=universe.trajectory[start:stop])
    return mda.Universe(str(folder / "system.pdb"), names if len(names) > 1 else names[0])


def top_pair(results):
    return set(results.strongest(1)[0][:2])
