"""The figures and the picture that the manual gives for ResolutionRelevance.

python -m benchmarks.figures.states --data FOLDER [--figure docs/images/states-relevance.png]
"""

import argparse
import warnings
from pathlib import Path

import MDAnalysis as mda
import numpy as np

from mdakit_nmi import ContactCorrelation, ResolutionRelevance

TURN = 7.25  # Å between C-alpha atoms 2 and 5, in the gap between the two peaks


def bpti(folder, figure):
    universe = mda.Universe(folder / "bpti.gro", folder / "bpti.xtc")
    results = ResolutionRelevance(universe, compare=True).run().results
    for linkage, row in results.comparison.items():
        print(f"BPTI, {linkage}: MSR {row['msr']:.3f}, most relevant K {row['most_relevant']}")
    print(f"BPTI, random: MSR {results.random_msr:.3f}")
    if figure:
        results.plot().figure.savefig(figure, dpi=100)


def peptide(folder):
    universe = mda.Universe(folder / "asp7.pdb", folder / "asp7.xtc", in_memory=True)
    ends = universe.trajectory.timeseries(universe.select_atoms("name CA and resid 2 5"))
    lengths = np.linalg.norm(ends[0] - ends[1], axis=1)[::2]
    for select in ("protein", "resid 2-5"):
        results = ResolutionRelevance(universe, select, n_states=2).run(step=2).results
        agreement = np.mean(results.states[::2] == (lengths > TURN))
        print(f"Asp7, {select}: {max(agreement, 1 - agreement):.0%} agree with the distance")
    for state, weight in enumerate(results.weights):
        median = np.median(lengths[results.states[::2] == state])
        print(f"State {state}: weight {weight:.2f}, median distance {median:.1f} Å")
    contacts = ContactCorrelation(universe, states=results.states, min_separation=3).run().results
    most = np.abs(contacts.occupancy_change).argmax()
    print(f"{contacts.labels[most]} changes most, by {contacts.occupancy_change[most]:+.2f}")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--data", type=Path, required=True, help="holds bpti_aa/ and asp7/")
    parser.add_argument("--figure", type=Path, help="draw the curves of BPTI into this file")
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    bpti(options.data / "bpti_aa", options.figure)
    peptide(options.data / "asp7")


if __name__ == "__main__":
    main()
