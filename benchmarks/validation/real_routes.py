"""The tables of docs/methods/network.md on routes planted in real runs. Needs --data FOLDER.

It takes about 25 minutes on one core, and 4 once --cache holds the estimates.
"""

import argparse
import tempfile
import warnings
from itertools import product
from pathlib import Path

import networkx as nx
import numpy as np
from scipy.spatial.distance import cdist

from benchmarks.validation.planted_routes import with_lengths
from benchmarks.validation.real_runs import SPEEDS, Run, line
from mdakit_nmi import NMIResults, network

RUNS = ("Trypsin", "BPTI", "Cyclophilin A")
UNSEEN = "Trypsin 11-20"  # the replicas that had no part in the tuning
WEIGHTS = ("Distance", "Pearson", "Generalized", "NMI", "Excess", "Excess, brief contacts", "Route")
SHUFFLES = 40  # p < 0.05 then means 2 / 41 or less
SITE_PAIRS = 200
FIRST_SEED = 1000  # the tuning took lower ones


def plants(run, quick=False):
    """For each row of the table: its name, its plants, and whether the fit is made again."""
    for size, speed in product((0.5, 1, 2), SPEEDS):
        headline = size >= 1 and speed == "fast"
        if headline or run.name != UNSEEN:
            seeds = range(FIRST_SEED, FIRST_SEED + (1 if quick else 40 if headline else 16))
            yield f"{size} Å, {speed}", [run.route(size, speed, seed) for seed in seeds], False
    if run.name != UNSEEN:
        some = [run.route(1, "fast", FIRST_SEED + seed) for seed in range(1 if quick else 16)]
        yield "1 Å, fast, dragging", [own.dragging(run.fold.bonded) for own in some], False
        yield "1 Å, fast, fitted again", some, True


def pearson(run, plant):
    """The correlation of the displacement vectors, as Bio3D and WISP take it."""
    points = run.universe.trajectory.coordinate_array[:, run.universe.atoms.names == "CA"]
    for residue, move in plant.moves.items():
        points[:, residue] += move
    shifts = (points - points.mean(axis=0, dtype=float)).swapaxes(0, 1).reshape(points.shape[1], -1)
    shifts /= np.linalg.norm(shifts, axis=1, keepdims=True)
    return np.minimum(np.abs(shifts @ shifts.T), 1)


def graphs(results, correlations):
    """One graph for each of `WEIGHTS`, from the same superposed frames."""
    contacts, labels, positions = results.to_networkx(), results.labels, results.nodes["position"]
    generalized = np.sqrt(-np.expm1(-2 * np.maximum(results.mi, 1e-9) / 3))  # Lange and Grubmüller
    brief = NMIResults({**results, "node_contacts": results.route_contacts["pairs"]})
    return (
        with_lengths(contacts, labels, cdist(positions, positions)),
        with_lengths(contacts, labels, -np.log(correlations)),
        with_lengths(contacts, labels, -np.log(generalized)),
        contacts,
        results.to_networkx(weights="excess"),
        brief.to_networkx(weights="excess"),
        results.to_networkx(weights="route"),
    )


def score(run, plant, refit):
    """The overlap under each weight, and whether the study's route is significant."""
    results = (run.from_the_start if refit else run.results_with)(plant, contacts_only=True)
    source, *inner, target = (results.labels[residue] for residue in plant.residues)
    overlaps = []
    for graph in graphs(results, pearson(run, plant)):
        joined = nx.has_path(graph, source, target)
        found = set(network.paths(graph, source, target, n=1)[0].residues[1:-1] if joined else ())
        overlaps.append(len(found & set(inner)) / len(found | set(inner)))
    test = network.path_significance(graph, source, target, shuffles=SHUFFLES)
    return *overlaps, test.p_value < 0.05


def significant(graph, count):
    """The share of random pairs, three or more contacts apart, with a significant route."""
    steps = nx.all_pairs_shortest_path_length(graph)
    pairs = [(a, b) for a, row in steps for b, apart in row.items() if a < b and apart >= 3]
    tests = (
        network.path_significance(graph, *sites, shuffles=SHUFFLES, seed=seed)
        for seed, sites in enumerate(np.random.default_rng(0).choice(pairs, count).tolist())
    )
    return np.mean([test.p_value < 0.05 for test in tests])


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True)
    parser.add_argument("--cache", help="a folder that keeps the estimates")
    parser.add_argument("--quick", action="store_true", help="a smoke run")
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as scratch:
        names = ["BPTI"] if options.quick else [*RUNS, UNSEEN]
        runs = [Run(name, options.data, options.cache or scratch) for name in names]
        line("Run", "Switch", "Routes", *WEIGHTS, "Its error", "Significant")
        for run in runs:
            for name, own, refit in plants(run, options.quick):
                *overlaps, passed = np.transpose([score(run, plant, refit) for plant in own])
                means = [*np.mean(overlaps, axis=1), overlaps[-1].std() / np.sqrt(len(own))]
                cells = [f"{mean:.2f}" for mean in means]
                cells[WEIGHTS.index("Excess, brief contacts")] *= not refit  # not estimated then
                line(run.name, name, len(own), *cells, passed.mean())
        line("Nothing planted", "Excess", "Route")
        for run in runs:
            both = (run.plain.to_networkx(weights=weights) for weights in ("excess", "route"))
            line(run.name, *(significant(own, 2 if options.quick else SITE_PAIRS) for own in both))


if __name__ == "__main__":
    main()
