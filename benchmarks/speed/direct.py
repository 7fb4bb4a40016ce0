"""Time and peak memory of a whole `DirectCoupling` run on one thread.

python -m benchmarks.speed.direct [--residues 300] [--frames 5000]
"""

import argparse
import resource
import time
import warnings

import MDAnalysis as mda
import numpy as np
from MDAnalysisTests.datafiles import GRO_MEMPROT
from scipy.spatial.distance import cdist

from mdakit_nmi import DirectCoupling
from mdakit_nmi.models import plant


def fold(count):
    """The first C-alpha positions of the transporter YiiP, beside a copy if they are too few."""
    trace = mda.Universe(GRO_MEMPROT).select_atoms("protein and name CA").positions
    shift = np.array([1.0, 0, 0])
    while cdist(trace, trace + shift).min() < 4.5:
        shift[0] += 1
    return np.vstack([trace + copy * shift for copy in range(1 + count // len(trace))])[:count]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--residues", type=int, default=300)
    parser.add_argument("--frames", type=int, default=5000)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    universe = plant(fold(arguments.residues), "none", disorder=0.7).universe(arguments.frames)
    start = time.perf_counter(), time.process_time()
    results = DirectCoupling(universe, n_jobs=1).run().results
    between = time.perf_counter(), time.process_time()
    results.mutation_effects(results.labels[20:25], results.labels[-25:-20])
    end = time.perf_counter(), time.process_time()
    print(f"{len(results.labels)} residues, {len(results.springs['pairs'])} springs")
    for name, (wall, cpu) in (
        ("run", np.subtract(between, start)),
        ("effects", np.subtract(end, between)),
    ):
        print(f"{name}: {wall:.1f} s ({cpu:.1f} s of CPU)")
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    print(f"Peak memory, with the making of the trajectory: {peak:.2f} GB")
