"""The solvent table and the picture that the manual gives for the entropy of molecules.

python -m benchmarks.figures.entropy --data FOLDER [--figure docs/images/entropy-convergence.png]
"""

import argparse
import warnings
from pathlib import Path

import MDAnalysis as mda
import numpy as np
from MDAnalysis.lib.distances import self_distance_array
from scipy.constants import gas_constant
from scipy.special import xlogy

from mdakit_nmi import ConfigurationalEntropy, SolventEntropy

ARGON = 39.948
METHODS = ("gaussian", "knn", "eptm")


def ideal_gas(count, frames):
    gas = mda.Universe.empty(count, n_residues=count, atom_resindex=range(count))
    positions = 20 * np.random.default_rng(0).random((frames, count, 3), dtype=np.float32)
    return gas.load_new(positions, order="fac", dimensions=[20, 20, 20, 90, 90, 90])


def two_body_entropy(atoms):
    """−½ R ρ ∫ (g ln g − g + 1) dV up to half the box, from about 50 frames."""
    frames = atoms.universe.trajectory[:: max(1, len(atoms.universe.trajectory) // 50)]
    edges = np.arange(0, atoms.dimensions[:3].min() / 2, 0.1)
    shells, pairs = np.diff(4 / 3 * np.pi * edges**3), len(atoms) * (len(atoms) - 1) / 2
    counts = [
        np.histogram(self_distance_array(atoms, step.dimensions), edges)[0] * step.volume
        for step in frames
    ]
    g = np.mean(counts, axis=0) / shells / pairs
    return -gas_constant / 2 * len(atoms) / atoms.ts.volume * (xlogy(g, g) - g + 1) @ shells


def solvents(data):
    argon = mda.Universe(data / "argon/argon.gro", data / "argon/argon.xtc")
    water = mda.Universe(*(data / f"tip3p/tip3p_300K_1ATM.{end}" for end in ("pdb", "xtc")))
    water.transfer_to_memory(step=10)
    cases = [
        ("Ideal gas", ideal_gas(2, 10_000), 300, ARGON, None),
        ("Ideal gas", ideal_gas(216, 100), 300, ARGON, None),
        ("Liquid argon", argon, 86, ARGON, argon.atoms),
        ("TIP3P water", water, 300, None, water.select_atoms("name O*")),
    ]
    print(
        "| System | Molecules | Frames | Estimate | Ideal gas |", " | ".join(METHODS), "| Pairs |"
    )
    for name, universe, temperature, masses, centres in cases:
        options = {"temperature": temperature, "masses": masses}
        found = [SolventEntropy(universe, method=m, **options).run().results for m in METHODS]
        first = found[0]
        cells = [name, len(first.sites), len(first.frames)]
        cells += ["per molecule" if first.per_molecule else "joint"]
        cells += [f"{s:.1f}" for s in (first.ideal_gas_entropy, *(r.entropy for r in found))]
        cells += ["" if centres is None else f"{two_body_entropy(centres):.0f}"]
        print("|", " | ".join(map(str, cells)), "|", flush=True)


def draw(folder, path):
    from matplotlib.figure import Figure

    universe = mda.Universe(folder / "bpti.gro", folder / "bpti.xtc")
    figure = Figure(figsize=(9, 3.6), layout="constrained")
    selections = {"BPTI, 58 C-alpha atoms": "name CA", "BPTI, all 892 atoms": None}
    for ax, (title, select) in zip(figure.subplots(1, 2), selections.items(), strict=True):
        results = ConfigurationalEntropy(universe, select, temperature=300).run().results
        results.plot(ax).set(title=title, ylim=(0, 1.1 * results.schlitter))
        curve = results.convergence["quasiharmonic"]
        print(
            f"{title}: {curve[-1]:.0f}, of which {1 - curve[3] / curve[-1]:.0%} in the second half"
        )
    figure.savefig(path, dpi=100)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--data", type=Path, required=True, help="holds argon/, tip3p/, bpti_aa/")
    parser.add_argument("--figure", type=Path, help="draw the picture instead of the table")
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    if options.figure:
        draw(options.data / "bpti_aa", options.figure)
    else:
        solvents(options.data)


if __name__ == "__main__":
    main()
