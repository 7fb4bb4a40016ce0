"""Small folds whose residues move on their own, and files of them with chosen times."""

import MDAnalysis as mda
import numpy as np
from MDAnalysisTests.datafiles import PDB_closed

FOLD = mda.Merge(mda.Universe(PDB_closed).select_atoms("name CA and resid 1:24"))
SHAPE = FOLD.atoms.positions.copy()


def noise(frames, seed=0):
    return SHAPE + np.random.default_rng(seed).normal(0, 0.4, (frames, *SHAPE.shape))


def in_memory(frames):
    return mda.Merge(FOLD.atoms).load_new(np.float32(frames), order="fac")


def written(folder, *runs, times=None):
    """The topology, and one XTC file for each run. `times` has a list for each."""
    universe, names = mda.Merge(FOLD.atoms), [str(folder / "top.pdb")]
    universe.atoms.write(names[0])
    for number, run in enumerate(runs):
        names.append(str(folder / f"run{number}.xtc"))
        clock = range(len(run)) if times is None else times[number]
        with mda.Writer(names[-1], len(SHAPE)) as writer:
            for positions, time in zip(run, clock, strict=True):
                universe.atoms.positions, universe.trajectory.ts.time = positions, time
                writer.write(universe.atoms)
    return names
