"""Are the error bars and p-values of the NMI right on real simulations?

Prints the two tables of docs/methods/nmi.md that need the public data. Nothing is timed.
"""

import argparse
import os
import warnings
from dataclasses import replace
from itertools import combinations
from pathlib import Path

import numpy as np

from benchmarks.speed.nmi_data import simulation
from benchmarks.validation.calibration import estimate, row, table, welch
from mdakit_nmi.estimators import mutual_information

RUNS = {
    "Asp7": ("asp7/asp7.pdb", "asp7/asp7.xtc"),
    "BPTI": ("bpti_aa/bpti.gro", "bpti_aa/bpti.xtc"),
    "FlexServ": ("flexserv_ca/structure.ca.pdb", "flexserv_ca/traj.mdcrd"),
    "Cyclophilin A": ("cypa/topology.pdb", "cypa/traj_ff99sb-ildn-star.xtc"),
    "Cyclophilin A, CHARMM": ("cypa/topology.pdb", "cypa/traj_c22-star.xtc"),
}
MOST_NODES = 24


def some_nodes(run):
    return run[:, np.unique(np.linspace(0, run.shape[1] - 1, MOST_NODES).astype(int))]


def differences(results):
    """The share of p < 0.05 between any two results: by the jackknife, and by single blocks."""
    upper, shares = np.triu_indices(len(results[0].labels), 1), []
    for own in (results, [replace(result, left_out=()) for result in results]):
        values = [(result.nmi[upper], result.nmi_error[upper]) for result in own]
        tests = [welch(*two, own[0].freedom) for two in combinations(values, 2)]
        shares.append(np.mean(np.array(tests) < 0.05))
    return shares


def errors(runs):
    """Stretches of one run are dealt into sets, between which every difference is chance."""
    table("Run", "Each set", "Independent frames", "Jackknife", "Single blocks")
    rng = np.random.default_rng(0)
    for name, length, count, deals in [
        ("Asp7", 200, 8, 10),
        ("Asp7", 25, 8, 4),
        ("BPTI", 25, 10, 10),
        ("BPTI", 60, 4, 10),
        ("Cyclophilin A", 25, 5, 10),
        ("FlexServ", 50, 5, 3),
    ]:
        run, shares = some_nodes(runs[name]), []
        stretches = run[: len(run) // length * length].reshape(-1, length, *run.shape[1:])
        options = {"replicas": np.repeat(np.arange(count), length), "blocks": "replicas"}
        for _ in range(deals):
            order = rng.permutation(len(stretches))[: min(16, len(stretches) // count) * count]
            results = [
                mutual_information(np.concatenate(own), theiler="auto", n_jobs=1, **options)
                for own in stretches[order.reshape(-1, count)]
            ]
            shares.append(differences(results))
        report(name, f"{count} random stretches of {length}", results, np.mean(shares, axis=0))
    for name, length in [("Asp7", 1000), ("FlexServ", 250), ("BPTI", 250), ("Cyclophilin A", 125)]:
        run = some_nodes(runs[name])
        results = [
            mutual_information(run[start : start + length], theiler="auto", blocks=5, n_jobs=1)
            for start in range(0, len(run) - length + 1, length)
        ]
        report(name, f"{length:,} frames in a row, 5 blocks", results, differences(results))


def report(name, sets, results, shares):
    independent = np.median([result.sampling.independent_frames for result in results])
    row(name, sets, f"{independent:.0f}", *(f"{share:.1%}" for share in shares))


def significance(runs):
    """Residues of different simulations are uncoupled, whatever their motions are like."""
    table("Thinly sampled", "Pairs", "p < 0.05", "p < 0.01", "p < 0.001", "p < 0.05 by 20 shifts")
    rng, size, p_values, thin = np.random.default_rng(0), 250, [], []
    for _ in range(8):
        parts = []
        for run in runs.values():
            start = rng.integers(len(run) - size + 1)
            parts.append(run[start : start + size, rng.permutation(run.shape[1])[:14]])
        source = np.repeat(np.arange(len(parts)), [part.shape[1] for part in parts])
        pairs = np.argwhere(source[:, None] < source)
        data = np.concatenate(parts, axis=1)
        auto = estimate(data, pairs=pairs, theiler=10, shifts="auto", check_sampling=True)
        twenty = estimate(data, pairs=pairs, theiler=10, shifts=20)
        p_values.append([result.p_values[tuple(pairs.T)] for result in (auto, twenty)])
        thin.append((auto.sampling.independent_frames < 50)[pairs].sum(axis=1))
    p_values, thin = np.hstack(p_values), np.concatenate(thin)
    for count, name in enumerate(("Neither residue", "One", "Both")):
        auto, twenty = p_values[:, thin == count]
        shares = [*(auto < level for level in (0.05, 0.01, 0.001)), twenty < 0.05]
        row(name, f"{len(auto):,}", *(f"{share.mean():.1%}" for share in shares))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    folder = os.environ.get("MDAKIT_NMI_DATA")
    parser.add_argument("--data", type=Path, default=folder, required=not folder)
    data = parser.parse_args().data
    warnings.simplefilter("ignore")
    runs = {name: simulation(data / a, data / b, "name CA") for name, (a, b) in RUNS.items()}
    significance(runs)
    errors(runs)
