"""Time the reading of large solvated topologies, and draw the picture of docs/guides/systems.md.

python -m benchmarks.speed.topology [figure]
"""

import sys
import tempfile
import time
import warnings
from pathlib import Path

import MDAnalysis as mda
import numpy as np
from MDAnalysisTests import datafiles

from mdakit_nmi import NMIAnalysis

IMAGES = Path(__file__).parents[2] / "docs" / "images"


def tiled(files: list[str], copies: int) -> mda.Universe:
    """Copies of a system, side by side along its first box vector."""
    source = mda.Universe(*files)
    box, positions = source.dimensions.copy(), source.atoms.positions
    universe = mda.Merge(*[source.atoms] * copies)
    frame = np.vstack([positions + np.array([copy * box[0], 0, 0]) for copy in range(copies)])
    box[0] *= copies
    return universe.load_new(np.float32(frame[None]), order="fac", dimensions=box)


def seconds(function, *arguments) -> float:
    start = time.process_time()
    function(*arguments)
    return time.process_time() - start


def timings() -> None:
    NMIAnalysis(mda.Universe(datafiles.GRO))  # so that compiled code is loaded
    systems = {"protein in water": datafiles.GRO, "protein in a membrane": datafiles.GRO_MEMPROT}
    with tempfile.TemporaryDirectory() as folder:
        for name, file in systems.items():
            universe = tiled([file], 8)
            universe.atoms.write(path := f"{folder}/large.gro")
            opening, ours = seconds(mda.Universe, path), seconds(NMIAnalysis, universe)
            print(
                f"{name}, {len(universe.atoms):,} atoms: NMIAnalysis(universe) takes {ours:.2f} s, "
                f"{ours / opening:.2f} times as long as MDAnalysis needs to open the file"
            )
    universe = mda.Universe(datafiles.TPR, datafiles.XTC)
    opening, ours = seconds(mda.Universe, datafiles.TPR), seconds(NMIAnalysis, universe)
    print(f"with bonds, {len(universe.atoms):,} atoms: {ours:.2f} s, {ours / opening:.2f} times")


def figure() -> None:
    """A receptor and a peptide that leaves, numbered through and without chain names."""
    from matplotlib import pyplot

    atoms = mda.Universe(datafiles.PSF, datafiles.DCD).select_atoms(
        "name CA and resid 1:50 162:171"
    )
    universe = mda.Merge(atoms)
    universe.residues.resids = np.arange(1, 61)
    random = np.random.default_rng(0)
    shifts = random.normal(0, 0.25, (400, 60, 3))
    shifts[:, 39] = shifts[:, 9] + random.normal(0, 0.08, (400, 3))
    shifts[200:, 50:] += random.normal(0, 15, (200, 1, 3))
    universe.load_new(np.float32(atoms.positions + shifts), order="fac")
    canvas, axes = pyplot.subplots(1, 2, figsize=(9, 4), layout="constrained")
    fits = {
        "Default: the free peptide is not fitted": True,
        'Fitted as one chain (align="all")': "all",
    }
    for ax, (title, align) in zip(axes, fits.items(), strict=True):
        results = NMIAnalysis(universe, align=align).run().results
        print(title, f"median {np.median(results.nmi[np.triu_indices(50, 1)]):.2f}")
        results.plot(ax).set_title(title)
    canvas.savefig(IMAGES / "unnamed-chains.png", dpi=90)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    figure() if "figure" in sys.argv else timings()
